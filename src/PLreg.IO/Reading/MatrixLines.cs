using System.IO.Compression;
using System.Text;

namespace PLreg.IO;

/// <summary>The lines of a file of any size, one at a time. A workbook's rows come as lines too.</summary>
internal sealed class MatrixLines : IDisposable
{
    /// <summary>.NET accepts a gzip file that is cut off. This is packed after it, and must come out.</summary>
    private const string EndMark = "\u0004end\u0004";

    /// <summary>A quoted name may span this many lines.</summary>
    private const int MostLinesInCell = 20;

    private readonly Stream source;
    private readonly Peeked raw;
    private readonly long length;
    private readonly TextReader reader;
    private readonly List<string> first = [];
    private readonly Queue<string> ahead = [];
    private long lineNumber;
    private bool awaitsMark;

    public MatrixLines(Stream source, ReadOptions options, string? path, List<string> notes)
    {
        (this.source, length) = (source, source.CanSeek ? source.Length - source.Position : 0);
        raw = new(source);
        ForeignFormats.Refuse(raw.Head, path);
        awaitsMark = raw.Head is [0x1F, 0x8B, ..];
        var bytes = awaitsMark ? Unpacked(raw) : raw;
        IsWorkbook = !awaitsMark && Workbook.Recognizes(bytes.Head);
        reader = IsWorkbook ? Sheet(bytes, options, notes) : TextDecoding.Open(bytes, bytes.Head, options, notes);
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

    public void Dispose()
    {
        reader.Dispose();
        raw.Dispose();
        source.Dispose();
    }

    private static Peeked Unpacked(Peeked packed)
    {
        var mark = new MemoryStream();
        using (var packer = new GZipStream(mark, CompressionLevel.Fastest, leaveOpen: true))
            packer.Write(Encoding.UTF8.GetBytes($"\n{EndMark}"));
        (mark.Position, packed.Sequel) = (0, mark);
        return new(new GZipStream(packed, CompressionMode.Decompress));
    }

    private static StringReader Sheet(Stream bytes, ReadOptions options, List<string> notes)
    {
        using var copy = new MemoryStream();
        bytes.CopyTo(copy);
        var rows = Workbook.Cells(copy.ToArray(), options, notes);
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
            var line = reader.ReadLine();
            if (line is null && awaitsMark)
                throw Files.Bad("The gzipped matrix is cut off, or is not UTF-8. Get the file again, or unpack it.");
            awaitsMark &= line != EndMark;

            // DOS ends text with Ctrl-Z.
            return line == EndMark ? null : line?.TrimEnd('\u001A');
        }
        catch (DecoderFallbackException error)
        {
            throw Files.Bad(
                $"From about line {lineNumber} the matrix has bytes that are not UTF-8. Name its encoding (--encoding).",
                error
            );
        }
    }
}
