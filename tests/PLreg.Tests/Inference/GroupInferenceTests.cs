using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>What follows a fit with random effects. With λ = 1 the logit is a Gaussian mixed model, so lme4 is exact.</summary>
public class GroupInferenceTests
{
    private static readonly string StatesPath = Path.Combine(Samples.Root, "examples", "unemployment.csv");
    private static readonly Table States = TableFile.Read(StatesPath),
        Sites = Grouped.Of(20, 6);
    private static readonly PowerLogitModel Crossed = new("unemp ~ output + (1 | state) + (1 | year)")
    {
        Bounds = new(0, 100),
        Lambda = 1,
    },
        Gaussian = new("y ~ x + (1 | a)") { Lambda = 1 };

    // ranef, and the inverse of Henderson's equations, for Alabama and 1970.
    // Then fitted, resid / sigma and hatvalues of row 1.
    [Theory]
    [InlineData(false, 0.18342879, -0.28249266, 0.056629688, 0.058643358, -2.7931308, -1.0991086, 0.076261614)]
    [InlineData(true, 0.18359303, -0.28271328, 0.056801206, 0.059750264, -2.7932165, -1.09829562, 0.076323665)]
    public void Effects_and_residuals_are_lme4s(
        bool reml,
        double state,
        double year,
        double stateError,
        double yearError,
        double fitted,
        double residual,
        double hat
    )
    {
        var fit = (Crossed with { Reml = reml }).Fit(States);
        var effects = fit.GroupEffects().ToDictionary(effect => effect.Level);
        Assert.Equal(48 + 17, effects.Count);
        AllNear([state, year], [effects["Alabama"].Estimate, effects["1970"].Estimate], 1e-5);

        // Under ML the fixed coefficients' errors also allow for the variances', which lme4's do not.
        Relative(stateError, effects["Alabama"].StandardError, reml ? 1e-4 : 3e-3);
        Relative(yearError, effects["1970"].StandardError, reml ? 1e-4 : 3e-3);
        Near(fitted, Grouped.Logit(fit.Fitted()[0] / 100), 1e-5);
        Near(residual, fit.Residuals()[0], 1e-4);
        Near(residual / Math.Sqrt(1 - hat), fit.Residuals(Residual.Standardized)[0], 1e-4);
        var (mu, y) = (Grouped.Logistic(fitted), 0.047);
        Near(hat * mu * (1 - mu) / (y * (1 - y)), fit.Leverage()[0], 1e-5);
    }

    [Fact]
    public void A_groups_influence_is_about_what_leaving_it_out_does()
    {
        var table = Grouped.Of(40, 5);
        var fit = Gaussian.Fit(table);
        var inverse = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfArray(fit.Covariance).Inverse();
        foreach (var (index, effect) in fit.GroupEffects().Index().OrderByDescending(one => one.Item.Influence).Take(4))
        {
            var moves = fit.RefitWithout(Enumerable.Range(5 * index + 1, 5)).Changes.Take(fit.Coefficients.Count);
            var move = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.DenseOfEnumerable(
                moves.Select(change => change.After.Estimate - change.Before.Estimate)
            );
            Relative(move * inverse * move, effect.Influence, 0.35, effect.Level);
        }
    }

