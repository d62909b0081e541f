namespace PLreg.Core

open System

/// Adjusted medians, or a beta model's means, as R's emmeans defines them: other factors are averaged equally on the
/// link's scale, and covariates are at their means. With `ofQuantity` they are averages of the whole response instead.
[<RequireQualifiedAccess>]
module Means =
    /// More values of a number than this are a curve, whose points are compared only on request.
    let private mostCompared = 5

    /// All the pairs of about 450 levels.
    let private mostContrasts = 100_000.0

    /// Compares the combinations of these factors in the first part, with Tukey's adjustment and 95% intervals.
    let by (factors: string seq) : MeansRequest =
        { By = List.ofSeq factors
          Within = []
          At = []
          OfPart = None
          Of = None
          OverGrid = false
          Slope = None
          Contrasts = None
          Ratio = false
          Adjustment = Adjustment.Tukey
          Confidence = 0.95 }

    /// Makes the comparisons apart in each combination of these factors.
    let within (factors: string seq) (request: MeansRequest) : MeansRequest =
        { request with Within = List.ofSeq factors }

    /// Gives a covariate these numbers or dates, or a factor only these levels. Unless it is shown, they are averaged.
    /// A value may be a list of the formula language, such as "seq(0, 4, 0.25)".
    let at (column: string) (values: 'T seq) (request: MeansRequest) : MeansRequest =
        { request with At = request.At @ [ Column.ofValues column values ] }

    /// Takes the means of another part, such as "dispersion" or "zero", or of a curve's parameter.
    let ofPart (part: string) (request: MeansRequest) : MeansRequest = { request with OfPart = Some part }

    /// Averages a quantity of the whole response over the rows used, and over new groups. Contrasts are on its own scale.
    let ofQuantity (quantity: Quantity) (request: MeansRequest) : MeansRequest = { request with Of = Some quantity }

    /// Averages that quantity over the balanced grid of adjusted means, in place of the rows.
    let overGrid (request: MeansRequest) : MeansRequest = { request with OverGrid = true }

    /// Averages that quantity's slope in a column.
    let slopeIn (column: string) (request: MeansRequest) : MeansRequest = { request with Slope = Some column }

    /// Sets which means are compared. By default all pairs are, unless a number has more than five values.
    let withContrasts (set: Pairing) (request: MeansRequest) : MeansRequest = { request with Contrasts = Some set }

    /// Compares the means by their ratios.
    let asRatios (request: MeansRequest) : MeansRequest = { request with Ratio = true }

    /// Sets how the contrasts allow for their number.
    let withAdjustment (adjustment: Adjustment) (request: MeansRequest) : MeansRequest =
        { request with Adjustment = adjustment }

    /// Sets the level of the intervals.
    let withLevel (level: float) (request: MeansRequest) : MeansRequest = { request with Confidence = level }

    /// The name of what the means are of, and the means.
    let private cellsOf (fit: Fit) (request: MeansRequest) : string * MeansCells =
        match request.Of, request.OfPart with
        | Some _, Some part ->
            Refuse.argument (
                Message.format
                    $"A quantity is of the whole response, and not of a part. Leave out {Remedy(Setting.MeansPart, part)} or {Setting.MeansOf}."
            )
        | Some quantity, None -> "response", QuantityMeans.cells fit quantity request
        | None, _ when request.Slope.IsSome ->
            Refuse.argument (
                Message.format
                    $"""A slope needs the quantity that it is of. Add one, such as {Remedy(Setting.MeansOf, "mean")}."""
            )
        | None, part ->
            let target = MeansTargets.find fit.State part
            target.Name, LinkMeans.cells fit target request

    let private run (fit: Fit) (asked: MeansRequest) : AdjustedMeans =
        ignore fit.Solution
        Require.level asked.Confidence
        let part, cells = cellsOf fit asked
        let (compared, apart), labels = Array.splitAt asked.By.Length cells.Shown, GridAxes.labels cells.Shown
        let levels = compared |> Array.fold (fun count axis -> count * axis.Labels.Length) 1

        let curve =
            compared
            |> Array.tryFind (fun axis ->
                asked.Contrasts.IsNone && axis.Kind.IsGiven && axis.Labels.Length > mostCompared)

        // Programs read the pairs of a part's means whether or not they are printed.
        let set = defaultArg asked.Contrasts (if curve.IsSome && asked.Of.IsSome then Pairing.None else Pairing.Pairs)
        let contrasts = MeansContrasts.count set levels * float (labels.Length / levels)

        if not (Enum.IsDefined set) then
            Refuse.argument $"{set} is not a set of contrasts. Use one of Pairing's names."

        let request =
            { asked with
                By = [ for axis in compared -> axis.Name ]
                Within = [ for axis in apart -> axis.Name ]
                OfPart = Some part
                // The range of the means is too strict a measure for fewer than all their pairs.
                Adjustment =
                    if asked.Adjustment.IsTukey && set <> Pairing.Pairs && contrasts > 0.0 then
                        Adjustment.Holm
                    else
                        asked.Adjustment }

        let describe (levels: string list) (mean: EstimatedValue) : AdjustedMean =
            { Levels = levels
              Estimate = mean.Estimate
              StandardError = mean.StandardError
              Interval = mean.Interval asked.Confidence }

        let omissions =
            [ if cells.Means |> Array.exists (fun mean -> not (Double.IsFinite mean.Estimate)) then
                  if asked.Of.IsSome then
                      Message.format
                          $"The {cells.Quantity} is infinite or undefined at some values. Choose others ({Setting.MeansAt})."
                  else
                      Message.format
                          $"Some estimates are missing, since the link gives no {cells.Quantity} there. Stay nearer the data ({Setting.MeansAt}), or use the log link."
              elif asked.Of.IsSome && cells.Means |> Array.exists _.StandardError.IsNone then
                  Message.plain
                      "Some estimates have no error: they are on a bound, or the fit has none. See the other notes."
              if
                  asked.Ratio
                  && not (
                      [ 1.0; -1.0 ]
                      |> List.exists (fun sign -> cells.Means |> Array.forall (fun mean -> sign * mean.Estimate > 0.0))
                  )
              then
                  Message.plain
                      "A ratio of estimates that differ in sign, or of which one is 0, has no test. Compare their differences."
              if contrasts > mostContrasts && curve.IsNone then
                  Message.format
                      $"The {contrasts} contrasts are left out, being past the limit of {mostContrasts}. Choose the levels to compare ({Setting.MeansAt})." ]

        let compareMeans () =
            if contrasts = 0.0 || contrasts > mostContrasts then
                []
            else
                MeansContrasts.compute fit.State request set cells labels levels

        AdjustedMeans(
            request,
            cells.Quantity,
            [ for own, mean in Array.zip labels cells.Means -> describe own mean, mean ],
            lazy compareMeans (),
            Notes.ofKind NoteKind.Interpretation cells.Notes @ Notes.ofKind NoteKind.Omission omissions,
            Notes.ofKind
                NoteKind.Omission
                [ for axis in Option.toList curve ->
                      Message.format
                          $"The {axis.Labels.Length} values of '{axis.Name}' are not compared. To compare them, add {Setting.MeansPairs}." ]
        )

    /// The means and their contrasts, from the fit's own covariance.
    let estimate (fit: Fit) (request: MeansRequest) : Result<AdjustedMeans, Problem> =
        Refuse.attempt (fun () -> run fit request)

    /// The first part's factors, each of which `by` takes as it is.
    let factors (fit: Fit) : string list =
        [ for axis in GridAxes.create fit (MeansTargets.find fit.State None).Variables [] [] do
              if axis.Kind.IsLevels then axis.Name ]
