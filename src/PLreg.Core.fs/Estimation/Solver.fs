/// Maximizes a law's likelihood on a sample.
module internal PLreg.Core.Solver

let private withoutSearch
    (law: Law)
    (objective: Objective)
    (free: int)
    (starts: Objective -> Lazy<float[]> list)
    : Iterate option =
    let newton = Newton(objective, Second, free)

    let finish (rough: Iterate) =
        let stepped =
            rough.Theta
            |> Array.mapi (fun i value -> if i < free && rough.Converged then value + rough.Step[i] else value)

        newton.Maximize(Full, stepped)
        |> Option.orElseWith (fun () -> newton.Maximize(Full, rough.Theta))
        |> Option.map (fun found -> { found with Iterations = found.Iterations + rough.Iterations })

    let best (rows: Objective) (refine: Iterate -> Iterate option) =
        let starts = starts rows

        Start.first (Newton(rows, Second, free)) starts
        |> Option.bind refine
        |> Option.map (fun found ->
            if found.Converged then
                defaultArg (Restarts.better law rows (fun () -> starts.Tail) found) found
            else
                found)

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
        withoutSearch law objective (objective.Size - 1) (fun rows -> Start.powerLogit law rows lambda)
        |> plain LambdaStatus.Fixed
    | Some _, None ->
        LambdaSearch.maximize law (Profile(objective, settings.Penalized))
        |> Option.map (fun found ->
            let status =
                if found.Unbounded then LambdaStatus.Unbounded
                elif found.Point.Lambda = 0.0 then LambdaStatus.AtZero
                else LambdaStatus.Estimated

            found.Point.Iterate, status, found.Point.Value > -infinity)

let private explain
    (names: string[])
    (designs: Design[])
    (objective: Objective)
    (iterate: Iterate)
    (found: bool)
    : string option =
    if found && not (Iterate.runsAway iterate) then
        None
    elif iterate.Converged && not found then
        Some
            "The penalized profile is undefined wherever it was tried, since λ's information is not positive. Use maximum likelihood, or fix λ."
    else
        let terms =
            Iterate.movers objective iterate |> List.map (fun (part, j) -> $"{names[part]} {designs[part].Names[j]}")

        Some(
            $"The search found no maximum: after {iterate.Iterations} steps {Words.quoted terms} had not settled. "
            + "This happens when the model fits some rows exactly, so that their dispersion goes to 0. "
            + "Use fewer terms, above all in the second part, or merge rare levels."
        )

let private fitInflation (threads: int) (boundaries: Boundaries) (sample: Sample) (design: Design) : Optimum =
    let objective =
        Coordinates.create threads "inflation" sample.Responses design
        |> Inflation.objective threads boundaries sample

    match Newton(objective, Second, objective.Size).Maximize(Full, Array.zeroCreate objective.Size) with
    | Some iterate -> { Objective = objective; Iterate = iterate }
    | None -> Refuse.because ProblemKind.NotConverged "The inflation part's likelihood is not finite. Check its offset."

let private requireEnough (law: Law) (settings: Settings) (inside: Sample) : unit =
    let rows = inside.Responses.Length

    let parameters =
        (inside.Designs |> Array.sumBy _.Names.Length)
        + (if law.Generator.IsSome && settings.Lambda.IsNone then 1 else 0)

    if max (float rows) (Sample.totalWeight inside) <= float parameters || rows = 0 then
        Refuse.because
            ProblemKind.TooFewRows
            $"""The model has {parameters} parameters, and only {Words.count rows "row"} between the bounds. Use more rows or fewer terms."""

    if inside.Responses |> Array.forall ((=) inside.Responses[0]) then
        Refuse.because
            ProblemKind.ConstantResponse
            "The response takes one value between the bounds, so there is nothing to model. Check the rows used."

/// Separation is left to the caller, as a simulated replicate may have it without harm.
let fit (law: Law) (settings: Settings) (boundaries: Boundaries) (sample: Sample) : Solution =
    let interior, inside = Sample.interior sample
    requireEnough law settings inside
    let names, designs = Solution.partNames law boundaries, Solution.designs law inside.Designs

    let objective =
        designs
        |> Coordinates.createAll settings.Threads names inside.Responses
        |> Objective.create settings.Threads law.Rows inside.Responses inside.Weights

    let iterate, status, found =
        maximize law settings objective
        |> Option.defaultWith (fun () ->
            Refuse.because
                ProblemKind.NotConverged
                ("The likelihood is not finite at any starting value. Check the offsets, and that a part with a "
                 + "sqrt or identity link has an intercept; for a likelihood of your own, give it a start."))

    if found && law.DispersionLink.IsNone then
        law.Continuous |> Option.iter (CdfCheck.atEstimates law.Name objective iterate.Theta)

    { Law = law
      Settings = settings
      Sample = sample
      Interior = interior
      Density = { Objective = objective; Iterate = iterate }
      Status = status
      Boundaries = boundaries
      Inflation = sample.Inflation |> Option.map (fitInflation settings.Threads boundaries sample)
      Failure = explain names designs objective iterate found }
