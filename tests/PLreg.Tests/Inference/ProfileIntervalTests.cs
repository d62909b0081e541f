using MathNet.Numerics.Distributions;
using PLreg.IO;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>Profile intervals against closed forms, refits and lme4.</summary>
public class ProfileIntervalTests
{
    private static readonly double Critical = ChiSquared.InvCDF(1, 0.95);

    private static readonly Table Unemployment = TableFile.Read(
        Path.Combine(Samples.Root, "examples", "unemployment.csv")
    );

    private static readonly PowerLogitModel Plain = new("") { Estimator = Estimator.MaximumLikelihood };

    /// <summary>Each formula has # where x stands in the part that is tested.</summary>
    private static readonly Dictionary<string, (string Part, PowerLogitModel Model)> Kinds = new()
    {
        ["median"] = ("median", Plain with { Formula = "y ~ # | w" }),
        ["dispersion"] = ("dispersion", Plain with { Formula = "y ~ w | #", Family = Family.StudentT(4) }),
        ["kink"] = ("median", Plain with { Formula = "y ~ #", Family = Family.PowerExponential(1), Lambda = 2 }),
        ["beta"] = ("precision", Plain with { Formula = "y ~ w | #", Family = Family.Beta }),
        ["weights"] = ("median", Plain with { Formula = "y ~ #", Weights = "n" }),
        ["zeros"] = ("zero", Plain with { Formula = "z ~ w | 1 | #" }),
        ["beside zeros"] = ("median", Plain with { Formula = "z ~ # | 1 | w" }),
        ["rounded"] = ("median", Plain with { Formula = "coarse ~ #", Rounded = 0.1 }),
        ["rounded in groups"] = ("median", Plain with { Formula = "coarse ~ # + (1 | site)", Rounded = 0.1, Lambda = 1 }),
        ["ordered"] = ("median", Plain with { Formula = "z ~ #", Boundary = Boundary.Ordered, Weights = "n" }),
        ["shape"] = ("median", Plain with { Formula = "y ~ #", Family = Family.StudentT().WithZetaEstimated() }),
        ["curve"] = (
            "dispersion",
            Plain with { Formula = "y ~ a + exp(b * x) | #", Nonlinear = [("a", -1), ("b", 0.5)], Lambda = 1 }
        ),
        ["large factor"] = ("median", Plain with { Formula = "y ~ # + pair", Lambda = 2 }),
        ["quadrature"] = ("median", Plain with { Formula = "y ~ # + (1 | site)" }),
        ["crossed"] = ("dispersion", Plain with { Formula = "y ~ w + (1 | site) + (1 | visit) | #", Lambda = 1 }),
        ["smooth"] = ("median", Plain with { Formula = "y ~ # + s(w, k = 5)", Lambda = 1 }),
        ["series"] = ("median", Plain with { Formula = "y ~ # + ar1(time)", Lambda = 1 }),
    };

    public static TheoryData<string> KindNames => [.. Kinds.Keys];

    /// <summary>A model of that kind, and rows for it.</summary>
    internal static (PowerLogitModel Model, Table Data) Kind(string name, string x = "x")
    {
        var (data, rows) = (Samples.Simulated(120, 3), Enumerable.Range(0, 120));
        double[] y =
        [
            .. data.Numbers("y").Select((y, row) => Grouped.Logistic(Grouped.Logit(y) + 0.4 * Math.Sin(2 * (row / 12)))),
        ];
        var model = Kinds[name].Model;
        return (
            model with
            {
                Formula = model.Formula.Replace("#", x, StringComparison.Ordinal),
            },
            data.With("y", y)
                .With("z", y.Select((value, row) => row % 7 == 0 ? 0 : value))
                .With("coarse", y.Select(value => Math.Round(value, 1)))
                .With("n", rows.Select(row => 1.0 + row % 3))
                .With("time", rows.Select(row => (double)row))
                .With("pair", rows.Select(row => $"p{row / 3}"))
                .With("site", rows.Select(row => $"s{row / 12}"))
                .With("visit", rows.Select(row => $"v{row % 4}"))
        );
    }

