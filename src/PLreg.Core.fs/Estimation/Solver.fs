/// Maximizes a law's likelihood on a sample.
module internal PLreg.Core.Solver

let private planFor (law: Law) (settings: Settings) : LambdaPlan =
    match settings.Lambda with
    | _ when law.LambdaPlace.IsNone -> NoLambda
    | Some lambda -> FixedLambda lambda
    | None -> FreeLambda settings.Penalized

let private optimumOf (model: RowModel) (objective: Objective) (held: int[]) (iterate: Iterate) : Optimum =
    { Point = { Model = model; Theta = iterate.Theta; Rounding = iterate.Rounding }
      Objective = objective
      Iterate = iterate
      Held = held
      Integrated = None }

/// How a factor of the likelihood is integrated, if anything in it is.
let integrationOf (asked: Integration option) (restricted: bool) (designs: Design[]) : Integration option =
    let latent = designs |> Array.collect _.Latent
    let suits = not restricted && AdaptiveQuadrature.Suits latent

    match asked with
    | _ when latent.Length = 0 && not restricted -> None
    | Some Integration.Quadrature when restricted ->
        Refuse.argument "REML integrates by Laplace's method, so it cannot use quadrature. Leave one of the two out."
    | Some Integration.Quadrature when not suits ->
        Refuse.argument
            $"Quadrature needs one grouping factor with one or two effects, and the model has {Words.some (latent |> Seq.map _.Label)}. Use Laplace's method, which is the default for such a model."
    | Some chosen -> Some chosen
    | None -> Some(if suits then Integration.Quadrature else Integration.Laplace)

/// Quadrature reads every fixed column at every node, and needs them dense.
let storedFor (integration: Integration option) (designs: Design[]) : Design[] =
    if integration = Some Integration.Quadrature then Array.map Design.writtenOut designs else designs

/// The optimum, and why it is none if its latent terms kept the search from settling.
let private fitInflation (settings: Settings) (boundaries: Boundaries) (sample: Sample) : Optimum * string option =
    let integration = integrationOf settings.Integration false sample.Inflation
    let designs = storedFor integration sample.Inflation

    let blocks =
        if obj.ReferenceEquals(sample.Inflation[0], Array.last sample.Inflation) then
            Array.create designs.Length (Coordinates.create settings.Threads "inflation" sample.Responses designs[0])
        else
            Coordinates.createAll
                settings.Threads
                [| for part in boundaries.Parts -> part.Name |]
                sample.Responses
                designs

    let model = Inflation.model settings.Threads boundaries sample blocks
    let objective = Pass.objective model

    match Newton(objective, Second, [||]).Maximize(Full, Array.zeroCreate model.Size), integration with
    | None, _ ->
        Refuse.because ProblemKind.NotConverged "The inflation part's likelihood is not finite. Check its offset."
    // Separation in the fixed terms is separation whatever else the part has.
    | Some plain, Some integration when plain.Converged && not (Iterate.runsAway plain) ->
        let space =
            { Objective = objective
              Responses = sample.Responses
              Starts = fun _ -> [ lazy plain.Theta ]
              Subsample = fun () -> None
              Multimodal = false
              HasRemoteRow = fun () -> false }

        let found =
            MixedSearch.run None integration false NoLambda space model (designs |> Array.map _.Latent)
            |> Option.defaultWith (fun () -> Failures.noStart None designs)

        fst found, Failures.explain None (Array.ofList boundaries.Parts) designs found
    | Some plain, _ -> optimumOf model objective [||] plain, None

/// The slope of the rows' log-variance in the second predictor, where that is constant.
let private variancePower (law: Law) : float option =
    law.Spread |> Option.filter (fun own -> own.Link = DispersionLink.log) |> Option.map _.VariancePower

let private requireVaried (responses: float[]) : unit =
    if responses |> Array.forall (fun y -> y = responses[0]) then
        Refuse.because
            ProblemKind.ConstantResponse
            "The response takes one value between the bounds, so there is nothing to model. Check the rows used."

let private requireEnough (plan: LambdaPlan) (inside: Sample) : unit =
    let rows = inside.Responses.Length
    let parameters = (inside.Designs |> Array.sumBy _.Size) + (if plan.IsFreeLambda then 1 else 0)

    if max (float rows) (Sample.totalWeight inside) <= float parameters || rows = 0 then
        Refuse.because
            ProblemKind.TooFewRows
            $"""The model has {parameters} parameters, and only {Words.count rows "row"} between the bounds. Use more rows or fewer terms."""

    requireVaried inside.Responses

/// Separation is left to the caller, as a simulated replicate may have it without harm.
let fit (law: Law) (settings: Settings) (boundaries: Boundaries) (sample: Sample) : Solution =
    let (interior, inside), plan = Sample.interior sample, planFor law settings
    requireEnough plan inside

    if law.Masses.IsSome then
        requireVaried (Design.pick (Sample.interiorRows sample.Responses) sample.Responses)

    let integration = integrationOf settings.Integration settings.Restricted inside.Designs
    let designs = Solution.densityDesigns law inside.Designs |> storedFor integration

    let model =
        designs
        |> Coordinates.createAll settings.Threads [| for part in law.Predictors -> part.Name |] inside.Responses
        |> Law.model settings.Threads law inside

    let space = SearchSpace.ofModel law model

    let density, maximum =
        match integration with
        | Some integration ->
            MixedSearch.run
                (variancePower law)
                integration
                settings.Restricted
                plan
                space
                model
                (designs |> Array.map _.Latent)
        | None ->
            Maximization.run plan space
            |> Option.map (fun maximum ->
                optimumOf model space.Objective (Maximization.held plan space.Objective) maximum.Iterate, maximum)
        |> Option.defaultWith (fun () -> Failures.noStart (Some law) designs)

    let inflation = if sample.Inflation.Length = 0 then None else Some(fitInflation settings boundaries sample)

    for check in law.Checks do
        check
            law
            { Point = density.Point
              Fixed = model
              Working = density.Working
              Names = designs |> Array.collect _.Names
              IsMaximum = maximum.Found }

    let failure = Failures.explain (Some law) law.Predictors designs (density, maximum)

    { Law = if failure.IsSome then law else Law.settled true (lazy density.Working) law
      Settings = settings
      Sample = sample
      Interior = interior
      Density = density
      Status = maximum.Status
      Doubt = maximum.Doubt
      Boundaries = boundaries
      Inflation = Option.map fst inflation
      Failure = failure |> Option.orElse (Option.bind snd inflation) }
