/// Confidence intervals for predicted medians.
module internal PLreg.Core.MedianInterval

open System

/// The delta method on the scale of a link, which keeps the ends inside.
let private onLink (link: Link) (center: float) (reach: float) : float * float =
    let at (predictor: float) = if Double.IsFinite predictor then exp (link.LogInverseAt predictor) else nan
    let a, b = at (center - reach), at (center + reach)
    min a b, max a b

/// Every y at which P(Y ≤ y) may be ½. This holds where the median itself leaps to a bound, as that probability is smooth.
let private byInversion
    (critical: float)
    (rows: Predictors)
    (mixture: Mixture)
    (row: int)
    (eta: float[])
    : float * float =
    let inner = (rows.UnitDistribution eta).Inner

    let distanceAt (score: float) =
        let p = Special.normalCdf score
        mixture.AboveHalf(row, mixture.Cdf(eta, inner.Quantile p, p))

    let endAt (distance: float) =
        if mixture.AboveHalf(row, mixture.AtLower eta) >= distance then
            0.0
        elif mixture.AboveHalf(row, mixture.BelowUpper eta) <= distance then
            1.0
        else
            match Search.crossing 6.0 0.0 (fun score -> distanceAt score - distance) with
            | score when Double.IsInfinity score -> if score < 0.0 then 0.0 else 1.0
            | score -> inner.Quantile(Special.normalCdf score)

    if Double.IsNaN(distanceAt 0.0) then nan, nan else endAt -critical, endAt critical

/// The same among the values of a discrete distribution: from the least whose P(Y ≤ y) may reach ½, to the least whose must.
let private ofDiscrete
    (critical: float)
    (rows: Predictors)
    (mixture: Mixture)
    (row: int)
    (eta: float[])
    : float * float =
    let steps = (rows.UnitDistribution eta).Inner.Steps.Value

    let reaches (distance: float) (y: float) =
        let cdf = eta |> Sensitivity.byDifferences (fun at -> (rows.UnitDistribution at).Cdf y)
        mixture.AboveHalf(row, cdf) >= distance

    let least (distance: float) =
        Seq.init (steps + 1) (fun count -> float count / float steps)
        |> Seq.find (fun y -> y = 1.0 || reaches distance y)

    least -critical, least critical

/// For a row of a new group: the quantiles at ½ plus and minus the error of P(Y ≤ median), on the scale of the bounds.
/// The variances are taken as known, since a median barely depends on them.
let private ofNewGroup
    (critical: float)
    (rows: Predictors)
    (mixture: Mixture)
    (row: int)
    (spreads: float[])
    : Interval =
    let whole, eta, count = rows.DistributionAt row, rows.PredictorsAt row, rows.State.Law.Count
    let lower, upper = whole.Support
    let y, slopes = (whole.Median - lower) / (upper - lower), Array.zeroCreate eta.Length
    let lawAt = Law.predictive rows.State.Law

    for density, weight in
        Averaged.closeNodes rows.State.Law eta[.. count - 1] spreads[.. count - 1]
        |> Array.filter (fst >> rows.State.Law.FirstAt >> Double.IsFinite) do
        let struct (below, _) = (lawAt density).LogTails(Predictive.interior y)

        // Nodes whose distribution lies to one side of the median do not move it.
        let inner =
            if y <= 0.0 || y >= 1.0 || weight < 1e-5 || not (exp below > 1e-6 && exp below < 1.0 - 1e-6) then
                Sensitivity.constant (
                    if y >= 1.0 then 1.0
                    elif y <= 0.0 || Double.IsNaN below then 0.0
                    else exp below
                )
            else
                mixture.InteriorCdf(density, y, exp below)

        for bounds, share in Averaged.smoothNodes eta[count..] spreads[count..] do
            let cdf = mixture.WithBounds(Array.append density bounds, inner)

            for part in 0 .. slopes.Length - 1 do
                slopes[part] <- slopes[part] + weight * share * cdf.Slope part

    match 4.0 * critical * rows.StandardError(row, slopes) with
    | reach when Double.IsNaN reach -> { Lower = nan; Upper = nan }
    | reach -> { Lower = whole.Quantile(Special.logistic -reach); Upper = whole.Quantile(Special.logistic reach) }

let compute (level: float) (rows: Predictors) : Interval[] =
    let critical, state, mixture = Special.criticalValue level, rows.State, Mixture rows

    // The delta method needs the median to be nearly linear well beyond the interval's ends.
    let nearLeap (row: int) (eta: float[]) =
        mixture.AboveHalf(row, mixture.AtLower eta) > -critical - 3.0
        || mixture.AboveHalf(row, mixture.BelowUpper eta) < critical + 3.0

    let ofKnownGroups (row: int) =
        let eta = rows.PredictorsAt row

        let lower, upper =
            if rows.Direct.IsSome then
                let center, slopes =
                    if state.Law.Curve.IsNone then
                        eta[0], [| 1.0 |]
                    else
                        let first = (Interior.Of state.Law).First eta
                        first.Value, Array.init state.Law.SecondPlace first.Slope

                onLink state.Law.Link.Value center (critical * rows.StandardError(row, slopes))
            elif state.Law.IsDiscrete then
                ofDiscrete critical rows mixture row eta
            elif nearLeap row eta then
                byInversion critical rows mixture row eta
            else
                match mixture.Median eta with
                | median when median.Count = 0 -> median.Value, median.Value
                | median ->
                    let error = mixture.StandardError(row, median) / (median.Value * (1.0 - median.Value))
                    onLink Link.logit (Link.logit.Apply median.Value) (critical * error)

        { Lower = rows.OnUserScale lower; Upper = rows.OnUserScale upper }

    Work.init state.Model.Threads rows.Rows (fun row ->
        match rows.SpreadsAt row with
        | Some spreads when rows.IsInNewGroup row -> ofNewGroup critical rows mixture row spreads
        | _ -> ofKnownGroups row)
