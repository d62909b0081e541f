using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using PLreg.AutoDiff;
using static System.Math;
using static PLreg.Tests.Grouped;

namespace PLreg.Tests;

public class ValidationTests
{
    private static readonly PowerLogitModel LogitNormal = new("y ~ x") { Lambda = 1 };

    [Fact]
    public void Leaving_out_each_row_of_a_logit_normal_model_is_least_squares()
    {
        var table = Samples.Simulated(25);
        var (x, y) = (table.Numbers("x"), table.Numbers("y"));
        var validation = (LogitNormal with { Bounds = new(0, 100) }).Validate(
            table.With("y", y.Select(share => 100 * share)),
            new(1000)
        );
        Assert.Equal((25, 25), (validation.Folds, validation.Rows.Count));
        foreach (var (i, row) in validation.Rows.Index())
        {
            int[] rest = [.. Enumerable.Range(0, 25).Where(other => other != i)];
            var (a, b) = Fit.Line([.. rest.Select(j => x[j])], [.. rest.Select(j => Logit(y[j]))]);
            var law = new Normal(a + b * x[i], Sqrt(rest.Average(j => Pow(Logit(y[j]) - a - b * x[j], 2))));
            SameScores(law, y[i], 100, row, 1e-5);
        }

        var scores = validation.Rows.Select(row => row.Crps).ToArray();
        Near(scores.Average(), validation.Crps?.Estimate, 1e-12);
        Near(scores.StandardDeviation() / 5, validation.Crps?.StandardError, 1e-12);
    }

    [Fact]
    public void Groups_are_held_out_whole_and_predicted_as_new_however_far_out_they_are()
    {
        var table = Of(8, 6, intercepts: 1);
        table = table.With("y", table.Numbers("y").Select((y, i) => i < 6 ? Logistic(Logit(y) - 14) : y));
        var model = LogitNormal with { Formula = "y ~ x + (1 | a)" };
        var (validation, x, y) = (model.Validate(table, new(4)), table.Numbers("x"), table.Numbers("y"));
        Assert.Equal("a", validation.HeldOut);
        Assert.All(validation.Rows.Chunk(6), group => Assert.Single(group.DistinctBy(row => row.Fold)));
        foreach (var fold in validation.Rows.GroupBy(row => row.Fold))
        {
            var fit = (model with { WithoutRows = [.. fold.Select(row => row.Row)] }).Fit(table);
            double[] b = [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)];
            var spread = Sqrt(Exp(2 * b[2]) + Pow(fit.Random[0].Estimate, 2));
            Assert.All(fold, row =>
                SameScores(new(b[0] + b[1] * x[row.Row - 1], spread), y[row.Row - 1], 1, row, 1e-4)
            );
        }

