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
        int Filled(int row) => rows[row].Count(cell => cell.Length > 0);
        var present = Enumerable.Range(0, rows.Count).Where(row => Filled(row) > 0).ToArray();
        if (present.Length == 0)
            return null;

        var width = present.CountBy(row => rows[row].Length).MaxBy(group => (group.Value, group.Key)).Key;
        var fullest = present.Max(row => Math.Min(width, Filled(row)));
        bool IsComment(int row) =>
            rows[row][0].StartsWith('#') && (rows[row].Length != width || 2 * Filled(row) <= fullest || width == 1);
        bool IsData(int row) =>
            rows[row].Length >= width
            && Filled(row) <= width
            && 2 * Filled(row) > fullest
            && rows[row].Any(NumberText.IsNumber);

        var above = present.TakeWhile(row => IsComment(row) || !IsData(row)).ToArray();
        var plausible = above.Where(row => !IsComment(row) && 2 * Filled(row) >= fullest).ToArray();
        var header =
            headerIsFirst || above.Length == present.Length && plausible.Length == 0 ? present[0]
            : plausible.Length == 0 ? present[above.Length]
            : width == 1
            && above.Length < present.Length
            && plausible is [var title, var next]
            && !IsMissingOrStray(rows[next][0], rows[title][0])
                ? next
            : plausible.MaxBy(row => rows[row].Length > width ? 0 : Filled(row));

        var data = present.Where(row => row > header).Select(row => rows[row]).ToArray();
        if (options.NoHeader || options.Skip is null && IsLikeData(rows[header], data, options))
        {
            var count = rows[header].Length;
            string[] numbered = [.. Enumerable.Range(1, count).Select(j => $"V{j}")];
            var agreement = data.Append(rows[header]).Average(row => row.Length == count ? 1.0 : 0);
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
            data.Length == 0 ? 1 : data.Average(row => row.Length == names.Length ? 1.0 : 0)
        );
    }

    /// <summary>Notes what was assumed about the header, and what stands above it.</summary>
    public void Note(IReadOnlyList<string[]> rows, ReadOptions options, List<string> notes)
    {
        if (IsHeadless && !options.NoHeader)
        {
            notes.Add(
                $"The file has no header, as its first row is like the others, so the columns are {Core.Words.some(Names)}. If it has one, say where (--skip)."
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
                $"What stands above the header was passed over, starting with '{first[..Math.Min(first.Length, 60)]}'. To choose the header's line, use --skip."
            );
        }
    }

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
}
