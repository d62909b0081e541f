namespace PLreg.Core

open System

/// A column's average effect on the median or the mean, on the scale of the model's bounds.
type MarginalEffect =
    {
        /// The column.
        Column: string
        /// For a factor, the level that is compared with the reference; None for a slope.
        Level: string option
        /// The mean over the rows of the slope, or of the change from the reference level. It may be infinite, and is NaN
        /// where there is no such number; `Effects.explainMedian` and `explainMean` say why.
        Estimate: float
        /// The standard error, by the delta method.
        StandardError: float option
    }

/// An effect with what its reader should know.
[<Sealed>]
type ExplainedEffect
    internal
    (column: string, level: string option, value: EstimatedValue, change: ExplainedEffect option, note: string option) =
    /// The effect.
    member _.Effect: MarginalEffect =
        { Column = column; Level = level; Estimate = value.Estimate; StandardError = value.StandardError }

    /// The effect with its test and its interval.
    member _.Value: EstimatedValue = value

    /// For a numeric column of two values, such as 0 and 1, the average change from the lower to the higher.
    member _.Change: MarginalEffect option = change |> Option.map _.Effect

    /// That change with its test and its interval.
    member _.ChangeValue: EstimatedValue option = change |> Option.map _.Value

    /// Why the effect has no finite number, or how else it could mislead.
    member _.Note: string option = note

    member internal _.OfChange: ExplainedEffect option = change

