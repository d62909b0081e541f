namespace PLreg;

/// <summary>A column's average effect on the median or the mean, on the scale of the model's bounds.</summary>
public sealed record MarginalEffect
{
    internal MarginalEffect(Core.MarginalEffect source)
    {
        Column = source.Column;
        Level = source.Level?.Value;
        Estimate = source.Estimate;
        StandardError = source.StandardError.OrNull();
    }

    internal MarginalEffect(Core.ExplainedEffect source)
        : this(source.Effect)
    {
        Change = source.Change is null ? null : new(source.Change.Value);
        Note = source.Note?.Value;
    }

    /// <summary>The column.</summary>
    public string Column { get; }

    /// <summary>For a factor, the level that is compared with the reference; null for a slope.</summary>
    public string? Level { get; }

    /// <summary>
    /// The mean over the rows of the slope, or of the change from the reference level. It may be infinite, and is NaN
    /// where there is no such number; <see cref="Note"/> says why.
    /// </summary>
    public double Estimate { get; }

    /// <summary>The standard error, by the delta method.</summary>
    public double? StandardError { get; }

    /// <summary>For a numeric column of two values, such as 0 and 1, the average change from the lower to the higher.</summary>
    public MarginalEffect? Change { get; }

    /// <summary>Why the effect has no finite number, or how else it could mislead.</summary>
    public string? Note { get; }
}