    [Fact]
    public void A_variance_is_tested_against_the_boundarys_mixture()
    {
        var full = (Crossed with { Formula = Crossed.Formula + " + (1 | region)" }).Fit(States);
        var tests = full.Test(Crossed.Fit(States));
        Near(13.232482, tests.LikelihoodRatio.Statistic, 1e-4);
        Relative((1 - ChiSquared.CDF(1, 13.232482)) / 2, tests.LikelihoodRatio.PValue, 1e-3);
        Assert.Null(tests.Wald);

        var table = Grouped.Of(15, 8, slopes: 0.15);
        var sloped = (Gaussian with { Formula = "y ~ x + (x | a)" }).Fit(table);
        var slope = sloped.Test(Gaussian.Fit(table)).LikelihoodRatio;
        Assert.Equal(2, slope.DegreesOfFreedom);
        Relative(1 - (ChiSquared.CDF(1, slope.Statistic) + ChiSquared.CDF(2, slope.Statistic)) / 2, slope.PValue, 1e-6);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Two_ways_to_integrate_give_the_test_that_one_way_gives(bool normal)
    {
        var (model, table) = (normal ? Gaussian : Gaussian with { Family = Family.StudentT(4) }, Grouped.Of(20, 6, ofB: 0.3));
        var (full, reduced) = ((model with { Formula = "y ~ x + (1 | a) + (1 | b)" }).Fit(table), model.Fit(table));
        Assert.NotEqual(full.Integration, reduced.Integration);
        var byLaplace = (model with { Integration = Integration.Laplace }).Fit(table);
        Assert.Equal(full.Test(byLaplace).LikelihoodRatio, full.Test(reduced).LikelihoodRatio);
        Assert.Contains(full.Test(reduced).Notes, note => note.Contains("fitted again", StringComparison.Ordinal));
    }

    [Fact]
    public void The_bootstrap_test_needs_nested_random_terms()
    {
        var (full, other) = (Gaussian.Fit(Sites), (Gaussian with { Formula = "y ~ (1 | b)" }).Fit(Sites));
        Refused(ProblemKind.NotNested, () => full.BootstrapTest(other, new(9)), "(1 | b)");
    }

    [Fact]
    public void The_bootstrap_draws_new_effects_and_has_intervals_for_their_spread()
    {
        var fit = Gaussian.Fit(Sites);
        var bootstrap = fit.Bootstrap(new Replication(120, 2));
        Assert.Equal(0, bootstrap.Failed);
        Relative(fit.Coefficients[0].StandardError, bootstrap.Intervals[0].StandardError, 0.2);
        var spread = Assert.Single(bootstrap.Random);
        Relative(fit.Random[0].StandardError, spread.StandardError, 0.2);
        Assert.InRange(fit.Random[0].Estimate, spread.Interval!.Value.Lower, spread.Interval.Value.Upper);
    }

    [Fact]
    public void The_tool_bootstraps_standard_deviations_and_correlations()
    {
        var (model, formula) = ("--lambda 1 --integration laplace --bounds 0,100", "unemp ~ (scale(output) | region)");
        string[] command = ["fit", StatesPath, formula, .. model.Split(' '), "--subset=year == 1980", "--bootstrap=12"];
        var random = ToolRun.Of([.. command, "--json"]).Json["bootstrap"]!["random"]!.AsArray();
        Assert.Equal(["sd", "sd", "correlation"], random.Select(row => (string)row!["kind"]!));
        Assert.InRange((double)random[2]!["lower"]!, -1, (double)random[2]!["upper"]!);
        Assert.InRange((double)random[2]!["upper"]!, -1, 1);
        Assert.Equal(0, (int)random[0]!["undefined"]!);
        var text = ToolRun.Of(command).Succeeded().Output.Split("Bootstrap (")[1];
        Assert.Contains("region: correlation of (Intercept) and scale(output)", text);
    }

    [Fact]
    public void An_envelope_holds_a_right_models_residuals_and_no_result_depends_on_the_threads()
    {
        Envelope Of(int threads) =>
            (Gaussian with { Threads = threads }).Fit(Sites).Envelope(Residual.Quantile, new(39));
        var envelope = Of(1);
        Assert.Equal(0, envelope.Failed);
        Assert.InRange(envelope.Points.Count(one => one.Residual < one.Lower || one.Residual > one.Upper), 0, 12);
        Assert.Equal(envelope.Points, Of(3).Points);

        var (model, table) = (new PowerLogitModel("y ~ x + (1 | a) + (1 | b)"), Grouped.Of(100, 6, ofB: 0.3));
        double[] Effects(int threads) =>
            [.. (model with { Threads = threads }).Fit(table).GroupEffects().Select(effect => effect.Estimate)];
        Assert.Equal(Effects(1), Effects(3));
    }

    [Fact]
    public void Predictions_for_new_groups_are_the_average_over_drawn_effects()
    {
        var table = Grouped.Of(20, 10, slopes: 0.3);
        table = table.With("y", table.Numbers("y").Select((y, i) => i % 10 < i / 10 % 4 * 2 ? 0 : y));
        var fit = new PowerLogitModel("y ~ x + (x | a) | 1 | (1 | a)")
        {
            Family = Family.StudentT(5),
            Lambda = 2,
            Integration = Integration.Laplace,
        }.Fit(table);
        var (c, r, random) = (fit.Coefficients, fit.Random, new Random(1));
        double Draw()
        {
            var (u, v, w) = (Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1));
            var slope = r[1].Estimate * (r[2].Estimate * u + Math.Sqrt(1 - r[2].Estimate * r[2].Estimate) * v);
            var median = Grouped.Logistic(c[0].Estimate + r[0].Estimate * u + 1.5 * (c[1].Estimate + slope));
            var z = Math.Exp(c[2].Estimate) * StudentT.Sample(random, 0, 1, 5);
            return random.NextDouble() < Grouped.Logistic(c[3].Estimate + r[3].Estimate * w)
                ? 0
                : Math.Sqrt(Grouped.Logistic(Grouped.Logit(median * median) + z));
        }

        double[] draws = [.. Enumerable.Range(0, 100_000).Select(_ => Draw())];
        var (row, population) = (new Table().With("x", [1.5]), fit.Population());
        Near(draws.Mean(), population.PredictMean(row)[0], 0.004);
        Near(draws.Median(), population.PredictMedian(row)[0], 0.004);
        Near(draws.Quantile(0.9), population.PredictQuantile(row, 0.9)[0], 0.002);
        Near(draws.Count(y => y > 0) / 1e5, population.PredictExceedance(row, 0)[0], 0.005);
        var interval = population.PredictMedianInterval(row)[0];
        Assert.InRange(draws.Median(), interval.Lower, interval.Upper);

        var rows = new Table().With("x", [1.5, table.Numbers("x")[15]]).With("a", ["unseen", "a01"]);
        Near(population.PredictMean(row)[0], fit.PredictMean(rows)[0], 1e-12);
        Near(fit.LinearPredictor("median")[15], fit.PredictLinearPredictor(rows, "median")[1], 1e-12);
        Assert.Contains("'unseen' in row 1", Assert.Single(fit.PredictionNotes(rows)));
    }

