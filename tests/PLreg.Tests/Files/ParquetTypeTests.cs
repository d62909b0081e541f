using System.Numerics;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Files from Arrow's own writer: three row groups of several pages, with a null in every seventh row.</summary>
public class ParquetTypeTests
{
    private static readonly Dictionary<string, Func<int, object?>> Written = new()
    {
        ["double"] = row => (row - 25) / 7.0,
        ["float"] = row => (row - 25) / 10.0,
        ["flag"] = row => row % 3 == 0,
        ["a.b c"] = row => row - 25,
        ["small"] = row => row - 25,
        ["unsigned"] = row => uint.MaxValue - (uint)row,
        ["long"] = row => (row - 25) * 10_000_000_000,
        ["id"] = row => 1_234_567_890_123_456_789 + row,
        ["huge"] = row => ulong.MaxValue - (ulong)row,
        ["decimal9"] = row => (row - 25) * 0.07m,
        ["decimal18"] = row => (row - 25) * 0.12345678901234567m,
        ["decimal38"] = row => (row - 25) * 25_000,
        ["decimalId"] = row => BigInteger.Pow(10, 25) + row,
        ["date"] = row => DateTime.UnixEpoch.AddDays((row - 25) * 400),
        ["millis"] = row => Moment(row),
        ["micros"] = row => Moment(row),
        ["nanos"] = row => Moment(row),
        ["spark"] = row => DateTime.UnixEpoch.AddDays(row).AddMilliseconds(250),
        ["time"] = row => TimeSpan.FromSeconds(61 * row),
        ["fineTime"] = row => TimeSpan.FromSeconds(61 * row),
        ["text"] = row => new[] { "NA", "Zürich", null, $"g{row / 20}" }[row % 4],
        ["oldText"] = row => $"é{row % 2}",
        ["half"] = row => row / 10.0,
        ["uuid"] = row => new Guid([.. Enumerable.Range(row, 16).Select(value => (byte)value)], bigEndian: true),
    };

    [Theory]
    [InlineData("dictionary-snappy")]
    [InlineData("plain-gzip")]
    [InlineData("fallback-lz4")]
    [InlineData("version2-zstd")]
    public void Each_type_reads_as_the_same_values_in_a_frame_would(string file)
    {
        var table = Read(file);
        Assert.All(Written, column => Holds(table, column.Key, column.Value));
        Cells.Are(table, "required", [.. Enumerable.Range(0, 50).Select(row => (object)(double)row)]);
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "blob"), "'blob' holds binary values");
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "interval"), "intervals of months");
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "never"), "outside the years 1 to 9999");
    }

    [Theory]
    [InlineData("flags-1")]
    [InlineData("flags-2")]
    public void Run_length_booleans_are_read_under_every_compression(string file)
    {
        var table = Read(file);
        Assert.Equal(["required", "Uncompressed", "Snappy", "Gzip", "Brotli", "Zstd", "Lz4"], table.ColumnNames);
        Assert.All(table.ColumnNames, name =>
            Assert.Equal(
                Enumerable.Range(0, 2000).Select(row =>
                    name != "required" && (row % 97 == 3 || row is >= 1000 and < 1600) ? null
                    : row % 300 < 100 || row % 300 < 200 && row % 3 == 0 ? "TRUE"
                    : "FALSE"
                ),
                Cells.Of(table, name).Cast<string?>()
            )
        );
    }

    [Fact]
    public void Values_named_as_missing_are_missing_in_every_type()
    {
        var table = Read("plain-gzip", new() { Missing = ["NA", "-25", "1970-01-01", "1234567890123456789"] });
        Holds(table, "small", row => row == 0 ? null : Written["small"](row));
        Holds(table, "id", row => row == 0 ? null : Written["id"](row));
        Holds(table, "date", row => row == 25 ? null : Written["date"](row));
        Holds(table, "text", row => row % 4 == 0 ? null : Written["text"](row));
    }

    [Fact]
    public void A_float_becomes_the_decimal_that_it_prints_as()
    {
        var random = new Random(1);
        var values = Enumerable
            .Range(0, 100_000)
            .SelectMany(_ =>
                new[]
                {
                    (float)((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-14, 9))),
                    random.Next(1_000_000) / (float)(1 << random.Next(20)),
                }
            )
            .Concat(Enumerable.Range(-60, 120).Select(power => MathF.ScaleB(1, power)))
            .Concat(Enumerable.Range(-15, 30).Select(power => float.Parse($"1E{power}", null)))
            .SelectMany(value => new[] { value, MathF.BitDecrement(value) });
        Assert.DoesNotContain(values, value => Decimalized.Single(value) != double.Parse($"{value:R}", null));
    }

    private static Table Read(string file, ReadOptions? options = null) =>
        TableFile.Read(Samples.Local($"parquet/{file}.parquet"), options);

    private static DateTime Moment(int row) => DateTime.UnixEpoch.AddTicks((row - 25) * 900_610_000_000 + 2_500_000);

    private static void Holds(Table table, string name, Func<int, object?> value)
    {
        var expected = new Table().With(name, Enumerable.Range(0, 50).Select(row => row % 7 == 3 ? null : value(row)));
        Cells.Are(table, name, Cells.Of(expected, name));
    }
}
