using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace PLreg.Charts;

/// <summary>The style and the marks that all plots share.</summary>
internal static class Drawing
{
    public static readonly OxyColor Ink = OxyColor.Parse("#222222"), Grey = OxyColor.Parse("#777777");

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart. Lines differ in dashes too.</summary>
    private static readonly OxyColor[] Colors = [.. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9" }.Select(OxyColor.Parse)];
    private static readonly LineStyle[] Dashes = [LineStyle.Solid, LineStyle.Dash, LineStyle.DashDot, LineStyle.Dot, LineStyle.LongDash];

    public static OxyColor Color(int index) => Colors[index % Colors.Length];

    public static PlotModel Plot(string across, string up, Axis? horizontal = null)
    {
        var plot = new PlotModel
        {
            DefaultFont = "Helvetica, Arial, sans-serif",
            DefaultFontSize = 14,
            TextColor = Ink,
            Background = OxyColors.White,
            PlotAreaBorderColor = Grey,
            Padding = new(8, 10, 20, 8),
            Culture = System.Globalization.CultureInfo.InvariantCulture,
        };
        plot.Axes.Add(Styled(horizontal ?? new LinearAxis(), AxisPosition.Bottom, across));
        plot.Axes.Add(Styled(new LinearAxis { IntervalLength = 45 }, AxisPosition.Left, up));
        plot.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.TopLeft,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendFontSize = 13,
            LegendSymbolLength = 24,
            LegendItemSpacing = 14,
            LegendPadding = 2,
            LegendMargin = 4,
        });
        return plot;
    }

    public static PlotModel Points(this PlotModel plot, IReadOnlyList<double> x, IReadOnlyList<double> y, OxyColor? color = null, string? title = null)
    {
        var kept = Thinning.Keep(x, y);
        var series = new ScatterSeries
        {
            Title = title,
            MarkerType = MarkerType.Circle,
            MarkerSize = kept.Length > 600 ? 1.8 : 2.6,
            MarkerFill = OxyColor.FromAColor(170, color ?? Color(0)),
        };
        series.Points.AddRange(kept.Select(i => new ScatterPoint(x[i], y[i])));
        plot.Series.Add(series);
        return plot;
    }

    /// <summary>A line, broken where a value does not exist.</summary>
    public static PlotModel Line(this PlotModel plot, IEnumerable<double> x, IEnumerable<double> y, int style, string? title = null, OxyColor? color = null)
    {
        var series = new LineSeries { Title = title, Color = color ?? Color(style), LineStyle = Dashes[style % Dashes.Length], StrokeThickness = 2 };
        series.Points.AddRange(x.Zip(y, (a, b) => double.IsFinite(b) ? new DataPoint(a, b) : DataPoint.Undefined));
        plot.Series.Add(series);
        return plot;
    }

    public static PlotModel Band(this PlotModel plot, IEnumerable<double> x, IEnumerable<double> lower, IEnumerable<double> upper, byte opacity, string title)
    {
        var fill = OxyColor.FromAColor(opacity, Color(5));
        var series = new AreaSeries { Title = title, Fill = fill, Color = fill, Color2 = fill, StrokeThickness = 0.5 };
        series.Points.AddRange(x.Zip(lower, (a, b) => new DataPoint(a, b)));
        series.Points2.AddRange(x.Zip(upper, (a, b) => new DataPoint(a, b)));
        plot.Series.Add(series);
        return plot;
    }

    public static PlotModel Rule(this PlotModel plot, LineAnnotationType type, double at, LineStyle style = LineStyle.Dash)
    {
        plot.Annotations.Add(new LineAnnotation { Type = type, X = at, Y = at, Slope = at, Color = Grey, LineStyle = style, Layer = AnnotationLayer.BelowSeries });
        return plot;
    }

    /// <summary>Numbers the three points that stand out most, each on a side where its label is clear of the others.</summary>
    public static PlotModel Outstanding(this PlotModel plot, IReadOnlyList<double> x, IReadOnlyList<double> y, IReadOnlyList<int> rows, Func<int, double> size)
    {
        var finite = Enumerable.Range(0, x.Count).Where(i => double.IsFinite(x[i] + y[i] + size(i))).ToArray();
        if (finite.Length == 0)
            return plot;

        var (left, bottom) = (finite.Min(i => x[i]), finite.Min(i => y[i]));
        var (width, height) = (finite.Max(i => x[i]) - left + double.Epsilon, finite.Max(i => y[i]) - bottom + double.Epsilon);
        var placed = new List<(double From, double To, double Level)>();
        foreach (var i in finite.OrderByDescending(size).Take(3))
        {
            // Positions are shares of the plot area, which is about 420 by 260 pixels.
            var text = rows[i].ToString(System.Globalization.CultureInfo.InvariantCulture);
            var (across, up, length) = ((x[i] - left) / width, (y[i] - bottom) / height, 0.018 * text.Length + 0.015);
            var inward = up > 0.5 ? -1 : 1;
            var spots = from shift in new[] { 0, inward, 2 * inward }
                        from side in new[] { 1, -1 }
                        let start = side > 0 ? across : across - length
                        let level = up + 0.055 * shift
                        where start > -0.03 && start + length < 1.03
                        let clashes = placed.Count(other => other.From < start + length && start < other.To && Math.Abs(other.Level - level) < 0.05)
                        let covered = finite.Take(3000).Count(j => j != i && Math.Abs((x[j] - left) / width - start - length / 2) < length / 2 + 0.005 && Math.Abs((y[j] - bottom) / height - level) < 0.03)
                        orderby clashes, Math.Abs(shift) + Math.Min(covered, 2) * 0.6
                        select (side, shift, start, level);
            var spot = spots.First();
            placed.Add((spot.start, spot.start + length, spot.level));
            plot.Annotations.Add(new TextAnnotation
            {
                Text = text,
                TextPosition = new(x[i], y[i]),
                Offset = new(5 * spot.side, -13 * spot.shift),
                TextHorizontalAlignment = spot.side > 0 ? HorizontalAlignment.Left : HorizontalAlignment.Right,
                TextVerticalAlignment = VerticalAlignment.Middle,
                FontSize = 12,
                Padding = new(0),
                StrokeThickness = 0,
            });
        }

        return plot;
    }

    public static double[] Grid(double from, double to, int count) => [.. Enumerable.Range(0, count).Select(k => from + (to - from) * k / (count - 1))];

    private static Axis Styled(Axis axis, AxisPosition position, string title)
    {
        (axis.Position, axis.Title, axis.AxisTitleDistance) = (position, title, 8);
        (axis.TicklineColor, axis.MinorTickSize, axis.MajorTickSize) = (Grey, 0, 4);
        if (axis is not CategoryAxis)
        {
            (axis.MinimumPadding, axis.MaximumPadding) = (0.05, 0.05);
            axis.LabelFormatter = value => (Math.Abs(value) is >= 1e4 and < 1e7 ? value.ToString("#,0.##", System.Globalization.CultureInfo.InvariantCulture) : Core.Words.number(value + 0.0).Replace("E", "e", StringComparison.Ordinal)).Replace('-', '−');
        }

        return axis;
    }
}
