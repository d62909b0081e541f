namespace PLreg.Tests;

/// <summary>A fitted study's results, in units and in an order that no restating of the study changes.</summary>
internal sealed class Outcome(Study study)
{
    private static readonly Replication Few = new(5, 3);

    private readonly ModelFit fit = study.Model.Fit(study.Data);

    /// <summary>A new result is a new line.</summary>
    public static (string Name, Func<Outcome, IEnumerable<double?>> Read)[] Results { get; } =
    [
        ("estimates", o => o.ByCoefficient(o.fit.Coefficients.Select(row => (double?)row.Estimate))),
        ("errors", o => o.ByCoefficient(o.fit.Coefficients.Select(row => row.StandardError))),
        ("covariances", o => o.Covariances()),
        ("Wald intervals", o => o.Ends(o.fit.WaldIntervals())),
        ("printed intervals", o => o.Ends(o.fit.ConfidenceIntervals(0.9))),
        ("profile", o => o.fit.LambdaProfile([0.5, 4]).Select(point => point.Penalized - o.fit.LogLikelihood)),
        ("criteria", o => [o.LogLikelihood(), o.fit.Bic - o.fit.Aic, o.fit.Observations]),
        ("goodness", o => [o.fit.Upsilon, o.fit.PseudoR2]),
        ("warnings", o => [o.fit.Warnings.Count]),
        ("tests", o => o.Tests()),
        ("effects on the median", o => o.Effects(o.fit.MarginalEffects())),
        ("effects on the mean", o => o.Effects(o.fit.MeanEffects())),
        ("medians", o => o.Predicted(o.fit.PredictMedian)),
        ("medians' lower ends", o => o.Predicted(rows => o.fit.PredictMedianInterval(rows).Select(end => end.Lower))),
        ("medians' upper ends", o => o.Predicted(rows => o.fit.PredictMedianInterval(rows).Select(end => end.Upper))),
        ("means", o => o.Predicted(o.fit.PredictMean)),
        ("quantiles", o => o.Predicted(rows => o.fit.PredictQuantile(rows, 0.3))),
        ("fitted values", o => o.ByRow(o.fit.Fitted().Select(o.Study.OnUnitScale))),
        ("sigma", o => o.ByRow(o.fit.Sigma())),
        ("weights", o => o.ByRow(o.fit.Weights())),
        ("quantile residuals", o => o.ByRow(o.fit.Residuals().Zip(o.Inside(), (r, inside) => inside ? r : 0))),
        ("deviance residuals", o => o.ByRow(o.fit.Residuals(Residual.Deviance))),
        ("standardized residuals", o => o.ByRow(o.fit.Residuals(Residual.Standardized))),
        ("hmax", o => o.ByRow(o.fit.Influence().MaxDirection)),
        ("influence of x", o => o.ByRow(o.fit.Influence(new("x")).Total)),
        ("leverage", o => o.ByRow(o.fit.Leverage())),
        ("deletion", o => o.Deletion()),
        ("envelope's points", o => o.fit.Envelope(Residual.Deviance, Few).Points.Select(p => (double?)p.Residual)),
    ];

    /// <summary>Results whose random draws go to the rows in order, so that other orders agree only in distribution.</summary>
    public static (string Name, Func<Outcome, IEnumerable<double?>> Read)[] Drawn { get; } =
    [
        ("quantile envelope", o => o.Envelope(Residual.Quantile)),
        ("standardized envelope", o => o.Envelope(Residual.Standardized)),
        ("parametric bootstrap", o => o.Bootstrap(Resampling.Parametric)),
        ("bootstrap of rows", o => o.Bootstrap(Resampling.Rows)),
    ];

    /// <summary>What a model with random effects has besides.</summary>
    public static (string Name, Func<Outcome, IEnumerable<double?>> Read)[] OfGroups { get; } =
    [
        ("variances", o => o.fit.Random.SelectMany(one => new[] { one.Estimate, one.StandardError, one.Interval()?.Upper })),
        ("groups' effects", o => o.fit.GroupEffects().SelectMany(one => new[] { one.Estimate, one.StandardError })),
        ("groups' influence", o => o.fit.GroupEffects().Select(one => one.Influence)),
        ("population's means", o => o.Predicted(o.fit.Population().PredictMean)),
    ];

