using MathNet.Numerics.Distributions;

namespace PLreg.Tests;

/// <summary>Seeded data in groups.</summary>
internal static class Grouped
{
    /// <summary>
    /// logit y = 0.3 + 0.6 x + a's intercept and slope + b's intercept + noise of sd 0.4. The factor a has groups of equal
    /// size, and b crosses it with five levels.
    /// </summary>
    public static Table Of(
        int groups,
        int size,
        int seed = 1,
        double intercepts = 0.7,
        double slopes = 0,
        double ofB = 0
    )
    {
        var (random, rows) = (new Random(seed), Enumerable.Range(0, groups * size));
        double[] Draw(int count, double sd) =>
            [.. Enumerable.Range(0, count).Select(_ => sd * Normal.Sample(random, 0, 1))];
        var (x, noise) = (Draw(groups * size, 1), Draw(groups * size, 0.4));
        var (a, slope, b) = (Draw(groups, intercepts), Draw(groups, slopes), Draw(5, ofB));
        double Eta(int i) => 0.3 + (0.6 + slope[i / size]) * x[i] + a[i / size] + b[i % 5] + noise[i];
        return new Table()
            .With("y", rows.Select(i => Logistic(Eta(i))))
            .With("x", x)
            .With("a", rows.Select(i => $"a{i / size:00}"))
            .With("b", rows.Select(i => $"b{i % 5}"));
    }

    public static double Logit(double y) => Math.Log(y / (1 - y));

    public static double Logistic(double eta) => 1 / (1 + Math.Exp(-eta));
}
