using System.Globalization;
using System.Numerics;
using ParquetSharp;
using Logical = ParquetSharp.LogicalTypeEnum;
using Physical = ParquetSharp.PhysicalType;

namespace PLreg.IO;

/// <summary>What each of Parquet's types means. A value reads as it would from a frame or from CSV.</summary>
internal static class ParquetTypes
{
    private const int JulianDayOf1970 = 2_440_588;

    /// <summary>Old writers do not say that their text is text.</summary>
    public static bool IsText(ParquetField field) =>
        field.Physical == Physical.ByteArray
        && field.Logical is Logical.String or Logical.Enum or Logical.Json or Logical.None;

    public static Core.Column Read(StoredColumn stored, ParquetField field)
    {
        if (IsText(field))
            return stored.Labels<ByteArray>(field.Logical == Logical.None ? UndeclaredText : Utf8);

        return (field.Logical, field.Physical) switch
        {
            (Logical.Undefined, _) => throw NotData("values of an unknown type"),
            (Logical.Interval, _) => throw NotData("intervals of months and days"),
            (Logical.Decimal, _) => Decimals(stored, field.Physical, field.Scale),
            (Logical.Date, _) => stored.Labels<int>(days => Moment((Int128)days * TimeSpan.TicksPerDay)),
            (Logical.Timestamp, _) when ArrowZones.Of(field) is { } zone => stored.Labels<long>(value =>
                Label(TimeZoneInfo.ConvertTime(DateTimeOffset.UnixEpoch.AddTicks((long)Ticks(value, field.PerSecond)), zone))
            ),
            (Logical.Timestamp, _) => stored.Labels<long>(value => Moment(Ticks(value, field.PerSecond))),
            (Logical.Time, Physical.Int32) => stored.Labels<int>(value => Time(value, field.PerSecond)),
            (Logical.Time, _) => stored.Labels<long>(value => Time(value, field.PerSecond)),
            (Logical.Float16, _) => stored.Numbers<ByteArray>(value =>
                Core.Boxed.number(BitConverter.ToHalf(NativeBytes.Of(value)))
            ),
            (Logical.Uuid, _) => stored.Labels<ByteArray>(value =>
                Label(new Guid(NativeBytes.Of(value), bigEndian: true))
            ),
            (_, Physical.Double) => stored.Numbers<double>(value => value),
            (_, Physical.Float) => stored.Numbers<float>(Decimalized.Single),
            (_, Physical.Boolean) => stored.Labels<bool>(value => Label(value)),
            (_, Physical.Int32) when field.IsUnsigned => stored.Numbers<int>(value => (uint)value),
            (_, Physical.Int32) => stored.Numbers<int>(value => value),
            (_, Physical.Int64) when field.IsUnsigned => stored.Wholes<long>(
                value => (ulong)value,
                value => Label((ulong)value)
            ),
            (_, Physical.Int64) => stored.Wholes<long>(value => value, value => Label(value)),
            (_, Physical.Int96) => stored.Labels<Int96>(value => Moment(Ticks(value))),
            (Logical.Nil, _) => stored.Labels<ByteArray>(Utf8),
            _ => throw NotData("binary values"),
        };
    }

    private static Core.Column Decimals(StoredColumn stored, Physical type, int scale)
    {
        Core.Column From<T>(Func<T, BigInteger> unscaled, Func<T, double> number)
            where T : unmanaged =>
            scale == 0
                ? stored.Wholes(number, value => unscaled(value).ToString(CultureInfo.InvariantCulture))
                : stored.Numbers(number);

        static BigInteger Unscaled(ByteArray value) => new(NativeBytes.Of(value), isBigEndian: true);
        return type switch
        {
            Physical.Int32 => From<int>(value => value, value => Decimalized.Scaled(value, scale)),
            Physical.Int64 => From<long>(value => value, value => Decimalized.Scaled(value, scale)),
            _ => From<ByteArray>(Unscaled, value => Decimalized.Scaled(Unscaled(value), scale)),
        };
    }

    private static Int128 Ticks(long value, long perSecond) => (Int128)value * TimeSpan.TicksPerSecond / perSecond;

    /// <summary>The timestamp of Spark, Hive and Impala: 64 bits of nanoseconds in the day, and then the Julian day.</summary>
    private static Int128 Ticks(Int96 value)
    {
        var nanoseconds = ((long)value.B << 32) | (uint)value.A;
        return ((Int128)value.C - JulianDayOf1970) * TimeSpan.TicksPerDay + nanoseconds / TimeSpan.NanosecondsPerTick;
    }

    private static string Time(long value, long perSecond) =>
        Label(new TimeSpan(checked((long)Ticks(value, perSecond))));

    private static string Moment(Int128 ticksSince1970)
    {
        var ticks = ticksSince1970 + DateTime.UnixEpoch.Ticks;
        return ticks >= 0 && ticks <= DateTime.MaxValue.Ticks
            ? Core.Dates.ofDateTime(new((long)ticks))
            : throw new UnusableColumnException("has a date outside the years 1 to 9999. Correct it, or make it null.");
    }

    private static string Label(object value) => Core.Boxed.label(value).Value;

    /// <summary>Binary values, such as a geometry, may be valid UTF-8 by chance, but text has no zero bytes.</summary>
    private static string UndeclaredText(ByteArray value) =>
        NativeBytes.Of(value).Contains((byte)0) ? throw NotData("binary values") : Utf8(value);

    private static string Utf8(ByteArray value) =>
        System.Text.Unicode.Utf8.IsValid(NativeBytes.Of(value))
            ? System.Text.Encoding.UTF8.GetString(NativeBytes.Of(value))
            : throw NotData("binary values, or text that is not UTF-8");

    private static UnusableColumnException NotData(string what) =>
        new($"holds {what}. Convert them to numbers, text or dates.");
}
