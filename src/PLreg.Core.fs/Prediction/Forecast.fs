namespace PLreg.Core

open System

/// What a fitted model says of each of some rows.
module internal Forecast =
    /// A quantity of each row's distribution.
    let values (allowance: Allowance) (quantity: Quantity) (rows: Predictors) : float[] =
        Quantity.validate quantity
        let state = rows.State
        let value (point: RowPoint) = RowDistributions.quantity state quantity point

        /// What a row without deviations has in closed form.
        let closed: (RowPoint -> float) option =
            match quantity.Below, state.Law.Standardized with
            | Some p, Some law when not state.HasMasses ->
                let z = Symmetric.quantile law.Generator.Law p
                Some(fun point -> law.Response point.Predictors z)
            | _ when quantity.IsProbability || quantity.IsMean && state.Law.HasCenter Center.Mean -> Some value
            | _ -> None

        let quick (point: RowPoint) =
            match RowDistributions.link state quantity point with
            | _ when not point.IsAveraged && closed.IsSome -> Some(closed.Value point)
            | Some link when allowance <> Allowance.Estimates ->
                Some(exp (link.LogInverseAt(state.Law.FirstAt point.Predictors)))
            | _ -> None

        RowPoints.map
            allowance
            rows
            (quick >> Option.map Sensitivity.constant)
            (value >> Sensitivity.constant)
            (fun _ _ found -> if quantity.IsProbability then found.Value else rows.OnUserScale found.Value)

    let distribution (allowance: Allowance) (rows: Predictors) (row: int) : Distribution =
        RowDistributions.between rows.State.Model.Bounds rows.State (RowPoints.at allowance rows row)

    let intervals (level: float) (quantity: Quantity) (rows: Predictors) : Interval[] =
        RowIntervals.compute level quantity rows
        |> Array.map (fun ends -> { Lower = rows.OnUserScale ends.Lower; Upper = rows.OnUserScale ends.Upper })

    let sigmas (rows: Predictors) : float[] =
        match rows.State.Law.DispersionLink with
        | Some link -> rows.OnLanes(fun eta -> exp (link.LogInverse eta[rows.State.Law.SecondPlace]))
        | None ->
            Refuse.because
                ProblemKind.Unavailable
                $"'{rows.State.Law.Name}' is a likelihood of your own, which has no σ. Ask for the linear predictor of one of its parts."

    let linearPredictors (part: string) (rows: Predictors) : float[] =
        let known =
            [ rows.State.Law.Parts.Head, rows.State.Law.FirstAt
              for index, own in Array.indexed rows.State.Parts do
                  match own.Part with
                  | Part.OfCurve(_, _, Some parameter) -> parameter.Name, Array.item index
                  | Part.Described _
                  | Part.Skewness
                  | Part.Zero
                  | Part.One when index > 0 -> own.Part.Name, Array.item index
                  | _ -> () ]

        match List.tryFind (fst >> (=) part) known with
        | Some(_, predictor) -> rows.Column predictor
        | None -> Refuse.argument $"The model has no part '{part}'. Its parts are {Words.quoted (List.map fst known)}."

    /// For each part, the effects drawn for new groups and times: one set for each, whatever its number of rows. The
    /// forecasts that start from one fitted state share its error.
    let private drawnEffects (seed: int) (rows: Predictors) : float[][] =
        let source, shifts = Seeds.random (~~~seed), Dense.zeros rows.Latent.Length rows.Rows

        let terms =
            [ for part, own in Array.indexed rows.Latent do
                  for term in own -> part, term ]

        for part, term in terms do
            LatentRows.addDrawn source term shifts[part]

        for part, term in terms do
            let errors = lazy Array.init term.Fitted.Term.Levels.Length (fun _ -> Seeds.normal source)

            for row in Lookup.where rows.Rows (LatentRows.isForecast term) do
                let level, weight = LatentRows.nearest term row
                let spread = sqrt (RowPoints.effectsVariance rows row part (LanguagePrimitives.PhysicalEquality term))
                shifts[part][row] <- shifts[part][row] + Math.CopySign(spread, weight) * errors.Value[level]

        shifts

    /// One draw for each row. Each stretch of rows has its own stream, so the threads do not matter.
    let draws (threads: int) (seed: int) (distribution: float[] -> Distribution) (rows: Predictors) : float[] =
        let size = 4096
        let seeds = Seeds.split seed (rows.Rows / size + 1)
        let effects = if rows.HasNewGroups then Some(drawnEffects seed rows) else None

        let predictors (row: int) =
            match effects with
            | Some shifts ->
                Array.map2 (fun value (shift: float[]) -> value + shift[row]) (rows.PredictorsAt row) shifts
            | None -> rows.PredictorsAt row

        Work.stretches threads size rows.Rows (fun start length ->
            let source = Seeds.random seeds[start / size]
            Array.init length (fun index -> (distribution (predictors (start + index))).Draw source))
        |> Array.concat

    let onAnyRows (state: FitState) (frame: Lookup.Frame) : Predictors =
        AmbiguousLevels.require state frame
        Predictors(state, Schema.designs state.Schema frame, frame.Rows.Length)

    /// Beyond this, a deviation is wider than the nodes of an average can follow.
    let private widestInFirstPart, widestElsewhere = 1e6, 10.0

    /// The rows that the model does not hold in, counted from 0. Each set has its reason, given the rows' numbers.
    let faults (rows: Predictors) : (int[] * (int[] -> Message)) list =
        let law = rows.State.Law
        let where (values: float[]) = Lookup.where rows.Rows (fun row -> not (Double.IsFinite values[row]))

        let isTooWide (row: int) =
            rows.Latent
            |> Array.mapi (fun part _ ->
                sqrt (RowEstimands.groupVariance rows row part)
                <= (if law.InFirstPart part then widestInFirstPart else widestElsewhere))
            |> Array.contains false

        [ where (rows.OnLanes law.First),
          fun numbers ->
              Message.format
                  $"The {law.Parts.Head} part is infinite or undefined{Words.inRows numbers}, beyond the fitted data."
          for link in Option.toList law.DispersionLink |> List.filter ((<>) DispersionLink.log) do
              where (rows.OnLanes(fun eta -> link.LogInverse eta[law.SecondPlace])),
              fun numbers ->
                  Message.format
                      $"Under the {link.Name} link the {law.Parts[1]} is not positive{Words.inRows numbers}, beyond the fitted data. The log link keeps it positive."
          if rows.HasNewGroups then
              Lookup.where rows.Rows isTooWide,
              fun numbers ->
                  Message.format
                      $"The random slopes' spread is too wide to average over{Words.inRows numbers}, far beyond the fitted data." ]
        |> List.filter (fun (found, _) -> found.Length > 0)

    /// Refuses such rows.
    let onFrame (state: FitState) (frame: Lookup.Frame) : Predictors =
        let rows = onAnyRows state frame

        for found, reason in faults rows do
            let numbers = Design.pick found frame.Rows
            Refuse.at ProblemKind.BadValues [] numbers (reason numbers)

        rows

    /// The model for groups that it has not seen, whatever the rows' own.
    let overNewGroups (state: FitState) : FitState =
        for term in state.Parts |> Array.collect _.Latent |> Array.map _.Term do
            if term.Prior.Serial |> Option.exists _.Correlation.IsNone then
                Refuse.because
                    ProblemKind.Unavailable
                    $"The variance of {term.Label} changes with time, so there is no one population to predict for. Predict rows of a new group at their times."

        { state with Population = true; Schema = Schema.withoutGroups state.Schema }
