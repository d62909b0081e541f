/// Maximizes a law's likelihood on a sample.
module internal PLreg.Core.Solver

let private planFor (law: Law) (settings: Settings) : LambdaPlan =
    match settings.Lambda with
    | _ when not (List.contains Part.Skewness law.Predictors) -> NoLambda
    | Some lambda -> FixedLambda lambda
    | None -> FreeLambda settings.Penalized

/// The parameters that the next step moves most.
let private unsettled (parts: Part list) (designs: Design[]) (optimum: Optimum) : string list =
    let named (part: int, j: int) = $"{parts[part].Name} {designs[part].Names[j]}"

    match optimum.Integrated with
    | None -> Iterate.movers optimum.Model optimum.Iterate.Step |> List.map named
    | Some { Mixed = mixed } ->
        let step = optimum.Iterate.Step |> Array.map abs
        let moves (place: int) = step[place] > 0.05 * Array.max step

        [ for part, block in Array.indexed mixed.Fixed.Blocks do
              for j in 0 .. (if mixed.Inner.WithFixed[part] then -1 else block.Size - 1) do
                  if moves (mixed.Starts[part] + j) then named (part, j)
          for term in mixed.Terms do
              if Seq.exists moves (Seq.init term.Parameters ((+) term.FirstParameter)) then
                  $"{parts[term.Part].Name} {term.Term.Label}" ]

/// A replicate or a subset may lack a bound. Its cutpoint is then as far out as makes no difference, which is no failure.
let private withoutIdleCutpoints (parts: Part list) (optimum: Optimum) (iterate: Iterate) : Iterate =
    let starts = optimum.Integrated |> Option.fold (fun _ found -> found.Mixed.Starts) optimum.Model.Starts

    let settle (own: Iterate) (index: int, part: Part) =
        match part with
        | Part.Cutpoint bound when
            not (Array.contains (if bound = Part.Zero.Name then 0.0 else 1.0) optimum.Model.Data[1])
            ->
            { own with Step = Array.updateAt starts[index] 0.0 own.Step }
        | _ -> own

    if parts |> List.exists _.IsCutpoint then List.fold settle iterate (List.indexed parts) else iterate

/// Why a likelihood without latent terms may have no maximum.
let private plainCause (law: Law) : string =
    match law.Kind with
    | _ when law.Curve.IsSome ->
        "This happens when the data cannot determine a parameter, as when they do not reach a plateau, or when the starts are far off. "
        + "Try other starts, or fix or remove a parameter."
    | GeneralKind { DispersionLink = None } ->
        "With a likelihood of your own, this happens when some rows are fitted exactly, when two parameters have the same effect, "
        + "or when the maximum is on a kink that is not written with Abs. Use fewer terms, or give the likelihood a start."
    | _ when law.Observation <> Exact ->
        "This happens when all the rows of a level are on a bound or in the outermost class, so that its coefficient has no finite estimate, "
        + "or all in one class, so that their dispersion goes to 0. Merge such levels, or give the factor a random effect."
    | _ ->
        "This happens when the model fits some rows exactly, so that their dispersion goes to 0. "
        + "Use fewer terms, above all in the second part, or merge rare levels."
        + (if law.Kind.IsPowerLogitKind then
               ""
           else
               " A beta precision beyond about 1e10, as of responses that all lie that near a bound, is also lost to rounding; a power logit family has no such limit.")

let private explain
    (plain: string)
    (parts: Part list)
    (designs: Design[])
    (optimum: Optimum, summit: Summit)
    : string option =
    let iterate = withoutIdleCutpoints parts optimum summit.Iterate

    if summit.Found && not (Iterate.runsAway iterate) then
        None
    elif iterate.Converged && not summit.Found then
        Some
            "The penalized profile is undefined wherever it was tried, since λ's information is not positive. Use maximum likelihood, or fix λ."
    else
        let cause =
            match optimum.Integrated |> Option.map _.Integral with
            | None -> plain
            | Some integral ->
                "This happens when the data cannot tell the variances apart, or when the groups fit their rows exactly. Simplify the random terms."
                + (if integral.IsByLaplace then
                       " Under heavy tails Laplace's method can also fail in groups of few rows; lighter tails avoid that."
                   else
                       " Quadrature also fails where an effect can take σ below 0, as under the identity link; try the log link, or --integration laplace.")

        Some
            $"The search found no maximum: after {iterate.Iterations} steps {Words.quoted (unsettled parts designs optimum)} had not settled. {cause}"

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

let private notFinite () : 'T =
    Refuse.because
        ProblemKind.NotConverged
        ("The likelihood is not finite at any starting value. Check the offsets, and that a part with a "
         + "sqrt or identity link has an intercept; for a likelihood of your own, give it a start.")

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
        let terrain =
            { Objective = objective
              Responses = sample.Responses
              Starts = fun _ -> [ lazy plain.Theta ]
              Subsample = fun () -> None
              Rugged = false
              HasRemoteRow = fun () -> false }

        let found =
            MixedSearch.run None integration false NoLambda terrain model (designs |> Array.map _.Latent)
            |> Option.defaultWith notFinite

        fst found,
        explain "" boundaries.Parts designs found
        |> Option.map (fun failure ->
            failure
            + " In the inflation part, that is so when nearly every group is wholly on a bound or wholly off it.")
    | Some plain, _ -> optimumOf model objective [||] plain, None

/// Under the log link the variance goes as σ², or as the inverse of beta's precision.
let private variancePower (law: Law) : float option =
    law.DispersionLink
    |> Option.filter ((=) DispersionLink.log)
    |> Option.map (fun _ -> if law.Kind.IsPowerLogitKind then 2.0 else -1.0)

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

    if law.Observation.IsOrdered then
        requireVaried (Design.pick (Sample.interiorRows sample.Responses) sample.Responses)

    let integration = integrationOf settings.Integration settings.Restricted inside.Designs
    let designs = Solution.densityDesigns law inside.Designs |> storedFor integration

    let model =
        designs
        |> Coordinates.createAll settings.Threads [| for part in law.Predictors -> part.Name |] inside.Responses
        |> Observed.model settings.Threads law inside

    let terrain = Terrain.ofModel law model

    let density, summit =
        match integration with
        | Some integration ->
            MixedSearch.run
                (variancePower law)
                integration
                settings.Restricted
                plan
                terrain
                model
                (designs |> Array.map _.Latent)
        | None ->
            Maximization.run plan terrain
            |> Option.map (fun summit ->
                optimumOf model terrain.Objective (Maximization.held plan terrain.Objective) summit.Iterate, summit)
        |> Option.defaultWith notFinite

    let inflation = if sample.Inflation.Length = 0 then None else Some(fitInflation settings boundaries sample)

    match law.Kind with
    | GeneralKind { Tails = Some tails } when tails.IsOwn && summit.Found ->
        CdfCheck.atEstimates law.Name density.Point tails.Continuous
    | _ -> ()

    for curve in Option.toList law.Curve do
        CurveFit.requireDetermined curve (designs |> Array.collect _.Names) model density.Working

    let failure = explain (plainCause law) law.Predictors designs (density, summit)

    { Law = if failure.IsSome then law else Law.settled true (lazy density.Working) law
      Settings = settings
      Sample = sample
      Interior = interior
      Density = density
      Status = summit.Status
      Doubt = summit.Doubt
      Boundaries = boundaries
      Inflation = Option.map fst inflation
      Failure = failure |> Option.orElse (Option.bind snd inflation) }
