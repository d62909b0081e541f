using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

// A regression's fitted distribution is drawn as the average of its rows' distributions.
public static partial class Plots
{
    /// <summary>The histogram of the responses between the bounds, with the fitted density of each model.</summary>
    public static PlotModel Histogram(ModelFit fit, params ModelFit[] others)
    {
        var (lower, upper) = fit.Model.Bounds;
        var (edges, masses) = fit.FigureData.HasCutPoints ? BinsOfClasses(fit) : EvenBins(fit);
        var width = (edges[^1] - edges[0]) / Math.Max(8, masses.Length);
        var bars = new HistogramSeries
        {
            FillColor = OxyColor.Parse("#DDDDDD"),
            StrokeColor = OxyColor.Parse("#999999"),
            StrokeThickness = 0.6,
        };
        bars.Items.AddRange(
            masses.Select(
                (mass, bin) =>
                    new HistogramItem(edges[bin], edges[bin + 1], mass, (int)Math.Round(mass * fit.Observations))
            )
        );
        var plot = Plot(Response(fit), "Density");
        plot.Series.Add(bars);
        plot.Axes[1].Minimum = 0;

        // Heavy tails make a density unbounded at the bounds, so the curves stop short of them.
        var grid = Grid(Math.Max(edges[0], lower + width / 8), Math.Min(edges[^1], upper - width / 8), 160);
        return plot.Curves([fit, .. others], grid, (data, k) => data.MarginalDensity(grid[k]));
    }

    /// <summary>The empirical distribution function with the fitted one of each model.</summary>
    public static PlotModel Cdfs(ModelFit fit, params ModelFit[] others)
    {
        var (sorted, shares) = fit.FigureData.EmpiricalCdf;
        var steps = new StairStepSeries
        {
            Title = "Data",
            Color = Ink,
            StrokeThickness = 1.2,
        };
        steps.Points.AddRange(
            Thinning.Keep(sorted, shares).Select(i => new DataPoint(sorted[i], shares[i])).Prepend(new(sorted[0], 0))
        );
        var plot = Plot(Response(fit), "Cumulative probability");
        if (fit.FigureData.HasCutPoints)
            plot.Points(sorted, shares, Ink, steps.Title);
        else
            plot.Series.Add(steps);
        var grid = Grid(sorted[0], sorted[^1], 160);
        return plot.Curves([fit, .. others], grid, (data, k) => data.MarginalCdf(grid[k]));
    }

    /// <summary>Each model's (fitted − empirical) / empirical quantile, measured from the lower bound, against the empirical one.</summary>
    public static PlotModel QuantileDiscrepancies(ModelFit fit, params ModelFit[] others)
    {
        var (sorted, shares) = fit.FigureData.EmpiricalCdf;
        var lower = fit.Model.Bounds.Lower;
        var atCuts = fit.FigureData.HasCutPoints;
        int[] ranks =
        [
            .. Grid(0.01, 0.99, 60)
                .Select(p => (int)(p * sorted.Count))
                .Distinct()
                .Where(i => sorted[i] > lower && !(atCuts && (shares[i] == 0 || i == sorted.Count - 1))),
        ];
        double Midpoint(int i) => atCuts ? shares[i] : (shares[i] + (i == 0 ? 0 : shares[i - 1])) / 2;
        return Plot($"Empirical quantile of {Response(fit)}", "Relative quantile discrepancy")
            .Curves([fit, .. others], [.. ranks.Select(i => sorted[i])], (data, k) =>
                (data.MarginalQuantile(Midpoint(ranks[k])) - lower) / (sorted[ranks[k]] - lower) - 1
            )
            .Rule(LineAnnotationType.Horizontal, 0);
    }

    /// <summary>The density curves of some distributions, each under its own description.</summary>
    public static PlotModel Densities(params BoundedDistribution[] distributions) =>
        Densities(
            distributions.Select(
                (distribution, index) =>
                    (
                        distribution is PowerLogitDistribution ? distribution.ToString()! : $"Distribution {index + 1}",
                        distribution
                    )
            )
        );

    /// <summary>The density curves of some distributions, under these labels.</summary>
    public static PlotModel Densities(IEnumerable<(string Label, BoundedDistribution Distribution)> curves)
    {
        var plot = Plot("Response", "Density");
        plot.Axes[1].Minimum = 0;
        foreach (var (style, (label, distribution)) in curves.Index())
        {
            // Quantiles join the even grid, so that a narrow peak is not stepped over.
            double[] grid =
            [
                .. Grid(distribution.Minimum, distribution.Maximum, 202)[1..^1]
                    .Concat(Grid(0.05, 0.95, 60).Select(distribution.InverseCumulativeDistribution))
                    .Order(),
            ];
            plot.Line(grid, grid.Select(distribution.Density), style, PlainText.Label(label, 56));
        }

        return plot;
    }

    /// <summary>Freedman and Diaconis's rule, within what a small plot can show.</summary>
    private static double[] EvenEdges(double least, double most, double spread, double rows) =>
        Grid(least, most, 1 + (int)Math.Clamp((most - least) * Math.Cbrt(rows) / (2 * spread), 8, 50));

    private static (double[] Edges, double[] Masses) EvenBins(ModelFit fit)
    {
        var (sorted, shares) = fit.FigureData.EmpiricalCdf;
        var (lower, upper) = fit.Model.Bounds;
        var inside = Enumerable.Range(0, sorted.Count).Where(i => sorted[i] > lower && sorted[i] < upper).ToArray();
        var spread = sorted[inside[3 * inside.Length / 4]] - sorted[inside[inside.Length / 4]];
        var edges = EvenEdges(sorted[inside[0]], sorted[inside[^1]], spread, inside.Length);
        var (width, masses) = (edges[1] - edges[0], new double[edges.Length - 1]);
        foreach (var i in inside)
        {
            masses[Math.Min(masses.Length - 1, (int)((sorted[i] - edges[0]) / width))] +=
                shares[i] - (i == 0 ? 0 : shares[i - 1]);
        }

        return (edges, masses);
    }

    /// <summary>Each edge moves to the nearest cut point, so that no bin splits an interval.</summary>
    private static (double[] Edges, double[] Masses) BinsOfClasses(ModelFit fit)
    {
        var (cuts, shares) = fit.FigureData.EmpiricalCdf;
        var places = Enumerable.Range(0, cuts.Count).ToArray();
        double Quantile(double share) => cuts[places.First(i => shares[i] >= share)];
        var even = EvenEdges(cuts[0], cuts[^1], Quantile(0.75) - Quantile(0.25), fit.RowsUsed);
        int[] kept =
            cuts.Count <= 13 ? places : [.. even.Select(edge => places.MinBy(i => Math.Abs(cuts[i] - edge))).Distinct()];
        return (
            [.. kept.Select(i => cuts[i])],
            [.. kept.Zip(kept[1..], (from, to) => shares[to] - (from == 0 ? 0 : shares[from]))]
        );
    }

    private static PlotModel Curves(
        this PlotModel plot,
        ModelFit[] fits,
        double[] across,
        Func<FigureData, int, double> value
    )
    {
        if (fits.Any(fit => !fit.Responses().AsSpan().SequenceEqual(fits[0].Responses())))
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                "The models are fitted to different responses, so they cannot share a plot. Fit them to the same rows."
            );
        }

        foreach (var (style, fit) in fits.Index())
        {
            plot.Line(
                across,
                across.Select((_, k) => value(fit.FigureData, k)).ToArray(),
                style,
                PlainText.Label(fit.Describe().Label, 28)
            );
        }

        return plot;
    }
}
