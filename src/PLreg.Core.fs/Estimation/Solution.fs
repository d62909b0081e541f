namespace PLreg.Core

/// How to estimate.
type internal Settings = { Lambda: float option; Penalized: bool; Threads: int }

/// One maximized factor of the likelihood.
[<NoEquality; NoComparison>]
type internal Optimum =
    {
        /// The rows at the estimates.
        Point: ModelPoint
        /// What was maximized.
        Objective: Objective
        Iterate: Iterate
        /// The entries of the objective's θ that Newton's method left alone.
        Held: int[]
    }

    member this.Model: RowModel = this.Point.Model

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
        Doubt: Doubt option
        Boundaries: Boundaries
        Inflation: Optimum option
        /// Why the search did not reach a maximum.
        Failure: string option
    }

    member this.Optima: Optimum list = this.Density :: Option.toList this.Inflation

module internal Solution =
    /// The design of each predictor of the law, from those of the parts that the formula describes.
    let densityDesigns (law: Law) (described: Design[]) : Design[] =
        [| for part in law.Predictors ->
               match part with
               | Part.Described(index, _) -> described[index]
               | _ -> Design.intercept "lambda" |]

    /// What each predictor is for, the inflation part's included.
    let parts (law: Law) (boundaries: Boundaries) : Part[] = Array.ofList (law.Predictors @ boundaries.Parts)

    /// The design of each of those predictors.
    let designs (law: Law) (sample: Sample) : Design[] =
        Array.append (densityDesigns law sample.Designs) sample.Inflation

    /// The same from the designs of a formula's parts.
    let designsOfParts (law: Law) (boundaries: Boundaries) (described: Design[]) : Design[] =
        Array.append (densityDesigns law described) (Inflation.designs boundaries described[law.Parts.Length ..])

    let requireOverlap (solution: Solution) : Solution =
        for optimum in Option.toList solution.Inflation do
            if not optimum.Iterate.Converged || Iterate.runsAway optimum.Iterate then
                Inflation.separated
                    solution.Boundaries
                    solution.Sample.Inflation
                    (Iterate.movers optimum.Model optimum.Iterate.Step)

        solution

    let requireConverged (solution: Solution) : Solution =
        solution.Failure |> Option.fold (fun _ -> Refuse.because ProblemKind.NotConverged) solution

    /// The user's coefficients of each predictor.
    let coefficients (solution: Solution) : float[][] =
        solution.Optima
        |> Seq.collect (fun optimum -> RowModel.coefficients optimum.Model optimum.Point.Theta)
        |> Seq.toArray

    /// On the scale from 0 to 1, and without any rounding of a kink.
    let logLikelihood (solution: Solution) : float =
        solution.Optima
        |> List.sumBy (fun { Objective = objective; Iterate = iterate } ->
            if iterate.Rounding = 0.0 then
                iterate.Sums.Value
            else
                (objective.Evaluate ValueOnly 0.0 iterate.Theta).Value)

    /// Spreads values of the interior rows over all rows, with NaN on the bounds.
    let onAllRows (solution: Solution) (values: float[]) : float[] =
        match solution.Interior with
        | None -> values
        | Some rows ->
            let all = Array.create solution.Sample.Responses.Length nan
            rows |> Array.iteri (fun index row -> all[row] <- values[index])
            all
