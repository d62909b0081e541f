using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>Shortening a tape must not change what it computes.</summary>
public class TapeTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(long.MaxValue)]
    public void Signs_and_units_are_carried_through_random_formulas(long patience)
    {
        var random = new Random(1);
        double[] xs = [.. Enumerable.Range(0, 21).Select(_ => 4 * random.NextDouble() - 2)];
        for (var formula = 0; formula < (patience == 0 ? 60 : 600); formula++)
        {
            var drawn = Draw(random, 5);
            var tape = TapeModule.derivatives(1, FuncConvert.FromFunc(drawn.OnJets));
            var columns = new AutoDiff.Program(tape, patience).Columns(1, [xs]);
            foreach (var (row, x) in xs.Index())
            {
                var ((value, slope), point) = (drawn.ByHand(x), Point.run(tape, [x]));
                double[] values = [columns[0][row], point[0]];
                double[] slopes = [columns[1][row], point[1], Differentiation.Diff(drawn.OnJets)(x)];
                Assert.All(values, found => Assert.Equal(value, found, 1e-11 * (1 + Math.Abs(value))));
                Assert.All(slopes, found => Assert.Equal(slope, found, 1e-11 * (1 + Math.Abs(slope))));
            }
        }
    }

    [Fact]
    public void A_quotient_by_a_negated_zero_keeps_the_sign_of_its_numerator()
    {
        var tape = TapeModule.trace(1, FuncConvert.FromFunc<Jet[], Jet[]>(x => [1 / -(x[0] - 1), 1 / -Jet.Log(x[0])]));
        Assert.Equal([double.PositiveInfinity, double.PositiveInfinity], Point.run(tape, [1]));
    }

    [Theory]
    [InlineData("beta")]
    [InlineData("normal")]
    public void A_steady_predictor_and_absent_weights_give_the_sums_of_the_general_pass(string family)
    {
        var random = new Random(2);
        foreach (var rows in new[] { 9, 100, 128, 129, 1001 })
        {
            var table = new Table()
                .With("y", Enumerable.Range(0, rows).Select(_ => 0.05 + 0.9 * random.NextDouble()))
                .With("x", Enumerable.Range(0, rows).Select(_ => random.NextDouble()))
                .With("zero", new double[rows])
                .With("one", Enumerable.Repeat(1.0, rows));
            var model = new PowerLogitModel("y ~ x") { Family = Family.Parse(family) };
            var general = model with { Formula = "y ~ x | offset(zero)", Weights = "one" };
            double[] at = family == "beta" ? [0.2, -0.4, 1.3] : [0.2, -0.4, 0.3, 1.5];
            var (quick, expected) = (model.Surface(table).Evaluate(at), general.Surface(table).Evaluate(at));
            Assert.Equal(expected.LogLikelihood, quick.LogLikelihood, 1e-12 * rows);
            Assert.Equal(expected.Score, quick.Score, (a, b) => Math.Abs(a - b) < 1e-12 * rows);
            Assert.Equal(
                expected.Information.Cast<double>(),
                quick.Information.Cast<double>(),
                (a, b) => Math.Abs(a - b) < 1e-12 * rows
            );
        }
    }

    [Fact]
    public void A_constant_precision_leaves_its_log_gamma_out_of_the_rows()
    {
        var table = new Table().With("y", [0.2, 0.5, 0.4, 0.9, 0.7, 0.6]).With("x", [1.0, 2, 3, 4, 5, 6]);
        int Logs(string formula)
        {
            var rows = new PowerLogitModel(formula) { Family = Family.Beta }.Fit(table).Fit.Solution.Density.Model;
            return Core.RowModelModule.program(rows, Core.Order.Second).Tape.Instructions.Count(step => step.Op == Op.Log);
        }

        Assert.Equal((4, 6), (Logs("y ~ x"), Logs("y ~ x | x")));
    }

    private static Formula Draw(Random random, int depth)
    {
        if (depth == 0)
        {
            var constant = new[] { 0, 1, -1, 2.5, -0.3 }[random.Next(5)];
            return random.Next(3) > 0 ? new(x => x, x => (x, 1)) : new(_ => constant, _ => (constant, 0));
        }

        var (a, b) = (Draw(random, depth - 1), Draw(random, random.Next(depth)));
        Formula Of(Func<Jet, Jet, Jet> onJets, Func<double, double, double, double, (double, double)> byHand) =>
            new(
                x => onJets(a.OnJets(x), b.OnJets(x)),
                x =>
                {
                    var ((u, du), (v, dv)) = (a.ByHand(x), b.ByHand(x));
                    return byHand(u, du, v, dv);
                }
            );
        return random.Next(8) switch
        {
            0 => Of((u, v) => u + v, (u, du, v, dv) => (u + v, du + dv)),
            1 => Of((u, v) => u - v, (u, du, v, dv) => (u - v, du - dv)),
            2 => Of((u, v) => -u * v, (u, du, v, dv) => (-u * v, -du * v - u * dv)),
            3 => Of(
                (u, v) => u / (-1 - v * v),
                (u, du, v, dv) => (u / (-1 - v * v), du / (-1 - v * v) + 2 * u * v * dv / Math.Pow(1 + v * v, 2))
            ),
            4 => Of((u, _) => Jet.Exp(-u * u), (u, du, _, _) => (Math.Exp(-u * u), -2 * u * du * Math.Exp(-u * u))),
            5 => Of((u, v) => Jet.IfLess(-u, 0.37, -v, 2), (u, _, v, dv) => -u < 0.37 ? (-v, -dv) : (2, 0)),
            6 => Of((u, v) => Jet.IfLess(0.37 - u, -v, u, -u), (u, du, v, _) => 0.37 - u < -v ? (u, du) : (-u, -du)),
            _ => Of((u, _) => -u, (u, du, _, _) => (-u, -du)),
        };
    }

    private sealed record Formula(Func<Jet, Jet> OnJets, Func<double, (double Value, double Slope)> ByHand);
}
