namespace PLreg.Core

open System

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
            let rows, results = PredictedRows.create table model, Array.create table.RowCount missing
            compute rows.Predictors |> Array.iteri (fun index value -> results[rows.Frame.Rows[index] - 1] <- value)
            results)

    let private allowance (model: FittedModel) : Allowance =
        if model.State.EstimationError then Allowance.Estimates else Allowance.Forecasts

    let private interval
        (quantity: Quantity)
        (level: float)
        (table: Table)
        (model: FittedModel)
        : Result<Interval[], Problem> =
        each table model { Lower = nan; Upper = nan } (Forecast.intervals level quantity)

    /// The same model, predicting for groups that it has not seen: over the distribution of the random effects, and not at
    /// each row's own. A table then needs no grouping columns.
    let population (model: FittedModel) : Result<FittedModel, Problem> =
        Refuse.attempt (fun () ->
            if model.Random.IsEmpty then
                Refuse.argument
                    "The model has no random effects, so there is no population of groups to predict for. Predict without it."

            model.With(Forecast.overNewGroups model.State))

    /// The same model, whose quantiles, exceedances and distributions also allow for the errors of the coefficients and of
    /// known groups' effects. Its medians and means stay as they are.
    let withEstimationError (model: FittedModel) : FittedModel = model.With { model.State with EstimationError = true }

    let internal messages (table: Table) (model: FittedModel) : Result<Message list, Problem> =
        Refuse.attempt (fun () -> PredictedRows.notes (PredictedRows.create table model))

    let internal quantileMessages (table: Table) (model: FittedModel) : Result<Message list, Problem> =
        Refuse.attempt (fun () ->
            if model.State.EstimationError then
                []
            else
                PredictedRows.estimationErrorNotes (PredictedRows.create table model))

    /// What a reader of the predictions for a table should know, such as that some of its groups are new.
    let notes (table: Table) (model: FittedModel) : Result<string list, Problem> =
        messages table model |> Result.map (List.map string)

    /// What a reader of quantiles and exceedances should know besides: where the estimates' errors would matter to them.
    let quantileNotes (table: Table) (model: FittedModel) : Result<string list, Problem> =
        quantileMessages table model |> Result.map (List.map string)

    /// The quantile with this probability below it. Two of them make a prediction interval.
    let quantile (probability: float) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.values (allowance model) (Quantity.Quantile probability))

    /// The median. With an inflation part it is the whole mixture's.
    let median (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.values Allowance.Forecasts Quantity.Median)

    /// A confidence interval for the median. It reaches a bound whose probability may exceed ½.
    let medianInterval (level: float) (table: Table) (model: FittedModel) : Result<Interval[], Problem> =
        interval Quantity.Median level table model

    /// The mean.
    let mean (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.values Allowance.Forecasts Quantity.Mean)

    /// A confidence interval for the mean.
    let meanInterval (level: float) (table: Table) (model: FittedModel) : Result<Interval[], Problem> =
        interval Quantity.Mean level table model

    /// The dispersion σ, or a beta model's precision.
    let sigma (table: Table) (model: FittedModel) : Result<float[], Problem> = each table model nan Forecast.sigmas

    /// The linear predictor of a part, such as "median", with its offset; or the value of a nonlinear model's parameter.
    let linearPredictor (part: string) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.linearPredictors part)

    /// The probability that the response exceeds a value.
    let exceedance (value: float) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.values (allowance model) (Quantity.Exceedance value))

    /// The response's whole distribution.
    let distribution (table: Table) (model: FittedModel) : Result<Distribution option[], Problem> =
        each table model None (fun rows -> Array.init rows.Rows (Forecast.distribution (allowance model) rows >> Some))

    /// One simulated response, the same for the same seed. The rows of a new group share its drawn effects.
    /// A rounded response is drawn as a multiple of its step.
    let simulate (seed: int) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        // Fifteen digits take away what a step such as 0.1 leaves in the last place.
        let rounded (step: float) (y: float) =
            let multiple =
                Double.Parse(
                    Words.significant 15 (step * Math.Round(y / step)),
                    Globalization.CultureInfo.InvariantCulture
                )

            Math.Clamp(multiple, fst model.Model.Bounds, snd model.Model.Bounds)

        each table model nan (fun rows ->
            if model.State.EstimationError then
                Refuse.because
                    ProblemKind.Unavailable
                    (Message.format
                        $"Simulation takes the estimates as known. Leave out {Setting.EstimationError}, or draw from each row's distribution.")

            let drawn = Forecast.draws model.State.Model.Threads seed rows.Distribution rows

            match model.Model.Rounded with
            | Some step -> Array.map (rounded step) drawn
            | None -> drawn)
