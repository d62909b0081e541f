namespace PLreg.Core

open PLreg.AutoDiff

/// Describes and fits models. The defaults are the logit and log links, and λ by penalized maximum likelihood.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    /// A power logit model. The formula is `response ~ median | dispersion | inflation`, as docs/formulas.md describes.
    let create (formula: string) (generator: Generator) : Model =
        Specification.create formula (PowerLogitFamily generator)

    /// A power logit model whose ζ is chosen from the data.
    let choosingZeta (formula: string) (family: GeneratorFamily) (criterion: ZetaCriterion) : Model =
        Specification.create formula (Choosing(family, Some criterion))

    /// The same by the usual criterion: Υ, or the likelihood if the model has latent terms or its responses are intervals.
    let ofFamily (formula: string) (family: GeneratorFamily) : Model =
        Specification.create formula (Choosing(family, None))

    /// A power logit model of a built-in family, whose ζ is estimated with the rest, within the family's range.
    let estimatingZeta (formula: string) (family: GeneratorFamily) : Model =
        Specification.create formula (ShapedFamily(ShapedKernel.ofFamily family))

    /// A power logit model whose generator has up to four shapes, which are estimated with the rest. `logKernel shapes z` is
    /// its log-density up to a constant, and is called once, now.
    let estimatingShapes
        (formula: string)
        (name: string)
        (shapes: Shape list)
        (logKernel: Jet[] -> Jet -> Jet)
        : Model =
        Specification.create formula (ShapedFamily(ShapedKernel.ofLogKernel name shapes logKernel))

    /// A beta regression. The formula is `response ~ mean | precision | inflation`.
    let beta (formula: string) : Model = Specification.create formula Families.beta

    /// A model with a likelihood of your own. The formula has its parts, and then an optional inflation part.
    let ofLikelihood (formula: string) (likelihood: Likelihood) : Model =
        Specification.create formula (OwnFamily likelihood)

    /// The same model with another formula.
    let withFormula (formula: string) (model: Model) : Model = { model with Text = formula }

    /// Sets the link of the median, or of a beta mean.
    let withLink (link: Link) (model: Model) : Model = { model with Link = link }

    /// Sets the link of the dispersion, or of a beta precision.
    let withDispersionLink (link: DispersionLink) (model: Model) : Model = { model with DispersionLink = link }

    /// Fixes λ: 1 is the GJS model and 0 the log-log model.
    let withLambda (lambda: float) (model: Model) : Model = { model with Lambda = Some(lambda + 0.0) }

    /// Sets how λ is estimated.
    let withEstimator (estimator: Estimator) (model: Model) : Model = { model with Estimator = estimator }

    /// Sets the response's bounds. Fitted values, predictions and the log-likelihood are on that scale.
    let withBounds (lower: float, upper: float) (model: Model) : Model = { model with Bounds = lower, upper }

    /// Says that the response was rounded to this step, on its own scale. `interval(lower, upper) ~ …` is the general form.
    let withRounding (step: float) (model: Model) : Model = { model with Rounded = Some step }

    /// Lets the first part's predictor give the responses on the bounds too, through a cutpoint for each.
    let withOrderedBoundaries (model: Model) : Model = { model with Ordered = true }

    /// Names parameters with their starts. The first part is then arithmetic in them and the columns, on the link's scale.
    let withNonlinear (starts: (string * float) seq) (model: Model) : Model =
        { model with Nonlinear = List.ofSeq starts }

    /// Gives one of those parameters a linear formula, such as "half ~ strain + (1 | plate)".
    let withParameter (formula: string) (model: Model) : Model =
        { model with Parameters = model.Parameters @ [ formula ] }

    /// Names a column of weights, or an expression in the columns. They count rows: a weight of 2 equals the row written twice.
    let withWeights (column: string) (model: Model) : Model = { model with Weights = Some column; Sampled = false }

    /// Names a column of sampling weights, or an expression in the columns, in place of counts. Their scale does not matter,
    /// and the covariance is robust.
    let withSamplingWeights (column: string) (model: Model) : Model =
        { model with
            Weights = Some column
            Sampled = true
            Covariance = if model.Covariance = Covariance.Observed then Covariance.Robust else model.Covariance }

    /// Sets whether tests and intervals allow for a small sample.
    let withDf (method: DfMethod) (model: Model) : Model = { model with Df = method }

    /// Uses only the rows that meet a condition, such as "year > 1980 & region != 'Pacific'". Rows keep their numbers.
    let withSubset (condition: string) (model: Model) : Model = { model with Subset = Some condition }

    /// Leaves out these rows too, counted from 1.
    let withoutRows (rows: int seq) (model: Model) : Model = { model with Drop = model.Drop @ List.ofSeq rows }

    /// Makes a level the one that a factor's other levels are compared with.
    let withReferenceLevel (column: string) (level: string) (model: Model) : Model =
        { model with References = model.References.Add(column, level) }

    /// Sets how the covariance is found.
    let withCovariance (covariance: Covariance) (model: Model) : Model = { model with Covariance = covariance }

    /// Sets how random effects are integrated out. Without it, quadrature is used where it can be.
    let withIntegration (integration: Integration) (model: Model) : Model =
        { model with Integration = Some integration }

    /// Estimates the variances by REML, which integrates out the first part's fixed coefficients too.
    let withReml (model: Model) : Model = { model with Restricted = true }

    /// Limits the threads used for this model and all that follows from its fit. No result depends on their number.
    let withThreads (threads: int) (model: Model) : Model = { model with Threads = threads }

    /// Fits the model, stopping within a pass if it is cancelled. Progress is reported while ζ is being chosen.
    let fitWatched (watch: Watch) (table: Table) (model: Model) : Result<Fit, Problem> =
        Refuse.attempt (fun () ->
            Work.cancellable watch.Cancellation (fun () -> Preparation.prepare table model |> Fitting.fit watch model))

    /// Fits the model. Rows with a missing value are left out and counted. Look at `Converged` in the result.
    let fit (table: Table) (model: Model) : Result<Fit, Problem> = fitWatched Watch.none table model
