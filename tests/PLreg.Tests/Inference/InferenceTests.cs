using MathNet.Numerics.Distributions;

namespace PLreg.Tests;

public class InferenceTests
{
    private static readonly PowerLogitModel Model = new("y ~ x | w") { Estimator = Estimator.MaximumLikelihood };
    private static readonly Table Data = Samples.Simulated(150);

    [Fact]
    public void Nested_tests_have_their_textbook_values_however_the_terms_are_written()
    {
        var (full, reduced) = ((Model with { Formula = "y ~ x + I(x^2) | w" }).Fit(Data), Model.Fit(Data));
        var tests = full.Test(reduced);
        Near(2 * (full.LogLikelihood - reduced.LogLikelihood), tests.LikelihoodRatio.Statistic, 1e-12);
        Near(1 - ChiSquared.CDF(1, tests.LikelihoodRatio.Statistic), tests.LikelihoodRatio.PValue, 1e-10);
        Near(full["median", "I(x^2)"].PValue, tests.Wald!.PValue, 1e-9);
        Near(
            tests.Wald.Statistic,
            (Model with { Formula = "y ~ poly(x, 2) | w" }).Fit(Data).Test(reduced).Wald!.Statistic,
            1e-5
        );

        var slope = reduced["median", "x"];
        Relative(
            Math.Pow((slope.Estimate - 1.1) / slope.StandardError!.Value, 2),
            reduced.Test((Model with { Formula = "y ~ offset(1.1 * x) | w" }).Fit(Data)).Wald!.Statistic,
            1e-8
        );
    }

    [Fact]
    public void Testing_lambda_0_minds_the_boundary()
    {
        var full = Model.Fit(Data);
        var (logLog, gjs) = (
            full.Test((Model with { Lambda = 0 }).Fit(Data)),
            full.Test((Model with { Lambda = 1 }).Fit(Data))
        );
        Near((1 - ChiSquared.CDF(1, logLog.LikelihoodRatio.Statistic)) / 2, logLog.LikelihoodRatio.PValue, 1e-10);
        Near(1 - ChiSquared.CDF(1, gjs.LikelihoodRatio.Statistic), gjs.LikelihoodRatio.PValue, 1e-10);

        var atZero = Enumerable
            .Range(0, 20)
            .Select(seed => Samples.Simulated(50, seed, lambda: 0))
            .First(table => Model.Fit(table).Lambda == 0);
        var tests = Model.Fit(atZero).Test((Model with { Lambda = 0 }).Fit(atZero));
        Assert.Equal((1, 1), (tests.LikelihoodRatio.PValue, tests.Wald!.PValue));
    }

    [Fact]
    public void Models_that_are_not_nested_or_not_on_the_same_rows_are_refused()
    {
        var full = Model.Fit(Data);
        void Check(PowerLogitModel reduced, string phrase) =>
            Refused(ProblemKind.NotNested, () => full.Test(reduced.Fit(Data)), phrase);
        Check(Model with { Formula = "y ~ w" }, "'w' in the reduced model's median part");
        Check(Model with { Formula = "y ~ x + offset(w)" }, "offset");
        Check(Model with { Formula = "y ~ x", WithoutRows = [3] }, "row 3");
        Check(Model with { Formula = "y ~ x", Family = Family.StudentT(4) }, "families");
        Check(Model with { Formula = "I(y^2) ~ x" }, "responses");
        Check(Model with { Formula = "y ~ x + w | w" }, "fewer parameters");
    }

    [Fact]
    public void Lambdas_interval_ends_where_the_maximized_profile_has_fallen_by_the_cut_off()
    {
        var fit = Samples.EngelFit.Model.Fit(
            Samples
                .Simulated(400)
                .With("foodshare", Samples.Simulated(400).Numbers("y"))
                .With("income", Samples.Simulated(400).Numbers("x").Select(Math.Exp))
        );
        var (lower, upper) = fit.LambdaInterval(0.9);
        var heights = fit.LambdaProfile([fit.Lambda!.Value, lower, upper])
            .Select(point => point.Penalized!.Value)
            .ToArray();
        AllNear([heights[0] - ChiSquared.InvCDF(1, 0.9) / 2, heights[1]], heights[1..], 1e-6);
        Near(heights[0], fit.LambdaProfile().Max(point => point.Penalized), 1e-9);
    }

    [Fact]
    public void Clusters_of_one_row_are_robust_and_clusters_of_copies_add_nothing()
    {
        var table = Data.With("id", Enumerable.Range(0, 150).Select(i => $"id{i}"));
        var robust = (Model with { Covariance = Covariance.Robust }).Fit(table);
        SameFit(robust, (Model with { Cluster = "id" }).Fit(table), 1e-9);
        SameFit(
            robust,
            (Model with { Cluster = "id" }).Fit(table.Select(Enumerable.Range(0, 450).Select(i => i % 150)))
        );
        Assert.Contains(
            "only 3 clusters",
            (Model with { Cluster = "g" }).Fit(table).Warnings[0],
            StringComparison.Ordinal
        );
        Refused(
            ProblemKind.BadValues,
            () =>
                (Model with { Cluster = "id" }).Fit(
                    table.With("id", Enumerable.Range(0, 150).Select(i => i == 4 ? double.NaN : i))
                ),
            "row 5"
        );
    }

