/// Maximizes a marginal likelihood: finds its peak, and looks for a higher one where the terms are apt to have several.
module internal PLreg.Core.MixedSearch

open PLreg.Core.MixedStages

/// The most parameters of a marginal likelihood, each of which costs a few evaluations of it.
let private mostParameters = 1000

/// A restart must gain this much log-likelihood, in units of an average row's weight: about a rough fit's error.
let private leastRestartGain = 1e-3

/// A search that has converged is preferred to one that has not and is higher by less than this, in the same units.
let private convergedPreference = 0.01

/// The information that an average row has about each predictor.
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

/// The maximum that a set of further starts leads to, if it may be better than the stage's own.
let private restarted (plan: LambdaPlan) (stage: Stage) (starts: LatentStarts.StartSet) : Stage option =
    let objective, isGrid = stage.Objective, starts.Held.Length > 0

    let isHigher (other: Iterate) =
        Iterate.peak other > stage.Maximum.Iterate.Sums.Value + leastRestartGain * objective.UnitWeight

    // A grid's best fit may rise much further once its places are released, so it is always kept.
    starts.Thetas
    |> Restarts.run
        { Newton = Newton(objective, Second, Array.append starts.Held (Maximization.held plan objective))
          Precision = Rough
          IsPromising = fun rough -> isGrid || isHigher rough
          Refine = fun rough -> resume plan stage.Mixed.Fixed.Responses objective rough.Theta stage.Maximum
          IsAccepted = fun maximum -> isGrid || maximum.Found && isHigher maximum.Iterate }
    |> Seq.tryHead
    |> Option.map (fun maximum -> { stage with Maximum = maximum })

/// Moves on to a higher maximum from the terms' further starts, for as long as one is found.
let rec private withRestarts (marginal: Marginal) (plan: LambdaPlan) (isFirstRound: bool) (stage: Stage) : Stage =
    let lambda = LambdaEntry.get stage.Maximum.Iterate.Theta
    let initial = lazy (marginal.SearchSpace(stage.Mixed, None).Starts lambda).Head.Value

    let merit (candidate: Stage) =
        let maximum = (onBoundary marginal plan candidate).Maximum
        maximum.Iterate.Sums.Value + (if maximum.Found then convergedPreference * stage.Objective.UnitWeight else 0.0)

    let best =
        LatentStarts.all stage.Mixed initial stage.Maximum
        |> List.filter (fun starts -> isFirstRound || starts.Held.Length = 0)
        |> List.choose (restarted plan stage)
        |> function
            | [] -> stage
            | others -> List.maxBy merit (stage :: others)

    if obj.ReferenceEquals(best, stage) then stage else withRestarts marginal plan false best

/// The model with its terms pivoted, if any needs that at θ.
let private pivoted (mixed: Mixed) (theta: float[]) : Mixed option =
    match Array.map (LatentStarts.pivoted theta) mixed.Terms with
    | terms when Array.exists Option.isSome terms -> Some { mixed with Terms = Array.map2 defaultArg terms mixed.Terms }
    | _ -> None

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

        let maximize (mixed: Mixed) (fineness: int option) =
            let space = marginal.SearchSpace(mixed, fineness)

            Maximization.run plan space
            |> Option.map (fun maximum ->
                { Mixed = mixed
                  Fineness = fineness
                  Objective = space.Objective
                  Maximum = confirm plan model.Responses space.Objective maximum })

        let isPeak (stage: Stage) = stage.Maximum.Found && stage.Maximum.Status <> LambdaStatus.Unbounded

        let peakOf (mixed: Mixed) =
            let fromCoarseNodes () =
                maximize mixed (Some -1)
                |> Option.filter isPeak
                |> Option.bind (moved marginal plan mixed (Some 0))
                |> Option.filter isPeak

            if integration = Integration.Laplace then
                maximize mixed None
            elif AdaptiveQuadrature.Coarsest mixed < 0 then
                fromCoarseNodes () |> Option.orElseWith (fun () -> maximize mixed (Some 0))
            else
                maximize mixed (Some 0)

        peakOf mixed
        |> Option.map (fun first ->
            let stage =
                pivoted mixed first.Maximum.Iterate.Theta
                |> Option.bind peakOf
                |> Option.filter (fun other -> other.Maximum.Found || not first.Maximum.Found)
                |> Option.defaultValue first

            refined marginal plan 0 (withRestarts marginal plan true stage), marginal)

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
