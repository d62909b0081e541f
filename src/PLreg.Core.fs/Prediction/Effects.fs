namespace PLreg.Core

open System
open System.Collections.Generic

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
type ExplainedEffect internal (effect: MarginalEffect, change: MarginalEffect option, note: string option) =
    /// The effect.
    member _.Effect: MarginalEffect = effect

    /// For a numeric column of two values, such as 0 and 1, the average change from the lower to the higher.
    member _.Change: MarginalEffect option = change

    /// Why the effect has no finite number, or how else it could mislead.
    member _.Note: string option = note

/// A weighted mean over the rows, on the user's scale, with its gradient in the coefficients.
[<NoEquality; NoComparison>]
type private Average = { Value: float; Gradient: float[] }

/// Where rows' medians lie with respect to the bounds.
[<RequireQualifiedAccess>]
type private MedianPosition =
    | Inside
    | OnBound
    /// Some inside and some on a bound, or on different bounds, but none in doubt.
    | Split
    /// Some row's probability of a bound cannot be told from ½.
    | Leaping

/// Averages the slopes and the changes of the median, or else of the mean, over a fit's rows.
[<Sealed>]
type private Averaging(watch: Watch, fit: Fit, ofMedian: bool) =
    let state, frame, observed = fit.State, fit.Prepared.Frame, Predictors.Of fit

    let mixture, target, stretch =
        Mixture observed, (if ofMedian then "median" else "mean"), max 1024 observed.Coefficients

    let isDirect = ofMedian && observed.Direct.IsSome

    /// What a nonlinear first part reads.
    let inCurve = state.Law.Curve |> Option.map _.Columns |> Option.defaultValue []

    /// The parts of the formula that move the target.
    let parts =
        let second, all = state.Law.SecondPlace, state.Schema.Parts
        let ofCurve = List.take state.Law.Described all |> List.skip (state.Law.Described - inCurve.Length)

        if isDirect then
            List.take second all @ ofCurve
        elif not ofMedian && state.Law.HasCenter Center.Mean && state.Law.Spread.IsSome then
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

    let slopes = columns |> List.filter (fun (_, hasSlope, _) -> hasSlope) |> List.length

    let counter =
        ProgressCounter(
            watch,
            (slopes + (columns |> List.sumBy (fun (_, _, levels) -> levels.Length)))
            * ((fit.RowsUsed + stretch - 1) / stretch)
        )

    /// The observed rows' sensitivities, where they cost an integral each and several slopes need them.
    let kept = Array.create (if slopes > 1 && not isDirect then fit.RowsUsed else 0) ValueNone

    /// `add gradient row share sensitivity` adds a row's share of the gradient, and gives its term.
    let average (rows: Predictors) (add: float[] -> int -> float -> Sensitivity -> float) : Average =
        let scale = (snd state.Model.Bounds - fst state.Model.Bounds) / state.Rows.Observations
        let keeps = kept.Length > 0 && obj.ReferenceEquals(rows, observed)

        Work.stretches state.Model.Threads stretch rows.Rows (fun start length ->
            counter.Run(fun () ->
                let gradient, known = Array.zeroCreate rows.Coefficients, Dictionary HashIdentity.Structural
                let mutable total = 0.0

                let find (eta: float[]) =
                    if isDirect then
                        mixture.Median eta
                    else
                        if not (known.ContainsKey eta) then
                            known[eta] <- if ofMedian then mixture.Median eta else mixture.Mean eta

                        known[eta]

                for row in start .. start + length - 1 do
                    let sensitivity =
                        if keeps && kept[row].IsSome then kept[row].Value else find (rows.PredictorsAt row)

                    if keeps then kept[row] <- ValueSome sensitivity
                    let share = scale * Sample.weight fit.Prepared.Sample row
                    total <- total + share * add gradient row share sensitivity

                { Value = total; Gradient = gradient }))
        |> Array.reduce (fun a b -> { Value = a.Value + b.Value; Gradient = Array.map2 (+) a.Gradient b.Gradient })

    let position (rows: Predictors) : MedianPosition =
        let mixture, critical = Mixture rows, Special.criticalValue 0.95

        // −1 on the lower bound, 1 on the upper, and NaN in doubt. Below a mass of 0.45 the median is still smooth.
        let side (row: int) =
            let eta = rows.PredictorsAt row
            let lower, notUpper = mixture.AtLower eta, mixture.BelowUpper eta
            let doubtful (probability: Sensitivity) = not (abs (mixture.AboveHalf(row, probability)) > critical)

            if lower.Value > 0.45 && doubtful lower || notUpper.Value < 0.55 && doubtful notUpper then nan
            elif lower.Value >= 0.5 then -1.0
            elif notUpper.Value <= 0.5 then 1.0
            else 0.0

        if not (ofMedian && state.HasMasses) then
            MedianPosition.Inside
        else
            match Work.column state.Model.Threads rows.Rows side with
            | sides when Array.exists Double.IsNaN sides -> MedianPosition.Leaping
            | sides when Array.min sides < Array.max sides -> MedianPosition.Split
            | sides -> if sides[0] = 0.0 then MedianPosition.Inside else MedianPosition.OnBound

    let observedPosition = lazy position observed

    let leap =
        "the median jumps to a bound where that bound's probability crosses ½, as it does or may among these rows. Use the effect on the mean."

    /// The effect, and the reason if it has no number.
    let describe (name: string) (level: string option) (found: Result<Average, string>) =
        let effect = { Column = name; Level = level; Estimate = nan; StandardError = None }

        match found with
        | Ok average ->
            let error = Some(observed.StandardError average.Gradient)

            { effect with
                Estimate = average.Value
                StandardError = error |> Option.filter (fun error -> Double.IsFinite(error + average.Value)) },
            None
        | Error reason -> effect, Some $"'{name}' has no average effect on the {target}: {reason}"

    /// The average with a column at one level throughout.
    let atLevel (name: string) (level: string, example: int) : Result<Average, string> =
        let column = Column.select (Array.create fit.RowsUsed example) frame.Columns[name]

        Refuse.attempt (fun () -> Forecast.onFrame state { frame with Columns = frame.Columns.Add(name, column) })
        |> Result.mapError (fun problem ->
            $"the model does not hold with it at '{level}' in every row. {problem.Message}")
        |> Result.bind (fun rows ->
            if position rows = MedianPosition.Leaping then
                Error leap
            else
                average rows (fun gradient row share target ->
                    rows.AddGradient(gradient, row, Array.init target.Count (fun a -> share * target.Slope a))
                    target.Value)
                |> Ok)

    /// The change from the first level to each other.
    let changes (name: string) (levels: (string * int)[]) =
        let reference = lazy atLevel name levels[0]

        let from (before: Average) (after: Average) =
            { Value = after.Value - before.Value; Gradient = Array.map2 (-) after.Gradient before.Gradient }

        [ for level in levels[1..] ->
              reference.Value
              |> Result.bind (fun before -> atLevel name level |> Result.map (from before))
              |> describe name (Some(fst level)) ]

    /// The chain rule through each predictor. A coefficient moves both the predictor and the predictor's slope.
    let averageSlope (rates: Predictors) : Average =
        average observed (fun gradient row share target ->
            let rate = rates.PredictorsAt row

            let along (derivative: int -> float) =
                let mutable sum = 0.0

                for b in 0 .. target.Count - 1 do
                    if rate[b] <> 0.0 && derivative b <> 0.0 then
                        sum <- sum + derivative b * rate[b]

                sum

            observed.AddGradient(
                gradient,
                row,
                Array.init target.Count (fun a -> share * along (fun b -> target.Curvature(a, b)))
            )

            rates.AddGradient(gradient, row, Array.init target.Count (fun a -> share * target.Slope a))
            along target.Slope)

    let slope (name: string) =
        let movesMasses () =
            state.Law.Masses.IsSome
            || List.skip state.Law.Described state.Schema.Parts |> List.collect Terms.columns |> List.contains name

        match Roles.stepIn name parts, observedPosition.Value with
        | Some step, _ ->
            Error $"'{Expression.label step}' is a step in it, so it has no slope. Make the step a column of its own."
            |> describe name None
        | _ when ofMedian && state.Law.IsDiscrete ->
            describe name None (Error "the median of a discrete response moves in steps. Use the effect on the mean.")
        | _, MedianPosition.Leaping -> describe name None (Error leap)
        | _, MedianPosition.Split when movesMasses () -> describe name None (Error leap)
        | _, position ->
            let rates = Predictors.SlopesOf(fit, name)

            match describe name None (Ok(averageSlope rates)) with
            | effect, _ when not (Double.IsFinite effect.Estimate) ->
                let steep = Lookup.rowsWhere frame (fun row -> not (Lookup.allFinite (rates.PredictorsAt row)))
                let kind = if Double.IsNaN effect.Estimate then "infinite or undefined" else "infinite"
                let where = if steep.Length = 0 then "" else $", as its slope is in {Words.rows steep}"

                effect,
                Some
                    $"The average slope of the {target} in '{name}' is {kind}{where}. Compare predictions at two of its values instead."
            | effect, _ when position = MedianPosition.OnBound ->
                effect,
                Some $"The median is on a bound in every row, so '{name}' does not move it. Use the effect on the mean."
            | found -> found

    let explain (name: string, hasSlope: bool, levels: (string * int)[]) : ExplainedEffect list =
        if not hasSlope && levels.Length = 0 then
            let effect, note =
                describe
                    name
                    None
                    (Error
                        $"it has more than {Limits.columns} levels. Its coefficients give each level's effect on the link's scale.")

            [ ExplainedEffect(effect, None, note) ]
        elif hasSlope then
            let (effect, note), change = slope name, List.tryHead (changes name levels)

            let aside =
                match change with
                | Some(change, None) ->
                    let size = Words.significant 4 change.Estimate

                    Some
                        $"'{name}' has only two values, so its change says more than its slope: from {fst levels[0]} to {fst levels[1]} the {target} changes by {size} on average."
                | _ -> Option.bind snd change

            let notes = List.choose id [ note; aside ] |> List.distinct

            [ ExplainedEffect(
                  effect,
                  Option.map fst change,
                  (if notes.IsEmpty then None else Some(String.Join(" ", notes)))
              ) ]
        else
            [ for effect, note in changes name levels -> ExplainedEffect(effect, None, note) ]

    member _.Run() : ExplainedEffect list =
        let effects = List.collect explain columns
        counter.Finish()
        effects

/// Average marginal effects. Each column that moves the target has its average slope through every term that it enters,
/// or, if it is a factor, the average change from the reference level to each other level.
[<RequireQualifiedAccess>]
module Effects =
    /// The effects on the median, each with the reason if it has no number.
    let explainMedian (watch: Watch) (fit: Fit) : Result<ExplainedEffect list, Problem> =
        Refuse.attempt (fun () -> Averaging(watch, fit, true).Run())

    /// The effects on the mean of the whole response, each with the reason if it has no number.
    let explainMean (watch: Watch) (fit: Fit) : Result<ExplainedEffect list, Problem> =
        Refuse.attempt (fun () -> Averaging(watch, fit, false).Run())

    /// The effects on the median.
    let onMedian (fit: Fit) : Result<MarginalEffect list, Problem> =
        explainMedian Watch.none fit |> Result.map (List.map _.Effect)

    /// The effects on the mean of the whole response.
    let onMean (fit: Fit) : Result<MarginalEffect list, Problem> =
        explainMean Watch.none fit |> Result.map (List.map _.Effect)
