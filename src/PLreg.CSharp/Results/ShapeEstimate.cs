namespace PLreg;

/// <summary>A generator's estimated shape, on its own scale. Its coefficient is on a link's scale, where its range is the whole line.</summary>
public sealed class ShapeEstimate
{
    private readonly Core.ShapeEstimate inner;

    internal ShapeEstimate(Core.ShapeEstimate inner) => this.inner = inner;

    /// <summary>The name, such as "zeta".</summary>
    public string Name => inner.Name;

    /// <summary>Its coefficient.</summary>
    public Coefficient Coefficient => new(inner.Coefficient, null);

    /// <summary>The estimate.</summary>
    public double Estimate => inner.Estimate;

    /// <summary>The standard error. An estimate at an end of its range has none.</summary>
    public double? StandardError => inner.StandardError.OrNull();

    /// <summary>Carries an interval of its coefficient over to its own scale.</summary>
    public Interval FromLink(Interval interval) => Interval.From(inner.FromLink(new(interval.Lower, interval.Upper)));
}
