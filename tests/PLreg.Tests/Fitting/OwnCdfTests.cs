using PLreg.AutoDiff;
using PLreg.IO;
using static System.Math;

namespace PLreg.Tests;

/// <summary>A user's distribution function is checked against their density.</summary>
public class OwnCdfTests
{
    private const string Formula = "foodshare ~ log(income)";

    private static readonly Likelihood Power = new(
        "power",
        ["shape"],
        (y, eta) => eta[0] + (Jet.Exp(eta[0]) - 1) * Jet.Log(y)
    );

    private static readonly Dictionary<string, (Func<double, double[], double> Cdf, string Reason)> Wrong = new()
    {
        ["survival"] = ((y, eta) => 1 - Right(y, eta), "not P(Y > y)"),
        ["NaN"] = ((_, _) => double.NaN, "is NaN"),
        ["NaN in a tail"] = ((y, eta) => y < 0.05 ? double.NaN : Right(y, eta), "is NaN"),
        ["forgotten exp"] = ((y, eta) => Pow(y, eta[0]), "does not match"),
        ["logarithm"] = ((y, eta) => Log(Right(y, eta)), "from 0 to 1"),
        ["percent"] = ((y, eta) => 100 * Right(y, eta), "from 0 to 1"),
        ["halved"] = ((y, eta) => Right(y, eta) / 2, "does not match"),
        ["constant"] = ((_, _) => 0.5, "does not match"),
        ["always 1"] = ((_, _) => 1, "does not match"),
        ["shifted"] = ((y, eta) => Min(1, Right(y, eta) + 0.01), "does not match"),
        ["step"] = ((y, _) => y < 0.7 ? 0 : 1, "does not match"),
        ["slightly off"] = ((y, eta) => Right(y, [eta[0] + 0.002]), "does not match"),
        ["wrong in some rows"] = ((y, eta) => Right(y, [Max(eta[0], 0.5)]), "does not match"),
    };

    public static TheoryData<string> Faults => [.. Wrong.Keys];

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_wrong_cdf_is_refused_with_the_reason(string fault) =>
        Refused(ProblemKind.BadFunction, () => Fit(Wrong[fault].Cdf), "The cdf of 'power'", Wrong[fault].Reason);

    [Fact]
    public void A_cdf_may_write_to_its_array_or_have_single_precision()
    {
        var medians = Fit(Right).PredictMedian(Samples.Engel);
        AllNear(medians, Fit((y, eta) => Pow(y, eta[0] = Exp(eta[0]))).PredictMedian(Samples.Engel), 0);
        AllNear(medians, Fit((y, eta) => (float)Right(y, eta)).PredictMedian(Samples.Engel), 1e-6);
    }

    [Fact]
    public void A_cdf_that_changes_is_refused_before_and_after_the_fit()
    {
        var k = 1.0;
        var model = Model((y, eta) => Right(y, [k * eta[0]]));
        var fit = model.Fit(Samples.Engel);
        var distribution = fit.PredictDistribution(Samples.Engel)[0]!;
        k = 1.1;
        Refused(ProblemKind.BadFunction, () => model.Fit(Samples.Engel), "has changed");
        Refused(ProblemKind.BadFunction, () => fit.PredictMedian(Samples.Engel), "has changed");
        Refused(ProblemKind.BadFunction, () => fit.Residuals(), "has changed");
        Assert.Contains("has changed", Assert.ThrowsAny<Exception>(() => distribution.Mean).Message);
    }

    [Fact]
    public void A_cdf_is_checked_on_new_rows_and_in_a_loaded_model()
    {
        var capped = Fit((y, eta) => Right(y, [Min(eta[0], 3)]));
        Refused(ProblemKind.BadFunction, () => capped.PredictMedian(new Table().With("income", [1e-3])), "not match");

        var saved = ModelFile.ToJson(Fit(Right));
        Assert.All(Wrong.Keys.Except(["NaN in a tail", "shifted"]), fault =>
            Refused(
                ProblemKind.BadFunction,
                () => ModelFile.FromJson(saved, Model(Wrong[fault].Cdf)).PredictMedian(Samples.Engel),
                Wrong[fault].Reason
            )
        );
    }

    [Theory]
    [InlineData(0, 1e-7)]
    [InlineData(-300, 1)]
    [InlineData(22, 1)]
    [InlineData(0, 5)]
    public void A_right_cdf_passes_however_narrow_kinked_heavy_or_near_a_bound(double centre, double scale)
    {
        (Func<Jet, Jet> LogDensity, Func<double, double> Cdf)[] shapes =
        [
            (z => -z * z / 2 - Log(2 * PI) / 2, Core.Special.normalCdf),
            (z => -Jet.Abs(z) - Log(2), z => z < 0 ? Exp(z) / 2 : 1 - Exp(-z) / 2),
            (z => -Jet.Log1p(z * z) - Log(PI), z => 0.5 + Atan(z) / PI),
        ];
        var random = new Random(1);
        var table = new Table().With(
            "y",
            Enumerable.Range(0, 60).Select(_ => 1 / (1 + Exp(-centre - scale * (4 * random.NextDouble() - 2))))
        );
        foreach (var (logDensity, cdf) in shapes)
        {
            var likelihood = new Likelihood(
                "own",
                ["centre", "scale"],
                (y, eta) =>
                    logDensity((Jet.Log(y / (1 - y)) - eta[0]) / Jet.Exp(eta[1])) - eta[1] - Jet.Log(y * (1 - y))
            )
            {
                Start = _ => [centre, Log(scale)],
                Cdf = (y, eta) => cdf((Log(y / (1 - y)) - eta[0]) / Exp(eta[1])),
            };
            var fit = new PowerLogitModel("y ~ 1") { Family = Family.FromLikelihood(likelihood) }.Fit(table);
            Relative(1 / (1 + Exp(-fit.Coefficients[0].Estimate)), fit.PredictMedian(table)[0], 1e-11);
        }
    }

    private static double Right(double y, double[] eta) => Pow(y, Exp(eta[0]));

    private static PowerLogitModel Model(Func<double, double[], double> cdf) =>
        new(Formula) { Family = Family.FromLikelihood(Power with { Cdf = cdf }) };

    private static ModelFit Fit(Func<double, double[], double> cdf) => Model(cdf).Fit(Samples.Engel);
}