/// Averages the slopes and the changes of a quantity over a fit's rows and over new groups.
[<Sealed>]
type private Averaging(watch: Watch, fit: Fit, quantity: Quantity) =
    let state, frame, delta = fit.State, fit.Prepared.Frame, DeltaMethod fit.State
    let target, overRows = Quantity.describe state.Model.Bounds quantity, Averages.overRows quantity fit

    /// What a nonlinear first part reads.
    let inCurve = state.Law.Curve |> Option.map _.Columns |> Option.defaultValue []

    /// The parts of the formula that move the quantity in a known group.
    let parts =
        let second, all = state.Law.SecondPlace, state.Schema.Parts
        let ofCurve = List.take state.Law.Described all |> List.skip (state.Law.Described - inCurve.Length)

        if quantity.IsMedian && (Quantity.link state quantity).IsSome then
            List.take second all @ ofCurve
        elif quantity.IsMean && state.Law.HasCenter Center.Mean && state.Law.Spread.IsSome then
            List.removeAt second all
        else
            all

    /// Each column, whether it has a slope, and the levels that it is set to, each with a row that has it.
    let columns =
        [ for name in inCurve @ List.collect Terms.covariates parts |> List.collect Expression.names |> List.distinct do
              match Roles.examples state.Schema frame name, frame.Columns[name].Cells with
              // Each level's change takes a pass over all the rows.
              | Some levels, _ -> name, false, (if levels.Length > Limits.columns then [||] else levels)
              | None, Numbers values ->
                  let pair = defaultArg (Roles.twoValues values) [||]
                  name, true, [| for value in pair -> Words.exact value, Array.IndexOf(values, value) |]
              | None, _ -> name, true, [||] ]

    let counter =
        ProgressCounter(
            watch,
            columns |> List.sumBy (fun (_, hasSlope, levels) -> levels.Length + (if hasSlope then 1 else 0))
        )

    let average (request: AverageRequest) : Average = counter.Run(fun () -> Array.head (Averages.compute state request))

    /// The effect, or the reason why it has no number.
    let describe (name: string) (level: string option) (found: Result<Estimand, string>) : ExplainedEffect =
        match found with
        | Ok estimand -> ExplainedEffect(name, level, delta.Estimate estimand, None, None)
        | Error reason ->
            let note = $"'{name}' has no average effect on the {target}: {reason}"
            ExplainedEffect(name, level, delta.Estimate(Estimand.constant nan), None, Some note)

    /// The average with a column at one level throughout.
    let atLevel (name: string) (level: string, example: int) : Result<Estimand, string> =
        match
            Refuse.attempt (fun () ->
                average { overRows with Shown = [ [ name, Column.select [| example |] frame.Columns[name] ] ] })
        with
        | Ok found when found.Position.IsLeaping -> Error(Quantity.jump target)
        | Ok found -> Ok found.Estimand
        | Error problem when problem.Kind = ProblemKind.Unavailable -> raise (RefusalException problem)
        | Error problem -> Error $"the model does not hold with it at '{level}' in every row. {problem.Message}"

    /// The change from the first level to each other.
    let changes (name: string) (levels: (string * int)[]) : ExplainedEffect list =
        let reference = lazy atLevel name levels[0]

        [ for level in levels[1..] ->
              reference.Value
              |> Result.bind (fun before ->
                  atLevel name level |> Result.map (fun after -> Estimand.difference after before))
              |> describe name (Some(fst level)) ]

    let slope (name: string) : ExplainedEffect =
        let found = lazy average { overRows with Slope = Some name }

        let noted (note: string) =
            ExplainedEffect(name, None, delta.Estimate found.Value.Estimand, None, Some note)

        match Averages.slopeFault state parts name (lazy found.Value.Position) target with
        | Some fault -> describe name None (Error fault)
        | None when not (Double.IsFinite found.Value.Estimand.Value) ->
            let rates = Predictors.SlopesOn(state, frame, name)
            let steep = Lookup.rowsWhere frame (fun row -> not (Lookup.allFinite (rates.PredictorsAt row)))
            let kind = if Double.IsNaN found.Value.Estimand.Value then "infinite or undefined" else "infinite"
            let where = if steep.Length = 0 then "" else $", as its slope is in {Words.rows steep}"

            noted
                $"The average slope of the {target} in '{name}' is {kind}{where}. Compare predictions at two of its values instead."
        | None when found.Value.Position.IsOnBound ->
            noted $"The {target} is on a bound in every row, so '{name}' does not move it. Use the effect on the mean."
        | None -> describe name None (Ok found.Value.Estimand)

    let explain (name: string, hasSlope: bool, levels: (string * int)[]) : ExplainedEffect list =
        if quantity.Below.IsSome && state.Law.IsDiscrete then
            [ describe
                  name
                  None
                  (Error $"the {target} of a discrete response moves in steps. Use the effect on the mean.") ]
        elif hasSlope then
            let effect, change = slope name, List.tryHead (changes name levels)

            let aside =
                match change with
                | Some found when found.Note.IsNone ->
                    let size = Words.significant 4 found.Value.Estimate

                    Some
                        $"'{name}' has only two values, so its change says more than its slope: from {fst levels[0]} to {fst levels[1]} the {target} changes by {size} on average."
                | _ -> change |> Option.bind _.Note

            let notes = List.choose id [ effect.Note; aside ] |> List.distinct

            [ ExplainedEffect(
                  name,
                  None,
                  effect.Value,
                  change,
                  (if notes.IsEmpty then None else Some(String.Join(" ", notes)))
              ) ]
        elif levels.Length = 0 then
            [ Error
                  $"it has more than {Limits.columns} levels. Its coefficients give each level's effect on the link's scale."
              |> describe name None ]
        else
            changes name levels

    member _.Run() : ExplainedEffect list =
        ignore fit.Solution
        let effects = List.collect explain columns
        counter.Finish()
        effects

/// Average marginal effects. Each column that moves the target has its average slope through every term that it enters,
/// or, if it is a factor, the average change from the reference level to each other level. Random effects are averaged over.
[<RequireQualifiedAccess>]
module Effects =
    let internal explain (quantity: Quantity) (watch: Watch) (fit: Fit) : ExplainedEffect list =
        if not quantity.IsMedian then Averages.require fit.State quantity
        Averaging(watch, fit, quantity).Run()

    /// The effects on the median, each with the reason if it has no number.
    let explainMedian (watch: Watch) (fit: Fit) : Result<ExplainedEffect list, Problem> =
        Refuse.attempt (fun () -> explain Quantity.Median watch fit)

    /// The effects on the mean of the whole response, each with the reason if it has no number.
    let explainMean (watch: Watch) (fit: Fit) : Result<ExplainedEffect list, Problem> =
        Refuse.attempt (fun () -> explain Quantity.Mean watch fit)

    /// The effects on the median.
    let onMedian (fit: Fit) : Result<MarginalEffect list, Problem> =
        explainMedian Watch.none fit |> Result.map (List.map _.Effect)

    /// The effects on the mean of the whole response.
    let onMean (fit: Fit) : Result<MarginalEffect list, Problem> =
        explainMean Watch.none fit |> Result.map (List.map _.Effect)
