using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary><c>plreg each</c> on a matrix like a methylation study's, beside a statsmodels loop.</summary>
internal static class ManyModels
{
    private const int Samples = 100,
        Responses = 100_000;

    /// <summary>The loop's time is in proportion to the responses, so it is given only this many.</summary>
    private const int PeerResponses = 1_000;

    public static void Run()
    {
        var (samples, matrix) = Written();
        var (tool, results) = (PeerComparison.PublishedTool.Value, PeerComparison.PathOf("results.csv"));
        double[]? Peer() =>
            Numbers(
                Output(PeerComparison.Python, "benchmarks/peers/statsmodels_each.py", samples, matrix, $"{PeerResponses}")
            );

        Header(
            $"{Responses:N0} responses on {Samples} samples, from the files to the CSV",
            "Model",
            "Threads",
            "Whole process",
            "Responses a second",
            "statsmodels' beta loop, a second",
            "Ours ÷ statsmodels",
            "Failed",
            "Largest gap in beta estimates"
        );
        foreach (var family in (string[])["beta", "normal"])
        {
            foreach (var threads in new[] { Environment.ProcessorCount, 1 }.Distinct())
            {
                string[] limit = threads < Environment.ProcessorCount ? ["--threads", $"{threads}"] : [];
                string[] options = ["--responses", matrix, "--family", family, .. limit];
                // Reading a pipe here would take a core from the fits.
                string[] command = ["-c", "\"$@\" > \"$0\"", results, tool, "each", samples, "~ group + age", .. options];
                void Fit() => _ = Output("sh", command) ?? throw new InvalidOperationException("The fits failed.");
                (double[]? Peer, double Ours)[] turns = [.. Enumerable.Range(0, 3).Select(_ => (Peer(), Once(Fit)))];
                var (peer, seconds) = (turns.OrderBy(turn => turn.Peer?[0]).ElementAt(1).Peer, Median(turns.Select(turn => turn.Ours)));
                var lines = File.ReadAllLines(results);
                Row(
                    family == "beta" ? "Beta" : "PL-normal",
                    $"{threads}",
                    Time(seconds),
                    $"{Responses / seconds:N0}",
                    peer is null ? "missing" : $"{1 / peer[0]:N0}",
                    Ratio(peer?[0] * Responses / seconds),
                    $"{lines.Count(line => line.Contains(",false,", StringComparison.Ordinal))}",
                    family == "beta" && peer is not null ? $"{LargestGap(lines, peer[1..]):0.0e0} s.e." : ""
                );
            }
        }
    }

    private static double LargestGap(string[] lines, double[] estimates) =>
        lines
            .Select(line => line.Split(','))
            .Where(cells => cells is [_, _, "grouptreated", ..])
            .Zip(estimates, (cells, peer) =>
                Math.Abs(double.Parse(cells[3], null) - peer) / double.Parse(cells[4], null)
            )
            .Max();

    /// <summary>Beta responses with means from 0.08 to 0.92 and precisions from 10 to 100. A tenth have effects.</summary>
    private static (string Samples, string Matrix) Written()
    {
        var random = new Random(1);
        var (samples, matrix) = (PeerComparison.PathOf("samples.csv"), PeerComparison.PathOf("matrix.csv"));
        int[] ages = [.. Enumerable.Range(0, Samples).Select(_ => random.Next(20, 80))];
        File.WriteAllLines(
            samples,
            ages.Select((age, i) => $"S{i},{(i % 2 == 1 ? "treated" : "control")},{age}").Prepend("sample,group,age")
        );

        string Line(int response)
        {
            var (level, precision) = (5 * random.NextDouble() - 2.5, 10 * Math.Pow(10, random.NextDouble()));
            var effect = response % 10 == 0 ? 0.4 : 0;
            var values = ages.Select((age, i) =>
            {
                var mean = 1 / (1 + Math.Exp(-level - effect * (i % 2 + (age - 50) / 60.0)));
                return Math.Clamp(Beta.Sample(random, mean * precision, (1 - mean) * precision), 1e-5, 1 - 1e-5);
            });
            return $"site{response},{string.Join(',', values.Select(value => $"{value:F5}"))}";
        }

        var header = $"site,{string.Join(',', ages.Select((_, i) => $"S{i}"))}";
        File.WriteAllLines(matrix, Enumerable.Range(0, Responses).Select(Line).Prepend(header));
        return (samples, matrix);
    }
}
