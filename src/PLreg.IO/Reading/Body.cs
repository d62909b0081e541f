using System.Text;
using nietras.SeparatedValues;

namespace PLreg.IO;

/// <summary>The rows of well-quoted text, read with Sep: once for plain numbers, and again for any other columns.</summary>
internal sealed class Body(ArraySegment<byte> text, char delimiter, Layout layout, int linesSkipped, ReadOptions options)
{
    private readonly int width = layout.Names.Length;

    private delegate void RowVisitor(int index, SepReader.Row row);

    /// <summary>The number of data rows, known after a reading. Empty rows at the end do not count.</summary>
    public int Rows { get; private set; }

    public static List<string[]> Split(ArraySegment<byte> text, char delimiter)
    {
        var rows = new List<string[]>();
        Guarded(text, delimiter, reader =>
        {
            foreach (var row in reader)
                rows.Add(Array.ConvertAll(row[..].ToStringsArray(), cell => cell.Trim()));
        });
        return rows;
    }

    /// <summary>Fills the columns in which every cell is a plain number or missing.</summary>
    public void ReadNumbers(RawColumn[] columns, bool watchPoints)
    {
        var capacity = 1 + Math.Max(text.AsSpan().Count((byte)'\n'), text.AsSpan().Count((byte)'\r'));
        var numbers = new double[]?[width];
        var (abandoned, decimalPoint, threeDecimals) = (new bool[width], new bool[width], new bool[width]);
        var missing = new HashSet<string>(options.Missing).GetAlternateLookup<ReadOnlySpan<char>>();
        Visit((index, row) =>
        {
            for (var j = 0; j < width; j++)
            {
                if (abandoned[j])
                    continue;

                var cell = j < row.ColCount ? row[j].Span : [];
                var value = double.NaN;
                abandoned[j] = !(cell.IsEmpty || NumberText.IsPlain(cell) && row[j].TryParse(out value) || missing.Contains(cell));
                if (watchPoints && !decimalPoint[j] && double.IsFinite(value) && cell.Contains('.'))
                    (NumberText.MayBeGrouped(cell) ? threeDecimals : decimalPoint)[j] = true;
                if (numbers[j] is null || index == numbers[j]!.Length)
                    Array.Resize(ref numbers[j], index < 64 ? 64 : Math.Max(capacity - layout.HeaderRow - 2, index + 1 + index / 8));
                numbers[j]![index] = value;
            }
        });

        for (var j = 0; j < width; j++)
        {
            if (abandoned[j] || threeDecimals[j] && !decimalPoint[j])
                continue;
            Array.Resize(ref numbers[j], Rows);
            (columns[j].Numbers, columns[j].ShowsDecimalPoint) = (numbers[j], decimalPoint[j] || !watchPoints && delimiter == ',');
        }
    }

    /// <summary>Fills the columns that have no numbers yet with their cells' text.</summary>
    public void ReadText(RawColumn[] columns)
    {
        var wanted = Enumerable.Range(0, width).Where(j => columns[j].Numbers is null).ToArray();
        if (wanted.Length == 0)
            return;

        Visit((_, row) =>
        {
            foreach (var j in wanted)
                columns[j].Add(j < row.ColCount ? row[j].Span.Trim() : []);
        });
    }

    private static void Guarded(ArraySegment<byte> text, char delimiter, Action<SepReader> read)
    {
        try
        {
            using var source = new StreamReader(new MemoryStream(text.Array!, text.Offset, text.Count), Encoding.UTF8, false, 1 << 16);
            using var reader = new SepReaderOptions(new Sep(delimiter)) { HasHeader = false, Unescape = true, Trim = SepTrim.All, DisableColCountCheck = true }.From(source);
            read(reader);
        }
        catch (NotSupportedException error)
        {
            throw new PLregException(ProblemKind.TooLarge, "A row is past the limit of 16 million characters. Check that the file is a table.", error);
        }
    }

    private static bool IsEmpty(SepReader.Row row, int from)
    {
        for (var j = from; j < row.ColCount; j++)
        {
            if (!row[j].Span.IsWhiteSpace())
                return false;
        }

        return true;
    }

    /// <summary>A blank line is no row, except in a file of one column, where it is a missing value.</summary>
    private void Visit(RowVisitor visit) => Guarded(text, delimiter, reader =>
    {
        var index = 0;
        foreach (var row in reader)
        {
            var empty = IsEmpty(row, 0);
            if (row.RowIndex <= layout.HeaderRow || empty && row.ColCount < width)
                continue;
            if (row.ColCount != width)
                RequireWidth(row, index);

            Sheet.RequireCapacity(index + 1, width);
            visit(index++, row);
            Rows = empty ? Rows : index;
        }
    });

    private void RequireWidth(SepReader.Row row, int index)
    {
        var shortRow = row.ColCount < width;
        if (shortRow ? options.FillShortRows || layout.Names.Skip(row.ColCount).All(name => name.Length == 0) : IsEmpty(row, width))
            return;

        throw Files.Bad(
            $"Row {index + 1} (line {linesSkipped + row.LineNumberFrom}) has {Core.Words.count(row.ColCount, "cell")}, but the header has {width}. " + (shortRow
                ? "Complete or remove the row, or take the cells that short rows lack as missing (--fill-short-rows)."
                : "Put quotes around cells that hold the delimiter, or say which delimiter (--delimiter) and which header line (--skip) the file has."));
    }
}
