using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>No result may depend on whether a tape was interpreted or compiled, or on when that changed.</summary>
public class InterpreterTests
{
    private static readonly double[] Edges =
    [
        0,
        -0.0,
        1,
        1e-310,
        1e300,
        -1e300,
        double.NaN,
        double.PositiveInfinity,
        double.NegativeInfinity,
    ];

    private static readonly Dictionary<string, Func<Jet, Jet>> Formulas = new()
    {
        ["arithmetic"] = x => (x + 3) * (2 - x) / (1 + x * x) + Jet.Sqrt(x),
        ["constant"] = _ => 2.5,
        ["guarded"] = x => Jet.Pow(x * x, 1.25),
        ["kink"] = x => Jet.Abs(x - 1) * Jet.Tanh(x),
        ["scalar"] = x => Jet.Sin(x) * Jet.LogNormalCdf(x),
        ["gamma"] = x => Jet.LogGamma(Jet.Log1pExp(x)),
        ["slash"] = Core.GeneratorModule.slash(1.4).LogDensity,
        ["long"] = x => Enumerable.Range(1, 120).Aggregate(Jet.Zero, (sum, k) => sum + x / (k + x * x)),
    };

    public static TheoryData<string> Names => [.. Formulas.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Interpreted_and_compiled_tapes_give_the_same_bits(string name)
    {
        var (tape, random) = (Derivatives(Formulas[name]), new Random(1));
        double[] xs = [.. Edges, .. Enumerable.Range(0, 700).Select(_ => 12 * random.NextDouble() - 4)];

        // Tapes of one shape count their rows together, so the switch within a run must come first.
        var switching = Bits(tape, 300, xs);
        Assert.Equal(Bits(tape, long.MaxValue, xs), switching);
        Assert.Equal(Bits(tape, 0, xs), switching);
    }

    [Fact]
    public void Tapes_that_share_their_code_keep_their_own_constants_and_series()
    {
        double[] xs = [0.3, 1.7, 4];
        foreach (var zeta in new[] { 1.3, 1.7, 9.1 })
        {
            var tape = Derivatives(Core.GeneratorModule.slash(zeta).LogDensity);
            var values = new AutoDiff.Program(tape, 0).Columns(1, [xs])[0];
            Assert.All(xs.Index(), x => Assert.Equal(Point.run(tape, [x.Item])[0], values[x.Index], 1e-12));
        }
    }

    [Fact]
    public void A_row_does_not_depend_on_whether_its_neighbours_are_extreme()
    {
        var tape = TapeModule.trace(
            1,
            FuncConvert.FromFunc<Jet[], Jet[]>(x => [Jet.Exp(x[0]), Jet.Log(x[0] * x[0]), Jet.Log1p(x[0] * x[0])])
        );
        double[] xs = [.. Enumerable.Range(0, 1000).Select(i => 1.409 * i - 704.1)];
        var beside = Bits(tape, 0, [.. xs.SelectMany(x => new[] { double.NaN, x })]);
        Assert.Equal(Bits(tape, 0, xs), beside.Where((_, i) => i % 2 == 1));
    }

    private static Tape Derivatives(Func<Jet, Jet> f) => TapeModule.derivatives(2, FuncConvert.FromFunc(f));

    private static long[] Bits(Tape tape, long patience, double[] xs) =>
        [
            .. new AutoDiff.Program(tape, patience)
                .Columns(1, [xs])
                .SelectMany(column => column)
                .Select(value => BitConverter.DoubleToInt64Bits(double.IsNaN(value) ? double.NaN : value)),
        ];
}
