namespace PLreg.Core

open PLreg.AutoDiff

/// The information on which errors and diagnostics rest, in working coordinates.
[<NoEquality; NoComparison>]
type internal Information =
    {
        /// The Cholesky factor over the parameters that have errors; they come first in θ.
        Factor: float[][] option
        /// Whether the first predictor's curvature is replaced by its expectation.
        Expected: bool
        Notes: string list
    }

module internal Information =
    /// Minus the expected second derivative in the first predictor and in `other`.
    let private expectedCurvature (law: Law) (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (other: Jet) : Jet =
        match law.Generator with
        | Some generator ->
            let z = Law.standardize law y eta
            defaultArg generator.Law.Information.Value infinity * by z eta[0] * by z other
        | None ->
            let logDensity = law.Rows.LogDensity(y, eta)
            by logDensity eta[0] * by logDensity other

    /// ∂²ℓ / ∂ηₐ ∂other for each predictor a, expected where the information is. `other` is a predictor or the response.
    let mixedDerivatives
        (law: Law)
        (expected: bool)
        (by: Jet -> Jet -> Jet)
        (y: Jet)
        (eta: Jet[])
        (other: Jet)
        : Jet[] =
        let slope = by (law.Rows.LogDensity(y, eta)) other
        let shiftsResidual = obj.ReferenceEquals(other, eta[0]) || obj.ReferenceEquals(other, y)

        eta
        |> Array.mapi (fun a predictor ->
            if a = 0 && expected && shiftsResidual then
                -(expectedCurvature law by y eta other)
            else
                by slope predictor)

    /// At a kink the observed curvature is nothing for most rows and unbounded for a few. It is kept only while it
    /// stays within a factor of 3 of its expectation.
    let private expectedInstead (solution: Solution) : float[][] option =
        let law, density = solution.Law, solution.Density
        let observed, size = density.Iterate.Sums.Information, density.Objective.Starts[1]
        let program = law.Rows.Trace(fun by y eta -> [| sqrt (expectedCurvature law by y eta eta[0]) |])
        let expected = Rows.outerSum density.At program size (Rows.chain density.Objective)

        let dominates (a: float[][]) (b: float[][]) =
            (Dense.cholesky size (Dense.init size size (fun i j -> 3.0 * a[i][j] - b[i][j]))).IsSome

        if dominates observed expected && dominates expected observed then
            None
        else
            Some(
                observed
                |> Array.mapi (fun i -> Array.mapi (fun j value -> if max i j < size then expected[i][j] else value))
            )

    let ofDensity (solution: Solution) : Information =
        let density = solution.Density
        let replaced = if solution.Law.Rows.Kinked && solution.Failure.IsNone then expectedInstead solution else None
        let matrix = defaultArg replaced density.Iterate.Sums.Information
        let withoutLambda = if solution.Status = LambdaStatus.Absent then matrix.Length else matrix.Length - 1
        let joint = if solution.Status = LambdaStatus.Estimated then Dense.cholesky matrix.Length matrix else None
        let factor = joint |> Option.orElseWith (fun () -> Dense.cholesky withoutLambda matrix)

        if solution.Failure.IsSome then
            { Factor = None; Expected = false; Notes = [] }
        else
            { Factor = factor
              Expected = replaced.IsSome
              Notes =
                [ if factor.IsNone then
                      "There are no standard errors: the information is infinite or not positive definite."
                  else
                      if replaced.IsSome then
                          $"The density has a kink or cusp at its centre, where the observed information is unusable; the {solution.Law.Parts.Head} part uses expected weights instead."

                      if solution.Status = LambdaStatus.Estimated && joint.IsNone then
                          "The information is not positive definite in λ, so λ has no standard error and the others are conditional on it." ] }
