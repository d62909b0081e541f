using MathNet.Numerics.Distributions;
using PLreg.AutoDiff;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>Calibrated intervals and the bootstrap test, against models whose exact answers are known.</summary>
public class CalibrationTests
{
    private static readonly PowerLogitModel Linear = new("y ~ x") { Lambda = 1 };

    [Fact]
    public void Ten_rows_of_a_linear_model_get_the_t_and_chi_squared_intervals()
    {
        var fit = Linear.Fit(Grouped.Of(1, 10));
        var found = fit.Intervals(IntervalMethod.Calibrated, replicates: 4000).Coefficients;
        var (slope, logSigma) = (fit.Coefficients[1], fit.Coefficients[2].Estimate);
        var reach = StudentT.InvCDF(0, 1, 8, 0.975) * slope.StandardError!.Value * Math.Sqrt(10.0 / 8);
        Near(slope.Estimate - reach, found[1]?.Lower, 0.04 * reach);
        Near(slope.Estimate + reach, found[1]?.Upper, 0.04 * reach);
        Near(logSigma + 0.5 * Math.Log(10 / ChiSquared.InvCDF(8, 0.025)), found[2]?.Upper, 0.03);

        // The exact end is nearer than the one-sided limit, at which calibration stops.
        Assert.True(found[2]?.Lower < logSigma + 0.5 * Math.Log(10 / ChiSquared.InvCDF(8, 0.975)));
        Near(fit.Intervals(IntervalMethod.Profile, 0.9).Coefficients[2]?.Lower, found[2]?.Lower, 1e-3);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_mean_of_six_groups_gets_the_t_interval_of_their_means(bool reml)
    {
        var data = Grouped.Of(6, 5, intercepts: 2);
        double[] means = [.. data.Numbers("y").Select(Grouped.Logit).Chunk(5).Select(group => group.Average())];
        var error = MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation(means) / Math.Sqrt(6);
        var reach = StudentT.InvCDF(0, 1, 5, 0.975) * error;
        var fit = (Linear with { Formula = "y ~ 1 + (1 | a)", Reml = reml }).Fit(data);
        var found = fit.Intervals(IntervalMethod.Calibrated, replicates: 1000).Coefficients[0];
        Near(means.Average() - reach, found?.Lower, 0.08 * reach);
        Near(means.Average() + reach, found?.Upper, 0.08 * reach);
    }

    [Theory]
    [MemberData(nameof(ProfileIntervalTests.KindNames), MemberType = typeof(ProfileIntervalTests))]
    public void With_ample_rows_any_kind_of_model_stays_near_its_profile(string kind)
    {
        var (model, data) = ProfileIntervalTests.Kind(kind);
        var fit = model.Fit(data);
        var (profile, found) = (fit.Intervals(IntervalMethod.Profile), fit.Intervals(IntervalMethod.Calibrated));
        Assert.DoesNotContain(null, found.Coefficients.Concat(found.Random));
        Assert.DoesNotContain(found.Warnings, note => note.Contains("no maximum", StringComparison.Ordinal));
        var place = fit.Coefficients.ToList().FindIndex(coefficient => coefficient.Term == "x");
        var (plain, calibrated) = (profile.Coefficients[place]!.Value, found.Coefficients[place]!.Value);

        // A third of the large factor's rows go to its levels, which the profile does not allow for.
        var expected = kind == "large factor" ? Math.Sqrt(120.0 / 79) : 1;
        Near(expected, (calibrated.Upper - calibrated.Lower) / (plain.Upper - plain.Lower), 0.12, kind);
    }

    [Fact]
    public void A_slope_whose_correlation_is_on_its_boundary_gets_a_modest_correction()
    {
        var model = Linear with { Formula = "y ~ x + (x | a)", Integration = Integration.Laplace };
        var fit = model.Fit(Grouped.Of(8, 6, seed: 10, intercepts: 0.5));
        Assert.Equal(-1, fit.Random[2].Estimate);
        var (plain, found) = (fit.Intervals(IntervalMethod.Profile), fit.Intervals(IntervalMethod.Calibrated));
        Relative(plain.Random[1]?.Upper, found.Random[1]?.Upper, 0.25);
    }

    [Fact]
    public void A_likelihood_of_your_own_gets_its_exact_interval_once_it_has_a_cdf()
    {
        // −log y is exponential with rate exp(η), so twice the rate times the sum is χ² with 2n degrees of freedom.
        var power = new Likelihood("power", ["rate"], (y, eta) => eta[0] + (Jet.Exp(eta[0]) - 1) * Jet.Log(y));
        var data = Grouped.Of(1, 8);
        ModelFit With(Likelihood own) => new PowerLogitModel("y ~ 1") { Family = Family.FromLikelihood(own) }.Fit(data);
        Refused(ProblemKind.Unavailable, () => With(power).Intervals(IntervalMethod.Calibrated), "cdf");
        Assert.NotNull(With(power).Intervals(IntervalMethod.Profile).Coefficients[0]);

        var fit = With(power with { Cdf = (y, eta) => Math.Pow(y, Math.Exp(eta[0])) });
        var found = fit.Intervals(IntervalMethod.Calibrated, replicates: 1000).Coefficients[0];
        double Exact(double p) => Math.Log(ChiSquared.InvCDF(16, p) / (-2 * data.Numbers("y").Sum(Math.Log)));
        Near(Exact(0.025), found?.Lower, 0.025);
        Near(Exact(0.975), found?.Upper, 0.025);
    }

    [Fact]
    public void The_seed_decides_the_ends_and_the_threads_do_not()
    {
        IReadOnlyList<Interval?> With(int threads, int seed) =>
            new PowerLogitModel("y ~ x | w") { Threads = threads }
                .Fit(Samples.Simulated(40))
                .Intervals(IntervalMethod.Calibrated, seed: seed)
                .Coefficients;
        Assert.Equal(With(1, 5), With(4, 5));
        Assert.NotEqual(With(1, 5), With(1, 6));
    }

    [Fact]
    public void Weights_count_as_the_rows_written_out()
    {
        var data = Grouped.Of(5, 4).With("n", Enumerable.Range(0, 20).Select(row => 1.0 + row % 2));
        var written = data.Select(Enumerable.Range(0, 20).SelectMany(row => Enumerable.Repeat(row, 1 + row % 2)));
        foreach (var model in new[] { Linear, Linear with { Formula = "y ~ x + (1 | a)" } })
        {
            var expected = model.Fit(written).Intervals(IntervalMethod.Calibrated, replicates: 40).Coefficients[1];
            var found = (model with { Weights = "n" }).Fit(data).Intervals(IntervalMethod.Calibrated, replicates: 40);
            Near(expected?.Upper, found.Coefficients[1]?.Upper, 2e-3);
        }
    }

    [Fact]
    public void The_bootstrap_test_of_a_linear_model_is_the_t_test()
    {
        var data = Grouped.Of(1, 8, seed: 3).With("z", Enumerable.Range(0, 8).Select(row => Math.Sin(3 * row)));
        var (full, reduced) = ((Linear with { Formula = "y ~ x + z" }).Fit(data), Linear.Fit(data));
        var exact = 2 * StudentT.CDF(0, 1, 5, -Math.Abs(full["median", "z"].Z!.Value) * Math.Sqrt(5.0 / 8));
        var found = full.BootstrapTest(reduced, new(4000));
        Near(exact, found.PValue, 0.025);
        Near(full.Test(reduced).LikelihoodRatio.Statistic, found.Statistic, 1e-9);
        Assert.True(full.Test(reduced).LikelihoodRatio.PValue < exact - 0.05, $"{exact}");
    }

    [Fact]
    public void A_variance_is_tested_with_new_effects_and_a_ratio_of_0_has_a_p_value_of_1()
    {
        BootstrapTest Of(Table data) =>
            (Linear with { Formula = "y ~ x + (1 | a)" }).Fit(data).BootstrapTest(Linear.Fit(data), new(39));
        var clear = Of(Grouped.Of(8, 6));
        Assert.Equal(1 / 40.0, clear.PValue);
        Assert.Contains("least that 39 replicates", Assert.Single(clear.Notes), StringComparison.Ordinal);
        var same = Grouped.Of(1, 6).Select(Enumerable.Range(0, 24).Select(row => row % 6));
        Assert.Equal(1, Of(same.With("a", Enumerable.Range(0, 24).Select(row => $"a{row / 6}"))).PValue);
    }

    [Theory]
    [InlineData("rounded")]
    [InlineData("ordered")]
    [InlineData("beside zeros")]
    [InlineData("shape")]
    [InlineData("curve")]
    public void With_ample_rows_the_bootstrap_test_of_any_kind_of_model_is_near_chi_squared(string kind)
    {
        var (model, data) = ProfileIntervalTests.Kind(kind, "x + noise");
        data = data.With("noise", Enumerable.Range(0, data.RowCount).Select(row => Math.Sin(row * row)));
        var (full, reduced) = (model.Fit(data), ProfileIntervalTests.Kind(kind).Model.Fit(data));
        var found = full.BootstrapTest(reduced, new(199));
        Assert.Equal(0, found.Failed);
        Near(full.Test(reduced).LikelihoodRatio.PValue, found.PValue, 0.11, kind);
    }

    [Fact]
    public void What_cannot_be_simulated_is_refused_with_its_reason()
    {
        var data = Grouped.Of(10, 3);
        var (fit, clustered) = (Linear.Fit(data), (Linear with { Cluster = "a" }).Fit(data));
        var reduced = (Linear with { Formula = "y ~ 1" }).Fit(data);
        var fractions = (Linear with { Weights = "1.5 + 0 * x" }).Fit(data);
        Refused(ProblemKind.Unavailable, () => clustered.Intervals(IntervalMethod.Calibrated), "IntervalMethod.Profile");
        Refused(ProblemKind.Unavailable, () => clustered.BootstrapTest(reduced, new(99)), "Wald test");
        Refused(ProblemKind.Unavailable, () => fractions.Intervals(IntervalMethod.Calibrated), "whole numbers");
        var spans = data.With("low", data.Numbers("y").Select(y => 0.8 * y));
        var overlapping = (Linear with { Formula = "interval(low, y) ~ x" }).Fit(spans);
        Refused(ProblemKind.Unavailable, () => overlapping.Intervals(IntervalMethod.Calibrated), "overlap");
        Assert.DoesNotContain(null, overlapping.Intervals(IntervalMethod.Profile).Coefficients);
        Refused(ProblemKind.NotNested, () => reduced.BootstrapTest(fit, new(99)));
        Refused(ProblemKind.BadArgument, () => fit.Intervals(IntervalMethod.Calibrated, replicates: 5), "from 24");
        Refused(ProblemKind.BadArgument, () => fit.Intervals(IntervalMethod.Profile, replicates: 99), "Only calibrated");
        Refused(ProblemKind.BadArgument, () => fit.Intervals(IntervalMethod.Profile, 95), "between 0 and 1");
        Assert.ThrowsAny<OperationCanceledException>(() =>
            fit.Intervals(IntervalMethod.Calibrated, cancellation: new(canceled: true))
        );
    }

    [Fact]
    public void The_tool_and_its_report_show_the_method_that_was_asked_for()
    {
        using var scratch = new Scratch();
        string[] command = ["fit", Samples.EngelPath, "foodshare ~ log(income)", "--subset", "income < 600"];
        var fit = new PowerLogitModel(command[2]) { Subset = command[4] }.Fit(Samples.Engel);
        var expected = fit.Intervals(IntervalMethod.Calibrated, 0.9, seed: 3);
        string[] calibrated = [.. command, "--intervals", "calibrated", "--level", "0.9", "--seed", "3"];
        var json = ToolRun.Of([.. calibrated, "--json", "--report", scratch["report.html"]]).Json;
        Assert.Equal("calibrated", (string?)json["intervals"]);
        Assert.Equal(expected.Coefficients[1]?.Upper, (double?)json["coefficients"]![1]!["upper"]);
        Assert.Equal(expected.Summary() + "\n", ToolRun.Of(calibrated).Output);
        var report = File.ReadAllText(scratch["report.html"]);
        Assert.Contains("calibrated by a parametric bootstrap", report, StringComparison.Ordinal);
        Assert.Contains($"<td>{expected.Describe().Tables[0].Rows[0][^1]}</td>", report, StringComparison.Ordinal);

        Assert.Contains("--intervals calibrated covers better", ToolRun.Of(command).Output, StringComparison.Ordinal);
        Assert.DoesNotContain("covers better", Samples.EngelFit.Summary(), StringComparison.Ordinal);
        Assert.Equal(2, ToolRun.Of([.. command, "--intervals", "exact"]).Status);
        Assert.Equal(2, ToolRun.Of([.. command, "--replicates", "99"]).Status);

        var test = ToolRun.Of(["test", .. command[1..], "foodshare ~ 1", "--bootstrap", "49", "--seed", "2", "--json"]);
        var reduced = (fit.Model with { Formula = "foodshare ~ 1" }).Fit(Samples.Engel);
        Assert.Equal(fit.BootstrapTest(reduced, new(49, 2)).PValue, (double?)test.Json["bootstrap"]!["pValue"]);
    }
}
