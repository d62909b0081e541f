using System.Globalization;
using System.Reflection;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;
using static System.Double;

namespace PLreg.Tests;

/// <summary>The public differentiation functions give the right value or NaN.</summary>
public class EdgeTests
{
    private static readonly Dictionary<string, Func<Jet, Jet>> Primitives = new()
    {
        ["exp"] = Jet.Exp,
        ["expm1"] = Jet.Expm1,
        ["log"] = Jet.Log,
        ["log1p"] = Jet.Log1p,
        ["log1pexp"] = Jet.Log1pExp,
        ["log1mexp"] = Jet.Log1mExp,
        ["sqrt"] = Jet.Sqrt,
        ["reciprocal"] = x => 1 / x,
        ["cube"] = x => Jet.Pow(x, 3),
        ["inverse square"] = x => Jet.Pow(x, -2),
        ["power 1.5"] = x => Jet.Pow(x, 1.5),
        ["power -0.25"] = x => Jet.Pow(x, -0.25),
        ["self power"] = x => Jet.Pow(x, x),
        ["abs"] = Jet.Abs,
        ["logistic"] = Jet.Logistic,
        ["sinh"] = Jet.Sinh,
        ["cosh"] = Jet.Cosh,
        ["tanh"] = Jet.Tanh,
        ["sin"] = Jet.Sin,
        ["cos"] = Jet.Cos,
        ["atan"] = Jet.Atan,
        ["normal cdf"] = Jet.NormalCdf,
        ["log normal cdf"] = Jet.LogNormalCdf,
        ["log gamma"] = Jet.LogGamma,
    };

