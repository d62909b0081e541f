using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Shapes that are estimated with the rest, and likelihoods that read columns.</summary>
public class ShapeTests
{
    [Theory]
    [InlineData("t", 4)]
    [InlineData("pe", 3)]
    [InlineData("pe", 1.4)]
    [InlineData("slash", 1.5)]
    [InlineData("hyperbolic", 1)]
    [InlineData("sinh-normal", 1.5)]
    public void An_estimated_zeta_is_the_peak_of_its_profile_and_has_that_curvature(string name, double truth)
    {
        var table = Samples.Simulated(600, family: Family.Parse(name, truth));
        var model = new PowerLogitModel("y ~ x | w") { Estimator = Estimator.MaximumLikelihood };
        var fit = (model with { Family = Family.Parse(name).WithZetaEstimated() }).Fit(table);
        var (zeta, error) = (fit.Shapes[0].Estimate, fit.Shapes[0].StandardError!.Value);
        ModelFit At(double shift) => (model with { Family = Family.Parse(name, zeta + shift * error) }).Fit(table);
        var (below, here, above) = (At(-0.05), At(0), At(0.05));
        Near(here.LogLikelihood, fit.LogLikelihood, 1e-5);
        Near(here.Aic + 2, fit.Aic, 1e-4);
        Near(0, (above.LogLikelihood - below.LogLikelihood) / 0.1, 2e-3);
        Near(1, (2 * here.LogLikelihood - above.LogLikelihood - below.LogLikelihood) / 0.0025, 0.02);
        var loaded = ModelFile.FromJson(ModelFile.ToJson(fit));
        AllNear(here.PredictQuantile(table, 0.9), loaded.PredictQuantile(table, 0.9), 1e-5);
        Assert.Equal(fit.Summary(), loaded.Summary());
    }

    [Fact]
    public void A_shape_at_the_end_of_its_range_is_a_result()
    {
        var (table, model) = (Samples.Simulated(200, family: Family.Logistic1), new PowerLogitModel("y ~ x | w"));
        var fit = (model with { Family = Family.StudentT().WithZetaEstimated() }).Fit(table);
        var limit = (model with { Family = Family.StudentT(100) }).Fit(table);
        Near(limit.LogLikelihood, fit.LogLikelihood, 1e-4);
        Relative(limit["median", "x"].StandardError, fit["median", "x"].StandardError, 1e-4);
        Assert.Null(fit.Shapes[0].StandardError);
        Assert.Contains(fit.Warnings, warning => warning.Contains("end of its range, 100", StringComparison.Ordinal));
    }

    [Fact]
    public void A_shapes_printed_interval_is_its_profiles()
    {
        var table = Samples.Simulated(150, family: Family.StudentT(5));
        var model = new PowerLogitModel("y ~ x | w") { Lambda = 2 };
        var fit = (model with { Family = Family.StudentT().WithZetaEstimated() }).Fit(table);
        var lower = fit.Shapes[0].FromLink(fit.ConfidenceIntervals()[^1]!.Value).Lower;
        Near(1.9207, fit.LogLikelihood - (model with { Family = Family.StudentT(lower) }).Fit(table).LogLikelihood, 0.01);
    }

    [Fact]
    public void Robust_errors_at_a_kink_match_the_spread_under_another_density()
    {
        var model = new PowerLogitModel("y ~ x") { Family = Family.Parse("pe", 1), Lambda = 2, Covariance = Covariance.Robust };
        var slopes = Enumerable.Range(1, 150).Select(seed => model.Fit(Samples.Simulated(300, seed, Family.Normal))["median", "x"]).ToArray();
        var spread = MathNet.Numerics.Statistics.Statistics.StandardDeviation(slopes.Select(slope => slope.Estimate));
        Relative(spread, slopes.Average(slope => slope.StandardError), 0.15);
    }

    [Fact]
    public void A_parameter_that_is_not_read_is_refused_and_so_is_another_likelihood_on_loading()
    {
        static PowerLogitModel Model(int power, int column, string[] columns, string[] parameters) =>
            new("y ~ x")
            {
                Family = Family.FromLikelihood(
                    new("power", ["shape"], (y, x) => x[power] + 0.1 * x[column] + (Jet.Exp(x[power] + 0.1 * x[column]) - 1) * Jet.Log(y))
                    {
                        Columns = columns,
                        Parameters = parameters,
                    }
                ),
            };
        var table = Samples.Simulated(60);
        Refused(ProblemKind.BadFunction, () => Model(0, 2, ["w"], ["idle"]).Fit(table), "'idle'");
        var json = ModelFile.ToJson(Model(0, 1, ["w"], []).Fit(table));
        Refused(ProblemKind.BadFunction, () => ModelFile.FromJson(json, Model(1, 0, ["w"], [])), "densities differ");
        Refused(ProblemKind.BadFunction, () => ModelFile.FromJson(json, Model(0, 1, ["x"], [])), "columns differ");
        Refused(ProblemKind.BadFunction, () => ModelFile.FromJson(json, Model(0, 1, ["w"], ["more"])), "parameters");
    }

