namespace PLreg.Tests;

/// <summary>A result, in units and in an order that no restating of a study changes.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Read">Its numbers, of which some may be absent.</param>
/// <param name="Needs">If it is only for models that have one of some features, those.</param>
internal sealed record Result(string Name, Func<Outcome, IEnumerable<double?>> Read, string[]? Needs = null)
{
    /// <summary>Whether it draws for the rows in their order, so that other orders agree only in distribution.</summary>
    public bool Draws { get; init; }
}

/// <summary>Results that a model with some features refuses, and a phrase of the reason.</summary>
internal sealed record Refusal(string These, string Those, string[] Results, string[] Features, string Phrase);

/// <summary>Every result that is audited. A new one is tested by being listed here, or among the <see cref="Inferences"/>.</summary>
internal static class Results
{
    private static readonly Replication Few = new(3, 3);
    private static readonly string[] Adjusted = [.. Catalogue.Groups, "adjusted df"];

    /// <summary>Those that a saved model has too.</summary>
    public static IReadOnlyList<Result> OfModel { get; } =
    [
        new("estimates", o => ByCoefficient(o, o.Model.Coefficients.Select(row => (double?)row.Estimate))),
        new("errors", o => ByCoefficient(o, o.Model.Coefficients.Select(row => row.StandardError))),
        new("printed intervals", o => Ends(o, o.Model.ConfidenceIntervals())),
        new("criteria", o => [LogLikelihood(o), o.Model.Bic - o.Model.Aic, o.Model.Observations]),
        new("pseudo R²", o => [o.Model.PseudoR2]),
        new("R², ICC and RMSE", o => [o.Model.MarginalR2, o.Model.ConditionalR2, o.Model.Icc, o.Model.Rmse / o.Study.Width]),
        new("conditional AIC", o => [o.Model.ConditionalAic - o.Model.Aic]),
        new("adjusted errors", o => ByCoefficient(o, o.Model.Coefficients.Select(row => row.AdjustedStandardError)), Adjusted),
        new("degrees of freedom", o => o.Model.Coefficients.Select(row => 1 / row.DegreesOfFreedom), Adjusted),
        new("warnings", o => [o.Model.Warnings.Count]),
        new("variances", o => o.Model.Random.SelectMany(one => new[] { one.Estimate, one.StandardError }), Catalogue.Groups),
        new("groups' effects", o => o.Model.GroupEffects().OrderBy(one => one.Level).SelectMany(one => new[] { one.Estimate, one.StandardError }), Catalogue.Groups),
        new("medians", o => Predicted(o, o.Model.PredictMedian)),
        new("medians' intervals", o => Predicted(o, rows => Ends(o.Model.PredictMedianInterval(rows)))),
        new("means", o => Predicted(o, o.Model.PredictMean)),
        new("means' intervals", o => Predicted(o, rows => Ends(o.Model.PredictMeanInterval(rows)))),
        new("quantiles", o => Predicted(o, rows => o.Model.PredictQuantile(rows, 0.3))),
        new("exceedances", o => o.Model.PredictExceedance(o.Asked.Data, o.Threshold).Cast<double?>()),
        new("estimation error", o => Predicted(o, rows => o.Model.WithEstimationError().PredictQuantile(rows, 0.8))),
    ];

    public static IReadOnlyList<Result> All { get; } =
    [
        .. OfModel,
        .. Inferences.All.Select(one => new Result(one.Name, o => one.Read(o).Numbers, one.Needs)),
        new("λ's profile", o => o.Fit.LambdaProfile([0.5, 4]).Select(point => point.Penalized - o.Fit.LogLikelihood)),
        new("nested tests", Tests),
        new("tests of terms", o => o.Fit.TestTerms(likelihoodRatios: false).Terms.SelectMany(term => new[] { term.Wald, term.F, 1 / term.DenominatorDegreesOfFreedom })),
        new("fitted values", o => ByRow(o, o.Fit.Fitted().Select(o.Study.OnUnitScale))),
        new("sigma", o => ByRow(o, o.Fit.Sigma())),
        new("weights", o => Inside(o, o.Fit.Weights())),

        new("deviance residuals", o => Inside(o, o.Fit.Residuals(Residual.Deviance))),
        new("standardized residuals", o => Inside(o, o.Fit.Residuals(Residual.Standardized))),
        new("influence", o => Inside(o, o.Fit.Influence().MaxDirection)),
        new("influence of x", o => Inside(o, o.Fit.Influence(new("x")).Total)),
        new("leverage", o => Inside(o, o.Fit.Leverage())),
        new("deletion", Deletion),
        new("envelope", o => o.Fit.Envelope(Residual.Quantile, Few).Points.SelectMany(point => new double?[] { point.Lower, point.Upper })) { Draws = true },
        new("parametric bootstrap", o => Bootstrap(o, Resampling.Parametric)) { Draws = true },
        new("bootstrap of rows", o => Bootstrap(o, Resampling.Rows)) { Draws = true },
        new("bootstrap of a function", o => [o.Fit.Bootstrap(p => o.OnUnit(p, Quantity.Mean, 1), Few).StandardError]) { Draws = true },
    ];

