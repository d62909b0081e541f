using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>With the normal generator and λ = 1, logit y is a Gaussian process, whose dense formulas are the witness.</summary>
public class SeriesTests
{
    private static readonly (int Series, double Time)[] Places =
    [
        .. from series in Enumerable.Range(0, 6)
        from time in Enumerable.Range(0, 24)
        where (time + series) % 5 != 3
        select (series, 1900.0 + 5 * time),
    ];

    private static readonly Table Unemployment = TableFile.Read(Samples.Local("reference/unemployment.csv"));

    [Theory]
    [InlineData(0.8)]
    [InlineData(-0.7)]
    public void The_likelihood_and_the_forecasts_are_the_Gaussian_ones(double correlation)
    {
        var (table, logits) = Drawn(correlation, 0.4);
        var fit = Gaussian("y ~ ar1(time | g)").Fit(table);
        var (mean, sigma) = (fit.Coefficients[0].Estimate, Math.Exp(fit.Coefficients[1].Estimate));
        var (sd, rho) = (fit.Random[0].Estimate, fit.Random[1].Estimate);
        Near(correlation, rho, 3 * fit.Random[1].StandardError!.Value);
        Assert.Contains(fit.Warnings, note => note.Contains("times 5 apart", StringComparison.Ordinal));

        var factor = (
            Covariance(Places, Places, sd, rho) + sigma * sigma * Matrix<double>.Build.DenseIdentity(Places.Length)
        ).Cholesky();
        var (centred, jacobian) = (logits - mean, table.Numbers("y").Sum(y => Math.Log(y * (1 - y))));
        var exponent = centred * factor.Solve(centred) + factor.DeterminantLn + Places.Length * Math.Log(2 * Math.PI);
        Near(-0.5 * exponent - jacobian, fit.LogLikelihood, 1e-6);

        // A fitted time, a gap, two times past the end, and one before the start.
        (int Series, double Time)[] asked = [(0, 1905), (0, 1915), (1, 2020), (1, 2035), (2, 1890)];
        var (loaded, rows) = (ModelFile.FromJson(ModelFile.ToJson(fit)), TableOf(asked));
        var expected = Covariance(asked, Places, sd, rho) * factor.Solve(centred) + mean;
        AllNear(expected, loaded.PredictLinearPredictor(rows, "median"), 1e-6);
        // Kriging's variance has the error of the last state in it.
        var across = Covariance(asked, Places, sd, rho);
        var unexplained = sd * sd - (across * factor.Solve(across.Transpose())).Diagonal();
        foreach (var row in new[] { 1, 2, 3, 4 })
        {
            var spread = Math.Sqrt(sigma * sigma + unexplained[row]);
            Near(Logistic(expected[row] + 1.6448536 * spread), loaded.PredictQuantile(rows, 0.95)[row], 1e-5);
        }

        var widths = loaded.PredictMedianInterval(rows).Select(ends => Logit(ends.Upper) - Logit(ends.Lower)).ToArray();
        Assert.True(widths[0] < widths[2] && widths[2] < widths[3]);
        Assert.Contains("rows 2, 3, 4, 5", Assert.Single(loaded.PredictionNotes(rows)), StringComparison.Ordinal);
        Near(fit.Fitted()[1], loaded.PredictMedian(table.Select([1]))[0], 1e-12);
    }

    [Fact]
    public void A_new_series_is_simulated_with_its_autocorrelation_and_a_population_without()
    {
        var fit = Gaussian("y ~ ar1(time | g)").Fit(Drawn(0.8, 0.4).Table);
        var rows = TableOf([.. Enumerable.Range(0, 20_000).Select(step => (9, 5.0 * step))]);
        var (variance, noise) = (Math.Pow(fit.Random[0].Estimate, 2), Math.Exp(2 * fit.Coefficients[1].Estimate));
        double[] Moments(FittedModel model)
        {
            var drawn = Array.ConvertAll(model.Simulate(rows, 1), y => Logit(y) - fit.Coefficients[0].Estimate);
            return [drawn.Average(z => z * z), drawn.Zip(drawn.Skip(1), (a, b) => a * b).Average()];
        }
        AllNear([variance + noise, variance * fit.Random[1].Estimate], Moments(fit), 0.1 * variance);
        AllNear([variance + noise, 0], Moments(fit.Population()), 0.1 * variance);
    }

