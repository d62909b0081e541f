using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Rounded and interval responses, and ordered boundaries.</summary>
public class CoarseTests
{
    private static readonly Table Cover = TableFile.Read(Samples.Local("reference/coarse.csv"));
    private static readonly PowerLogitModel Percent = new("percent ~ x") { Bounds = new(0, 100) };
    private static readonly PowerLogitModel Rounded = Percent with { Rounded = 5 };
    private static readonly PowerLogitModel Ordered = Percent with { Boundary = Boundary.Ordered };

    public static TheoryData<int> Families => [.. Enumerable.Range(0, Samples.Generators.Length + 1)];

    [Theory]
    [MemberData(nameof(Families))]
    public void A_fine_step_gives_the_unrounded_fit(int index)
    {
        var (table, model) = (Samples.Simulated(150), new PowerLogitModel("y ~ x | w") { Family = FamilyAt(index) });
        var plain = model.Fit(table);
        foreach (var step in (double[])[1e-7, 2e-4])
        {
            var fit = (model with { Rounded = step }).Fit(table);

            // An interval averages the curvature around a kink, so there a coarser step changes the errors.
            if (step < 1e-6 || model.Family.Name != "pe")
                SameFit(plain, fit, step < 1e-6 ? 1e-5 : 2e-3);
            Near(plain.LogLikelihood + 150 * Math.Log(step), fit.LogLikelihood, 1e-3);
        }

        AllNear(plain.Leverage(), (model with { Rounded = 1e-7 }).Fit(table).Leverage(), 1e-5);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void The_log_likelihood_is_that_of_the_predicted_distributions(int index)
    {
        var limits = new PowerLogitModel("interval(floor, ceiling) ~ x | x") { Family = FamilyAt(index) }.Fit(Cover);
        Near(Total(limits, Cover.Numbers("floor"), Cover.Numbers("ceiling")), limits.LogLikelihood, 1e-8);

        var (percent, rounded) = (Cover.Numbers("percent"), (Rounded with { Family = FamilyAt(index) }).Fit(Cover));
        Near(
            Total(rounded, [.. percent.Select(y => y - 2.5)], [.. percent.Select(y => y + 2.5)]),
            rounded.LogLikelihood,
            1e-8
        );

        var ordered = (Ordered with { Family = FamilyAt(index) }).Fit(Cover);
        var each = ordered
            .PredictDistribution(Cover)
            .Zip(percent, (law, y) =>
                y == 0 ? Math.Log(law!.CumulativeDistribution(0))
                : y == 100 ? Math.Log(law!.MassAtUpper)
                : law!.DensityLn(y)
            );
        Near(each.Sum(), ordered.LogLikelihood, 1e-8);
    }

    [Fact]
    public void Weights_count_rows_and_give_each_copy_its_own_draw()
    {
        var groups = Enumerable
            .Range(0, Cover.RowCount)
            .GroupBy(i => Cover.Numbers("lower")[i])
            .ToArray();
        var counted = Cover.Select(groups.Select(rows => rows.First())).With("n", groups.Select(rows => (double)rows.Count()));
        var model = Percent with { Formula = "interval(lower, upper) ~ 1", Lambda = 1 };
        var (whole, weighted) = (model.Fit(Cover), (model with { Weights = "n" }).Fit(counted));
        SameFit(whole, weighted);
        Near(whole.Upsilon, weighted.Upsilon, 0.04);
    }

    [Fact]
    public void Quantile_residuals_are_drawn_within_each_interval()
    {
        var fit = (Rounded with { Family = Family.StudentT(5) }).Fit(Cover);
        var (residuals, laws) = (fit.Residuals(), fit.PredictDistribution(Cover));
        foreach (var (i, y) in Cover.Numbers("percent").Index())
        {
            Assert.InRange(
                MathNet.Numerics.Distributions.Normal.CDF(0, 1, residuals[i]),
                laws[i]!.CumulativeDistribution(y - 2.5),
                laws[i]!.CumulativeDistribution(y + 2.5)
            );
        }

        Assert.NotEqual(residuals, fit.Residuals(seed: 2));
        Refused(ProblemKind.Unavailable, () => fit.Residuals(Residual.Deviance), "intervals");
        Assert.All(fit.Simulate(Cover, 1), y => Assert.Equal(0, y % 5));
    }

    [Theory]
    [InlineData("percent ~ x", 5.0, Boundary.Separate)]
    [InlineData("interval(lower, upper) ~ x", null, Boundary.Separate)]
    [InlineData("interval(100 * floor, 100 * ceiling) ~ x", null, Boundary.Separate)]
    [InlineData("percent ~ x", null, Boundary.Ordered)]
    public void The_bootstrap_records_its_draws_as_the_data_were(string formula, double? step, Boundary boundary)
    {
        var fit = (Percent with { Formula = formula, Rounded = step, Boundary = boundary, Lambda = 1 }).Fit(Cover);
        var found = fit.Bootstrap(new Replication(300, 1));
        Assert.Equal((0, Resampling.Parametric), (found.Failed, found.Resampling));
        Assert.All(found.Intervals.Take(3), row => Relative(row.Coefficient.StandardError, row.StandardError, 0.15));
        Assert.Equal(0, fit.Envelope(Residual.Quantile, new(19, 1)).Failed);
    }

    [Fact]
    public void Overlapping_intervals_are_resampled_and_not_drawn()
    {
        var fit = new PowerLogitModel("interval(y * 0.95, y) ~ x").Fit(Samples.Simulated(80));
        Assert.Equal(Resampling.Rows, fit.Bootstrap(new Replication(9, 1)).Resampling);
        Refused(ProblemKind.Unavailable, () => fit.Bootstrap(Resampling.Parametric, new(9, 1)), "overlap");
        Assert.Equal(0, fit.Envelope(Residual.Quantile, new(9, 1)).Failed);
    }

    [Fact]
    public void Ties_under_heavy_tails_get_a_maximum_from_the_rounding_that_is_suggested()
    {
        var table = new Table().With("percent", Enumerable.Range(0, 60).Select(i => i < 48 ? 50.0 : 44 + i % 12));
        var model = Percent with { Formula = "percent ~ 1", Family = Family.StudentT(2), Lambda = 1 };
        var failed = model.Fit(table);
        Assert.False(failed.Converged);
        Assert.Contains(failed.Warnings, warning => warning.Contains("Rounded = 1)", StringComparison.Ordinal));
        Assert.True((model with { Rounded = 1 }).Fit(table).Converged);
    }

    [Theory]
    [InlineData("0.3,0.2", ProblemKind.BadValues, "is above the upper")]
    [InlineData(",0.2", ProblemKind.BadValues, "is missing")]
    [InlineData("0.3,1.2", ProblemKind.ResponseOutOfRange, "must lie within")]
    [InlineData("0,0", ProblemKind.ResponseOutOfRange, "on one bound")]
    public void A_bad_interval_is_named_by_its_row(string limits, ProblemKind kind, string phrase)
    {
        var table = Samples.Csv($"a,b\n0.1,0.2\n0.2,0.4\n{limits}\n0.5,0.6\n0.4,0.7\n0.1,0.5");
        Refused(kind, () => new PowerLogitModel("interval(a, b) ~ 1").Fit(table), phrase, "row 3");
    }

    [Fact]
    public void Two_accounts_of_the_bounds_and_two_kinds_of_likelihood_are_refused()
    {
        Refused(ProblemKind.BadArgument, () => (Ordered with { Rounded = 5 }).Fit(Cover), "Leave one out");
        Refused(ProblemKind.BadArgument, () => (Rounded with { Formula = "percent ~ x | 1 | 1" }).Fit(Cover), "inflation");
        Refused(ProblemKind.BadArgument, () => (Percent with { Rounded = 0 }).Fit(Cover), "must be positive");
        var reduced = Percent with { Formula = "percent ~ 1", Rounded = 1 };
        Refused(ProblemKind.NotNested, () => Rounded.Fit(Cover).Test(reduced.Fit(Cover)), "different things");
        Refused(ProblemKind.NotNested, () => Ordered.Fit(Cover).Test(reduced.Fit(Cover)), "different things");
    }

    [Fact]
    public void A_bound_that_never_occurs_has_no_cutpoint()
    {
        var fit = (Ordered with { Subset = "percent < 100" }).Fit(Cover);
        Assert.Equal(["zero"], fit.Coefficients.Where(own => own.Part == "cutpoint").Select(own => own.Term));
        var inside = Percent with { Subset = "percent > 0 & percent < 100" };
        SameFit(inside.Fit(Cover), (inside with { Boundary = Boundary.Ordered }).Fit(Cover));
    }

    [Fact]
    public void Zeta_is_chosen_by_the_likelihood_and_few_limits_are_pointed_out()
    {
        var fit = (Rounded with { Family = Family.StudentT() }).Fit(Cover);
        Assert.Equal((fit.Model with { Family = Family.StudentT(), ZetaCriterion = ZetaCriterion.Likelihood }).Fit(Cover).Zeta, fit.Zeta);
        Assert.Contains("chosen by the likelihood", fit.Summary(), StringComparison.Ordinal);
        Assert.Contains("nearer than 5", (Percent with { Rounded = 1 }).Fit(Cover).Summary(), StringComparison.Ordinal);
        var halves = Percent with { Formula = "interval(50 * (percent > 50), 50 + 50 * (percent > 50)) ~ x" };
        Refused(ProblemKind.ConstantResponse, () => halves.Fit(Cover), "logistic regression");
    }

    [Fact]
    public void Quadrature_resolves_groups_that_lie_within_one_class()
    {
        var random = new Random(4);
        double Draw() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
        double[][] groups = [.. Enumerable.Range(0, 12).Select(_ => Draw()).Select(effect => Enumerable.Range(0, 5).Select(_ => Math.Round(Grouped.Logistic(effect + 0.06 * Draw()), 1)).ToArray())];
        var table = new Table().With("y", groups.SelectMany(rows => rows)).With("g", Enumerable.Range(0, 60).Select(i => $"g{i / 5}"));
        var fit = new PowerLogitModel("y ~ 1 + (1 | g)") { Rounded = 0.1, Lambda = 1 }.Fit(table);
        var (center, sigma, sd) = (fit.Coefficients[0].Estimate, Math.Exp(fit.Coefficients[1].Estimate), fit.Random[0].Estimate);
        double Cdf(double y, double eta) => MathNet.Numerics.Distributions.Normal.CDF(eta, sigma, Grouped.Logit(Math.Clamp(y, 1e-12, 1 - 1e-12)));
        double OfGroup(double[] rows) =>
            Enumerable.Range(-3000, 6001).Select(i => i * 0.002).Sum(u =>
                0.002 * MathNet.Numerics.Distributions.Normal.PDF(0, 1, u)
                * rows.Aggregate(1.0, (all, y) => all * (Cdf(y + 0.05, center + sd * u) - Cdf(y - 0.05, center + sd * u)))
            );
        Near(groups.Sum(rows => Math.Log(OfGroup(rows))), fit.LogLikelihood, 1e-4);
        Relative(sd / Math.Sqrt(12), fit.Coefficients[0].StandardError, 0.05);
    }

    [Fact]
    public void A_beta_probability_far_in_the_tail_of_a_huge_precision_is_finite_or_undefined()
    {
        var logIntegral = Differentiation.FDiff2(a => Core.Partition.logIncompleteBeta(a, 3 * a, 0.85, 0.95));
        Relative(1e13 * Math.Log(0.85 * Math.Pow(0.15, 3)), logIntegral(1e13).Value, 1e-9);
        Assert.All(Enumerable.Range(15, 30), power => Assert.True(double.IsNaN(logIntegral(Math.Pow(10, power)).Value)));
    }

    [Fact]
    public void Figures_know_the_share_below_each_limit()
    {
        var (fit, percent) = (Rounded.Fit(Cover), Cover.Numbers("percent"));
        var (cuts, shares) = fit.FigureData.EmpiricalCdf;
        AllNear([.. cuts.Select(cut => percent.Count(y => y < cut || cut == 100) / (double)percent.Length)], [.. shares], 1e-12);
        var bars = Charts.Plots.Histogram(fit).Series.OfType<OxyPlot.Series.HistogramSeries>().Single().Items;
        Near(1, bars.Sum(bar => bar.Area), 1e-12);
        Assert.All(bars, bar => Assert.Contains(bar.RangeEnd, cuts));
    }

    private static Family FamilyAt(int index) => Samples.Generators.ElementAtOrDefault(index) ?? Family.Beta;

    private static double Total(ModelFit fit, double[] lowers, double[] uppers) =>
        fit.PredictDistribution(Cover)
            .Select((law, i) =>
                lowers[i] == uppers[i]
                    ? law!.DensityLn(lowers[i])
                    : Math.Log(law!.CumulativeDistribution(uppers[i]) - law.CumulativeDistribution(lowers[i]))
            )
            .Sum();
}
