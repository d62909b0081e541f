using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Parquet.Meta;
using Bytes = System.ReadOnlyMemory<byte>;
using Physical = Parquet.Meta.Type;

namespace PLreg.IO;

/// <summary>What each of Parquet's types means. A value reads as it would from a frame or from CSV.</summary>
internal static class ParquetTypes
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    public static bool IsText(SchemaElement field) => field.Type == Physical.BYTE_ARRAY && Scale(field) is null;

    public static Core.Column Read(StoredColumn stored, SchemaElement field)
    {
        var (logical, converted) = (field.LogicalType, field.ConvertedType);
        if (Scale(field) is { } scale)
            return Decimals(stored, field.Type, scale);

        var unsigned =
            logical?.INTEGER?.IsSigned == false || converted is ConvertedType.UINT_32 or ConvertedType.UINT_64;
        var time = PerSecond(logical?.TIME?.Unit, converted, ConvertedType.TIME_MILLIS, ConvertedType.TIME_MICROS);
        var stamp = PerSecond(
            logical?.TIMESTAMP?.Unit,
            converted,
            ConvertedType.TIMESTAMP_MILLIS,
            ConvertedType.TIMESTAMP_MICROS
        );
        return field.Type switch
        {
            Physical.DOUBLE => stored.Numbers<double>(value => value),
            Physical.FLOAT => stored.Numbers<float>(Decimalized.Single),
            Physical.BOOLEAN => stored.Labels<bool>(value => Label(value)),
            Physical.INT32 when logical?.DATE is not null || converted == ConvertedType.DATE => stored.Labels<int>(
                days => Moment((Int128)days * TimeSpan.TicksPerDay)
            ),
            Physical.INT32 when time > 0 => stored.Labels<int>(value => Time(value, time)),
            Physical.INT32 when unsigned => stored.Numbers<int>(value => (uint)value),
            Physical.INT32 => stored.Numbers<int>(value => value),
            Physical.INT64 when stamp > 0 => stored.Labels<long>(value => Moment(Ticks(value, stamp))),
            Physical.INT64 when time > 0 => stored.Labels<long>(value => Time(value, time)),
            Physical.INT64 when unsigned => stored.Wholes<long>(value => (ulong)value, value => Label((ulong)value)),
            Physical.INT64 => stored.Wholes<long>(value => value, value => Label(value)),
            Physical.INT96 => stored.Labels<DateTime>(Core.Dates.ofDateTime),
            Physical.BYTE_ARRAY when logical?.STRING is not null || converted == ConvertedType.UTF8 => stored.Labels(
                text => text.ToString(),
                new SameContent<char>()
            ),
            Physical.FIXED_LEN_BYTE_ARRAY when logical?.FLOAT16 is not null => stored.Numbers<Bytes>(bytes =>
                Core.Boxed.number(BitConverter.ToHalf(bytes.Span))
            ),
            Physical.FIXED_LEN_BYTE_ARRAY when logical?.UUID is not null => stored.Labels(
                bytes => Label(new Guid(bytes.Span, bigEndian: true)),
                new SameContent<byte>()
            ),
            // Old writers do not say that their text is text.
            Physical.BYTE_ARRAY => stored.Labels(Utf8, new SameContent<byte>()),
            _ => throw NotData(converted == ConvertedType.INTERVAL ? "intervals of months and days" : "binary values"),
        };
    }

    private static int? Scale(SchemaElement field) =>
        field.LogicalType?.DECIMAL?.Scale ?? (field.ConvertedType == ConvertedType.DECIMAL ? field.Scale ?? 0 : null);

    private static Core.Column Decimals(StoredColumn stored, Physical? type, int scale)
    {
        Core.Column From<T>(Func<T, BigInteger> unscaled, Func<T, double> number)
            where T : struct =>
            scale == 0 ? stored.Wholes(number, value => unscaled(value).ToString(Invariant)) : stored.Numbers(number);

        static BigInteger Unscaled(Bytes bytes) => new(bytes.Span, isBigEndian: true);
        return type switch
        {
            Physical.INT32 => From<int>(value => value, value => Decimalized.Scaled(value, scale)),
            Physical.INT64 => From<long>(value => value, value => Decimalized.Scaled(value, scale)),
            _ => From<Bytes>(Unscaled, bytes => Decimalized.Scaled(Unscaled(bytes), scale)),
        };
    }

    /// <summary>The units of a time in a second, or 0 if the column is not of that kind.</summary>
    private static long PerSecond(TimeUnit? unit, ConvertedType? older, ConvertedType millis, ConvertedType micros) =>
        unit?.NANOS is not null ? 1_000_000_000
        : unit?.MICROS is not null || older == micros ? 1_000_000
        : unit?.MILLIS is not null || older == millis ? 1_000
        : 0;

    private static Int128 Ticks(long value, long perSecond) => (Int128)value * TimeSpan.TicksPerSecond / perSecond;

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

    private static string Utf8(Bytes bytes) =>
        System.Text.Unicode.Utf8.IsValid(bytes.Span)
            ? System.Text.Encoding.UTF8.GetString(bytes.Span)
            : throw NotData("binary values");

    private static UnusableColumnException NotData(string what) =>
        new($"holds {what}. Convert them to numbers, text or dates.");

    private sealed class SameContent<T> : IEqualityComparer<ReadOnlyMemory<T>>
        where T : struct, IEquatable<T>
    {
        public bool Equals(ReadOnlyMemory<T> x, ReadOnlyMemory<T> y) => x.Span.SequenceEqual(y.Span);

        public int GetHashCode(ReadOnlyMemory<T> obj)
        {
            var hash = new HashCode();
            hash.AddBytes(MemoryMarshal.AsBytes(obj.Span));
            return hash.ToHashCode();
        }
    }
}
