using static PLreg.Paper.Markdown;

namespace PLreg.Paper;

/// <summary>The paper's simulation of both estimators, with the coverage of 95% intervals added.</summary>
internal static class Simulation
{
    private static readonly string[] Names = ["β₁", "β₂", "τ₁", "τ₂", "λ"];
    private static readonly double[] Truth = [0.5, 1.5, -1, 0.5, 1];
    private static readonly int[] Sizes = [40, 120];

    // A line for each parameter: bias and root mean squared error of ML, then of penalized ML, at n = 40 and n = 120.
    private static readonly (Family Family, string[] Printed)[] Designs =
    [
        (
            Family.StudentT(5),
            [
                "-0.00 0.14 -0.00 0.14 -0.00 0.09 -0.00 0.09",
                "-0.00 0.28 -0.00 0.28 -0.00 0.18 -0.00 0.18",
                "0.21 0.65 0.05 0.48 0.08 0.34 0.04 0.31",
                "-0.14 0.61 -0.04 0.55 -0.06 0.36 -0.03 0.35",
                "2.07 5.69 0.79 2.67 0.60 1.79 0.36 1.49",
            ]
        ),
        (
            Family.PowerExponential(1.5),
            [
                "-0.00 0.12 -0.00 0.12 -0.00 0.08 -0.00 0.08",
                "-0.00 0.24 -0.00 0.24 -0.00 0.15 -0.00 0.15",
                "0.20 0.66 0.05 0.48 0.08 0.35 0.04 0.32",
                "-0.15 0.60 -0.06 0.54 -0.06 0.36 -0.04 0.34",
                "2.08 5.71 0.80 2.60 0.61 1.91 0.41 1.60",
            ]
        ),
        (
            Family.Hyperbolic(1.2),
            [
                "-0.00 0.16 0.00 0.16 -0.00 0.10 -0.00 0.10",
                "-0.01 0.33 -0.01 0.33 -0.00 0.20 -0.00 0.20",
                "0.15 0.54 0.04 0.43 0.05 0.30 0.02 0.28",
                "-0.11 0.57 -0.04 0.53 -0.05 0.35 -0.03 0.34",
                "1.49 3.88 0.72 2.25 0.43 1.37 0.29 1.20",
            ]
        ),
        (
            Family.Slash(1.4),
            [
                "-0.02 0.19 -0.02 0.18 -0.01 0.12 -0.00 0.12",
                "-0.01 0.37 -0.01 0.37 -0.00 0.23 -0.00 0.23",
                "-0.01 0.49 -0.10 0.43 -0.01 0.29 -0.04 0.28",
                "0.01 0.57 0.06 0.55 0.01 0.35 0.04 0.34",
                "0.50 3.79 -0.08 1.70 0.14 1.24 -0.04 1.10",
            ]
        ),
    ];

    /// <summary>Gives the number of failed fits.</summary>
    public static int Run(int replicates)
    {
        var counts = new List<string[]>();
        var failed = 0;
        foreach (var (size, rows) in Sizes.Index())
        {
            Header(
                $"Simulation, n = {rows}",
                "Generator",
                "",
                "ML bias",
                "ML √MSE",
                "ML coverage",
                "Penalized bias",
                "Penalized √MSE",
                "Penalized coverage"
            );
            foreach (var (family, printed) in Designs)
            {
                Outcome?[][] outcomes =
                [
                    .. new[] { Estimator.MaximumLikelihood, Estimator.PenalizedMaximumLikelihood }.Select(estimator =>
                        Replicate(family, estimator, rows, replicates)
                    ),
                ];
                for (var j = 0; j < Truth.Length; j++)
                {
                    Row([
                        j == 0 ? $"{family}" : "",
                        Names[j],
                        .. outcomes.SelectMany(
                            (results, e) => Cells(results, j, printed[j].Split(' ').Skip(4 * size + 2 * e).ToArray())
                        ),
                    ]);
                }

                string Share(int e, LambdaStatus status) =>
                    $"{outcomes[e].Count(outcome => outcome?.Status == status)}";
                var lost = outcomes.Sum(results => results.Count(outcome => outcome is null));
                counts.Add([
                    $"{family}",
                    $"{rows}",
                    Share(0, LambdaStatus.AtZero),
                    Share(0, LambdaStatus.Unbounded),
                    Share(1, LambdaStatus.AtZero),
                    Share(1, LambdaStatus.Unbounded),
                    $"{lost}",
                ]);
                failed += lost;
            }
        }

        Header(
            $"Boundary estimates and failures in {replicates:N0} replicates",
            "Generator",
            "n",
            "ML λ = 0",
            "ML λ unbounded",
            "Penalized λ = 0",
            "Penalized λ unbounded",
            "Failed fits"
        );
        counts.ForEach(Row);
        return failed;
    }

    /// <summary>Bias and error leave out replicates whose λ has no finite estimate; coverage counts them.</summary>
    private static string[] Cells(Outcome?[] results, int j, string[] printed)
    {
        var errors = results
            .OfType<Outcome>()
            .Where(outcome => outcome.Status != LambdaStatus.Unbounded)
            .Select(outcome => outcome.Estimates[j] - Truth[j])
            .DefaultIfEmpty(double.NaN)
            .ToArray();
        return
        [
            Beside(errors.Average(), printed[0]),
            Beside(Math.Sqrt(errors.Average(error => error * error)), printed[1]),
            $"{results.Average(outcome => outcome?.Covered[j] == true ? 1 : 0):F3}",
        ];
    }

    private static Outcome?[] Replicate(Family family, Estimator estimator, int rows, int replicates)
    {
        var random = new MathNet.Numerics.Random.Xoshiro256StarStar(rows);
        double[] Uniform() => [.. Enumerable.Range(0, rows).Select(_ => random.NextDouble())];
        var (x, s) = (Uniform(), Uniform());
        var laws = x.Zip(s, (a, b) =>
                new PowerLogitDistribution(
                    family,
                    1 / (1 + Math.Exp(-Truth[0] - Truth[1] * a)),
                    Math.Exp(Truth[2] + Truth[3] * b),
                    Truth[4],
                    null,
                    random
                )
            )
            .ToArray();
        var samples = Enumerable
            .Range(0, replicates)
            .Select(_ => new Table().With("x", x).With("s", s).With("y", laws.Select(law => law.Sample())))
            .ToArray();
        var model = new PowerLogitModel("y ~ x | s")
        {
            Family = family,
            Estimator = estimator,
            Threads = 1,
        };
        return [.. samples.AsParallel().AsOrdered().Select(table => Outcome.Of(model.Fit(table)))];
    }

    private sealed record Outcome(LambdaStatus Status, double[] Estimates, bool[] Covered)
    {
        /// <summary>Wald intervals for β and τ, and the profile interval for λ.</summary>
        public static Outcome? Of(ModelFit fit) =>
            !fit.Converged
                ? null
                : new(
                    fit.LambdaStatus,
                    [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)],
                    [
                        .. fit.WaldIntervals()
                            .SkipLast(1)
                            .Append(fit.LambdaInterval())
                            .Zip(Truth, (interval, truth) => interval?.Lower <= truth && truth <= interval?.Upper),
                    ]
                );
    }
}
