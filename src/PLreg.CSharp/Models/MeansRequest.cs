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

    /// <summary>A quantity of the whole response, to average over the rows used and over new groups in place of a part.</summary>
    public Quantity? Of { get; init; }

    /// <summary>Whether that quantity is averaged over the balanced grid of adjusted means, in place of the rows.</summary>
    public bool OverGrid { get; init; }

    /// <summary>A column in which to average that quantity's slope.</summary>
    public string? Slope { get; init; }

    /// <summary>Which means are compared. By default all pairs are, unless a number has more than five values.</summary>
    public Pairing? Contrasts { get; init; }

    /// <summary>Whether the means are compared by their ratios.</summary>
    public bool Ratio { get; init; }

    /// <summary>How the contrasts allow for their number; Tukey's way by default.</summary>
    public Adjustment Adjustment { get; init; }

    /// <summary>The level of the intervals.</summary>
    public double Level { get; init; } = 0.95;

    private IReadOnlyList<(string Column, object?[] Values)> Given { get; init; } = [];

    /// <summary>
    /// Gives a covariate these numbers or dates, or a factor only these levels. Unless it is shown, they are averaged. A
    /// value may be a list of the formula language, such as "seq(0, 4, 0.25)".
    /// </summary>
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
        request = Of is null ? request : Core.Means.ofQuantity(Of.Inner, request);
        request = OverGrid ? Core.Means.overGrid(request) : request;
        request = Slope is null ? request : Core.Means.slopeIn(Slope, request);
        request = Contrasts is { } set ? Core.Means.withContrasts(set, request) : request;
        request = Ratio ? Core.Means.asRatios(request) : request;
        return Core.Means.withLevel(Level, Part is null ? request : Core.Means.ofPart(Part, request));
    }
}
