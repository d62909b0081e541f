using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace PLreg.Tests;

public class DistributionTests
{
    public static TheoryData<int> EachGenerator => [.. Enumerable.Range(0, Samples.Generators.Length)];

    [Fact]
    public void Density_and_tails_match_60_digit_values()
    {
        var rows = Rows("distribution.csv");
        Assert.True(rows.Length > 400);
        foreach (var (family, cells) in rows)
        {
            var (distribution, y, what) = (
                new PowerLogitDistribution(family, cells[0]!.Value, cells[1]!.Value, cells[2]!.Value),
                cells[3]!.Value,
                $"{family} {string.Join(' ', cells[..4])}"
            );
            Relative(cells[4], distribution.DensityLn(y), 1e-10, what + " log-density");
            Relative(cells[5], distribution.CumulativeDistribution(y), 1e-10, what + " cdf");
            Relative(cells[6], distribution.Survival(y), 1e-10, what + " survival");
        }
    }

    [Fact]
    public void Generator_constants_match_60_digit_values() => Assert.All(Rows("generators.csv"), row =>
        {
            Relative(row.Cells[0], row.Family.Generator.LogDensityAt(0), 1e-8, $"{row.Family} log r(0)");
            Relative(row.Cells[1], row.Family.Variance(), 1e-8, $"{row.Family} ξ");
            Relative(row.Cells[2], row.Family.Information(), 1e-8, $"{row.Family} d");
        });

