using static PLreg.Core.Words;

namespace PLreg.IO;

/// <summary>Where a matrix's header is and how its numbers are written, as its first lines show.</summary>
internal sealed class MatrixLayout
{
    private readonly char delimiter;
    private readonly char decimalMark;
    private readonly bool isMarkGiven;
    private readonly bool fillsShortRows;
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> missing;

    /// <summary>Whether a plain number is what it seems, with no code such as -999 among them.</summary>
    private readonly bool trustsPlain;

    private readonly int nameColumn;

    /// <summary>Each column's sample, or -1.</summary>
    private readonly int[] sampleOf;

    private MatrixLayout(Reading reading, ReadOptions options, char decimalMark)
    {
        (delimiter, HeaderLine, this.decimalMark) = (reading.Delimiter, reading.Header, decimalMark);
        (isMarkGiven, fillsShortRows) = (options.DecimalMark is not null, options.FillShortRows);
        missing = new HashSet<string>(options.Missing).GetAlternateLookup<ReadOnlySpan<char>>();
        trustsPlain = decimalMark == '.' && !options.Missing.Any(NumberText.IsNumber);
        nameColumn = reading.NameColumn;
        var (names, count) = (reading.Names, 0);
        sampleOf = [.. names.Select((name, column) => column > nameColumn && name.Length > 0 ? count++ : -1)];
        Samples = [.. names.Where((_, column) => sampleOf[column] >= 0)];
        sampleOf = sampleOf[..(Array.FindLastIndex(sampleOf, sample => sample >= 0) + 1)];
    }

    public int HeaderLine { get; }

    public string[] Samples { get; }

    public static MatrixLayout Find(MatrixLines lines, ReadOptions options, List<Core.Message> notes)
    {
        var declared = lines.First is [var top, ..] ? Delimiters.Declared(top) : null;
        var given = lines.IsWorkbook ? '\t' : options.Delimiter ?? declared;

        // A wrong delimiter leaves cells that are no numbers.
        var reading =
            Delimiters
                .All.Where(delimiter => delimiter == given || given is null && lines.First.Any(Has(delimiter)))
                .Select(delimiter => Reading.Of(lines.First, delimiter, options))
                .MaxBy(found => found?.ShareOfNumbers(options))
            ?? throw Files.Bad(
                "The matrix has no header with the samples' names. It needs a response in each row, named in its first column."
            );
        var above = reading.Lines.Take(reading.Header).Skip(declared is null ? 0 : 1).SelectMany(cells => cells);
        if (above.FirstOrDefault(cell => cell.Length > 0) is { } first)
            notes.Add($"What stands above the matrix's header was passed over, starting with '{Shortened(first)}'.");
        if (reading.Values.FirstOrDefault(NumberText.IsPercentage) is { } percentage)
            notes.Add($"The matrix's percentages, such as {Shortened(percentage)}, were read as fractions.");
        return new(reading, options, options.DecimalMark ?? (lines.IsWorkbook ? '.' : DecimalMark(reading)));
    }

    public static Core.Message NoNumber(string sample, ReadOnlySpan<char> cell) =>
        Bridge.Say($"Sample '{sample}' has '{Shortened(cell)}', which is no number. Correct it, or name what means missing ({Setting.Missing}) or the decimal mark ({Setting.DecimalMark}).");

    /// <summary>Null for a line without a cell.</summary>
    public string? NameOf(string line)
    {
        var column = 0;
        foreach (var cell in new LineCells(line, delimiter))
        {
            if (!cell.IsEmpty)
                return column <= nameColumn ? cell.ToString() : "";
            column++;
        }

        return null;
    }

    /// <summary>Gives the fault, if the line has one.</summary>
    public Core.Message? Read(string line, out double[] values)
    {
        values = new double[Samples.Length];
        Array.Fill(values, double.NaN);
        var (column, percentages, bare) = (-1, false, false);
        foreach (var cell in new LineCells(line, delimiter))
        {
            if (++column <= nameColumn || cell.IsEmpty)
                continue;
            if (column >= sampleOf.Length || sampleOf[column] < 0)
                return $"Cell {column + 1} of the row holds '{Shortened(cell)}', under no sample's name. Correct the row or the header.";

            if (!trustsPlain || !NumberText.TryParsePlain(cell, out var value))
            {
                if (missing.Contains(cell))
                    continue;
                if (Parse(cell) is not { } parsed)
                    return NoNumber(Samples[sampleOf[column]], cell);
                value = parsed;
            }

            values[sampleOf[column]] = value;
            percentages |= cell[^1] == '%';
            bare |= cell[^1] != '%' && value != 0;
        }

        return percentages && bare ? "The row mixes percentages with plain numbers. Write them all one way."
            : column + 1 < sampleOf.Length && !fillsShortRows
                ? Bridge.Say($"The row has {count(column + 1, "cell")}, but the header has {sampleOf.Length}. Complete it, or take the cells that short rows lack as missing ({Setting.FillShortRows}).")
            : null;
    }

