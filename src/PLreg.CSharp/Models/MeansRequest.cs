namespace PLreg;

/// <summary>How p-values and intervals allow for comparing every pair of some levels.</summary>
public enum Adjustment
{
    /// <summary>By the distribution of the range of the means.</summary>
    Tukey,

    /// <summary>Holm's step-down p-values, with Bonferroni's intervals.</summary>
    Holm,

    /// <summary>Each contrast by itself.</summary>
    Unadjusted,
}

/// <summary>Which adjusted means to find.</summary>
/// <param name="By">The factors whose combinations are compared.</param>
public sealed record MeansRequest(params IReadOnlyList<string> By)
{
    /// <summary>Factors in each of whose combinations the comparisons are made apart.</summary>
    public IReadOnlyList<string> Within { get; init; } = [];

    /// <summary>The part, such as "dispersion" or "zero", or a curve's parameter; the first part by default.</summary>
    public string? Part { get; init; }

    /// <summary>How the contrasts allow for their number; Tukey's way by default.</summary>
    public Adjustment Adjustment { get; init; }

    /// <summary>The level of the intervals.</summary>
    public double Level { get; init; } = 0.95;

    private IReadOnlyList<(string Column, object?[] Values)> Given { get; init; } = [];

    /// <summary>Gives a covariate these numbers or dates, or a factor only these levels. Unless it is shown, they are averaged.</summary>
    public MeansRequest At<T>(string column, params T[] values) =>
        this with
        {
            Given = [.. Given, (column, [.. values.Cast<object?>()])],
        };

    internal Core.MeansRequest ToCore()
    {
        var adjustment = Bridge.Pick(
            Adjustment,
            Core.Adjustment.Tukey,
            Core.Adjustment.Holm,
            Core.Adjustment.Unadjusted
        );
        var request = Core.Means.withAdjustment(adjustment, Core.Means.within(Within, Core.Means.by(By)));
        request = Given.Aggregate(request, (others, given) => Core.Means.at(given.Column, given.Values, others));
        return Core.Means.withLevel(Level, Part is null ? request : Core.Means.ofPart(Part, request));
    }
}
