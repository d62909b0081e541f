using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Smooths against mgcv 1.8-41, for which logit(y) is Gaussian, and with the rest of the library.</summary>
public class SmoothTests
{
    private static readonly Table Curves = TableFile.Read(Samples.Local("reference/curves.csv"));
    private static readonly Table States = TableFile.Read(Samples.Local("reference/unemployment.csv"));

    [Theory]
    [InlineData("s(x) + w", false, 270.0112436, 0.13951903, 0.08352393, new[] { 5.2984 })]
    [InlineData("s(x, bs = 'cr') + s(w)", false, 272.379448, 0.13824525, 0.08371686, new[] { 5.3808, 1 })]
    [InlineData("s(x, bs = 'cc') + s(lon, lat)", false, 347.7234007, 0.1795452, 0.1082247, new[] { 5.7269, 19.0718 })]
    [InlineData("s(x, by = w)", true, null, -0.37290667, 0.05872579, new[] { 5.8614 })]
    [InlineData("s(x, by = w, bs = 'cr')", false, 236.0212364, -0.37285701, 0.05872993, new[] { 5.7893 })]
    [InlineData("kind + s(x, by = kind)", false, 277.9677195, 0.55127337, 0.09350725, new[] { 5.5475, 2.5669 })]
    [InlineData("s(x, bs = 'cc', k = 8, knots = c(-0.5, 1.5))", true, null, 0.37188288, 0.06882546, new[] { 4.3156 })]
    public void Agrees_with_mgcv(string terms, bool reml, double? logLik, double first, double error, double[] edf)
    {
        var fit = Gaussian(terms, reml).Fit(Curves);
        var interval = fit.PredictMedianInterval(Curves.Select([0]))[0];
        AllNear(edf, fit.Smooths.Select(smooth => smooth.Edf), 0.02, "edf");
        Near(first, Logit(fit.Fitted()[0]), 2e-4);
        Relative(error, (Logit(interval.Upper) - Logit(interval.Lower)) / (2 * 1.959964), 0.02);
        if (logLik is not null)
            Near(logLik, fit.LogLikelihood, 1e-3);
    }

    [Theory]
    [InlineData("s(state, bs = 're')", "(1 | state)", 44.4717)]
    [InlineData("s(output, region, bs = 're')", "(0 + output | region)", 8.1642)]
    public void A_random_smooth_is_a_random_effect(string smooth, string effect, double edf)
    {
        ModelFit Fit(string term) =>
            (Gaussian("", true) with { Formula = "unemp ~ s(year) + " + term, Bounds = new(0, 100) }).Fit(States);
        var (fit, same) = (Fit(smooth), Fit(effect));
        SameFit(same, fit);
        Near(edf, fit.Smooths[1].Edf, 0.02);
        Assert.InRange(fit.Smooths[1].PValue!.Value, 0, 1e-20);
        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        AllNear(same.Population().PredictMedian(States), saved.Population().PredictMedian(States), 1e-6);
    }

    [Theory]
    [InlineData("skewed", "s(a) + s(b) + s(c)", true, 8.11)]
    [InlineData("few-rows", "s(a, b) + s(c)", false, 8.73)]
    public void Finds_the_higher_of_two_maxima(string file, string terms, bool reml, double edf)
    {
        var fit = Gaussian(terms, reml).Fit(TableFile.Read(Samples.Local($"smooths/{file}.csv")));
        Near(edf, fit.Smooths[^1].Edf, 0.02);
    }

    [Fact]
    public void A_faint_wave_does_not_hide_a_higher_straight_line()
    {
        var table = TableFile.Read(Samples.Local("smooths/faint.csv"));
        var (smooth, line) = (Gaussian("a + x + s(z)", false).Fit(table), Gaussian("a + x + z", false).Fit(table));
        Near(line.LogLikelihood, smooth.LogLikelihood, 1e-6);
    }

    [Fact]
    public void A_smooth_is_no_column_to_perturb() =>
        Refused(
            ProblemKind.Unavailable,
            () => Gaussian("s(x)").Fit(Curves).Influence(new("x")),
            "case weights"
        );

    [Fact]
    public void Reml_tests_a_curve_against_its_line()
    {
        ModelFit Fit(string terms) => Gaussian(terms, true).Fit(Curves);
        Assert.Equal(1, Fit("s(x) + s(w)").Test(Fit("s(x) + w")).LikelihoodRatio.PValue);
        Assert.InRange(Fit("s(x)").Test(Fit("x")).LikelihoodRatio.PValue, 0, 1e-10);
        Refused(ProblemKind.NotNested, () => Fit("s(x)").Test(Fit("I(2 * x)")), "REML");
    }

