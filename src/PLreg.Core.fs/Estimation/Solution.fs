namespace PLreg.Core

/// What became of λ.
[<RequireQualifiedAccess>]
type LambdaStatus =
    /// The model has no λ.
    | Absent
    /// It was given.
    | Fixed
    /// Its estimate is positive and finite.
    | Estimated
    /// Its estimate is exactly 0, the log-log model.
    | AtZero
    /// The likelihood rises for ever with λ. The estimate is the least λ within 1e-6 of the limiting log-likelihood.
    | Unbounded

/// How to estimate.
type internal Settings = { Lambda: float option; Penalized: bool; Threads: int }

/// One maximized factor of the likelihood.
[<NoEquality; NoComparison>]
type internal Optimum =
    { Objective: Objective
      Iterate: Iterate }

    member this.At: At = { Objective = this.Objective; Theta = this.Iterate.Theta; Rounding = this.Iterate.Rounding }

/// A law fitted to a sample. The likelihood factorizes into the interior rows' density and the inflation part.
[<NoEquality; NoComparison>]
type internal Solution =
    {
        Law: Law
        Settings: Settings
        Sample: Sample
        /// The rows strictly between the bounds, when those are not all.
        Interior: int[] option
        Density: Optimum
        Status: LambdaStatus
        Boundaries: Boundaries
        Inflation: Optimum option
        /// Why the search did not reach a maximum.
        Failure: string option
    }

    member this.Optima: Optimum list = this.Density :: Option.toList this.Inflation