    private static Func<string, bool> Has(char delimiter) => line => line.Contains(delimiter);

    private static string Shortened(ReadOnlySpan<char> cell) => cell[..Math.Min(cell.Length, 60)].ToString();

    /// <summary>The mark under which more cells are numbers.</summary>
    private static char DecimalMark(Reading reading)
    {
        var both = reading
            .Values.Where(cell => cell.AsSpan().ContainsAny('.', ','))
            .Select(cell => (Cell: cell, Point: NumberText.Parse(cell, '.'), Comma: NumberText.Parse(cell, ',')))
            .Where(cell => cell.Point != cell.Comma)
            .ToArray();
        var lead = both.Count(cell => cell.Comma is null) - both.Count(cell => cell.Point is null);
        return lead != 0 ? (lead > 0 ? '.' : ',')
            : both.Length == 0 || reading.Delimiter != ';' && !both.Any(cell => cell.Cell.Contains(',')) ? '.'
            : throw Files.Bad(
                Bridge.Say($"The matrix is ambiguous: '{both[0].Cell}' may have a decimal mark or a thousands separator. Say which the decimal mark is ({new Remedy(Setting.DecimalMark, '.')} or {new Remedy(Setting.DecimalMark, ',')}).")
            );
    }

    private double? Parse(ReadOnlySpan<char> cell)
    {
        const int longest = 32;
        if (decimalMark == ',' && cell.Length <= longest && !cell.Contains('.'))
        {
            Span<char> pointed = stackalloc char[longest];
            cell.Replace(pointed, ',', '.');
            if (NumberText.TryParsePlain(pointed[..cell.Length], out var value))
                return value;
        }

        // A cell that is a number only under the other mark is not in doubt.
        return NumberText.Parse(cell.ToString(), decimalMark)
            ?? (isMarkGiven ? null : NumberText.Parse(cell.ToString(), decimalMark == '.' ? ',' : '.'));
    }

    /// <summary>The first lines under one delimiter.</summary>
    private sealed record Reading(char Delimiter, string[][] Lines, int Header)
    {
        /// <summary>Enough cells to show a delimiter and a decimal mark.</summary>
        private const int CellsJudged = 5000;

        /// <summary>With an empty one in front if the rows start with R's row names.</summary>
        public string[] Names =>
            2 * Rows.Count(row => row.Length == Lines[Header].Length + 1) > Rows.Count()
            && Lines[Header][^1].Length > 0
            && Rows.Any(row => row.Length > Lines[Header].Length && row[^1].Length > 0)
                ? ["", .. Lines[Header]]
                : Lines[Header];

        /// <summary>The first that has a cell.</summary>
        public int NameColumn =>
            Rows.Append(Names).Min(row => Array.FindIndex(row, cell => cell.Length > 0));

        public IEnumerable<string> Values
        {
            get
            {
                var start = NameColumn + 1;
                return Rows.SelectMany(row => row.Skip(start)).Where(cell => cell.Length > 0).Take(CellsJudged);
            }
        }

        private IEnumerable<string[]> Rows => Lines.Skip(Header + 1).Where(row => Filled(row) > 0);

        /// <summary>The header is the first line that is as wide as most, and more than half full.</summary>
        public static Reading? Of(IEnumerable<string> text, char delimiter, ReadOptions options)
        {
            string[][] lines = [.. text.Select(line => LineCells.Split(line, delimiter))];
            var present = lines.Where(row => Filled(row) > 0).ToArray();
            if (present.Length == 0)
                return null;

            var width = present.CountBy(row => row.Length).MaxBy(group => (group.Value, group.Key)).Key;
            var fullest = present.Max(row => Math.Min(width, Filled(row)));
            bool IsTitle(string[] row) =>
                row.Length < width - 1 || 2 * Filled(row) <= fullest || row[0].StartsWith('#') && row.Length != width;
            var header = Array.FindIndex(lines, row => Filled(row) > 0 && (options.Skip is not null || !IsTitle(row)));
            return width > 1 && header >= 0 ? new(delimiter, lines, header) : null;
        }

        public double ShareOfNumbers(ReadOptions options) =>
            Values
                .Select(cell => options.Missing.Contains(cell) || NumberText.IsNumber(cell) ? 1.0 : 0)
                .DefaultIfEmpty()
                .Average();

        private static int Filled(string[] row) => row.Count(cell => cell.Length > 0);
    }
}
