using System.Text;

namespace PLreg.IO;

/// <summary>The lines of a file of any size, one at a time. A workbook's rows come as lines too.</summary>
internal sealed class MatrixLines : IDisposable
{
    /// <summary>A quoted name may span this many lines.</summary>
    private const int MostLinesInCell = 20;

    private readonly Stream source;
    private readonly Peeked raw;
    private readonly Gunzipped? unpacked;
    private readonly long length;
    private readonly TextReader reader;
    private readonly List<string> first = [];
    private readonly Queue<string> ahead = [];
    private long lineNumber;

    public MatrixLines(Stream source, ReadOptions options, string? path, List<Core.Message> notes)
    {
        (this.source, length) = (source, source.CanSeek ? source.Length - source.Position : 0);
        raw = new(source);
        ForeignFormats.Refuse(raw.Head, path);
        unpacked = Gunzipped.Recognizes(raw.Head) ? new(raw) : null;
        var bytes = unpacked is null ? raw : new(unpacked);
        try
        {
            if (unpacked is not null)
                ForeignFormats.Refuse(bytes.Head, path);
            Archives.Refuse(bytes.Head, path);
            if (ParquetFormat.Recognizes(bytes.Head))
                throw Files.Bad("The matrix is a gzipped Parquet file. Unpack it with gzip -d.");

            IsWorkbook = Workbook.Recognizes(bytes.Head);
            reader = IsWorkbook
                ? Sheet(bytes, options, path, notes)
                : TextDecoding.Open(bytes, bytes.Head, options, notes);
        }
        catch (PLregException)
        {
            Verify();
            throw;
        }

        for (var skipped = 0; skipped < options.Skip && ReadLine() is not null;)
            skipped++;
        for (var size = 0L; first.Count < Layout.SampleRows && (size < Peeked.HeadBytes || first.Count < 20);)
        {
            if (Next() is not { } line)
                break;
            first.Add(line);
            size += line.Length;
        }
    }

    public bool IsWorkbook { get; }

    /// <summary>The first lines after those that are skipped.</summary>
    public IReadOnlyList<string> First => first;

    /// <summary>The share of the bytes that has been read; NaN if their number is not known.</summary>
    public double Share => length > 0 ? Math.Min(1, (double)raw.Position / length) : double.NaN;

    public IEnumerable<string> All()
    {
        foreach (var line in first)
            yield return line;
        while (Next() is { } line)
            yield return line;
    }

    /// <summary>Refuses a gzip file that is damaged further on, so that the damage is not blamed on something else.</summary>
    public void Verify() => unpacked?.Verify();

    public void Dispose()
    {
        reader.Dispose();
        unpacked?.Dispose();
        raw.Dispose();
        source.Dispose();
    }

    private static StringReader Sheet(Stream bytes, ReadOptions options, string? path, List<Core.Message> notes)
    {
        var rows = Workbook.Cells(Files.Rest(bytes, "The matrix"), options, path, notes).Rows;
        static string Quoted(string cell) => $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        return new(string.Join('\n', rows.Select(row => string.Join('\t', row.Select(Quoted)))));
    }

    /// <summary>Whether the first cell has an opening quote and no other.</summary>
    private static bool IsOpen(string line) => line is ['"', ..] && line.IndexOf('"', 1) < 0;

    /// <summary>Whether a later line's first quote ends a name, which is so unless both lines are whole rows.</summary>
    private static bool Closes(string line, string opening)
    {
        static int Marks(string text) => text.Count(letter => letter != ' ' && Delimiters.All.Contains(letter));
        var after = line.AsSpan(line.Replace("\"\"", "  ", StringComparison.Ordinal).IndexOf('"') + 1);
        return after is [var next, ..]
            && Delimiters.All.Contains(next)
            && (Marks(opening) == 0 || Marks(opening) != Marks(line));
    }

    /// <summary>A quote that nothing closes is a plain character, so that it costs no row.</summary>
    private string? Next()
    {
        var line = ahead.TryDequeue(out var waiting) ? waiting : ReadLine();
        if (line is null || !IsOpen(line))
            return line;

        while (ahead.Count < MostLinesInCell && ReadLine() is { } more)
            ahead.Enqueue(more);
        var within = ahead.TakeWhile(other => !other.Replace("\"\"", "", StringComparison.Ordinal).Contains('"')).Count();
        if (ahead.ElementAtOrDefault(within) is not { } last || !Closes(last, line))
            return line;

        for (var taken = 0; taken <= within; taken++)
            line += "\n" + ahead.Dequeue();
        return line;
    }

    private string? ReadLine()
    {
        try
        {
            lineNumber++;

            // DOS ends text with Ctrl-Z.
            return reader.ReadLine()?.TrimEnd('\u001A');
        }
        catch (DecoderFallbackException error)
        {
            Verify();
            throw Files.Bad(
                Bridge.Say($"From about line {lineNumber} the matrix has bytes that are not UTF-8. Name its encoding ({Setting.Encoding})."),
                error
            );
        }
    }
}
