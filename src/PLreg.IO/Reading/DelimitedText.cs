using System.Text;

namespace PLreg.IO;

/// <summary>Splits UTF-8 text into columns.</summary>
internal static class DelimitedText
{
    public static Sheet Read(ArraySegment<byte> text, ReadOptions options, List<Core.Message> notes)
    {
        var (declared, skipped) = (options.Delimiter, options.Skip ?? 0);
        if (Delimiters.Declared(Encoding.UTF8.GetString(text[..LineEnd(text, 0)])) is { } named)
            (declared, skipped) = (declared ?? named, Math.Max(1, skipped));

        for (var line = 0; line < skipped && text.Count > 0; line++)
            text = text[LineEnd(text, 0)..];

        var (delimiter, sample, layout) = Sniff(text, declared, options);
        layout.Note(sample, options, notes);
        var clean = Quoting.Normalize(text, delimiter, out var unclosed);
        if (unclosed >= 0)
        {
            throw Files.Bad(
                $"The quote that opens a cell on line {skipped + 1 + text.AsSpan(0, unclosed).Count((byte)'\n')} is never closed. Close it or remove it."
            );
        }

        var body = new Body(clean, Quoting.Rewritten(delimiter), layout, skipped, options);
        var columns = Array.ConvertAll(layout.Names, name => new RawColumn(name));

        // Plain numbers are taken at once, unless a point in them might be a thousands separator.
        var mayGroupByPoint =
            delimiter == ';'
            || (delimiter == ',' ? clean.AsSpan().Contains((byte)'"') : clean.AsSpan().Contains((byte)','));
        var numericMissing = options.Missing.Any(NumberText.IsNumber);
        if (!numericMissing && options.DecimalMark != ',')
            body.ReadNumbers(columns, mayGroupByPoint);
        body.ReadText(columns);
        return new(columns, body.Rows, PointMayGroup: delimiter == ';');
    }

    /// <summary>The start of the next line.</summary>
    private static int LineEnd(ReadOnlySpan<byte> text, int from) =>
        text[from..].IndexOfAny("\r\n"u8) is >= 0 and var found
            ? from + found + (text[(from + found)..].StartsWith("\r\n"u8) ? 2 : 1)
            : text.Length;

    private static Reading Sniff(ArraySegment<byte> text, char? declared, ReadOptions options)
    {
        var end = 0;
        for (var line = 0; line < Layout.SampleRows && end < text.Count; line++)
            end = LineEnd(text, end);

        Reading? best = null;
        foreach (var delimiter in declared?.ToString() ?? Delimiters.All)
        {
            if (declared is null && delimiter != ',' && !text.AsSpan(0, end).Contains((byte)delimiter))
                continue;

            var sample = Body.Split(Quoting.Normalize(text[..end], delimiter, out _), Quoting.Rewritten(delimiter));
            if (Layout.Find(sample, options) is not { } layout)
                continue;

            var reading = new Reading(delimiter, sample, layout);
            if (best is null || reading.Beats(best))
                best = reading;
        }

        if (best is null)
        {
            throw Files.Bad(
                "The file has no header and no rows. Check that it is the right file, and any lines skipped."
            );
        }

        if (declared is not null)
            return best;

        var decimalCommas =
            best.Delimiter == ','
            && !best.Layout.IsHeadless
            && (best.Layout.HasRowNames || best.Layout.HeaderRow > 0)
            && best.Sample.Skip(1).All(row => row.Length < 2 || NumberText.IsNumber(string.Join(',', row)));
        if (best.Merit > 0 && !decimalCommas)
            return best;

        // One column. If its cells are numbers with commas, the comma is not a delimiter.
        var whole = Sniff(text, '\t', options);
        return whole.Layout.Names is [var name] && !name.Contains(',') ? whole : Sniff(text, ',', options);
    }

    /// <summary>The first rows, as one delimiter splits them.</summary>
    private sealed record Reading(char Delimiter, List<string[]> Sample, Layout Layout)
    {
        /// <summary>A wrong delimiter that occurs in the cells leaves the header unsplit, or takes a row of data for it.</summary>
        public int Merit =>
            Layout.Names.Length < 2 || Layout.Names.All(NumberText.IsNumber) ? 0
            : Layout.Agreement < 0.5 ? (Delimiter == ' ' ? 0 : 1)
            : Layout.IsHeadless ? (Layout.HeaderRow < 0 ? 6 : 3)
            : (Layout.HasRowNames && Layout.Names.Length == 2 ? 2 : 4) + (Delimiter == ' ' ? 0 : 1);

        public bool Beats(Reading other) =>
            Merit > other.Merit || Merit == other.Merit && Layout.HeaderRow < other.Layout.HeaderRow;
    }
}
