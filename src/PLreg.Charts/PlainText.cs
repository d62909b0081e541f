using System.Globalization;
using System.Text;

namespace PLreg.Charts;

/// <summary>Keeps users' text from being taken for markup.</summary>
internal static class PlainText
{
    /// <summary>An invisible character that breaks up OxyPlot's _{…} and ^{…}.</summary>
    public const string Joiner = "\u2060";

    /// <summary>
    /// Shows control characters as their symbols, since XML cannot hold them. Controls of the direction of writing are
    /// replaced too, since they would reverse the numbers that follow.
    /// </summary>
    public static string Visible(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune =>
                    rune.Value switch
                    {
                        < 0x20 => new Rune(0x2400 + rune.Value),
                        >= 0x7F and < 0xA0 or 0xFFFE or 0xFFFF => Rune.ReplacementChar,
                        0x061C or 0x200E or 0x200F or (>= 0x2028 and <= 0x202E) or (>= 0x2066 and <= 0x2069) =>
                            Rune.ReplacementChar,
                        _ => rune,
                    }
                )
        );

    public static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture);

    public static string Html(string text) => System.Net.WebUtility.HtmlEncode(Visible(text));

    /// <summary>For a plot, shortened so that it fits beside an axis.</summary>
    public static string Label(string text, int most = 44)
    {
        var runes = Visible(text).EnumerateRunes().ToArray();
        var shown = runes.Length <= most ? string.Concat(runes) : string.Concat(runes[..(most - 1)]) + "…";
        return shown
            .Replace("_{", $"_{Joiner}{{", StringComparison.Ordinal)
            .Replace("^{", $"^{Joiner}{{", StringComparison.Ordinal);
    }
}
