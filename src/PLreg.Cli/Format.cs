using static System.Globalization.CultureInfo;

namespace PLreg.Cli;

/// <summary>Numbers in sentences, written as the tables write them.</summary>
internal static class Format
{
    public static string Digits(double number, int count = 4) =>
        Math.Abs(number) switch
        {
            double.NaN => "",
            double.PositiveInfinity => number > 0 ? "Inf" : "-Inf",
            0 => "0",
            < 1e-4 or >= 1e9 => number.ToString($"0.{new string('0', count - 1)}e+00", InvariantCulture),
            var size => Decimals(number, Math.Max(0, count - 1 - (int)Math.Floor(Math.Log10(size)))),
        };

    public static string PValue(double value) =>
        value switch
        {
            < 1e-16 => "<1e-16",
            < 1e-4 => Digits(value, 2),
            _ => Decimals(value, 4),
        };

    /// <summary>A user's text must not move the cursor, even to a new line.</summary>
    public static string OneLine(string text) => string.Concat(text.Select(c => ScreenText.IsControl(c) ? '\uFFFD' : c));

    public static IEnumerable<string> NoteTexts(this ResultTable? table) => table?.Notes.Select(note => note.Text) ?? [];

    private static string Decimals(double value, int count) => value.ToString($"F{count}", InvariantCulture);
}
