/// Maximizes a marginal likelihood: finds its peak, and looks for a higher one where the terms are apt to have several.
module internal PLreg.Core.MixedSearch

open PLreg.Core.MixedStages

/// The most parameters of a marginal likelihood, each of which costs a few evaluations of it.
let private mostParameters = 1000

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

/// Moves on to a higher maximum in the smooths' variances, for as long as one is found.
let rec private pastRivals (plan: LambdaPlan) (stage: Stage) : Stage =
    let iterate, objective = stage.Maximum.Iterate, stage.Objective
    let newton = Newton(objective, Second, Maximization.held plan objective)

    let isHigher (other: Iterate) =
        Iterate.peak other > iterate.Sums.Value + 10.0 * Restarts.margin * objective.UnitWeight

    thetaAndModes stage.Maximum
    |> Option.filter (fun _ -> stage.Maximum.Found && stage.Mixed.Terms |> Array.exists SmoothScan.isSmooth)
    |> Option.map (SmoothRivals.starts stage.Mixed iterate.Rounding)
    |> Option.defaultValue []
    |> Seq.choose (fun start -> newton.Maximize(Rough, start) |> Option.filter isHigher)
    |> Seq.choose (fun rough -> resume plan stage.Mixed.Fixed.Responses objective rough.Theta stage.Maximum)
    |> Seq.tryFind (fun maximum -> maximum.Found && isHigher maximum.Iterate)
    |> Option.map (fun maximum -> pastRivals plan { stage with Maximum = maximum })
    |> Option.defaultValue stage

/// Where gaps are mostly longer than a step, the likelihood is flat around an autocorrelation of 0, and may have a peak on
/// each side. A Newton step can land on the flat, so each side is scanned.
let private acrossCorrelations (marginal: Marginal) (plan: LambdaPlan) (stage: Stage) (term: WorkingTerm) : Stage =
    match term.Term.Prior.OtherStarts stage.Maximum.Found with
    | _ :: _ as sides ->
        let place, found = term.PriorPlaces[0], stage.Maximum.Iterate.Theta
        let cold = (marginal.SearchSpace(stage.Mixed, None).Starts(Array.last found)).Head.Value
        let newton = Newton(stage.Objective, Second, Array.append [| place |] (Maximization.held plan stage.Objective))

        let bestOnSide (correlations: float list) =
            correlations
            |> List.choose (fun correlation ->
                newton.Maximize(Rough, Array.updateAt place (System.Math.Atanh correlation) cold))
            |> List.sortByDescending Iterate.peak
            |> List.tryPick (fun rough ->
                resume plan stage.Mixed.Fixed.Responses stage.Objective rough.Theta stage.Maximum)

        // A search that has not quite converged may be a little higher than one that has.
        let merit (candidate: Stage) =
            let maximum = (onBoundary marginal plan candidate).Maximum
            maximum.Iterate.Sums.Value + (if maximum.Found then 0.01 * stage.Objective.UnitWeight else 0.0)

        stage
        :: [ for sign in sides do
                 for maximum in Option.toList (bestOnSide sign) -> { stage with Maximum = maximum } ]
        |> List.maxBy merit
    | _ -> stage

/// If a term's first effect has almost no variance, the later columns of Λ can turn without changing the likelihood, and
/// Newton's steps crawl along that ring. Gives the terms with their effects in order of size, if any has that trouble.
let private pivoted (mixed: Mixed) (theta: float[]) : Mixed option =
    let sizes (term: WorkingTerm) = Variances.factor term theta |> Array.map (fun row -> Dense.dot row row)

    let isAwkward (term: WorkingTerm) =
        (sizes term)[0] < 0.04 * Array.max (sizes term) && Array.max (sizes term) > 0.01 * term.Unit * term.Unit

    let reorder (term: WorkingTerm) =
        let order = Array.init term.Order id |> Array.sortByDescending (Array.get (sizes term))

        { term with
            Values = Design.pick order term.Values
            ToUser = Array.map (Design.pick order) term.ToUser }

    if Array.exists isAwkward mixed.Terms then
        Some
            { mixed with
                Terms = mixed.Terms |> Array.map (fun term -> if isAwkward term then reorder term else term) }
    else
        None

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
    let start = iterate.Sums.WarmStart |> Option.map _.Modes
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
      Theta = Mixed.jointTheta mixed joint theta modes
      Rounding = iterate.Rounding }

