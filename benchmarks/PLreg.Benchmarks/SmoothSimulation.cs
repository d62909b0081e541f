using MathNet.Numerics.Distributions;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>How often bands cover a known curve, how often tests reject a true null, and what outliers do to a curve.</summary>
internal static class SmoothSimulation
{
    private const int Rows = 400,
        Samples = 400;

    private static readonly double[] Grid = [.. Enumerable.Range(0, 50).Select(k => (k + 0.5) / 50)];
    private static readonly Table OnGrid = new Table().With("x", Grid);
    private static readonly PowerLogitModel T = new("y ~ s(x)") { Family = Family.StudentT(5) };
    private static readonly PowerLogitModel Beta = T with { Family = Family.Beta };

    public static void Run()
    {
        Coverage();
        Sizes();
        Outliers();
    }

    private static void Coverage()
    {
        Header(
            $"Coverage of 95% bands: {Samples} samples of {Rows} rows",
            "Model",
            "Converged",
            "Across the range",
            "Worst fifth of it",
            "Best fifth",
            "Warned of k"
        );
        foreach (
            var (name, model) in new[]
            {
                ("PL-t(5)", T),
                ("PL-t(5), REML", T with { Reml = true }),
                ("PL-t(5), cr", T with { Formula = "y ~ s(x, bs = 'cr')" }),
                ("Beta", Beta),
                ("Beta, REML", Beta with { Reml = true }),
            }
        )
        {
            var fits = Each(seed => Fit(model, Draw(seed, model.Family == Family.Beta)));
            double[][] covered = [.. fits.Select(Covered)];
            double[] fifths =
            [
                .. Enumerable.Range(0, 5).Select(k => covered.Average(all => all[(10 * k)..][..10].Average())),
            ];
            Row(
                name,
                $"{fits.Length}",
                $"{fifths.Average():P1}",
                $"{fifths.Min():P1}",
                $"{fifths.Max():P1}",
                $"{fits.Count(fit => fit.Warnings.Any(note => note.StartsWith("k = ", StringComparison.Ordinal)))}"
            );
        }
    }

    /// <summary>The band is the centred curve's, so the truth is centred on the same rows.</summary>
    private static double[] Covered(ModelFit fit)
    {
        var level = fit.FigureData.Values("x").Average(Curve);
        return
        [
            .. fit.Smooths[0]
                .At(Grid)
                .Zip(Grid, (at, x) => Math.Abs(at.Estimate + level - Curve(x)) <= 1.96 * at.StandardError ? 1.0 : 0),
        ];
    }

    private static void Sizes()
    {
        Header("Tests of a smooth that has no effect, in beta fits", "Term", "Converged", "p < 0.05", "p < 0.01");
        foreach (var term in (string[])["s(z)", "s(z, bs = 'cc')", "s(round(20 * z), bs = 're')"])
        {
            var fits = Each(seed => Fit(Beta with { Formula = "y ~ s(x) + " + term }, Draw(seed, beta: true)));
            string Below(double level) => $"{fits.Average(fit => fit.Smooths[1].PValue < level ? 1.0 : 0):P1}";
            Row(term, $"{fits.Length}", Below(0.05), Below(0.01));
        }
    }

    private static void Outliers()
    {
        Header(
            "The largest move of the fitted median when 5% of the rows, all with x from 0.6 to 0.9, become 0.95 to 0.999",
            "Model",
            "Converged",
            "Median move",
            "95th percentile"
        );
        var heavier = T with { Family = Family.StudentT(3) };
        foreach (var (name, model) in new[] { ("PL-t(5)", T), ("PL-t(3)", heavier), ("Beta", Beta) })
        {
            double[]? Medians(int seed, int outliers) => Fit(model, Draw(seed, false, outliers))?.PredictMedian(OnGrid);
            double[]? Moves(int seed) =>
                (Medians(seed, 0), Medians(seed, Rows / 20)) is ({ } clean, { } spoilt)
                    ? [.. clean.Zip(spoilt, (a, b) => Math.Abs(a - b))]
                    : null;
            double[] moves = [.. Each(Moves).Select(move => move.Max()).Order()];
            Row(name, $"{moves.Length}", $"{Median(moves):F3}", $"{moves[moves.Length * 95 / 100]:F3}");
        }
    }

    private static double Curve(double x) => Math.Sin(2 * Math.PI * x) + 0.5 * x - 0.5;

    /// <summary>PL-t(5) with λ = 2 and σ = 0.5, or beta with a precision of 20.</summary>
    private static Table Draw(int seed, bool beta, int outliers = 0)
    {
        var random = new Random(seed);
        double[] Uniform() => [.. Enumerable.Range(0, Rows).Select(_ => random.NextDouble())];
        var (x, z) = (Uniform(), Uniform());
        double Response(double center) =>
            beta
                ? MathNet.Numerics.Distributions.Beta.Sample(random, 20 * center, 20 * (1 - center))
                : 1 / Math.Sqrt(1 + (Math.Pow(center, -2) - 1) * Math.Exp(-0.5 * StudentT.Sample(random, 0, 1, 5)));
        double[] y = [.. x.Select(at => Response(1 / (1 + Math.Exp(-Curve(at)))))];
        foreach (var row in Enumerable.Range(0, Rows).Where(row => x[row] is > 0.6 and < 0.9).Take(outliers))
            y[row] = 0.95 + 0.049 * random.NextDouble();
        return new Table().With("y", y).With("x", x).With("z", z);
    }

    private static ModelFit? Fit(PowerLogitModel model, Table table) =>
        (model with { Threads = 1 }).Fit(table) is { Converged: true } fit ? fit : null;

    private static TResult[] Each<TResult>(Func<int, TResult?> sample)
        where TResult : class => [.. Enumerable.Range(1, Samples).AsParallel().Select(sample).OfType<TResult>()];
}
