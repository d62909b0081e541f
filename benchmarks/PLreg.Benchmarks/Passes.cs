using System.Numerics.Tensors;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>One pass for the value, the score and the information, on one thread.</summary>
internal static class Passes
{
    private const int Rows = 100_000;

    public static void Run()
    {
        var table = StandardTable.Create(Rows);
        Family[] families =
        [
            Family.Normal,
            Family.StudentT(5),
            Family.FromLogKernel("own t", z => -3 * Jet.Log1p(z * z / 5)),
            Family.Logistic1,
            Family.Logistic2,
            Family.PowerExponential(1.5),
            Family.Slash(1.4),
            Family.Slash(50),
            Family.Hyperbolic(1.2),
            Family.SinhNormal(1),
        ];
        var surfaces = Array.ConvertAll(families, family =>
            (StandardTable.PowerLogit with { Family = family, Threads = 1 }).Surface(table)
        );
        var automatic = Warm([.. surfaces.Select(surface => (Action)(() => surface.Evaluate(StandardTable.Truth)))]);

        Header(
            $"One pass on one thread, {Rows:N0} rows",
            "Generator",
            "ns a row",
            "÷ normal",
            "Closed forms, ns a row",
            "÷ closed forms",
            "Bytes a row"
        );
        foreach (var (i, surface) in surfaces.Index())
        {
            var closed = surface.ClosedForm() is { } forms
                ? Warm(() => surface.Evaluate(StandardTable.Truth), () => forms.Evaluate(StandardTable.Truth))
                : null;
            var before = GC.GetAllocatedBytesForCurrentThread();
            surface.Evaluate(StandardTable.Truth);
            var bytes = (GC.GetAllocatedBytesForCurrentThread() - before) / (double)Rows;
            Row(
                $"{families[i]}",
                $"{1e9 * automatic[i] / Rows:F1}",
                Ratio(automatic[i] / automatic[0]),
                $"{1e9 * closed?[1] / Rows:F0}",
                Ratio(closed?[0] / closed?[1]),
                $"{bytes:F2}"
            );
        }

        var (pass, floor, _) = OverFloor();
        Console.WriteLine(
            $"\nThe PL-t pass's exp and log alone take {1e9 * floor:F1} ns of its {1e9 * pass:F1} ns a row, "
                + $"so it is {Ratio(pass / floor)} times that floor."
        );
    }

    /// <summary>The seconds a row of the PL-t pass, of its exponentials and logarithms alone, and of as many of .NET's.</summary>
    public static (double Pass, double Floor, double OfRuntime) OverFloor()
    {
        var surface = (StandardTable.PowerLogit with { Threads = 1 }).Surface(StandardTable.Create(Rows));
        var instructions = surface.Inner.Law.Likelihood.Program(Core.Order.Second, [0, 1, 2]).Tape.Instructions;
        var (exps, logs) = (
            instructions.Count(step => step.Op == Op.Exp),
            instructions.Count(step => step.Op == Op.Log)
        );
        double[][] values =
        [
            [.. Enumerable.Range(1, 8000).Select(i => 1 + i / 8000.0)],
        ];
        Action Running(Func<Jet, Jet> formula)
        {
            var program = new AutoDiff.Program(TapeModule.derivatives(0, FuncConvert.FromFunc(formula)));
            return () => program.Columns(1, values);
        }

        // Each call gets an argument of its own, or the compiler would merge them. The last run measures the rest.
        static Jet Sum(int count, Func<int, Jet> term) =>
            Enumerable.Range(1, count).Aggregate(Jet.Zero, (sum, k) => sum + term(k));
        var results = new double[values[0].Length];
        void OfRuntime()
        {
            for (var k = 0; k < exps; k++)
                TensorPrimitives.Exp<double>(values[0], results);
            for (var k = 0; k < logs; k++)
                TensorPrimitives.Log<double>(values[0], results);
        }

        var times = Warm(
            () => surface.Evaluate(StandardTable.Truth),
            Running(x => Sum(exps + logs, k => k <= exps ? Jet.Exp(x + k) : Jet.Log(x + k))),
            Running(x => Sum(exps + logs, k => x + k)),
            OfRuntime
        );
        return (times[0] / Rows, (times[1] - times[2]) / results.Length, times[3] / results.Length);
    }
}
