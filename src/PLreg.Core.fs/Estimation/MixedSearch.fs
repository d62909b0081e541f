/// Maximizes a marginal likelihood: finds its peak, puts variances on their boundary, and refines the integral.
module internal PLreg.Core.MixedSearch

/// The most parameters of a marginal likelihood, each of which costs a few evaluations of it.
let private mostParameters = 1000

/// Nodes are added until that changes the log-likelihood by less than this, and no standard error by more than this share.
let settledValue, settledErrors = 0.002, 0.01

/// Nor may finer nodes move the estimates by more than this many squared standard errors.
let private settledDistance = 9e-6

/// A column of Λ is 0 if it is within this many squared standard errors of 0, which is where Newton's steps leave it.
let private zeroDistance = 1e-5

/// λ is left alone if it is within this many squared standard errors of its peak.
let private lambdaDistance = 1e-6

/// What an average row tells of each predictor.
let rowInformation (point: ModelPoint) : float[] =
    let likelihood = point.Model.Likelihood

    let squares =
        likelihood.Derived(
            "squared scores",
            0,
            fun by weight y eta _ ->
                eta |> Array.map (fun a -> let s = by (likelihood.LogDensity(y, eta)) a in weight * s * s)
        )

    ByRow.columns point squares
    |> Array.map (fun column ->
        let information = Array.sum column / point.Model.TotalWeight
        if information > 0.0 && information < infinity then information else 1.0)

/// Goes on from a summit until the information is exact, and confirms it in λ too.
let private confirm (plan: LambdaPlan) (responses: float[]) (objective: Objective) (summit: Summit) : Summit =
    match plan with
    | FreeLambda penalized when summit.Status <> LambdaStatus.Unbounded ->
        let profile = Profile(objective, responses, penalized)
        let point = profile.Describe(profile.Newton.Confirm summit.Iterate)

        let atPeak =
            point.Lambda = 0.0 && point.Slope <= 0.0
            || point.Slope * point.Slope <= lambdaDistance * objective.UnitWeight * abs point.Curvature

        if atPeak || not (ProfileWalk.usable point) then
            Maximization.ofPeak false point
        else
            Maximization.ofPeak
                false
                (profile.Describe(profile.Newton.Confirm (ProfileWalk.climb profile point).Iterate))
    | _ ->
        let found = Newton(objective, Second, Maximization.held plan objective).Confirm summit.Iterate
        { summit with Iterate = found; Found = found.Converged }

let private orderFor (plan: LambdaPlan) : Order = if plan = FreeLambda true then Third else Second

/// The maximum of another objective, which is close to a summit.
let private resume
    (plan: LambdaPlan)
    (responses: float[])
    (objective: Objective)
    (theta: float[])
    (summit: Summit)
    : Summit option =
    Newton(objective, orderFor plan, Maximization.held plan objective).Maximize(Full, theta)
    |> Option.map (fun found ->
        confirm
            plan
            responses
            objective
            { summit with Iterate = { found with Iterations = found.Iterations + summit.Iterate.Iterations } })

let private whereabouts (summit: Summit) : (float[] * float[]) option =
    summit.Iterate.Sums.Neighbourhood |> Option.map (fun near -> summit.Iterate.Theta, near.Modes)

/// The parameters of the columns of Λ that have gone to 0, with the autocorrelation of a term that has no variance left.
let private vanished (mixed: Mixed) (iterate: Iterate) : int[] =
    let theta, information = iterate.Theta, iterate.Sums.Information

    [| for term in mixed.Terms do
           for _, column in Variances.entries term.Order |> Array.indexed |> Array.groupBy (snd >> snd) do
               let places = column |> Array.map (fun (index, _) -> term.FirstParameter + index)
               let distance = places |> Array.sumBy (fun i -> abs information[i, i] * theta[i] * theta[i])

               if
                   distance < zeroDistance * mixed.Fixed.TotalWeight / float mixed.Fixed.Rows
                   && places |> Array.forall (fun i -> abs theta[i] < 0.1)
               then
                   yield! places
                   if term.Term.Structure.IsAutoregressive then yield term.FirstParameter + 1 |]

/// Where a search stands.
[<NoEquality; NoComparison>]
type private Stage = { Mixed: Mixed; Fineness: int option; Objective: Objective; Summit: Summit }

let private moved
    (marginal: Marginal)
    (plan: LambdaPlan)
    (mixed: Mixed)
    (fineness: int option)
    (from: Stage)
    : Stage option =
    let objective = marginal.Objective(mixed, fineness, whereabouts from.Summit)
    let vanishing = Array.except (Walls.held marginal.Walls) mixed.Zeroed

    let theta =
        from.Summit.Iterate.Theta
        |> Array.mapi (fun place value -> if Array.contains place vanishing then 0.0 else value)

    resume plan mixed.Fixed.Responses objective theta from.Summit
    |> Option.map (fun summit -> { Mixed = mixed; Fineness = fineness; Objective = objective; Summit = summit })

