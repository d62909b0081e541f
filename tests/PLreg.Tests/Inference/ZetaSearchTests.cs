namespace PLreg.Tests;

/// <summary>The search follows one maximum from ζ to ζ, and must give what a fit of its own gives at each.</summary>
public class ZetaSearchTests
{
    private static readonly PowerLogitModel Model = new("y ~ x | w");

    private static readonly Dictionary<string, Func<double?, Family>> Families = new()
    {
        ["t"] = Family.StudentT,
        ["pe"] = Family.PowerExponential,
        ["slash"] = Family.Slash,
        ["hyperbolic"] = Family.Hyperbolic,
        ["sinh-normal"] = Family.SinhNormal,
    };

    [Theory]
    [InlineData("t", 150, null)]
    [InlineData("pe", 150, 1.0)]
    [InlineData("slash", 60, 0.0)]
    [InlineData("hyperbolic", 60, null)]
    [InlineData("sinh-normal", 30, 1.0)]
    public void Every_point_of_the_curve_is_the_fit_at_its_zeta(string family, int rows, double? lambda)
    {
        var fit = CheckCurve(Model with { Lambda = lambda }, family, Samples.Simulated(rows, 3, Family.StudentT(4)));
        Assert.True(fit.ZetaCurve.Count >= 25);
    }

    [Theory]
    [InlineData("t")]
    [InlineData("slash")]
    [InlineData("sinh-normal")]
    public void Where_another_maximum_takes_over_the_curve_goes_with_it(string family) =>
        CheckCurve(new("yield ~ factor(batch) + temp | temp") { Lambda = 1 }, family, Samples.Published("gasoline"));

    [Fact]
    public void Many_rows_take_fewer_points_over_the_same_range()
    {
        var fit = CheckCurve(Model, "t", Samples.Simulated(10_000, 1, Family.StudentT(4)));
        Assert.InRange(fit.ZetaCurve.Count, 15, 25);
        Assert.Equal((1, 100), (fit.ZetaCurve[0].Zeta, fit.ZetaCurve[^1].Zeta));
        Assert.InRange(fit.Zeta!.Value, 3.5, 4.5);
    }

    [Fact]
    public void Weights_bounds_and_inflation_are_carried_along() =>
        CheckCurve(
            new("I(10 * y) ~ x | w | x") { Weights = "1 + (x > 0)", Bounds = new(0, 10) },
            "t",
            Samples.Inflated(120)
        );

    [Fact]
    public void Intervals_and_ordered_boundaries_are_carried_along()
    {
        var table = Samples.Simulated(80);
        var rounded = table.With("y", table.Numbers("y").Select(y => Math.Round(20 * y) / 20));
        CheckCurve(Model with { Rounded = 0.05, Lambda = 1 }, "t", rounded);
        CheckCurve(Model with { Boundary = Boundary.Ordered, Lambda = 1 }, "t", Samples.Inflated(120));
    }

    [Theory]
    [InlineData(40)]
    [InlineData(10_000)]
    public void The_curve_does_not_depend_on_the_threads(int rows)
    {
        var table = Samples.Simulated(rows, 2, Family.StudentT(3));
        IEnumerable<(double, double?, double?)> Curve(int threads) =>
            (Model with { Family = Family.StudentT(), Threads = threads })
                .Fit(table)
                .ZetaCurve.Select(point => (point.Zeta, point.Upsilon, point.LogLikelihood));
        Assert.Equal(Curve(1), Curve(3));
    }

    private static ModelFit CheckCurve(PowerLogitModel model, string family, Table table)
    {
        var fit = (model with { Family = Families[family](null) }).Fit(table);
        foreach (var point in fit.ZetaCurve)
        {
            var own = (model with { Family = Families[family](point.Zeta) }).Fit(table);
            Assert.Equal(own.Converged, point.LogLikelihood is not null);
            if (own.Converged)
            {
                Near(own.LogLikelihood, point.LogLikelihood, 1e-5, $"log-likelihood at {point.Zeta}");
                Near(own.Upsilon, point.Upsilon, 1e-6, $"Υ at {point.Zeta}");
            }
        }

        return fit;
    }
}
