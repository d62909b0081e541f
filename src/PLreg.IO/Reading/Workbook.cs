using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace PLreg.IO;

/// <summary>Reads one sheet of an .xlsx or .xls workbook.</summary>
internal static class Workbook
{
    public static bool Recognizes(ReadOnlySpan<byte> bytes) =>
        bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static Sheet Read(ArraySegment<byte> bytes, ReadOptions options, string? path, List<Core.Message> notes)
    {
        var sheet = Cells(bytes, options, path, notes);
        var rows = sheet.Rows.Skip(options.Skip ?? 0).ToList();
        var sample = rows.Take(Layout.SampleRows).ToList();
        var layout = Layout.Find(sample, options)
            ?? throw Files.Bad(Bridge.Say($"The sheet has no header and no rows. Choose another ({Setting.Sheet}), or skip fewer lines."));
        layout.Note(sample, options, notes);
        sheet.SettleBelow((options.Skip ?? 0) + layout.HeaderRow, notes);

        var columns = Array.ConvertAll(layout.Names, name => new RawColumn(name));
        var count = Math.Max(0, rows.FindLastIndex(Worksheet.HasCells) - layout.HeaderRow);
        foreach (var row in rows.Slice(layout.HeaderRow + 1, count))
        {
            for (var j = 0; j < columns.Length; j++)
                columns[j].Add(row[j]);
        }

        return new(columns, count, PointMayGroup: false);
    }

    public static Worksheet Cells(ArraySegment<byte> bytes, ReadOptions options, string? path, List<Core.Message> notes)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using var package = bytes[0] == 0x50 ? WorkbookPackage.Open(bytes, path) : null;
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
                    && Current(reader, package, names.Count - 1, options.DecimalMark ?? '.') is var sheet
                    && (options.Sheet is not null || sheet.Rows.Exists(Worksheet.HasCells))
                )
                {
                    if (options.Sheet is null && reader.ResultsCount > 1)
                    {
                        notes.Add(
                            Bridge.Say($"The sheet '{reader.Name}' was read, of {reader.ResultsCount}. To choose another, use {Setting.Sheet}.")
                        );
                    }

                    sheet.Settle(package?.Marks(reader.Name), notes);
                    return sheet;
                }
            } while (reader.NextResult());
            throw Files.Bad(
                Bridge.Say($"The workbook has no {(options.Sheet is null ? "visible sheet with cells" : $"sheet '{options.Sheet}'")}. Its sheets are {Core.Words.quoted(names)}; choose one with {Setting.Sheet}.")
            );
        }
        catch (InvalidPasswordException error)
        {
            throw Files.Bad("The workbook needs a password. Open it in Excel, and save a copy without one.", error);
        }
        catch (Exception error) when (error is not PLregException)
        {
            // The reader has no one exception for a damaged workbook.
            throw Files.Bad(
                $"The file starts like an Excel workbook, but cannot be read as one ({error.Message}). "
                    + "If Excel opens it, save it again as .xlsx or CSV. Otherwise download or copy it again.",
                error
            );
        }
    }

    private static Worksheet Current(IExcelDataReader reader, WorkbookPackage? package, int index, char decimalMark)
    {
        Sheet.RequireCapacity(reader.RowCount, reader.FieldCount);
        var sheet = new Worksheet([], reader.MergeCells ?? [], []);

        // Few sheets need their cells as stored, so a second reader follows the first only when one does.
        IExcelDataReader? plain = null;
        var plainRows = 0;
        Func<int, object?> stored = column =>
        {
            if (package is null)
                return null;
            plain ??= AtSheet(ExcelReaderFactory.CreateOpenXmlReader(package.WithoutStyles()), index);
            for (; plainRows <= sheet.Rows.Count; plainRows++)
                plain.Read();
            return plain.GetValue(column);
        };

        try
        {
            while (reader.Read())
            {
                var row = new string[reader.FieldCount];
                for (var column = 0; column < row.Length; column++)
                    row[column] = WorkbookCells.Text(reader, column, decimalMark, stored);

                // The reader gives a hidden row no height.
                if (reader.RowHeight == 0)
                    sheet.Hidden.Add(sheet.Rows.Count);
                sheet.Rows.Add(row);
            }
        }
        finally
        {
            plain?.Dispose();
        }

        // Some programs give every row a default height of 0.
        if (sheet.Hidden.Count == sheet.Rows.Count)
            sheet.Hidden.Clear();
        return sheet;
    }

    private static IExcelDataReader AtSheet(IExcelDataReader reader, int index)
    {
        for (var passed = 0; passed < index; passed++)
            reader.NextResult();
        return reader;
    }
}
