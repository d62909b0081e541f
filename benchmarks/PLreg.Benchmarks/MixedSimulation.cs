using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>How often a fit with random effects converges, from tiny designs to comfortable ones.</summary>
internal static class MixedSimulation
{
    private const int Fits = 2_000;

    private static readonly Family[] Families = [Family.Normal, Family.StudentT(4), Family.Beta];
    private static readonly double[] Deviations = [0, 0.05, 0.2, 0.5, 1, 2];
    private static readonly string[] Terms = ["(1 | g)", "(1 | g)", "(x | g)", "(1 | g) + (1 | h)"];

    public static void Run()
    {
        var results = Enumerable.Range(0, Fits).AsParallel().AsOrdered().Select(Outcome).ToArray();
        Header(
            $"{Fits:N0} fits with 5 to 200 groups of 1 to 30 rows",
            "Term",
            "Fits",
            "Converged",
            "Of those, on a boundary",
            "Not converged, and said so",
            "x's interval covers"
        );
        foreach (var some in results.GroupBy(result => result.Term))
        {
            var found = some.Select(result => result.Fit).Where(fit => fit.Converged).ToArray();
            Row(
                Code(some.Key),
                $"{some.Count():N0}",
                $"{found.Length:N0}",
                $"{found.Count(fit => fit.Random.Any(parameter => parameter.StandardError is null))}",
                $"{some.Count(result => !result.Fit.Converged && result.Fit.Warnings.Count > 0)}",
                $"{found.Average(fit => Math.Abs(fit.Coefficients[1].Estimate - 0.5) < 1.96 * fit.Coefficients[1].StandardError ? 1 : 0):P1}"
            );
        }

        foreach (var (seed, result) in results.Index().Where(pair => !pair.Item.Fit.Converged))
        {
            Console.WriteLine(
                $"Seed {seed}: {result.Fit.Family}, {result.Term}, {result.Fit.RowsUsed} rows in {result.Fit.Random[0].Groups} groups. {result.Fit.Warnings[0]}"
            );
        }
    }

    /// <summary>The number of groups and their largest size are log-uniform, and each group has from 1 row to that size.</summary>
    public static (string Term, ModelFit Fit) Outcome(int seed)
    {
        var random = new Random(seed);
        int LogUniform(double least, double most) =>
            (int)Math.Round(least * Math.Pow(most / least, random.NextDouble()));
        double Deviation() => Deviations[random.Next(Deviations.Length)];
        double[] Effects(int count, double sd) =>
            [.. Enumerable.Range(0, count).Select(_ => sd * Normal.Sample(random, 0, 1))];

        var (family, term) = (Families[seed % Families.Length], Terms[seed % Terms.Length]);
        var (groups, sloped, crossed) = (
            LogUniform(5, 200),
            term == "(x | g)",
            term.EndsWith("h)", StringComparison.Ordinal)
        );
        int[] g;

        // A design with no more rows than effects, or than twice the parameters, is drawn again.
        do
        {
            var largest = LogUniform(2, 30);
            g =
            [
                .. Enumerable
                    .Range(0, groups)
                    .SelectMany(group => Enumerable.Repeat(group, random.Next(1, largest + 1))),
            ];
        } while (g.Length <= Math.Max(14, (sloped ? 2 * groups : groups) + (crossed ? 6 : 0)));

        var (levels, slopes, others) = (
            Effects(groups, Deviation()),
            Effects(groups, sloped ? 0.5 * Deviation() : 0),
            Effects(6, crossed ? 0.5 * Deviation() : 0)
        );
        var (x, h) = (Array.ConvertAll(g, _ => 2 * random.NextDouble() - 1), Array.ConvertAll(g, _ => random.Next(6)));
        double Draw(int row)
        {
            var center = 1 / (1 + Math.Exp(0.3 - (0.5 + slopes[g[row]]) * x[row] - levels[g[row]] - others[h[row]]));
            var y =
                family == Family.Beta
                    ? Beta.Sample(random, 30 * center, 30 * (1 - center))
                    : new PowerLogitDistribution(family, center, 0.5, 1.5, null, random).Sample();
            return Math.Clamp(y, 1e-300, 1 - 1e-15);
        }

        var table = new Table()
            .With("y", [.. Enumerable.Range(0, g.Length).Select(Draw)])
            .With("x", x)
            .With("g", g.Select(level => $"g{level}"))
            .With("h", h.Select(level => $"h{level}"));
        return (term, new PowerLogitModel("y ~ x + " + term) { Family = family, Threads = 1 }.Fit(table));
    }
}
