using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>How often the default tests reject a true null at 5%, with few groups or a short series.</summary>
internal static class NullRejections
{
    private const double GroupDeviation = 0.4;
    private const double Sigma = 0.4;
    private const double Precision = 25;
    private const double Autocorrelation = 0.6;
    private const int Times = 40;

    private static readonly (string Name, Family Family)[] Families =
    [
        ("normal", Family.Normal),
        ("t(5)", Family.StudentT(5)),
        ("beta", Family.Beta),
    ];

    public static void Run() => Run(2_000);

    public static void Run(int samples)
    {
        Header(
            $"Rejections of a true null at 5% in {samples:N0} samples, in percent: by default / with the normal and no adjustment",
            ["Family", "Design", "Between groups", "Within groups", "Not converged"]
        );
        foreach (var (name, family) in Families)
        {
            foreach (var groups in new[] { 6, 10, 20 })
            {
                foreach (var balanced in new[] { true, false })
                {
                    var design = $"{groups} groups of {(balanced ? "10" : "3 to 17")}";
                    Study(name, design, new("y ~ trt + x + (1 | g)") { Family = family }, samples, random => Grouped(family, groups, balanced, random));
                }
            }

            Study(name, $"trend over {Times} times", new("y ~ time + ar1(time)") { Family = family }, samples, random => Series(family, random));
        }
    }

    /// <summary>The adjustment is made when the coefficients are first read.</summary>
    public static void Cost()
    {
        Header("A fit with adjusted errors ÷ one without", ["Rows", "Term", "Default family", "Beta"]);
        foreach (var rows in new[] { 1_000, 20_000 })
        {
            var table = IO.TableFile.Read(GroupedTable.Written(rows));
            foreach (var term in new[] { "(1 | subject)", "(time | subject)", "(1 | subject) + (1 | item)" })
            {
                string Of(Family family)
                {
                    Action Fit(DfMethod df) => () => _ = new PowerLogitModel($"y ~ x + time + {term}") { Family = family, Df = df }.Fit(table).Coefficients;
                    var times = Warm(Fit(DfMethod.Adjusted), Fit(DfMethod.Infinite));
                    return Ratio(times[0] / times[1]);
                }

                Row($"{rows:N0}", Code(term), Of(Family.Normal), Of(Family.Beta));
            }
        }
    }

    private static void Study(string family, string design, PowerLogitModel model, int samples, Func<Random, Table> draw)
    {
        var slopes = new Coefficient[]?[samples];
        Parallel.For(0, samples, seed =>
        {
            var fit = (model with { Threads = 1 }).Fit(draw(new MathNet.Numerics.Random.Xoshiro256StarStar(seed, false)));
            slopes[seed] = fit.Converged ? [.. fit.Coefficients.Where(row => row.Term is "trt" or "x" or "time")] : null;
        });
        var kept = slopes.OfType<Coefficient[]>().ToArray();

        string Rates(int place)
        {
            double Percent(Func<Coefficient, bool> rejects) => 100.0 * kept.Count(row => rejects(row[place])) / kept.Length;
            return $"{Percent(row => row.PValue < 0.05):F1} / {Percent(row => Math.Abs(row.Estimate) > 1.959964 * row.StandardError):F1}";
        }

        Row(family, design, Rates(0), kept[0].Length > 1 ? Rates(1) : "", $"{samples - kept.Length}");
    }

    private static double Response(Family family, double logit, Random random)
    {
        var centre = SpecialFunctions.Logistic(logit);
        return family == Family.Beta
            ? Beta.Sample(random, centre * Precision, (1 - centre) * Precision)
            : new PowerLogitDistribution(family, centre, Sigma, 1, null, random).Sample();
    }

    /// <summary>Every other group is treated, and x varies within groups.</summary>
    private static Table Grouped(Family family, int groups, bool balanced, Random random)
    {
        var effects = Normal.Samples(random, 0, GroupDeviation).Take(groups).ToArray();
        var rows = Enumerable.Range(0, groups).SelectMany(group => Enumerable.Repeat(group, balanced ? 10 : 3 + 14 * group / (groups - 1))).ToArray();
        return new Table()
            .With("y", [.. rows.Select(group => Response(family, effects[group], random))])
            .With("trt", [.. rows.Select(group => group % 2.0)])
            .With("x", [.. rows.Select(_ => random.NextDouble())])
            .With("g", rows.Select(group => $"g{group}"));
    }

    /// <summary>A stationary series, with the family's noise around it.</summary>
    private static Table Series(Family family, Random random)
    {
        var levels = Normal.Samples(random, 0, GroupDeviation).Take(Times).ToArray();
        for (var time = 1; time < Times; time++)
            levels[time] = Autocorrelation * levels[time - 1] + Math.Sqrt(1 - Autocorrelation * Autocorrelation) * levels[time];
        return new Table()
            .With("y", [.. levels.Select(level => Response(family, level, random))])
            .With("time", [.. Enumerable.Range(1, Times).Select(time => (double)time)]);
    }
}
