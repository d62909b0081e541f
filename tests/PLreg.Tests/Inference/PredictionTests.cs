using MathNet.Numerics;

namespace PLreg.Tests;

public class PredictionTests
{
    private static readonly Table Data = Samples.Simulated(120);

    [Fact]
    public void A_single_row_predicts_as_it_was_fitted()
    {
        var table = Samples.Inflated(300);
        var fit = new PowerLogitModel(
            "y ~ poly(x, 2) * g + ns(w, 3) + offset(x / 9) | I(scale(w)^2) + g | scale(x) + g"
        ).Fit(table);
        foreach (var row in new[] { 0, 1, 299 })
        {
            var single = table.Select([row]);
            Assert.Equal(fit.Sigma()[row], fit.PredictSigma(single)[0]);
            Assert.All(new[] { "median", "zero", "one" }, part =>
                Assert.Equal(fit.LinearPredictor(part)[row], fit.PredictLinearPredictor(single, part)[0])
            );
        }
    }

    [Fact]
    public void Each_input_row_has_an_output_which_is_missing_where_a_covariate_is()
    {
        var fit = new PowerLogitModel("y ~ x | g").Fit(Data);
        var frame = fit.Predict(
            new Table().With("x", [0.1, double.NaN, 0.3]).With("g", ["a", "b", null]),
            [0.05, 0.95]
        );
        Assert.Equal(["row", "median", "medianLower", "medianUpper", "mean", "q0.05", "q0.95", "meanLower", "meanUpper"], frame.ColumnKeys);
        Assert.Equal([3, 1, 1, 1, 1, 1, 1, 1, 1], frame.ColumnKeys.Select(name => frame.GetColumn<double>(name).ValueCount));
        Assert.Empty(fit.PredictMean(Data.Select([])));
        Assert.All(fit.PredictMedian(Samples.Csv("x,g\n1,NA\n2,")), value => Assert.True(double.IsNaN(value)));
    }

    [Fact]
    public void What_cannot_be_predicted_is_named()
    {
        var fit = new PowerLogitModel("y ~ x + g | w") { DispersionLink = DispersionLink.Identity }.Fit(Data);
        var rows = new Table().With("x", [0, 0.0]).With("w", [0, 0.0]).With("g", ["a", "b"]);
        Assert.Equal(
            [2],
            Refused(
                ProblemKind.UnseenLevel,
                () => fit.PredictMedian(rows.With("g", ["a", "zebra"])),
                "'zebra'",
                "'a', 'b', 'c'"
            ).Rows
        );
        Refused(ProblemKind.BadValues, () => fit.PredictMedian(rows.With("x", ["1", "low"])), "'low' in row 2");
        Assert.Equal([fit.PredictMedian(rows)[0], double.NaN], fit.PredictMedian(rows.With("w", [0, -50.0])));
        Assert.Contains("not positive in row 2", fit.PredictionNotes(rows.With("w", [0, -50.0]))[0], StringComparison.Ordinal);
        Refused(ProblemKind.BadValues, () => fit.PredictMedian(rows.With("w", [-60, -50.0])), "not positive in rows 1, 2");
        Refused(ProblemKind.UnknownColumn, () => fit.PredictMedian(new Table().With("x", [0.0])), "'g'");
        Refused(ProblemKind.BadArgument, () => fit.PredictQuantile(rows, 95), "95");
    }

    [Fact]
    public void Levels_that_look_like_numbers_match_however_the_new_file_reads_them()
    {
        var table = Data.With("g", Enumerable.Range(0, 120).Select(i => new[] { "01", "2", "other" }[i % 3]));
        var fit = new PowerLogitModel("y ~ factor(g)").Fit(table);
        var predicted = fit.PredictMedian(Samples.Csv("g\n01\n2"));
        Assert.Equal(fit.PredictMedian(table)[..2], predicted);
        AllNear(fit.Fitted()[..2], predicted, 1e-15);
    }

    [Fact]
    public void The_medians_interval_is_the_linear_predictors()
    {
        var fit = new PowerLogitModel("y ~ x").Fit(Data);
        var (v, eta) = (fit.Covariance, fit.Coefficients[0].Estimate + 2 * fit.Coefficients[1].Estimate);
        var reach = 1.6448536269514722 * Math.Sqrt(v[0, 0] + 4 * v[0, 1] + 4 * v[1, 1]);
        var (lower, upper) = fit.PredictMedianInterval(new Table().With("x", [2.0]), 0.9)[0];
        AllNear(
            [SpecialFunctions.Logistic(eta - reach), SpecialFunctions.Logistic(eta + reach)],
            [lower, upper],
            1e-12
        );
    }

    [Theory]
    [InlineData("normal", false)]
    [InlineData("beta", false)]
    [InlineData("normal", true)]
    public void Quantiles_means_and_exceedances_agree_with_simulation_and_errors_with_refits(
        string family,
        bool inflated
    )
    {
        var table = inflated ? Samples.Inflated(400) : Samples.Simulated(400);
        var model = new PowerLogitModel(inflated ? "y ~ x | w | x" : "y ~ x | w") { Family = Family.Parse(family) };
        var (fit, row) = (model.Fit(table), table.Select([0]));
        var draws = fit.Simulate(table.Select(new int[20_000]), 3);
        Assert.Equal(draws[..100], fit.Simulate(table.Select(new int[100]), 3));
        Near(draws.Average(), fit.PredictMean(row)[0], 0.006);
        var quantile = fit.PredictQuantile(row, 0.7)[0];
        Near(0.3, draws.Average(y => y > quantile ? 1 : 0), 0.012);
        Near(0.3, fit.PredictExceedance(row, quantile)[0], 1e-10);

        var refits = Enumerable
            .Range(0, 80)
            .Select(seed => model.Fit(table.With("y", fit.Simulate(table, seed))).PredictMedian(row)[0]);
        var (lower, upper) = fit.PredictMedianInterval(row)[0];
        Relative(MathNet.Numerics.Statistics.Statistics.StandardDeviation(refits), (upper - lower) / 3.92, 0.25);
    }

    [Fact]
    public void Marginal_effects_and_their_errors_equal_the_delta_method_by_hand()
    {
        var fit = new PowerLogitModel("y ~ x + I(x^2) + g | w").Fit(Data);
        var (x, beta, effects) = (
            Data.Numbers("x"),
            fit.Coefficients.Take(5).Select(coefficient => coefficient.Estimate).ToArray(),
            fit.MarginalEffects()
        );
        double Median(double[] b, int i, int level) =>
            SpecialFunctions.Logistic(b[0] + b[1] * x[i] + b[2] * x[i] * x[i] + (level == 0 ? 0 : b[2 + level]));
        Func<double[], double>[] byHand =
        [
            b =>
                x.Select((value, i) => Median(b, i, i % 3) * (1 - Median(b, i, i % 3)) * (b[1] + 2 * b[2] * value))
                    .Average(),
            b => x.Select((_, i) => Median(b, i, 1) - Median(b, i, 0)).Average(),
        ];
        Assert.Equal([("x", null), ("g", "b"), ("g", "c")], effects.Select(effect => (effect.Column, effect.Level)));
        foreach (var (effect, f) in effects.Zip(byHand))
        {
            var gradient = new MathNet.Numerics.Differentiation.NumericalJacobian().Evaluate(f, beta);
            Near(f(beta), effect.Estimate, 1e-9);
            Relative(
                Math.Sqrt(
                    gradient.Select((a, i) => gradient.Select((b, j) => a * fit.Covariance[i, j] * b).Sum()).Sum()
                ),
                effect.StandardError,
                1e-6
            );
        }
    }
}