    [Fact]
    public void The_populations_median_has_the_fixed_parts_interval_when_all_is_symmetric()
    {
        var fit = Gaussian.Fit(Sites);
        var wald = fit.WaldIntervals()[0]!.Value;
        var found = fit.Population().PredictMedianInterval(new Table().With("x", [0.0]))[0];
        AllNear([wald.Lower, wald.Upper], [Grouped.Logit(found.Lower), Grouped.Logit(found.Upper)], 0.01);
    }

    [Fact]
    public void Simulated_rows_of_a_new_group_share_its_effect_and_a_known_group_keeps_its_own()
    {
        var (fit, rows) = (Gaussian.Fit(Sites), Enumerable.Range(0, 8000));
        var table = new Table().With("x", rows.Select(_ => 0.0));
        double[] Logits(FittedModel model, Func<int, string> group) =>
            [.. model.Simulate(table.With("a", rows.Select(group)), 4).Select(Grouped.Logit)];
        var pairs = Logits(fit, i => $"new{i / 2}").Chunk(2).ToArray();
        var variance = Math.Pow(fit.Random[0].Estimate, 2);
        Relative(variance, pairs.Select(pair => pair[0]).Covariance(pairs.Select(pair => pair[1])), 0.1);
        Near(fit.Coefficients[0].Estimate + fit.GroupEffects()[3].Estimate, Logits(fit, _ => "a03").Mean(), 0.02);

        // Over the population, rows vary as much as groups and rows do together.
        Relative(variance + Math.Pow(fit.Sigma()[0], 2), Logits(fit.Population(), _ => "a03").Variance(), 0.1);
    }

    [Fact]
    public void An_average_effect_is_that_of_the_populations_predictions()
    {
        var table = Grouped.Of(12, 8, slopes: 0.4);
        var fit = (Gaussian with { Formula = "y ~ x + (x | a)" }).Fit(table);
        double Slope(Func<Table, double[]> predict) =>
            (predict(Moved(1e-5)).Average() - predict(Moved(-1e-5)).Average()) / 2e-5;
        Table Moved(double by) => table.With("x", table.Numbers("x").Select(x => x + by));
        Near(Slope(fit.Population().PredictMedian), Assert.Single(fit.MarginalEffects()).Estimate, 1e-7);
        Near(Slope(fit.Population().PredictMean), Assert.Single(fit.MeanEffects()).Estimate, 1e-6);
    }