let private typicalLambda (plan: LambdaPlan) (plain: SearchSpace) : float =
    match plan with
    | FixedLambda lambda -> lambda
    | FreeLambda _ -> LambdaSearch.typicalLambda plain
    | NoLambda -> nan

/// `plain` is the search space of `model`, which has the fixed terms, and `latent` holds each part's latent terms.
/// `variancePower` is the slope of the rows' log-variance in the second predictor, if that is constant.
/// None if the likelihood is finite at no start.
let run
    (variancePower: float option)
    (integration: Integration)
    (restricted: bool)
    (plan: LambdaPlan)
    (plain: SearchSpace)
    (model: RowModel)
    (latent: LatentTerm[][])
    : (Optimum * Maximum) option =
    let search (pilot: Iterate) =
        let information = rowInformation { Model = model; Theta = pilot.Theta; Rounding = pilot.Rounding }
        let mixed = Mixed.create model latent restricted information

        let marginal =
            Marginal(plain, plan, pilot, Barriers.create mixed variancePower (Mixed.startFrom mixed pilot.Theta))

        if mixed.Size > mostParameters then
            Refuse.because
                ProblemKind.TooLarge
                ($"With random effects or smooths a model may have {mostParameters} parameters, and this one has {mixed.Size}. "
                 + Message.format
                     $"Make the largest factor a random effect too, or use {Setting.Reml}, which integrates out the first part's coefficients.")

        let climb (mixed: Mixed) (fineness: int option) =
            let space = marginal.SearchSpace(mixed, fineness)

            Maximization.run plan space
            |> Option.map (fun maximum ->
                { Mixed = mixed
                  Fineness = fineness
                  Objective = space.Objective
                  Maximum = confirm plan model.Responses space.Objective maximum })

        let isPeak (stage: Stage) = stage.Maximum.Found && stage.Maximum.Status <> LambdaStatus.Unbounded

        let peakOf (mixed: Mixed) =
            let bySketch () =
                climb mixed (Some -1)
                |> Option.filter isPeak
                |> Option.bind (moved marginal plan mixed (Some 0))
                |> Option.filter isPeak

            if integration = Integration.Laplace then
                climb mixed None
            elif AdaptiveQuadrature.Coarsest mixed < 0 then
                bySketch () |> Option.orElseWith (fun () -> climb mixed (Some 0))
            else
                climb mixed (Some 0)

        peakOf mixed
        |> Option.map (fun first ->
            let stage =
                pivoted mixed first.Maximum.Iterate.Theta
                |> Option.bind peakOf
                |> Option.filter (fun other -> other.Maximum.Found || not first.Maximum.Found)
                |> Option.defaultValue first

            let best = Array.fold (acrossCorrelations marginal plan) stage stage.Mixed.Terms |> pastRivals plan
            refined marginal plan 0 best, marginal)

    let optimum ((stage: Stage, integral: Integral), marginal: Marginal) =
        let mixed, iterate = stage.Mixed, stage.Maximum.Iterate
        let joint = Mixed.jointLayout mixed

        { Point = jointPoint mixed joint iterate
          Objective = stage.Objective
          Iterate = iterate
          Held = Maximization.held plan stage.Objective
          Integrated =
            Some
                { Mixed = mixed
                  Integral = integral
                  Joint = joint
                  Prior = Mixed.priorOf mixed joint iterate.Theta
                  Barriers = marginal.Barriers
                  ObjectiveOf =
                    fun coarse other ->
                        let coarsest (fineness: int) = if coarse then AdaptiveQuadrature.Coarsest other else fineness
                        marginal.Objective(other, Option.map coarsest stage.Fineness, None) } },
        stage.Maximum

    SearchSpace.firstFit
        (Newton(plain.Objective, Second, Maximization.held plan plain.Objective))
        (plain.Starts(typicalLambda plan plain))
    |> Option.bind search
    |> Option.map optimum
