using ParquetSharp;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>The ways in which writers store the same values.</summary>
public class ParquetEncodingTests
{
    /// <summary>Enough for several pages in a row group, and several batches in a page.</summary>
    private const int Rows = 12_000;

    [Fact]
    public void Delta_encoded_text_keeps_its_accents() => Cells.Same(Local("accents.csv"), Local("accents.parquet"));

    [Fact]
    public void The_older_LZ4_is_decompressed()
    {
        var (text, stored) = (Local("accents.csv"), Local("hadoop-lz4.parquet"));
        Assert.All(["y", "x"], name => Assert.Equal(text.Numbers(name), stored.Numbers(name)));
    }

    [Fact]
    public void Apaches_page_of_only_nulls_is_read() =>
        Cells.Are(Apache("datapage_v2_empty_datapage.snappy"), "value", [null]);

    [Fact]
    public void Apaches_dictionary_offset_of_zero_is_ignored() =>
        Assert.Equal(Enumerable.Repeat(1552.0, 39), Apache("dict-page-offset-zero").Numbers("l_partkey"));

    [Fact]
    public void Apaches_file_from_Hadoop_is_read()
    {
        var table = Apache("hadoop_lz4_compressed");
        Cells.Are(table, "c0", 1593604800.0, 1593604800.0, 1593604801.0, 1593604801.0);
        Cells.Are(table, "c1", "abc", "def", "abc", "def");
        Cells.Are(table, "v11", 42.0, 7.7, 42.125, 7.7);
    }

    [Fact]
    public void Apaches_run_length_booleans_are_read() =>
        Assert.Equal(
            "TF-TTFFTTTFFTTF-TTFFTTF-TTFFTTTFFFFTTF-TTFFTTTFF-TTFFTTTFTTF-TTFFTTT",
            string.Concat(Cells.Of(Apache("rle_boolean_encoding"), "datatype_boolean").Select(cell => $"{cell}-"[0]))
        );

    [Fact]
    public void Apaches_Spark_timestamp_in_the_year_290000_is_refused() =>
        Refused(ProblemKind.BadValues, () => Cells.Of(Apache("int96_from_spark"), "a"), "outside the years 1 to 9999");

    /// <summary>Nanoseconds since 1970 fit 64 bits only from 1677 to 2262.</summary>
    [Fact]
    public void Spark_timestamps_are_right_in_every_year_from_1_to_9999()
    {
        static Int96 At(int julianDay, long nanoseconds) => new((int)nanoseconds, (int)(nanoseconds >> 32), julianDay);
        static Table Read(params Int96[] values) => Table(Write(new Column<Int96>("a"), values, builder => builder));

        var table = Read(At(1_721_426, 0), At(2_460_311, 74_096_123_456_000), At(5_373_484, 10_800_000_000_000));
        Cells.Are(table, "a", "0001-01-01", "2024-01-01T20:34:56.123456", "9999-12-31T03:00:00");
        Assert.All([1_721_425, 5_373_485, int.MinValue, int.MaxValue], day =>
            Refused(ProblemKind.BadValues, () => Cells.Of(Read(At(day, 0)), "a"), "outside the years 1 to 9999")
        );
    }

