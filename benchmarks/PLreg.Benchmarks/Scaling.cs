using System.Diagnostics;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>How time and memory go with threads and rows.</summary>
internal static class Scaling
{
    public const string Child = "--rows-alone";

    public static void Threads()
    {
        Header("Two threads against one", "Work", "One", "Two", "Ratio", "Identical results");
        var (large, small) = (StandardTable.Create(2_000_000), StandardTable.Create(1_000));
        Compare("PL-t fit, 2,000,000 rows", model =>
            () => [.. model.Fit(large).Coefficients.SelectMany(row => new[] { row.Estimate, row.StandardError!.Value })]
        );
        Compare("Envelope, 1,000 rows, 199 replicates", model =>
            () => [.. model.Fit(small).Envelope(Residual.Quantile, new(199)).Points.Select(point => point.Median)]
        );
    }

    /// <summary>Each size runs in a process of its own, so that its peak memory is its own.</summary>
    public static void Rows()
    {
        Header(
            "Ten times the rows (in brackets, the time over that of the row above)",
            "Rows",
            "Fit",
            "Υ",
            "All diagnostics",
            "Peak memory",
            "÷ numeric data"
        );
        double[]? previous = null;
        foreach (var rows in (int[])[10_000, 100_000, 1_000_000, 10_000_000])
        {
            var found = Alone(rows);
            string Cell(int i) => Time(found[i]) + (previous is null ? "" : $" ({found[i] / previous[i]:F1})");
            Row(
                $"{rows:N0}",
                Cell(0),
                Cell(1),
                Cell(2),
                $"{found[3] / 1e6:N0} MB",
                rows < 1_000_000 ? "" : Ratio(found[3] / (6.0 * 8 * rows))
            );
            previous = found;
        }
    }

    /// <summary>The seconds of the fit, Υ and all diagnostics, and the peak memory, from a new process.</summary>
    public static double[] Alone(int rows) =>
        Numbers(Output("dotnet", typeof(Scaling).Assembly.Location, Child, $"{rows}"))
        ?? throw new InvalidOperationException("The measurement failed.");

    public static void MeasureAlone(int rows)
    {
        var table = StandardTable.Create(rows);
        double[] Round()
        {
            // What an earlier round or the table's making left behind is not this round's memory.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            ModelFit fit = null!;
            return
            [
                Once(() => fit = StandardTable.PowerLogit.Fit(table)),
                Once(() => _ = fit.Upsilon),
                Once(() => GC.KeepAlive(AllDiagnostics(fit))),
            ];
        }

        Round();
        var peak = Process.GetCurrentProcess().PeakWorkingSet64;
        var count = Math.Max(rows > 1_000_000 ? 3 : 9, 2_000_000 / rows);
        var rounds = Enumerable.Range(0, count).Select(_ => Round()).ToArray();
        Console.WriteLine(
            string.Join(' ', Enumerable.Range(0, 3).Select(i => Median(rounds.Select(round => round[i]))).Append(peak))
        );
    }

    private static object[] AllDiagnostics(ModelFit fit) =>
        [
            fit.Fitted(),
            fit.Sigma(),
            fit.Weights(),
            .. Enum.GetValues<Residual>().Select(kind => fit.Residuals(kind)),
            fit.Influence(),
            fit.Leverage(),
        ];

    private static void Compare(string name, Func<PowerLogitModel, Func<double[]>> work)
    {
        var (one, two) = (
            work(StandardTable.PowerLogit with { Threads = 1 }),
            work(StandardTable.PowerLogit with { Threads = 2 })
        );
        var times = Warm(() => one(), () => two());
        Row(
            name,
            Time(times[0]),
            Time(times[1]),
            Ratio(times[0] / times[1]),
            one().SequenceEqual(two()) ? "yes" : "NO"
        );
    }
}
