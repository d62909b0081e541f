using MathNet.Numerics.Distributions;

namespace PLreg.Benchmarks;

/// <summary>Every family on random models with latent terms. A fit may fail to converge or be refused, but must not throw.</summary>
internal static class LatentStress
{
    private static readonly string[] Formulas =
    [
        "y ~ s(x)",
        "y ~ x + (1 | g)",
        "y ~ s(x) + (1 | g)",
        "y ~ x + ar1(t)",
        "y ~ x + (1 | g) + (1 | h)",
        "y ~ x | s(z, k = 5)",
        "y ~ h + s(x, by = h, k = 5)",
        "y ~ x + ar1(t | h)",
        "y ~ x | z + (1 | g)",
        "y ~ x + (x || g) | z",
        "y ~ s(x, z, k = 12)",
    ];

    public static void Run() => Run(1, 300);

    public static void Run(int first, int last)
    {
        var outcomes = Enumerable
            .Range(first, last - first + 1)
            .AsParallel()
            .AsOrdered()
            .SelectMany(seed => Families(new(seed)).Select(family => (family.Name, Outcome: Outcome(seed, family))))
            .ToArray();

        Console.WriteLine("| Family | Converged | Did not | Refused | Threw |\n|---|---|---|---|---|");
        foreach (var family in outcomes.GroupBy(row => row.Name, row => row.Outcome))
        {
            var counts = Enum.GetValues<End>().Select(end => family.Count(found => found == end));
            Console.WriteLine($"| {family.Key} | {string.Join(" | ", counts)} |");
        }
    }

    private static Family[] Families(Random random)
    {
        double Between(double lower, double upper) => Math.Round(lower * Math.Pow(upper / lower, random.NextDouble()), 2);
        return
        [
            Family.Normal,
            Family.StudentT(Between(1, 30)),
            Family.Logistic1,
            Family.Logistic2,
            Family.PowerExponential(Between(1, 10)),
            Family.Slash(Between(0.5, 10)),
            Family.Hyperbolic(Between(0.05, 10)),
            Family.SinhNormal(Between(0.2, 5)),
            Family.Beta,
        ];
    }

    private static End Outcome(int seed, Family family)
    {
        var table = Draw(new(seed));
        var model = new PowerLogitModel(Formulas[seed % Formulas.Length])
        {
            Family = family,
            Lambda = family == Family.Beta || seed % 4 == 0 ? null : seed % 2,
            Reml = seed % 7 == 0,
            Threads = 1,
        };
        try
        {
            var fit = model.Fit(table);
            fit.Summary();
            if (!fit.Converged)
                return End.NotConverged;

            fit.PredictMedianInterval(table);
            fit.Residuals();
            return End.Converged;
        }
        catch (PLregException)
        {
            return End.Refused;
        }
        catch (Exception error)
        {
            Console.WriteLine($"Seed {seed}, {family}, {model.Formula}: {error}");
            return End.Threw;
        }
    }

    /// <summary>A wave, groups and a drift of random sizes, under noise that may have heavy tails.</summary>
    private static Table Draw(Random random)
    {
        var rows = Enumerable.Range(0, random.Next(30, 120)).ToArray();
        var (groups, wave, noise, tails) = (random.Next(3, 12), 8 * random.NextDouble(), 0.05 + random.NextDouble(), random.Next(2, 20));
        var effects = Normal.Samples(random, 0, random.NextDouble()).Take(groups).ToArray();
        var x = Array.ConvertAll(rows, _ => random.NextDouble());
        double Response(int row) =>
            1 / (1 + Math.Exp(Math.Sin(wave * x[row]) + effects[row % groups] + 0.3 * Math.Cos(row / 9.0) + StudentT.Sample(random, 0, noise, tails)));

        return new Table()
            .With("y", [.. rows.Select(row => Math.Clamp(Response(row), 1e-9, 1 - 1e-9))])
            .With("x", x)
            .With("z", Array.ConvertAll(rows, _ => Math.Exp(Normal.Sample(random, 0, 1))))
            .With("t", rows.Select(row => (double)(row / 3)))
            .With("g", rows.Select(row => $"g{row % groups}"))
            .With("h", [.. rows.Select(_ => $"h{random.Next(3)}")]);
    }

    private enum End
    {
        Converged,
        NotConverged,
        Refused,
        Threw,
    }
}
