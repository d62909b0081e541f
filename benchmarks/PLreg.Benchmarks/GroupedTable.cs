using MathNet.Numerics.Distributions;

namespace PLreg.Benchmarks;

/// <summary>Grouped data: y is PL-t(5) with λ = 2. A subject has ten rows, a clinic a hundred, and there are 200 items.</summary>
internal static class GroupedTable
{
    private static readonly string[] Names = ["y", "x", "time", "age", "subject", "clinic", "item"];

    /// <summary>The path of the table, written as CSV.</summary>
    public static string Written(int rows)
    {
        var path = PeerComparison.PathOf($"grouped-{rows}.csv");
        using var file = new StreamWriter(path);
        IO.Csv.Write(Names, Rows(rows), file);
        return path;
    }

    private static IEnumerable<object[]> Rows(int rows)
    {
        var random = new Random(1);
        double Effect(double sd) => Normal.Sample(random, 0, sd);
        double Uniform() => Math.Round(2 * random.NextDouble() - 1, 5);
        double[] items = [.. Enumerable.Range(0, 200).Select(_ => Effect(0.3))];
        var (clinic, level, slope) = (0.0, 0.0, 0.0);
        for (var row = 0; row < rows; row++)
        {
            if (row % 100 == 0)
                clinic = Effect(0.3);
            if (row % 10 == 0)
                (level, slope) = (Effect(0.5), Effect(0.25));
            var (x, time, age, item) = (Uniform(), Uniform(), Uniform(), random.Next(items.Length));
            var eta = 0.3 + 0.8 * x + (slope - 0.4) * time + 0.3 * Math.Sin(3 * age) + clinic + level + items[item];
            var odds = (Math.Pow(1 + Math.Exp(-eta), 2) - 1) * Math.Exp(-0.5 * StudentT.Sample(random, 0, 1, 5));
            yield return
            [
                Math.Min(1 / Math.Sqrt(1 + odds), 1 - 1e-12),
                x,
                time,
                age,
                $"s{row / 10}",
                $"c{row / 100}",
                $"i{item}",
            ];
        }
    }
}
