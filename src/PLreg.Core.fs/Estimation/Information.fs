namespace PLreg.Core

open PLreg.AutoDiff

/// The information on which errors and diagnostics rest, in working coordinates.
[<NoEquality; NoComparison>]
type internal Information =
    {
        Matrix: BlockedMatrix
        /// The Cholesky factor, which holds the parameters that have no errors.
        Factor: Cholesky option
        /// The coefficients that local influence holds: λ, and beside latent terms the other parts' fixed ones too.
        Held: int[]
        /// Whether the first predictor's curvature is replaced by its expectation.
        Expected: bool
        Notes: Message list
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

        let shiftsResidual =
            Array.append [| y |] (law.Likelihood.OfFirstPart eta)
            |> Array.exists (LanguagePrimitives.PhysicalEquality other)

        eta
        |> Array.mapi (fun a predictor ->
            if law.InFirstPart a && expected && shiftsResidual then
                -(law.Likelihood.ExpectedCurvature by y eta predictor other)
            else
                by slope predictor)

    /// The information of the first part's coefficients, by their expected weights.
    let private expectedOf (point: ModelPoint) : BlockedMatrix =
        let likelihood = point.Model.Likelihood

        ByRow.outerSum point (likelihood.Trace(likelihood.Roots likelihood.ExpectedCurvature)) (fun outputs ->
            RowEntries.chain outputs outputs.Length)

    let private withFirstPart (size: int) (expected: BlockedMatrix) (observed: BlockedMatrix) : BlockedMatrix =
        Blocked.init observed.Pattern (fun i j -> if max i j < size then expected[i, j] else observed[i, j])

    /// At a kink the observed curvature is nothing for most rows and unbounded for a few. It is kept only while it
    /// stays within a factor of 3 of its expectation.
    let private expectedInstead (density: Optimum) : BlockedMatrix option =
        let observed, expected, size =
            density.Iterate.Sums.Information, expectedOf density.Point, density.Model.FirstPartSize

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
            Some(withFirstPart size expected observed)

    /// The curvature of the posterior in all the coefficients of the rows' model, with the variances held.
    let joint (point: ModelPoint) (integrated: Integrated) : BlockedMatrix =
        let model = point.Model
        let observed = (Pass.run model Second point.Rounding point.Theta).Information

        let matrix =
            if model.Likelihood.Kinked then
                let expected, size = expectedOf point, model.FirstPartSize
                Blocked.init observed.Pattern (fun i j -> if min i j < size then expected[i, j] else observed[i, j])
            else
                observed

        Prior.addInformation integrated.Prior matrix
        matrix

    /// The information of the objective that was maximized, from which the errors come.
    let ofObjective (solution: Solution) : Information =
        let law, density = solution.Law, solution.Density
        let kinked = law.Likelihood.Kinked && solution.Failure.IsNone
        let replaced = if kinked && density.Integrated.IsNone then expectedInstead density else None
        let matrix = defaultArg replaced density.Iterate.Sums.Information

        let joint =
            if solution.Status = LambdaStatus.Estimated && solution.Failure.IsNone then
                Cholesky.factor [||] matrix
            else
                None

        let factor =
            if solution.Failure.IsSome then
                None
            else
                joint |> Option.orElseWith (fun () -> Cholesky.factor density.Held matrix)

        { Matrix = matrix
          Factor = factor
          Held = density.Held
          Expected = replaced.IsSome
          Notes =
            [ if factor.IsNone && solution.Failure.IsNone then
                  Message.plain "There are no standard errors: the information is infinite or not positive definite."
              elif factor.IsSome then
                  if replaced.IsSome then
                      Message.plain
                          $"The density has a kink or cusp at its centre, where the observed information is unusable; the {law.Parts.Head} part uses expected weights instead."

                  if solution.Status = LambdaStatus.Estimated && joint.IsNone then
                      Message.plain
                          "The information is not positive definite in λ, so λ has no standard error and the others are conditional on it." ] }

    /// The information that a sandwich is made of. Expected weights hold only if the model does, so at a kink it takes the
    /// curvature with the kink rounded off, which is a kernel estimate of the true one. n^(−1/3) is Hall and Sheather's rate.
    let forSandwich (solution: Solution) (information: Information) : Information =
        match information.Factor with
        | Some factor when information.Expected ->
            let { Model = model; Theta = theta } = solution.Density.Point
            let rounded = (Pass.run model Second (model.TotalWeight ** (-1.0 / 3.0)) theta).Information
            let matrix = withFirstPart model.FirstPartSize rounded information.Matrix

            match Cholesky.factor factor.Held matrix with
            | Some found ->
                { information with
                    Matrix = matrix
                    Factor = Some found
                    Notes =
                        information.Notes
                        @ [ Message.plain
                                "The robust errors use the curvature around the kink, averaged over the nearest rows." ] }
            | None ->
                { information with
                    Notes =
                        information.Notes
                        @ [ Message.format
                                $"The robust errors use those weights too, and may be too small. Use {Setting.Bootstrap}." ] }
        | _ -> information

    /// The information of the rows' model, on which diagnostics rest. Beside latent terms it holds the variances, and
    /// with them the fixed coefficients of every part but the first, as a mixed model's hat matrix does.
    let ofRows (solution: Solution) (ofObjective: Information) : Information =
        match solution.Density.Integrated with
        | None -> ofObjective
        | Some integrated ->
            let point, blocks = solution.Density.Point, integrated.Mixed.Fixed.Blocks
            let matrix = joint point integrated

            let held =
                [| for part in solution.Law.SecondPlace .. blocks.Length - 1 do
                       yield! Array.init blocks[part].Size ((+) point.Model.Starts[part]) |]

            { Matrix = matrix
              Factor = Cholesky.factor held matrix
              Held = held
              Expected = point.Model.Likelihood.Kinked
              Notes = [] }

    /// The Cholesky factor for each of a solution's optima.
    let factors (solution: Solution) (information: Information) : Cholesky option list =
        information.Factor :: [ for optimum in Option.toList solution.Inflation -> optimum.Iterate.Factor ]
