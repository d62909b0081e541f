namespace PLreg.Tests;

/// <summary>An estimate with its error and its 95% interval, on the scale from 0 to 1 and in x's first units.</summary>
internal readonly record struct Inference(double Estimate, double? Error, Interval? Interval)
{
    public IEnumerable<double?> Numbers => [Estimate, Error ?? double.NaN, Interval?.Lower, Interval?.Upper];

    public Inference Times(double scale, double shift = 0) =>
        new(
            scale * Estimate + shift,
            scale * Error,
            Interval is var (lower, upper) ? new(scale * lower + shift, scale * upper + shift) : null
        );
}

/// <summary>The results that have an error. The audit's tests check each, and its benchmark repeats each on many samples.</summary>
internal static class Inferences
{
    /// <summary>One that needs some features is only for models that have one of them.</summary>
    public static IReadOnlyList<(string Name, Func<Outcome, Inference> Read, string[]? Needs)> All { get; } =
    [
        ("slope", o => Coefficient(o, o.Study.Prefix + "x").Times(o.Study.UnitOfX), null),
        ("dispersion's slope", o => Coefficient(o, "w"), null),
        ("standard deviation", o => Of(o.Model.Random[0]), Catalogue.Groups),
        ("smooth's band", o => Wald(o.Model.Smooths[0].At([0.4])[0]), ["smooth"]),
        ("restriction", Restriction, null),
        ("function", o => Of(o.Model.Estimate(p => p[o.Study.Prefix + "gc"] / p[o.Study.Prefix + "x"])).Times(1 / o.Study.UnitOfX), null),
        ("ratio of medians", o => Of(o.Model.Estimate(p => o.OnUnit(p, Quantity.Median, 2) / o.OnUnit(p, Quantity.Median, 0))), null),
        ("predicted median", o => Predicted(o, o.Population.PredictMedian, rows => o.Population.PredictMedianInterval(rows)), null),
        ("predicted mean", o => Predicted(o, o.Population.PredictMean, rows => o.Population.PredictMeanInterval(rows)), null),
        ("adjusted mean", o => OnUnit(o, Of(o.Fit.Means("g").Means[1])), null),
        ("adjusted contrast", o => Of(o.Fit.Means(ByG(null)).Contrasts[1]), null),
        ("average mean", o => OnUnit(o, Of(o.AverageMeans.Means[1])), null),
        ("difference of means", o => Of(o.AverageMeans.Contrasts[1]).Times(1 / o.Study.Width), null),
        ("average quantile", o => OnUnit(o, Of(o.Fit.Means(OnGrid(Quantity.Quantile(0.7))).Means[0])), null),
        ("ratio of exceedances", o => Of(o.Fit.Means(OnGrid(o.Exceedance) with { Ratio = true }).Contrasts[0]), null),
        ("probability of 0", o => Of(o.Fit.Means(OnGrid(Quantity.Zero)).Means[0]), ["zeros", "zeros and ones", "ordered"]),
        ("slope of a quantile", o => PerX(o, Of(o.Fit.Means(OnGrid(Quantity.Quantile(0.7)) with { Slope = "x" }).Means[0])), null),
        ("effect on the median", o => PerX(o, Of(o.Fit.MarginalEffects().First(effect => effect.Column == "x"))), null),
        ("effect on the mean", o => PerX(o, Of(o.Fit.MeanEffects().First(effect => effect.Column == "x"))), null),
    ];

    public static MeansRequest ByG(Quantity? quantity) => new("g") { Of = quantity, Adjustment = Adjustment.Unadjusted };

    public static MeansRequest OnGrid(Quantity quantity) => ByG(quantity) with { OverGrid = true };

    public static Inference Of(EstimatedValue value) => new(value.Estimate, value.AdjustedStandardError ?? value.StandardError, value.Interval());

    private static Inference Of(RandomParameter value) => new(value.Estimate, value.StandardError, value.Interval());

    private static Inference Of(AdjustedMean value) => new(value.Estimate, value.AdjustedStandardError ?? value.StandardError, value.Interval);

    private static Inference Of(Contrast value) => new(value.Estimate, value.AdjustedStandardError ?? value.StandardError, value.Interval);

    private static Inference Of(MarginalEffect value) => new(value.Estimate, value.AdjustedStandardError ?? value.StandardError, value.Interval);

    private static Inference Wald(SmoothValue value) => Wald(value.Estimate, value.StandardError);

    private static Inference Wald(double estimate, double error) =>
        new(estimate, error, new(estimate - 1.959964 * error, estimate + 1.959964 * error));

    private static Inference OnUnit(Outcome o, Inference value) => value.Times(1 / o.Study.Width, o.Study.OnUnitScale(0));

    private static Inference PerX(Outcome o, Inference value) => value.Times(o.Study.UnitOfX / o.Study.Width);

    private static Inference Coefficient(Outcome o, string term)
    {
        var (index, found) = o.Model.Coefficients.Index().First(row => row.Item.Term == term);
        return new(found.Estimate, found.AdjustedStandardError ?? found.StandardError, o.Model.WaldIntervals()[index]);
    }

    private static Inference Restriction(Outcome o)
    {
        var (part, prefix) = (o.Model.Coefficients[0].Part, o.Study.Prefix);
        var test = o.Model.TestRestrictions(new Restriction((part, prefix + "gb", 2), (part, prefix + "gc", -1)));
        return Of(test.Values[0]);
    }

    /// <summary>A prediction has no error of its own, so its interval's width stands for one.</summary>
    private static Inference Predicted(Outcome o, Func<Table, double[]> value, Func<Table, Interval[]> interval)
    {
        var rows = o.Row(2);
        var ends = interval(rows)[0];
        return OnUnit(o, new(value(rows)[0], (ends.Upper - ends.Lower) / (2 * 1.959964), ends));
    }
}
