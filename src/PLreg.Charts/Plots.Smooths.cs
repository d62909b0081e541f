using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    private const int MapColumns = 96,
        MapRows = 72;

    /// <summary>A map is left blank further than this from every row, as a share of its width and height.</summary>
    private const double MapReach = 0.1;

    /// <summary>
    /// A smooth of this fit, on the link's scale. A curve has its pointwise 95% band and its partial residuals, and a
    /// surface is a map with the rows' places.
    /// </summary>
    public static PlotModel Smooth(ModelFit fit, Smooth smooth)
    {
        var rows = fit.PartialResiduals(smooth);
        if (rows.Count == 0)
            throw new PLregException(ProblemKind.Unavailable, $"No row bears on {smooth.Term}.");
        return smooth.Covariates.Count == 1 ? Curve(fit, smooth, rows) : Map(fit, smooth, rows);
    }

    private static PlotModel Curve(ModelFit fit, Smooth smooth, IReadOnlyList<PartialResidual> rows)
    {
        double[] x = [.. rows.Select(row => row.At[0])],
            y = [.. rows.Select(row => row.Value)];
        var grid = Grid(x.Min(), x.Max(), 200);
        var curve = smooth.At(grid);
        IEnumerable<double> Shifted(double errors) => curve.Select(at => at.Estimate + errors * at.StandardError);
        var plot = Plot(PlainText.Label(smooth.Covariates[0]), PlainText.Label(smooth.Term), AxisOf(fit, smooth))
            .Rule(LineAnnotationType.Horizontal, 0);
        if (double.IsNaN(y[0]))
        {
            var floor = Shifted(-2.2).Where(double.IsFinite).DefaultIfEmpty().Min();
            plot.Points(x, Array.ConvertAll(x, _ => floor), Grey, "Rows");
        }
        else
        {
            plot.Points(x, y, OxyColor.Parse("#999999"), "Partial residuals");
        }

        if (curve.All(at => double.IsFinite(at.StandardError)))
            plot.Band(grid, Shifted(-1.959964), Shifted(1.959964), 150, "95% band");
        return plot.Line(grid, Shifted(0), 0, "Smooth");
    }

    private static DateAxis? AxisOf(ModelFit fit, Smooth smooth) =>
        fit.FigureData.Covariates.Except(fit.FigureData.Factors).Contains(smooth.Covariates[0].Trim('`'))
        && fit.FigureData.Unit(smooth.Covariates[0].Trim('`')) == CovariateUnit.Date
            ? new DateAxis()
            : null;

    private static PlotModel Map(ModelFit fit, Smooth smooth, IReadOnlyList<PartialResidual> rows)
    {
        double[] x = [.. rows.Select(row => row.At[0])],
            z = [.. rows.Select(row => row.At[1])];
        var (across, up) = (smooth.Ranges[0], smooth.Ranges[1]);
        var (width, height) = ((across.Upper - across.Lower) / (MapColumns - 1), (up.Upper - up.Lower) / (MapRows - 1));
        var cells = CellsNear(
            x.Zip(z, (a, b) => ((int)Math.Round((a - across.Lower) / width), (int)Math.Round((b - up.Lower) / height)))
        );
        double[] heights =
        [
            .. smooth
                .At(
                    [.. cells.Select(cell => across.Lower + cell.Column * width)],
                    [.. cells.Select(cell => up.Lower + cell.Row * height)]
                )
                .Select(at => at.Estimate),
        ];
        var key = ColorKey(heights.Max(Math.Abs), PlainText.Label(smooth.Term));
        var plot = Plot(
            PlainText.Label(smooth.Covariates[0]),
            PlainText.Label(smooth.Covariates[1]),
            AxisOf(fit, smooth)
        );
        foreach (var axis in plot.Axes)
            (axis.MinimumPadding, axis.MaximumPadding) = (0, 0);
        plot.Axes.Add(key);

        // A page that loads nothing cannot hold a bitmap, so each run of cells of one colour is a rectangle.
        var colors = key.Palette.Colors;
        int Shade(int i) =>
            Math.Clamp((int)((heights[i] - key.Minimum) / (2 * key.Maximum) * colors.Count), 0, colors.Count - 1);
        RectangleBarSeries[] layers =
        [
            .. colors.Select(color => new RectangleBarSeries { FillColor = color, StrokeColor = color }),
        ];
        for (int first = 0, last = 0; last < cells.Length; last++)
        {
            var (column, row) = cells[last];
            if (last + 1 < cells.Length && cells[last + 1] == (column + 1, row) && Shade(last + 1) == Shade(last))
                continue;
            layers[Shade(last)]
                .Items.Add(
                    new(
                        across.Lower + (cells[first].Column - 0.5) * width,
                        up.Lower + (row - 0.5) * height,
                        across.Lower + (column + 0.5) * width,
                        up.Lower + (row + 0.5) * height
                    )
                );
            first = last + 1;
        }

        foreach (var layer in layers.Where(layer => layer.Items.Count > 0))
            plot.Series.Add(layer);

        // A scatter series would take its colours from the key.
        var places = new LineSeries
        {
            Title = "Rows",
            Color = OxyColors.Transparent,
            LineStyle = LineStyle.None,
            MarkerType = MarkerType.Circle,
            MarkerSize = 1.4,
            MarkerFill = OxyColor.FromAColor(170, Ink),
        };
        places.Points.AddRange(Thinning.Keep(x, z).Select(i => new DataPoint(x[i], z[i])));
        plot.Series.Add(places);
        return plot;
    }

    /// <summary>The cells within reach of an occupied one, row by row.</summary>
    private static (int Column, int Row)[] CellsNear(IEnumerable<(int Column, int Row)> places)
    {
        (int Column, int Row)[] occupied = [.. places.Distinct()];
        return
        [
            .. from row in Enumerable.Range(0, MapRows)
            from column in Enumerable.Range(0, MapColumns)
            where
                occupied.Any(place =>
                    double.Hypot((column - place.Column) / (double)MapColumns, (row - place.Row) / (double)MapRows)
                    <= MapReach
                )
            select (column, row),
        ];
    }

    /// <summary>Blue below 0 and red above it, in round steps.</summary>
    private static LinearColorAxis ColorKey(double reach, string title)
    {
        reach = reach > 0 ? reach : 1;
        var power = Math.Pow(10, Math.Floor(Math.Log10(reach / 7)));
        var step = power * Array.Find([1, 2, 2.5, 5, 10], multiple => 7 * multiple * power >= reach * (1 - 1e-9));
        var steps = (int)Math.Ceiling(reach / step);
        return new()
        {
            Position = AxisPosition.Right,
            Title = title,
            Minimum = -steps * step,
            Maximum = steps * step,
            MajorStep = steps > 4 ? 2 * step : step,
            MinorTickSize = 0,
            LabelFormatter = value => PlainText.Number(Math.Round(value / step) * step + 0.0).Replace('-', '−'),
            Palette = OxyPalette.Interpolate(2 * steps, Color(0), OxyColor.Parse("#F7F7F7"), Color(1)),
        };
    }
}