let rec private onBoundary (marginal: Marginal) (plan: LambdaPlan) (stage: Stage) : Stage =
    let iterate = stage.Summit.Iterate
    let pressed = Walls.pressed marginal.Walls iterate.Theta (fun place -> iterate.Sums.Information[place, place])

    match Array.concat [ stage.Mixed.Zeroed; vanished stage.Mixed iterate; pressed ] |> Array.distinct with
    | zeroed when zeroed.Length > stage.Mixed.Zeroed.Length ->
        moved marginal plan { stage.Mixed with Zeroed = zeroed } stage.Fineness stage
        |> Option.fold (fun _ -> onBoundary marginal plan) stage
    | _ -> stage

/// Moves on to a higher maximum in the smooths' variances, for as long as one is found.
let rec private pastRivals (plan: LambdaPlan) (stage: Stage) : Stage =
    let iterate, objective = stage.Summit.Iterate, stage.Objective
    let newton = Newton(objective, Second, Maximization.held plan objective)

    let isHigher (other: Iterate) =
        Iterate.peak other > iterate.Sums.Value + 10.0 * Restarts.margin * objective.UnitWeight

    whereabouts stage.Summit
    |> Option.filter (fun _ -> stage.Summit.Found && stage.Mixed.Terms |> Array.exists _.Term.Structure.IsPenalized)
    |> Option.fold (fun _ -> SmoothRivals.starts stage.Mixed iterate.Rounding) []
    |> Seq.choose (fun start -> newton.Maximize(Rough, start) |> Option.filter isHigher)
    |> Seq.choose (fun rough -> resume plan stage.Mixed.Fixed.Responses objective rough.Theta stage.Summit)
    |> Seq.tryFind (fun summit -> summit.Found && isHigher summit.Iterate)
    |> Option.fold (fun _ summit -> pastRivals plan { stage with Summit = summit }) stage

/// How much finer nodes change the log-likelihood, and whether they leave the estimates and their errors as they are.
let private refinement (marginal: Marginal) (plan: LambdaPlan) (fineness: int) (stage: Stage) : float * bool =
    let iterate = stage.Summit.Iterate

    let finer =
        marginal.Objective(stage.Mixed, Some(fineness + 1), whereabouts stage.Summit).Evaluate
            Second
            iterate.Rounding
            iterate.Theta

    let change, held = finer.Value - iterate.Sums.Value, Maximization.held plan stage.Objective

    // Rounding a kink off already moves the estimates and their errors by more than is otherwise allowed.
    let leniency = if stage.Mixed.Fixed.Likelihood.Kinked then 5.0 else 1.0

    let agrees (coarse: Cholesky) (fine: Cholesky) =
        let a, b, drift = Cholesky.inverse coarse, Cholesky.inverse fine, Array.map2 (-) finer.Score iterate.Sums.Score

        Dense.dot drift (Cholesky.solve fine drift) < leniency * leniency * settledDistance * stage.Objective.UnitWeight
        && Seq.init a.Size id
           |> Seq.forall (fun i -> abs (a[i, i] - b[i, i]) <= 2.0 * leniency * settledErrors * b[i, i])

    change,
    abs change < 0.5 * settledValue
    && stage.Summit.Found
    && (Option.map2 agrees iterate.Factor (Cholesky.factor held finer.Information) |> Option.contains true)

let rec private refined (marginal: Marginal) (plan: LambdaPlan) (failures: int) (from: Stage) : Stage * Integral =
    let stage = onBoundary marginal plan from
    let iterate = stage.Summit.Iterate

    match stage.Fineness with
    | None ->
        stage,
        ByLaplace(
            lazy
                (whereabouts stage.Summit
                 |> Option.fold
                     (fun _ (theta, modes) -> LaplaceError.estimate stage.Mixed iterate.Rounding modes theta)
                     nan)
        )
    | Some fineness ->
        let change, settled = refinement marginal plan fineness stage
        let failures = if stage.Summit.Found then failures else failures + 1

        // Coarse nodes can keep a search from converging, but two refinements show whether that is the cause.
        (if settled || failures > 2 || fineness = AdaptiveQuadrature.Finest stage.Mixed then
             None
         else
             moved marginal plan stage.Mixed (Some(fineness + 1)) stage)
        |> Option.fold (fun _ -> refined marginal plan failures) (stage, ByQuadrature(fineness, change))

