using MathNet.Numerics;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;
using static System.Math;

namespace PLreg.Tests;

/// <summary>Each primitive's value and rule by itself, on one point and in SIMD lanes.</summary>
public class PrimitiveTests
{
    private static readonly Dictionary<
        string,
        (Func<Jet, Jet> OnJets, Func<double, double> Plain, double From, double To)
    > Primitives = new()
    {
        ["arithmetic"] = (
            x => (3 - x) * (x + 2) / (x * x + 1) - -x / 4 + 2 / (x + 9),
            x => (3 - x) * (x + 2) / (x * x + 1) + x / 4 + 2 / (x + 9),
            -4,
            4
        ),
        ["exp"] = (Jet.Exp, Exp, -30, 30),
        ["expm1"] = (Jet.Expm1, x => Exp(x) - 1, -1, 1),
        ["log"] = (Jet.Log, Log, 0.05, 50),
        ["log1p"] = (Jet.Log1p, SpecialFunctions.Log1p, -0.9, 9),
        ["sqrt"] = (Jet.Sqrt, Sqrt, 0.05, 50),
        ["abs"] = (x => Jet.Abs(x) + 2 * Jet.Abs(x - 9), x => Abs(x) + 2 * Abs(x - 9), 0.1, 8),
        ["whole power"] = (x => Jet.Pow(x, 5.0) + Jet.Pow(x, -2.0), x => Pow(x, 5) + Pow(x, -2), -3, -0.2),
        ["power"] = (x => Jet.Pow(x, 1.7), x => Pow(x, 1.7), 0.05, 9),
        ["varying power"] = (x => Jet.Pow(x, x), x => Pow(x, x), 0.1, 4),
        ["logistic"] = (Jet.Logistic, SpecialFunctions.Logistic, -9, 9),
        ["log1pexp"] = (Jet.Log1pExp, x => Log(1 + Exp(x)), -9, 9),
        ["log1mexp"] = (Jet.Log1mExp, x => Log(1 - Exp(x)), -5, -0.05),
        ["sinh"] = (Jet.Sinh, Sinh, -2, 2),
        ["cosh"] = (Jet.Cosh, Cosh, -5, 5),
        ["tanh"] = (Jet.Tanh, Tanh, -3, 3),
        ["sin"] = (Jet.Sin, Sin, -5, 5),
        ["cos"] = (Jet.Cos, Cos, -5, 5),
        ["atan"] = (Jet.Atan, Atan, -5, 5),
        ["normal cdf"] = (Jet.NormalCdf, x => SpecialFunctions.Erfc(-x / Sqrt(2)) / 2, -6, 6),
        ["log normal cdf"] = (Jet.LogNormalCdf, x => Log(SpecialFunctions.Erfc(-x / Sqrt(2)) / 2), -30, 4),
        ["log gamma"] = (Jet.LogGamma, SpecialFunctions.GammaLn, 0.05, 16),
        ["tan"] = (Jet.Tan, Tan, -1.2, 1.2),
        ["log10"] = (Jet.Log10, Log10, 0.05, 50),
        ["erf"] = (Jet.Erf, SpecialFunctions.Erf, -4, 4),
        ["min and max"] = (x => Jet.Min(x * x, 9 * x) + Jet.Max(-x, Jet.Sin(x)), x => x * x + Sin(x), 0.1, 3),
        ["log beta"] = (x => Jet.LogBeta(x, 3 * x + 1), x => SpecialFunctions.BetaLn(x, 3 * x + 1), 0.1, 6),
        ["log sum exp"] = (
            x => Jet.LogSumExp(x + 800, 800 - 2 * x, double.NegativeInfinity, 800) - 800,
            x => Log(Exp(x) + Exp(-2 * x) + 1),
            -9,
            9
        ),
        ["incomplete beta"] = (
            x => Core.Partition.logIncompleteBeta(x, 9 / x, 0.2, 0.7) - Jet.LogBeta(x, 9 / x),
            x => Log(SpecialFunctions.BetaRegularized(x, 9 / x, 0.7) - SpecialFunctions.BetaRegularized(x, 9 / x, 0.2)),
            0.5,
            9
        ),
        ["incomplete beta from 0"] = (
            x => Core.Partition.logIncompleteBeta(x * x, 20 * x, 0, 0.4) - Jet.LogBeta(x * x, 20 * x),
            x => Log(SpecialFunctions.BetaRegularized(x * x, 20 * x, 0.4)),
            0.05,
            2
        ),
        ["slash integral"] = (
            x => Core.Partition.logSlashIntegral(x, 9 * x * x),
            x => Log(SpecialFunctions.GammaLowerIncomplete(x, 9 * x * x)) - x * Log(9 * x * x),
            0.2,
            6
        ),
        ["phi"] = (Jet.Phi, x => x == 0 ? 0 : Log(x / (2 * Sinh(x / 2))) + x / 2, 0, 1),
        ["phi far out"] = (Jet.Phi, x => Log(x / (1 - Exp(-x))), 1, 2000),
        ["long series"] = (
            x => Jet.Series([.. Enumerable.Range(0, 40).Select(k => 1 / SpecialFunctions.Factorial(k))], x),
            Exp,
            -1,
            3
        ),
        ["choice"] = (x => Jet.IfLess(x, 9, x * x, Jet.Log(-x)), x => x * x, 0, 8),
    };

