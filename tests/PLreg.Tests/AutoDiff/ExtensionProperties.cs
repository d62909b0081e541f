using FsCheck.Fluent;
using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>The derivatives of intervals, cutpoints, curves and shapes, at random parameters.</summary>
public class ExtensionProperties
{
    private static readonly Table Rows = Samples.Inflated(40);

    public static TheoryData<string> Kinds => ["rounded", "limits", "ordered", "curve", "ordered curve", "rounded groups"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Scores_and_informations_are_the_slopes_of_the_log_likelihood(string kind) =>
        Seeded.ForAll(
            Gen.Frequency((5, Seeded.Generator), (1, Gen.Constant(Family.Beta))).Zip(Gen.Choose(1, 1000)),
            kind == "rounded groups" ? 5 : 14,
            item =>
            {
                var model = new PowerLogitModel("y ~ x | w") { Family = item.Item1 };
                var curve = model with { Formula = "y ~ a * exp(b * x) | w", Nonlinear = [("a", 1), ("b", 0)], Parameters = ["b ~ g"] };
                Check(
                    kind switch
                    {
                        "rounded" => model with { Rounded = 0.02 },
                        "limits" => model with { Formula = "interval(pmin(y, 0.7) * (y > 0.4), ifelse(y > 0.7, 1, pmax(y, 0.4))) ~ x | w" },
                        "ordered" => model with { Boundary = Boundary.Ordered },
                        "curve" => curve with { Subset = "y > 0 & y < 1" },
                        "ordered curve" => curve with { Boundary = Boundary.Ordered },
                        _ => model with { Formula = "y ~ x + (1 | g)", Rounded = 0.1, Integration = Integration.Laplace },
                    },
                    item.Item2,
                    // Differences are themselves poor at a kink and through an integral.
                    kind == "rounded groups" || item.Item1 is { Name: "pe", Zeta: < 2 } ? 1e-3 : 1e-5
                );
            }
        );

    [Theory]
    [InlineData("t")]
    [InlineData("pe")]
    [InlineData("slash")]
    [InlineData("hyperbolic")]
    [InlineData("sinh-normal")]
    public void So_they_are_in_an_estimated_zeta(string name) =>
        Seeded.ForAll(Gen.Choose(1, 1000), 4, seed =>
            Check(new("y ~ x | w") { Family = Family.Parse(name).WithZetaEstimated(), Boundary = Boundary.Ordered }, seed, 1e-5)
        );

    [Fact]
    public void The_cdf_on_jets_is_the_distributions_and_its_slope_is_the_density() =>
        Seeded.ForAll(Seeded.Generator.Zip(Seeded.Between(0.15, 0.85)), 60, item =>
        {
            var (family, y) = item;
            var law = new PowerLogitDistribution(family, 0.4, 0.9, 1.7);
            var (value, slope, _) = Differentiation.FDiff2(at => family.LogCdf(at, 0.4, 0.9, 1.7))(y);
            Relative(law.CumulativeDistribution(y), Math.Exp(value), 1e-10);
            Relative(law.Density(y), Math.Exp(value) * slope, 1e-9);
            Relative(law.DensityLn(y), Differentiation.FDiff2(at => family.LogDensity(at, 0.4, 0.9, 1.7))(y).Value, 1e-12);
        });

    [Fact]
    public void Tabulated_tails_are_right_to_the_last_digits() =>
        Seeded.ForAll(Seeded.Generator.Zip(Seeded.Between(-25, 12)), 300, item =>
        {
            var (generator, z) = (item.Item1.Generator, Math.Exp(item.Item2));
            Relative(generator.Law.LogTail.Invoke(z), generator.Tails.LogTail(-z), 2e-13);
        });

    [Fact]
    public void The_incomplete_beta_function_holds_for_tiny_and_huge_shapes() =>
        Seeded.ForAll(Seeded.Between(-6, 11).Three().Zip(Seeded.Between(0.001, 0.999)), 200, item =>
        {
            var (a, b, y) = (Math.Exp(item.Item1.Item1), Math.Exp(item.Item1.Item2), item.Item2);
            var logBeta = Core.Special.logBeta(a, b);
            var (below, above) = Core.Special.logBetaTails(a, b, logBeta, Math.Log(y), Math.Log(1 - y));
            double Integral(double from, double to) =>
                Differentiation.FDiff2(own => Core.Partition.logIncompleteBeta(own, b, from, to))(a).Value - logBeta;
            AllNear([below, above], [Integral(0, y), Integral(y, 1)], 1e-10 + 1e-14 * (a + b + Math.Abs(below + above)));
        });

    private static void Check(PowerLogitModel model, int seed, double tolerance)
    {
        var (surface, random) = (model.Surface(Rows), new Random(seed));
        double[] parameters =
        [
            .. surface.Terms.Select(term =>
                0.6 * random.NextDouble()
                + term switch
                {
                    ("cutpoint", "zero") => -2,
                    ("cutpoint", _) => 2,
                    ("shape", _) => -1.5,
                    ("skewness", _) => 0.5,
                    _ => 0.1,
                }
            ),
        ];
        Assert.InRange(surface.VerifyDerivatives(parameters).LargestFromDifferences, 0, tolerance);
    }
}
