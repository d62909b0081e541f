using System.Text;
using Microsoft.FSharp.Core;
using nietras.SeparatedValues;

namespace PLreg.IO;

/// <summary>The rows of well-quoted text, read with Sep: once for plain numbers, and again for any other columns.</summary>
internal sealed class Body(
    ArraySegment<byte> text,
    char delimiter,
    Layout layout,
    int linesSkipped,
    ReadOptions options
)
{
    private readonly int width = layout.Names.Length;

    private delegate void RowVisitor(SepReader.Row row);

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

    /// <summary>Fills the columns in which every cell is a plain number or missing. Large text is read in pieces on all cores.</summary>
    public void ReadNumbers(RawColumn[] columns, bool watchPoints)
    {
        PlainNumbers[] pieces;
        try
        {
            var cuts = Cuts();
            pieces = Core.Work.init(
                Environment.ProcessorCount,
                cuts.Count - 1,
                FuncConvert.FromFunc((int piece) => ReadPiece(cuts[piece]..cuts[piece + 1], watchPoints))
            );
        }
        catch (PLregException)
        {
            // Only a reading from the start knows the number of the row at fault.
            pieces = [ReadPiece(.., watchPoints)];
        }

        var last = Math.Max(0, Array.FindLastIndex(pieces, piece => piece.FilledRows > 0));
        Rows = pieces[last].FilledRows;
        for (var piece = 0; piece < last; piece++)
            Rows += pieces[piece].Rows;
        for (var j = 0; j < width; j++)
        {
            columns[j].Numbers = PlainNumbers.Join(pieces, j, Rows, out var provesPoint);
            columns[j].ShowsDecimalPoint =
                columns[j].Numbers is not null && (provesPoint || !watchPoints && delimiter == ',');
        }
    }

    /// <summary>Fills the columns that have no numbers yet with their cells' text.</summary>
    public void ReadText(RawColumn[] columns)
    {
        if (Array.TrueForAll(columns, column => column.Numbers is not null))
            return;
        var wanted = Enumerable.Range(0, width).Where(j => columns[j].Numbers is null).ToArray();

        Rows = Visit(.., row =>
        {
            foreach (var j in wanted)
                columns[j].Add(j < row.ColCount ? row[j].Span.Trim() : []);
        });
    }

    private static void Guarded(ArraySegment<byte> text, char delimiter, Action<SepReader> read)
    {
        try
        {
            using var source = new StreamReader(
                new MemoryStream(text.Array!, text.Offset, text.Count),
                Encoding.UTF8,
                false,
                1 << 16
            );
            using var reader = new SepReaderOptions(new Sep(delimiter))
            {
                HasHeader = false,
                Unescape = true,
                Trim = SepTrim.All,
                DisableColCountCheck = true,
            }.From(source);
            read(reader);
        }
        catch (NotSupportedException error)
        {
            throw new PLregException(
                ProblemKind.TooLarge,
                "A row is past the limit of 16 million characters. Check that the file is a table.",
                error
            );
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

    /// <summary>Line starts about 4 MB apart. A quote may hide a line end, so no cut comes before the last quote.</summary>
    private List<int> Cuts()
    {
        const int piece = 1 << 22;
        List<int> cuts = [0];
        for (
            var at = Math.Max(piece, text.AsSpan().LastIndexOf((byte)'"'));
            at < text.Count - piece && text.AsSpan(at).IndexOf((byte)'\n') is >= 0 and var end;
            at += piece
        )
        {
            cuts.Add(at += end + 1);
        }

        return [.. cuts, text.Count];
    }

    private PlainNumbers ReadPiece(Range piece, bool watchPoints)
    {
        var numbers = new PlainNumbers(width, 1 + text.AsSpan(piece).Count((byte)'\n'), options.Missing, watchPoints);
        numbers.FilledRows = Visit(piece, numbers.Add);
        return numbers;
    }

    /// <summary>
    /// Gives the number of rows up to the last that has a cell. A blank line is no row, except in a file of one
    /// column, where it is a missing value.
    /// </summary>
    private int Visit(Range piece, RowVisitor visit)
    {
        var (index, filled, header) = (0, 0, piece.Start.Value == 0 ? layout.HeaderRow : -1);
        Guarded(text[piece], delimiter, reader =>
        {
            foreach (var row in reader)
            {
                var empty = IsEmpty(row, 0);
                if (row.RowIndex <= header || empty && row.ColCount < width)
                    continue;
                if (row.ColCount != width)
                    RequireWidth(row, index);

                Sheet.RequireCapacity(++index, width);
                visit(row);
                filled = empty ? filled : index;
            }
        });
        return filled;
    }

    private void RequireWidth(SepReader.Row row, int index)
    {
        var shortRow = row.ColCount < width;
        if (
            shortRow
                ? options.FillShortRows || layout.Names.Skip(row.ColCount).All(name => name.Length == 0)
                : IsEmpty(row, width)
        )
        {
            return;
        }

        throw Files.Bad(
            $"Row {index + 1} (line {linesSkipped + row.LineNumberFrom}) has {Core.Words.count(row.ColCount, "cell")}, but the header has {width}. "
                + (
                    shortRow
                        ? Bridge.Say($"Complete or remove the row, or take the cells that short rows lack as missing ({Setting.FillShortRows}).")
                        : Bridge.Say($"Put quotes around cells that hold the delimiter, or say which delimiter ({Setting.Delimiter}) and which header line ({Setting.Skip}) the file has.")
                )
        );
    }
}
