namespace PLreg;

/// <summary>The result of a bootstrap.</summary>
public sealed record Bootstrap
{
    internal Bootstrap(Core.Bootstrap source, ModelFit fit, Resampling resampling, double level, ResultTable table)
    {
        Intervals = [.. source.Intervals.Zip(fit.Coefficients, (interval, coefficient) => new BootstrapInterval(interval, coefficient))];
        Replicates = source.Replicates;
        Failed = source.Failed;
        Resampling = resampling;
        Level = Math.Min(level, source.HighestLevel);
        Table = table;
    }

    /// <summary>One for each coefficient.</summary>
    public IReadOnlyList<BootstrapInterval> Intervals { get; }

    /// <summary>One for each standard deviation and correlation of the random effects.</summary>
    public IReadOnlyList<RandomBootstrapInterval> Random { get; internal init; } = [];

    /// <summary>The number of replicates asked for.</summary>
    public int Replicates { get; }

    /// <summary>The number that could not be refitted and are left out.</summary>
    public int Failed { get; }

    /// <summary>What was drawn.</summary>
    public Resampling Resampling { get; }

    /// <summary>The intervals' level: the one asked for, or the highest that so few replicates can give.</summary>
    public double Level { get; }

    /// <summary>What a reader of the results should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Table.Notes);

    internal ResultTable Table { get; }
}

/// <summary>A coefficient's spread over bootstrap refits.</summary>
public sealed record BootstrapInterval
{
    internal BootstrapInterval(Core.BootstrapInterval source, Coefficient coefficient)
    {
        Coefficient = coefficient;
        StandardError = source.StandardError;
        Interval = Interval.From(source.Interval);
    }

    /// <summary>The coefficient.</summary>
    public Coefficient Coefficient { get; }

    /// <summary>The standard deviation of the refitted estimates.</summary>
    public double StandardError { get; }

    /// <summary>The percentile interval.</summary>
    public Interval Interval { get; }
}

/// <summary>The spread of a standard deviation or a correlation of random effects over bootstrap refits.</summary>
public sealed class RandomBootstrapInterval
{
    internal RandomBootstrapInterval(Core.RandomBootstrapInterval source)
    {
        Inner = source;
        Parameter = new(source.Parameter);
        Undefined = source.Undefined;
        StandardError = source.StandardError.OrNull();
        Interval = PLreg.Interval.From(source.Interval);
    }

    /// <summary>The standard deviation or the correlation.</summary>
    public RandomParameter Parameter { get; }

    /// <summary>The number of refits that lack it and are left out: a correlation does not exist where a variance is 0.</summary>
    public int Undefined { get; }

    /// <summary>The standard deviation of the refitted estimates; null if fewer than two exist.</summary>
    public double? StandardError { get; }

    /// <summary>The percentile interval; null if fewer than two refitted estimates exist.</summary>
    public Interval? Interval { get; }

    internal Core.RandomBootstrapInterval Inner { get; }
}