    [Fact]
    public void Log_beta_keeps_its_digits_and_a_sum_of_equal_terms_its_derivatives()
    {
        foreach (var large in (double[])[8, 30, 1e6, 1e15])
        {
            // B(a, 2) = 1 / (a (a + 1)).
            var (value, slope, curvature) = Differentiation.FDiff2(a => Jet.LogBeta(a, 2))(large);
            Relative(-Math.Log(large * (large + 1)), value, 1e-13);
            Relative(-1 / large - 1 / (large + 1), slope, 1e-12);
            Relative(1 / (large * large) + 1 / Math.Pow(large + 1, 2), curvature, 1e-11);
        }

        var (sum, first, second) = Differentiation.FDiff2(x => Jet.LogSumExp(x, -x))(0);
        AllNear([Math.Log(2), 0, 1], [sum, first, second], 1e-15);
    }

    [Fact]
    public void Two_shapes_of_your_own_are_recovered_and_saved()
    {
        var random = new Random(2);
        var y = Enumerable.Range(0, 3000).Select(i => Grouped.Logistic(MathNet.Numerics.Distributions.Normal.Sample(random, 0, i % 8 == 0 ? 1.2 : 0.3)));
        var family = Family.FromShapes("contaminated", [new("share", 0.3, 0, 1), new("width", 2, Lower: 1)], (s, z) =>
            Jet.LogSumExp(Jet.Log1p(-s[0]) - z * z / 2, Jet.Log(s[0] / s[1]) - Jet.Pow(z / s[1], 2.0) / 2)
        );
        var (table, model) = (new Table().With("y", y), new PowerLogitModel("y ~ 1") { Family = family, Lambda = 1 });
        var fit = model.Fit(table);
        Assert.All(fit.Shapes.Zip([0.125, 4]), pair => Near(pair.Second, pair.First.Estimate, 2.5 * pair.First.StandardError!.Value));
        var one = table.Select([0]);
        Assert.Equal(fit.PredictQuantile(one, 0.99), ModelFile.FromJson(ModelFile.ToJson(fit), model).PredictQuantile(one, 0.99));
        Refused(ProblemKind.BadArgument, () => (model with { Rounded = 0.01 }).Fit(table), "Give the shape");
        Refused(ProblemKind.BadArgument, () => Family.FromShapes("bad", [new("s", 2, 0, 1)], (_, z) => -z * z), "starts at 2");
    }

    [Fact]
    public void A_beta_binomial_reads_its_trials_and_agrees_with_glmmTMB()
    {
        var likelihood = new Likelihood("beta-binomial", ["mean", "precision"], (y, x) =>
        {
            var (a, b, hits) = (Jet.Exp(x[1]) * Jet.Logistic(x[0]), Jet.Exp(x[1]) * Jet.Logistic(-x[0]), y * x[2]);
            var ways = -Jet.Log(x[2] + 1) - Jet.LogBeta(hits + 1, x[2] - hits + 1);
            return ways + Jet.LogBeta(hits + a, x[2] - hits + b) - Jet.LogBeta(a, b);
        })
        {
            Columns = ["seeds"],
            IncludesBounds = true,
            Link = Link.Logit,
        };
        var table = TableFile.Read(Path.Combine(Samples.Root, "examples", "germination.csv"));
        var model = new PowerLogitModel("sprouted / seeds ~ warmth") { Family = Family.FromLikelihood(likelihood) };
        var fit = model.Fit(table);
        AllNear([-4.14557912, 0.2532393, 2.1054502, -130.0906693], [.. fit.Coefficients.Select(own => own.Estimate), fit.LogLikelihood], 1e-4);
        Assert.Equal(0, fit.Bootstrap(new Replication(20, 1)).Failed);
        Assert.Equal(fit.Summary(), ModelFile.FromJson(ModelFile.ToJson(fit), model).Summary());
        Refused(ProblemKind.BadArgument, () => (model with { Boundary = Boundary.Ordered }).Fit(table), "Leave one out");
    }

    [Fact]
    public void The_public_jets_give_the_built_in_fit_of_a_censored_response()
    {
        var (t5, table) = (Family.StudentT(5), TableFile.Read(Samples.Local("reference/coarse.csv")));
        var likelihood = new Likelihood("censored", ["median", "dispersion"], (y, x) =>
        {
            var (median, sigma) = (Jet.Logistic(x[0]), Jet.Exp(x[1]));
            return Jet.IfLess(0, x[3], t5.LogDensity(y, median, sigma, x[2]), t5.LogCdf(y, median, sigma, x[2]));
        })
        {
            Parameters = ["lambda"],
            Columns = ["floor"],
            Link = Link.Logit,
            Start = _ => [0, 0, 1],
        };
        SameFit(
            new PowerLogitModel("interval(floor, ceiling) ~ x") { Family = t5, Estimator = Estimator.MaximumLikelihood }.Fit(table),
            new PowerLogitModel("ceiling ~ x") { Family = Family.FromLikelihood(likelihood) }.Fit(table)
        );
    }

    [Fact]
    public void A_cdf_gets_the_columns_of_the_row_that_it_predicts_for()
    {
        var likelihood = new Likelihood("power", ["shape"], (y, x) => x[0] + x[1] + (Jet.Exp(x[0] + x[1]) - 1) * Jet.Log(y))
        {
            Cdf = (y, x) => Math.Pow(y, Math.Exp(x[0] + x[1])),
            Columns = ["w"],
        };
        var table = Samples.Simulated(60);
        var fit = new PowerLogitModel("y ~ 1") { Family = Family.FromLikelihood(likelihood) }.Fit(table);
        AllNear(table.Numbers("w").Select(w => Math.Pow(0.5, Math.Exp(-w - fit.Coefficients[0].Estimate))), fit.PredictMedian(table), 1e-9);
    }
}