/// Each of a term's coefficients as a combination of its standard ones.
let private termToUser (term: WorkingTerm) (theta: float[]) (first: int) : SparseVector[] =
    let root, order = Variances.root term theta, term.Order

    Array.init term.Term.Size (fun index ->
        let level = first + index - index % order
        { Places = Array.init order ((+) level); Values = root[index % order] })

/// The rows at the estimates and the modes.
let private jointPoint (mixed: Mixed) (joint: LatentLayout) (iterate: Iterate) : ModelPoint =
    let theta, rows = iterate.Theta, mixed.Fixed.Rows
    use scratch = new Scratch(rows)
    let start = iterate.Sums.Neighbourhood |> Option.map _.Modes
    let modes = (Modes.at mixed scratch iterate.Rounding (Laplace.modeTolerance mixed) start theta).Point.Theta
    let factors = mixed.Terms |> Array.map (fun term -> Variances.factor term theta)
    let model = Mixed.modelOf mixed joint (fun () -> Array.zeroCreate rows) factors theta

    let withToUser (part: int) (block: Block) =
        let latent =
            [| for term, first in Array.zip mixed.Terms joint.TermStarts do
                   if term.Part = part then
                       yield! termToUser term theta (first - model.Starts[part]) |]

        { block with ToUser = Array.append block.ToUser latent }

    { Model = { model with Blocks = Array.mapi withToUser model.Blocks }
      Theta =
        Mixed.sources mixed joint
        |> Array.map (function
            | Parameter place -> theta[place]
            | IntegratedOut place -> modes[place])
      Rounding = iterate.Rounding }

let private typicalLambda (plan: LambdaPlan) (plain: Terrain) : float =
    match plan with
    | FixedLambda lambda -> lambda
    | FreeLambda _ -> LambdaSearch.typicalLambda plain
    | NoLambda -> nan

/// `plain` is the terrain of `model`, which has the fixed terms, and `latent` holds each part's latent terms.
/// `variancePower` is the slope of the rows' log-variance in the second predictor, if that is constant.
/// None if the likelihood is finite at no start.
let run
    (variancePower: float option)
    (integration: Integration)
    (restricted: bool)
    (plan: LambdaPlan)
    (plain: Terrain)
    (model: RowModel)
    (latent: LatentTerm[][])
    : (Optimum * Summit) option =
    let search (pilot: Iterate) =
        let information = rowInformation { Model = model; Theta = pilot.Theta; Rounding = pilot.Rounding }
        let mixed = Mixed.create model latent restricted information

        let marginal =
            Marginal(plain, plan, pilot, Walls.create mixed variancePower (Mixed.startFrom mixed pilot.Theta))

        if mixed.Size > mostParameters then
            Refuse.because
                ProblemKind.TooLarge
                ($"With random effects or smooths a model may have {mostParameters} parameters, and this one has {mixed.Size}. "
                 + "Make the largest factor a random effect too, or use --reml, which integrates out the first part's coefficients.")

        let climb (fineness: int option) =
            let terrain = marginal.Terrain(mixed, fineness)

            Maximization.run plan terrain
            |> Option.map (fun summit ->
                { Mixed = mixed
                  Fineness = fineness
                  Objective = terrain.Objective
                  Summit = confirm plan model.Responses terrain.Objective summit })

        let isPeak (stage: Stage) = stage.Summit.Found && stage.Summit.Status <> LambdaStatus.Unbounded

        let bySketch () =
            climb (Some -1)
            |> Option.filter isPeak
            |> Option.bind (moved marginal plan mixed (Some 0))
            |> Option.filter isPeak

        (if integration = Integration.Laplace then
             climb None
         elif AdaptiveQuadrature.Coarsest mixed < 0 then
             bySketch () |> Option.orElseWith (fun () -> climb (Some 0))
         else
             climb (Some 0))
        |> Option.map (pastRivals plan >> refined marginal plan 0)

    let optimum (stage: Stage, integral: Integral) =
        let mixed, iterate = stage.Mixed, stage.Summit.Iterate
        let joint = Mixed.layout model mixed.Terms (Array.create model.Blocks.Length true)

        { Point = jointPoint mixed joint iterate
          Objective = stage.Objective
          Iterate = iterate
          Held = Maximization.held plan stage.Objective
          Integrated =
            Some
                { Mixed = mixed
                  Integral = integral
                  Joint = joint
                  Prior = Mixed.priorOf mixed joint iterate.Theta } },
        stage.Summit

    Terrain.firstFit
        (Newton(plain.Objective, Second, Maximization.held plan plain.Objective))
        (plain.Starts(typicalLambda plan plain))
    |> Option.bind search
    |> Option.map optimum