    [Fact]
    public void The_test_is_Woods()
    {
        var smooths = Gaussian("kind + s(x, by = kind)").Fit(Curves).Smooths;
        AllNear([6.6933, 3.1978], smooths.Select(smooth => smooth.DegreesOfFreedom!.Value), 0.03);
        Relative(61.185 * 6.6933, smooths[0].Statistic, 0.03);
        Relative(25.374 * 3.1978, smooths[1].Statistic, 0.05);
    }

    [Fact]
    public void A_smooth_without_a_bend_is_its_line()
    {
        var (fit, line) = (Gaussian("s(x) + s(w)").Fit(Curves), Gaussian("s(x) + w").Fit(Curves));
        Assert.Equal(1, fit.Smooths[1].Edf);
        Near(line.LogLikelihood, fit.LogLikelihood, 1e-7);
        Near(line["median", "w"].Estimate, fit["median", "s(w) slope"].Estimate, 1e-5);
        Relative(line["median", "w"].PValue, fit.Smooths[1].PValue, 1e-2);
        Assert.Contains(fit.Warnings, note => note.StartsWith("s(w) in the median part is estimated as a straight"));
        Assert.Equal(1, fit.Test(line).LikelihoodRatio.PValue);
    }

    [Fact]
    public void A_line_that_another_term_holds_comes_once()
    {
        var (fit, plain) = (Gaussian("x + s(x)").Fit(Curves), Gaussian("s(x)").Fit(Curves));
        AllNear(plain.Fitted(), fit.Fitted(), 1e-5);
        Near(plain.Smooths[0].Edf - 1, fit.Smooths[0].Edf, 1e-3);
    }

    [Theory]
    [InlineData("y ~ kind + s(x, by = kind) + s(lon, lat, k = 12) | s(w, bs = 'cr', k = 5)")]
    [InlineData("y ~ s(sqrt(x), bs = 'cc') + s(lon, by = w) + s(lat, w, by = x, k = 8)")]
    public void Saved_models_and_single_rows_predict_as_fitted_and_effects_are_slopes(string formula)
    {
        var fit = new PowerLogitModel(formula) { Family = Family.StudentT(5), Lambda = 2 }.Fit(Curves);
        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        AllNear(fit.Fitted(), saved.PredictMedian(Curves), 1e-10);
        Near(fit.Fitted()[7], saved.PredictMedian(Curves.Select([7]))[0], 1e-10);
        Assert.Equal(fit.Summary(), saved.Summary());
        Assert.Empty(saved.PredictionNotes(Curves));
        foreach (var effect in fit.MarginalEffects().Where(effect => effect.Level is null))
        {
            double Moved(double step) =>
                fit.PredictMedian(Curves.With(effect.Column, Curves.Numbers(effect.Column).Select(x => x + step)))
                    .Average();
            Near((Moved(1e-7) - Moved(-1e-7)) / 2e-7, effect.Estimate, 1e-6, effect.Column);
        }
    }

    [Fact]
    public void A_weight_counts_rows()
    {
        int[] twice = [.. Enumerable.Range(0, 400), .. Enumerable.Range(0, 100)];
        var model = new PowerLogitModel("y ~ s(x) + s(lon, bs = 'cr')") { Family = Family.Beta };
        var weighted = (model with { Weights = "n" }).Fit(
            Curves.With("n", Enumerable.Range(0, 400).Select(row => row < 100 ? 2.0 : 1))
        );
        var written = model.Fit(Curves.Select(twice));
        SameFit(written, weighted, 1e-3);
        Relative(written.Smooths[1].Statistic, weighted.Smooths[1].Statistic, 1e-3);
    }

    [Fact]
    public void The_inflation_part_takes_smooths_and_everything_is_refitted()
    {
        var table = Samples.Inflated(400);
        var fit = new PowerLogitModel("y ~ s(x, k = 5) | 1 | s(x, k = 5)") { Lambda = 2 }.Fit(table);
        Assert.Equal(["median", "zero", "one"], fit.Smooths.Select(smooth => smooth.Part));
        Assert.Equal(table.Numbers("y").Count(y => y is > 0 and < 1), fit.PartialResiduals(fit.Smooths[0]).Count);
        Assert.Equal(400, fit.PartialResiduals(fit.Smooths[2]).Count);
        Assert.Equal(0, fit.Envelope(Residual.Quantile, new(9, 1)).Failed);
        Assert.Equal(0, fit.Bootstrap(new Replication(9, 1)).Failed);
        AllNear(fit.PredictMean(table), ModelFile.FromJson(ModelFile.ToJson(fit)).PredictMean(table), 1e-12);
    }