    [Theory]
    [InlineData(Compression.Uncompressed)]
    [InlineData(Compression.Snappy)]
    [InlineData(Compression.Gzip)]
    [InlineData(Compression.Brotli)]
    [InlineData(Compression.Zstd)]
    [InlineData(Compression.Lz4)]
    [InlineData(Compression.Lz4Hadoop)]
    public void Every_encoding_gives_back_what_was_written(Compression codec)
    {
        var random = new Random(1);
        void Check<T>(Func<T> draw, LogicalType? type, params Encoding[] encodings)
        {
            T?[] values = [.. Enumerable.Range(0, Rows).Select(row => row % 7 == 3 ? default : draw())];
            var expected = Cells.Of(new Table().With("a", values), "a");
            foreach (var (place, encoding) in encodings.Append(Encoding.Plain).Append(Encoding.RleDictionary).Index())
            {
                var version = (place + (int)codec) % 2 == 0 ? ParquetDataPageVersion.V1 : ParquetDataPageVersion.V2;
                var bytes = Write(new Column<T>("a", type), values, builder =>
                    (encoding == Encoding.RleDictionary ? builder : builder.DisableDictionary().Encoding(encoding))
                        .Compression(codec)
                        .DataPageVersion(version)
                );
                Assert.True(expected.SequenceEqual(Cells.Of(Table(bytes), "a")), $"{typeof(T)}, {encoding}, {version}");
            }
        }

        var (delta, prefixed, split) = (Encoding.DeltaBinaryPacked, Encoding.DeltaByteArray, Encoding.ByteStreamSplit);
        string[] places = ["Québec-", "Quèbec-", "東京", "東北", "😀", "😁"];
        Check<double?>(() => random.NextDouble(), null, split);
        Check<int?>(() => random.Next(int.MinValue, int.MaxValue), null, delta, split);
        Check<long?>(() => random.NextInt64(long.MinValue, long.MaxValue), null, delta, split);
        Check<decimal?>(() => random.Next(-9999, 9999) / 100m, LogicalType.Decimal(20, 4), prefixed, split);
        Check(
            () => $"{places[random.Next(places.Length)]}{random.Next(200):00}",
            null,
            prefixed,
            Encoding.DeltaLengthByteArray
        );
    }

    [Fact]
    public void A_changed_bit_is_caught_by_the_pages_checksum()
    {
        double[] values = [0.1, 0.2, 0.3];
        var bytes = Write(new Column<double>("a"), values, builder => builder.DisableStatistics().EnablePageChecksum());
        Assert.Equal(values, Table(bytes).Numbers("a"));
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(0.2))] ^= 1;
        Refused(ProblemKind.BadValues, () => Cells.Of(Table(bytes), "a"), "damaged", "checksum");
    }

    [Fact]
    public void Text_that_is_not_UTF8_is_refused()
    {
        var bytes = Write(new Column<string>("a"), ["Quebec"], builder => builder.DisableStatistics());
        bytes[bytes.AsSpan().IndexOf("ebec"u8)] = 0xE9;
        Refused(ProblemKind.BadValues, () => Cells.Of(Table(bytes), "a"), "not UTF-8");
    }

    [Fact]
    public void Binary_values_that_happen_to_be_UTF8_are_not_taken_for_text() =>
        Assert.All([LogicalType.Bson(), LogicalType.None()], type =>
        {
            var bytes = Write<byte[]>(new Column<byte[]>("a", type), [[5, 0, 0, 0, 0]], builder => builder);
            Refused(ProblemKind.BadValues, () => Cells.Of(Table(bytes), "a"), "binary values");
        });

    private static Table Local(string name) => TableFile.Read(Samples.Local($"parquet/{name}"));

    private static Table Apache(string name) => TableFile.Read(Samples.PublishedPath($"data/parquet/{name}.parquet"));

    private static Table Table(byte[] bytes) => TableFile.Read(new MemoryStream(bytes));

    private static byte[] Write<T>(
        Column column,
        T[] values,
        Func<WriterPropertiesBuilder, WriterPropertiesBuilder> settings
    )
    {
        using var stream = new MemoryStream();
        using var builder = new WriterPropertiesBuilder();
        using var properties = settings(builder.Compression(Compression.Uncompressed).DataPagesize(32_000)).Build();
        using (var writer = new ParquetFileWriter(stream, [column], null, properties, leaveOpen: true))
        {
            foreach (var part in values.Chunk(Rows - 1000))
            {
                using var group = writer.AppendRowGroup();
                using var chunk = group.NextColumn();
                if (chunk is ColumnWriter<Int96> stamps)
                    stamps.WriteBatch((Int96[])(object)part);
                else
                    chunk.LogicalWriter<T>().WriteBatch(part);
            }
        }

        return stream.ToArray();
    }
}
