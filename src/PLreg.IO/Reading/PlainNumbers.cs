using nietras.SeparatedValues;

namespace PLreg.IO;

/// <summary>The columns of some rows, for as long as each cell is missing or a plain number that a double holds.</summary>
/// <param name="width">The number of columns.</param>
/// <param name="lines">About how many rows to expect.</param>
/// <param name="missing">The texts that mean a missing value.</param>
/// <param name="watchPoints">Whether a point might be a thousands separator.</param>
internal sealed class PlainNumbers(int width, int lines, IEnumerable<string> missing, bool watchPoints)
{
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> missing = new HashSet<string>(
        missing
    ).GetAlternateLookup<ReadOnlySpan<char>>();
    private readonly double[]?[] columns = [.. Enumerable.Repeat<double[]>([], width)];
    private readonly bool[] provesPoint = new bool[width],
        mayBeGrouped = new bool[width];

    public int Rows { get; private set; }

    /// <summary>The number of rows up to the last that has a cell.</summary>
    public int FilledRows { get; set; }

    /// <summary>A column's first rows across the pieces; null if it has other text, or its points leave a doubt.</summary>
    public static double[]? Join(PlainNumbers[] pieces, int column, int rows, out bool provesPoint)
    {
        provesPoint = pieces.Any(piece => piece.provesPoint[column]);
        if (
            pieces.Any(piece => piece.columns[column] is null)
            || !provesPoint && pieces.Any(piece => piece.mayBeGrouped[column])
        )
        {
            return null;
        }

        var (joined, start) = (new double[rows], 0);
        foreach (var piece in pieces)
        {
            var count = Math.Min(piece.Rows, rows - start);
            Array.Copy(piece.columns[column]!, 0, joined, start, count);
            (piece.columns[column], start) = (null, start + count);
        }

        return joined;
    }

    public void Add(SepReader.Row row)
    {
        for (var j = 0; j < width; j++)
        {
            if (columns[j] is not { } values)
                continue;

            var cell = j < row.ColCount ? row[j].Span : [];
            if (
                NumberText.TryParsePlain(cell, out var value)
                    ? NumberText.LongDigits(cell, value) is not null
                    : !cell.IsEmpty && !missing.Contains(cell)
            )
            {
                columns[j] = null;
                continue;
            }

            if (watchPoints && !provesPoint[j] && double.IsFinite(value) && cell.Contains('.'))
                (NumberText.MayBeGrouped(cell) ? mayBeGrouped : provesPoint)[j] = true;
            if (Rows == values.Length)
            {
                // Blank lines can make the estimate far too high, so it is trusted only by degrees.
                Array.Resize(ref values, Math.Max(Rows + 1 + Rows / 4, Math.Min(lines, 64 + 32 * Rows)));
                columns[j] = values;
            }

            values[Rows] = value;
        }

        Rows++;
    }
}
