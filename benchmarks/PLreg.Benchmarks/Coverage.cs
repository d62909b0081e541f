using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>How often each method's 95% intervals hold the truth in small samples, and what they cost.</summary>
internal static class Coverage
{
    private const int Groups = 8;
    private const double GroupDeviation = 0.5;

    private static readonly double[] Tau = [-0.5, 0.5];
    /// <summary>Null is the default.</summary>
    private static readonly IntervalMethod?[] Methods = [null, IntervalMethod.Profile, IntervalMethod.Calibrated];

    private static readonly Design[] Designs =
    [
        .. from beta in new[] { (0.5, 1.5), (-0.5, 1), (-2, 1) }
        from lambda in new[] { 1.0, 3 }
        from rows in new[] { 40, 100 }
        select new Design(beta.Item1, beta.Item2, lambda, rows, false),
        new(0.5, 1.5, 1, 40, true),
    ];

    public static void Run() => Run(2_000, []);

    /// <summary>Runs the designs of these numbers, counted from 1, or all of them. It keeps to one thread.</summary>
    public static void Run(int samples, int[] chosen)
    {
        Header(
            $"Coverage of 95% intervals in {samples:N0} samples (half as many with groups), in percent: default / profile / calibrated",
            ["β", "λ", "n", "β₀", "β₁", "τ₀", "τ₁", "λ", "sd", "Not converged", "No interval", "A fit", "Cost in fits"]
        );
        foreach (var (index, design) in Designs.Index())
        {
            if (chosen.Length == 0 || chosen.Contains(index + 1))
                Study(design, design.Grouped ? samples / 2 : samples, 1_000_000 * index);
        }
    }

    /// <summary>A parameter without an interval counts as missed, and so does each one of a fit that fails.</summary>
    private static void Study(Design design, int samples, int firstSeed)
    {
        var model = new PowerLogitModel(design.Formula) { Threads = 1 };
        var tables = Enumerable.Range(firstSeed, samples).Select(design.Draw).ToArray();
        ModelFit[] FitAll() => Array.ConvertAll(tables, table => model.Fit(table));

        // The first rounds compile and warm the code, so the quickest counts.
        var (fits, fitting) = Timed(FitAll);
        for (var spent = 0.0; spent < 4;)
        {
            var seconds = Timed(FitAll).Seconds;
            (spent, fitting) = (spent + seconds, Math.Min(fitting, seconds));
        }

        var converged = fits.Where(fit => fit.Converged).ToArray();
        var results = Array.ConvertAll(Methods, method =>
            Timed(() => converged.Select((fit, seed) => Ends(method is { } own ? fit.Intervals(own, seed: seed) : fit.Intervals())).ToArray())
        );

        string Covered(double truth, int place) =>
            string.Join(
                " / ",
                results.Select(result =>
                    result.Value.Count(ends => ends[place]?.Lower <= truth && truth <= ends[place]?.Upper)
                )
                    .Select(count => $"{100.0 * count / samples:F1}")
            );
        Row(
            [
                $"{design.Intercept}, {design.Slope}",
                $"{design.Lambda}",
                design.Grouped ? $"{design.Rows} in {Groups} groups" : $"{design.Rows}",
                .. design.Truth.Select(Covered).Append("").Take(6),
                $"{samples - converged.Length}",
                string.Join(" / ", results.Select(result => result.Value.Count(ends => ends.Contains(null)))),
                Time(fitting / samples),
                string.Join(" / ", results.Select(result => $"{result.Seconds / fitting:F0}")),
            ]
        );
    }

    private static Interval?[] Ends(ParameterIntervals intervals) => [.. intervals.Coefficients, .. intervals.Random];

    /// <summary>In processor time, which other work on the machine does not lengthen.</summary>
    private static (T Value, double Seconds) Timed<T>(Func<T> work)
    {
        var start = Environment.CpuUsage.TotalTime;
        var value = work();
        return (value, (Environment.CpuUsage.TotalTime - start).TotalSeconds);
    }

    private sealed record Design(double Intercept, double Slope, double Lambda, int Rows, bool Grouped)
    {
        public string Formula => Grouped ? "y ~ x + (1 | g) | x" : "y ~ x | x";

        public double[] Truth => [Intercept, Slope, .. Tau, Lambda, .. Grouped ? new[] { GroupDeviation } : []];

        /// <summary>The groups take turns along x.</summary>
        public Table Draw(int seed)
        {
            var random = new MathNet.Numerics.Random.Xoshiro256StarStar(seed, false);
            double[] x = [.. Enumerable.Range(0, Rows).Select(row => (row + 0.5) / Rows)];
            var effects = new double[Groups];
            if (Grouped)
                Normal.Samples(random, effects, 0, GroupDeviation);
            double Response(double at, int row)
            {
                var median = 1 / (1 + Math.Exp(-Intercept - Slope * at - effects[row % Groups]));
                var sigma = Math.Exp(Tau[0] + Tau[1] * at);
                return new PowerLogitDistribution(Family.Normal, median, sigma, Lambda, null, random).Sample();
            }

            return new Table()
                .With("y", [.. x.Select(Response)])
                .With("x", x)
                .With("g", x.Select((_, row) => $"g{row % Groups}"));
        }
    }
}