    public static TheoryData<string> Names => [.. Primitives.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_primitive_agrees_with_mpmath_from_the_least_double_to_the_greatest(string name)
    {
        var rows = File.ReadLines(Samples.Local("primitives/edges.csv"))
            .Select(line => line.Split(','))
            .Where(cells => cells[0] == name)
            .Select(cells => cells[1..].Select(cell => Parse(cell, CultureInfo.InvariantCulture)).ToArray())
            .ToArray();
        var compiled = Differentiation.FDiff2(Primitives[name]);
        Assert.NotEmpty(rows);
        Assert.All(rows, row =>
        {
            var (value, first, second) = compiled(row[0]);
            foreach (var (order, got) in new[] { value, first, second }.Index())
            {
                // log Γ near its roots, and the logistic's curvature near 0, are differences of numbers near 1.
                var floor = (name, order) switch
                {
                    ("log gamma", 0) => 1e-14,
                    ("logistic", 2) when Abs(row[0]) < 1 => 1e-16,
                    _ => 1e-320,
                };
                var want = row[order + 1];
                Near(want, got, IsFinite(want) ? floor + 1e-12 * Abs(want) : 0, $"order {order} at {row[0]}");
            }
        });
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void At_NaN_all_is_NaN_and_at_an_infinity_each_result_is_its_limit_or_NaN(string name)
    {
        Is([NaN, NaN, NaN], Primitives[name], NaN);
        foreach (var sign in new[] { -1, 1 })
        {
            var far = At(Primitives[name], sign * 1e300);
            foreach (var (near, limit) in far.Zip(At(Primitives[name], sign * PositiveInfinity)))
            {
                var reached = IsInfinity(limit) ? near * Sign(limit) > 600 : Abs(near - limit) < 1e-70;
                Assert.True(IsNaN(limit) || reached || IsNaN(near) && IsInfinity(limit), $"{limit} after {near}");
            }
        }
    }

    [Theory]
    [InlineData("log", -1)]
    [InlineData("log1p", -2)]
    [InlineData("log1mexp", 1)]
    [InlineData("sqrt", -1)]
    [InlineData("power 1.5", -1)]
    [InlineData("self power", -0.5)]
    [InlineData("log gamma", -0.5)]
    [InlineData("log gamma", -20)]
    public void Outside_the_domain_there_are_no_derivatives(string name, double x)
    {
        Is([NaN, NaN, NaN], Primitives[name], x);
        Assert.Equal(NaN, Differentiation.Diff(Primitives[name])(x));
        Assert.Equal([NaN, NaN], Differentiation.Grad(v => Primitives[name](v[0]) + v[1])([x, 1]));
    }

    [Fact]
    public void At_the_end_of_a_domain_derivatives_are_limits_from_within()
    {
        Is([0, PositiveInfinity, NegativeInfinity], Jet.Sqrt, 0);
        Is([0, PositiveInfinity, NegativeInfinity], Jet.Sqrt, -0.0);
        Is([0, NegativeInfinity, NegativeInfinity], x => Jet.Sqrt(-2 * x), 0);
        Is([NegativeInfinity, PositiveInfinity, NegativeInfinity], Jet.Log, 0);
        Is([NegativeInfinity, PositiveInfinity, NegativeInfinity], Jet.Log1p, -1);
        Is([NegativeInfinity, NegativeInfinity, NegativeInfinity], Jet.Log1mExp, 0);
        Is([0, 0, PositiveInfinity], x => Jet.Pow(x, 1.5), 0);
    }

    [Fact]
    public void Zero_times_infinity_is_not_taken_for_zero()
    {
        Is([1, NaN, NaN], x => Jet.Cos(Jet.Sqrt(x)), 0);
        Is([0, NaN, NaN], x => Jet.Sqrt(x) * Jet.Sqrt(x), 0);
        Is([0, NaN, NaN], x => Jet.Sqrt(x * x), 0);
        Is([0, NaN, NaN], x => Jet.Exp(Jet.Log(x)), 0);
        Is([0, 0, 0], x => Jet.Sqrt(Jet.IfLess(x, 0, 0, x)), -1);
        Assert.Equal([PositiveInfinity, 1], Differentiation.Grad(v => Jet.Sqrt(v[0]) + v[1])([0, 1]));
    }

    [Fact]
    public void On_a_join_a_derivative_exists_if_the_pieces_agree()
    {
        Is([0, NaN, NaN], Jet.Abs, 0);
        Is([0, 0, 2], x => Jet.Pow(Jet.Abs(x), 2), 0);
        Is([0, 0, 0], x => Jet.Pow(Jet.Abs(x), 3), 0);
        Is([2, 0, 1], x => 1 + Jet.Cosh(Jet.Abs(x)), 0);
        Is([0, 0, NaN], x => x * Jet.Abs(x), 0);
        Is([1, NaN, NaN], x => Jet.IfLess(x, 0, 0, 1), 0);
        Is([0.5, 1, NaN], x => Jet.IfLess(Jet.Abs(x), 1, x * x / 2, Jet.Abs(x) - 0.5), 1);
        Is([3, 1, 0], x => Jet.IfLess(Jet.Of(0), 0, -x, x), 3);

        var (_, gradient, hessian) = Differentiation.FGradHessian(v => Jet.Abs(v[0]) * v[1] + v[2] * v[2])([0, 0, 3]);
        Assert.Equal([0, 0, 6, NaN, 2], [.. gradient, hessian[0, 1], hessian[2, 2]]);
        var lasso = Differentiation.Grad(v => v.Aggregate(Jet.Zero, (sum, x) => sum + Jet.Abs(x)));
        Assert.Equal([NaN, -1, 1], lasso([0, -2, 2]));
        Assert.All(lasso(new double[40]), slope => Assert.Equal(NaN, slope));
    }

    [Fact]
    public void No_step_overflows_or_underflows()
    {
        AllNear([1000, 1, 0], At(x => Jet.Log(1 + Jet.Exp(x)), 1000), 1e-12);
        AllNear([-720, 1, 0], At(x => Jet.Log(Jet.Logistic(x)), -720), 1e-12);
        AllNear([0, 0, 0], At(x => 1 / (1 + Jet.Exp(-x)), -1000), 0);
        Relative(1e-200, At(x => x * Jet.Log(x), 1e200)[2], 1e-14);
        Relative(1e10, At(x => x / 1e-310, 1e-300)[0], 1e-12);
    }

    [Fact]
    public void The_estimators_own_derivatives_of_the_log_normal_cdf_hold_far_to_the_left()
    {
        // log Φ(x) = −x²/2 − log(−x) − 1/x² + …
        var tape = TapeModule.derivatives(4, FuncConvert.FromFunc<Jet, Jet>(Jet.LogNormalCdf));
        var lanes = new AutoDiff.Program(tape).Columns(1, [[-1e9]]).Select(column => column[0]);
        foreach (var (want, got) in new[] { -5e17, 1e9, -1, 2e-27, 6e-36 }.Zip(lanes))
            Relative(want, got, 1e-14);
    }

    [Fact]
    public void A_squared_kink_has_its_curvature_in_a_likelihood_too()
    {
        var table = new Table().With("y", [0.5, 0.5, 0.3, 0.8]);
        var own = Family.FromLogKernel("own", z => -Jet.Pow(Jet.Abs(z), 2.0) / 2);
        double[,] Information(Family family) =>
            new PowerLogitModel("y ~ 1") { Family = family }
                .Surface(table)
                .Evaluate([0, 0, 1])
                .Information;
        AllNear(Information(Family.Normal).Cast<double>(), Information(own).Cast<double>(), 1e-12);
    }

    [Fact]
    public void Jets_cannot_be_compared()
    {
        Assert.All(new[] { "op_Equality", "op_Inequality" }, name =>
            Assert.True(typeof(Jet).GetMethod(name)!.GetCustomAttribute<ObsoleteAttribute>()!.IsError)
        );
        Assert.NotNull(typeof(Jet).GetCustomAttribute<NoEqualityAttribute>());
        Assert.False(typeof(IComparable).IsAssignableFrom(typeof(Jet)));

        Func<Jet, bool>[] comparisons =
        [
            x => x.Equals(Jet.Zero),
            x => x.Equals(0.0),
            x => Equals(x, Jet.Zero),
            x => new[] { Jet.Zero }.Contains(x),
            x => new HashSet<Jet> { Jet.Zero }.Contains(x),
        ];
        Assert.All(comparisons, isZero =>
            Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => isZero(z) ? 0 : -z * z), "Jet.IfLess")
        );
    }

    private static double[] At(Func<Jet, Jet> function, double x)
    {
        var (value, first, second) = Differentiation.FDiff2(function)(x);
        return [value, first, second];
    }

    private static void Is(double[] expected, Func<Jet, Jet> function, double x) =>
        Assert.Equal(expected, At(function, x));
}