    [Theory]
    [InlineData(Resampling.Parametric)]
    [InlineData(Resampling.Rows)]
    public void The_bootstrap_agrees_with_the_information_on_any_number_of_threads(Resampling resampling)
    {
        Bootstrap Run(int threads) =>
            (Model with { Lambda = 2, Threads = threads }).Fit(Data).Bootstrap(resampling, new(300, 7));
        var bootstrap = Run(1);
        Assert.Equal(bootstrap.Intervals, Run(4).Intervals);
        Assert.Equal(0, bootstrap.Failed);
        Assert.All(bootstrap.Intervals, row =>
        {
            Relative(row.Coefficient.StandardError, row.StandardError, 0.25);
            Relative(3.92 * row.Coefficient.StandardError, row.Interval.Upper - row.Interval.Lower, 0.25);
        });
    }

    [Fact]
    public void Replicates_that_lose_a_level_are_counted_as_failed()
    {
        var table = Data.With(
            "g",
            Enumerable
                .Range(0, 150)
                .Select(i =>
                    i < 2 ? "rare"
                    : i % 2 == 0 ? "a"
                    : "b"
                )
        );
        Assert.InRange(new PowerLogitModel("y ~ x + g").Fit(table).Bootstrap(Resampling.Rows, new(100)).Failed, 4, 28);
    }

    [Fact]
    public void Repeated_fits_report_progress_and_can_be_cancelled()
    {
        var (fit, choosing) = (Model.Fit(Data), Model with { Family = Family.StudentT() });
        Func<IProgress<double>, CancellationToken, object>[] works =
        [
            (progress, token) => fit.Envelope(Residual.Quantile, new(20), progress, token),
            (progress, token) => fit.Bootstrap(Resampling.Rows, new(20), progress, token),
            (progress, token) => fit.LambdaProfile(null, progress, token),
            (progress, token) => choosing.Fit(Data, progress, token),
        ];
        foreach (var work in works)
        {
            var shares = new List<double>();
            work(new Listener(shares.Add), default);
            Assert.Equal(shares.Order(), shares);
            Assert.Equal(1, shares[^1]);

            using var source = new CancellationTokenSource();
            Assert.ThrowsAny<OperationCanceledException>(() => work(new Listener(_ => source.Cancel()), source.Token));
        }
    }

    [Theory]
    [InlineData(ZetaCriterion.Upsilon)]
    [InlineData(ZetaCriterion.Likelihood)]
    public void The_chosen_zeta_is_the_best_on_its_curve_and_reproduces_the_fit(ZetaCriterion criterion)
    {
        var table = Samples.Simulated(600, 2, Family.StudentT(3));
        var fit = (Model with { Family = Family.StudentT(), ZetaCriterion = criterion }).Fit(table);
        Assert.Equal(
            fit.ZetaCurve.MinBy(point =>
                criterion == ZetaCriterion.Upsilon ? point.Upsilon : -point.LogLikelihood
            )!.Zeta,
            fit.Zeta
        );
        Assert.InRange(fit.Zeta!.Value, 2, 5);
        SameFit((Model with { Family = Family.StudentT(fit.Zeta) }).Fit(table), fit, 1e-12);
    }

    [Fact]
    public void A_zeta_at_the_end_of_its_range_is_flagged()
    {
        var fit = (Model with { Family = Family.StudentT() }).Fit(Samples.Simulated(300, 1, Family.Logistic1));
        Assert.Equal(100, fit.Zeta);
        Assert.Contains(fit.Warnings, warning => warning.Contains("end of the range", StringComparison.Ordinal));
    }

    [Fact]
    public void A_comparison_ranks_every_family_on_the_same_rows()
    {
        var candidates = Model.CompareFamilies(Samples.Simulated(150, lambda: 9));
        Assert.Equal(25, candidates.DistinctBy(candidate => candidate.Label).Count());
        Assert.Equal(
            candidates.Select(candidate => candidate.Fit!.Aic).Order(),
            candidates.Select(candidate => candidate.Fit!.Aic)
        );
        Assert.StartsWith("PL-", candidates[0].Label, StringComparison.Ordinal);
        Assert.Equal(1, candidates.MinBy(candidate => candidate.Fit!.Upsilon)!.UpsilonRank);
    }

    private sealed class Listener(Action<double> listen) : IProgress<double>
    {
        public void Report(double value) => listen(value);
    }
}