    [Theory]
    [MemberData(nameof(KindNames))]
    public void A_refit_with_the_coefficient_at_an_end_loses_half_the_critical_value(string kind)
    {
        var (model, data) = Kind(kind);
        var fit = model.Fit(data);
        var intervals = fit.Intervals(IntervalMethod.Profile);
        Assert.DoesNotContain(null, intervals.Coefficients.Concat(intervals.Random));
        var (lower, upper) = intervals.Coefficients[fit.Coefficients.ToList().IndexOf(fit[Kinds[kind].Part, "x"])]!.Value;
        foreach (var end in new[] { lower, upper })
        {
            var held = Kind(kind, "offset(held)").Model.Fit(data.With("held", data.Numbers("x").Select(x => end * x)));
            Near(Critical, 2 * (fit.LogLikelihood - held.LogLikelihood), fit.Integration is null ? 1e-3 : 0.01, kind);
        }
    }

    [Fact]
    public void A_curves_parameter_has_the_same_interval_on_any_scale()
    {
        var (model, data) = (new PowerLogitModel("y ~ x"), Grouped.Of(1, 15));
        var slope = model.Fit(data).Intervals(IntervalMethod.Profile).Coefficients[1]!.Value;
        var curve = model with { Formula = "y ~ c + exp(d) * x", Nonlinear = [("c", 0), ("d", 0)] };
        var found = curve.Fit(data).Intervals(IntervalMethod.Profile).Coefficients[1];
        Near(Math.Log(slope.Lower), found?.Lower, 1e-4);
        Near(Math.Log(slope.Upper), found?.Upper, 1e-4);
    }

    [Fact]
    public void A_shape_at_an_end_of_its_range_has_an_interval_up_to_that_end()
    {
        string[] command = ["fit", Samples.EngelPath, "foodshare ~ log(income)", "--family", "t", "--estimator", "ml"];
        string[] estimated = [.. command, "--zeta", "estimate", "--intervals", "profile"];
        var json = ToolRun.Of([.. estimated, "--json"]).Json;
        var shape = json["shapes"]![0]!;
        Assert.Equal(100, (double?)shape["upper"]);
        var held = ToolRun.Of([.. command, "--zeta", shape["lower"]!.ToJsonString(), "--json"]).Json;
        Near(Critical, 2 * ((double)json["logLik"]! - (double)held["logLik"]!), 1e-3);
        Assert.Matches(@"zeta .* 100\.0\n", ToolRun.Of(estimated).Output);
    }

    [Fact]
    public void A_linear_model_has_its_closed_form_at_any_level()
    {
        var fit = new PowerLogitModel("y ~ x") { Lambda = 1 }.Fit(Grouped.Of(1, 12));
        foreach (var level in new[] { 0.5, 0.95, 0.9999 })
        {
            var slope = fit.Coefficients[1];
            var reach = slope.StandardError * Math.Sqrt(12 * (Math.Exp(ChiSquared.InvCDF(1, level) / 12) - 1));
            var found = fit.Intervals(IntervalMethod.Profile, level).Coefficients[1];
            Near(slope.Estimate - reach, found?.Lower, 1e-4 * reach!.Value);
            Near(slope.Estimate + reach, found?.Upper, 1e-4 * reach.Value);
        }
    }

    /// <summary>At these ends lme4's deviance, least over the other parameters, is 3.841 above its minimum.</summary>
    [Theory]
    [InlineData(Integration.Quadrature)]
    [InlineData(Integration.Laplace)]
    public void Deviations_and_correlations_agree_with_lme4(Integration integration)
    {
        var model = new PowerLogitModel("unemp ~ output + (output | region)")
        {
            Bounds = new(0, 100),
            Lambda = 1,
            Subset = "year < 1974",
            Integration = integration,
        };
        var ends = model.Fit(Unemployment).Intervals(IntervalMethod.Profile).Random;
        double[] expected = [0.257614, 0.993552, 0.00806587, 0.0336384, -0.99045, -0.70434];
        foreach (var (want, got) in expected.Zip(ends.SelectMany(end => new[] { end?.Lower, end?.Upper })))
            Relative(want, got, 2e-4);

        var centred = model with { Formula = "unemp ~ I(year - 1972) + (I(year - 1972) | state)", Subset = "year < 1975" };
        var correlation = centred.Fit(Unemployment).Intervals(IntervalMethod.Profile).Random[2];
        Near(-0.07083, correlation?.Lower, 2e-4);
        Assert.Equal(1, correlation?.Upper);
    }