    /// <summary>The table "What does not combine" in docs/which-model.md has these rows.</summary>
    public static IReadOnlyList<Refusal> Refusals { get; } =
    [
        new("The profile of λ", "`beta`, or a likelihood of your own", ["λ's profile"], ["beta", "own likelihood"], "λ"),
        new("`--resampling rows`", "Random effects or series", ["bootstrap of rows"], Catalogue.Groups, "break up the groups"),
        new("Deviance and standardized residuals, and the weights v(z)", "`beta`, rounding, intervals, or a likelihood of your own", ["weights", "deviance residuals", "standardized residuals"], ["beta", "rounded", "intervals", "own likelihood"], "Use quantile residuals"),
        new("σ for each row", "A likelihood of your own", ["sigma"], ["own likelihood"], "no σ"),
        new("The influence of a covariate of the first part", "`--nonlinear`", ["influence of x"], ["curve"], "nonlinear"),
    ];

    private static double UnitOf(Outcome o, string term) => term is "x" or "a.x" ? o.Study.UnitOfX : 1;

    private static double[] OfRowsUsed(Outcome o, string column) => [.. o.Fit.Rows.Select(row => o.Study.Columns[column][row - 1])];

    private static IEnumerable<double?> ByCoefficient(Outcome o, IEnumerable<double?> values) =>
        values.Zip(o.Model.Coefficients, (value, coefficient) => value * UnitOf(o, coefficient.Term));

    private static IEnumerable<double?> ByRow(Outcome o, IEnumerable<double> values) =>
        OfRowsUsed(o, "origin").Zip(values).DistinctBy(row => row.First).Order().Select(row => (double?)row.Second);

    /// <summary>A response on a bound has no such value, or one that is drawn.</summary>
    private static IEnumerable<double?> Inside(Outcome o, IEnumerable<double> values) =>
        ByRow(o, values.Zip(OfRowsUsed(o, "y"), (value, y) => y is > 0 and < 1 ? value : 0));

    private static IEnumerable<double?> Ends(Outcome o, IReadOnlyList<Interval?> intervals) =>
        [.. ByCoefficient(o, intervals.Select(ends => ends?.Lower)), .. ByCoefficient(o, intervals.Select(ends => ends?.Upper))];

    private static IEnumerable<double> Ends(Interval[] intervals) => intervals.SelectMany(ends => new[] { ends.Lower, ends.Upper });

    private static IEnumerable<double?> Predicted(Outcome o, Func<Table, IEnumerable<double>> predict) =>
        predict(o.Asked.Data).Select(y => (double?)o.Study.OnUnitScale(y));

    private static double LogLikelihood(Outcome o)
    {
        var settings = o.Study.Settings;
        var weights = (settings.Weights ?? settings.SamplingWeights) is { } name ? OfRowsUsed(o, name) : Enumerable.Repeat(1.0, o.Fit.RowsUsed);
        var points = weights.Zip(OfRowsUsed(o, "y")).Sum(row => row.Second is > 0 and < 1 ? row.First : 0) * o.Fit.Observations / weights.Sum();
        var ofUnits = settings.Rounded is null && !o.Study.HasClasses ? points * Math.Log(o.Study.Width) : 0;

        // REML's flat prior is on the coefficients, so its value depends on their units, as lme4's does.
        return o.Model.LogLikelihood + ofUnits + (settings.Reml ? Math.Log(o.Study.UnitOfX) : 0);
    }

    /// <summary>The dispersion's slope can be tested under REML too.</summary>
    private static double?[] Tests(Outcome o)
    {
        var reduced = o.Study with { Parts = [o.Study.Parts[0], "1" + o.Study.Parts[1][1..], .. o.Study.Parts[2..]] };
        var tests = o.Fit.Test(reduced.Model.Fit(reduced.Data));
        return [tests.LikelihoodRatio.Statistic, tests.Wald?.Statistic];
    }

    private static IEnumerable<double?> Deletion(Outcome o)
    {
        var origins = OfRowsUsed(o, "origin");
        var rows = o.Fit.Rows.Where((_, index) => origins[index] == origins.Min());
        return ByCoefficient(o, o.Fit.RefitWithout(rows).Fit.Coefficients.Select(row => (double?)row.Estimate));
    }

    private static IEnumerable<double?> Bootstrap(Outcome o, Resampling resampling) =>
        Ends(o, [.. o.Fit.Bootstrap(resampling, Few).Intervals.Select(row => row.Interval)]).Take(4);
}
