namespace PLreg;

/// <summary>The power logit distribution, with its named cases.</summary>
public sealed class PowerLogitDistribution : BoundedDistribution
{
    /// <summary>The power logit distribution.</summary>
    /// <param name="family">A generator, with its ζ given.</param>
    /// <param name="median">The median on the scale from 0 to 1.</param>
    /// <param name="sigma">The dispersion, above 0.</param>
    /// <param name="lambda">The skewness, 0 or more.</param>
    /// <param name="support">The bounds onto which (0, 1) is stretched.</param>
    /// <param name="randomSource">The source of draws.</param>
    public PowerLogitDistribution(
        Family family,
        double median,
        double sigma,
        double lambda,
        Interval? support = null,
        Random? randomSource = null
    )
        : base(
            Core.DistributionModule.onSupport(
                    support?.Lower ?? 0,
                    support?.Upper ?? 1,
                    Core.DistributionModule.powerLogit(family.Generator, median, sigma, lambda).OrThrow()
                )
                .OrThrow(),
            randomSource
        ) => (Family, Sigma, Lambda) = (family, sigma, lambda);

    /// <summary>The generator.</summary>
    public Family Family { get; }

    /// <summary>The dispersion σ.</summary>
    public double Sigma { get; }

    /// <summary>The skewness λ.</summary>
    public double Lambda { get; }

    /// <summary>The generalized Johnson SB distribution: λ = 1.</summary>
    public static PowerLogitDistribution Gjs(Family family, double median, double sigma) =>
        new(family, median, sigma, 1);

    /// <summary>The log-log distribution: λ = 0.</summary>
    public static PowerLogitDistribution LogLog(Family family, double median, double sigma) =>
        new(family, median, sigma, 0);

    /// <summary>The logit-normal distribution.</summary>
    public static PowerLogitDistribution LogitNormal(double median, double sigma) => Gjs(Family.Normal, median, sigma);

    /// <summary>The L-logistic distribution.</summary>
    public static PowerLogitDistribution LLogistic(double median, double sigma) => Gjs(Family.Logistic2, median, sigma);

    /// <summary>The logit-slash distribution.</summary>
    public static PowerLogitDistribution LogitSlash(double zeta, double median, double sigma) =>
        Gjs(Family.Slash(zeta), median, sigma);

    /// <summary>The family and the parameters.</summary>
    public override string ToString() =>
        FormattableString.Invariant($"PL-{Family}(median = {Median:G6}, σ = {Sigma:G6}, λ = {Lambda:G6})");
}