    [Fact]
    public void A_variance_of_0_gives_the_plain_models_results()
    {
        var table = Grouped.Of(10, 5, intercepts: 0);
        var plain = (Gaussian with { Formula = "y ~ x" }).Fit(table);

        // Dealing the rows out in the order of their residuals makes the groups more alike than chance would.
        var ranks = plain.Residuals().Ranks();
        table = table.With("a", ranks.Select(rank => $"a{(int)rank % 5}"));
        Assert.All([Integration.Quadrature, Integration.Laplace], integration =>
        {
            var fit = (Gaussian with { Integration = integration }).Fit(table);
            Assert.Equal((0, null), (fit.Random[0].Estimate, fit.Random[0].StandardError));
            SameFit(plain, fit, 1e-3);
            Assert.All(fit.GroupEffects(), effect => Assert.Equal((0, 0), (effect.Estimate, effect.StandardError)));
            AllNear(plain.Residuals(Residual.Standardized), fit.Residuals(Residual.Standardized), 1e-4);
            AllNear(plain.PredictQuantile(table, 0.9), fit.Population().PredictQuantile(table, 0.9), 1e-5);
            Assert.Equal(1, fit.Test(plain).LikelihoodRatio.PValue);
            Assert.Equal(0, fit.Bootstrap(new Replication(9)).Random[0].Interval!.Value.Lower);
            Assert.InRange(fit.VerifyDerivatives().LargestFromClosedForms!.Value, 0, 1e-4);
        });
    }

    [Fact]
    public void A_correlation_of_1_is_exact_and_all_else_works()
    {
        // Each group has the same x and the same noise, so its intercept and slope are exactly in proportion.
        double[] x = [-1.5, -0.5, 0, 0.4, 0.8, 1.7],
            noise = [0.3, -0.4, 0.1, 0.35, -0.5, 0.2];
        var rows = Enumerable.Range(0, 48);
        var table = new Table()
            .With("x", rows.Select(i => x[i % 6]))
            .With("a", rows.Select(i => $"a{i / 6}"))
            .With("y", rows.Select(i => Grouped.Logistic(Math.Sin(i / 6) * (1 + 0.5 * x[i % 6]) + noise[i % 6])));
        Assert.All([Integration.Quadrature, Integration.Laplace], integration =>
        {
            var fit = (Gaussian with { Formula = "y ~ x + (x | a)", Integration = integration }).Fit(table);
            Assert.Equal((1, null), (fit.Random[2].Estimate, fit.Random[2].StandardError));
            Assert.All(fit.GroupEffects().Chunk(2), pair => Near(0.5 * pair[0].Estimate, pair[1].Estimate, 1e-3));
            var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
            AllNear(fit.Population().PredictMean(table), saved.Population().PredictMean(table), 1e-12);
            var found = fit.VerifyDerivatives();
            Assert.True(found.LargestFromClosedForms < 1e-4 && found.LargestFromDifferences < 1e-3, found.ToString());
        });
    }

    [Theory]
    [InlineData(1.0, "y ~ x + (1 | a)")]
    [InlineData(1.5, "y ~ x + (1 | a) + (1 | b)")]
    public void A_kinked_generator_has_all_its_results(double zeta, string formula)
    {
        var table = Grouped.Of(20, 6, ofB: 0.4);
        var model = Gaussian with { Formula = formula };
        var (fit, normal) = ((model with { Family = Family.PowerExponential(zeta) }).Fit(table), model.Fit(table));
        Assert.True(fit.Converged);
        Assert.All(fit.GroupEffects().Zip(normal.GroupEffects()), pair =>
        {
            Near(pair.Second.Estimate, pair.First.Estimate, 2 * pair.Second.StandardError!.Value);
            Relative(pair.Second.StandardError, pair.First.StandardError, 0.3);
        });
        Assert.All(fit.Leverage().Concat(fit.Influence().Total), value => Assert.InRange(value, 0, 50));
        Assert.InRange(fit.Residuals(Residual.Standardized).StandardDeviation(), 0.8, 1.2);
        Assert.Equal(0, fit.Envelope(Residual.Quantile, new(5)).Failed);
    }