    [Fact]
    public void A_curve_sums_to_0_and_its_partial_residuals_are_what_the_other_terms_leave()
    {
        var fit = Gaussian("s(x) + w").Fit(Curves);
        var (level, slope) = (fit["median", "(Intercept)"].Estimate, fit["median", "w"].Estimate);
        Near(0, fit.Smooths[0].At(Curves.Numbers("x")).Sum(at => at.Estimate), 1e-9);
        AllNear(
            Curves.Numbers("y").Zip(Curves.Numbers("w"), (y, w) => Logit(y) - level - slope * w),
            fit.PartialResiduals(fit.Smooths[0]).Select(row => row.Value),
            1e-9
        );
        Refused(ProblemKind.BadArgument, () => fit.Smooths[0].At([0.1], [0.2]), "'x'");
    }

    [Fact]
    public void Beyond_the_data_a_curve_goes_straight_on_with_a_note_and_a_cycle_repeats()
    {
        var fit = Gaussian("s(x) + s(lon, bs = 'cc', knots = c(0, 1))").Fit(Curves);
        var (far, round) = (fit.Smooths[0].At([2, 3, 4]), fit.Smooths[1].At([0.3, 1.3, -0.7]));
        Near(far[1].Estimate - far[0].Estimate, far[2].Estimate - far[1].Estimate, 1e-9);
        Assert.All(round, at => Near(round[0].Estimate, at.Estimate, 1e-12));
        var note = Assert.Single(fit.PredictionNotes(new Table().With("x", [0.5, 2]).With("lon", [7.0, 7])));
        Assert.Contains("in row 2.", note);
    }

    [Fact]
    public void Many_distinct_values_recover_a_fast_wave_once_k_is_large_enough()
    {
        var random = new Random(1);
        double[] x = [.. Enumerable.Range(0, 5000).Select(_ => random.NextDouble())];
        var table = new Table()
            .With("x", x)
            .With("y", x.Select(at => 1 / (1 + Math.Exp(random.NextDouble() - 0.5 - Math.Sin(40 * at)))));
        var (small, large) = (Gaussian("s(x)").Fit(table), Gaussian("s(x, k = 40)").Fit(table));
        Assert.Contains(small.Warnings, note => note.StartsWith("k = 10 may be too small for s(x)"));
        Assert.Empty(large.Warnings);
        AllNear(x.Select(at => Math.Sin(40 * at)), large.LinearPredictor("median"), 0.15);
    }

    [Theory]
    [InlineData("s(round(4 * x))", ProblemKind.BadValues, "only 5. Write k = 5 or less")]
    [InlineData("s(round(x))", ProblemKind.BadValues, "too few for any smooth")]
    [InlineData("s(x, I(2 * x))", ProblemKind.BadValues, "one line")]
    [InlineData("s(kind)", ProblemKind.Formula, "by = kind")]
    [InlineData("te(lon, lat)", ProblemKind.Formula, "s(x, z)")]
    [InlineData("s(x, bs = 'ps')", ProblemKind.Formula, "nearest is \"cr\"")]
    [InlineData("s(x, 5)", ProblemKind.Formula, "k = 20")]
    [InlineData("s(x, k = 2)", ProblemKind.Formula, "at least 3")]
    [InlineData("s(x, fx = TRUE)", ProblemKind.Formula, "ns(x, 4)")]
    [InlineData("s(x):kind", ProblemKind.Formula, "by = g")]
    [InlineData("exp(s(x))", ProblemKind.Formula, "by itself")]
    [InlineData("s(x) + s(x, k = 5)", ProblemKind.Formula, "twice")]
    [InlineData("s(x, bs = 'cc', knots = c(0, 0.5))", ProblemKind.Formula, "ends of the cycle")]
    [InlineData("s(x, w, bs = 're')", ProblemKind.Formula, "factor(g)")]
    public void Says_what_to_write(string terms, ProblemKind kind, string phrase) =>
        Refused(kind, () => Gaussian(terms).Fit(Curves), phrase);

    private static PowerLogitModel Gaussian(string terms, bool reml = false) =>
        new("y ~ " + terms) { Lambda = 1, Reml = reml };

    private static double Logit(double y) => Math.Log(y / (1 - y));
}
