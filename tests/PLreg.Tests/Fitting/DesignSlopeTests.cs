namespace PLreg.Tests;

public class DesignSlopeTests
{
    private static readonly double[] X = [1, 2.5, 3, 4.2, 7, 7.5, 9, 12, 13, 20, 21, 22.5];

    private static readonly Table Data = new Table()
        .With("y", X.Select(x => x / 30))
        .With("x", X)
        .With("g", X.Select((_, i) => i % 2 == 0 ? "a" : "b"))
        .With("z", [3, 0, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]);

    [Theory]
    [InlineData("x * g + z")]
    [InlineData("log(x):sqrt(x):z + offset(log1p(x)) + offset(z)")]
    [InlineData("I(-x^2 / (1 + x) - 2^x * 1e-6 + x^(x / 30)) + log(x, 3) + log(5, x + 1)")]
    [InlineData("exp(-x) + abs(x - 8) + log2(x) + log10(x) + sin(x) + cos(z * x)")]
    [InlineData("scale(x^2) + poly(log(x), 3):g")]
    [InlineData("poly(x, 3, raw = TRUE) + I(x * (z > 3))")]
    [InlineData("ns(x, 3) * g")]
    [InlineData("bs(x, df = 5) + bs(log(x), degree = 1, knots = 2):z")]
    [InlineData("ifelse(g == 'a', x^2, 1 / x) + pmin(x, 10) + pmax(x, z, 2) + I((x - mean(x)) / sd(x))")]
    [InlineData("qlogis(x / 30) + plogis(x) + asin(x / 30) + acos(x / 30) + tan(x / 30) + atan(x) + I(x %% 5)")]
    [InlineData("tanh(x / 9) + asinh(x) + expm1(-x) + as.numeric(x) + round(x / 7) + factor(z > 3):x")]
    public void Slopes_agree_with_differences(string part)
    {
        var schema = Schema(part);
        double[] x = [.. X.Select(value => 1.2 * value - 0.5)];
        Core.Lookup.Frame At(double shift) =>
            Core.SchemaModule.frame(schema, Data.With("x", x.Select(value => value + shift)).Inner);
        double[] Cells(Core.Design design) =>
            [
                .. Enumerable.Range(0, design.Size).SelectMany(j => Core.DesignModule.column(x.Length, design, j)),
                .. design.Offset?.Value ?? [],
            ];
        var above = Cells(Core.SchemaModule.designs(schema, At(1e-5))[0]);
        var below = Cells(Core.SchemaModule.designs(schema, At(-1e-5))[0]);
        AllNear(
            [.. above.Zip(below, (a, b) => (a - b) / 2e-5)],
            Cells(Core.SchemaModule.slopes(schema, At(0), "x")[0]),
            1e-6
        );
    }

    [Fact]
    public void An_infinite_slope_stays_infinite_unless_a_factor_is_zero()
    {
        var schema = Schema("0 + sqrt(z):g");
        var slopes = Core.SchemaModule.slopes(schema, Core.SchemaModule.frame(schema, Data.Inner), "z")[0];
        Assert.Equal([0, double.PositiveInfinity], Core.DesignModule.columns(slopes).Select(column => column[1]));
    }

    private static Core.Schema Schema(string part) =>
        Core.Preparation.prepare(Data.Inner, new PowerLogitModel("y ~ " + part).ToCore()).Schema;
}