    [Fact]
    public void The_autocorrelation_plot_compares_the_data_with_the_model()
    {
        var (table, logits) = Drawn(0.8, 0.4);
        var fit = Gaussian("y ~ ar1(time | g)").Fit(table);
        var (time, lags) = fit.FigureData.Autocorrelation();
        var centred = logits - logits.Average();
        var variance = centred.Average(z => z * z);
        var twoApart =
            from a in Places.Index()
            from b in Places.Index()
            where b.Item == (a.Item.Series, a.Item.Time + 10)
            select centred[a.Index] * centred[b.Index];
        Assert.Equal(("time", 10), (time, lags[1].Lag));
        Near(twoApart.Average() / variance, lags[1].Observed, 1e-9);
        Near(Math.Pow(fit.Random[0].Estimate * fit.Random[1].Estimate, 2) / variance, lags[1].Expected, 1e-9);
        Assert.Contains("Lag in time", Charts.Svg.Render(Charts.Plots.Autocorrelation(fit)), StringComparison.Ordinal);
        Assert.Equal("g: autocorrelation over time", fit.RefitWithout(1, 2).Changes[^1].Before.Term);
    }

    [Theory]
    [InlineData(-0.8, 2, 3)]
    [InlineData(-0.8, 2, 1)]
    [InlineData(0.97, 20, 41)]
    [InlineData(0.0, 20, 41)]
    public void The_highest_peak_is_found_however_long_the_gaps(double correlation, int usual, int other)
    {
        (int Series, double Time)[] places =
        [
            .. from series in Enumerable.Range(0, 8)
            from visit in Enumerable.Range(0, 10)
            select (series, 5.0 * (usual * visit + (other - usual) * (visit / 4))),
        ];
        var identity = Matrix<double>.Build.DenseIdentity(places.Length);
        for (var seed = 1; seed <= 4; seed++)
        {
            var truth = Covariance(places, places, 0.5, correlation) + 0.09 * identity;
            var logits =
                truth.Cholesky().Factor * Vector<double>.Build.Random(places.Length, new Normal(new Random(seed)));
            var fit = Gaussian("y ~ ar1(time | g)").Fit(TableOf(places).With("y", logits.Select(Logistic)));
            var jacobian = logits.Sum(z => Math.Log(Logistic(z) * Logistic(-z)));
            double Profiled(double near, double share)
            {
                var rho = Math.CopySign(Math.Pow(Math.Abs(near), 1.0 / usual), near);
                var factor = (share * Covariance(places, places, 1, rho) + (1 - share) * identity).Cholesky();
                var variance = logits * factor.Solve(logits) / places.Length;
                return -0.5 * (places.Length * Math.Log(2 * Math.PI * Math.E * variance) + factor.DeterminantLn)
                    - jacobian;
            }
            var grid =
                from near in new[] { -0.8, -0.6, -0.3, 0.1, 0.3, 0.6, 0.9 }
                from share in new[] { 0, 0.3, 0.6, 0.9 }
                where near > 0 || usual < 10
                select Profiled(near, share);
            Assert.True(fit.Converged && fit.LogLikelihood > grid.Max() - 1e-3, $"Seed {seed}: {fit.Summary()}");
            Assert.InRange(fit.Random[0].StandardError ?? 0, 0, 1);
        }
    }

    [Fact]
    public void A_series_may_have_more_times_than_a_factor_has_levels()
    {
        var (random, state) = (new Random(1), 0.0);
        double Next() => (state = 0.9 * state + Normal.Sample(random, 0, 0.2)) + Normal.Sample(random, 0, 0.3);
        var times = Enumerable.Range(0, 100_001).Select(time => (double)time).ToArray();
        var table = new Table().With("time", times).With("y", Array.ConvertAll(times, _ => Logistic(Next())));
        var fit = Gaussian("y ~ ar1(time)").Fit(table);
        Near(0.9, fit.Random[1].Estimate, 3 * fit.Random[1].StandardError!.Value);
        Assert.Empty(fit.FigureData.Factors);
    }

    [Fact]
    public void Spellings_dates_and_the_order_of_rows_change_nothing()
    {
        var table = Drawn(0.8, 0.4).Table;
        table = table.With(
            "date",
            Places.Select(place => $"{new DateOnly(2020, 1, 1).AddDays((int)place.Time):yyyy-MM-dd}")
        );
        var fit = Gaussian("y ~ ar1(time | g)").Fit(table);
        SameFit(fit, Gaussian("y ~ ar1(factor(time) + 0 | g)").Fit(table));
        SameFit(fit, Gaussian("y ~ ar1(date | g)").Fit(table.Select(Enumerable.Range(0, Places.Length).Reverse())));
        SameFit(fit, Gaussian("y ~ ar1(I(time / 7 + 1000 * as.numeric(factor(g))))").Fit(table), 1e-3);
    }

