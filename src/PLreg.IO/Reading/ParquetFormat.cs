namespace PLreg.IO;

/// <summary>What the package PLreg.Parquet supplies.</summary>
internal interface IParquetDecoder
{
    /// <summary>Reads the schema. Each call of <paramref name="open"/> gives a new stream of the same bytes.</summary>
    ParquetColumns Open(Func<Stream> open);
}

/// <summary>A file's columns. One that cannot be read is unusable, and throws nothing.</summary>
internal sealed record ParquetColumns(int Rows, (string Name, bool IsText, Func<Core.Column> Read)[] Columns);

/// <summary>Makes a table of a Parquet file. The decoder is looked for only then, so others neither install nor load it.</summary>
internal static class ParquetFormat
{
    /// <summary>The column in which pandas keeps an index that has no name.</summary>
    private const string PandasIndex = "__index_level_0__";

    /// <summary>A header of text may start with PAR1 too, but no control character follows it. A failed writer leaves PAR1 alone.</summary>
    public static bool Recognizes(ReadOnlySpan<byte> bytes) =>
        (bytes.StartsWith("PAR1"u8) || bytes.StartsWith("PARE"u8))
        && (bytes is [_, _, _, _] or [_, _, _, _, < 0x20 and not (9 or 10 or 13), ..] || bytes.EndsWith("\0PARE"u8));

    /// <summary>Looks at a stream that can seek, and leaves it where it was.</summary>
    public static bool Recognizes(Stream stream)
    {
        var (head, start, count) = (new byte[5], stream.Position, 0);
        Files.Guard("The input cannot be read", () => count = stream.ReadAtLeast(head, head.Length, false));
        stream.Position = start;
        return Recognizes(head.AsSpan(0, count));
    }

    /// <summary>Opens a file again and again, for as long as it stays the same.</summary>
    public static Func<Stream> Unchanged(string path)
    {
        var full = Path.GetFullPath(path);
        (long, DateTime)? first = null;
        return () =>
        {
            var file = (FileStream)Files.OpenRead(full);
            var stamp = (file.Length, File.GetLastWriteTimeUtc(file.SafeFileHandle));
            if (stamp == (first ??= stamp))
                return file;
            file.Dispose();
            throw Files.Bad($"'{path}' has changed since it was opened.");
        };
    }

    public static Table Read(ArraySegment<byte> bytes, ReadOptions options) =>
        Read(() => new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false), options);

    public static Table Read(Func<Stream> open, ReadOptions options)
    {
        TableFile.RequireValid(options);
        var (schema, notes) = (Decoder().Open(open), Unheeded(options));
        var retyped =
            options.GivenMissing.Count > 0 || options.DecimalMark is not null || options.DateOrder is not null;
        var columns = schema
            .Columns.Select(column =>
                // What is assumed about text gets a note, which would come too late if the column were read on demand.
                column.IsText && retyped
                    ? AsInText(column.Read(), options, notes)
                    : new(column.Name, schema.Rows, new Lazy<Core.Column>(() => Without(column.Read(), options)))
            )
            .ToLookup(column => column.Name == PandasIndex);
        var rowNames = Bridge.ToOption(columns[true].FirstOrDefault());
        return new(new([.. columns[false]], schema.Rows, null, rowNames, null), null) { Noted = notes.OfKind(NoteKind.Data) };
    }

    private static IParquetDecoder Decoder() =>
        Type.GetType("PLreg.IO.ParquetDecoder, PLreg.Parquet") is { } decoder
            ? (IParquetDecoder)Activator.CreateInstance(decoder)!
            : throw Files.Bad(
                "The file is Parquet, which needs the package PLreg.Parquet. Add it with dotnet add package PLreg.Parquet, "
                    + "or in a script with #r \"nuget: PLreg.Parquet\"."
            );

    private static List<Core.Message> Unheeded(ReadOptions options)
    {
        (Setting Setting, bool Given)[] layout =
        [
            (Setting.Delimiter, options.Delimiter is not null),
            (Setting.Encoding, options.Encoding is not null),
            (Setting.Skip, options.Skip is not null),
            (Setting.NoHeader, options.NoHeader),
            (Setting.Sheet, options.Sheet is not null),
            (Setting.FillShortRows, options.FillShortRows),
            (Setting.RenameDuplicates, options.RenameDuplicates),
        ];
        return
        [
            .. layout
                .Where(option => option.Given)
                .Select(option => Bridge.Say($"{option.Setting} has no effect on a Parquet file, which states its own layout.")),
        ];
    }

    /// <summary>A column of text as it would be read from CSV.</summary>
    private static Core.Column AsInText(Core.Column column, ReadOptions options, List<Core.Message> notes)
    {
        if (column.Cells is not Core.Cells.Labels text)
            return column;

        var raw = new RawColumn(column.Name);
        foreach (var code in text.codes)
            raw.Add(code < 0 ? "" : text.labels[code]);
        var given = options with { Missing = options.GivenMissing };
        var typed = ColumnTyping.Interpret(new([raw], column.Length, false), given, notes);
        return typed.Columns.FirstOrDefault() ?? column;
    }

    /// <summary>Makes missing the values that were named so, such as −999 or 9999-12-31.</summary>
    private static Core.Column Without(Core.Column column, ReadOptions options)
    {
        var missing = options.GivenMissing;
        if (missing.Count == 0)
            return column;

        int[] Kept(int[] codes, string[] labels) =>
            Array.ConvertAll(codes, code => code < 0 || missing.Contains(labels[code]) ? -1 : code);
        switch (column.Cells, column.Aside)
        {
            case (Core.Cells.Labels text, _):
                return Core.ColumnModule.text(
                    column.Name,
                    Kept(text.codes, text.labels).Select(code => code < 0 ? null : text.labels[code])
                );
            case (Core.Cells.Numbers numbers, Core.Aside.Written ids):
                var kept = Kept(ids.codes, ids.labels);
                double[] values = [.. numbers.values.Zip(kept, (value, code) => code < 0 ? double.NaN : value)];
                return new(column.Name, Core.Cells.NewNumbers(values), Core.Aside.NewWritten(kept, ids.labels));
            case (Core.Cells.Numbers numbers, _):
                var named = missing.Select(text => NumberText.Parse(text, '.')).OfType<double>().ToArray();
                return Core.ColumnModule.numbers(
                    column.Name,
                    numbers.values.Select(value => named.Contains(value) ? double.NaN : value)
                );
            default:
                return column;
        }
    }
}
