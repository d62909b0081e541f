namespace PLreg.Core

open System

/// What a fitted model says of each of some rows.
module internal Forecast =
    let quantiles (p: float) (rows: Predictors) : float[] =
        Require.probability "The quantile's probability" p

        match rows.Direct with
        | Some law ->
            let z = Symmetric.quantile law.Generator.Law p
            rows.Column(fun eta -> rows.OnUserScale(law.Response eta z))
        | None -> rows.Column(fun eta -> (rows.Distribution eta).Quantile p)

    let sigmas (rows: Predictors) : float[] =
        match rows.State.Law.DispersionLink with
        | Some link -> rows.Column(fun eta -> exp (link.LogInverseAt eta[1]))
        | None ->
            Refuse.because
                ProblemKind.Unavailable
                $"'{rows.State.Law.Name}' names no dispersion. Use its linear predictors."

    let linearPredictors (part: string) (rows: Predictors) : float[] =
        let names = rows.State.Parts |> Array.map _.Part.Name

        match Array.tryFindIndex ((=) part) names with
        | Some index -> rows.Column(fun eta -> eta[index])
        | None -> Refuse.argument $"The model has no part '{part}'. Its parts are {Words.quoted names}."

    /// One draw for each row. Each stretch of rows has its own stream, so the threads do not matter.
    let draws (threads: int) (seed: int) (distribution: float[] -> Distribution) (rows: Predictors) : float[] =
        let size = 4096
        let seeds = Seeds.split seed (rows.Rows / size + 1)

        Work.stretches threads size rows.Rows (fun start length ->
            let source = Seeds.random seeds[start / size]
            Array.init length (fun index -> (distribution (rows.PredictorsAt(start + index))).Draw source))
        |> Array.concat

    let onFrame (state: FitState) (frame: Lookup.Frame) : Predictors =
        let rows = Predictors(state, Schema.designs state.Schema frame, frame.Rows.Length)

        match state.Law.DispersionLink with
        | Some link when link <> DispersionLink.log ->
            let logs = rows.Column(fun eta -> link.LogInverseAt eta[1])
            let invalid = Lookup.rowsWhere frame (fun row -> not (Double.IsFinite logs[row]))

            if invalid.Length > 0 then
                Refuse.at
                    ProblemKind.BadValues
                    []
                    invalid
                    ($"Under the {link.Name} link the {state.Law.Parts[1]} is not positive in {Words.rows invalid}, beyond the fitted data. "
                     + "Leave those rows out, or refit with the log link.")
        | _ -> ()

        rows

/// Predictions on the scale of the model's bounds. Each gives one result for each row of the table,
/// which is NaN or None where a covariate is missing.
[<RequireQualifiedAccess>]
module Predict =
    let private each
        (table: Table)
        (model: FittedModel)
        (missing: 'T)
        (compute: Predictors -> 'T[])
        : Result<'T[], Problem> =
        Refuse.attempt (fun () ->
            let frame = Schema.frame model.State.Schema table
            let results = Array.create table.RowCount missing

            Forecast.onFrame model.State frame
            |> compute
            |> Array.iteri (fun index value -> results[frame.Rows[index] - 1] <- value)

            results)

    /// The quantile with this probability below it. Two of them make a prediction interval.
    let quantile (probability: float) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.quantiles probability)

    /// The median. With an inflation part it is the whole mixture's.
    let median (table: Table) (model: FittedModel) : Result<float[], Problem> = quantile 0.5 table model

    /// A confidence interval for the median. It reaches a bound whose probability may exceed ½.
    let medianInterval (level: float) (table: Table) (model: FittedModel) : Result<Interval[], Problem> =
        each table model { Lower = nan; Upper = nan } (MedianInterval.compute level)

    /// The mean.
    let mean (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (fun rows -> rows.Column(fun eta -> (rows.Distribution eta).Mean))

    /// The dispersion σ, or a beta model's precision.
    let sigma (table: Table) (model: FittedModel) : Result<float[], Problem> = each table model nan Forecast.sigmas

    /// The linear predictor of a part, such as "median", with its offset.
    let linearPredictor (part: string) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.linearPredictors part)

    /// The probability that the response exceeds a value.
    let exceedance (value: float) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (fun rows ->
            if Double.IsNaN value then
                Refuse.argument "The value to exceed is NaN. Give a number."

            rows.Column(fun eta -> (rows.Distribution eta).Survival value))

    /// The response's whole distribution.
    let distribution (table: Table) (model: FittedModel) : Result<Distribution option[], Problem> =
        each table model None (fun rows -> Array.init rows.Rows (rows.PredictorsAt >> rows.Distribution >> Some))

    /// One simulated response, the same for the same seed.
    let simulate (seed: int) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (fun rows -> Forecast.draws model.State.Model.Threads seed rows.Distribution rows)
