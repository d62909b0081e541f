namespace PLreg;

/// <summary>Local influence on the median and dispersion coefficients, with λ held fixed.</summary>
public sealed record Influence
{
    internal Influence(Core.Influence source)
    {
        MaxDirection = source.MaxDirection;
        Total = source.Total;
    }

    /// <summary>The absolute entries of the direction of greatest curvature, which has unit length.</summary>
    public IReadOnlyList<double> MaxDirection { get; }

    /// <summary>Each row's total influence, 2 |Δᵢᵀ J⁻¹ Δᵢ|.</summary>
    public IReadOnlyList<double> Total { get; }
}
