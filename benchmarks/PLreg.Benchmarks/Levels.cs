using System.Diagnostics;
using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>What a factor of many levels costs, in whole processes of the tool.</summary>
internal static class Levels
{
    private const string WithFactor = "y ~ x1 + x2 + x3 + x4 + x5 + g | x1 + x2";

    private static readonly (string Name, string[] Flags)[] Families =
    [
        ("normal", ["normal"]),
        ("t(5)", ["t", "--zeta", "5"]),
        ("beta", ["beta"]),
    ];

    public static void Run()
    {
        var tool = PeerComparison.PublishedTool.Value;
        var path = Written(50_000, 1_900);
        Header("A factor of 1,900 levels on 50,000 rows", "Family", "Without", "With", "Ratio");
        foreach (var (name, flags) in Families)
        {
            var times = Warm(
                () => Fit(tool, path, StandardTable.Formula, flags),
                () => Fit(tool, path, WithFactor, flags)
            );
            Row(name, Time(times[0]), Time(times[1]), Ratio(times[1] / times[0]));
        }

        var (small, large) = (Written(100_000, 10_000), Written(1_000_000, 100_000));
        Header(
            "Ten times the rows and the levels",
            "Family",
            "100,000 rows, 10,000 levels",
            "Peak memory",
            "1,000,000 rows, 100,000 levels",
            "Peak memory",
            "Ratio of times",
            "Ratio of memory"
        );
        foreach (var (name, flags) in Families)
        {
            var (few, many) = (Fit(tool, small, WithFactor, flags), Fit(tool, large, WithFactor, flags));
            Row(
                name,
                Time(few.Seconds),
                $"{few.Bytes / 1e6:N0} MB",
                Time(many.Seconds),
                $"{many.Bytes / 1e6:N0} MB",
                Ratio(many.Seconds / few.Seconds),
                Ratio(many.Bytes / few.Bytes)
            );
        }
    }

    private static (double Seconds, double Bytes) Fit(string tool, string path, string formula, string[] family)
    {
        var (clock, peak) = (Stopwatch.StartNew(), 0L);
        using var process = Process.Start(
            new ProcessStartInfo(tool, ["fit", path, formula, "--json", "--family", .. family])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        var (output, errors) = (
            process.StandardOutput.BaseStream.CopyToAsync(Stream.Null),
            process.StandardError.ReadToEndAsync()
        );

        // The system forgets a process's peak when it ends, so it is read until then.
        while (!process.WaitForExit(20))
            peak = Math.Max(peak, PeakSoFar(process));
        output.Wait();
        return process.ExitCode == 0
            ? (clock.Elapsed.TotalSeconds, peak)
            : throw new InvalidOperationException($"The {family[0]} fit of {path} failed. {errors.Result}");
    }

    private static long PeakSoFar(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException) when (process.HasExited)
        {
            return 0;
        }
    }

    /// <summary>The standard table with equal levels in random order, each shifting logit y by N(0, 0.3²).</summary>
    private static string Written(int rows, int levels)
    {
        var (columns, random) = (StandardTable.Columns(rows), new Random(2));
        double[] effects = [.. Normal.Samples(random, 0, 0.3).Take(levels)];
        int[] codes = [.. Enumerable.Range(0, rows).Select(i => i % levels)];
        random.Shuffle(codes);
        double Shifted(double y, int code) => y / (y + (1 - y) * Math.Exp(-effects[code]));

        var path = PeerComparison.PathOf($"levels-{rows}-{levels}.csv");
        using var file = new StreamWriter(path);
        IO.Csv.Write(
            ["y", "x1", "x2", "x3", "x4", "x5", "g"],
            codes.Select(
                IEnumerable<object> (code, i) =>
                    [Shifted(columns[0][i], code), .. columns[1..].Select(column => (object)column[i]), $"g{code}"]
            ),
            file
        );
        return path;
    }
}