    [Theory]
    [InlineData("normal", 1.0, "σ is estimated at its boundary")]
    [InlineData("beta", null, "precision is estimated at its boundary")]
    public void A_series_can_take_all_the_noise(string family, double? lambda, string note)
    {
        var fit = new PowerLogitModel("unemp ~ scale(output) + ar1(year | state)")
        {
            Family = Family.Parse(family),
            Lambda = lambda,
            Bounds = new(0, 100),
        }.Fit(Unemployment);
        Assert.True(fit.Converged);
        Near(-1354.88, fit.LogLikelihood, 0.005);
        Assert.Null(fit.Coefficients[2].StandardError);
        Assert.Contains(fit.Warnings, warning => warning.Contains(note, StringComparison.Ordinal));
    }

    [Fact]
    public void Rounding_at_a_huge_precision_does_not_decide_whether_a_fit_converges()
    {
        var model = new PowerLogitModel("unemp ~ scale(output) + ar1(year | state)") { Family = Family.Beta };
        foreach (var step in Enumerable.Range(0, 30))
        {
            var fit = (model with { Bounds = new(0, 100 + step * 1e-3) }).Fit(Unemployment);
            Assert.True(fit.Converged, $"Step {step}");
            Assert.Null(fit.Coefficients[2].StandardError);
        }
    }

    [Fact]
    public void An_autocorrelation_of_1_is_a_random_intercept()
    {
        var table = new Table()
            .With("y", Places.Select(place => Logistic(Math.Sin(3 * place.Series) + 0.3 * Math.Sin(0.4 * place.Time))))
            .With("time", Places.Select(place => place.Time))
            .With("g", Places.Select(place => $"g{place.Series}"));
        var (series, intercepts) = (Gaussian("y ~ ar1(time | g)").Fit(table), Gaussian("y ~ (1 | g)").Fit(table));
        Assert.True(series.Converged);
        Assert.Equal((1, null), (series.Random[1].Estimate, series.Random[1].StandardError));
        Near(intercepts.LogLikelihood, series.LogLikelihood, 0.005);
    }

    [Theory]
    [InlineData("y ~ ar1(sqrt(time) | g)", ProblemKind.BadValues, "common step")]
    [InlineData("y ~ ar1(time | time)", ProblemKind.Collinear, "too few times")]
    [InlineData("y ~ ar1(ifelse(y > 0.5, 'late', '1'))", ProblemKind.Formula, "is text")]
    [InlineData("y ~ ar1(time + y | g)", ProblemKind.Formula, "one time")]
    [InlineData("y ~ g:ar1(time)", ProblemKind.Formula, "by itself")]
    public void A_series_that_cannot_be_fitted_says_why(string formula, ProblemKind kind, string phrase) =>
        Refused(kind, () => Gaussian(formula).Fit(Drawn(0.8, 0.4).Table), phrase);

    private static double Logistic(double x) => 1 / (1 + Math.Exp(-x));

    private static double Logit(double y) => Math.Log(y / (1 - y));

    private static PowerLogitModel Gaussian(string formula) => new(formula) { Lambda = 1 };

    private static Table TableOf((int Series, double Time)[] places) =>
        new Table()
            .With("time", places.Select(place => place.Time))
            .With("g", places.Select(place => $"g{place.Series}"));

    private static Matrix<double> Covariance(
        (int Series, double Time)[] a,
        (int Series, double Time)[] b,
        double sd,
        double rho
    ) =>
        Matrix<double>.Build.Dense(
            a.Length,
            b.Length,
            (i, j) => a[i].Series == b[j].Series ? sd * sd * Math.Pow(rho, Math.Abs(a[i].Time - b[j].Time) / 5) : 0
        );

    private static (Table Table, Vector<double> Logits) Drawn(double correlation, double sigma)
    {
        var normal = new Normal(new Random(1));
        Vector<double> Noise() => Vector<double>.Build.Random(Places.Length, normal);
        var logits = Covariance(Places, Places, 0.8, correlation).Cholesky().Factor * Noise() + sigma * Noise() + 0.3;
        return (TableOf(Places).With("y", logits.Select(Logistic)), logits);
    }
}
