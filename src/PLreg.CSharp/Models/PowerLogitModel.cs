using System.Collections.ObjectModel;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace PLreg;

/// <summary>What to fit, and how. Anything that is refused throws a <see cref="PLregException"/>.</summary>
/// <param name="Formula"><c>response ~ median | dispersion | inflation</c> in R's notation; the last two parts are optional.</param>
public sealed partial record PowerLogitModel(string Formula)
{
    /// <summary>The family; normal by default.</summary>
    public Family Family { get; init; } = Family.Normal;

    /// <summary>What chooses ζ when the family leaves it open. Unless it is set, a model with latent terms uses the likelihood.</summary>
    public ZetaCriterion ZetaCriterion
    {
        get => AskedCriterion ?? ZetaCriterion.Upsilon;
        init => AskedCriterion = value;
    }

    /// <summary>The link of the median, or of a beta mean.</summary>
    public Link Link { get; init; } = Link.Logit;

    /// <summary>The link of the dispersion, or of a beta precision.</summary>
    public DispersionLink DispersionLink { get; init; } = DispersionLink.Log;

    /// <summary>A fixed λ: 1 is the GJS model and 0 the log-log model. Null estimates it.</summary>
    public double? Lambda { get; init; }

    /// <summary>How λ is estimated; with the penalty by default.</summary>
    public Estimator Estimator { get; init; }

    /// <summary>The response's bounds. Fitted values, predictions and the log-likelihood are on this scale.</summary>
    public Interval Bounds { get; init; } = new(0, 1);

    /// <summary>The step to which the response was rounded, on its own scale. <c>interval(lower, upper) ~ …</c> is the general form.</summary>
    public double? Rounded { get; init; }

    /// <summary>Where responses on the bounds come from.</summary>
    public Boundary Boundary { get; init; }

    /// <summary>Parameters with their starts. If there are any, the first part is arithmetic in them and the columns, on the link's scale.</summary>
    public IReadOnlyList<(string Name, double Start)> Nonlinear { get; init; } = [];

    /// <summary>Linear formulas for some of those parameters, such as <c>half ~ strain + (1 | plate)</c>.</summary>
    public IReadOnlyList<string> Parameters { get; init; } = [];

    /// <summary>A column of weights, or an expression in the columns. They count rows: a weight of 2 equals the row written twice.</summary>
    public string? Weights { get; init; }

    /// <summary>Sampling weights, in place of <see cref="Weights"/>. Their scale does not matter, and the covariance is robust.</summary>
    public string? SamplingWeights { get; init; }

    /// <summary>Whether tests and intervals allow for a small sample. By default they do with random effects or a series.</summary>
    public DfMethod Df { get; init; }

    /// <summary>The condition that the rows to use meet, such as <c>year > 1980</c>. Rows keep their numbers.</summary>
    public string? Subset { get; init; }

    /// <summary>Rows to leave out, counted from 1.</summary>
    public IReadOnlyList<int> WithoutRows { get; init; } = [];

    /// <summary>For factor columns, the level that the others are compared with.</summary>
    public IReadOnlyDictionary<string, string> ReferenceLevels { get; init; } =
        ReadOnlyDictionary<string, string>.Empty;

    /// <summary>How the covariance is found.</summary>
    public Covariance Covariance { get; init; }

    /// <summary>A column of clusters. Naming one makes the covariance cluster-robust.</summary>
    public string? Cluster { get; init; }

    /// <summary>How random effects are integrated out. Null uses quadrature where it can be used.</summary>
    public Integration? Integration { get; init; }

    /// <summary>Whether the variances are estimated by REML, which integrates out the first part's fixed coefficients too.</summary>
    public bool Reml { get; init; }

    /// <summary>The most threads to use for this model and all that follows from its fit. No result depends on it.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    private ZetaCriterion? AskedCriterion { get; init; }

    /// <summary>
    /// Fits the model to a table or a Deedle frame. Rows with a missing value are left out and counted.
    /// Look at <see cref="FittedModel.Converged"/> in the result.
    /// </summary>
    public ModelFit Fit(Table data, IProgress<double>? progress = null, CancellationToken cancellation = default) =>
        new(Core.ModelModule.fitWatched(Bridge.Watch(progress, cancellation), data.Inner, ToCore()).OrThrow());

