namespace PLreg.Core

open System

/// A mean over the rows that were held out.
[<Struct>]
type Score =
    {
        /// The mean, with each row counted as often as its weight says.
        Estimate: float
        /// Its standard error, from the spread between the rows, groups or blocks that were held out. NaN if the mean is infinite.
        StandardError: float
    }

/// What the fit without one fold said of it.
[<NoEquality; NoComparison>]
type internal FoldResult =
    {
        Scored: HeldOutRow[]
        /// Why any of the fold's rows could not be predicted.
        Refusals: Problem list
        /// ζ, if it was chosen.
        Zeta: float option
    }

/// One row of the table of scores. `Best` says what a good model would have.
type private ScoreRow = { Name: string; Label: string; Score: Score; IsShare: bool; Best: string }

/// How well a model predicts rows that it was not fitted to.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type Validation internal (prepared: Prepared, seed: int, split: Split, folds: Result<FoldResult, Problem>[]) =
    let fitted = folds |> Array.choose Result.toOption
    let scored = fitted |> Array.collect _.Scored |> Array.sortBy _.Row
    let places = scored |> Array.map (fun row -> Array.BinarySearch(prepared.Frame.Rows, row.Row))
    let units, count = Design.pick places split.Units, Array.max split.Units + 1
    let held = (Factors.present units count).Length

    let weights =
        prepared.Sample.Weights
        |> Option.map (Design.pick places)
        |> Option.defaultValue (Array.create scored.Length 1.0)

    let average (values: float[]) : Score =
        let total = Array.sum weights
        let mean = Array.sum (Array.map2 (*) weights values) / total
        let excess = Array.zeroCreate<float> count
        units |> Array.iteri (fun row unit -> excess[unit] <- excess[unit] + weights[row] * (values[row] - mean))

        { Estimate = mean
          StandardError = sqrt (float held / float (held - 1) * Array.sumBy (fun sum -> sum * sum) excess) / total }

    let ofDistributions (value: HeldOutRow -> float) : Score option =
        if Double.IsNaN scored[0].Median then None else Some(average (Array.map value scored))

    /// The mean difference in log score from another model's on the same rows, with its paired error.
    member internal _.Less(other: Validation) : Score =
        average (
            Array.map2 (fun (own: HeldOutRow) (rival: HeldOutRow) -> own.LogScore - rival.LogScore) scored other.Scored
        )

    member internal _.Scored: HeldOutRow[] = scored
    member internal _.Prepared: Prepared = prepared

    /// The number of folds: that asked for, or fewer if there are not so many rows or groups.
    member _.Folds: int = split.Count

    /// The number of folds without which the model could not be fitted. Their rows are not scored.
    member _.FoldsFailed: int = folds.Length - fitted.Length

    /// "rows", the grouping that was held out whole, or "blocks of" a series' time.
    member _.HeldOut: string =
        match split.HeldOut with
        | HeldOut.Rows -> "rows"
        | HeldOut.Groups name -> name
        | HeldOut.Blocks time -> "blocks of " + time

    /// The number of rows that the model uses.
    member _.RowsUsed: int = prepared.Frame.Rows.Length

    /// The number of rows left out for a missing value.
    member _.RowsMissing: int = prepared.Missing

    /// The rows that were scored, in order.
    member _.Rows: HeldOutRow list = List.ofArray scored

    /// The mean logarithm of the predicted density. Higher is better.
    member _.LogScore: Score = average (scored |> Array.map _.LogScore)

    /// The mean continuous ranked probability score, in the response's units. Lower is better. None without a cdf.
    member _.Crps: Score option = ofDistributions _.Crps

    /// The mean absolute error of the predicted median.
    member _.AbsoluteError: Score option = ofDistributions _.AbsoluteError

    /// The share of the responses that their central 50% prediction intervals hold.
    member _.Coverage50: Score option = ofDistributions _.Coverage50

    /// The share that the 90% intervals hold.
    member _.Coverage90: Score option = ofDistributions _.Coverage90

    /// The ζ that each fold's fit chose; empty if ζ is not chosen.
    member _.Zetas: float list = fitted |> Seq.choose _.Zeta |> Seq.toList

    /// How the rows were split, in words.
    member _.Method: string =
        match split.HeldOut with
        | HeldOut.Rows -> $"{split.Count} folds of {held} rows, from seed {seed}"
        | HeldOut.Groups name -> $"{split.Count} folds of {held} whole groups of '{name}', from seed {seed}"
        | HeldOut.Blocks time -> $"{split.Count} blocks of consecutive times of '{time}'"

    /// Notes on the split, which hold for every family.
    member private _.SplitNotes: Message list =
        let kept = Lookup.rowsWhere prepared.Frame (fun row -> split.Folds[row] < 0)
        let known = Folds.known prepared.Sample split

        [ if split.HeldOut.IsBlocks then
              Message.plain
                  "Each block is predicted from the times on both sides of it, which is easier than a forecast."
          elif known.Length > 0 then
              Message.format
                  $"Held-out rows are predicted with the effects of {Words.some known} that the other folds give. To hold out another grouping, name it ({Setting.HoldOut})."
          if kept.Length > 0 then
              Message.plain
                  $"""Every fit keeps {Words.rows kept}, and {if kept.Length = 1 then "it is" else "they are"} not scored: no other """
              + $"""{if split.HeldOut.IsRows then "row" else "fold"} could stand in for a level of a factor, or for an outcome on or off the bounds."""
          if prepared.Sample.Weights.IsSome then
              Message.plain "The scores are weighted means, and a row is held out with all its weight."
          if prepared.Observation = Intervals then
              Message.plain
                  "The log score is of each interval's probability, and an interval counts as covered by the share of that which the prediction interval takes."
          match prepared.Schema.Response with
          | Response.Limits _ ->
              Message.plain "The CRPS and the absolute error count only what lies outside each response's interval."
          | _ -> ()
          if prepared.HasMasses then
              Message.plain
                  "A response on a bound counts as covered by the share of the bound's probability that the interval takes, so a right model still covers 50% and 90%." ]

    /// Why rows that were held out have no score.
    member internal _.Failures: Message list =
        let failed =
            [ for fold, result in Array.indexed folds do
                  match result with
                  | Error problem -> fold + 1, problem
                  | Ok _ -> () ]

        let refusals = fitted |> Seq.collect _.Refusals |> Seq.toList
        let refused = refusals |> List.collect _.Rows |> List.sort |> Array.ofList

        [ if not failed.IsEmpty then
              $"The model could not be fitted without {failed.Length} of the {folds.Length} folds, whose rows are not scored. Fold {fst failed.Head}: "
              + Problems.message (snd failed.Head)
          if not refusals.IsEmpty then
              $"The other folds could not predict {Words.rows refused}, so the scores leave that out. "
              + Problems.message refusals.Head ]

    /// What a reader of the scores should know.
    member this.Notes: string list = Notes.texts this.Noted

    member internal this.Noted: Note list =
        let impossible = scored |> Array.filter (fun row -> row.LogScore = -infinity) |> Array.map _.Row

        Notes.ofKind NoteKind.Omission this.Failures
        @ Notes.ofKind NoteKind.Interpretation this.SplitNotes
        @ Notes.ofKind
            NoteKind.Interpretation
            [ if impossible.Length > 0 then
                  $"The predictions gave no probability to {Words.rows impossible}, so the log score is infinite. Try a family with heavier tails."
              if not this.Zetas.IsEmpty then
                  $"ζ was chosen again in each fold, and ranged from {Words.number (List.min this.Zetas)} to {Words.number (List.max this.Zetas)}."
              if this.Crps.IsNone then
                  "The other scores need a distribution function, which this likelihood lacks." ]

    member internal this.Table: ResultTable =
        let field = Fields<ScoreRow>()

        let rows =
            [ for name, label, score, isShare, best in
                  [ "logScore", "Log score", Some this.LogScore, false, "high"
                    "crps", "CRPS", this.Crps, false, "low"
                    "absoluteError", "Absolute error of the median", this.AbsoluteError, false, "low"
                    "coverage50", "Coverage of 50% intervals", this.Coverage50, true, "50%"
                    "coverage90", "Coverage of 90% intervals", this.Coverage90, true, "90%" ] do
                  for found in Option.toList score ->
                      { Name = name; Label = label; Score = found; IsShare = isShare; Best = best } ]

        let printed (isShare: bool) (digits: int) (value: float) =
            if isShare && not (Double.IsNaN value) then
                Layout.decimals 1 (100.0 * value) + "%"
            else
                Layout.digits digits value

        Tabulate.rows
            "Cross-validation"
            rows
            [ field.Text "score" _.Name
              field.Label "" _.Label
              field.Number "estimate" _.Score.Estimate
              field.Number "stdError" _.Score.StandardError
              field.Printed "Estimate" (fun row -> printed row.IsShare 4 row.Score.Estimate)
              field.Printed "Std. error" (fun row -> printed row.IsShare 2 row.Score.StandardError)
              field.Printed "Best" _.Best ]
        |> Tabulate.styled TextStyle.NoCaption
        |> Tabulate.withNotes this.Noted

    member internal this.Printed: string = this.ToString()

    /// The method, the scores and the notes, as text.
    override this.ToString() : string = this.Text Remedy.text

    member internal this.Text(wording: Remedy -> string) : string =
        let table = this.Table.In wording
        $"{table.Caption}: {Layout.printable this.Method}\n\n{table}"

/// One family in a comparison by cross-validation.
[<Sealed>]
type ValidatedCandidate
    internal (candidate: Candidate, validation: Result<Validation, Problem>, rank: int option, behind: Score option) =
    /// The family, with its fit to all the rows.
    member _.Candidate: Candidate = candidate

    /// Its scores, or why it has none that compare with the others'.
    member _.Validation: Result<Validation, Problem> = validation

    /// The place by log score, from 1.
    member _.Rank: int option = rank

    /// The log score less the best family's, with the standard error of that difference on the same rows.
    member _.Difference: Score option = behind
