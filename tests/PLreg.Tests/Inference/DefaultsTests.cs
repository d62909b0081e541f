using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using PLreg.IO;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>What is printed without any option, on data where large-sample methods mislead.</summary>
public class DefaultsTests
{
    private static readonly PowerLogitModel BySite = new("y ~ trt + (1 | site)") { Lambda = 1 };

    [Fact]
    public void A_treatment_between_six_sites_has_the_exact_test_everywhere()
    {
        var data = Read("six-sites");
        var fit = BySite.Fit(data);
        var (slope, term, pair) = (fit.Coefficients[1], fit.TestTerms().Terms[0], fit.Means("trt").Contrasts[0]);
        var restricted = fit.TestRestrictions(new Restriction(("median", "trtB", 1)));

        // The t test of the sites' means gives 0.0385 on 4 degrees of freedom.

        Assert.All([slope.PValue, term.WaldP, pair.PValue, restricted.Wald.PValue], p => Relative(0.0385, p, 0.03));
        Assert.All([slope.DegreesOfFreedom, term.DenominatorDegreesOfFreedom, pair.DegreesOfFreedom], df => Near(4, df, 0.1));
        Assert.Contains("too small", fit.TestTerms().Summary(), StringComparison.Ordinal);

        var plain = (BySite with { Df = DfMethod.Infinite }).Fit(data).Coefficients[1];
        Assert.Equal((slope.StandardError, null), (plain.StandardError, plain.DegreesOfFreedom));
        Near(0.0002, plain.PValue, 5e-5);
    }

    [Fact]
    public void A_plain_Gaussian_model_that_asks_for_it_has_the_t_test_of_least_squares()
    {
        var data = Read("skewed");
        var (x, y) = (data.Numbers("x").ToArray(), data.Numbers("y").Select(SpecialFunctions.Logit).ToArray());
        var (r, df) = (Correlation.Pearson(x, y), x.Length - 2);
        var slope = new PowerLogitModel("y ~ x") { Lambda = 1, Df = DfMethod.Adjusted }.Fit(data).Coefficients[1];
        Relative(r * Math.Sqrt(df / (1 - r * r)), slope.Estimate / slope.AdjustedStandardError, 1e-3);
        Relative(df, slope.DegreesOfFreedom, 0.03);
    }

    [Fact]
    public void Doubt_about_the_variances_adds_no_degrees_of_freedom()
    {
        var (data, model) = (Read("six-slopes"), BySite with { Formula = "y ~ trt + x + (x | site)" });
        var restricted = (model with { Reml = true }).Fit(data).Coefficients[1];
        Near(4, restricted.DegreesOfFreedom, 0.1);
        Relative(restricted.DegreesOfFreedom, model.Fit(data).Coefficients[1].DegreesOfFreedom, 0.1);
    }

    [Fact]
    public void A_dispersion_with_a_slope_can_follow_lambda_for_ever()
    {
        var model = new PowerLogitModel("foodshare ~ log(income) | log(income)") { Subset = "income < 600" };
        Assert.Equal(double.PositiveInfinity, model.Fit(Samples.Engel).ConfidenceIntervals()[2]!.Value.Upper);
    }