module internal Solution =
    /// The design of each predictor of the law.
    let designs (law: Law) (parts: Design[]) : Design[] =
        if law.Generator.IsSome then Array.append parts [| Design.intercept "lambda" |] else parts

    /// The name of each predictor, the inflation part's included.
    let partNames (law: Law) (boundaries: Boundaries) : string[] =
        Array.ofList (law.Parts @ [ if law.Generator.IsSome then "skewness" ] @ boundaries.Parts)

    /// The design of each predictor, the inflation part's included.
    let allDesigns (law: Law) (boundaries: Boundaries) (parts: Design[]) (inflation: Design option) : Design[] =
        Array.append (designs law parts) [| for _ in boundaries.Parts -> inflation.Value |]

    let private withoutSearch (law: Law) (objective: Objective) (free: int) (starts: Objective -> Lazy<float[]> list) : Iterate option =
        let newton = Newton(objective, Second, free)

        let finish (rough: Iterate) =
            let stepped = rough.Theta |> Array.mapi (fun i value -> if i < free && rough.Converged then value + rough.Step[i] else value)

            newton.Maximize(Full, stepped)
            |> Option.orElseWith (fun () -> newton.Maximize(Full, rough.Theta))
            |> Option.map (fun found -> { found with Iterations = found.Iterations + rough.Iterations })

        let best (rows: Objective) (refine: Iterate -> Iterate option) =
            let starts = starts rows

            Start.first (Newton(rows, Second, free)) starts
            |> Option.bind refine
            |> Option.map (fun found -> if found.Converged then defaultArg (Restarts.better law rows (fun () -> starts.Tail) found) found else found)

        Start.subsample objective
        |> Option.bind (fun small -> best small Some)
        |> Option.filter _.Converged
        |> Option.bind finish
        |> Option.filter _.Converged
        |> Option.orElseWith (fun () -> best objective finish)

    let private maximize (law: Law) (settings: Settings) (objective: Objective) : (Iterate * LambdaStatus * bool) option =
        let plain (status: LambdaStatus) = Option.map (fun (found: Iterate) -> found, status, found.Converged)

        match law.Generator, settings.Lambda with
        | None, _ -> withoutSearch law objective objective.Size (Start.general law) |> plain LambdaStatus.Absent
        | Some _, Some lambda ->
            withoutSearch law objective (objective.Size - 1) (fun rows -> Start.powerLogit law rows lambda) |> plain LambdaStatus.Fixed
        | Some _, None ->
            LambdaSearch.maximize law (Profile(objective, settings.Penalized))
            |> Option.map (fun found ->
                let status =
                    if found.Unbounded then LambdaStatus.Unbounded
                    elif found.Point.Lambda = 0.0 then LambdaStatus.AtZero
                    else LambdaStatus.Estimated

                found.Point.Iterate, status, found.Point.Value > -infinity)

    let private explain (names: string[]) (designs: Design[]) (objective: Objective) (iterate: Iterate) (found: bool) : string option =
        if found && not (Iterate.runsAway iterate) then
            None
        elif iterate.Converged && not found then
            Some "The penalized profile is undefined wherever it was tried, since λ's information is not positive. Use maximum likelihood, or fix λ."
        else
            let terms = Iterate.movers objective iterate |> List.map (fun (part, j) -> $"{names[part]} {designs[part].Names[j]}")

            Some(
                $"The search found no maximum: after {iterate.Iterations} steps {Words.quoted terms} had not settled. "
                + "This happens when the model fits some rows exactly, so that their dispersion goes to 0. "
                + "Use fewer terms, above all in the second part, or merge rare levels."
            )

    let private fitInflation (threads: int) (boundaries: Boundaries) (sample: Sample) (design: Design) : Optimum =
        let objective = Coordinates.create threads "inflation" sample.Responses design |> Inflation.objective threads boundaries sample

        match Newton(objective, Second, objective.Size).Maximize(Full, Array.zeroCreate objective.Size) with
        | Some iterate -> { Objective = objective; Iterate = iterate }
        | None -> Refuse.because ProblemKind.NotConverged "The inflation part's likelihood is not finite. Check its offset."

    let private requireEnough (law: Law) (settings: Settings) (inside: Sample) : unit =
        let rows = inside.Responses.Length
        let parameters = (inside.Designs |> Array.sumBy _.Names.Length) + (if law.Generator.IsSome && settings.Lambda.IsNone then 1 else 0)

        if max (float rows) (Sample.totalWeight inside) <= float parameters || rows = 0 then
            Refuse.because
                ProblemKind.TooFewRows
                $"""The model has {parameters} parameters, and only {Words.count rows "row"} between the bounds. Use more rows or fewer terms."""

        if inside.Responses |> Array.forall ((=) inside.Responses[0]) then
            Refuse.because ProblemKind.ConstantResponse "The response takes one value between the bounds, so there is nothing to model. Check the rows used."

    /// Separation is left to the caller, as a simulated replicate may have it without harm.
    let fit (law: Law) (settings: Settings) (boundaries: Boundaries) (sample: Sample) : Solution =
        let interior, inside = Sample.interior sample
        requireEnough law settings inside
        let names, designs = partNames law boundaries, designs law inside.Designs

        let objective =
            designs
            |> Array.mapi (fun part -> Coordinates.create settings.Threads names[part] inside.Responses)
            |> Objective.create settings.Threads law.Rows inside.Responses inside.Weights

        let iterate, status, found =
            maximize law settings objective
            |> Option.defaultWith (fun () ->
                Refuse.because
                    ProblemKind.NotConverged
                    ("The likelihood is not finite at any starting value. Check the offsets, and that a part with a "
                     + "sqrt or identity link has an intercept; for a likelihood of your own, give it a start."))

        { Law = law
          Settings = settings
          Sample = sample
          Interior = interior
          Density = { Objective = objective; Iterate = iterate }
          Status = status
          Boundaries = boundaries
          Inflation = sample.Inflation |> Option.map (fitInflation settings.Threads boundaries sample)
          Failure = explain names designs objective iterate found }

    let requireOverlap (solution: Solution) : Solution =
        for optimum in Option.toList solution.Inflation do
            Inflation.requireOverlap solution.Boundaries solution.Sample.Inflation.Value optimum.Objective optimum.Iterate

        solution

    let requireConverged (solution: Solution) : Solution =
        solution.Failure |> Option.fold (fun _ -> Refuse.because ProblemKind.NotConverged) solution

    /// The user's coefficients of each predictor.
    let coefficients (solution: Solution) : float[][] =
        solution.Optima |> Seq.collect (fun optimum -> Objective.coefficients optimum.Objective optimum.Iterate.Theta) |> Seq.toArray

    /// On the scale from 0 to 1, and without any rounding of a kink.
    let logLikelihood (solution: Solution) : float =
        solution.Optima
        |> List.sumBy (fun { Objective = objective; Iterate = iterate } ->
            if iterate.Rounding = 0.0 then iterate.Sums.Value else (Pass.run objective ValueOnly 0.0 iterate.Theta).Value)

    /// Spreads values of the interior rows over all rows, with NaN on the bounds.
    let onAllRows (solution: Solution) (values: float[]) : float[] =
        match solution.Interior with
        | None -> values
        | Some rows ->
            let all = Array.create solution.Sample.Responses.Length nan
            rows |> Array.iteri (fun index row -> all[row] <- values[index])
            all
