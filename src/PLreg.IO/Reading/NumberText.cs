using System.Buffers;
using System.Globalization;

namespace PLreg.IO;

/// <summary>Numbers as people write them: with either decimal mark, thousands separators, a Unicode minus or a per cent sign.</summary>
internal static class NumberText
{
    private static readonly SearchValues<char> Separators = SearchValues.Create(".,' \u00A0\u202F\u2009\u2019");

    /// <summary>Digits with at most a sign, a decimal point and an exponent. Otherwise the value is NaN.</summary>
    public static bool TryParsePlain(ReadOnlySpan<char> cell, out double value)
    {
        var plain =
            csFastFloat.FastDoubleParser.TryParseDouble(cell, out var consumed, out value)
            && consumed == cell.Length
            && char.IsAsciiDigit(cell[^1]);
        value = plain ? value : double.NaN;
        return plain;
    }

    public static bool IsNumber(string cell) => Parse(cell, '.') is not null || Parse(cell, ',') is not null;

    /// <summary>The digits of a whole number that is written out and is too long for a double; otherwise null.</summary>
    public static string? LongDigits(ReadOnlySpan<char> cell, double value)
    {
        if (cell.Length < 16 || !(Math.Abs(value) >= Core.Spelling.longWhole) || cell.ContainsAny("eE%"))
            return null;

        var text = cell.EndsWith(".0") ? cell[..^2] : cell;
        var digits = string.Concat(text.ToString().Where(char.IsAsciiDigit)).TrimStart('0');
        return digits.Length > 0 && double.Parse(digits, CultureInfo.InvariantCulture) == Math.Abs(value)
            ? (value < 0 ? "-" : "") + digits
            : null;
    }

    public static bool IsPercentage(string cell) => cell.EndsWith('%');

    /// <summary>Whether a plain number with a point, such as 1.234, is also a whole number with a separator.</summary>
    public static bool MayBeGrouped(ReadOnlySpan<char> cell) => IsGrouped(cell.TrimStart("+-"), ',');

    /// <summary>The value under one decimal mark, or null if the text is no number under it.</summary>
    public static double? Parse(string cell, char decimalMark)
    {
        var text = (IsPercentage(cell) ? cell.AsSpan(..^1) : cell).Trim();
        var negative = text.Length > 0 && text[0] is '-' or '\u2212' or '\u2013';
        text = negative || text.StartsWith('+') ? text[1..] : text;
        if (
            text.Equals("inf", StringComparison.OrdinalIgnoreCase)
            || text.Equals("infinity", StringComparison.OrdinalIgnoreCase)
        )
        {
            return negative ? double.NegativeInfinity : double.PositiveInfinity;
        }

        var power = 0;
        if (text.IndexOfAny('e', 'E') is >= 0 and var exponent)
        {
            if (
                !int.TryParse(
                    text[(exponent + 1)..].ToString().Replace('\u2212', '-'),
                    NumberStyles.AllowLeadingSign,
                    CultureInfo.InvariantCulture,
                    out power
                )
            )
            {
                return null;
            }

            text = text[..exponent];
        }

        var mark = text.IndexOf(decimalMark);
        var whole = mark < 0 ? text : text[..mark];
        var fraction = mark < 0 ? [] : text[(mark + 1)..];
        var grouped = whole.ContainsAnyExceptInRange('0', '9');
        if (
            whole.Length + fraction.Length == 0
            || fraction.ContainsAnyExceptInRange('0', '9')
            || grouped && !IsGrouped(whole, decimalMark)
        )
        {
            return null;
        }

        // A percentage moves the exponent, so that 12.3% is exactly the number 0.123.
        var digits = grouped ? string.Concat(whole.ToString().Where(char.IsAsciiDigit)) : whole;
        var value = double.Parse(
            string.Create(
                CultureInfo.InvariantCulture,
                $"0{digits}.{fraction}e{power - (IsPercentage(cell) ? 2L : 0)}"
            ),
            CultureInfo.InvariantCulture
        );
        return negative ? -value : value;
    }

    /// <summary>One to three digits without a leading zero, then groups of three behind one kind of separator.</summary>
    private static bool IsGrouped(ReadOnlySpan<char> whole, char decimalMark)
    {
        var first = whole.IndexOfAnyExceptInRange('0', '9');
        if (
            first is < 1 or > 3
            || whole[0] == '0'
            || (whole.Length - first) % 4 != 0
            || whole[first] == decimalMark
            || !Separators.Contains(whole[first])
        )
        {
            return false;
        }

        for (var i = first; i < whole.Length; i++)
        {
            if ((i - first) % 4 == 0 ? whole[i] != whole[first] : !char.IsAsciiDigit(whole[i]))
                return false;
        }

        return true;
    }
}
