using PLreg.IO;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>Latent terms under densities far from the normal, and with times that are not plain numbers.</summary>
public class AwkwardLatentTests
{
    private static Table Read(string name) => TableFile.Read(Samples.Local($"faults/{name}.csv"));

    private static ModelFit Series(string time, Table? table = null) =>
        new PowerLogitModel($"y ~ ar1({time} | g)") { Family = Family.Beta }.Fit(table ?? Read("year-month"));

    [Fact]
    public void A_curvature_that_overflows_does_not_end_the_search() =>
        Assert.True(new PowerLogitModel("y ~ s(x)") { Family = Family.SinhNormal(3) }.Fit(Read("bend")).Converged);

    [Theory]
    [InlineData(2.2)]
    [InlineData(3)]
    [InlineData(3.3)]
    public void A_cusp_in_the_curvature_leaves_the_estimates_of_Laplace_near_those_of_quadrature(double zeta)
    {
        var model = new PowerLogitModel("y ~ x + (1 | g)") { Family = Family.PowerExponential(zeta), Lambda = 1 };
        var exact = model.Fit(Read("two-integrals"));
        var laplace = (model with { Integration = Integration.Laplace }).Fit(Read("two-integrals"));
        foreach (var (want, got) in exact.Coefficients.Zip(laplace.Coefficients))
        {
            Near(want.Estimate, got.Estimate, 0.2 * want.StandardError!.Value, want.Term);
            Relative(want.StandardError, got.StandardError, 0.1, want.Term);
        }

        Assert.True(laplace.VerifyDerivatives().LargestFromClosedForms < 1e-5);
        Assert.True((model with { Formula = "y ~ s(x)" }).Fit(Read("bend")).Converged);
    }

    [Fact]
    public void A_test_integrates_both_models_by_one_method()
    {
        var model = new PowerLogitModel("y ~ s(x) + (1 | g)") { Family = Family.StudentT(3), Lambda = 1 };
        var full = model.Fit(Read("two-integrals"));
        var reduced = (model with { Formula = "y ~ x + (1 | g)" }).Fit(Read("two-integrals"));
        Assert.Equal(Integration.Quadrature, reduced.Integration);
        Near(0.0150, full.Test(reduced).LikelihoodRatio.PValue, 1e-4);

        var alike = ModelFit.IntegratedAlike(full, reduced);
        Near(4.7085, 2 * (alike[0].LogLikelihood - alike[1].LogLikelihood), 1e-3);
        Near(4.7085, full.BootstrapTest(reduced, new(2, 1)).Statistic, 1e-3);
    }

    [Theory]
    [InlineData("y ~ x + ar1(t)")]
    [InlineData("y ~ x | x + ar1(t)")]
    public void A_slope_beside_a_series_is_that_of_the_predictions(string formula)
    {
        var table = Read("series-slope");
        var fit = new PowerLogitModel(formula) { Lambda = 1 }.Fit(table);
        double Slope(Func<Table, double[]> predict)
        {
            double At(double shift) => predict(table.With("x", table.Numbers("x").Select(x => x + shift))).Average();
            return (At(1e-4) - At(-1e-4)) / 2e-4;
        }

        Near(Slope(fit.Population().PredictMedian), fit.MarginalEffects()[0].Estimate, 1e-7);
        Near(Slope(fit.Population().PredictMean), fit.MeanEffects()[0].Estimate, 1e-6);
    }

    [Theory]
    [InlineData("factor(ym) + 0")]
    [InlineData("ym")]
    public void Uneven_steps_are_named_with_the_way_to_make_them_even(string time)
    {
        var fit = Series(time);
        Near(385.623, fit.LogLikelihood, 1e-3);
        var note = Assert.Single(fit.Warnings, note => note.Contains("202012 to 202101", StringComparison.Ordinal));
        Assert.Contains("ar1(as.numeric(factor(ym)) | g)", note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("as.numeric(factor(ym))")]
    [InlineData("visit")]
    [InlineData("factor(visit) + 0")]
    [InlineData("unpadded")]
    public void Levels_are_one_step_apart_as_in_glmmTMB(string time)
    {
        var table = Read("year-month");
        table = table.With("unpadded", table.Numbers("t").Select(t => $"week {t}"));
        var fit = Series(time, table);
        Near(393.451, fit.LogLikelihood, 1e-3);

        using var scratch = new Scratch();
        ModelFile.Save(fit, scratch["model.json"]);
        var some = table.Select([400, 37, 5]);
        AllNear(Series("t").PredictMean(some), ModelFile.Load(scratch["model.json"]).PredictMean(some), 1e-7);
    }

    [Fact]
    public void Levels_in_a_given_order_are_times_in_that_order()
    {
        var table = Read("year-month");
        string[] names = [.. Enumerable.Range(0, 18).Select(step => ((char)('a' + step * 7 % 18)).ToString())];
        table = table.With("stage", table.Numbers("t").Select(t => names[(int)t - 1]));
        var fit = Series($"factor(stage, levels = c('{string.Join("', '", names)}')) + 0", table);
        Near(393.451, fit.LogLikelihood, 1e-3);
    }

    [Fact]
    public void A_level_that_was_not_fitted_cannot_be_forecast() =>
        Refused(ProblemKind.UnseenLevel, () => Series("visit").PredictMean(Samples.Csv("g,visit\n1,V19\n")), "row 1");
}
