using System.ComponentModel;
using System.Diagnostics;

namespace PLreg.Benchmarks;

/// <summary>Times work here and in other processes, and prints Markdown tables.</summary>
internal static class Measure
{
    /// <summary>The median seconds of each piece of work, warm. They take turns, so that a noisy spell falls on all alike.</summary>
    public static double[] Warm(params Action[] works)
    {
        double[][] Rounds(int least, double seconds)
        {
            var (rounds, clock) = (new List<double[]>(), Stopwatch.StartNew());
            while (rounds.Count < least || clock.Elapsed.TotalSeconds < seconds)
                rounds.Add(Array.ConvertAll(works, Once));
            return [.. rounds];
        }

        Rounds(1, 4);
        var timed = Rounds(5, 3);
        return [.. works.Select((_, i) => Median(timed.Select(round => round[i])))];
    }

    public static double Once(Action work)
    {
        var start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    /// <summary>A program's output; null if it is missing or fails.</summary>
    public static string? Output(string program, params string[] arguments)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            process.BeginErrorReadLine();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : null;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    public static double[]? Numbers(string? output) =>
        output
            ?.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            .Select(text => double.Parse(text, null))
            .ToArray();

    public static string Time(double? seconds) =>
        seconds switch
        {
            null => "missing",
            < 0.01 => $"{1e3 * seconds:F2} ms",
            < 1 => $"{1e3 * seconds:F0} ms",
            _ => $"{seconds:F2} s",
        };

    public static string Ratio(double? ratio) =>
        ratio switch
        {
            null => "",
            < 10 => $"{ratio:F2}",
            _ => $"{ratio:F1}",
        };

    public static string Code(string term) => $"`{term.Replace("|", "\\|", StringComparison.Ordinal)}`";

    public static void Header(string title, params string[] columns)
    {
        Console.WriteLine($"\n{title}\n");
        Row(columns);
        Console.WriteLine($"|{string.Concat(columns.Select(_ => "---|"))}");
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
