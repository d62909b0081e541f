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

    let requireOverlap (solution: Solution) : Solution =
        for optimum in Option.toList solution.Inflation do
            Inflation.requireOverlap
                solution.Boundaries
                solution.Sample.Inflation.Value
                optimum.Objective
                optimum.Iterate

        solution

    let requireConverged (solution: Solution) : Solution =
        solution.Failure |> Option.fold (fun _ -> Refuse.because ProblemKind.NotConverged) solution

    /// The user's coefficients of each predictor.
    let coefficients (solution: Solution) : float[][] =
        solution.Optima
        |> Seq.collect (fun optimum -> Objective.coefficients optimum.Objective optimum.Iterate.Theta)
        |> Seq.toArray

    /// On the scale from 0 to 1, and without any rounding of a kink.
    let logLikelihood (solution: Solution) : float =
        solution.Optima
        |> List.sumBy (fun { Objective = objective; Iterate = iterate } ->
            if iterate.Rounding = 0.0 then
                iterate.Sums.Value
            else
                (Pass.run objective ValueOnly 0.0 iterate.Theta).Value)

    /// Spreads values of the interior rows over all rows, with NaN on the bounds.
    let onAllRows (solution: Solution) (values: float[]) : float[] =
        match solution.Interior with
        | None -> values
        | Some rows ->
            let all = Array.create solution.Sample.Responses.Length nan
            rows |> Array.iteri (fun index row -> all[row] <- values[index])
            all
