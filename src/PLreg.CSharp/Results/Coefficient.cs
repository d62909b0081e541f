namespace PLreg;

/// <summary>One estimated parameter.</summary>
public sealed record Coefficient
{
    internal Coefficient(Core.Coefficient source, Core.EstimatedValue? value)
    {
        Part = source.Part;
        Term = source.Term;
        Estimate = source.Estimate;
        StandardError = source.StandardError.OrNull();
        Z = source.Z.OrNull();
        PValue = source.PValue.OrNull();
        (AdjustedStandardError, DegreesOfFreedom) = (value?.AdjustedStandardError.OrNull(), value?.DegreesOfFreedom.OrNull());
    }

    /// <summary>"median", "dispersion", "skewness", "zero" or "one"; "mean" or "precision" in a beta model.</summary>
    public string Part { get; }

    /// <summary>The term, named as R names it; "lambda" for the skewness.</summary>
    public string Term { get; }

    /// <summary>The estimate.</summary>
    public double Estimate { get; }

    /// <summary>The standard error, where there is one.</summary>
    public double? StandardError { get; }

    /// <summary>The estimate over its error. λ has none, since 0 is its boundary: use <see cref="ModelFit.Test"/>.</summary>
    public double? Z { get; }

    /// <summary>The two-sided p-value: of z, or of t if the error is adjusted.</summary>
    public double? PValue { get; }

    /// <summary>The error adjusted for a small sample, if the model's are. The p-value and the intervals then use it.</summary>
    public double? AdjustedStandardError { get; }

    /// <summary>The degrees of freedom of the adjusted error.</summary>
    public double? DegreesOfFreedom { get; }
}
