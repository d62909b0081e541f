using MathNet.Numerics.Distributions;

namespace PLreg.Tests;

/// <summary>On many rows, Υ's parts are tabulated and sorted by buckets.</summary>
public class ManyScoresTests
{
    [Fact]
    public void Scores_are_sorted_whatever_their_distribution()
    {
        var random = new Random(1);
        Func<double>[] sources =
        [
            () => Normal.Sample(random, 0, 1),
            () => Cauchy.Sample(random, 0, 30),
            () => random.Next(5) - 2,
            () => 1e-9 * random.NextDouble(),
            () => 1.0 / (random.Next(400) - 200) * (random.Next(2) - 0.5),
        ];
        foreach (var (source, count) in sources.SelectMany(own => new[] { 0, 1, 33, 1999, 5000, 60_001 }.Select(count => (own, count))))
        {
            double[] values = [.. Enumerable.Range(0, count).Select(_ => source())];
            double[] expected = [.. values.Order()];
            Core.Sorting.sortScores(3, values);
            Assert.Equal(expected, values);
        }
    }

    [Fact]
    public void Tabulated_scores_are_those_of_single_values()
    {
        double[] z =
        [
            0,
            double.NegativeInfinity,
            .. Enumerable.Range(0, 4000).Select(i => (i % 2 == 0 ? 1 : -1) * Math.Exp(0.01 * i - 25)),
        ];
        foreach (var family in Samples.Generators)
        {
            var law = ((Core.Family.PowerLogitFamily)family.Inner).generator.Law;
            double[] scores = [.. z];
            Core.SymmetricModule.toNormalScores(2, law, scores);
            Assert.Equal([0, double.NegativeInfinity], scores[..2]);
            var singly = z.Select(one => Core.SymmetricModule.normalScore(law, one));
            foreach (var (exact, found) in singly.Zip(scores).Skip(2))
                Near(exact, found, 1e-12 * Math.Abs(exact) + 1e-15, $"{family}");
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(97)]
    [InlineData(20_001)]
    public void The_mean_distance_takes_in_every_rank(int size)
    {
        double[] sorted = [.. Enumerable.Range(0, size).Select(rank => 5.0 * rank / size - 2)];
        var means = Core.NormalScores.ofSize(size);
        var expected = sorted.Select((value, rank) => Math.Abs(value - means.Invoke(rank))).Average();
        Assert.Equal(expected, Core.NormalScores.meanDistance(2, sorted), 1e-13);
    }

    /// <summary>(n − r) E[X(r) of n] + r E[X(r + 1) of n] = n E[X(r) of n − 1], for any distribution.</summary>
    [Fact]
    public void Tabulated_order_statistics_keep_their_recurrence()
    {
        const int n = 20_001;
        var (larger, smaller) = (Core.NormalScores.ofSize(n), Core.NormalScores.ofSize(n - 1));
        for (var r = 1; r < n; r++)
            Near(smaller.Invoke(r - 1), ((n - r) * larger.Invoke(r - 1) + r * larger.Invoke(r)) / n, 1e-6);
    }
}
