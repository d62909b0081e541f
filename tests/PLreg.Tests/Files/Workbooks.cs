using System.IO.Compression;
using System.Text;

namespace PLreg.Tests;

/// <summary>Writes small workbooks of one sheet. Style 1 is the given number format.</summary>
internal static class Workbooks
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
        Relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static string Text(string text, int style = 0) => $"<c t='inlineStr' s='{style}'><is><t>{text}</t></is></c>";

    public static string Number(double value, int style = 0) =>
        FormattableString.Invariant($"<c s='{style}'><v>{value}</v></c>");

    public static string Row(params string[] cells) => $"<row>{string.Concat(cells)}</row>";

    public static MemoryStream Xlsx(string rows, string format = "0", string afterRows = "", string settings = "", string? table = null)
    {
        static string Links(params (string Kind, string Target)[] links) =>
            "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
            + string.Concat(links.Select(link => $"<Relationship Id='{link.Kind}' Type='{Relation}/{link.Kind}' Target='{link.Target}'/>"))
            + "</Relationships>";
        return Zip(
            ("_rels/.rels", Links(("officeDocument", "xl/workbook.xml"))),
            ("xl/_rels/workbook.xml.rels", Links(("worksheet", "/xl/worksheets/data.xml"), ("styles", "styles.xml"))),
            (
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relation}'>{settings}<sheets><sheet name='Data' sheetId='1' r:id='worksheet'/></sheets></workbook>"
            ),
            (
                "xl/styles.xml",
                $"<styleSheet xmlns='{Main}'><numFmts><numFmt numFmtId='164' formatCode='{format}'/></numFmts>"
                    + "<cellXfs><xf numFmtId='0'/><xf numFmtId='164' applyNumberFormat='1'/></cellXfs></styleSheet>"
            ),
            ("xl/worksheets/data.xml", $"<worksheet xmlns='{Main}'><sheetData>{rows}</sheetData>{afterRows}</worksheet>"),
            ("xl/worksheets/_rels/data.xml.rels", table is null ? Links() : Links(("table", "../tables/one.xml"))),
            ("xl/tables/one.xml", $"<table xmlns='{Main}' {table}/>")
        );
    }

    public static MemoryStream Zip(params (string Name, string Text)[] parts)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (name, text) in parts)
            {
                using var part = archive.CreateEntry(name).Open();
                part.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return new(bytes.ToArray());
    }

    /// <summary>An Excel 97 workbook. Its last column has the format, and its first is merged from one row to the next.</summary>
    public static MemoryStream Xls(object?[][] rows, string format, int hiddenRow, int mergedRow)
    {
        static byte[] Words(params int[] values) => [.. values.SelectMany(value => BitConverter.GetBytes((ushort)value))];
        static byte[] Record(int id, byte[] content) => [.. Words(id, content.Length), .. content];
        static byte[] Label(string text) => [.. Words(text.Length), 0, .. Encoding.ASCII.GetBytes(text)];
        static byte[] Begin(int kind) => Record(0x809, Words(0x600, kind, 0, 0, 0, 0, 0, 0));
        static byte[] Style(int format) => Record(0xE0, Words(0, format, 0, 0, 0x400, 0, 0, 0, 0, 0));
        byte[] Globals(int sheetStart) =>
            [
                .. Begin(5),
                .. Record(0x41E, [.. Words(164), .. Label(format)]),
                .. Style(0),
                .. Style(164),
                .. Record(0x85, [.. Words(sheetStart, 0, 0), 1, 0, (byte)'S']),
                .. Record(0xA, []),
            ];

        List<byte> book = [.. Globals(Globals(0).Length), .. Begin(0x10)];
        for (var row = 0; row < rows.Length; row++)
            book.AddRange(Record(0x208, Words(row, 0, rows[row].Length, 255, 0, 0, row == hiddenRow ? 0x120 : 0x100, 0)));
        foreach (var (row, cells) in rows.Index())
        {
            foreach (var (column, cell) in cells.Index())
            {
                var place = Words(row, column, column == cells.Length - 1 ? 1 : 0);
                book.AddRange(
                    cell switch
                    {
                        string text => Record(0x204, [.. place, .. Label(text)]),
                        double number => Record(0x203, [.. place, .. BitConverter.GetBytes(number)]),
                        _ => Record(0x201, place),
                    }
                );
            }
        }

        book.AddRange([.. Record(0xE5, Words(1, mergedRow, mergedRow + 1, 0, 0)), .. Record(0xA, [])]);
        return new(CompoundFile([.. book]));
    }

    /// <summary>A header, a sector that chains the others, a sector of two entries, and eight sectors of content.</summary>
    private static byte[] CompoundFile(byte[] content)
    {
        const int Free = -1,
            End = -2;
        var file = new byte[11 * 512];
        void Put(int at, params int[] values) => Buffer.BlockCopy(values, 0, file, at, 4 * values.Length);
        void Entry(int at, string name, int kind, int child, int start, int size)
        {
            Encoding.Unicode.GetBytes(name).CopyTo(file, at);
            Put(at + 64, 2 * name.Length + 2 + (kind << 16), Free, Free, child);
            Put(at + 116, start, size);
        }

        Convert.FromHexString("D0CF11E0A1B11AE1").CopyTo(file, 0);
        Put(24, 0x3003E, 0x9FFFE, 6, 0, 0, 1, 1, 0, 4096, End, 0, End, 0, 0);
        file.AsSpan(80..1024).Fill(0xFF);
        Put(512, -3, End, 3, 4, 5, 6, 7, 8, 9, End);
        Entry(1024, "Root Entry", 5, 1, End, 0);
        Entry(1152, "Workbook", 2, Free, 2, 4096);
        content.CopyTo(file, 1536);
        return file;
    }
}
