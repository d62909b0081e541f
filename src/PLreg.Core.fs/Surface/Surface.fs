namespace PLreg.Core

/// A log-likelihood with its derivatives at one point.
type Evaluation =
    {
        /// The log-likelihood; −∞ where the parameters are outside the model.
        LogLikelihood: float
        /// The gradient.
        Score: float[]
        /// The observed information: minus the Hessian.
        Information: float[,]
    }

/// A model's log-likelihood on a table, as a function of its coefficients.
[<Sealed>]
type Surface internal (model: Model, law: Law, prepared: Prepared, fitted: FittedPart[] option) =
    let sample, boundaries = prepared.Sample, prepared.Boundaries
    let _, inside = Sample.interior sample

    let piece (parts: Part list) (designs: Design[]) (restricted: bool) (create: Block[] -> RowModel) =
        let integration = Solver.integrationOf model.Integration restricted designs
        let stored = Solver.storedFor integration designs

        SurfacePiece(
            parts,
            stored,
            create (Array.map Coordinates.unchanged stored),
            integration,
            restricted,
            model.Lambda,
            fitted |> Option.map (Array.filter (fun found -> List.contains found.Part parts))
        )

    let density =
        piece
            (List.ofArray law.Predictors)
            (Solution.densityDesigns law inside.Designs)
            model.Restricted
            (Law.model model.Threads law inside)

    let pieces =
        [ density
          if sample.Inflation.Length > 0 then
              piece boundaries.Parts sample.Inflation false (Inflation.model model.Threads boundaries sample) ]

    let terms =
        (pieces |> List.collect (_.Coefficients >> List.ofArray))
        @ (pieces |> List.collect (_.Variances >> List.ofArray))

    do
        if terms.Length > Limits.covarianceOrder then
            Refuse.because
                ProblemKind.TooLarge
                $"A surface gives the information as a full matrix, and {terms.Length} parameters are past its limit of {Limits.covarianceOrder}. Use a factor of fewer levels."

    member internal _.Model: Model = model
    member internal _.Law: Law = law
    member internal _.Sample: Sample = sample
    member internal _.Boundaries: Boundaries = boundaries
    member internal _.Interior: Sample = inside
    member internal _.Pieces: SurfacePiece list = pieces

    /// The number of fixed parameters of the density between the bounds.
    member internal _.Free: int = density.Coefficients.Length

    /// For each piece, the places of its fixed parameters and of its latent terms' among these.
    member internal _.Places(parameters: float[]) : (int[] * int[]) list =
        if parameters.Length <> terms.Length || not (Lookup.allFinite parameters) then
            Refuse.argument
                $"The model needs {terms.Length} finite parameters, in the order of its coefficients, but got {parameters.Length} values."

        let run (start: int) (count: int) = Array.init count ((+) start), start + count
        let coefficients, next = (0, pieces) ||> List.mapFold (fun start piece -> run start piece.Coefficients.Length)

        List.zip
            coefficients
            (fst ((next, pieces) ||> List.mapFold (fun start piece -> run start piece.Variances.Length)))

    /// The rows between the bounds, at some parameters.
    member internal this.Density(parameters: float[]) : ModelPoint =
        let coefficients, _ = (this.Places parameters).Head

        if density.IsMarginal then
            Refuse.because
                ProblemKind.Unavailable
                "A marginal likelihood is not a sum over rows, so it has no matrices by row. Use the fit's influence and leverage."

        { Model = density.Model
          Theta = density.Theta(Design.pick coefficients parameters, [||])
          Rounding = 0.0 }

    /// The part and the term of each parameter: a fit's coefficients in their order, and then for each random term its standard
    /// deviation, or the lower Cholesky factor of its covariance by columns. Under REML the first part has no coefficients here.
    member _.Terms: (string * string) list = terms

/// The log-likelihood, the score and the information at any parameter value, by automatic differentiation.
[<RequireQualifiedAccess>]
module Surface =
    /// The surface that a fit maximized.
    let ofFit (fit: Fit) : Surface = Surface(fit.Model, fit.State.Law, fit.Prepared, Some fit.State.Parts)

    /// A model's surface, without fitting it.
    let ofModel (table: Table) (model: Model) : Result<Surface, Problem> =
        Refuse.attempt (fun () ->
            let prepared = Preparation.prepare table model
            Surface(model, Preparation.law model prepared, prepared, None))

    /// Unless `informed`, the information is not computed.
    let internal evaluateWith (informed: bool) (parameters: float[]) (surface: Surface) : Result<Evaluation, Problem> =
        Refuse.attempt (fun () ->
            let score, information =
                Array.zeroCreate parameters.Length, Array2D.zeroCreate parameters.Length parameters.Length

            let add (piece: SurfacePiece) (coefficients: int[], variances: int[]) =
                let value, slopes, curvatures =
                    piece.Evaluate(informed, Design.pick coefficients parameters, Design.pick variances parameters)

                let places = Array.append coefficients variances

                for i, place in Array.indexed places do
                    score[place] <- slopes[i]
                    places |> Array.iteri (fun j other -> information[place, other] <- curvatures[i][j])

                value

            { LogLikelihood =
                List.sum (List.map2 add surface.Pieces (surface.Places parameters))
                + Fitting.boundsShift surface.Model surface.Pieces.Head.Model
              Score = score
              Information = information })

    /// Evaluates at parameters in the order of `Surface.Terms`.
    let evaluate (parameters: float[]) (surface: Surface) : Result<Evaluation, Problem> =
        evaluateWith true parameters surface

    /// A fit's estimates, in the order of its surface's terms.
    let estimates (fit: FittedModel) : float[] =
        let skipped = if fit.Model.Restricted then fit.State.Parts[0].Names.Length else 0

        [| yield! List.skip skipped fit.Coefficients |> List.map _.Estimate
           for latent in fit.State.Parts |> Array.collect _.Latent do
               yield! SurfacePiece.LowerFactor latent.Root

               yield! latent.PriorValues |]

    let private matrix (point: ModelPoint) (size: int) (vectors: RowVectors) : float[,] =
        let result, coefficients =
            Array2D.zeroCreate size point.Model.Rows, point.Model.Arrangement.Pattern.Coefficients

        ByRow.visit point vectors.Program 0 point.Model.Rows (fun row outputs x ->
            vectors.Vector.Fill(outputs, x)

            for position, value in Array.zip x.Positions x.Values do
                if position >= 0 && coefficients[position] < size then
                    result[coefficients[position], row] <- value)

        result

    /// Local influence's Δ: a row for each coefficient other than λ, and a column for each row between the bounds.
    let perturbation (scheme: Perturbation) (parameters: float[]) (surface: Surface) : Result<float[,], Problem> =
        Refuse.attempt (fun () ->
            let law = surface.Law
            let point = RowVectors.withMovedDense law surface.Interior.Designs scheme (surface.Density parameters)

            RowVectors.perturbation law false surface.Interior.Designs point scheme
            |> matrix point point.Model.Starts[defaultArg law.LambdaPlace law.Count])

    /// Leverage's ∂²ℓ/∂θ∂yᵀ, with y on the scale from 0 to 1: a column for each row between the bounds.
    let responseDerivatives (parameters: float[]) (surface: Surface) : Result<float[,], Problem> =
        Refuse.attempt (fun () ->
            let point = surface.Density parameters
            RowVectors.response surface.Law false point.Model |> matrix point surface.Free)