    public static TheoryData<string> Names => [.. Primitives.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_of_three_derivatives_is_the_slope_of_the_one_before(string name)
    {
        var (onJets, plain, from, to) = Primitives[name];
        var tape = Compile(onJets, 3);
        Seeded.ForAll(Seeded.Between(from, to), 60, x =>
        {
            double[] At(double offset) => Point.run(tape, [x + offset]);
            var (here, h) = (At(0), 1e-4);
            Near(plain(x), here[0], 2e-13 * (1 + Abs(here[0])), "value");
            for (var order = 1; order <= 3; order++)
            {
                var slope =
                    (8 * (At(h)[order - 1] - At(-h)[order - 1]) - At(2 * h)[order - 1] + At(-2 * h)[order - 1])
                    / (12 * h);
                Near(slope, here[order], 1e-8 * (1 + Abs(here[order]) + Abs(here[order - 1])), $"derivative {order}");
            }
        });
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Lanes_agree_with_one_point_whatever_the_row_count(string name)
    {
        var (onJets, _, from, to) = Primitives[name];
        var tape = Compile(onJets, 2);
        foreach (var count in new[] { 1, 7, 33, 128, 131 })
        {
            double[] xs = [.. Enumerable.Range(0, count).Select(i => from + (to - from) * i / count)];
            var columns = new AutoDiff.Program(tape).Columns(1, [xs]);
            foreach (var (i, x) in xs.Index())
            {
                Assert.All(Point.run(tape, [x]).Index(), output =>
                    Near(output.Item, columns[output.Index][i], 1e-12 * (1 + Abs(output.Item)))
                );
            }
        }
    }

    [Fact]
    public void Vector_exp_and_logs_are_within_two_units_in_the_last_place_and_right_at_the_edges()
    {
        var random = new Random(1);
        double[] edges =
        [
            0,
            -0.0,
            1,
            -1,
            -2,
            double.NaN,
            double.PositiveInfinity,
            double.NegativeInfinity,
            double.Epsilon,
            1e-310,
            double.MaxValue,
            709.78,
            709.79,
            -708.5,
            -745.1,
            -745.2,
            1e-17,
        ];
        double[] xs =
        [
            .. edges,
            .. Enumerable
                .Range(0, 60_000)
                .Select(i =>
                    i % 3 == 0 ? 1400 * random.NextDouble() - 700
                    : i % 3 == 1 ? 2 * random.NextDouble()
                    : Exp(1400 * random.NextDouble() - 700)
                ),
        ];
        foreach (
            var (onJets, plain) in new (Func<Jet, Jet>, Func<double, double>)[]
            {
                (Jet.Exp, Exp),
                (Jet.Log, Log),
                (Jet.Log1p, Core.Special.log1p),
            }
        )
        {
            foreach (var (x, value) in xs.Zip(new AutoDiff.Program(Compile(onJets, 0)).Columns(1, [xs])[0]))
                Near(plain(x), value, 2 * (BitIncrement(Abs(plain(x))) - Abs(plain(x))), $"{plain.Method.Name}({x})");
        }
    }

    [Fact]
    public void Small_arguments_keep_their_digits()
    {
        Assert.All(new Func<Jet, Jet>[] { Jet.Expm1, Jet.Log1p, Jet.Sinh, Jet.Tanh }, f =>
            Relative(1e-17, Differentiation.FDiff2(f)(1e-17).Value, 1e-15)
        );
        Relative(Exp(-50), Differentiation.FDiff2(Jet.Log1pExp)(50).Second, 1e-14);
        Relative(-Exp(-50), Differentiation.FDiff2(Jet.Log1mExp)(-50).Value, 1e-14);
    }

    [Fact]
    public void Log_gamma_gives_digamma_and_trigamma()
    {
        var (_, digamma, trigamma) = Differentiation.FDiff2(Jet.LogGamma)(1);
        Near(-Constants.EulerMascheroni, digamma, 1e-14);
        Near(PI * PI / 6, trigamma, 1e-14);
    }

    [Fact]
    public void A_zero_tangent_wins_over_an_infinite_slope_also_in_lanes()
    {
        var tape = Compile(x => Jet.Pow(x * x, 1.25), 2);
        Assert.Equal([0, 0, 0], Point.run(tape, [0]));
        Assert.Equal(
            [0, 0, 0],
            new AutoDiff.Program(tape)
                .Columns(
                    1,
                    [
                        [1, 0, 2],
                    ]
                )
                .Select(column => column[1])
        );
    }

    [Fact]
    public void Gradient_and_Hessian_of_Rosenbrocks_function()
    {
        static Jet Rosenbrock(Jet[] x) => Jet.Pow(1 - x[0], 2.0) + 100 * Jet.Pow(x[1] - x[0] * x[0], 2.0);
        var (value, gradient, hessian) = Differentiation.FGradHessian(Rosenbrock)([2, 3]);
        Assert.Equal([101, 802, -200, 3602, -800, -800, 200], [value, .. gradient, .. hessian.Cast<double>()]);
        Assert.Equal(gradient, Differentiation.Grad(Rosenbrock)([2, 3]));
        Assert.Equal(hessian, Differentiation.Hessian(Rosenbrock)([2, 3]));
    }

    [Fact]
    public void A_sum_of_many_terms_does_not_overflow_the_stack() =>
        Near(
            30_000 * 29_999.0 / 2 * 6,
            Differentiation.Diff(x => Enumerable.Range(0, 30_000).Aggregate(Jet.Zero, (sum, k) => sum + k * x * x))(3),
            1e-3
        );

    private static Tape Compile(Func<Jet, Jet> f, int order) => TapeModule.derivatives(order, FuncConvert.FromFunc(f));
}
