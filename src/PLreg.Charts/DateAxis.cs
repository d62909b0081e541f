using System.Globalization;
using OxyPlot.Axes;

namespace PLreg.Charts;

/// <summary>An axis of days since 1970, with a few ticks on round dates.</summary>
internal sealed class DateAxis : LinearAxis
{
    private const int MostTicks = 5;
    private static readonly int[] Months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000];
    private static readonly int[] Minutes = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 5760, 10080, 20160];

    public DateAxis() => (MinimumPadding, MaximumPadding) = (0.05, 0.05);

    private double Span => ActualMaximum - ActualMinimum;

    private int? MinuteStep => Minutes.Cast<int?>().FirstOrDefault(step => Span * 1440 <= step * MostTicks);

    private int MonthStep => Months.FirstOrDefault(step => Span / 30.44 <= step * MostTicks, Months[^1]);

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        var ticks = Enumerable.Range(0, MostTicks + 2).Select(Tick);
        majorLabelValues = majorTickValues = [.. ticks.Where(days => days >= ActualMinimum && days <= ActualMaximum)];
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x)
    {
        var format = MinuteStep switch
        {
            < 1440 => "MM-dd HH:mm",
            not null => "yyyy-MM-dd",
            null => MonthStep < 12 ? "yyyy-MM" : "yyyy",
        };
        return Moment(x)?.ToString(format, CultureInfo.InvariantCulture) ?? "";
    }

    /// <summary>To the millisecond; null outside the years 1 to 9999.</summary>
    private static DateTime? Moment(double days) =>
        days is >= -719_162 and < 2_932_896.99
            ? DateTime.UnixEpoch + TimeSpan.FromMilliseconds((long)Math.Round(days * TimeSpan.MillisecondsPerDay))
            : null;

    /// <summary>The round moment that is this many steps after the last one before the axis.</summary>
    private double Tick(int index)
    {
        if (MinuteStep is { } step)
            return (Math.Floor(ActualMinimum * 1440 / step) + index) * step / 1440;

        var start = Moment(ActualMinimum) ?? DateTime.MinValue;
        var (year, month) = Math.DivRem(((12 * start.Year + start.Month - 1) / MonthStep + index) * MonthStep, 12);
        return year is >= 1 and <= 9999
            ? (new DateTime(year, month + 1, 1) - DateTime.UnixEpoch).TotalDays
            : double.NaN;
    }
}
