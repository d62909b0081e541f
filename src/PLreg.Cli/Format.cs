using static System.Globalization.CultureInfo;

namespace PLreg.Cli;

/// <summary>Numbers and tables laid out as the summary lays them out.</summary>
internal static class Format
{
    public static string Digits(double? value, int count = 4)
    {
        var number = value ?? double.NaN;
        return Math.Abs(number) switch
        {
            double.NaN => "",
            double.PositiveInfinity => number > 0 ? "Inf" : "-Inf",
            0 => "0",
            < 1e-4 or >= 1e9 => number.ToString($"0.{new string('0', count - 1)}e+00", InvariantCulture),
            var size => Decimals(number, Math.Max(0, count - 1 - (int)Math.Floor(Math.Log10(size)))),
        };
    }

    public static string Decimals(double? value, int count) => value?.ToString($"F{count}", InvariantCulture) ?? "";

    public static string PValue(double value) =>
        value switch
        {
            < 1e-16 => "<1e-16",
            < 1e-4 => Digits(value, 2),
            _ => Decimals(value, 4),
        };

    /// <summary>A user's text must not move the cursor, even to a new line.</summary>
    public static string OneLine(string text) => string.Concat(text.Select(c => ScreenText.IsControl(c) ? '\uFFFD' : c));

    /// <summary>The first <paramref name="labels"/> columns are aligned left.</summary>
    public static string Table(int labels, string[] header, IEnumerable<string[]> rows)
    {
        string[][] cells = [.. rows.Prepend(header).Select(row => Array.ConvertAll(row, OneLine))];
        int[] widths = [.. header.Select((_, column) => cells.Max(row => row[column].Length))];
        string Padded(string cell, int column) =>
            column < labels ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
        return string.Join('\n', cells.Select(row => string.Join("  ", row.Select(Padded)).TrimEnd()));
    }
}
