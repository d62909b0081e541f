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
        Solution.designs law inside.Designs
        |> Array.map Coordinates.unchanged
        |> Objective.create model.Threads law.Rows inside.Responses inside.Weights

    let inflation =
        sample.Inflation |> Option.map (Coordinates.unchanged >> Inflation.objective model.Threads boundaries sample)

    let free = if model.Lambda.IsSome then density.Size - 1 else density.Size

    let terms =
        [ for part, design in
              Array.zip
                  (Solution.partNames law boundaries)
                  (Solution.allDesigns law boundaries sample.Designs sample.Inflation) do
              if not (part = "skewness" && model.Lambda.IsSome) then
                  for name in design.Names -> part, name ]

    member internal _.Model: Model = model
    member internal _.Law: Law = law
    member internal _.Interior: Sample = inside
    member internal _.Inflation: Objective option = inflation

    /// The number of parameters of the density between the bounds.
    member internal _.Free: int = free

    member internal _.Density(parameters: float[]) : At =
        if parameters.Length <> terms.Length || not (Lookup.allFinite parameters) then
            Refuse.argument
                $"The model needs {terms.Length} finite parameters, in the order of its coefficients, but got {parameters.Length} values."

        let theta = Array.append parameters[.. free - 1] (Option.toArray model.Lambda)
        if law.Generator.IsSome then Require.lambda (Array.last theta)
        { Objective = density; Theta = theta; Rounding = 0.0 }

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
            let at, free = surface.Density parameters, surface.Free
            let density = Pass.run at.Objective Second 0.0 at.Theta

            let others =
                [ for objective in Option.toList surface.Inflation -> Pass.run objective Second 0.0 parameters[free..] ]

            let leading = Dense.init free free (fun i j -> density.Information[i][j])

            { LogLikelihood =
                density.Value + (others |> List.sumBy _.Value) + Fitting.boundsShift surface.Model at.Objective
              Score = Array.concat (density.Score[.. free - 1] :: (others |> List.map _.Score))
              Information = array2D (Dense.blockDiagonal (leading :: (others |> List.map _.Information))) })

    let private matrix (at: At) (size: int) (vectors: RowVectors) : float[,] =
        let result = Array2D.zeroCreate size at.Objective.Rows

        Rows.visit at vectors.Program 0 at.Objective.Rows (fun row outputs x ->
            vectors.Fill outputs x

            for j in 0 .. size - 1 do
                result[j, row] <- x[j])

        result

    /// Local influence's Δ: a row for each coefficient other than λ, and a column for each row between the bounds.
    let perturbation (scheme: Perturbation) (parameters: float[]) (surface: Surface) : Result<float[,], Problem> =
        Refuse.attempt (fun () ->
            let at, law = surface.Density parameters, surface.Law

            RowVectors.perturbation law false surface.Interior.Designs at scheme
            |> matrix at at.Objective.Starts[law.Parts.Length])

    /// Leverage's ∂²ℓ/∂θ∂yᵀ, with y on the scale from 0 to 1: a column for each row between the bounds.
    let responseDerivatives (parameters: float[]) (surface: Surface) : Result<float[,], Problem> =
        Refuse.attempt (fun () ->
            let at = surface.Density parameters
            RowVectors.response surface.Law false at.Objective |> matrix at surface.Free)
