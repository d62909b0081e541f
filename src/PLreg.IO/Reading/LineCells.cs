namespace PLreg.IO;

/// <summary>The cells of one line, trimmed and unquoted. The delimiter space stands for any run of blanks.</summary>
internal ref struct LineCells(ReadOnlySpan<char> line, char delimiter)
{
    private ReadOnlySpan<char> rest = delimiter == ' ' ? line.Trim() : line;
    private bool ended;

    public ReadOnlySpan<char> Current { get; private set; }

    public static string[] Split(string line, char delimiter)
    {
        List<string> cells = [];
        foreach (var cell in new LineCells(line, delimiter))
            cells.Add(cell.ToString());
        return [.. cells];
    }

    public readonly LineCells GetEnumerator() => this;

    public bool MoveNext()
    {
        if (ended)
            return false;

        rest = delimiter == ' ' ? rest.TrimStart() : rest.TrimStart(' ');
        var close = rest is ['"', ..] ? Closing() : 0;
        var length = delimiter == ' ' ? rest[close..].IndexOfAny(' ', '\t') : rest[close..].IndexOf(delimiter);
        ended = length < 0;
        Current = (close > 0 ? Unescaped(rest[1..close]) : ended ? rest : rest[..length]).Trim();
        rest = ended ? [] : rest[(close + length + 1)..];
        return true;
    }

    private static ReadOnlySpan<char> Unescaped(ReadOnlySpan<char> text) =>
        text.Contains('"')
            ? text.ToString()
                .Replace("\"\"", "\"", StringComparison.Ordinal)
                .Replace("\\\"", "\"", StringComparison.Ordinal)
            : text;

    /// <summary>The quote before the cell's end; 0 if there is none, so that the first is a plain character.</summary>
    private readonly int Closing()
    {
        for (var at = 1; at < rest.Length; at++)
        {
            if (rest[at] != '"')
                continue;

            var after = delimiter == ' ' ? rest[(at + 1)..] : rest[(at + 1)..].TrimStart(' ');
            if (after.IsEmpty || after[0] == delimiter || delimiter == ' ' && after[0] == '\t')
                return at;
            if (rest[at + 1] == '"' && rest[at - 1] != '\\')
                at++;
        }

        return 0;
    }
}
