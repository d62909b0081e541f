/// Means of a quantity of the whole response, or of its slope, averaged over rows and over new groups.
module internal PLreg.Core.QuantityMeans

/// Each takes about a microsecond, or more where its quantity cannot be interpolated.
let private mostRows = 2e9

let private requireSlope (axis: GridAxis) : unit =
    if axis.Kind.IsLevels then
        Refuse.argument (
            Message.format
                $"'{axis.Name}' is a factor, so it has no slope. Compare its levels ({Remedy(Setting.Means, axis.Name)})."
        )

let private averaged (state: FitState) (request: AverageRequest) : Average[] =
    let size (axis: (string * Column) list) = float (snd axis.Head).Length

    let rows =
        request.Shown @ request.Crossed
        |> List.fold (fun all axis -> all * size axis) (float request.Frame.Rows.Length)

    if rows > mostRows then
        Refuse.because
            ProblemKind.TooLarge
            (Message.format
                $"The means average over {rows} rows in all, past the limit of {mostRows}. Choose fewer values ({Setting.MeansAt}).")

    match Refuse.attempt (fun () -> Averages.compute state request) with
    | Ok averages -> averages
    | Error problem when problem.Kind = ProblemKind.Unavailable -> raise (RefusalException problem)
    | Error problem -> ReferenceGrids.refuseValues Message.empty problem

let private notes
    (fit: Fit)
    (name: string)
    (request: MeansRequest)
    (hidden: GridAxis list)
    (averages: Average[])
    : Message list =
    [ if not request.OverGrid then
          Message.plain
              $"""Averaged over the {Words.count fit.RowsUsed "row"} used, whose other columns keep their values."""
      yield! MeansNotes.ofHidden "" hidden
      if not fit.Random.IsEmpty then
          Message.plain
              "The random effects are averaged over, so the means are those of all groups together, or of a new one."
      if averages |> Array.exists _.Position.IsLeaping then
          Message.plain (Averages.leapNote name)
      for column in Option.toList request.Slope do
          if fit.Prepared.Frame.Columns.TryFind column |> Option.exists Column.isTimeline then
              Message.plain $"The slope in '{column}' is for each day."
      yield! MeansNotes.ofClusters fit ]

let cells (fit: Fit) (quantity: Quantity) (request: MeansRequest) : MeansCells =
    let state, name = fit.State, Quantity.describe fit.Model.Bounds quantity
    Averages.require state quantity
    let parts = (Schema.withoutGroups state.Schema).Parts
    let variables = parts |> List.collect (fun part -> Terms.covariates part @ part.Offsets)
    let axes, shown = ShownAxes.find fit None variables request
    let slope = request.Slope |> Option.map (fun column -> axes[(GridAxes.tryFind column axes).Value])
    Option.iter requireSlope slope

    let isSet (axis: int) =
        request.OverGrid || request.At |> List.exists (fun given -> GridAxes.tryFind given.Name axes = Some axis)

    let hidden = [ 0 .. axes.Length - 1 ] |> List.except shown |> List.filter isSet |> List.map (Array.get axes)
    let overRows = Averages.overRows quantity fit

    // Where every column is set, the rows are all alike, and one will do.
    let rows =
        if hidden.Length + shown.Length = axes.Length then
            { overRows with Frame = Lookup.subframe [| 0 |] overRows.Frame; Share = fun _ -> 1.0 }
        else
            overRows

    let averages =
        averaged
            state
            { rows with
                Slope = slope |> Option.map (fun axis -> fst axis.Columns.Head)
                Shown = [ for axis in shown -> axes[axis].Columns ]
                Crossed = hidden |> List.map _.Columns }

    for axis in Option.toList slope do
        for average in averages do
            for fault in
                Option.toList (Averages.slopeFault state parts (fst axis.Columns.Head) (lazy average.Position) name) do
                Refuse.because ProblemKind.Unavailable $"The {name} has no average slope in '{axis.Name}': {fault}"

    let delta, (lower, upper) = DeltaMethod state, Quantity.range state quantity
    let ownLink = Quantity.link state quantity |> Option.filter (fun _ -> fit.Random.IsEmpty)

    let onLogit, onOwnLink =
        Scale.OfLink(Link.logit, lower, upper),
        ownLink |> Option.map (fun link -> link, Scale.OfLink(link, lower, upper))

    let estimate ({ Estimand = estimand; Range = least, most }: Average) =
        let share = (estimand.Value - lower) / (upper - lower)

        let link, scale =
            onOwnLink |> Option.filter (fun _ -> least = most) |> Option.defaultValue (Link.logit, onLogit)

        if slope.IsSome || most <= 0.0 || least >= 1.0 then
            delta.Estimate estimand
        else
            delta.Estimate(scale.Carry(estimand, link.Apply share), scale)

    { Quantity = slope |> Option.map (fun axis -> $"slope of the {name} in {axis.Name}") |> Option.defaultValue name
      Shown = Design.pick shown axes
      Means = Array.map estimate averages
      Estimand = fun cell -> averages[cell].Estimand
      Difference = fun first second -> Estimand.difference averages[first].Estimand averages[second].Estimand
      IsLogit = false
      Notes = notes fit name request hidden averages @ MeansNotes.ofExtrapolation axes }
