namespace PLreg;

/// <summary>A column's average effect on the median, on the scale of the model's bounds.</summary>
public sealed record MarginalEffect
{
    internal MarginalEffect(Core.MarginalEffect source)
    {
        Column = source.Column;
        Level = source.Level?.Value;
        Estimate = source.Estimate;
        StandardError = source.StandardError.OrNull();
    }

    /// <summary>The column.</summary>
    public string Column { get; }

    /// <summary>For a factor, the level that is compared with the reference; null for a slope.</summary>
    public string? Level { get; }

    /// <summary>The mean over the rows of the median's slope, or of its change from the reference level.</summary>
    public double Estimate { get; }

    /// <summary>The standard error, by the delta method.</summary>
    public double? StandardError { get; }
}
