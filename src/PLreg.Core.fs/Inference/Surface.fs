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
type Surface internal (model: Model, law: Law, prepared: Prepared) =
    let sample, boundaries = prepared.Sample, prepared.Boundaries
    let _, inside = Sample.interior sample

    let density =
        Solution.densityDesigns law inside.Designs
        |> Array.map Coordinates.unchanged
        |> RowModel.create model.Threads law.Likelihood inside.Responses inside.Weights

    let inflation =
        if sample.Inflation.Length = 0 then
            None
        else
            Some(Inflation.model model.Threads boundaries sample (Array.map Coordinates.unchanged sample.Inflation))

    let free = if model.Lambda.IsSome then density.Size - 1 else density.Size

    let terms =
        [ for part, design in Array.zip (Solution.parts law boundaries) (Solution.designs law sample) do
              if not (part.IsSkewness && model.Lambda.IsSome) then
                  for name in design.Names -> part.Name, name ]

    do
        if terms.Length > Limits.covarianceOrder then
            Refuse.because
                ProblemKind.TooLarge
                $"A surface gives the information as a full matrix, and {terms.Length} parameters are past its limit of {Limits.covarianceOrder}. Use a factor of fewer levels."

    member internal _.Model: Model = model
    member internal _.Law: Law = law
    member internal _.Interior: Sample = inside
    member internal _.Inflation: RowModel option = inflation

    /// The number of parameters of the density between the bounds.
    member internal _.Free: int = free

    member internal _.Density(parameters: float[]) : ModelPoint =
        if parameters.Length <> terms.Length || not (Lookup.allFinite parameters) then
            Refuse.argument
                $"The model needs {terms.Length} finite parameters, in the order of its coefficients, but got {parameters.Length} values."

        let theta = Array.append parameters[.. free - 1] (Option.toArray model.Lambda)
        if law.Kind.IsPowerLogitKind then Require.lambda (Array.last theta)
        { Model = density; Theta = theta; Rounding = 0.0 }

    /// The part and the term of each parameter, in the order of a fit's coefficients.
    member _.Terms: (string * string) list = terms

/// The log-likelihood, the score and the information at any parameter value, by automatic differentiation.
[<RequireQualifiedAccess>]
module Surface =
    /// The surface that a fit maximized.
    let ofFit (fit: Fit) : Surface = Surface(fit.Model, fit.State.Law, fit.Prepared)

    /// A model's surface, without fitting it.
    let ofModel (table: Table) (model: Model) : Result<Surface, Problem> =
        Refuse.attempt (fun () ->
            let prepared = Preparation.prepare table model
            Surface(model, Specification.law model, prepared))

    /// Evaluates at parameters in the order of `Surface.Terms`.
    let evaluate (parameters: float[]) (surface: Surface) : Result<Evaluation, Problem> =
        Refuse.attempt (fun () ->
            let point, free = surface.Density parameters, surface.Free
            let density = Pass.run point.Model Second 0.0 point.Theta

            let others =
                [ for inflation in Option.toList surface.Inflation -> Pass.run inflation Second 0.0 parameters[free..] ]

            let leading = Dense.init free free (fun i j -> density.Information[i, j])

            { LogLikelihood =
                density.Value + (others |> List.sumBy _.Value) + Fitting.boundsShift surface.Model point.Model
              Score = Array.concat (density.Score[.. free - 1] :: (others |> List.map _.Score))
              Information =
                array2D (Dense.blockDiagonal (leading :: (others |> List.map (_.Information >> Blocked.toDense)))) })

    let private matrix (point: ModelPoint) (size: int) (vectors: RowVectors) : float[,] =
        let result, coefficients =
            Array2D.zeroCreate size point.Model.Rows, point.Model.Arrangement.Pattern.Coefficients

        ByRow.visit point vectors.Program 0 point.Model.Rows (fun row outputs x ->
            vectors.Fill outputs x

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
            |> matrix point point.Model.Starts[law.Parts.Length])

    /// Leverage's ∂²ℓ/∂θ∂yᵀ, with y on the scale from 0 to 1: a column for each row between the bounds.
    let responseDerivatives (parameters: float[]) (surface: Surface) : Result<float[,], Problem> =
        Refuse.attempt (fun () ->
            let point = surface.Density parameters
            RowVectors.response surface.Law false point.Model |> matrix point surface.Free)
