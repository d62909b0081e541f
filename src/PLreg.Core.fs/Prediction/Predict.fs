namespace PLreg.Core

open System
open System.Collections.Generic

/// Predictions on the scale of the model's bounds. Each gives one result for each row of the table,
/// which is NaN or None where a covariate is missing.
[<RequireQualifiedAccess>]
module Predict =
    /// The columns that only say which group or time a row belongs to.
    let private groupings (schema: Schema) : string list =
        Schema.covariates schema |> List.except (Schema.covariates (Schema.withoutGroups schema))

    let private withoutGroups =
        Message.format $"To predict over the distribution of the groups, add {Setting.Population}."

    /// The rows for which the model can predict.
    let private frameOf (table: Table) (model: FittedModel) : Lookup.Frame =
        let schema = model.State.Schema

        match Refuse.attempt (fun () -> Schema.frame schema table) with
        | Ok frame -> frame
        | Error({ Kind = ProblemKind.UnknownColumn; Columns = [ name ] } as problem) when
            List.contains name (groupings schema)
            ->
            Refuse.at problem.Kind problem.Columns [] (Problems.message problem + " " + withoutGroups)
        | Error problem -> raise (RefusalException problem)

    /// Says which columns leave rows without a prediction.
    let private missingNotes (table: Table) (model: FittedModel) (frame: Lookup.Frame) : Message list =
        let schema, predicted = model.State.Schema, HashSet frame.Rows

        [ for name in Schema.covariates schema do
              let rows =
                  Lookup.missingRows (Lookup.column table name)
                  |> Array.map ((+) 1)
                  |> Array.filter (predicted.Contains >> not)

              if rows.Length > 0 then
                  $"'{name}' is missing in {Words.rows rows}, so there is no prediction there."
                  + (if List.contains name (groupings schema) then " " + withoutGroups else Message.empty) ]

    let private each
        (table: Table)
        (model: FittedModel)
        (missing: 'T)
        (compute: Predictors -> 'T[])
        : Result<'T[], Problem> =
        Refuse.attempt (fun () ->
            let frame = frameOf table model
            let results = Array.create table.RowCount missing

            Forecast.onFrame model.State frame
            |> compute
            |> Array.iteri (fun index value -> results[frame.Rows[index] - 1] <- value)

            results)

    /// The same model, predicting for groups that it has not seen: over the distribution of the random effects, and not at
    /// each row's own. A table then needs no grouping columns.
    let population (model: FittedModel) : Result<FittedModel, Problem> =
        Refuse.attempt (fun () ->
            if model.Random.IsEmpty then
                Refuse.argument
                    "The model has no random effects, so there is no population of groups to predict for. Predict without it."

            for term in model.State.Parts |> Array.collect _.Latent |> Array.map _.Term do
                if term.Prior.Serial |> Option.exists _.Correlation.IsNone then
                    Refuse.argument
                        $"The variance of {term.Label} changes with time, so there is no one population to predict for. Give the rows a new group and their times."

            model.With { model.State with Population = true; Schema = Schema.withoutGroups model.State.Schema })

    let internal messages (table: Table) (model: FittedModel) : Result<Message list, Problem> =
        Refuse.attempt (fun () ->
            let frame = frameOf table model
            let missing = if frame.Rows.Length < table.RowCount then missingNotes table model frame else []

            let terms =
                if model.State.Population then [||] else Array.concat (Forecast.onFrame model.State frame).Latent

            [ for term in terms |> Array.filter LatentRows.hasNew do
                  let inNewGroup = LatentRows.isInNewGroup term

                  let unseen =
                      Lookup.where frame.Rows.Length inNewGroup
                      |> Array.map (fun row ->
                          let labels = term.Own.Levels[term.Own.Codes[row]]
                          String.concat ":" labels[.. labels.Length - (if term.Own.Prior.Serial.IsSome then 2 else 1)])
                      |> Array.distinct

                  if unseen.Length > 0 then
                      $"'{term.Own.Group}' is {Words.quoted unseen} in {Words.rows (Lookup.rowsWhere frame inNewGroup)}, which the model was not fitted on. "
                      + "Those rows are predicted over the distribution of such groups."

                  match Lookup.rowsWhere frame (LatentRows.isForecast term) with
                  | [||] -> ()
                  | rows ->
                      $"{term.Own.Label} was not fitted at the time of {Words.rows rows}. "
                      + "Those rows are forecast from the nearest times of their series, with intervals that widen with the distance."
              yield! Smooths.rangeNotes model.State frame ]
            |> List.map Message.plain
            |> fun others -> List.distinct (others @ missing))

    /// What a reader of the predictions for a table should know, such as that some of its groups are new.
    let notes (table: Table) (model: FittedModel) : Result<string list, Problem> =
        messages table model |> Result.map (List.map string)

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
        each table model nan (fun rows -> rows.OfDistributions _.Mean)

    /// The dispersion σ, or a beta model's precision.
    let sigma (table: Table) (model: FittedModel) : Result<float[], Problem> = each table model nan Forecast.sigmas

    /// The linear predictor of a part, such as "median", with its offset; or the value of a nonlinear model's parameter.
    let linearPredictor (part: string) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (Forecast.linearPredictors part)

    /// The probability that the response exceeds a value.
    let exceedance (value: float) (table: Table) (model: FittedModel) : Result<float[], Problem> =
        each table model nan (fun rows ->
            if Double.IsNaN value then
                Refuse.argument "The value to exceed is NaN. Give a number."

            rows.OfDistributions _.Survival(value))

    /// The response's whole distribution.
    let distribution (table: Table) (model: FittedModel) : Result<Distribution option[], Problem> =
        each table model None (fun rows -> Array.init rows.Rows (rows.DistributionAt >> Some))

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
            let drawn = Forecast.draws model.State.Model.Threads seed rows.Distribution rows

            match model.Model.Rounded with
            | Some step -> Array.map (rounded step) drawn
            | None -> drawn)
