/// What a reader of adjusted means should know.
module internal PLreg.Core.MeansNotes

let private within (axis: GridAxis) : Remedy = Remedy(Setting.MeansWithin, axis.Name)
let private atOtherValues (axis: GridAxis) : Remedy = Remedy(Setting.MeansAt, axis.Name, "…")

/// What became of the covariates that are not shown.
let ofHidden (scale: string) (hidden: GridAxis list) : Message list =
    let named (test: GridAxis -> bool) (describe: GridAxis -> string) = hidden |> List.filter test |> List.map describe

    let several (axis: GridAxis) = axis.Labels.Length > 1

    let averaged =
        named several (fun axis ->
            if axis.Kind.IsLevels then $"'{axis.Name}'" else $"""'{axis.Name}' ({Words.some axis.Labels})""")

    let held =
        named (several >> not) (fun axis ->
            $"""{axis.Name} = {axis.Labels[0]}{if axis.Kind.IsMean then " (its mean)" else ""}""")

    [ if not averaged.IsEmpty then
          Message.plain $"Averaged equally{scale} over {Words.some averaged}."
      if not held.IsEmpty then Message.plain $"Held at {Words.some held}."
      for axis in hidden do
          if axis.Kind.IsGiven && several axis then
              Message.format $"For means at each value of '{axis.Name}', and not their average, add {within axis}." ]

let ofExtrapolation (axes: GridAxis[]) : Message list =
    [ for axis in axes do
          if axis.Kind = AxisKind.Given true then
              Message.plain $"'{axis.Name}' is held outside the range of the data, so the means extrapolate." ]

let ofClusters (fit: Fit) : Message list =
    [ for name in Option.toList (Specification.cluster fit.Model) do
          let clusters = Preparation.clusters fit.Prepared.Frame name

          if (Cautions.withinOneCluster fit.Prepared.Sample (Array.get clusters)).Length > 0 then
              Message.plain
                  "Some levels lie within one cluster. The errors and tests of their means and contrasts are far too small: do not use those." ]

let ofGrid (grid: ReferenceGrid) (isCurve: bool) (axes: GridAxis[]) (by: int[]) (shown: int[]) : Message list =
    let hidden = [ 0 .. axes.Length - 1 ] |> List.except shown

    [ yield! ofHidden ", on the link's scale," (hidden |> List.map (Array.get axes))
      for compared in by do
          let name, partners = axes[compared].Name, grid.Partners(Set.singleton compared)

          for other in
              hidden |> List.filter (fun axis -> isCurve || partners.Contains axis) |> List.map (Array.get axes) do
              if isCurve && (other.Labels.Length > 1 || other.Kind.IsMean) then
                  let values = if other.Kind.IsMean then Message.format $"{atOtherValues other} and " else Message.empty

                  Message.format
                      $"In a curve, the differences by '{name}' may depend on '{other.Name}'. To see how, add {values}{within other}."
              elif other.Labels.Length > 1 then
                  Message.format
                      $"'{name}' is averaged over its interaction with '{other.Name}', which may hide differences that depend on it. To see them, add {within other}."
              elif other.Kind.IsMean then
                  Message.format
                      $"'{name}' interacts with '{other.Name}', so its differences hold only at that one's mean. For other values, add {atOtherValues other} and {within other}."
      yield! ofExtrapolation axes ]

/// A factor such as cut(x, 3) beside x itself cannot vary while x is at its mean.
let ofFollowers (fit: Fit) (axes: GridAxis[]) (variables: Expression list) : string list =
    let evaluated = Schema.variablesOn fit.State.Schema fit.Prepared.Frame

    let atMeans =
        set
            [ for axis in axes do
                  if axis.Kind.IsMean then axis.Name ]

    [ for axis in axes do
          for name, _ in axis.Columns do
              let missing = (Lookup.missingRows fit.Prepared.Frame.Columns[name]).Length

              if missing > 0 && not axis.Kind.IsLevels then
                  $"""The means are for rows that have a value of '{name}', and not for the {Words.count missing "row"} without one."""
      for variable in List.distinct variables do
          match Expression.names variable |> List.tryFind atMeans.Contains with
          | Some name when not variable.IsName && evaluated[variable].IsCategories ->
              $"'{Expression.label variable}' is not averaged, but has the level that the mean of '{name}' gives it. To average it, make it a column of its own."
          | _ -> () ]

let ofModel (fit: Fit) (target: MeansTarget) (shown: GridAxis[]) : Message list =
    let state, first = fit.State, fst target.Predictors.Head
    let latent = target.Predictors |> Seq.collect (fun (predictor, _) -> state.Parts[predictor].Latent)

    let isBoundWithShown (other: MeansTarget) =
        let names = List.collect Expression.names other.Variables

        state.Boundaries.Parts |> List.exists (fun bound -> bound.Name = other.Name)
        && shown |> Seq.collect _.Columns |> Seq.forall (fun (name, _) -> List.contains name names)

    [ if latent |> Seq.exists _.Term.Prior.HasLevels then
          Message.format
              $"""The random effects are at 0, so the means are those of a typical group. For those of all groups together, add {Remedy(Setting.MeansOf, "mean")}."""
      if state.HasMasses && first < state.Law.Predictors.Length then
          "The means describe the responses between the bounds."
          + (match MeansTargets.all state |> List.tryFind isBoundWithShown with
             | Some bound ->
                 Message.format $" The bounds' own probabilities have theirs ({Remedy(Setting.MeansPart, bound.Name)})."
             | None -> Message.empty)
          + Message.format $""" For the whole response, add {Remedy(Setting.MeansOf, "mean")}."""
      yield! ofClusters fit
      if first = state.Law.SecondPlace && fit.HasDoubtfulLambda then
          Message.plain
              "The data say little about λ, or put it at an end of its range. σ's scale depends on λ, so these intervals are too narrow." ]
