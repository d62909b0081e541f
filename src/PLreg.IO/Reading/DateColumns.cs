using System.Text.RegularExpressions;

namespace PLreg.IO;

/// <summary>Applies a given order of day and month to a column of dates, or notes what was assumed without one.</summary>
internal static partial class DateColumns
{
    public static Core.Column Settle(Core.Column column, DateOrder? order, List<Core.Message> notes)
    {
        if (column.Cells is not Core.Cells.Labels text || !MayBeDates(text))
            return column;

        if (order is { } given && 2 * text.labels.Count(Core.Dates.isDate) >= text.codes.Distinct().Count())
            return Rewritten(column.Name, text, given);

        static bool ProvesOrder(string label) =>
            double.IsNaN(Core.Dates.parse(Core.DateOrder.DayFirst, label))
            != double.IsNaN(Core.Dates.parse(Core.DateOrder.MonthFirst, label));
        var example = Array.FindIndex(text.labels, label => Guessed().IsMatch(label));
        if (
            example >= 0
            && !(Guessed().Match(text.labels[example]).Groups["dotted"].Success && text.labels.Any(ProvesOrder))
            && Core.ColumnModule.isTimeline(column)
            && column.Timeline.AsWritten is [var days]
            && double.IsFinite(days[example])
        )
        {
            notes.Add(
                $"In column '{column.Name}', '{text.labels[example]}' is taken as "
                    + (
                        column.Timeline.IsDuration
                            ? "hours and minutes."
                            : Bridge.Say($"{Core.Dates.dateText(days[example])}. To choose another order, use {Setting.DateOrder}.")
                    )
            );
        }

        return column;
    }

    /// <summary>Spares other text the reading of every label.</summary>
    private static bool MayBeDates(Core.Cells.Labels text) =>
        text.labels.Take(20).Any(label => label.Contains(':') || Core.Dates.isDate(label));

    private static Core.Column Rewritten(string name, Core.Cells.Labels text, DateOrder order)
    {
        var given = Bridge.Pick(order, Core.DateOrder.DayFirst, Core.DateOrder.MonthFirst, Core.DateOrder.YearFirst);
        string?[] dates = Array.ConvertAll(text.labels, label => Core.Dates.inIsoOrder(given, label));
        var row = Array.FindIndex(text.codes, code =>
            code >= 0 && dates[code] is null && Core.Dates.isDate(text.labels[code])
        );
        if (row < 0)
        {
            return Core.ColumnModule.text(
                name,
                text.codes.Select(code => code < 0 ? null : dates[code] ?? text.labels[code])
            );
        }

        var doubt =
            Bridge.Say($"Column '{name}' has '{text.labels[text.codes[row]]}' in row {row + 1}, which is no date in the order given. Correct it, or change {Setting.DateOrder}.");
        return new(name, Core.Cells.NewLabels(text.codes, text.labels, doubt));
    }

    /// <summary>Dots, a year of two digits, or a time without seconds.</summary>
    [GeneratedRegex(@"^((?<dotted>\d\d?\. ?\d\d?\. ?\d{4})|\d\d?[-./]\w+[-./]\d\d\b|\d+:\d\d$)")]
    private static partial Regex Guessed();
}
