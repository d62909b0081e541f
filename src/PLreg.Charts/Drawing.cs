using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace PLreg.Charts;

/// <summary>The style and the marks that all plots share.</summary>
internal static class Drawing
{
    public static readonly OxyColor Ink = OxyColor.Parse("#222222"),
        Grey = OxyColor.Parse("#777777");

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart. Lines differ in dashes too.</summary>
    private static readonly OxyColor[] Colors =
    [
        .. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9" }.Select(OxyColor.Parse),
    ];
    private static readonly LineStyle[] Dashes =
    [
        LineStyle.Solid,
        LineStyle.Dash,
        LineStyle.DashDot,
        LineStyle.Dot,
        LineStyle.LongDash,
    ];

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
        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.TopLeft,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendFontSize = 13,
                LegendSymbolLength = 24,
                LegendItemSpacing = 16,
                LegendPadding = 2,
                LegendMargin = 4,
            }
        );
        return plot;
    }

    public static PlotModel Points(
        this PlotModel plot,
        IReadOnlyList<double> x,
        IReadOnlyList<double> y,
        OxyColor? color = null,
        string? title = null
    )
    {
        var kept = Thinning.Keep(x, y);
        var series = new ScatterSeries
        {
            Title = title,
            MarkerType = MarkerType.Circle,
            MarkerSize = kept.Length switch
            {
                1 => 5,
                > 600 => 1.8,
                _ => 2.6,
            },
            MarkerFill = OxyColor.FromAColor(170, color ?? Color(0)),
        };
        series.Points.AddRange(kept.Select(i => new ScatterPoint(x[i], y[i])));
        plot.Series.Add(series);
        return plot;
    }

    /// <summary>A line, broken where a value does not exist.</summary>
    public static PlotModel Line(
        this PlotModel plot,
        IEnumerable<double> x,
        IEnumerable<double> y,
        int style,
        string? title = null,
        OxyColor? color = null
    )
    {
        var series = new LineSeries
        {
            Title = title,
            Color = color ?? Color(style),
            LineStyle = Dashes[style % Dashes.Length],
            StrokeThickness = 2,
        };
        series.Points.AddRange(x.Zip(y, (a, b) => double.IsFinite(b) ? new DataPoint(a, b) : DataPoint.Undefined));
        plot.Series.Add(series);
        return plot;
    }

    public static PlotModel Band(
        this PlotModel plot,
        IEnumerable<double> x,
        IEnumerable<double> lower,
        IEnumerable<double> upper,
        byte opacity,
        string title
    )
    {
        var fill = OxyColor.FromAColor(opacity, Color(5));
        var series = new AreaSeries
        {
            Title = title,
            Fill = fill,
            Color = fill,
            Color2 = fill,
            StrokeThickness = 0.5,
        };
        series.Points.AddRange(x.Zip(lower, (a, b) => new DataPoint(a, b)));
        series.Points2.AddRange(x.Zip(upper, (a, b) => new DataPoint(a, b)));
        plot.Series.Add(series);
        return plot;
    }

    public static PlotModel Rule(
        this PlotModel plot,
        LineAnnotationType type,
        double at,
        LineStyle style = LineStyle.Dash
    )
    {
        plot.Annotations.Add(
            new LineAnnotation
            {
                Type = type,
                X = at,
                Y = at,
                Slope = at,
                Color = Grey,
                LineStyle = style,
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        return plot;
    }

    public static double[] Grid(double from, double to, int count) =>
        [.. Enumerable.Range(0, count).Select(k => from + (to - from) * k / (count - 1))];

    private static Axis Styled(Axis axis, AxisPosition position, string title)
    {
        (axis.Position, axis.Title, axis.AxisTitleDistance) = (position, title, position == AxisPosition.Left ? 10 : 4);
        (axis.TicklineColor, axis.MinorTickSize, axis.MajorTickSize) = (Grey, 0, 4);
        if (axis is not (CategoryAxis or DateAxis))
        {
            (axis.MinimumPadding, axis.MaximumPadding) = (0.05, 0.05);
            axis.LabelFormatter = value =>
                (
                    Math.Abs(value) is >= 1e4 and < 1e7
                        ? value.ToString("#,0.##", System.Globalization.CultureInfo.InvariantCulture)
                        : PlainText.Number(value + 0.0).Replace("E", "e", StringComparison.Ordinal)
                ).Replace('-', '−');
        }

        return axis;
    }
}
