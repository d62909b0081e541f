namespace PLreg;

/// <summary>A column's average effect on the median or the mean, on the scale of the model's bounds.</summary>
public sealed record MarginalEffect
{
    internal MarginalEffect(Core.ExplainedEffect source)
    {
        (Column, Level, Note) = (source.Effect.Column, source.Effect.Level?.Value, source.Note?.Value);
        (Estimate, StandardError) = (source.Value.Estimate, source.Value.StandardError.OrNull());
        (Z, PValue) = (source.Value.Z.OrNull(), source.Value.PValue.OrNull());
        Interval = PLreg.Interval.From(source.Value.Interval(0.95));
        (AdjustedStandardError, DegreesOfFreedom) = (source.Value.AdjustedStandardError.OrNull(), source.Value.DegreesOfFreedom.OrNull());
        Change = source.OfChange is null ? null : new(source.OfChange.Value);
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

    /// <summary>The estimate over its error.</summary>
    public double? Z { get; }

    /// <summary>The two-sided p-value.</summary>
    public double? PValue { get; }

    /// <summary>The 95% interval. The table of effects takes any level.</summary>
    public Interval? Interval { get; }

    /// <summary>The error adjusted for a small sample, if the model's are. The p-value and the interval then use it.</summary>
    public double? AdjustedStandardError { get; }

    /// <summary>The degrees of freedom of the adjusted error.</summary>
    public double? DegreesOfFreedom { get; }

    /// <summary>For a numeric column of two values, such as 0 and 1, the average change from the lower to the higher.</summary>
    public MarginalEffect? Change { get; }

    /// <summary>Why the effect has no finite number, or how else it could mislead.</summary>
    public string? Note { get; }
}
