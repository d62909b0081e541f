namespace PLreg.IO;

/// <summary>Where the header is among a file's first rows, and how wide the data are.</summary>
/// <param name="HeaderRow">The header's index.</param>
/// <param name="Names">The header's cells, with an empty one in front if the rows start with R's row names.</param>
/// <param name="HasRowNames">Whether that empty name was added.</param>
/// <param name="Agreement">The share of the later rows that are as wide as the names.</param>
internal sealed record Layout(int HeaderRow, string[] Names, bool HasRowNames, double Agreement)
{
    /// <summary>The rows to look at.</summary>
    public const int SampleRows = 200;

    /// <summary>The header is the fullest row above the first that has numbers. Null if no row has a cell.</summary>
    public static Layout? Find(IReadOnlyList<string[]> rows, bool headerIsFirst)
    {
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

    /// <summary>Notes what stands above the header, and refuses a file that has no header.</summary>
    public void Check(IReadOnlyList<string[]> rows, ReadOptions options, List<string> notes)
    {
        if (options.Skip is null && Names.All(name => name.Length == 0 || NumberText.IsNumber(name)))
        {
            throw Files.Bad(
                "The file has no header: its first row holds only numbers. Add a row of column names, or say where the header is (--skip)."
            );
        }

        if (HasRowNames)
        {
            notes.Add(
                "Each row has one cell more than the header, so the first was taken for a row name, as R writes them."
            );
        }

        if (rows.Take(HeaderRow).SelectMany(row => row).FirstOrDefault(cell => cell.Length > 0) is { } first)
        {
            notes.Add(
                $"What stands above the header was passed over, starting with '{first[..Math.Min(first.Length, 60)]}'. To choose the header's line, use --skip."
            );
        }
    }

    /// <summary>In a file of one column, the second of two words is the header only if the first reads like a title.</summary>
    private static bool IsMissingOrStray(string second, string first) =>
        !first.Contains(' ') || new ReadOptions().Missing.Contains(second);
}
