namespace PLreg.Core

open System
open System.Collections.Generic
open System.Runtime.CompilerServices

/// The rows of a table for which a model can predict, and why it cannot for the others.
[<NoEquality; NoComparison>]
type internal PredictedRows = { Frame: Lookup.Frame; Predictors: Predictors; Omissions: Message list }

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal PredictedRows =
    /// The columns that only say which group or time a row belongs to.
    let private groupings (schema: Schema) : string list =
        Schema.covariates schema |> List.except (Schema.covariates (Schema.withoutGroups schema))

    let private withoutGroups =
        Message.format $"To predict over the distribution of the groups, add {Setting.Population}."

    /// The rows that have all the covariates.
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

    /// A row that the model does not hold in is left out, unless all are such.
    let private build (table: Table) (model: FittedModel) : PredictedRows =
        let frame = frameOf table model
        let missing = if frame.Rows.Length < table.RowCount then missingNotes table model frame else []
        let all = Forecast.onAnyRows model.State frame

        match Forecast.faults all with
        | [] -> { Frame = frame; Predictors = all; Omissions = missing }
        | faults ->
            let faulty = HashSet(Seq.collect fst faults)
            let kept = Lookup.where all.Rows (faulty.Contains >> not)
            let rest = if kept.Length = 0 then frame else Lookup.subframe kept frame

            { Frame = rest
              Predictors = Forecast.onFrame model.State rest
              Omissions =
                missing
                @ [ for rows, reason in faults ->
                        reason (Design.pick rows frame.Rows) + " There is no prediction there." ] }

    /// A program asks for several results of the same rows, so a table keeps its last design for as long as it lives.
    let private last = ConditionalWeakTable<Table, FittedModel * PredictedRows>()

    let create (table: Table) (model: FittedModel) : PredictedRows =
        match last.TryGetValue table with
        | true, (known, rows) when obj.ReferenceEquals(known, model) -> rows
        | _ ->
            let rows = build table model
            last.AddOrUpdate(table, (model, rows))
            rows

    let private ofLevels (frame: Lookup.Frame) (term: LatentRows) : string list =
        let inNewGroup = LatentRows.isInNewGroup term

        let unseen =
            Lookup.where frame.Rows.Length inNewGroup
            |> Array.map (fun row ->
                let labels = term.Own.Levels[term.Own.Codes[row]]
                String.concat ":" labels[.. labels.Length - (if term.Own.Prior.Serial.IsSome then 2 else 1)])
            |> Array.distinct

        [ if unseen.Length > 0 then
              $"'{term.Own.Group}' is {Words.quoted unseen} in {Words.rows (Lookup.rowsWhere frame inNewGroup)}, which the model was not fitted on. "
              + "Those rows are predicted over the distribution of such groups."

          match Lookup.rowsWhere frame (LatentRows.isForecast term) with
          | [||] -> ()
          | rows ->
              $"{term.Own.Label} was not fitted at the time of {Words.rows rows}. "
              + "Those rows are forecast from the nearest times of their series, with intervals that widen with the distance." ]

    /// Whether a series has taken all of the rows' own spread, whose coefficients are then held without errors.
    let private lacksNoise (state: FitState) : bool =
        let second = Array.take (min state.Law.SecondPlace state.Parts.Length) state.Parts |> Array.sumBy _.Names.Length

        state.Law.Spread.IsSome
        && state.Parts |> Array.exists (_.Latent >> Array.exists _.Term.Prior.Serial.IsSome)
        && Double.IsNaN state.Covariance[second, second]
        && Double.IsFinite state.Covariance[0, 0]

    /// What a reader of the predictions should know.
    let notes ({ Frame = frame; Predictors = rows } as predicted: PredictedRows) : Message list =
        let state = rows.State

        [ for term in Array.concat rows.Latent do
              if not state.Population && LatentRows.hasNew term then
                  yield! ofLevels frame term
          yield! Smooths.rangeNotes state frame
          if lacksNoise state then
              let isFitted (row: int) =
                  rows.Latent
                  |> Array.exists (
                      Array.exists (fun term -> term.Own.Prior.Serial.IsSome && not (LatentRows.isNew term row))
                  )

              for found in [ Lookup.rowsWhere frame isFitted ] |> List.filter (Array.isEmpty >> not) do
                  $"The series has taken all the noise, so at a fitted time, as in {Words.rows found}, the prediction is the response that was seen. Its intervals and quantiles have no width, and say nothing."
          if rows.HasNewGroups && not state.Integral.Value.HasVarianceErrors then
              FittedIntegral.LacksVarianceErrors ]
        |> List.map Message.plain
        |> fun others -> List.distinct (others @ predicted.Omissions)

    /// Says where the estimates' errors would widen a prediction interval by a twentieth. Both spreads are on the logit scale.
    let estimationErrorNotes ({ Frame = frame; Predictors = rows }: PredictedRows) : Message list =
        let logit = RowDistributions.toUnit rows.State >> Special.logit

        let quantile (z: float) =
            Forecast.values Allowance.Forecasts (Quantity.Quantile(Special.normalCdf z)) rows

        let low, high = quantile -1.0, quantile 1.0
        let ends = Forecast.intervals (1.0 - 2.0 * Special.normalCdf -1.0) Quantity.Median rows

        let matters (row: int) =
            let error, spread = logit ends[row].Upper - logit ends[row].Lower, logit high[row] - logit low[row]
            let isForecast = rows.Latent |> Array.exists (Array.exists (fun term -> LatentRows.isForecast term row))
            not isForecast && not (lacksNoise rows.State) && error * error > (1.05 * 1.05 - 1.0) * spread * spread

        match Lookup.rowsWhere frame matters with
        | [||] -> []
        | found ->
            [ Message.format
                  $"The quantiles and exceedances take the estimates as known, which makes prediction intervals too narrow in {Words.rows found}. To allow for their errors, add {Setting.EstimationError}." ]
