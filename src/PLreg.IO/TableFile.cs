using Deedle;

namespace PLreg.IO;

/// <summary>
/// Reads CSV, TSV, R's write.table output and Excel workbooks as people save them, gzipped or not. A column that is
/// damaged or ambiguous is kept as text, and is an error only in a model that uses it as numbers. Parquet is read too,
/// if the package PLreg.Parquet is installed.
/// </summary>
public static class TableFile
{
    /// <summary>
    /// Reads a file. The table's notes say what was assumed or passed over. A Parquet file's columns are read when
    /// they are first used, so leave the file as it is until then.
    /// </summary>
    public static Table Read(string path, ReadOptions? options = null)
    {
        Files.RequireFile(path);
        using var file = Files.OpenRead(path);

        // A pipe gives its bytes only once.
        if (!file.CanSeek)
            return Parse(Files.Rest(file, $"'{path}'"), options ?? new(), path);
        return ParquetFormat.Recognizes(file)
            ? ParquetFormat.Read(ParquetFormat.Unchanged(path), options ?? new())
            : Parse(Files.Rest(file, $"'{path}'"), options ?? new(), path);
    }

    /// <summary>Reads the rest of a stream.</summary>
    public static Table Read(Stream stream, ReadOptions? options = null) =>
        Parse(Files.Rest(stream, "The input"), options ?? new(), null);

    /// <summary>Reads a file as a Deedle frame, with rows keyed from 0. Every column must be one that can be read.</summary>
    public static Frame<int, string> ReadFrame(string path, ReadOptions? options = null)
    {
        var table = Read(path, options);
        try
        {
            return table.ToFrame();
        }
        catch (PLregException refusal)
        {
            throw new PLregException(
                refusal.Kind,
                refusal.Unworded + " Or use TableFile.Read in place of ReadFrame: its table needs only the columns that a model uses.",
                refusal
            );
        }
    }

    internal static void RequireValid(ReadOptions options)
    {
        if (
            options.DecimalMark is not (null or '.' or ',')
            || options.Delimiter is { } delimiter && !Delimiters.All.Contains(delimiter)
            || options.Skip < 0
        )
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                "The decimal mark must be '.' or ',', the delimiter one of comma, semicolon, tab, '|' and space, and the lines to skip 0 or more."
            );
        }
    }

    private static Table Parse(ArraySegment<byte> bytes, ReadOptions options, string? path)
    {
        if (Gunzipped.Recognizes(bytes))
        {
            ForeignFormats.Refuse(bytes, path);
            using var content = new Gunzipped(new(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count)));
            bytes = Files.Rest(content, "The unpacked file");
        }

        if (ParquetFormat.Recognizes(bytes))
            return ParquetFormat.Read(bytes, options);

        RequireValid(options);
        ForeignFormats.Refuse(bytes, path);
        Archives.Refuse(bytes, path);
        var notes = new List<Core.Message>();
        var sheet = Workbook.Recognizes(bytes)
            ? Workbook.Read(bytes, options, path, notes)
            : DelimitedText.Read(TextDecoding.ToUtf8(bytes, options, notes), options, notes);
        return new(ColumnTyping.Interpret(sheet, options, notes), null) { Noted = notes.OfKind(NoteKind.Data) };
    }
}
