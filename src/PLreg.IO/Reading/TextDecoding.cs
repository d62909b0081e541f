using System.Text;
using System.Text.Unicode;

namespace PLreg.IO;

/// <summary>Brings a text file's bytes to UTF-8.</summary>
internal static class TextDecoding
{
    public static ArraySegment<byte> ToUtf8(ArraySegment<byte> bytes, ReadOptions options, List<Core.Message> notes)
    {
        var (encoding, mark) = Detect(bytes, options, notes);
        var text = bytes[mark..];
        if (encoding.CodePage != Encoding.UTF8.CodePage)
        {
            text = Encoding.Convert(encoding, Encoding.UTF8, text.Array!, text.Offset, text.Count);
        }
        else if (!Utf8.IsValid(text))
        {
            throw Files.Bad(
                Bridge.Say($"The file is marked or named as UTF-8, but has bytes that are not. Save it again, or name its encoding ({Setting.Encoding}).")
            );
        }

        // DOS ends text with Ctrl-Z.
        text = text[..text.AsSpan().TrimEnd((byte)0x1A).Length];
        return text.AsSpan().Contains((byte)0)
            ? throw NotText()
            : text;
    }

    /// <summary>Decodes a stream as it is read, judging by its first bytes.</summary>
    public static StreamReader Open(Stream stream, ReadOnlySpan<byte> head, ReadOptions options, List<Core.Message> notes)
    {
        // The head may end within a character.
        var (encoding, mark) = Detect(head.Contains((byte)0) ? head : WholeCharacters(head), options, notes);
        if (encoding.GetString(head).Contains('\0'))
            throw NotText();

        stream.ReadExactly(new byte[mark]);
        return new(stream, encoding is UTF8Encoding ? new UTF8Encoding(false, true) : encoding, false, 1 << 16);
    }

    private static ReadOnlySpan<byte> WholeCharacters(ReadOnlySpan<byte> head) =>
        head[..(head.LastIndexOfAnyInRange((byte)0, (byte)0x7F) + 1)];

    private static PLregException NotText() =>
        Files.Bad("The file is not text or an Excel workbook. Export it as CSV from the program that wrote it.");

    /// <summary>The encoding, and the length of its mark.</summary>
    private static (Encoding, int) Detect(ReadOnlySpan<byte> bytes, ReadOptions options, List<Core.Message> notes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ when options.Encoding is { } name => (Named(name), 0),
            _ => (Unmarked(bytes, notes), 0),
        };

    private static Encoding Unmarked(ReadOnlySpan<byte> bytes, List<Core.Message> notes)
    {
        // Digits and delimiters in UTF-16 have a zero in every other byte.
        var start = bytes[..Math.Min(bytes.Length, 1000)];
        if (start.Count((byte)0) > start.Length / 4 && bytes.Length % 2 == 0)
            return start.LastIndexOf((byte)0) % 2 == 1 ? Encoding.Unicode : Encoding.BigEndianUnicode;
        if (Utf8.IsValid(bytes))
            return Encoding.UTF8;

        notes.Add(
            Bridge.Say($"The file is not UTF-8, and was read as Windows-1252. If accents look wrong, name its encoding ({Setting.Encoding}).")
        );
        return Named("windows-1252");
    }

    private static Encoding Named(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                $"There is no encoding '{name}'. Use a name such as utf-8, utf-16 or windows-1250.",
                error
            );
        }
    }
}
