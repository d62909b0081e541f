namespace PLreg.Charts;

/// <summary>Chooses the points to draw from large data.</summary>
internal static class Thinning
{
    public const int Most = 1500;
    private const int Spread = 900,
        Extremes = 25,
        Across = 28,
        Down = 20;

    /// <summary>
    /// All finite points if they are few. Otherwise an even sample, which shows the density; one point from each
    /// occupied cell of a grid, which shows the outline and every stray; and the extremes of both coordinates.
    /// </summary>
    public static int[] Keep(IReadOnlyList<double> x, IReadOnlyList<double> y)
    {
        var finite = Enumerable.Range(0, x.Count).Where(i => double.IsFinite(x[i]) && double.IsFinite(y[i])).ToArray();
        if (finite.Length <= Most)
            return finite;

        Func<int, int> Cell(IReadOnlyList<double> values, int cells)
        {
            var (least, most) = (finite.Min(i => values[i]), finite.Max(i => values[i]));
            return i => most > least ? Math.Min(cells - 1, (int)((values[i] - least) / (most - least) * cells)) : 0;
        }

        var (column, row) = (Cell(x, Across), Cell(y, Down));
        int[] kept =
        [
            .. Enumerable.Range(0, Spread).Select(k => finite[(int)((k + k * 0.618034 % 1) * finite.Length / Spread)]),
            .. finite.DistinctBy(i => column(i) * Down + row(i)),
            .. new[] { x, y }.SelectMany(values =>
                finite
                    .OrderBy(i => values[i])
                    .Take(Extremes)
                    .Concat(finite.OrderByDescending(i => values[i]).Take(Extremes))
            ),
        ];
        return [.. kept.Distinct().Order()];
    }
}
