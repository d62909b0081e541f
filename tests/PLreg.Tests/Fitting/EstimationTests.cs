namespace PLreg.Tests;

public class EstimationTests
{
    private static readonly PowerLogitModel Model = new("y ~ x | w") { Family = Family.StudentT(5) };

    [Theory]
    [InlineData(60)]
    [InlineData(9000)]
    public void Row_order_does_not_matter(int rows)
    {
        var (table, order) = (Samples.Simulated(rows), Enumerable.Range(0, rows).ToArray());
        new Random(2).Shuffle(order);
        SameFit(Model.Fit(table), Model.Fit(table.Select(order)));
        SameFit(
            Model.Fit(table),
            Model.Fit(
                table.Select(order.OrderBy(i => table.Inner.Columns[0].Cells is Core.Cells.Numbers y ? y.values[i] : 0))
            )
        );
    }

    [Theory]
    [InlineData(1e-12, 0)]
    [InlineData(1e15, 0)]
    [InlineData(-3600, 1.7e9)]
    public void A_covariates_units_do_not_matter(double scale, double origin)
    {
        var table = Samples.Simulated(80);
        var (plain, moved) = (
            Model.Fit(table),
            Model.Fit(table.With("x", table.Numbers("x").Select(x => origin + scale * x)))
        );
        Relative(plain["median", "x"].Estimate, scale * moved["median", "x"].Estimate, 1e-6);
        Relative(plain["median", "x"].Z, Math.Sign(scale) * moved["median", "x"].Z, 1e-6);
        Relative(plain.Lambda, moved.Lambda, 1e-6);
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(0.03)]
    [InlineData(7)]
    [InlineData(60)]
    public void Fitting_a_power_of_y_divides_lambda(double c)
    {
        // The log-log link keeps the regression itself the same model under a power.
        foreach (
            var model in new PowerLogitModel[]
            {
                new("foodshare ~ 1"),
                new("foodshare ~ 1") { Estimator = Estimator.MaximumLikelihood },
                new(Samples.EngelFormula) { Link = Link.LogLog },
            }
        )
        {
            Relative(
                model.Fit(Samples.Engel).Lambda / c,
                model
                    .Fit(
                        Samples.Engel.With("foodshare", Samples.Engel.Numbers("foodshare").Select(y => Math.Pow(y, c)))
                    )
                    .Lambda,
                1e-5
            );
        }
    }

    [Fact]
    public void Nearly_collinear_terms_give_the_same_fit_as_orthogonal_ones()
    {
        var table = Samples.Simulated(150);
        table = table.With("year", table.Numbers("x").Select(x => Math.Round(2010 + 10 * x)));
        var (raw, orthogonal) = (
            new PowerLogitModel("y ~ year + I(year^2) + I(year^3)").Fit(table),
            new PowerLogitModel("y ~ poly(year, 3)").Fit(table)
        );
        Near(orthogonal.LogLikelihood, raw.LogLikelihood, 1e-6);
        Near(orthogonal.Coefficients[3].Z, raw.Coefficients[3].Z, 1e-5);
    }

    [Fact]
    public void No_lambda_on_a_dense_grid_beats_the_estimate()
    {
        for (var seed = 0; seed < 32; seed++)
        {
            var family = Samples.Generators[seed % 8];
            var model = Model with
            {
                Family = family,
                Estimator = seed % 3 == 0 ? Estimator.MaximumLikelihood : Estimator.PenalizedMaximumLikelihood,
            };
            var table = Samples.Simulated(40, seed, family, lambda: seed % 5);
            var fit = model.Fit(table);

            // Each λ is fitted afresh, so the grid owes nothing to the search's warm starts.
            double Objective(double lambda) =>
                (model with { Lambda = lambda }).Fit(table).LambdaProfile([lambda])[0] is var point
                && model.Estimator == Estimator.MaximumLikelihood
                    ? point.LogLikelihood!.Value
                    : point.Penalized ?? double.NegativeInfinity;
            Assert.True(fit.Converged);
            Assert.True(
                Enumerable.Range(0, 24).Max(k => Objective(0.1 * (Math.Exp(0.4 * k) - 1)))
                    <= Objective(fit.Lambda!.Value) + 2e-6,
                $"seed {seed}"
            );
        }
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(1e-200)]
    public void A_large_fit_reaches_the_full_optimum_even_if_its_subsample_misses_a_row_or_a_level(double outlier)
    {
        var table = Samples.Simulated(20_000);
        table = table
            .With("y", table.Numbers("y").Select((y, i) => i == 3 ? outlier : y))
            .With(
                "g",
                Enumerable
                    .Range(0, 20_000)
                    .Select(i =>
                        i is 2 or 3 or 4 && outlier == 0.5 ? "rare"
                        : i % 2 == 0 ? "a"
                        : "b"
                    )
            );
        var fit = new PowerLogitModel("y ~ x + g | w") { Estimator = Estimator.MaximumLikelihood }.Fit(table);
        Assert.True(fit.Converged);
        Assert.All(fit.LambdaProfile([0, 0.01, 0.3, 1, 1.9, 2, 2.1, 5, 50]), point =>
            Assert.True(point.LogLikelihood <= fit.LogLikelihood + 1e-6)
        );
    }

    [Fact]
    public void Results_are_identical_on_any_number_of_threads()
    {
        var table = Samples.Simulated(20_000);
        string Fitted(int threads) => IO.ModelFile.ToJson((Model with { Threads = threads }).Fit(table));
        Assert.Equal(Fitted(1), Fitted(3));
    }

