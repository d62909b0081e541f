using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using PLreg.IO;

namespace PLreg.Tests;

public class PredictedIntervalTests
{
    private static readonly Table Field = TableFile.Read(Samples.Local("reference/field.csv"));

    [Fact]
    public void A_beta_models_mean_has_the_interval_of_its_predictor()
    {
        var fit = new PowerLogitModel("y ~ x") { Family = Family.Beta }.Fit(Read("skewed"));
        var (v, eta) = (fit.Covariance, fit.Coefficients[0].Estimate + 0.5 * fit.Coefficients[1].Estimate);
        var reach = 1.959963985 * Math.Sqrt(v[0, 0] + v[0, 1] + 0.25 * v[1, 1]);
        var (lower, upper) = fit.PredictMeanInterval(Samples.Csv("x\n0.5"))[0];
        AllNear([SpecialFunctions.Logistic(eta - reach), SpecialFunctions.Logistic(eta + reach)], [lower, upper], 1e-9);
    }

    /// <summary>The second is the interval of the same data without the zero, and the third is lme4's.</summary>
    [Theory]
    [InlineData("one-zero", "y ~ x | 1 | 1", "x\n5", 0.756, 0.972)]
    [InlineData("series-one-zero", "y ~ ar1(t) | 1 | 1", "t\n41", 0.138, 0.433)]
    [InlineData("new-groups", "y ~ x + (1 | g)", "x,g\n5,new", 0.875, 0.971)]
    public void One_zero_or_a_new_group_leaves_the_medians_interval(string data, string formula, string row, double lower, double upper)
    {
        var ends = Gaussian(formula).Fit(Read(data)).PredictMedianInterval(Samples.Csv(row))[0];
        AllNear([lower, upper], [ends.Lower, ends.Upper], 1e-3);
    }

    [Fact]
    public void Validation_allows_for_the_error_of_a_known_groups_effect()
    {
        var validation = Gaussian("y ~ 1 + (1 | g)").Validate(Read("two-a-group"), new() { HoldOut = "rows" });
        Near(0.9, validation.Coverage90!.Value.Estimate, 0.03);
    }

    [Fact]
    public void Estimation_error_adds_the_predictors_variance_and_the_dispersions()
    {
        var (fit, row) = (Gaussian("y ~ 1 + (1 | g)").Fit(Read("two-a-group")), Samples.Csv("g\n1"));
        var (ends, centre) = (fit.PredictMedianInterval(row)[0], SpecialFunctions.Logit(fit.PredictMedian(row)[0]));
        var (error, logSigma) = ((SpecialFunctions.Logit(ends.Upper) - centre) / 1.959963985, fit.Coefficients[1]);
        var wider = ModelFile.FromJson(ModelFile.ToJson(fit.WithEstimationError()));
        var upper = SpecialFunctions.Logit(wider.PredictQuantile(row, 0.95)[0]);
        double Below(double u) =>
            Normal.CDF(centre, double.Hypot(error, Math.Exp(logSigma.Estimate + u * logSigma.StandardError!.Value)), upper) * Normal.PDF(0, 1, u);
        Near(0.95, Integrate.OnClosedInterval(Below, -8, 8), 1e-6);
        Assert.Equal(fit.PredictMean(row), wider.PredictMean(row));
        Assert.Contains("WithEstimationError", Assert.Single(fit.QuantileNotes(row)), StringComparison.Ordinal);
        Assert.Empty(wider.QuantileNotes(row));
        Assert.Empty(Samples.EngelFit.QuantileNotes(Samples.Engel.Select([0])));
        Refused(ProblemKind.Unavailable, () => wider.Simulate(row, 1), "estimates as known");
    }

    /// <summary>On the logit scale the population is normal, however much wider the effects are than the noise.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(999)]
    public void A_row_far_out_is_averaged_as_well_and_one_too_far_spoils_no_other(double x)
    {
        var fit = (Gaussian("grouped ~ 1 + (x | site)") with { Integration = Integration.Laplace }).Fit(Field);
        var (first, second, correlation) = (fit.Random[0].Estimate, fit.Random[1].Estimate, fit.Random[2].Estimate);
        var variance = Math.Exp(2 * fit.Coefficients[1].Estimate) + first * first + 2 * correlation * first * second * x + second * second * x * x;
        var (population, rows) = (fit.Population(), new Table().With("x", [x, 1e10]));
        var expected = 1 - Normal.CDF(fit.Coefficients[0].Estimate, Math.Sqrt(variance), SpecialFunctions.Logit(0.8));
        AllNear([expected, double.NaN], population.PredictExceedance(rows, 0.8), 1e-7);
        var (ends, wald) = (population.PredictMedianInterval(rows)[0], fit.WaldIntervals()[0]!.Value);
        AllNear([SpecialFunctions.Logistic(wald.Lower), SpecialFunctions.Logistic(wald.Upper)], [ends.Lower, ends.Upper], 1e-5);
        Assert.Contains("row 2", Assert.Single(population.PredictionNotes(rows)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("t", "grouped ~ x | x")]
    [InlineData("normal", "grouped ~ x + (x | site) | x")]
    [InlineData("beta", "zeros ~ x + (1 | site) | 1 | x")]
    public void Many_rows_are_predicted_as_each_is_alone(string family, string formula)
    {
        FittedModel model = new PowerLogitModel(formula) { Family = Family.Parse(family, family == "t" ? 4 : null), Integration = formula.Contains('(') ? Integration.Laplace : null }.Fit(Field);
        model = model.Random.Count > 0 ? model.Population() : model;
        var rows = new Table().With("x", Generate.LinearSpaced(4500, 0.5, 4).Append(60));
        var all = (Table)model.Predict(rows, [0.9]);
        foreach (var row in new[] { 0, 1234, 4499, 4500 })
        {
            var alone = (Table)model.Predict(rows.Select([row]), [0.9]);
            Assert.All(all.ColumnNames.Skip(1), name => Near(alone.Numbers(name)[0], all.Numbers(name)[row], 2e-6, name));
        }
    }

    [Fact]
    public void An_own_likelihoods_mean_is_right_where_its_mass_crowds_at_a_bound()
    {
        // The density a y^(a − 1) has the mean a / (a + 1).
        var power = new Likelihood("power", ["rate"], (y, eta) => eta[0] + (AutoDiff.Jet.Exp(eta[0]) - 1) * AutoDiff.Jet.Log(y))
        {
            Cdf = (y, eta) => Math.Pow(y, Math.Exp(eta[0])),
        };
        var fit = new PowerLogitModel("y ~ x") { Family = Family.FromLikelihood(power) }.Fit(Read("skewed"));
        double[] predictors = [-4.7, 0, 6];
        var rows = new Table().With("x", [.. predictors.Select(eta => (eta - fit.Coefficients[0].Estimate) / fit.Coefficients[1].Estimate)]);
        AllNear(predictors.Select(SpecialFunctions.Logistic), fit.PredictMean(rows), 1e-7);
    }

    private static PowerLogitModel Gaussian(string formula) => new(formula) { Lambda = 1, Df = DfMethod.Infinite };

    private static Table Read(string name) => TableFile.Read(Samples.Local($"faults/{name}.csv"));
}
