namespace PLreg;

/// <summary>Tests of a reduced model against a full one.</summary>
public sealed record NestedTests
{
    internal NestedTests(Core.NestedTests source)
    {
        LikelihoodRatio = new(source.LikelihoodRatio);
        Wald = source.Wald is null ? null : new(source.Wald.Value);
        Notes = [.. source.Notes];
    }

    /// <summary>From twice the difference of the log-likelihoods at the two fits' estimates.</summary>
    public ChiSquaredTest LikelihoodRatio { get; }

    /// <summary>From the full fit's covariance; null where that lacks an entry which the test needs. It is unreliable for λ.</summary>
    public ChiSquaredTest? Wald { get; }

    /// <summary>What a reader of the results should know.</summary>
    public IReadOnlyList<string> Notes { get; }
}

/// <summary>A χ² test.</summary>
public sealed record ChiSquaredTest
{
    internal ChiSquaredTest(Core.ChiSquaredTest source)
    {
        Statistic = source.Statistic;
        DegreesOfFreedom = source.DegreesOfFreedom;
        PValue = source.PValue;
    }

    /// <summary>The statistic.</summary>
    public double Statistic { get; }

    /// <summary>The number of restrictions.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>The upper tail's probability.</summary>
    public double PValue { get; }
}

/// <summary>A likelihood-ratio test whose p-value comes from responses simulated under the reduced model.</summary>
public sealed class BootstrapTest
{
    private readonly Core.BootstrapTest inner;

    internal BootstrapTest(Core.BootstrapTest inner) => this.inner = inner;

    /// <summary>Twice the difference of the log-likelihoods.</summary>
    public double Statistic => inner.Statistic;

    /// <summary>The share of the ratios that are at least as large, the observed one included.</summary>
    public double PValue => inner.PValue;

    /// <summary>The number of replicates asked for.</summary>
    public int Replicates => inner.Replicates;

    /// <summary>The number that could not be refitted and are left out.</summary>
    public int Failed => inner.Failed;

    /// <summary>What a reader of the result should know.</summary>
    public IReadOnlyList<string> Notes => [.. inner.Notes];
}