        var means = validation.Rows.Chunk(6).Select(group => group.Average(row => row.LogScore));
        Relative(means.StandardDeviation() / Sqrt(8), validation.LogScore.StandardError, 1e-10);
    }

    [Theory]
    [InlineData("y ~ x + (1 | a:half) + (1 | a)", null, "a")]
    [InlineData("y ~ x + (1 | b) + (1 | a)", null, "b")]
    [InlineData("y ~ x + (1 | b) + (1 | a)", "a", "a")]
    [InlineData("y ~ x + (1 | a)", "rows", "rows")]
    [InlineData("y ~ x + a + (0 + x | a)", null, "rows")]
    [InlineData("y ~ x + ar1(t | a)", null, "a")]
    [InlineData("y ~ x + ar1(t)", null, "blocks of t")]
    [InlineData("y ~ s(x, k = 5)", null, "rows")]
    public void The_terms_settle_what_is_held_out(string formula, string? named, string expected)
    {
        var rows = Enumerable.Range(0, 72);
        var table = Of(6, 12, ofB: 0.5).With("t", rows.Select(i => i % 12)).With("half", rows.Select(i => i % 2));
        var validation = (LogitNormal with { Formula = formula }).Validate(table, new(3) { HoldOut = named });
        Assert.Equal((expected, 72), (validation.HeldOut, validation.Rows.Count));
        if (expected == "blocks of t")
            Assert.All(validation.Rows, row => Assert.Equal((row.Row - 1) % 12 / 4 + 1, row.Fold));
    }

    [Fact]
    public void Each_fold_learns_its_own_knots_and_zeta_from_the_rows_of_the_subset()
    {
        var table = Samples.Simulated(120, family: Family.StudentT(3));
        var model = new PowerLogitModel("y ~ ns(x, 3)") { Family = Family.StudentT(), Lambda = 2 };
        var validation = (model with { Subset = "w > quantile(w, 0.25)" }).Validate(table, new(2));
        Assert.Equal(90, validation.Rows.Count);
        var (held, rest) = (validation.Rows.Where(row => row.Fold == 1), validation.Rows.Where(row => row.Fold == 2));
        var fit = model.Fit(table.Select(rest.Select(row => row.Row - 1)));
        Assert.Equal(fit.Zeta, validation.Zetas[0]);
        var medians = fit.PredictMedian(table.Select(held.Select(row => row.Row - 1)));
        AllNear(medians, held.Select(row => row.Median), 1e-12);
    }

    [Fact]
    public void A_bound_is_scored_by_its_probability()
    {
        var (table, model) = (Samples.Inflated(150), new PowerLogitModel("y ~ x | 1 | x") { Family = Family.Beta });
        var (held, y) = (model.Validate(table, new(3)).Rows.Where(row => row.Fold == 1), table.Numbers("y"));
        var fit = (model with { WithoutRows = [.. held.Select(row => row.Row)] }).Fit(table);
        var laws = fit.PredictDistribution(table);
        Assert.Contains(held, row => y[row.Row - 1] == 0);
        foreach (var row in held)
        {
            var (law, value) = (laws[row.Row - 1]!, y[row.Row - 1]);
            var mass = value == 0 ? law.MassAtLower : law.MassAtUpper;
            Near(value is 0 or 1 ? Log(mass) : law.DensityLn(value), row.LogScore, 1e-10);
            Near(Crps(law.CumulativeDistribution, value), row.Crps, 1e-7);
            if (value is 0 or 1)
                Near(Max(0, mass - 0.05) / mass, row.Coverage90, 1e-10);
        }
    }

    [Theory]
    [InlineData("rounded")]
    [InlineData("classes")]
    [InlineData("ordered")]
    [InlineData("curve")]
    [InlineData("shaped")]
    [InlineData("closed")]
    public void The_log_score_of_every_kind_of_model_is_the_likelihood_of_the_rows_held_out(string kind)
    {
        var (bounded, plain) = (Samples.Inflated(90), Samples.Simulated(90));
        var fifths = plain.With("k", plain.Numbers("y").Select(y => Floor(5 * y))).With("n", Enumerable.Repeat(4, 90));
        var binomial = new Likelihood("binomial", ["odds"], (y, eta) => eta[1] * (y * eta[0] - Jet.Log1pExp(eta[0])));
        var (model, table) = kind switch
        {
            "rounded" => (new PowerLogitModel("round(100 * y) ~ x") { Bounds = new(0, 100), Rounded = 1 }, bounded),
            "classes" => (new("interval(k / 5, (k + 1) / 5) ~ x") { Family = Family.Beta }, fifths),
            "ordered" => (new("y ~ x") { Boundary = Boundary.Ordered }, bounded),
            "curve" => (new("y ~ a + exp(b * x)") { Nonlinear = [("a", 0), ("b", 1)] }, plain),
            "shaped" => (LogitNormal with { Family = Family.StudentT().WithZetaEstimated() }, plain),
            _ => (
                new("k / 4 ~ x")
                {
                    Family = Family.FromLikelihood(binomial with { Columns = ["n"], IncludesBounds = true }),
                },
                fifths
            ),
        };
        var validation = model.Validate(table, new(2));
        var held = validation.Rows.Where(row => row.Fold == 1).ToArray();
        var fit = (model with { WithoutRows = [.. held.Select(row => row.Row)] }).Fit(table);
        var whole = model.Surface(table).Evaluate(fit.Coefficients.Select(found => found.Estimate).ToArray());
        Near(whole.LogLikelihood - fit.LogLikelihood, held.Sum(row => row.LogScore), 1e-6);
        Assert.InRange(validation.Coverage90?.Estimate ?? 0.9, 0.78, 0.97);
    }

    [Fact]
    public void A_new_groups_interval_has_its_probability_over_all_groups()
    {
        var (table, model) = (Of(6, 8), LogitNormal with { Formula = "round(y, 1) ~ x + (1 | a)", Rounded = 0.1 });
        var held = model.Validate(table, new(2)).Rows.Where(row => row.Fold == 1).ToArray();
        var fit = (model with { WithoutRows = [.. held.Select(row => row.Row)] }).Fit(table);
        var laws = fit.PredictDistribution(table);
        foreach (var row in held)
        {
            var (law, y) = (laws[row.Row - 1]!, Round(table.Numbers("y")[row.Row - 1], 1));
            Near(law.CumulativeDistribution(y + 0.05) - law.CumulativeDistribution(y - 0.05), Exp(row.LogScore), 1e-5);
        }
    }

    [Fact]
    public void Weights_are_repeated_rows_that_stay_together()
    {
        var ids = Enumerable.Range(0, 40);
        var table = Samples.Simulated(40).With("n", ids.Select(i => 1 + i % 3)).With("id", ids);
        var weighted = (LogitNormal with { Weights = "n" }).Validate(table);
        var repeated = (LogitNormal with { Cluster = "id" }).Validate(
            table.Select(ids.SelectMany(i => Enumerable.Repeat(i, 1 + i % 3)))
        );
        Near(repeated.LogScore.Estimate, weighted.LogScore.Estimate, 1e-6);
        Near(repeated.Crps?.StandardError, weighted.Crps?.StandardError, 1e-6);
    }

    [Fact]
    public void Every_fit_has_every_level_and_a_levels_only_row_is_named()
    {
        var table = Samples.Simulated(41).With("pair", Enumerable.Range(0, 41).Select(i => $"p{i / 2}"));
        foreach (var seed in Enumerable.Range(1, 5))
        {
            var validation = (LogitNormal with { Formula = "y ~ pair" }).Validate(table, new(4, seed));
            Assert.Equal(Enumerable.Range(1, 40), validation.Rows.Select(row => row.Row));
            Assert.Contains("Every fit keeps row 41,", Assert.Single(validation.Notes), StringComparison.Ordinal);
        }

        var clustered = LogitNormal with { Formula = "y ~ pair", Cluster = "pair" };
        Refused(ProblemKind.UnseenLevel, () => clustered.Validate(table), "HoldOut = \"rows\"");
    }

    [Fact]
    public void Rows_and_folds_without_a_score_are_reported()
    {
        var table = Samples.Simulated(60);
        var beyond = (LogitNormal with { Formula = "y ~ cut(x, 3)" }).Validate(table);
        Assert.InRange(beyond.Rows.Count, 55, 59);
        Assert.Contains("could not predict", beyond.Notes[0], StringComparison.Ordinal);

        // Without row 1 the two columns are the same.
        var twins = table.With("v", table.Numbers("x").Select((x, i) => i == 0 ? 5 : x));
        var partial = (LogitNormal with { Formula = "y ~ x + v" }).Validate(twins);
        Assert.Equal((1, 54), (partial.FoldsFailed, partial.Rows.Count));
        Assert.Contains("without 1 of the 10 folds", partial.Notes[0], StringComparison.Ordinal);

        Refused(ProblemKind.TooFewRows, () => LogitNormal.Validate(Samples.Simulated(6), new(2)), "2 of the 2 folds");
        Refused(ProblemKind.BadArgument, () => LogitNormal.Validate(table, new(1)), "at least 2");
        var rescaled = new PowerLogitModel("y / (2 * max(y)) ~ x");
        Refused(ProblemKind.Unavailable, () => rescaled.Validate(table), "all the rows");
    }

    [Fact]
    public void A_likelihood_without_a_cdf_has_its_log_score()
    {
        var power = new Likelihood("power", ["shape"], (y, eta) => eta[0] + (Jet.Exp(eta[0]) - 1) * Jet.Log(y));
        Validation Of(Likelihood likelihood) =>
            new PowerLogitModel("foodshare ~ 1") { Family = Family.FromLikelihood(likelihood) }.Validate(Samples.Engel);
        var (bare, full) = (Of(power), Of(power with { Cdf = (y, eta) => Pow(y, Exp(eta[0])) }));
        Assert.Equal(full.LogScore, bare.LogScore);
        Assert.Equal((false, true), (bare.Crps.HasValue, full.Crps.HasValue));
    }

    [Fact]
    public void The_seed_and_not_the_threads_settles_the_result()
    {
        var table = Samples.Simulated(50);
        Score With(int seed, int threads) =>
            (LogitNormal with { Threads = threads }).Validate(table, new(5, seed)).LogScore;
        Assert.Equal(With(1, 1), With(1, 4));
        Assert.NotEqual(With(1, 1), With(2, 1));
        Assert.ThrowsAny<OperationCanceledException>(() => LogitNormal.Validate(table, cancellation: new(true)));
    }

    [Fact]
    public void The_tool_compares_families_on_the_folds_that_it_validates_on()
    {
        string[] common = [Samples.EngelPath, "foodshare ~ 1", "--folds", "2", "--seed", "3", "--json"];
        var models = ToolRun.Of(["compare", .. common]).Json["models"]!.AsArray();
        double[] scores = [.. models.Select(model => (double)model!["validation"]!["logScore"]!["estimate"]!)];
        Assert.Equal(scores.OrderDescending(), scores);
        var own = ToolRun.Of(["validate", .. common, "--family", "t", "--lambda", "1"]).Json["logScore"]!["estimate"]!;
        var listed = models.Single(model => (string?)model!["label"] == "GJS-t")!;
        Near((double)own - scores[0], (double)listed["logScoreDifference"]!["estimate"]!, 1e-4);
        var unfolded = ToolRun.Of("compare", Samples.EngelPath, "foodshare ~ 1", "--seed", "2");
        Assert.Contains("Add --folds", unfolded.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_report_has_the_scores()
    {
        using var scratch = new Scratch();
        ToolRun.Of("fit", Samples.EngelPath, "foodshare ~ 1", "--report", scratch["fit.html"]).Succeeded();
        var page = File.ReadAllText(scratch["fit.html"]);
        foreach (var row in new PowerLogitModel("foodshare ~ 1").Validate(Samples.Engel).Table.Rows)
            Assert.Contains($"{row[0]}</th><td>{row[1]}</td>", page, StringComparison.Ordinal);
    }

    /// <summary>Against a normal law for the logit of a share.</summary>
    private static void SameScores(Normal law, double share, double top, HeldOutRow row, double tolerance)
    {
        var score = Abs(Logit(share) - law.Mean) / law.StdDev;
        Near(law.DensityLn(Logit(share)) - Log(top * share * (1 - share)), row.LogScore, tolerance, "log score");
        Near(top * Crps(t => law.CumulativeDistribution(Logit(t)), share), row.Crps, top * tolerance, "CRPS");
        Near(top * Abs(share - Logistic(law.Mean)), row.AbsoluteError, top * tolerance, "error");
        Assert.Equal((score < 0.67449 ? 1.0 : 0, score < 1.64485 ? 1.0 : 0), (row.Coverage50, row.Coverage90));
    }

    private static double Crps(Func<double, double> cdf, double y) =>
        (y > 0 ? Integrate.GaussLegendre(t => Pow(cdf(t), 2), 0, y, 256) : 0)
        + (y < 1 ? Integrate.GaussLegendre(t => Pow(1 - cdf(t), 2), y, 1, 256) : 0);
}