    [Fact]
    public void Own_generators_and_likelihoods_match_the_built_in_ones()
    {
        var own = Family.FromLogKernel("own t", z => -3 * Jet.Log(1 + z * z / 5));
        var likelihood = new Likelihood("logit-normal", ["location", "spread"], (y, eta) =>
        {
            var z = (Jet.Log(y / (1 - y)) - eta[0]) / Jet.Exp(eta[1]);
            return -z * z / 2 - eta[1] - Jet.Log(y * (1 - y)) - Math.Log(2 * Math.PI) / 2;
        });
        (PowerLogitModel BuiltIn, PowerLogitModel Own)[] pairs =
        [
            (Gaussian with { Family = Family.StudentT(5) }, Gaussian with { Family = own }),
            (Gaussian, Gaussian with { Family = Family.FromLikelihood(likelihood), Lambda = null }),
        ];
        foreach (var (expected, actual) in pairs.Select(pair => (pair.BuiltIn.Fit(Sites), pair.Own.Fit(Sites))))
        {
            SameFit(expected, actual, 1e-3);
            Near(expected.LogLikelihood, actual.LogLikelihood, 1e-3);
            Assert.All(expected.GroupEffects().Zip(actual.GroupEffects()), pair =>
                Near(pair.First.Estimate, pair.Second.Estimate, 1e-3)
            );
            Assert.InRange(actual.VerifyDerivatives().LargestFromDifferences, 0, 1e-3);
        }
    }

    [Fact]
    public void FSharp_CSharp_the_tool_and_a_saved_model_agree()
    {
        using var scratch = new Scratch();
        const string formula = "unemp ~ output + (1 | state) | (1 | year)";
        var model = Crossed with { Formula = formula };
        var fit = model.Fit(States);
        double[] effects = [.. fit.GroupEffects().Select(effect => effect.Estimate)];
        var fromFSharp = Core.Groups.effects(FSharpInterop.ToCore(fit)).ResultValue;
        Assert.Equal(effects, fromFSharp.Select(effect => effect.Estimate));

        string[] options = [StatesPath, formula, "--bounds", "0,100", "--lambda", "1"];
        Assert.Equal(effects, ToolRun.Of(["groups", .. options]).Table.Numbers("estimate"));
        ToolRun.Of(["fit", .. options, "--save", scratch["model.json"]]).Succeeded();
        var (saved, rows) = (ModelFile.Load(scratch["model.json"]), States.Select([0, 400]));
        Assert.Equal(fit.Summary(), saved.Summary());
        AllNear(
            fit.GroupEffects().Select(effect => effect.StandardError!.Value),
            saved.GroupEffects().Select(effect => effect.StandardError!.Value),
            1e-12
        );
        Near(fit.PredictMedianInterval(rows)[1].Upper, saved.PredictMedianInterval(rows)[1].Upper, 1e-10);
        var printed = ToolRun.WithInput("output\n28.12\n", "predict", scratch["model.json"], "-", "--population");
        Near(fit.Population().PredictMean(rows)[0], printed.Table.Numbers("mean")[0], 1e-10);
    }

    [Fact]
    public void What_cannot_be_defined_is_refused()
    {
        var rows = Enumerable.Range(0, Sites.RowCount);
        ModelFit GroupedBy(Func<int, string> level) => Gaussian.Fit(Sites.With("a", rows.Select(level)));
        Refused(ProblemKind.Collinear, () => GroupedBy(_ => "one"), "only the level 'one'");
        Refused(ProblemKind.Collinear, () => GroupedBy(i => $"a{i}"), "the dispersion");
        (PowerLogitModel Model, string Reason)[] refused =
        [
            (Gaussian with { Covariance = Covariance.Robust }, "robust covariance"),
            (Gaussian with { Cluster = "b" }, "robust covariance"),
            (Gaussian with { Reml = true, Integration = Integration.Quadrature }, "cannot use quadrature"),
        ];
        Assert.All(refused, one => Refused(ProblemKind.BadArgument, () => one.Model.Fit(Sites), one.Reason));
        var fit = Gaussian.Fit(Sites);
        Refused(ProblemKind.Unavailable, () => fit.Bootstrap(Resampling.Rows, new(9)), "break up the groups");
    }
}
