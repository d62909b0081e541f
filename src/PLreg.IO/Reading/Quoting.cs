namespace PLreg.IO;

/// <summary>
/// Rewrites loose quoting as RFC 4180. Sep takes every quote to open or close a cell, so an inch mark in a comment
/// would join rows without a word; and it knows neither R's backslash escapes nor cells aligned with blanks.
/// </summary>
internal static class Quoting
{
    private const byte Quote = (byte)'"',
        Space = (byte)' ',
        Tab = (byte)'\t';

    /// <summary>The delimiter in the rewritten text: runs of blanks become tabs.</summary>
    public static char Rewritten(char delimiter) => delimiter == ' ' ? '\t' : delimiter;

    /// <summary>Rewrites the text. <paramref name="unclosed"/> is where a quote opens that never closes, or -1.</summary>
    public static ArraySegment<byte> Normalize(ArraySegment<byte> bytes, char delimiter, out int unclosed)
    {
        unclosed = -1;
        ReadOnlySpan<byte> text = bytes;
        if (delimiter != ' ' && !text.Contains(Quote))
            return bytes;

        ReadOnlySpan<byte> ends = delimiter == ' ' ? " \t\r\n"u8 : [(byte)delimiter, (byte)'\r', (byte)'\n'];
        var output = new MemoryStream(text.Length);
        for (var at = SkipBlanks(text, 0, delimiter); at < text.Length; at = SkipBlanks(text, at, delimiter))
        {
            var close = text[at] == Quote ? Closing(text, at, ends, delimiter, escapes: false) : 0;
            var escaped = close < 0 && Closing(text, at, ends, delimiter, escapes: true) > 0;
            if (escaped || close > 0)
            {
                close = escaped ? Closing(text, at, ends, delimiter, escapes: true) : close;
                WriteQuoted(output, text[at..(close + 1)], escaped);
                at = close + 1;
            }
            else
            {
                var length = text[at..].IndexOfAny(ends) is >= 0 and var found ? found : text.Length - at;
                if (close < 0 && unclosed < 0 && text.Slice(at, length).Count(Quote) == 1)
                    unclosed = at;
                WriteLiteral(output, text.Slice(at, length));
                at += length;
            }

            at = SkipBlanks(text, at, delimiter);
            if (at < text.Length)
                output.WriteByte(delimiter == ' ' && text[at] is not ((byte)'\r' or (byte)'\n') ? Tab : text[at++]);
        }

        return new(output.GetBuffer(), 0, (int)output.Length);
    }

    private static int SkipBlanks(ReadOnlySpan<byte> text, int at, char delimiter)
    {
        while (at < text.Length && (text[at] == Space || text[at] == Tab && delimiter != '\t'))
            at++;
        return at;
    }

    /// <summary>The quote that closes a cell, which must be followed by the cell's end; -1 if there is none.</summary>
    private static int Closing(ReadOnlySpan<byte> text, int open, ReadOnlySpan<byte> ends, char delimiter, bool escapes)
    {
        for (var at = open + 1; at < text.Length; at++)
        {
            if (at + 1 < text.Length && text[at + 1] == Quote && text[at] == (escapes ? (byte)'\\' : Quote))
            {
                at++;
            }
            else if (text[at] == Quote)
            {
                var next = delimiter == ' ' ? at + 1 : SkipBlanks(text, at + 1, delimiter);
                return next == text.Length || ends.Contains(text[next]) ? at : -1;
            }
        }

        return -1;
    }

    private static void WriteQuoted(MemoryStream output, ReadOnlySpan<byte> cell, bool escaped)
    {
        for (var i = 0; i < cell.Length; i++)
            output.WriteByte(escaped && cell[i] == '\\' && cell[i + 1] == Quote ? Quote : cell[i]);
    }

    private static void WriteLiteral(MemoryStream output, ReadOnlySpan<byte> cell)
    {
        if (!cell.Contains(Quote))
        {
            output.Write(cell);
            return;
        }

        output.WriteByte(Quote);
        foreach (var next in cell)
            output.Write(next == Quote ? "\"\""u8 : [next]);
        output.WriteByte(Quote);
    }
}
