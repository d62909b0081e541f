/// Maximizes a law's likelihood on a sample.
module internal PLreg.Core.Solver

let private planFor (law: Law) (settings: Settings) : LambdaPlan =
    match settings.Lambda with
    | _ when not (List.contains Part.Skewness law.Predictors) -> NoLambda
    | Some lambda -> FixedLambda lambda
    | None -> FreeLambda settings.Penalized

let private explain (law: Law) (designs: Design[]) (optimum: Optimum) (summit: Summit) : string option =
    let iterate = summit.Iterate

    if summit.Found && not (Iterate.runsAway iterate) then
        None
    elif iterate.Converged && not summit.Found then
        Some
            "The penalized profile is undefined wherever it was tried, since λ's information is not positive. Use maximum likelihood, or fix λ."
    else
        let terms =
            Iterate.movers optimum.Model iterate.Step
            |> List.map (fun (part, j) -> $"{law.Predictors[part].Name} {designs[part].Names[j]}")

        Some(
            $"The search found no maximum: after {iterate.Iterations} steps {Words.quoted terms} had not settled. "
            + "This happens when the model fits some rows exactly, so that their dispersion goes to 0. "
            + "Use fewer terms, above all in the second part, or merge rare levels."
        )

let private optimumOf (model: RowModel) (objective: Objective) (held: int[]) (iterate: Iterate) : Optimum =
    { Point = { Model = model; Theta = iterate.Theta; Rounding = iterate.Rounding }
      Objective = objective
      Iterate = iterate
      Held = held }

let private fitInflation (threads: int) (boundaries: Boundaries) (sample: Sample) : Optimum =
    let designs = sample.Inflation

    let blocks =
        if obj.ReferenceEquals(designs[0], Array.last designs) then
            Array.create designs.Length (Coordinates.create threads "inflation" sample.Responses designs[0])
        else
            Coordinates.createAll threads [| for part in boundaries.Parts -> part.Name |] sample.Responses designs

    let model = Inflation.model threads boundaries sample blocks
    let objective = Pass.objective model

    match Newton(objective, Second, [||]).Maximize(Full, Array.zeroCreate model.Size) with
    | Some iterate -> optimumOf model objective [||] iterate
    | None -> Refuse.because ProblemKind.NotConverged "The inflation part's likelihood is not finite. Check its offset."

let private requireEnough (plan: LambdaPlan) (inside: Sample) : unit =
    let rows = inside.Responses.Length
    let parameters = (inside.Designs |> Array.sumBy _.Size) + (if plan.IsFreeLambda then 1 else 0)

    if max (float rows) (Sample.totalWeight inside) <= float parameters || rows = 0 then
        Refuse.because
            ProblemKind.TooFewRows
            $"""The model has {parameters} parameters, and only {Words.count rows "row"} between the bounds. Use more rows or fewer terms."""

    if inside.Responses |> Array.forall ((=) inside.Responses[0]) then
        Refuse.because
            ProblemKind.ConstantResponse
            "The response takes one value between the bounds, so there is nothing to model. Check the rows used."

let private notFinite () : 'T =
    Refuse.because
        ProblemKind.NotConverged
        ("The likelihood is not finite at any starting value. Check the offsets, and that a part with a "
         + "sqrt or identity link has an intercept; for a likelihood of your own, give it a start.")

/// Separation is left to the caller, as a simulated replicate may have it without harm.
let fit (law: Law) (settings: Settings) (boundaries: Boundaries) (sample: Sample) : Solution =
    let (interior, inside), plan = Sample.interior sample, planFor law settings
    requireEnough plan inside
    let designs = Solution.densityDesigns law inside.Designs

    let model =
        designs
        |> Coordinates.createAll settings.Threads [| for part in law.Predictors -> part.Name |] inside.Responses
        |> RowModel.create settings.Threads law.Likelihood inside.Responses inside.Weights

    let terrain = Terrain.ofModel law model
    let summit = Maximization.run plan terrain |> Option.defaultWith notFinite
    let density = optimumOf model terrain.Objective (Maximization.held plan terrain.Objective) summit.Iterate

    match law.Kind with
    | GeneralKind { Tails = Some tails } when tails.IsOwn && summit.Found ->
        CdfCheck.atEstimates law.Name density.Point tails.Continuous
    | _ -> ()

    { Law = law
      Settings = settings
      Sample = sample
      Interior = interior
      Density = density
      Status = summit.Status
      Doubt = summit.Doubt
      Boundaries = boundaries
      Inflation = if sample.Inflation.Length = 0 then None else Some(fitInflation settings.Threads boundaries sample)
      Failure = explain law designs density summit }
