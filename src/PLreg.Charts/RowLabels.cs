using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

/// <summary>Puts row numbers or names on a plot.</summary>
internal static class RowLabels
{
    /// <summary>Numbers the three rows that stand out most.</summary>
    public static PlotModel Outstanding(
        this PlotModel plot,
        IReadOnlyList<double> x,
        IReadOnlyList<double> y,
        IReadOnlyList<int> rows,
        Func<int, double> size
    ) => plot.Outstanding(x, y, i => rows[i].ToString(System.Globalization.CultureInfo.InvariantCulture), size);

    /// <summary>Labels the three points that stand out most, each on a side where its label is clear of the others.</summary>
    public static PlotModel Outstanding(
        this PlotModel plot,
        IReadOnlyList<double> x,
        IReadOnlyList<double> y,
        Func<int, string> label,
        Func<int, double> size
    )
    {
        var finite = Enumerable.Range(0, x.Count).Where(i => double.IsFinite(x[i] + y[i] + size(i))).ToArray();
        if (finite.Length == 0)
            return plot;

        var (left, bottom) = (finite.Min(i => x[i]), finite.Min(i => y[i]));
        var (width, height) = (
            finite.Max(i => x[i]) - left + double.Epsilon,
            finite.Max(i => y[i]) - bottom + double.Epsilon
        );
        DataPoint[] marks =
        [
            .. plot
                .Series.OfType<ScatterSeries>()
                .SelectMany(series => series.Points)
                .Select(point => new DataPoint(point.X, point.Y)),
            .. from line in plot.Series.OfType<LineSeries>()
            where line is not AreaSeries
            from pair in line.Points.Zip(line.Points.Skip(1))
            from share in Grid(0, 1, 6)
            select new DataPoint(
                double.Lerp(pair.First.X, pair.Second.X, share),
                double.Lerp(pair.First.Y, pair.Second.Y, share)
            ),
        ];
        var placed = new List<(double From, double To, double Level)>();
        foreach (var i in finite.OrderByDescending(size).Take(3))
        {
            // Positions are shares of the plot area, which is about 420 by 260 pixels.
            var text = label(i);
            var (across, up, length) = ((x[i] - left) / width, (y[i] - bottom) / height, 0.018 * text.Length + 0.015);
            var inward = up > 0.5 ? -1 : 1;
            var spots =
                from shift in new[] { 0, inward, -inward, 2 * inward }
                from side in new[] { 1, -1 }
                let start = side > 0 ? across : across - length
                let level = up + 0.055 * shift
                where start > -0.03 && start + length < 1.03 && level is > -0.02 and < 1.02
                let clashes = placed.Count(other =>
                    other.From < start + length && start < other.To && Math.Abs(other.Level - level) < 0.05
                )
                let covered = marks.Count(mark =>
                    (mark.X != x[i] || mark.Y != y[i])
                    && Math.Abs((mark.X - left) / width - start - length / 2) < length / 2 + 0.005
                    && Math.Abs((mark.Y - bottom) / height - level) < 0.035
                )
                orderby clashes, Math.Abs(shift) + Math.Min(covered, 2) * 1.1
                select (side, shift, start, level);
            var spot = spots.First();
            placed.Add((spot.start, spot.start + length, spot.level));
            plot.Annotations.Add(
                new TextAnnotation
                {
                    Text = text,
                    TextPosition = new(x[i], y[i]),
                    Offset = new(5 * spot.side, -13 * spot.shift),
                    TextHorizontalAlignment = spot.side > 0 ? HorizontalAlignment.Left : HorizontalAlignment.Right,
                    TextVerticalAlignment = VerticalAlignment.Middle,
                    FontSize = 12,
                    Padding = new(0),
                    StrokeThickness = 0,
                }
            );
        }

        return plot;
    }
}
