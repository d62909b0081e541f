namespace PLreg.IO;

/// <summary>Where the header is among a file's first rows, and how wide the data are.</summary>
/// <param name="HeaderRow">The header's index, or that of the row before the data if there is none.</param>
/// <param name="Names">The header's cells, with an empty one in front if the rows start with R's row names.</param>
/// <param name="HasRowNames">Whether that empty name was added.</param>
/// <param name="Agreement">The share of the later rows that are as wide as the names.</param>
internal sealed record Layout(int HeaderRow, string[] Names, bool HasRowNames, double Agreement)
{
    /// <summary>The rows to look at.</summary>
    public const int SampleRows = 200;

    /// <summary>Whether the file has no header, so that the names are V1, V2 and so on.</summary>
    public bool IsHeadless { get; private init; }

    /// <summary>The header is the fullest row above the first that has numbers. Null if no row has a cell.</summary>
    public static Layout? Find(IReadOnlyList<string[]> rows, ReadOptions options)
    {
        var headerIsFirst = options.Skip is not null || options.NoHeader;
        var present = rows.Select((cells, index) => new Line(index, cells)).Where(line => line.Filled > 0).ToArray();
        if (present.Length == 0)
            return null;

        var width = CommonestWidth(present);
        var fullest = Math.Min(width, present.Max(line => line.Filled));
        bool IsComment(Line line) =>
            line.Cells[0].StartsWith('#') && (line.Cells.Length != width || 2 * line.Filled <= fullest || width == 1);
        bool IsData(Line line) =>
            line.Cells.Length >= width
            && line.Filled <= width
            && 2 * line.Filled > fullest
            && line.Cells.Any(NumberText.IsNumber);

        var above = present.TakeWhile(line => IsComment(line) || !IsData(line)).ToArray();
        var plausible = above.Where(line => !IsComment(line) && 2 * line.Filled >= fullest).ToArray();
        var header = (
            headerIsFirst || above.Length == present.Length && plausible.Length == 0 ? present[0]
            : plausible.Length == 0 ? present[above.Length]
            : width == 1
            && above.Length < present.Length
            && plausible is [var title, var next]
            && !IsMissingOrStray(next.Cells[0], title.Cells[0])
                ? next
            : plausible.MaxBy(line => line.Cells.Length > width ? 0 : line.Filled)!
        ).Index;

        var data = present.Where(line => line.Index > header).Select(line => line.Cells).ToArray();
        if (options.NoHeader || options.Skip is null && IsLikeData(rows[header], data, options))
        {
            var count = rows[header].Length;
            string[] numbered = [.. Enumerable.Range(1, count).Select(j => $"V{j}")];
            var agreement = (data.Count(row => row.Length == count) + 1.0) / (data.Length + 1);
            return new(header - 1, numbered, false, agreement) { IsHeadless = true };
        }

        var rowNames =
            data.Length > 0
            && data.All(row =>
                row.Length == rows[header].Length + 1
                && row[0].Length > 0
                && (row[0].All(char.IsAsciiDigit) || !NumberText.IsNumber(row[0]))
            )
            && data.Any(row => row[^1].Length > 0)
            && data.DistinctBy(row => row[0]).Count() == data.Length;
        string[] names = rowNames ? ["", .. rows[header]] : rows[header];
        return new(
            header,
            names,
            rowNames,
            data.Length == 0 ? 1 : (double)data.Count(row => row.Length == names.Length) / data.Length
        );
    }

    /// <summary>Notes what was assumed about the header, and what stands above it.</summary>
    public void Note(IReadOnlyList<string[]> rows, ReadOptions options, List<Core.Message> notes)
    {
        if (IsHeadless && !options.NoHeader)
        {
            notes.Add(
                Bridge.Say($"The file has no header, as its first row is like the others, so the columns are {Core.Words.some(Names)}. If it has one, say where ({Setting.Skip}).")
            );
        }

        if (HasRowNames)
        {
            notes.Add(
                "Each row has one cell more than the header, so the first was taken for a row name, as R writes them."
            );
        }

        var above = rows.Take(IsHeadless ? HeaderRow + 1 : HeaderRow);
        if (above.SelectMany(row => row).FirstOrDefault(cell => cell.Length > 0) is { } first)
        {
            notes.Add(
                Bridge.Say($"What stands above the header was passed over, starting with '{first[..Math.Min(first.Length, 60)]}'. To choose the header's line, use {Setting.Skip}.")
            );
        }
    }

    /// <summary>Of two that are as common, the greater.</summary>
    private static int CommonestWidth(Line[] lines) =>
        lines.CountBy(line => line.Cells.Length).MaxBy(width => (width.Value, width.Key)).Key;

    /// <summary>Whether a row holds only numbers, or a fraction and otherwise only what its columns hold further down.</summary>
    private static bool IsLikeData(string[] row, string[][] below, ReadOptions options)
    {
        bool Recurs(string cell, int column) =>
            below.Any(other =>
                column < other.Length
                && (other[column] == cell || Core.Dates.isDate(cell) && Core.Dates.isDate(other[column]))
            );
        return row.All(cell => cell.Length == 0 || NumberText.IsNumber(cell))
            || row.Any(cell => NumberText.IsNumber(cell) && cell.AsSpan().ContainsAny('.', ','))
                && row.Index()
                    .All(cell =>
                        cell.Item.Length == 0
                        || NumberText.IsNumber(cell.Item)
                        || options.Missing.Contains(cell.Item)
                        || Recurs(cell.Item, cell.Index)
                    );
    }

    /// <summary>In a file of one column, the second of two words is the header only if the first reads like a title.</summary>
    private static bool IsMissingOrStray(string second, string first) =>
        !first.Contains(' ') || new ReadOptions().Missing.Contains(second);

    private sealed record Line(int Index, string[] Cells)
    {
        public int Filled { get; } = Cells.Count(cell => cell.Length > 0);
    }
}