    [Fact]
    public void Many_fits_give_what_their_p_values_use()
    {
        var data = Read("six-sites");
        string[] names = [.. Enumerable.Range(0, 60).Select(row => $"r{row}")];
        var matrix = new ResponseMatrix(names, [("response", [.. data.Numbers("y")])]);
        var slope = (BySite with { Formula = "~ trt + (1 | site)" }).FitEach(data.With("sample", names), matrix).Fits[0].Estimates[1];
        Relative(0.0385, slope.PValue, 0.03);
        Relative(slope.PValue, 2 * StudentT.CDF(0, slope.AdjustedStandardError, slope.DegreesOfFreedom, slope.Estimate), 1e-8);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4.5)]
    [InlineData(300)]
    public void The_reference_distributions_are_Students(double df)
    {
        var critical = StudentT.InvCDF(0, 1, df, 0.975);
        Relative(critical, Core.Reference.critical(df, 0.05), 1e-7);
        Relative(0.05, Core.Reference.twoSidedTail(df, critical), 1e-7);
        Relative(0.05, Core.Reference.rangeTail(2, df, critical * Math.Sqrt(2)), 1e-5);
        Relative(1 - FisherSnedecor.CDF(3, df, 2), Core.Reference.jointTail(3, df, 6), 1e-9);
    }

    [Fact]
    public void A_Gaussian_series_gets_neither_heavy_tails_nor_a_flat_top()
    {
        var (data, model) = (Read("gaussian-series"), new PowerLogitModel("y ~ ar1(t)") { Lambda = 1 });
        var normal = model.Fit(data).LogLikelihood;
        Assert.All([Family.StudentT(), Family.PowerExponential(), Family.SinhNormal()], family =>
            Near(normal, (model with { Family = family }).Fit(data).LogLikelihood, 0.5));
        Assert.True((model with { Family = Family.StudentT(), ZetaCriterion = ZetaCriterion.Upsilon }).Fit(data).Zeta < 2);
    }

    [Fact]
    public void Exposures_are_told_from_counts_of_rows()
    {
        var (data, model) = (Read("exposures"), new PowerLogitModel("y ~ x") { Family = Family.Beta });
        Near(0.0636, (model with { SamplingWeights = "w" }).Fit(data).Coefficients[1].StandardError, 1e-4);
        Assert.Contains((model with { Weights = "w" }).Fit(data).Warnings, note => note.Contains("SamplingWeights", StringComparison.Ordinal));
        Refused(ProblemKind.BadArgument, () => (model with { Weights = "w", SamplingWeights = "w" }).Fit(data), "either");
    }

    [Fact]
    public void The_conditional_AIC_prefers_a_smooth_to_an_overfitted_spline()
    {
        static ModelFit Fit(string formula) => new PowerLogitModel(formula) { Lambda = 1 }.Fit(Read("bend"));
        var (smooth, spline) = (Fit("y ~ s(x)"), Fit("y ~ ns(x, 17)"));
        Assert.True(spline.Aic < smooth.Aic && smooth.ConditionalAic < spline.ConditionalAic);
        Assert.Equal(spline.Aic, spline.ConditionalAic);
    }

    [Fact]
    public void Overlapping_smooths_test_what_is_identified()
    {
        var levels = new PowerLogitModel("y ~ f + s(x) + s(x, by = f)").Fit(Read("one-level-differs")).Smooths;
        Assert.True(levels[1].PValue is null && levels[2].PValue > 0.1 && levels[3].PValue < 1e-10);

        var shared = new PowerLogitModel("y ~ x * f + s(x)").Fit(Read("shared-slope"));
        Assert.Null(shared.Coefficients[1].PValue);
        Assert.True(shared.TestTerms().Terms[0].WaldP < 1e-10);
    }

    [Fact]
    public void A_Gaussian_models_shares_of_variance_are_Nakagawas()
    {
        var fit = (BySite with { Formula = "y ~ x + (1 | site)" }).Fit(Read("regions"));
        var (between, within) = (Math.Pow(fit.Random[0].Estimate, 2), Math.Exp(2 * fit.Coefficients[2].Estimate));
        Assert.True(fit.PseudoR2 > 0.85 && fit.MarginalR2 < 0.01);
        Near(between / (between + within), fit.Icc, 0.02);
        Near(fit.MarginalR2 + (1 - fit.MarginalR2) * fit.Icc ?? 0, fit.ConditionalR2, 1e-9);
        var errors = fit.PredictMean(Read("regions")).Zip(Read("regions").Numbers("y"), (mean, y) => mean - y);
        Relative(errors.RootMeanSquare(), fit.Rmse, 0.02);
    }

    [Fact]
    public void The_columns_that_lose_many_rows_are_named()
    {
        var data = Samples.Simulated(100);
        IReadOnlyList<string> Notes(int every) =>
            new PowerLogitModel("y ~ x + sparse") { Lambda = 1 }
                .Fit(data.With("sparse", [.. Enumerable.Range(0, 100).Select(row => row % every == 0 ? double.NaN : Math.Sin(row))]))
                .Warnings;
        Assert.Matches("50 of 100 rows.*'sparse' lacks 50", Assert.Single(Notes(2)));
        Assert.Empty(Notes(10));
    }

    private static Table Read(string name) => TableFile.Read(Samples.Local($"faults/{name}.csv"));
}
