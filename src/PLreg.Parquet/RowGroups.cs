using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;

namespace PLreg.IO;

/// <summary>Fetches a column's stored values from a file's row groups, in parallel. No file stays open between columns.</summary>
internal sealed class RowGroups
{
    private readonly Func<Stream> open;
    private readonly int[] starts;

    /// <summary>A reader serves one thread at a time, and parsing a large footer again for each column would be slow.</summary>
    private readonly ConcurrentQueue<(ParquetReader Reader, LentStream Stream)> idle = [];

    public RowGroups(Func<Stream> open)
    {
        this.open = open;
        using var file = open();
        var first = Task.Run(() => Borrow(file)).GetAwaiter().GetResult();
        idle.Enqueue(first);
        Metadata = first.Reader.Metadata!;

        var sizes = Metadata.RowGroups.ConvertAll(group => group.NumRows);
        if (sizes.Exists(size => size < 0) || sizes.Sum() != Metadata.NumRows)
            throw new InvalidDataException("The row groups do not add up to the file's rows.");
        if (Metadata.NumRows > Array.MaxLength)
            throw new PLregException(ProblemKind.TooLarge, "The file is past the limit of 2 billion rows. Use fewer.");

        starts = new int[sizes.Count + 1];
        for (var group = 0; group < sizes.Count; group++)
            starts[group + 1] = starts[group] + (int)sizes[group];
    }

    /// <summary>Takes the values that are present in a group. Its rows with a level of 0 are null; no levels, no nulls.</summary>
    public delegate void Receiver<T>(int group, ReadOnlySpan<T> values, ReadOnlySpan<int> levels);

    public FileMetaData Metadata { get; }

    public int Count => starts.Length - 1;

    public int Rows => starts[^1];

    public Span<T> Of<T>(int group, T[] column) => column.AsSpan(starts[group]..starts[group + 1]);

    /// <summary>Asks for the physical type, since Parquet.Net's conversions lack some encodings and overflow on wide decimals.</summary>
    public void Read<T>(SchemaElement element, Receiver<T> receive)
        where T : struct
    {
        var field = new DataField(element.Name, typeof(T), element.RepetitionType != FieldRepetitionType.REQUIRED);
        field = new ParquetSchema(field).DataFields[0];
        Parallel.ForAsync(0, Count, (group, _) => Read(group, field, receive)).GetAwaiter().GetResult();
    }

    private async ValueTask Read<T>(int group, DataField field, Receiver<T> receive)
        where T : struct
    {
        var rows = starts[group + 1] - starts[group];
        if (rows == 0)
            return;

        using var file = open();
        var lent = await Borrow(file).ConfigureAwait(false);
        using var chunks = lent.Reader.OpenRowGroupReader(group);
        var chunk = chunks.GetMetadata(field)?.MetaData;
        if (chunk?.NumValues != rows)
            throw new InvalidDataException($"row group {group + 1} does not have a value for each row");

        if (typeof(T) == typeof(ReadOnlyMemory<byte>) && chunk.Encodings.Contains(Encoding.BYTE_STREAM_SPLIT))
        {
            throw new UnusableColumnException(
                "has the encoding BYTE_STREAM_SPLIT, which is not read for decimals and other values stored as bytes. "
                    + "Export the file with another encoding, or the column as doubles."
            );
        }

        // The least and greatest values are not needed, and decoding them may overflow.
        chunk.Statistics = null;
        var (values, levels) = (ArrayPool<T>.Shared.Rent(rows), ArrayPool<int>.Shared.Rent(rows));
        var wanted = field.IsNullable ? levels.AsMemory(0, rows) : (Memory<int>?)null;
        if (values is bool[] flags)
            BooleanPages.Read(file, chunk, flags.AsSpan(0, rows), wanted.GetValueOrDefault().Span);
        else
            await chunks.ReadRawAsync(field, values.AsMemory(0, rows), wanted, null).ConfigureAwait(false);

        var nulls = field.IsNullable ? levels.AsSpan(0, rows).Count(0) : 0;
        receive(group, values.AsSpan(0, rows - nulls), levels.AsSpan(0, nulls == 0 ? 0 : rows));
        ArrayPool<T>.Shared.Return(values, RuntimeHelpers.IsReferenceOrContainsReferences<T>());
        ArrayPool<int>.Shared.Return(levels);
        idle.Enqueue(lent);
    }

    private async Task<(ParquetReader Reader, LentStream Stream)> Borrow(Stream file)
    {
        if (idle.TryDequeue(out var lent))
        {
            lent.Stream.Use(file);
            return lent;
        }

        var stream = new LentStream();
        stream.Use(file);
        return (await ParquetReader.CreateAsync(stream).ConfigureAwait(false), stream);
    }
}
