using System.Text;

namespace PLreg.Cli;

/// <summary>Writes to a screen, on which a user's text must not move the cursor or reverse what follows it.</summary>
/// <param name="screen">Where the text goes.</param>
/// <param name="isCsv">Whether a line break between quotes is part of a cell, and so of a user's text.</param>
internal sealed class ScreenText(TextWriter screen, bool isCsv) : PassingWriter(screen)
{
    private bool inCell;

    /// <summary>Control characters, and Unicode's separators of lines and controls of the direction of writing.</summary>
    public static bool IsControl(char c) =>
        char.IsControl(c)
        || c is '\u061C' or '\u200E' or '\u200F' or (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    public override void Write(ReadOnlySpan<char> buffer)
    {
        var shown = new StringBuilder(buffer.Length);
        for (var i = 0; i < buffer.Length; i++)
        {
            inCell ^= isCsv && buffer[i] == '"';
            var endsLine = !inCell && buffer[i..] is ['\n', ..] or ['\r', '\n', ..];
            shown.Append(IsControl(buffer[i]) && !endsLine ? '\uFFFD' : buffer[i]);
        }

        Inner.Write(shown.ToString());
    }
}