    /// <summary>
    /// Fits each generator with λ estimated, with λ = 1 and with λ = 0, choosing ζ as usual, and beta regression.
    /// This model gives everything but the family and λ. The best AIC comes first, and failed fits last.
    /// </summary>
    public IReadOnlyList<Candidate> CompareFamilies(
        Table data,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) =>
        [
            .. Core
                .Comparison.families(Bridge.Watch(progress, cancellation), data.Inner, ToCore())
                .OrThrow()
                .Select(candidate => new Candidate(candidate)),
        ];

    /// <summary>The log-likelihood on some data as a function of the coefficients, without fitting.</summary>
    public Surface Surface(Table data) => new(Core.SurfaceModule.ofModel(data.Inner, ToCore()).OrThrow());

    internal static PowerLogitModel From(Core.Model model) =>
        new(model.Text)
        {
            Family = new(model.Family),
            AskedCriterion = (model.Family as Core.Family.Choosing)?.criterion is { } asked ? Bridge.Case<ZetaCriterion>(asked.Value.Tag) : null,
            Link = new(model.Link),
            DispersionLink = new(model.DispersionLink),
            Lambda = model.Lambda.OrNull(),
            Estimator = Bridge.Case<Estimator>(model.Estimator.Tag),
            Bounds = new(model.Bounds.Item1, model.Bounds.Item2),
            Weights = model.Sampled ? null : model.Weights?.Value,
            SamplingWeights = model.Sampled ? model.Weights?.Value : null,
            Df = model.Df,
            Subset = model.Subset?.Value,
            WithoutRows = [.. model.Drop],
            ReferenceLevels = model.References.ToDictionary(),
            Covariance = model.Covariance.IsObserved ? Covariance.Observed : Covariance.Robust,
            Cluster = (model.Covariance as Core.Covariance.Clustered)?.column,
            Integration = model.Integration is null ? null : Bridge.Case<Integration>(model.Integration.Value.Tag),
            Reml = model.Restricted,
            Rounded = model.Rounded.OrNull(),
            Boundary = model.Ordered ? Boundary.Ordered : Boundary.Separate,
            Nonlinear = [.. model.Nonlinear.Select(parameter => parameter.ToValueTuple())],
            Parameters = [.. model.Parameters],
            Threads = model.Threads,
        };

    /// <summary>Quick notes on what would make the fit slow, such as an identifier among the terms.</summary>
    public IReadOnlyList<string> NotesBeforeFit(Table data) =>
        Core.DataNotes.foreseen(data.Inner, Formula, Cluster is null ? [] : [Cluster]);

    internal Core.Model ToCore() =>
        new(
            text: Formula,
            family: Family.Inner is Core.Family.Choosing choosing
                ? Core.Family.NewChoosing(
                    choosing.family,
                    Bridge.ToOption(AskedCriterion is { } asked ? Bridge.Pick(asked, Core.ZetaCriterion.Upsilon, Core.ZetaCriterion.Likelihood) : null)
                )
                : Family.Inner,
            link: Link.Inner,
            dispersionLink: DispersionLink.Inner,
            lambda: OptionModule.OfNullable(Lambda + 0.0),
            estimator: Bridge.Pick(
                Estimator,
                Core.Estimator.PenalizedMaximumLikelihood,
                Core.Estimator.MaximumLikelihood
            ),
            bounds: Tuple.Create(Bounds.Lower, Bounds.Upper),
            weights: Weights is not null && SamplingWeights is not null
                ? throw new PLregException(ProblemKind.BadArgument, "A model has either weights that count rows or sampling weights. Give their product as the sampling weights.")
                : Bridge.ToOption(Weights ?? SamplingWeights),
            sampled: SamplingWeights is not null,
            df: Df,
            subset: Bridge.ToOption(Subset),
            drop: ListModule.OfSeq(WithoutRows),
            references: new(ReferenceLevels.Select(pair => Tuple.Create(pair.Key, pair.Value))),
            covariance: Cluster is null
                ? Bridge.Pick(Covariance, SamplingWeights is null ? Core.Covariance.Observed : Core.Covariance.Robust, Core.Covariance.Robust)
                : Core.Covariance.NewClustered(Cluster),
            integration: Bridge.ToOption(
                Integration is { } method
                    ? Bridge.Pick(method, Core.Integration.Quadrature, Core.Integration.Laplace)
                    : null
            ),
            restricted: Reml,
            rounded: OptionModule.OfNullable(Rounded),
            ordered: Bridge.Pick(Boundary, false, true),
            nonlinear: ListModule.OfSeq(Nonlinear.Select(parameter => parameter.ToTuple())),
            parameters: ListModule.OfSeq(Parameters),
            threads: Threads
        );
}
