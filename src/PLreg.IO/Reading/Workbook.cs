using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace PLreg.IO;

/// <summary>Reads one sheet of an .xlsx or .xls workbook.</summary>
internal static class Workbook
{
    public static bool Recognizes(ReadOnlySpan<byte> bytes) =>
        bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static Sheet Read(ArraySegment<byte> bytes, ReadOptions options, List<string> notes)
    {
        var rows = Cells(bytes, options, notes).Skip(options.Skip ?? 0).ToList();
        var sample = rows.Take(Layout.SampleRows).ToList();
        var layout = Layout.Find(sample, options)
            ?? throw Files.Bad("The sheet has no header and no rows. Choose another (--sheet), or skip fewer lines.");
        layout.Note(sample, options, notes);

        var columns = Array.ConvertAll(layout.Names, name => new RawColumn(name));
        var count = rows.FindLastIndex(row => row.Any(cell => cell.Length > 0)) - layout.HeaderRow;
        foreach (var row in rows.Slice(layout.HeaderRow + 1, count))
        {
            for (var j = 0; j < columns.Length; j++)
                columns[j].Add(row[j]);
        }

        return new(columns, count, PointMayGroup: false);
    }

    public static List<string[]> Cells(ArraySegment<byte> bytes, ReadOptions options, List<string> notes)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(
                new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count)
            );
            var names = new List<string>();
            do
            {
                names.Add(reader.Name);
                var wanted = options.Sheet?.Equals(reader.Name, StringComparison.OrdinalIgnoreCase)
                    ?? reader.VisibleState == "visible";
                if (
                    wanted
                    && Rows(reader, options.DecimalMark ?? '.') is var rows
                    && (options.Sheet is not null || rows.Exists(row => row.Any(cell => cell.Length > 0)))
                )
                {
                    if (options.Sheet is null && reader.ResultsCount > 1)
                    {
                        notes.Add(
                            $"The sheet '{reader.Name}' was read, of {reader.ResultsCount}. To choose another, use --sheet."
                        );
                    }

                    return rows;
                }
            } while (reader.NextResult());
            throw Files.Bad(
                $"The workbook has no {(options.Sheet is null ? "visible sheet with cells" : $"sheet '{options.Sheet}'")}. Its sheets are {Core.Words.quoted(names)}; choose one with --sheet."
            );
        }
        catch (Exception error) when (error is not PLregException)
        {
            // The reader has no one exception for a damaged workbook.
            throw Files.Bad(
                $"The file starts like an Excel workbook, but cannot be read as one ({error.Message}). Save it again as .xlsx or CSV.",
                error
            );
        }
    }

    private static List<string[]> Rows(IExcelDataReader reader, char decimalMark)
    {
        Sheet.RequireCapacity(reader.RowCount, reader.FieldCount);
        var rows = new List<string[]>();
        while (reader.Read())
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(j => Text(Cell(reader, j), decimalMark))]);
        return rows;
    }

    /// <summary>An error is the text that Excel shows and writes to CSV.</summary>
    private static object? Cell(IExcelDataReader reader, int column) =>
        reader.GetCellError(column) switch
        {
            null => reader.GetValue(column),
            CellError.NULL => "#NULL!",
            CellError.DIV0 => "#DIV/0!",
            CellError.VALUE => "#VALUE!",
            CellError.REF => "#REF!",
            CellError.NAME => "#NAME?",
            CellError.NUM => "#NUM!",
            CellError.NA => "#N/A",
            _ => "#ERROR!",
        };

    private static string Text(object? cell, char decimalMark) =>
        cell switch
        {
            double number => Unambiguous(Core.Words.exact(number)).Replace('.', decimalMark),
            bool flag => flag ? "TRUE" : "FALSE",
            DateTime date => date.ToString(
                date.TimeOfDay == default ? "yyyy-MM-dd" : "s",
                CultureInfo.InvariantCulture
            ),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };

    /// <summary>A fourth decimal keeps a true number from being taken for one with a thousands separator.</summary>
    private static string Unambiguous(string number) => NumberText.MayBeGrouped(number) ? number + "0" : number;
}
