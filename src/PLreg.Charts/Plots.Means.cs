using OxyPlot;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    /// <summary>Each has a shape as well as a colour, so that they tell apart in grey too.</summary>
    private static readonly MarkerType[] MeansMarkers =
    [
        MarkerType.Circle,
        MarkerType.Square,
        MarkerType.Triangle,
        MarkerType.Diamond,
    ];

    /// <summary>
    /// Adjusted means with their intervals, a line for each level. Up to four combinations of
    /// <see cref="AdjustedMeans.Within"/> share those lines. More than 24 lines are ranked and not named.
    /// </summary>
    public static PlotModel Means(AdjustedMeans means)
    {
        string[] factors = [.. means.By, .. means.Within];
        var sets = means.Means.Select(mean => string.Join('\0', mean.Levels.Skip(means.By.Count))).Distinct().Count();
        var named = means.By.Count;
        if (sets > MeansMarkers.Length || named == 0 || means.Means.Count > sets * MostNamedGroups)
            (sets, named) = (1, factors.Length);

        var count = means.Means.Count / sets;
        var ranked = count > MostNamedGroups;
        AdjustedMean[] all = [.. ranked ? means.Means.OrderBy(mean => mean.Estimate) : means.Means.AsEnumerable()];
        string Name(IEnumerable<string> words, int most) => PlainText.Label(string.Join(':', words), most);
        var plot = Plot(
            $"{(means.Part == "response" ? "Average" : "Adjusted")} {PlainText.Label(means.Quantity)}, with its {Percent(means.Level)} interval",
            Name(factors.Take(named), 24) + (ranked ? ", by rank" : "")
        );
        for (var set = 0; set < sets; set++)
        {
            var shift = 0.6 * (0.5 - (set + 0.5) / sets);
            var bars = new LineSeries { Color = Color(set), StrokeThickness = ranked ? 1 : 2 };
            var points = new ScatterSeries
            {
                Title = named == factors.Length
                    ? null
                    : $"{Name(factors.Skip(named), 16)} = {Name(all[set * count].Levels.Skip(named), 16)}",
                MarkerType = MeansMarkers[set],
                MarkerSize = ranked || all.Length > MostNamedGroups ? 2.6 : 4.5,
                MarkerFill = Color(set),
            };
            foreach (var line in DrawnRanks(count).Where(line => double.IsFinite(all[set * count + line].Estimate)))
            {
                var (mean, height) = (all[set * count + line], ranked ? line + 1 : count - line + shift);
                points.Points.Add(new(mean.Estimate, height));
                if (mean.Interval is var (lower, upper))
                    bars.Points.AddRange([new(lower, height), new(upper, height), DataPoint.Undefined]);
            }

            plot.Series.Add(bars);
            plot.Series.Add(points);
        }

        AdjustedMean OnLine(int line) => all[ranked ? line : count - 1 - line];
        return plot.NamedLines(count, i => OnLine(i).Estimate, (i, most) => Name(OnLine(i).Levels.Take(named), most));
    }
}
