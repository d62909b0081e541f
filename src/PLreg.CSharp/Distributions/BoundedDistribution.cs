using MathNet.Numerics.Distributions;

namespace PLreg;

/// <summary>The distribution of a bounded response: a density between the bounds, and perhaps a mass on each bound.</summary>
public class BoundedDistribution : IContinuousDistribution
{
    private readonly Core.Distribution inner;

    internal BoundedDistribution(Core.Distribution inner, Random? randomSource)
    {
        this.inner = inner;
        RandomSource = randomSource ?? Random.Shared;
    }

    /// <summary>The source of draws. Give a seeded one for draws that repeat.</summary>
    public Random RandomSource
    {
        get;
        set => field = value ?? Random.Shared;
    }

    /// <summary>The lower bound.</summary>
    public double Minimum => inner.Support.Item1;

    /// <summary>The upper bound.</summary>
    public double Maximum => inner.Support.Item2;

    /// <summary>The probability of exactly the lower bound.</summary>
    public double MassAtLower => inner.MassAtLower;

    /// <summary>The probability of exactly the upper bound.</summary>
    public double MassAtUpper => inner.MassAtUpper;

    /// <summary>Lets a distribution made in F# be plotted.</summary>
    public static implicit operator BoundedDistribution(Core.Distribution distribution) => new(distribution, null);

    /// <summary>The mean.</summary>
    public double Mean => inner.Mean;

    /// <summary>The median.</summary>
    public double Median => inner.Median;

    /// <summary>The highest peak of the density between the bounds, or the bound towards which it rises if it has none.</summary>
    public double Mode => inner.Mode;

    /// <summary>The variance.</summary>
    public double Variance => inner.Variance;

    /// <summary>The standard deviation.</summary>
    public double StdDev => Math.Sqrt(Variance);

    /// <summary>The third standardized moment.</summary>
    public double Skewness => inner.Skewness;

    /// <summary>The differential entropy of the part between the bounds.</summary>
    public double Entropy => inner.Entropy;

    /// <summary>E[Y^order].</summary>
    public double Moment(int order) => inner.Moment(order);

    /// <summary>The density between the bounds; 0 on and outside them.</summary>
    public double Density(double x) => inner.Density(x);

    /// <summary>The logarithm of the density.</summary>
    public double DensityLn(double x) => inner.LogDensity(x);

    /// <summary>P(Y ≤ x).</summary>
    public double CumulativeDistribution(double x) => inner.Cdf(x);

    /// <summary>P(Y &gt; x), accurate far into the upper tail.</summary>
    public double Survival(double x) => inner.Survival(x);

    /// <summary>The least x with P(Y ≤ x) ≥ p.</summary>
    public double InverseCumulativeDistribution(double p) => Bridge.Guard(() => inner.Quantile(p));

    /// <summary>One draw.</summary>
    public double Sample() => inner.Draw(RandomSource);

    /// <summary>Fills an array with draws.</summary>
    public void Samples(double[] values)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = Sample();
    }

    /// <summary>Draws without end.</summary>
    public IEnumerable<double> Samples()
    {
        while (true)
            yield return Sample();
    }
}
