namespace PLreg.Core

open System

/// What a fitted model says of each of some rows.
module internal Forecast =
    let quantiles (p: float) (rows: Predictors) : float[] =
        Require.probability "The quantile's probability" p

        match rows.Direct with
        | Some law ->
            let z = Symmetric.quantile law.Generator.Law p
            let direct (row: int) = rows.OnUserScale(law.Response (rows.PredictorsAt row) z)

            if rows.HasNewGroups then
                Work.init rows.State.Model.Threads rows.Rows (fun row ->
                    if (rows.SpreadsAt row).IsNone then direct row else (rows.DistributionAt row).Quantile p)
            else
                Work.column rows.State.Model.Threads rows.Rows direct
        | None -> rows.OfDistributions _.Quantile(p)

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

    /// One draw for each row. Each stretch of rows has its own stream, so the threads do not matter.
    let draws (threads: int) (seed: int) (distribution: float[] -> Distribution) (rows: Predictors) : float[] =
        let size = 4096
        let seeds, effects = Seeds.split seed (rows.Rows / size + 1), rows.DrawnEffects seed

        let predictors (row: int) =
            match effects with
            | Some shifts ->
                Array.map2 (fun value (shift: float[]) -> value + shift[row]) (rows.PredictorsAt row) shifts
            | None -> rows.PredictorsAt row

        Work.stretches threads size rows.Rows (fun start length ->
            let source = Seeds.random seeds[start / size]
            Array.init length (fun index -> (distribution (predictors (start + index))).Draw source))
        |> Array.concat

    let onFrame (state: FitState) (frame: Lookup.Frame) : Predictors =
        AmbiguousLevels.require state frame
        let rows = Predictors(state, Schema.designs state.Schema frame, frame.Rows.Length)

        for curve in Option.toList state.Law.Curve do
            let firsts = rows.Column state.Law.FirstAt
            let undefined = Lookup.rowsWhere frame (fun row -> not (Double.IsFinite firsts[row]))

            if undefined.Length > 0 then
                Refuse.at
                    ProblemKind.BadValues
                    []
                    undefined
                    $"'{Expression.label curve.Arithmetic}' is infinite or undefined in {Words.rows undefined}, beyond the fitted data. Leave those rows out."

        match state.Law.DispersionLink with
        | Some link when link <> DispersionLink.log ->
            let logs = rows.Column(fun eta -> link.LogInverseAt eta[state.Law.SecondPlace])
            let invalid = Lookup.rowsWhere frame (fun row -> not (Double.IsFinite logs[row]))

            if invalid.Length > 0 then
                Refuse.at
                    ProblemKind.BadValues
                    []
                    invalid
                    ($"Under the {link.Name} link the {state.Law.Parts[1]} is not positive in {Words.rows invalid}, beyond the fitted data. "
                     + "Leave those rows out, or refit with the log link.")
        | _ -> ()

        rows
