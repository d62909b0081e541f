using System.Globalization;

namespace PLreg.IO;

/// <summary>
/// Writes a number with the fewest digits that read back as it, as the runtime does but several times as fast. It is
/// scaled to 17 digits in twice the precision, and anything too close to call is left to the runtime.
/// </summary>
internal static class ShortestDigits
{
    /// <summary>No number takes more characters.</summary>
    public const int Longest = 24;

    /// <summary>Far more than the scaling errs by, in units of the 17th digit.</summary>
    private const double Doubt = 1e-7;

    /// <summary>Each power of ten as the sum of two numbers.</summary>
    private static readonly (double High, double Low)[] Powers = PowersOfTen(300);

    /// <summary>Gives the number of characters. The value is finite, and −0 is written as 0.</summary>
    public static int Write(double value, Span<char> text)
    {
        if (!TryRound(Math.Abs(value), out var whole, out var power))
        {
            var written = Core.Words.exact(value);
            written.CopyTo(text);
            return written.Length;
        }

        Span<char> digits = stackalloc char[Longest];
        whole.TryFormat(digits, out var count, default, CultureInfo.InvariantCulture);
        text[0] = '-';
        var sign = value < 0 ? 1 : 0;
        return sign + LayOut(digits[..count], count + power, text[sign..]);
    }

    /// <summary>Finds the shortest whole number that, times ten to a power, reads back as the size.</summary>
    private static bool TryRound(double size, out long whole, out int power)
    {
        (whole, power) = (0, 0);
        var bits = BitConverter.DoubleToInt64Bits(size);

        // A power of two is nearer to the neighbour below it than to the one above.
        if (size is not (> 1e-280 and < 1e15) || bits << 12 == 0)
            return false;

        var octave = (int)(bits >> 52) - 1023;
        var scale = 16 - (int)Math.Floor(octave * 0.30102999566398120);
        var (high, low) = Times(Powers[scale], size);
        var (scaled, fraction) = ((long)high + (long)Math.Floor(low), low - Math.Floor(low));
        var halfGap = BitConverter.Int64BitsToDouble((long)(octave + 1023 - 53) << 52) * Powers[scale].High;
        if (IsNearlyWhole(fraction - halfGap) || IsNearlyWhole(fraction + halfGap) || IsNearlyWhole(2 * fraction))
            return false;

        var (least, most) = (scaled + (long)Math.Ceiling(fraction - halfGap), scaled + (long)(fraction + halfGap));
        var roundsUp = fraction > 0.5;
        for (power = -scale; (least + 9) / 10 <= most / 10; power++)
            (least, most, roundsUp, scaled) = ((least + 9) / 10, most / 10, scaled % 10 >= 5, scaled / 10);

        whole = roundsUp ? scaled + 1 : scaled;
        return true;
    }

    private static bool IsNearlyWhole(double value) => Math.Abs(value - Math.Round(value)) < Doubt;

    /// <summary>The point comes after this many of the digits, which may be none of them or more than all.</summary>
    private static int LayOut(ReadOnlySpan<char> digits, int point, Span<char> text)
    {
        if (point < -3)
        {
            var length = LayOut(digits, 1, text);
            "E-".CopyTo(text[length..]);
            (1 - point).TryFormat(text[(length + 2)..], out var more, "D2", CultureInfo.InvariantCulture);
            return length + 2 + more;
        }

        if (point <= 0)
        {
            "0.000".CopyTo(text);
            digits.CopyTo(text[(2 - point)..]);
            return 2 - point + digits.Length;
        }

        if (point >= digits.Length)
        {
            digits.CopyTo(text);
            text[digits.Length..point].Fill('0');
            return point;
        }

        digits[..point].CopyTo(text);
        text[point] = '.';
        digits[point..].CopyTo(text[(point + 1)..]);
        return digits.Length + 1;
    }

    private static (double High, double Low) Times((double High, double Low) pair, double factor)
    {
        var high = pair.High * factor;
        return (high, Math.FusedMultiplyAdd(pair.High, factor, -high) + pair.Low * factor);
    }

    private static (double High, double Low)[] PowersOfTen(int count)
    {
        var powers = new (double High, double Low)[count];
        powers[0] = (1, 0);
        for (var power = 1; power < count; power++)
        {
            var (high, low) = Times(powers[power - 1], 10);
            var sum = high + low;
            powers[power] = (sum, low - (sum - high));
        }

        return powers;
    }
}
