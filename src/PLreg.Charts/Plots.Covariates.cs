using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    /// <summary>
    /// The data along a covariate of numbers or dates, with the fitted median and the central 50% and 90% bands.
    /// The other covariates are held at their median or their commonest level. With random effects, the curves are those
    /// of the population of groups.
    /// </summary>
    /// <param name="fit">The fit.</param>
    /// <param name="covariate">A column that the formula uses.</param>
    /// <param name="without">Sets of rows; the median refitted without each set is overlaid.</param>
    public static PlotModel Bands(ModelFit fit, string covariate, params int[][] without)
    {
        var (all, responses) = (fit.FigureData.Values(covariate), fit.Responses());

        // A formula with is.na keeps rows that have no place on the axis.
        int[] placed = [.. Enumerable.Range(0, all.Length).Where(i => double.IsFinite(all[i]))];
        if (placed.Length == 0)
            throw new PLregException(ProblemKind.Unavailable, $"'{covariate}' has no values to plot in the rows used.");

        var (x, y) = (Array.ConvertAll(placed, i => all[i]), Array.ConvertAll(placed, i => responses[i]));
        var unit = fit.FigureData.Unit(covariate);
        var grid = Grid(x.Min(), x.Max(), 120);
        var along = fit.FigureData.Along(covariate, grid);
        var model = OverGroups(fit);
        var medians = model.PredictMedian(along);
        var plot = Plot(
                PlainText.Label(covariate) + (unit == CovariateUnit.Duration ? " (days)" : ""),
                Response(fit),
                unit == CovariateUnit.Date ? new DateAxis() : null
            )
            .Band(grid, model.PredictQuantile(along, 0.05), model.PredictQuantile(along, 0.95), 60, "5–95%")
            .Band(grid, model.PredictQuantile(along, 0.25), model.PredictQuantile(along, 0.75), 120, "25–75%")
            .Brackets(fit, all)
            .Points(x, y, OxyColor.Parse("#444444"))
            .Line(grid, medians, 0, fit.Random.Count > 0 ? "Median over all groups" : "Median");
        foreach (var (index, rows) in without.Index())
        {
            plot.Line(
                grid,
                OverGroups(fit.RefitWithout(rows).Fit).PredictMedian(along),
                index + 1,
                PlainText.Label(Without(rows), 32)
            );
        }

        return plot.Outstanding(x, y, Array.ConvertAll(placed, i => fit.Rows[i]), i =>
            Math.Abs(
                y[i]
                    - medians[
                        Math.Min(
                            grid.Length - 1,
                            (int)Math.Round((x[i] - grid[0]) / (grid[1] - grid[0] + double.Epsilon))
                        )
                    ]
            )
        );
    }

    /// <summary>Box plots of the response at each level of a factor that the formula uses.</summary>
    public static PlotModel ByLevel(ModelFit fit, string factor)
    {
        var ((levels, codes), y) = (fit.FigureData.Levels(factor), fit.Responses());
        var axis = new CategoryAxis
        {
            Angle = levels.Length > 6 ? -45 : 0,
            MajorStep = Math.Ceiling(levels.Length / 20.0),
        };
        axis.Labels.AddRange(
            levels.Select(level => PlainText.Label(level, Math.Max(10, 50 / levels.Length) - 1))
        );
        var boxes = new BoxPlotSeries
        {
            Fill = OxyColor.FromAColor(90, Color(5)),
            Stroke = Ink,
            BoxWidth = 0.5,
            OutlierSize = 2,
        };
        foreach (
            var group in Enumerable
                .Range(0, y.Length)
                .GroupBy(i => codes[i], i => y[i])
                .OrderBy(group => group.Key)
        )
        {
            double[] sorted = [.. group.Order()];
            var (first, median, third) = (Quantile(sorted, 0.25), Quantile(sorted, 0.5), Quantile(sorted, 0.75));
            var near = sorted.ToLookup(value =>
                value >= first - 1.5 * (third - first) && value <= third + 1.5 * (third - first)
            );
            var most = Math.Max(1, 200 / levels.Length);
            boxes.Items.Add(
                new(group.Key, near[true].First(), first, median, third, near[true].Last())
                {
                    Outliers = [.. near[false].Take(most).Union(near[false].TakeLast(most))],
                }
            );
        }

        var plot = Plot(PlainText.Label(factor), Response(fit), axis);
        plot.Series.Add(boxes);
        return plot;
    }

    /// <summary>Draws each interval response as a line between its limits. A rounded one is shown as it was recorded.</summary>
    private static PlotModel Brackets(this PlotModel plot, ModelFit fit, double[] across)
    {
        if (fit.Model.Rounded is not null || fit.FigureData.Limits is not var (lower, upper))
            return plot;

        var lines = new LineSeries { Color = OxyColor.FromAColor(70, Ink), StrokeThickness = 1 };
        int[] wide = [.. Enumerable.Range(0, lower.Length).Where(i => lower[i] < upper[i] && double.IsFinite(across[i]))];
        foreach (var i in wide.Where((_, place) => place % (1 + wide.Length / 600) == 0))
            lines.Points.AddRange([new(across[i], lower[i]), new(across[i], upper[i]), DataPoint.Undefined]);
        plot.Series.Add(lines);
        return plot;
    }

    private static FittedModel OverGroups(FittedModel fit) => fit.Random.Count > 0 ? fit.Population() : fit;

    private static string Without(int[] rows) =>
        $"Without {(rows.Length == 1 ? "row" : "rows")} {string.Join(", ", rows)}";

    /// <summary>R's default (type 7) quantile.</summary>
    private static double Quantile(double[] sorted, double probability)
    {
        var position = probability * (sorted.Length - 1);
        var (below, above) = (sorted[(int)position], sorted[(int)Math.Ceiling(position)]);
        return below + (position - (int)position) * (above - below);
    }
}
