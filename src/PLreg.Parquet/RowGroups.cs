using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using ParquetSharp;

namespace PLreg.IO;

/// <summary>Fetches a column's stored values from a file's row groups, in parallel. No file stays open between columns.</summary>
internal sealed class RowGroups
{
    /// <summary>Few enough rows for their values to stay in the processor's cache.</summary>
    private const int BatchRows = 4096;

    private readonly Func<Stream> open;
    private readonly int[] starts;

    /// <summary>A reader serves one thread at a time, and parsing a large footer again for each column would be slow.</summary>
    private readonly ConcurrentQueue<(ParquetFileReader Reader, LentStream Stream)> idle = [];

    public RowGroups(Func<Stream> open)
    {
        this.open = open;
        using var file = open();
        var first = Borrow(file);
        idle.Enqueue(first);
        var footer = first.Reader.FileMetaData;
        Fields = ParquetField.All(footer);

        var sizes = new long[footer.NumRowGroups];
        for (var group = 0; group < sizes.Length; group++)
        {
            using var chunks = first.Reader.RowGroup(group);
            sizes[group] = chunks.MetaData.NumRows;
        }

        if (Array.Exists(sizes, size => size < 0) || sizes.Sum() != footer.NumRows)
            throw new InvalidDataException("The row groups do not add up to the file's rows.");
        if (footer.NumRows > Array.MaxLength)
            throw new PLregException(ProblemKind.TooLarge, "The file is past the limit of 2 billion rows. Use fewer.");

        starts = new int[sizes.Length + 1];
        for (var group = 0; group < sizes.Length; group++)
            starts[group + 1] = starts[group] + (int)sizes[group];
    }

    /// <summary>Takes a group's batches in order. What their values point to lasts only until it returns.</summary>
    /// <param name="rows">The batch's rows in the whole file.</param>
    /// <param name="values">The values that are present.</param>
    /// <param name="levels">0 for each row that is null. It is empty if none is.</param>
    public delegate void Receiver<T>(Range rows, ReadOnlySpan<T> values, ReadOnlySpan<short> levels);

    public ParquetField[] Fields { get; }

    public int Count => starts.Length - 1;

    public int Rows => starts[^1];

    public Span<T> Of<T>(int group, T[] column) => column.AsSpan(starts[group]..starts[group + 1]);

    /// <summary>Asks for the physical type, since ParquetSharp's conversions overflow on wide decimals and distant dates.</summary>
    public void Read<T>(ParquetField field, Func<int, Receiver<T>> receiverOfGroup)
        where T : unmanaged
    {
        // The first group's fault is the one reported, whichever thread meets its own first.
        var faults = new Exception?[Count];
        Parallel.For(0, Count, (group, loop) =>
        {
            try
            {
                Read(group, field, receiverOfGroup(group));
            }
            catch (Exception fault)
            {
                faults[group] = fault;
                loop.Break();
            }
        });
        if (Array.Find(faults, fault => fault is not null) is { } earliest)
            ExceptionDispatchInfo.Throw(earliest);
    }

    private void Read<T>(int group, ParquetField field, Receiver<T> receive)
        where T : unmanaged
    {
        var (row, end) = (starts[group], starts[group + 1]);
        if (row == end)
            return;

        InvalidDataException Uneven() => new($"row group {group + 1} does not have one value for each row");

        using var file = open();
        var lent = Borrow(file);
        try
        {
            using var chunks = lent.Reader.RowGroup(group);
            using var column = (ColumnReader<T>)chunks.Column(field.Index);
            var size = Math.Min(BatchRows, end - row);
            var (values, levels) = (new T[size], new short[size]);
            while (row < end)
            {
                var count = (int)column.ReadBatch(Math.Min(size, end - row), levels, default, values, out var present);
                var nulls = field.IsNullable ? levels.AsSpan(0, count).Count((short)0) : 0;
                if (count == 0 || present + nulls != count)
                    throw Uneven();

                receive(row..(row + count), values.AsSpan(0, count - nulls), levels.AsSpan(0, nulls == 0 ? 0 : count));
                row += count;
            }

            if (column.HasNext)
                throw Uneven();
        }
        finally
        {
            idle.Enqueue(lent);
        }
    }

    private (ParquetFileReader Reader, LentStream Stream) Borrow(Stream file)
    {
        if (idle.TryDequeue(out var lent))
        {
            lent.Stream.File = file;
            return lent;
        }

        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnablePageChecksumVerification();

        // Otherwise a group's whole column is copied into memory before it is decoded.
        properties.EnableBufferedStream();
        var stream = new LentStream { File = file };
        return (new(stream, properties, leaveOpen: true), stream);
    }
}
