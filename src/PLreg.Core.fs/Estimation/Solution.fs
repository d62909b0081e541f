namespace PLreg.Core

/// How latent terms are integrated out of the likelihood.
[<RequireQualifiedAccess>]
type Integration =
    /// Adaptive quadrature, for one grouping factor with one or two effects.
    | Quadrature
    /// Laplace's method, for any terms.
    | Laplace

/// How to estimate.
type internal Settings =
    {
        Lambda: float option
        Penalized: bool
        /// None chooses quadrature where it can be used.
        Integration: Integration option
        /// Whether the first part's fixed coefficients are integrated out too.
        Restricted: bool
        Threads: int
    }

/// How an integral was taken, and how well.
[<NoEquality; NoComparison>]
type internal Integral =
    /// The last refinement of the nodes changed the log-likelihood by this much.
    | ByQuadrature of fineness: int * change: float
    /// The exact log-likelihood is estimated to be higher by this much.
    | ByLaplace of error: Lazy<float>

/// What a factor of the likelihood has when something in it is integrated out.
[<NoEquality; NoComparison>]
type internal Integrated =
    {
        Mixed: Mixed
        Integral: Integral
        /// The coefficients of the rows' model, which has the latent terms' columns after the fixed ones.
        Joint: LatentLayout
        Prior: Prior
        Barriers: Barrier list
        /// The marginal likelihood of the same model on other responses, or with other parameters held. Given true, it
        /// takes the coarsest nodes.
        ObjectiveOf: bool -> Mixed -> Objective
    }

/// One maximized factor of the likelihood.
[<NoEquality; NoComparison>]
type internal Optimum =
    {
        /// The rows at the estimates, and at the modes of any latent terms.
        Point: ModelPoint
        /// What was maximized.
        Objective: Objective
        Iterate: Iterate
        /// The entries of the objective's θ that Newton's method left alone.
        Held: int[]
        Integrated: Integrated option
    }

    member this.Model: RowModel = this.Point.Model

    /// The rows without any latent terms.
    member this.Fixed: RowModel = this.Integrated |> Option.map _.Mixed.Fixed |> Option.defaultValue this.Model

    /// The working coefficients of each of that model's blocks.
    member this.Working: float[][] =
        this.Fixed.Blocks
        |> Array.mapi (fun part block -> Array.sub this.Point.Theta this.Model.Starts[part] block.Size)

/// A law fitted to a sample. The likelihood factorizes into the interior rows' density and the inflation part.
[<NoEquality; NoComparison>]
type internal Solution =
    {
        Law: Law
        Settings: Settings
        Sample: Sample
        /// The rows that the density is fitted to, when an inflation part takes others.
        Interior: int[] option
        Density: Optimum
        Status: LambdaStatus
        Doubt: Doubt option
        Boundaries: Boundaries
        Inflation: Optimum option
        /// Why the search did not reach a maximum.
        Failure: string option
    }

    member this.Optima: Optimum list = this.Density :: Option.toList this.Inflation

    member this.EstimatesLambda: bool = not (this.Status.IsAbsent || this.Status.IsFixed)

    /// Whether λ's penalty had a say in the estimates.
    member this.IsPenalized: bool = this.Settings.Penalized && this.EstimatesLambda

    /// The error that the log-likelihood may have beyond rounding.
    member this.Noise: float = this.Optima |> List.sumBy _.Objective.Noise

module internal Solution =
    /// The design of each predictor of the law, from those of the parts that the formula describes.
    let densityDesigns (law: Law) (described: Design[]) : Design[] =
        [| for part in law.Predictors -> Parts.design described part |]

    /// What each predictor is for, the inflation part's included.
    let parts (law: Law) (boundaries: Boundaries) : Part[] = Array.append law.Predictors (Array.ofList boundaries.Parts)

    /// The design of each of those predictors.
    let designs (law: Law) (sample: Sample) : Design[] =
        Array.append (densityDesigns law sample.Designs) sample.Inflation

    /// The same from the designs of a formula's parts.
    let designsOfParts (law: Law) (boundaries: Boundaries) (described: Design[]) : Design[] =
        Array.append (densityDesigns law described) (Inflation.designs boundaries described[law.Described ..])

    let requireOverlap (solution: Solution) : Solution =
        for optimum in Option.toList solution.Inflation do
            if optimum.Integrated.IsNone && (not optimum.Iterate.Converged || Iterate.runsAway optimum.Iterate) then
                Inflation.separated
                    solution.Boundaries
                    solution.Sample.Inflation
                    (Iterate.movers optimum.Model optimum.Iterate.Step)

        solution

    let requireConverged (solution: Solution) : Solution =
        solution.Failure |> Option.map (Refuse.because ProblemKind.NotConverged) |> Option.defaultValue solution

    /// The user's fixed coefficients of each predictor.
    let coefficients (solution: Solution) : float[][] =
        [| for optimum in solution.Optima do
               yield! Array.map2 Block.toUser optimum.Fixed.Blocks optimum.Working |]

    /// On the scale from 0 to 1, and without any rounding of a kink.
    let logLikelihoodOf ({ Iterate = iterate; Point = point } as optimum: Optimum) : float =
        let rows (rounding: float) = (Pass.run point.Model ValueOnly rounding point.Theta).Value

        match optimum.Integrated |> Option.map _.Integral with
        | Some(ByQuadrature(_, change)) when iterate.Rounding = 0.0 -> iterate.Sums.Value + change
        | _ when iterate.Rounding = 0.0 -> iterate.Sums.Value
        | Some(ByQuadrature _) ->
            (Objective.near optimum.Objective (Some iterate.Sums) ValueOnly 0.0 iterate.Theta).Value
        | Some(ByLaplace _) -> iterate.Sums.Value + rows 0.0 - rows iterate.Rounding
        | None -> rows 0.0

    let logLikelihood (solution: Solution) : float = List.sumBy logLikelihoodOf solution.Optima

    /// Spreads values of the interior rows over all rows, with NaN on the bounds.
    let onAllRows (solution: Solution) (values: float[]) : float[] =
        match solution.Interior with
        | None -> values
        | Some rows ->
            let all = Array.create solution.Sample.Responses.Length nan
            rows |> Array.iteri (fun index row -> all[row] <- values[index])
            all

    /// The same for what only a density gives, which ordered boundaries leave without a value on the bounds too.
    let betweenBounds (solution: Solution) (values: float[]) : float[] =
        if solution.Law.TakesBounds then
            Array.map2 (fun y value -> if y > 0.0 && y < 1.0 then value else nan) solution.Sample.Responses values
        else
            onAllRows solution values

    /// The first part's predictor in the density's rows.
    let firstPredictor (solution: Solution) : float[] = ByRow.firstPredictor solution.Density.Point