    [Fact]
    public void A_million_rows_recover_the_truth()
    {
        var fit = new PowerLogitModel("y ~ x | w").Fit(Samples.Simulated(1_000_000));
        Assert.All(fit.Coefficients.Zip([0.4, 1, -0.7, 0.4, 2]), pair =>
            Near(pair.Second, pair.First.Estimate, 4 * pair.First.StandardError!.Value)
        );
    }

    [Fact]
    public void Lambda_at_0_is_a_result_that_the_AIC_still_counts()
    {
        var table = Enumerable
            .Range(0, 20)
            .Select(seed => Samples.Simulated(50, seed, lambda: 0))
            .First(table => Model.Fit(table).Lambda == 0);
        var (fit, logLog) = (Model.Fit(table), (Model with { Lambda = 0 }).Fit(table));
        Assert.Equal((LambdaStatus.AtZero, null), (fit.LambdaStatus, fit["skewness", "lambda"].StandardError));
        Assert.Contains("log-log", Assert.Single(fit.Warnings), StringComparison.Ordinal);
        Near(logLog.Aic + 2, fit.Aic, 1e-8);
        Relative(logLog["median", "x"].StandardError, fit["median", "x"].StandardError, 1e-6);
    }

    [Fact]
    public void A_likelihood_that_rises_for_ever_is_reported_and_the_penalty_cures_it()
    {
        // log y is skewed to the right, which no finite λ can match.
        var table = new Table().With("y", Enumerable.Range(1, 60).Select(i => 0.01 * (1 - 0.05 * Math.Log(i / 61.0))));
        var plain = new PowerLogitModel("y ~ 1") { Estimator = Estimator.MaximumLikelihood }.Fit(table);
        Assert.Equal(
            (true, LambdaStatus.Unbounded, double.PositiveInfinity),
            (plain.Converged, plain.LambdaStatus, plain.LambdaInterval().Upper)
        );
        Near(plain.LambdaProfile([1e4])[0].LogLikelihood - 1e-6, plain.LogLikelihood, 1e-7);
        Assert.Equal(LambdaStatus.Estimated, new PowerLogitModel("y ~ 1").Fit(table).LambdaStatus);
    }

    [Theory]
    [InlineData(41)]
    [InlineData(40)]
    public void With_Laplace_tails_the_median_is_the_samples_and_its_error_uses_expected_weights(int rows)
    {
        var table = Samples.Simulated(rows);
        var (fit, sorted) = (
            new PowerLogitModel("y ~ 1") { Family = Family.PowerExponential(1), Lambda = 1 }.Fit(table),
            table.Numbers("y").Order().ToArray()
        );
        Assert.InRange(fit.Fitted()[0], sorted[(rows - 1) / 2] - 1e-7, sorted[rows / 2] + 1e-7);
        Relative(fit.Sigma()[0] / Math.Sqrt(2 * rows), fit.Coefficients[0].StandardError, 1e-5);
        Assert.Contains(fit.Warnings, warning => warning.Contains("expected weights", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.8)]
    public void At_a_kink_no_line_through_two_rows_is_better(double zeta)
    {
        var table = Samples.Simulated(30, 3, Family.PowerExponential(zeta));
        var fit = new PowerLogitModel("y ~ x") { Family = Family.PowerExponential(zeta), Lambda = 1 }.Fit(table);
        var (x, t) = (table.Numbers("x"), table.Numbers("y").Select(MathNet.Numerics.SpecialFunctions.Logit).ToArray());
        double Loss(double intercept, double slope) =>
            x.Select((value, i) => Math.Pow(Math.Abs(t[i] - intercept - slope * value), zeta)).Sum();
        var best = (
            from i in Enumerable.Range(0, 30)
            from j in Enumerable.Range(0, i)
            let slope = (t[i] - t[j]) / (x[i] - x[j])
            select Loss(t[i] - slope * x[i], slope)
        ).Min();
        Relative(best, Loss(fit.Coefficients[0].Estimate, fit.Coefficients[1].Estimate), 1e-6);
    }

    [Fact]
    public void Heavy_tails_disown_a_cluster_of_remote_rows()
    {
        var table = Samples.Simulated(100);
        table = table
            .With("x", table.Numbers("x").Select((x, i) => i < 6 ? 12 + x : x))
            .With("y", table.Numbers("y").Select((y, i) => i < 6 ? 0.1 * y : y));
        Near(
            1,
            new PowerLogitModel("y ~ x") { Family = Family.StudentT(1.5) }
                .Fit(table)["median", "x"]
                .Estimate,
            0.25
        );
    }

    [Fact]
    public void An_unbounded_likelihood_is_not_called_converged()
    {
        var table = Samples.Simulated(40).With("g", Enumerable.Range(0, 40).Select(i => i == 0 ? "single" : "rest"));
        var fit = new PowerLogitModel("y ~ g | g").Fit(table);
        Assert.False(fit.Converged);
        Assert.Contains("gsingle", fit.Warnings[0], StringComparison.Ordinal);
        Assert.All(fit.Coefficients, coefficient => Assert.Null(coefficient.StandardError));
        Refused(ProblemKind.NotConverged, () => fit.Residuals());
        Refused(ProblemKind.NotConverged, () => fit.PredictMedian(table));
    }

    [Fact]
    public void Every_pair_of_links_fits_the_same_saturated_model() =>
        Assert.All(Samples.Links.SelectMany(link => Samples.DispersionLinks.Select(other => (link, other))), links =>
        {
            var (model, table) = (new PowerLogitModel("y ~ g | g"), Samples.Simulated(90));
            Near(
                model.Fit(table).LogLikelihood,
                (model with { Link = links.link, DispersionLink = links.other }).Fit(table).LogLikelihood,
                1e-6
            );
        });
}