    private Study Study => study;

    private double UnitOf(string term) => term == "x" ? study.UnitOfX : 1;

    private IEnumerable<bool> Inside() => fit.Responses().Select(y => study.OnUnitScale(y) is > 0 and < 1);

    private double[] OfRowsUsed(string column) => study.Data.Select(fit.Rows.Select(row => row - 1)).Numbers(column);

    private IEnumerable<double?> ByCoefficient(IEnumerable<double?> values) =>
        values.Zip(fit.Coefficients, (value, coefficient) => value * UnitOf(coefficient.Term));

    private IEnumerable<double?> ByRow(IEnumerable<double> values) =>
        OfRowsUsed("origin").Zip(values).DistinctBy(row => row.First).Order().Select(row => (double?)row.Second);

    private IEnumerable<double?> Ends(IReadOnlyList<Interval?> intervals) =>
        [
            .. ByCoefficient(intervals.Select(ends => ends?.Lower)),
            .. ByCoefficient(intervals.Select(ends => ends?.Upper)),
        ];

    private IEnumerable<double?> Covariances() =>
        from row in fit.Coefficients.Index()
        from column in fit.Coefficients.Index()
        select (double?)fit.Covariance[row.Index, column.Index] * UnitOf(row.Item.Term) * UnitOf(column.Item.Term);

    private double LogLikelihood()
    {
        var weights = study.Settings.Weights is { } name ? OfRowsUsed(name) : Enumerable.Repeat(1.0, fit.RowsUsed);
        var inside = weights.Zip(Inside()).Sum(row => row.Second ? row.First : 0);

        // REML's flat prior is on the coefficients, so its value depends on their units, as lme4's does.
        return fit.LogLikelihood + Math.Log(study.Width) * inside + (study.Settings.Reml ? Math.Log(study.UnitOfX) : 0);
    }

    private double?[] Tests()
    {
        if (study.Settings.Reml)
            return [];

        var reduced = study with { Parts = ["1" + study.Parts[0][1..], .. study.Parts[1..]] };
        var tests = fit.Test(reduced.Model.Fit(study.Data));
        return [tests.LikelihoodRatio.Statistic, tests.Wald?.Statistic, tests.Notes.Count];
    }

    private IEnumerable<double?> Effects(IEnumerable<MarginalEffect> effects) =>
        from effect in effects
        from found in new[] { effect, effect.Change }
        from value in new[] { found?.Estimate, found?.StandardError }
        select value * UnitOf(effect.Column) / study.Width;

    private IEnumerable<double?> Predicted(Func<Table, IEnumerable<double>> predict) =>
        predict(
                new Table()
                    .With("x", [-0.8 * study.UnitOfX, 0, study.UnitOfX])
                    .With("w", [0.5, 0, -1])
                    .With("t", [0, 1.0, 0])
                    .With("g", ["c", "a", "b"])
                    .With("site", ["s1", "s7", "s1"])
                    .With("visit", ["v0", "v0", "v3"])
            )
            .Select(y => (double?)study.OnUnitScale(y));

    private IEnumerable<double?> Deletion()
    {
        var origins = OfRowsUsed("origin");
        var rows = fit.Rows.Where((_, index) => origins[index] == origins.Min());
        return fit.RefitWithout(rows).Changes.Select(change => change.InStandardErrors);
    }

    private IEnumerable<double?> Envelope(Residual kind) =>
        fit.Envelope(kind, Few).Points.SelectMany(point => new double?[] { point.Residual, point.Lower, point.Upper });

    private IEnumerable<double?> Bootstrap(Resampling resampling) =>
        Ends([.. fit.Bootstrap(resampling, Few).Intervals.Select(row => row.Interval)]);
}
