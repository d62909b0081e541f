namespace PLreg;

public sealed partial class ModelFit
{
    /// <summary>The first part's factors, each of which <see cref="Means(string[])"/> takes as it is.</summary>
    public IReadOnlyList<string> MeansFactors => [.. Bridge.Guard(() => Core.Means.factors(Fit))];

    /// <summary>Type II tests: each term is tested after all the others, except those that contain it.</summary>
    /// <param name="likelihoodRatios">Whether to add them to Wald's tests. Each takes one or two refits, with ζ held.</param>
    /// <param name="progress">Told the share of the refits that is done.</param>
    /// <param name="cancellation">Stops the refits.</param>
    public TermTable TestTerms(
        bool likelihoodRatios = true,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) =>
        new(
            likelihoodRatios
                ? Core.TermTests.typeII(Bridge.Watch(progress, cancellation), Fit).OrThrow()
                : Core.TermTests.wald(Fit).OrThrow()
        );

    /// <summary>
    /// The adjusted median, or a beta model's mean, in each combination of these factors, with Tukey's contrasts. Other
    /// factors are averaged equally on the link's scale, and covariates are at their means.
    /// </summary>
    public AdjustedMeans Means(params string[] by) => Means(new MeansRequest(by));

    /// <summary>Adjusted means and their contrasts, as a request describes them.</summary>
    public AdjustedMeans Means(MeansRequest request) => Core.Means.estimate(Fit, request.ToCore()).OrThrow();
}
