using MathNet.Numerics;
using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

public class EstimandTests
{
    private static readonly Table Data = Samples.Simulated(120);

    private static readonly PowerLogitModel Gaussian = new("y ~ x + g") { Lambda = 1 };

    [Fact]
    public void A_ratio_of_coefficients_has_the_error_of_its_formula()
    {
        var fit = Gaussian.Fit(Data);
        var (a, b, v) = (fit.Coefficients[0].Estimate, fit.Coefficients[1].Estimate, fit.Covariance);
        var half = ModelFile.FromJson(ModelFile.ToJson(fit)).Estimate(p => -p["(Intercept)"] / p["median", "x"]);
        var error = Math.Sqrt(v[0, 0] - 2 * a / b * v[0, 1] + a * a / (b * b) * v[1, 1]) / b;
        AllNear([-a / b, error, -a / b + 1.644853627 * error], [half.Estimate, half.StandardError!.Value, half.Interval(0.9)!.Value.Upper], 1e-9);
        Refused(ProblemKind.BadArgument, () => fit.Estimate(p => p["gd"]), "no parameter 'gd'", "median part has '(Intercept)', 'x', 'gb'");
    }

    [Fact]
    public void A_parameter_on_its_boundary_is_held_and_named()
    {
        var fit = Enumerable.Range(1, 50)
            .Select(seed => new PowerLogitModel("y ~ x").Fit(Samples.Simulated(60, seed, lambda: 0)))
            .First(fit => fit.LambdaStatus == LambdaStatus.AtZero);
        var found = fit.Estimate(p => p["x"] * (1 + p["lambda"]));
        Near(fit.Coefficients[1].StandardError, found.StandardError, 1e-12);
        Assert.Contains("conditional on 'skewness lambda'", Assert.Single(found.Notes), StringComparison.Ordinal);
        Assert.Null(fit.Estimate(p => p["lambda"]).StandardError);
        Assert.All(fit.PredictMeanInterval(Data), ends => Assert.True(ends.Lower < ends.Upper));
    }

    [Fact]
    public void A_variance_of_0_leaves_the_other_errors()
    {
        var table = TableFile.Read(Samples.Local("reference/field.csv"));
        var fit = new PowerLogitModel("zeros ~ trt * x + (1 | site) | 1 | x").Fit(table);
        Assert.Equal(0, fit.Random[0].Estimate);
        var found = fit.Estimate(p => p["x"] + p["site: sd of (Intercept)"]);
        Near(fit["median", "x"].StandardError, found.StandardError, 1e-12);
    }

    [Fact]
    public void A_bootstrap_of_a_coefficient_is_the_coefficients_own()
    {
        var fit = Gaussian.Fit(Data);
        Assert.Equal(fit.Bootstrap(new(30)).Intervals[1].Interval, fit.Bootstrap(p => p["x"], new(30)).Interval);
    }

    [Theory]
    [InlineData("a")]
    [InlineData("z")]
    public void A_replicate_without_a_rare_level_is_kept_unless_the_function_needs_the_level(string rare)
    {
        var table = Data.With("g", Enumerable.Range(0, 120).Select(row => row < 2 ? rare : row % 2 == 0 ? "b" : "c"));
        var (fit, few) = (Gaussian.Fit(table), new Replication(60));
        var failed = fit.Bootstrap(Resampling.Rows, few).Failed;
        Assert.InRange(failed, 3, 20);
        Jet At(ModelParameters p, string level) => p.Average(Quantity.Median, new Table().With("x", [0.0]).With("g", [level]));
        Assert.Equal(0, fit.Bootstrap(p => p["x"], few, Resampling.Rows).Failed);
        var common = fit.Bootstrap(p => At(p, "c") / At(p, "b"), few, Resampling.Rows);
        Assert.Equal(0, common.Failed);
        Relative(fit.Estimate(p => At(p, "c") / At(p, "b")).StandardError, common.StandardError, 0.3);
        var needing = fit.Bootstrap(p => At(p, rare), few, Resampling.Rows);
        Assert.Equal(failed, needing.Failed);
        Assert.Contains($"In {failed} of the 60", Assert.Single(needing.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_replicate_without_zeros_has_a_mean_but_no_log_odds()
    {
        var table = TableFile.Read(Samples.Local("faults/one-zero.csv"));
        var (fit, few) = ((Gaussian with { Formula = "y ~ x | 1 | 1" }).Fit(table), new Replication(40));
        var failed = fit.Bootstrap(few).Failed;
        Assert.InRange(failed, 5, 25);
        Assert.Equal(0, fit.Bootstrap(p => p.Average(Quantity.Mean, table), few).Failed);
        Assert.Equal(failed, fit.Bootstrap(p => p["zero", "(Intercept)"], few).Failed);
    }
}