    [Fact]
    public void A_variance_of_0_has_an_upper_end_and_leaves_its_correlation_free()
    {
        var fit = new PowerLogitModel("y ~ x + (x | a)") { Lambda = 1 }.Fit(Grouped.Of(8, 6, seed: 2, intercepts: 0));
        var found = fit.Intervals(IntervalMethod.Profile).Random;
        Assert.Null(fit.Random[2].Interval());
        Assert.All(found.Take(2), sd => Assert.True(sd is { Lower: 0, Upper: > 0.05 and < 0.6 }, $"{sd}"));
        Assert.Equal(new Interval(-1, 1), found[2]);
    }

    [Fact]
    public void Three_effects_have_intervals_around_each_of_their_estimates()
    {
        var fit = new PowerLogitModel("unemp ~ I(year - 1978) + (I(year - 1978) + I((year - 1978)^2) | region)")
        {
            Bounds = new(0, 100),
            Lambda = 1,
        }.Fit(Unemployment);
        foreach (var (parameter, ends) in fit.Random.Zip(fit.Intervals(IntervalMethod.Profile).Random))
            Assert.InRange(parameter.Estimate, ends!.Value.Lower, ends.Value.Upper);
    }

    [Fact]
    public void A_dispersion_that_can_follow_lambda_for_ever_has_no_upper_end()
    {
        var model = new PowerLogitModel("unemp ~ output") { Bounds = new(0, 100), Subset = "year == 1975" };
        var (fit, best) = (model.Fit(Unemployment), (model with { Estimator = Plain.Estimator }).Fit(Unemployment));
        var limit = (model with { Lambda = 1e4 }).Fit(Unemployment);
        Assert.True(2 * (best.LogLikelihood - limit.LogLikelihood) < Critical);
        var found = fit.Intervals(IntervalMethod.Profile);
        Assert.True(found.Coefficients[2] is { Lower: > -5, Upper: double.PositiveInfinity });
        Assert.Equal(fit.ConfidenceIntervals()[3], found.Coefficients[3]);
        Assert.Equal(fit.ConfidenceIntervals()[2], found.Coefficients[2]);
        Assert.Contains("do not bound 'dispersion (Intercept)'", found.Summary(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_series_that_takes_all_the_noise_leaves_sigma_without_a_lower_end()
    {
        var model = new PowerLogitModel("unemp ~ 1 + ar1(year | state)")
        {
            Bounds = new(0, 100),
            Lambda = 1,
            Subset = "region == 'Pacific'",
        };
        var found = model.Fit(Unemployment).Intervals(IntervalMethod.Profile);
        Assert.True(found.Coefficients[1] is { Lower: double.NegativeInfinity, Upper: < -2 });
        Assert.True(found.Random[1] is { Lower: > 0.3, Upper: < 0.9 });
    }

    [Fact]
    public void Clusters_of_repeated_rows_give_back_the_width_that_the_repeats_took()
    {
        var rows = Enumerable.Range(0, 400);
        var data = Grouped.Of(1, 400).With("id", rows.Select(row => (double)row));
        var model = new PowerLogitModel("y ~ x") { Lambda = 1 };
        var once = (model with { Covariance = Covariance.Robust }).Fit(data).WaldIntervals()[1];
        var repeated = (model with { Cluster = "id" }).Fit(data.Select([.. rows, .. rows, .. rows, .. rows]));
        var found = repeated.Intervals(IntervalMethod.Profile).Coefficients[1];
        Relative(once?.Upper - once?.Lower, found?.Upper - found?.Lower, 0.01);
    }

    [Fact]
    public void Under_REML_the_first_part_has_the_full_likelihoods_intervals_and_says_so()
    {
        var (model, data) = (new PowerLogitModel("y ~ x + (1 | a)") { Lambda = 1 }, Grouped.Of(6, 5));
        var full = model.Fit(data).Intervals(IntervalMethod.Profile);
        var restricted = (model with { Reml = true }).Fit(data).Intervals(IntervalMethod.Profile);
        Near(full.Coefficients[0]?.Upper, restricted.Coefficients[0]?.Upper, 1e-4);
        Assert.True(restricted.Random[0]?.Upper > 1.1 * full.Random[0]?.Upper);
        Assert.Contains(restricted.Warnings, note => note.Contains("full likelihood's", StringComparison.Ordinal));
    }
}
