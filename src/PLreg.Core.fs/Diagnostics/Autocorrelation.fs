/// The residuals' autocorrelation, beside the one that the model expects.
module internal PLreg.Core.Autocorrelation

let private mostLags = 20

/// A lag is in the times' own unit, or in rows.
[<NoComparison>]
type Lag = { Lag: float; Observed: float; Expected: float; Error: float }

/// `values` is NaN where a level has none, `gaps` is as in a series, and `covariance` is the expected one at so many steps.
let private ofLevels (values: float[]) (gaps: int[]) (step: float) (covariance: int -> float) : Lag[] =
    let typical, known = TimeGrid.typicalGap gaps, Array.filter System.Double.IsFinite values
    let center = Array.average known
    let variance = known |> Array.averageBy (fun value -> pown (value - center) 2)

    let pairs, observed, expected =
        Array.zeroCreate (mostLags + 1), Array.zeroCreate (mostLags + 1), Array.zeroCreate (mostLags + 1)

    let rec pair (first: int) (second: int) (steps: int) =
        if second < values.Length && gaps[second] > 0 then
            let steps = steps + gaps[second]
            let lag, product = int (round (float steps / typical)), (values[first] - center) * (values[second] - center)

            if lag <= mostLags then
                if System.Double.IsFinite product then
                    pairs[lag] <- pairs[lag] + 1.0
                    observed[lag] <- observed[lag] + product / variance
                    expected[lag] <- expected[lag] + covariance steps / variance

                pair first (second + 1) steps

    for first in 0 .. values.Length - 1 do
        pair first (first + 1) 0

    let lags = [| 1..mostLags |] |> Array.filter (fun lag -> pairs[lag] >= 5.0)

    // Bartlett's formula, for long lags.
    let inflation = 1.0 + 2.0 * (lags |> Array.sumBy (fun lag -> pown (expected[lag] / pairs[lag]) 2))

    [| for lag in lags ->
           { Lag = float lag * typical * step
             Observed = observed[lag] / pairs[lag]
             Expected = expected[lag] / pairs[lag]
             Error = sqrt (inflation / pairs[lag]) } |]

/// A series' modes absorb the very correlation that is in question, so they are put back into the residuals.
let private aroundSeries (fit: Fit) (link: Link) (index: int) (serial: SerialCorrelation) : Lag[] =
    let gaps, step = serial.Grid.Gaps, defaultArg serial.Grid.Step 1.0
    let law, sample, rows = fit.State.Law, fit.Prepared.Sample, Predictors.Of fit
    let latent = fit.State.Parts[law.AddedPlace].Latent[index]
    let totals, weights = Array.zeroCreate gaps.Length, Array.zeroCreate gaps.Length

    for row in Sample.interiorRows sample.Responses do
        let level, weight = sample.Designs[law.AddedPlace].Latent[index].Codes[row], Sample.weight sample row

        totals[level] <-
            totals[level] + weight * (link.Apply sample.Responses[row] - law.FirstAt(rows.PredictorsAt row))

        weights[level] <- weights[level] + weight

    let sd, correlation = latent.Estimates.Head.Estimate, serial.Correlation.Value latent.PriorValues

    ofLevels
        (Array.map3 (fun total weight mode -> total / weight + mode) totals weights latent.Coefficients)
        gaps
        step
        (fun steps -> sd * sd * correlation (float steps * step))

/// Along the first part's first stationary series, with the name of its time; or else of the quantile residuals in the rows' order.
let compute (fit: Fit) : string option * Lag[] =
    let series =
        Array.indexed fit.State.Parts[fit.State.Law.AddedPlace].Latent
        |> Array.tryPick (fun (index, latent) ->
            (latent.Term.Prior.Serial |> Option.filter _.Correlation.IsSome, fit.State.Law.Link)
            ||> Option.map2 (fun serial link -> Some latent.Term.Effects[0], aroundSeries fit link index serial))

    series
    |> Option.defaultWith (fun () ->
        None,
        ofLevels (Residuals.compute Residual.Quantile 1 fit.Solution) (Array.create fit.RowsUsed 1) 1.0 (fun _ -> 0.0))
