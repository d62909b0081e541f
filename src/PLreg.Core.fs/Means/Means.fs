namespace PLreg.Core

open System

/// Adjusted medians, or a beta model's means, as R's emmeans defines them: other factors are averaged equally on the
/// link's scale, and covariates are at their means.
[<RequireQualifiedAccess>]
module Means =
    /// Well past any table that is read, and each mean may average over a large factor.
    let private mostMeans = 100_000.0

    /// All the pairs of about 450 levels.
    let private mostContrasts = 100_000.0

    /// Compares the combinations of these factors in the first part, with Tukey's adjustment and 95% intervals.
    let by (factors: string seq) : MeansRequest =
        { By = List.ofSeq factors
          Within = []
          At = []
          OfPart = None
          Adjustment = Adjustment.Tukey
          Confidence = 0.95 }

    /// Makes the comparisons apart in each combination of these factors.
    let within (factors: string seq) (request: MeansRequest) : MeansRequest =
        { request with Within = List.ofSeq factors }

    /// Gives a covariate these numbers or dates, or a factor only these levels. Unless it is shown, they are averaged.
    let at (column: string) (values: 'T seq) (request: MeansRequest) : MeansRequest =
        { request with At = request.At @ [ Column.ofValues column values ] }

    /// Takes the means of another part, such as "dispersion" or "zero", or of a curve's parameter.
    let ofPart (part: string) (request: MeansRequest) : MeansRequest = { request with OfPart = Some part }

    /// Sets how the contrasts allow for their number.
    let withAdjustment (adjustment: Adjustment) (request: MeansRequest) : MeansRequest =
        { request with Adjustment = adjustment }

    /// Sets the level of the intervals.
    let withLevel (level: float) (request: MeansRequest) : MeansRequest = { request with Confidence = level }

    let private notAnAxis (fit: Fit) (target: MeansTarget) (axes: GridAxis[]) (name: string) : 'T =
        let reads (variables: Expression list) = variables |> List.collect Expression.names |> List.contains name
        let isLabel (variable: Expression) = Spelling.folded (Expression.label variable) = Spelling.folded name
        let names = axes |> Array.map _.Name

        let remedy =
            match MeansTargets.all fit.State |> List.tryFind (_.Variables >> reads) with
            | _ when target.Variables |> List.exists (fun made -> made <> Name name && isLabel made) ->
                Message.plain
                    " It takes its value from the columns that it is made of. Name those, or make it a column of its own."
            | _ when reads target.Variables ->
                Message.plain $" It is part of a factor there, one of {Words.quoted names}."
            | Some other ->
                Message.format
                    $" It is in the {other.Name} part; ask for that ({Remedy(Setting.MeansPart, other.Name)})."
            | None when
                fit.State.Schema.Parts |> List.exists (fun terms -> reads (Terms.covariates terms @ Terms.groups terms))
                ->
                Message.format
                    $" It is only in random terms, whose effects are listed by group ({Setting.GroupEffects})."
            | None when names.Length = 0 -> Message.plain " That part has none."
            | None -> Message.plain $"{Lookup.suggestion name names} That part has {Words.quoted names}."

        Refuse.at
            ProblemKind.UnknownColumn
            [ name ]
            []
            ($"'{name}' is not a factor or a covariate of the {target.Name} part's fixed terms." + remedy)

    /// The axes that are compared, and then those of `Within`.
    let private shownAxes (fit: Fit) (target: MeansTarget) (axes: GridAxis[]) (request: MeansRequest) : int[] =
        let find (names: string list) =
            let found =
                [| for name in names ->
                       GridAxes.tryFind name axes |> Option.defaultWith (fun () -> notAnAxis fit target axes name) |]

            for axis, count in Array.countBy id found do
                if count > 1 then
                    Refuse.argument $"The request names '{axes[axis].Name}' twice. Name it once."

            found

        find (request.At |> List.map _.Name) |> ignore
        let shown = find (request.By @ request.Within)
        let cells = shown |> Array.fold (fun cells axis -> cells * float axes[axis].Labels.Length) 1.0

        for axis in Design.pick shown axes do
            if axis.Kind.IsMean then
                Refuse.argument (
                    Message.format
                        $"'{axis.Name}' is not a factor, so it needs values to compare: add {Remedy(Setting.MeansAt, axis.Name, 'A', 'B')}."
                )

        if cells > mostMeans then
            Refuse.because
                ProblemKind.TooLarge
                (Message.format
                    $"That makes {cells} means, past the limit of {mostMeans}. Choose some levels ({Setting.MeansAt}).")

        shown

    let private finite: float -> float option = Some >> Option.filter Double.IsFinite

    let private meansOf (grid: ReferenceGrid) (target: MeansTarget) (level: float) : AdjustedMean list =
        let critical, curve = Special.criticalValue level, Sensitivity.ofFormula 1 (fun eta -> target.Inverse eta[0])

        let endAt (eta: float) = defaultArg (finite (curve [| eta |]).Value) target.Floor

        List.init grid.Cells (fun cell ->
            let eta, error = grid.Mean cell
            let at = curve [| eta |]

            { Levels = grid.Labels cell
              Estimate = at.Value
              StandardError = finite (abs (at.Slope 0) * error)
              Interval =
                finite (at.Value + error)
                |> Option.map (fun _ ->
                    let a, b = endAt (eta - critical * error), endAt (eta + critical * error)
                    { Lower = min a b; Upper = max a b }) })

    /// The contrasts within each run of `levels` cells.
    let private contrastsOf
        (grid: ReferenceGrid)
        (isLogit: bool)
        (request: MeansRequest)
        (levels: int)
        : Contrast list =
        let critical = Multiplicity.criticalValue request.Adjustment levels request.Confidence
        let labels = Array.init grid.Cells grid.Labels
        let odds (value: 'T option) : 'T option = if isLogit then value else None

        [ for start in 0..levels .. grid.Cells - 1 do
              let last = start + levels - 1

              let pairs =
                  [| for first in start..last do
                         for second in first + 1 .. last -> first, second |]

              let found = pairs |> Array.map (fun (first, second) -> grid.Difference(first, second))
              let z = found |> Array.map (fun (estimate, error) -> if error > 0.0 then estimate / error else nan)
              let pValues = Multiplicity.pValues request.Adjustment levels z

              for index, (estimate, error) in Array.indexed found do
                  let interval =
                      finite (critical * error)
                      |> Option.map (fun reach -> { Lower = estimate - reach; Upper = estimate + reach })

                  let contrast: Contrast =
                      { First = labels[fst pairs[index]]
                        Second = labels[snd pairs[index]]
                        Estimate = estimate
                        StandardError = finite error
                        Z = finite z[index]
                        PValue = finite pValues[index]
                        Interval = interval
                        OddsRatio = odds (Some(exp estimate))
                        OddsRatioInterval =
                          odds interval |> Option.map (fun ends -> { Lower = exp ends.Lower; Upper = exp ends.Upper }) }

                  contrast ]

    let private run (fit: Fit) (request: MeansRequest) : AdjustedMeans =
        ignore fit.Solution
        Require.level request.Confidence
        let target = MeansTargets.find fit.State request.OfPart
        let named = request.By @ request.Within @ (request.At |> List.map _.Name)
        let axes = GridAxes.create fit target.Variables named request.At
        let shown = shownAxes fit target axes request
        let compared, apart = Array.splitAt request.By.Length shown

        let grid, names =
            ReferenceGrid(fit.State, target, axes, shown), Array.map (fun axis -> axes[axis].Name) >> List.ofArray

        let levels = compared |> Array.fold (fun count axis -> count * axes[axis].Labels.Length) 1
        let pairs, means = 0.5 * float grid.Cells * float (levels - 1), meansOf grid target request.Confidence

        AdjustedMeans(
            { request with By = names compared; Within = names apart; OfPart = Some target.Name },
            target.Quantity,
            means,
            lazy (if levels < 2 || pairs > mostContrasts then [] else contrastsOf grid target.IsLogit request levels),
            Notes.ofKind NoteKind.Interpretation (MeansNotes.ofGrid grid target.IsCurve axes compared shown)
            @ Notes.ofKind NoteKind.Interpretation (MeansNotes.ofFollowers fit axes target.Variables)
            @ Notes.ofKind NoteKind.Interpretation (MeansNotes.ofModel fit target (Design.pick shown axes))
            @ Notes.ofKind
                NoteKind.Omission
                [ if means |> List.exists (fun mean -> Double.IsNaN mean.Estimate) then
                      Message.format
                          $"Some estimates are missing, since the link gives no {target.Quantity} there. Stay nearer the data ({Setting.MeansAt}), or use the log link."
                  if pairs > mostContrasts then
                      Message.format
                          $"The {pairs} contrasts are left out, being past the limit of {mostContrasts}. Choose the levels to compare ({Setting.MeansAt})." ]
        )

    /// The means and their contrasts, from the fit's own covariance.
    let estimate (fit: Fit) (request: MeansRequest) : Result<AdjustedMeans, Problem> =
        Refuse.attempt (fun () -> run fit request)

    /// The first part's factors, each of which `by` takes as it is.
    let factors (fit: Fit) : string list =
        [ for axis in GridAxes.create fit (MeansTargets.find fit.State None).Variables [] [] do
              if axis.Kind.IsLevels then axis.Name ]
