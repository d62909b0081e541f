using System.Globalization;
using System.Numerics;

namespace PLreg.IO;

/// <summary>The double that a decimal's text would give, mostly without the cost of writing that text.</summary>
internal static class Decimalized
{
    /// <summary>A float keeps any decimal of 6 digits, and 9 tell any two floats apart.</summary>
    private const int FewestDigits = 6,
        MostDigits = 9;

    /// <summary>The powers of ten that a double holds exactly. Dividing a whole double by one rounds only once.</summary>
    private static readonly double[] Powers = [.. Enumerable.Range(0, 23).Select(power => Parse($"1E{power}"))];

    public static double Scaled(long unscaled, int scale) =>
        Math.Abs((double)unscaled) < Core.Spelling.longWhole && (uint)scale < Powers.Length
            ? unscaled / Powers[scale]
            : Parse($"{unscaled}E{-scale}");

    public static double Scaled(BigInteger unscaled, int scale) =>
        unscaled.GetBitLength() < 63 ? Scaled((long)unscaled, scale) : Parse($"{unscaled}E{-scale}");

    /// <summary>The shortest decimal that rounds to this float, so that 0.2f is 0.2.</summary>
    public static double Single(float value)
    {
        var size = Math.Abs((double)value);
        if (size == 0 || !double.IsFinite(size))
            return value;

        if (size is > 1e-12 and < 1e6)
        {
            var whole = (int)Math.Floor(Math.Log10(size)) + 1;
            for (var digits = FewestDigits; digits <= MostDigits; digits++)
            {
                var power = Powers[digits - whole];
                var (scaled, rounded) = (value * power, Math.Round(value * power));

                // At a tie, or at a power of two with its uneven neighbours, the nearest decimal may not be the one printed.
                if (Math.Abs(scaled - rounded) == 0.5 || digits > FewestDigits && double.IsPow2(size))
                    break;
                if ((float)(rounded / power) == value)
                    return rounded / power;
            }
        }

        return Core.Boxed.number(value);
    }

    private static double Parse(FormattableString text) =>
        double.Parse(FormattableString.Invariant(text), CultureInfo.InvariantCulture);
}
