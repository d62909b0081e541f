using System.IO.Compression;
using Parquet.Meta;
using Fields = System.Collections.Generic.Dictionary<int, object>;

namespace PLreg.IO;

/// <summary>Decodes a chunk of booleans, since Parquet.Net 6.1 reads every run-length encoded one as false.</summary>
internal static class BooleanPages
{
    /// <summary>Fills in the values that are present, and each row's level unless there are no levels.</summary>
    public static void Read(Stream file, ColumnMetaData chunk, Span<bool> values, Span<int> levels)
    {
        file.Position = chunk.DataPageOffset;
        using var input = new BinaryReader(file, System.Text.Encoding.UTF8, leaveOpen: true);
        for (var left = chunk.NumValues; left > 0;)
        {
            var page = Next(input, chunk.Codec, nullable: !levels.IsEmpty);
            var present = page.Rows;
            if (!levels.IsEmpty)
            {
                Runs(page.Levels, levels[..page.Rows]);
                present = levels[..page.Rows].Count(1);
                levels = levels[page.Rows..];
            }

            var bits = new int[present <= values.Length ? present : throw Damaged()];
            if (page.Encoding == Encoding.PLAIN)
                Unpack(page.Values, bits);
            else if (present > 0)
                Runs(page.Encoding == Encoding.RLE ? page.Values[sizeof(int)..] : throw Damaged(), bits);
            for (var place = 0; place < present; place++)
                values[place] = bits[place] == 1;
            values = values[present..];
            left -= page.Rows;
        }
    }

    /// <summary>The fields' numbers are those of PageHeader, DataPageHeader and DataPageHeaderV2 in Parquet's format.</summary>
    private static Page Next(BinaryReader input, CompressionCodec codec, bool nullable)
    {
        var header = Struct(input, depth: 0);
        var (size, stored) = ((int)header[2], input.ReadBytes((int)header[3]));
        if (header.GetValueOrDefault(8) is Fields second)
        {
            var (rows, encoding, start) = ((int)second[1], (Encoding)(int)second[4], (int)second[5]);
            var isPacked = second.GetValueOrDefault(7) is not false && size > start;
            var values = isPacked ? Decompress(codec, stored[start..], size - start) : stored[start..];
            return new(rows, encoding, stored[..start], values);
        }

        var (first, bytes) = ((Fields)header[5], Decompress(codec, stored, size));
        if (nullable && (Encoding)(int)first[3] != Encoding.RLE)
            throw new InvalidDataException("its nulls are in an obsolete encoding");
        var end = nullable ? sizeof(int) + BitConverter.ToInt32(bytes) : 0;
        return new((int)first[1], (Encoding)(int)first[2], nullable ? bytes[sizeof(int)..end] : [], bytes[end..]);
    }

    /// <summary>A struct in Thrift's compact protocol, of the few types that a page's header has.</summary>
    private static Fields Struct(BinaryReader input, int depth)
    {
        long Signed()
        {
            var coded = input.Read7BitEncodedInt64();
            return (coded >>> 1) ^ -(coded & 1);
        }

        var (fields, number) = (new Fields(), 0);
        while (input.ReadByte() is not 0 and var mark)
        {
            number = mark >> 4 == 0 ? (int)Signed() : number + (mark >> 4);
            fields[number] = (mark & 15) switch
            {
                1 => true,
                2 => false,
                5 => (int)Signed(),
                6 => Signed(),
                8 => input.ReadBytes(input.Read7BitEncodedInt()),
                12 when depth < 2 => Struct(input, depth + 1),
                _ => throw Damaged(),
            };
        }

        return fields;
    }

    private static byte[] Decompress(CompressionCodec codec, byte[] stored, int size)
    {
        if (codec == CompressionCodec.UNCOMPRESSED)
            return stored;
        if (codec == CompressionCodec.SNAPPY)
            return Snappier.Snappy.DecompressToArray(stored);

        var bytes = new byte[size];
        if (codec == CompressionCodec.LZ4_RAW)
            return K4os.Compression.LZ4.LZ4Codec.Decode(stored, bytes) == size ? bytes : throw Damaged();

        using Stream unpacked = codec switch
        {
            CompressionCodec.GZIP => new GZipStream(new MemoryStream(stored), CompressionMode.Decompress),
            CompressionCodec.BROTLI => new BrotliStream(new MemoryStream(stored), CompressionMode.Decompress),
            CompressionCodec.ZSTD => new ZstdSharp.DecompressionStream(new MemoryStream(stored)),
            _ => throw new InvalidDataException($"it is compressed with {codec}"),
        };
        unpacked.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Each run is one bit repeated, or bytes of eight bits. Its header's lowest bit says which.</summary>
    private static void Runs(byte[] bytes, Span<int> bits)
    {
        using var input = new BinaryReader(new MemoryStream(bytes));
        while (!bits.IsEmpty)
        {
            var (length, isPacked) = Math.DivRem(input.Read7BitEncodedInt(), 2);
            var run = bits[..(int)Math.Min(bits.Length, isPacked == 1 ? 8L * length : length)];
            if (isPacked == 1)
                Unpack(input.ReadBytes((run.Length + 7) / 8), run);
            else
                run.Fill(input.ReadByte() is <= 1 and var bit ? bit : throw Damaged());
            bits = bits[run.Length..];
        }
    }

    private static void Unpack(byte[] bytes, Span<int> bits)
    {
        for (var place = 0; place < bits.Length; place++)
            bits[place] = (bytes[place / 8] >> (place % 8)) & 1;
    }

    private static InvalidDataException Damaged() => new("a page makes no sense");

    private sealed record Page(int Rows, Encoding Encoding, byte[] Levels, byte[] Values);
}
