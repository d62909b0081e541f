namespace PLreg.Core

open PLreg.AutoDiff

/// The information on which errors and diagnostics rest, in working coordinates.
[<NoEquality; NoComparison>]
type internal Information =
    {
        Matrix: BlockedMatrix
        /// The Cholesky factor, which holds the parameters that have no errors.
        Factor: Cholesky option
        /// Whether the first predictor's curvature is replaced by its expectation.
        Expected: bool
        Notes: string list
    }

module internal Information =
    /// ∂²ℓ / ∂ηₐ ∂other for each predictor a, expected where the information is. `other` is a predictor or the response.
    let mixedDerivatives
        (law: Law)
        (expected: bool)
        (by: Jet -> Jet -> Jet)
        (y: Jet)
        (eta: Jet[])
        (other: Jet)
        : Jet[] =
        let slope = by (law.Likelihood.LogDensity(y, eta)) other
        let shiftsResidual = obj.ReferenceEquals(other, eta[0]) || obj.ReferenceEquals(other, y)

        eta
        |> Array.mapi (fun a predictor ->
            if a = 0 && expected && shiftsResidual then
                -(law.Likelihood.ExpectedCurvature by y eta other)
            else
                by slope predictor)

    /// At a kink the observed curvature is nothing for most rows and unbounded for a few. It is kept only while it
    /// stays within a factor of 3 of its expectation.
    let private expectedInstead (law: Law) (density: Optimum) : BlockedMatrix option =
        let observed, size = density.Iterate.Sums.Information, density.Model.Starts[1]

        let program =
            law.Likelihood.Trace(fun by y eta -> [| sqrt (law.Likelihood.ExpectedCurvature by y eta eta[0]) |])

        let expected = ByRow.outerSum density.Point program (fun outputs -> RowEntries.chain outputs 1)

        let dominates (a: BlockedMatrix) (b: BlockedMatrix) =
            Blocked.init observed.Pattern (fun i j ->
                if max i j < size then 3.0 * a[i, j] - b[i, j]
                elif i = j then 1.0
                else 0.0)
            |> Cholesky.factor [||]
            |> Option.isSome

        if dominates observed expected && dominates expected observed then
            None
        else
            Some(Blocked.init observed.Pattern (fun i j -> if max i j < size then expected[i, j] else observed[i, j]))

    let ofDensity (solution: Solution) : Information =
        let law, density = solution.Law, solution.Density
        let replaced = if law.Likelihood.Kinked && solution.Failure.IsNone then expectedInstead law density else None
        let matrix = defaultArg replaced density.Iterate.Sums.Information
        let joint = if solution.Status = LambdaStatus.Estimated then Cholesky.factor [||] matrix else None
        let factor = joint |> Option.orElseWith (fun () -> Cholesky.factor density.Held matrix)

        if solution.Failure.IsSome then
            { Matrix = matrix; Factor = None; Expected = false; Notes = [] }
        else
            { Matrix = matrix
              Factor = factor
              Expected = replaced.IsSome
              Notes =
                [ if factor.IsNone then
                      "There are no standard errors: the information is infinite or not positive definite."
                  else
                      if replaced.IsSome then
                          $"The density has a kink or cusp at its centre, where the observed information is unusable; the {law.Parts.Head} part uses expected weights instead."

                      if solution.Status = LambdaStatus.Estimated && joint.IsNone then
                          "The information is not positive definite in λ, so λ has no standard error and the others are conditional on it." ] }
