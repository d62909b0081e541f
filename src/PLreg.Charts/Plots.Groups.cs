using MathNet.Numerics.Distributions;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Series;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    internal const int MostDrawnGroups = 120;
    private const int MostNamedGroups = 24,
        ExtremeGroups = 10;

    /// <summary>
    /// The groups' predicted effects in increasing order, with their intervals. Up to 24 groups are named. Beyond 120,
    /// an even sample and the extremes are drawn.
    /// </summary>
    /// <param name="fit">The fit, or a saved model.</param>
    /// <param name="effect">The effect's standard deviation, from <see cref="FittedModel.Random"/>.</param>
    /// <param name="level">The intervals' level.</param>
    public static PlotModel GroupEffects(FittedModel fit, RandomParameter effect, double level = 0.95) =>
        GroupEffects(fit.GroupEffects(), effect, level);

    /// <summary>
    /// The normal probability plot of the groups' effects, with a pointwise 95% band. A small group's prediction is
    /// shrunk more than a large one's, so each is divided by its own spread, √(sd² − error²).
    /// </summary>
    /// <param name="fit">The fit, or a saved model.</param>
    /// <param name="effect">The effect's standard deviation, from <see cref="FittedModel.Random"/>.</param>
    public static PlotModel GroupNormality(FittedModel fit, RandomParameter effect) =>
        GroupNormality(fit.GroupEffects(), effect);

    internal static PlotModel GroupEffects(IReadOnlyList<GroupEffect> all, RandomParameter effect, double level)
    {
        if (level is not (> 0 and < 1))
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                $"The level is {PlainText.Number(level)}, but must be between 0 and 1."
            );
        }

        GroupEffect[] groups = [.. GroupsOf(all, effect).OrderBy(group => group.Estimate)];
        var (count, critical) = (groups.Length, -Normal.InvCDF(0, 1, 0.5 - 0.5 * level));
        var drawn = DrawnRanks(count);
        var plot = Plot(
                $"Effect on {PlainText.Label(effect.Part, 12)} {PlainText.Label(effect.Terms[0], 20)}",
                PlainText.Label(effect.Group, 24) + (count <= MostNamedGroups ? "" : ", by rank")
            )
            .Rule(LineAnnotationType.Vertical, 0);
        var bars = new LineSeries
        {
            Title = $"{Percent(level)} interval",
            Color = Color(5),
            StrokeThickness = count <= 60 ? 2 : 1.2,
        };
        foreach (var i in drawn.Where(i => groups[i].StandardError is not null))
        {
            var (center, reach) = (groups[i].Estimate, critical * groups[i].StandardError!.Value);
            bars.Points.AddRange([new(center - reach, i + 1), new(center + reach, i + 1), DataPoint.Undefined]);
        }

        if (bars.Points.Count > 0)
            plot.Series.Add(bars);
        plot.Points([.. drawn.Select(i => groups[i].Estimate)], [.. drawn.Select(i => i + 1.0)]);
        return plot.NamedLines(count, i => groups[i].Estimate, (i, most) => LevelName(groups[i], most));
    }

    internal static PlotModel GroupNormality(IReadOnlyList<GroupEffect> all, RandomParameter effect)
    {
        // Where the rows explain almost none of an effect's variance, the spread is all rounding and approximation.
        var (groups, variance) = (GroupsOf(all, effect), effect.Estimate * effect.Estimate);
        var points = (
            from one in groups
            let explained = variance - one.StandardError * one.StandardError
            where explained > 0.01 * variance
            let value = one.Estimate / Math.Sqrt(explained.GetValueOrDefault())
            orderby value
            select (Group: one, Value: value)
        ).ToArray();
        var count = points.Length;
        if (count < 3)
        {
            throw new PLregException(
                ProblemKind.Unavailable,
                $"The data tell the effects of {count} of the {groups.Length} groups, and a check of normality needs at least 3."
            );
        }

        double BlomScore(int rank) => Normal.InvCDF(0, 1, (rank - 0.375) / (count + 0.25));
        double[] scores = [.. Enumerable.Range(1, count).Select(BlomScore)],
            values = [.. points.Select(point => point.Value)];
        var omitted = count < groups.Length ? $" (without {groups.Length - count} that the data cannot tell)" : "";
        int[] outline = [.. Enumerable.Range(0, count).DistinctBy(i => Math.Round(scores[i] * 10)).Union([count - 1])];
        return Plot("Normal score" + omitted, $"Standardized {PlainText.Label(effect.Terms[0], 22)}")
            .Band(
                outline.Select(i => scores[i]),
                outline.Select(i => OrderQuantile(i + 1, count, -1)),
                outline.Select(i => OrderQuantile(i + 1, count, 1)),
                80,
                $"95% band for normal effects of {PlainText.Label(effect.Group, 28)}"
            )
            .Rule(LineAnnotationType.LinearEquation, 1)
            .Points(scores, values)
            .Outstanding(scores, values, i => LevelName(points[i].Group, 16), i => Math.Abs(values[i]));
    }

    private static GroupEffect[] GroupsOf(IReadOnlyList<GroupEffect> all, RandomParameter effect)
    {
        GroupEffect[] groups =
        [
            .. all.Where(one => one.Part == effect.Part && one.Group == effect.Group && one.Term == effect.Terms[0]),
        ];
        if (!effect.IsStandardDeviation || groups.Length == 0)
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                "The effect must be one of this model's Random parameters whose Kind is \"sd\"."
            );
        }

        return effect.Estimate > 0
            ? groups
            : throw new PLregException(
                ProblemKind.Unavailable,
                "The standard deviation is estimated at 0, so every group's effect is 0."
            );
    }

    /// <summary>Names each line, counted from the bottom, or only the lowest and the highest of many.</summary>
    private static PlotModel NamedLines(
        this PlotModel plot,
        int count,
        Func<int, double> estimate,
        Func<int, int, string> shortName
    )
    {
        if (count > MostNamedGroups)
        {
            return plot.Points([estimate(0)], [1], Color(2), $"Lowest: {shortName(0, 24)}")
                .Points([estimate(count - 1)], [count], Color(1), $"Highest: {shortName(count - 1, 24)}");
        }

        var names = plot.Axes[1];
        (names.Minimum, names.Maximum, names.MajorStep, names.MinorStep) = (0.4, count + 0.6, 1, 1);
        (names.FontSize, names.TitleFontSize) = (count <= 14 ? 13 : 10.5, plot.DefaultFontSize);
        names.LabelFormatter = height => shortName(Math.Clamp((int)Math.Round(height), 1, count) - 1, 22);
        return plot;
    }

    private static int[] DrawnRanks(int count) =>
        count <= MostDrawnGroups
            ? [.. Enumerable.Range(0, count)]
            :
            [
                .. Grid(0, count - 1, MostDrawnGroups)
                    .Select(rank => (int)Math.Round(rank))
                    .Union(Enumerable.Range(0, ExtremeGroups))
                    .Union(Enumerable.Range(count - ExtremeGroups, ExtremeGroups))
                    .Order(),
            ];

    /// <summary>An end of the central 95% of a normal order statistic, whose Φ has a beta distribution.</summary>
    private static double OrderQuantile(int rank, int count, int side)
    {
        if (rank == count)
            return -OrderQuantile(1, count, -side);
        if (rank == 1)
            return -Normal.InvCDF(0, 1, Math.Pow(0.5 - 0.475 * side, 1.0 / count));

        // Abramowitz and Stegun's 26.5.22, which is within 0.03 from the second rank on, at any size.
        var (a, b, y) = (2.0 * rank - 1, 2.0 * (count - rank) + 1, -side * 1.959964);
        var (h, lambda) = (2 / (1 / a + 1 / b), (y * y - 3) / 6);
        var w = y * Math.Sqrt(h + lambda) / h - (1 / b - 1 / a) * (lambda + 5.0 / 6 - 2 / (3 * h));
        return Normal.InvCDF(0, 1, rank / (rank + (count - rank + 1) * Math.Exp(2 * w)));
    }

    /// <summary>A nested group's own name comes last, so a long label keeps that.</summary>
    private static string LevelName(GroupEffect group, int most) =>
        PlainText.Label(
            group.Level.Length > most && group.Group.Contains(':') && group.Level.LastIndexOf(':') is > 0 and var last
                ? "…" + group.Level[last..]
                : group.Level,
            most
        );
}