    [Theory]
    [MemberData(nameof(EachGenerator))]
    public void Quantile_inverts_the_cdf_into_the_tails(int generator)
    {
        foreach (var lambda in new[] { 0, 1e-9, 1, 7 })
        {
            var distribution = new PowerLogitDistribution(
                Samples.Generators[generator],
                0.4,
                lambda < 1 ? 1e-4 : 0.01,
                lambda
            );
            foreach (var p in new[] { 1e-12, 1e-5, 0.2, 0.499999, 0.9, 0.999 })
            {
                Relative(
                    p,
                    distribution.CumulativeDistribution(distribution.InverseCumulativeDistribution(p)),
                    1e-9,
                    $"λ = {lambda}"
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(EachGenerator))]
    public void Samples_follow_the_cdf_and_repeat_for_a_seed(int generator)
    {
        PowerLogitDistribution Seeded() => new(Samples.Generators[generator], 0.3, 0.8, 2, new(10, 20), new Random(5));
        var (distribution, draws) = (Seeded(), Seeded().Samples().Take(20_000).ToArray());
        Assert.Equal(draws[..50], distribution.Samples().Take(50));
        var distance = draws
            .Order()
            .Select((y, i) => Math.Abs(distribution.CumulativeDistribution(y) - (i + 0.5) / draws.Length))
            .Max();
        Assert.InRange(distance * Math.Sqrt(draws.Length), 0, 1.95);
    }

    [Theory]
    [MemberData(nameof(EachGenerator))]
    public void Moments_are_integrals_of_the_quantile_function(int generator)
    {
        var distribution = new PowerLogitDistribution(Samples.Generators[generator], 0.3, 0.4, 2, new(-1, 3));
        double Expected(Func<double, double> f) =>
            new[] { (0, 0.5), (0.5, 1.0) }.Sum(half =>
                Integrate.OnClosedInterval(
                    p => f(distribution.InverseCumulativeDistribution(p)),
                    half.Item1,
                    half.Item2,
                    1e-11
                )
            );
        var mean = Expected(y => y);
        Near(mean, distribution.Mean, 1e-8);
        Near(Expected(y => y * y), distribution.Moment(2), 1e-8);
        Near(Expected(y => (y - mean) * (y - mean)), distribution.Variance, 1e-8);
        Near(Expected(y => Math.Pow((y - mean) / distribution.StdDev, 3)), distribution.Skewness, 1e-6);
        Assert.All(new[] { -1e-4, 1e-4 }, step =>
            Assert.True(distribution.Density(distribution.Mode + step) < distribution.Density(distribution.Mode))
        );
    }

    [Fact]
    public void Entropy_is_minus_the_mean_log_density()
    {
        var distribution = new PowerLogitDistribution(Family.Normal, 0.6, 0.7, 3, new(0, 5));
        Near(
            Integrate.GaussKronrod(y => -distribution.Density(y) * distribution.DensityLn(y), 0, 5, 1e-10),
            ((IContinuousDistribution)distribution).Entropy,
            1e-7
        );
    }

    [Fact]
    public void Named_cases_have_their_textbook_densities()
    {
        var (y, mu, sigma) = (0.7, 0.4, 0.8);
        var (z, stretch) = (
            (SpecialFunctions.Logit(y) - SpecialFunctions.Logit(mu)) / sigma,
            1 / (sigma * y * (1 - y))
        );
        Relative(Normal.PDF(0, 1, z) * stretch, PowerLogitDistribution.LogitNormal(mu, sigma).Density(y), 1e-13);
        Relative(
            SpecialFunctions.Logistic(z),
            PowerLogitDistribution.LLogistic(mu, sigma).CumulativeDistribution(y),
            1e-13
        );
        Relative(
            (Normal.PDF(0, 1, 0) - Normal.PDF(0, 1, z)) / (z * z) * stretch,
            PowerLogitDistribution.LogitSlash(0.5, mu, sigma).Density(y),
            1e-13
        );
        Relative(
            StudentT.PDF(0, 1, 3, z) * stretch,
            PowerLogitDistribution.Gjs(Family.StudentT(3), mu, sigma).Density(y),
            1e-12
        );
        Relative(
            Math.Pow(mu, Math.Exp(-sigma * Normal.InvCDF(0, 1, 0.9))),
            PowerLogitDistribution.LogLog(Family.Normal, mu, sigma).InverseCumulativeDistribution(0.9),
            1e-13
        );
    }

    [Fact]
    public void The_ends_of_the_support_are_exact()
    {
        var distribution = new PowerLogitDistribution(Family.StudentT(1), 0.3, 2, 0.5, new(2, 6));
        Assert.Equal(
            (2, 6, 0, 1, 0, 0),
            (
                distribution.InverseCumulativeDistribution(0),
                distribution.InverseCumulativeDistribution(1),
                distribution.CumulativeDistribution(2),
                distribution.CumulativeDistribution(7),
                distribution.Survival(6),
                distribution.Density(1)
            )
        );
        Assert.All(distribution.Samples().Take(2000), y => Assert.True(y is > 2 and < 6));
    }

    [Fact]
    public void Bad_parameters_are_named()
    {
        Refused(ProblemKind.BadArgument, () => new PowerLogitDistribution(Family.Normal, 1, 1, 1), "median is 1");
        Refused(ProblemKind.BadArgument, () => new PowerLogitDistribution(Family.Normal, 0.5, 0, 1), "sigma is 0");
        Refused(ProblemKind.BadArgument, () => new PowerLogitDistribution(Family.Normal, 0.5, 1, -1), "lambda is -1");
        Refused(ProblemKind.BadArgument, () => new PowerLogitDistribution(Family.StudentT(), 0.5, 1, 1), "ζ");
        Refused(
            ProblemKind.BadArgument,
            () => PowerLogitDistribution.LogitNormal(0.5, 1).InverseCumulativeDistribution(2),
            "probability is 2"
        );
    }

    // The means were integrated in 25-digit arithmetic. Ranks 48 and 49 straddle the change of method.
    [Theory]
    [InlineData(2, 1, -0.564189583548)]
    [InlineData(5, 2, -0.495018970458)]
    [InlineData(73, 1, -2.39297647612)]
    [InlineData(73, 30, -0.241989288185)]
    [InlineData(98, 49, -0.0127609380151)]
    [InlineData(200, 48, -0.713498894314)]
    [InlineData(200, 49, -0.697438978934)]
    [InlineData(1000, 49, -1.65886196546)]
    [InlineData(100000, 49, -3.29886941263)]
    [InlineData(10000000, 1, -5.30095401017)]
    [InlineData(10000000, 48, -4.42814633342)]
    [InlineData(10000000, 49, -4.42365164781)]
    [InlineData(10000000, 5000, -3.29055279308)]
    public void Normal_scores_are_within_a_millionth(int size, int rank, double mean)
    {
        Near(mean, Core.NormalScores.ofSize(size).Invoke(rank - 1), 1e-6);
        Near(-mean, Core.NormalScores.ofSize(size).Invoke(size - rank), 1e-6);
    }

    private static (Family Family, double?[] Cells)[] Rows(string file) =>
        [
            .. from line in File.ReadLines(Samples.Local("reference/" + file)).Skip(1)
            let cells = line.Split(',')
            let numbers = cells[1..]
                .Select(cell => cell.Length == 0 ? (double?)null : double.Parse(cell, null))
                .ToArray()
            select (Family.Parse(cells[0], numbers[0]), numbers[1..]),
        ];
}
