using PLreg.IO;
using static PLreg.Tests.Workbooks;

namespace PLreg.Tests;

/// <summary>What a workbook holds besides plain cells.</summary>
public class WorkbookTests
{
    [Fact]
    public void A_workbook_that_fails_its_checksum_is_refused()
    {
        Refused(ProblemKind.BadFile, () => Fault("flipped-bit"), "damaged", "sheet2.xml", "checksum");
        Refused(ProblemKind.BadFile, () => MatrixFile.Open(Samples.Local("faults/flipped-bit.xlsx")), "checksum");
        var whole = File.ReadAllBytes(Samples.Local("faults/merged.xlsx"));
        Refused(ProblemKind.BadFile, () => TableFile.Read(new MemoryStream(whole[..3000])), "cut off", "copy it again");
    }

    [Fact]
    public void ISO_dates_are_read_as_written() =>
        Assert.Equal(["2021-01-01", "2021-02-20", "2021-03-01"], Cells.Of(Fault("iso-dates"), "date").Distinct());

    [Theory]
    [InlineData("yyyy-mm-dd", "2021-03-28T02:30:00.25", "2021-03-28T02:30:00.25")]
    [InlineData("yyyy-mm-dd", "2021-01-01T00:00:00+01:00", "2021-01-01T00:00:00+01:00")]
    [InlineData("yyyy-mm-dd", "03/04/2021", "03/04/2021")]
    [InlineData("yyyy-mm-dd", "March 4", "March 4")]
    [InlineData("h:mm", "10:30:00.500", "10:30:00.5000000")]
    [InlineData("h:mm", "1899-12-30T10:30:00", "10:30:00")]
    [InlineData("[h]:mm:ss", "36:00:00", "1.12:00:00")]
    [InlineData("[h]:mm:ss", "PT36H", "1.12:00:00")]
    public void Text_with_a_dates_format_is_not_read_by_the_machines_zone_culture_or_clock(string format, string text, string expected)
    {
        var table = TableFile.Read(Xlsx(Row(Text("y"), Text("t")) + Row(Number(0.5), Text(text, 1)), format));
        var read = (string)Cells.Of(table, "t")[0]!;

        // Either spelling of a duration will do, so long as it is the same time.
        double[] Days(string label) => Core.Dates.read([label]).Readings.Head;
        if (format.StartsWith('['))
            Assert.Equal(Days(expected), Days(read));
        else
            Assert.Equal(expected, read);
    }

    [Fact]
    public void Times_keep_their_fractions_of_a_second_and_get_no_date()
    {
        var table = Fault("minutes");
        Assert.Equal(
            ["00:00:50", "00:00:50.3000000", "00:00:50.6000000"],
            Cells.Of(table, table.ColumnNames[2]).Take(3)
        );
    }

    [Theory]
    [InlineData("h:mm AM/PM", false, 0.75, "18:00:00")]
    [InlineData("h:mm", true, 0.75, "18:00:00")]
    [InlineData("h:mm", false, 0, "00:00:00")]
    [InlineData("h:mm", false, 1.0625, "1.01:30:00")]
    [InlineData("h:mm", false, 70.5, "70.12:00:00")]
    [InlineData("h:mm", false, -0.25, "-06:00:00")]
    [InlineData("h:mm", true, -0.25, "-06:00:00")]
    [InlineData("[h]:mm", false, 1 / 3.0, "08:00:00")]
    [InlineData("h:mm", false, 44197.5, "2021-01-01T12:00:00")]
    [InlineData("yyyy-mm-dd", false, 44197 + 0.25 / 86400, "2021-01-01T00:00:00.25")]
    [InlineData("yyyy-mm-dd", true, 0, "1904-01-01")]
    [InlineData("mmm", false, 100, "1900-04-09")]
    public void A_number_is_a_time_or_a_date_as_its_format_says(string format, bool from1904, double value, string expected)
    {
        var rows = Row(Text("y"), Text("t")) + Row(Number(0.5), Number(value, 1));
        Cells.Are(TableFile.Read(Xlsx(rows, format, settings: from1904 ? "<workbookPr date1904='1'/>" : "")), "t", expected);
    }

    [Fact]
    public void A_declared_totals_row_is_left_out()
    {
        var table = Fault("totals");
        Assert.Equal(24, table.RowCount);
        Assert.Contains("row 26 holds a table's totals", Assert.Single(table.Notes), StringComparison.Ordinal);
        Near(0.119, new PowerLogitModel("y ~ x") { Family = Family.Beta }.Fit(table).Coefficients[1].Estimate, 0.0005);
    }

    [Fact]
    public void The_totals_of_a_table_beside_the_data_cost_the_data_no_row()
    {
        var rows = Row(Text("y"), Text("n")) + Row(Number(0.1), Number(4)) + Row(Number(0.2), Number(4)) + Row(Number(0.3));
        var table = TableFile.Read(Xlsx(rows, table: "ref='B1:B3' totalsRowCount='1'"));
        Cells.Are(table, "y", 0.1, 0.2, 0.3);
        Cells.Are(table, "n", 4.0, null, null);
        Cells.Are(TableFile.Read(Xlsx(rows, table: "ref='B1:B3' totalsRowShown='1'")), "n", 4.0, 4.0, null);
    }

    [Fact]
    public void A_total_that_is_not_declared_is_read_with_a_note()
    {
        var rows = Row(Text("y")) + Row(Number(0.1)) + Row(Number(0.3)) + Row("<c><f>AVERAGE(A2:A3)</f><v>0.2</v></c>");
        var table = TableFile.Read(Xlsx(rows));
        Cells.Are(table, "y", 0.1, 0.3, 0.2);
        Assert.Contains("A4 sums up", Assert.Single(table.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_merged_cell_holds_its_value_in_every_row()
    {
        var table = Fault("merged");
        var groups = Cells.Of(table, table.ColumnNames[2]);
        Assert.Equal(24, groups.Length);
        Assert.All(groups.Chunk(2), pair => Assert.Equal(Assert.IsType<string>(pair[0]), pair[1]));
    }

    [Fact]
    public void A_merged_title_or_name_is_no_value()
    {
        var rows =
            Row(Text("A study"))
            + Row(Text("y"), Text("x"), Text("z"))
            + Row()
            + Row(Number(0.1), Number(1), Number(2))
            + Row(Number(0.2), Number(3));
        string[] merges = ["A1:C1", "A2:A3", "B2:B3", "C2:C3", "B5:C5"];
        var marks = string.Concat(merges.Select(range => $"<mergeCell ref='{range}'/>"));
        var table = TableFile.Read(Xlsx(rows, afterRows: $"<mergeCells>{marks}</mergeCells>"));
        Cells.Are(table, "y", null, 0.1, 0.2);
        Cells.Are(table, "z", null, 2.0, null);
        Assert.Contains(table.Notes, note => note.Contains("across columns, such as B5", StringComparison.Ordinal));
    }

    [Fact]
    public void Hidden_rows_are_read_with_a_note()
    {
        var table = Fault("hidden");
        Assert.Equal(24, table.RowCount);
        Assert.Contains("hidden rows", Assert.Single(table.Notes), StringComparison.Ordinal);

        // LibreOffice writes true for 1.
        var other = TableFile.Read(Xlsx(Row(Text("y")) + $"<row hidden='true'>{Number(0.1)}</row>" + Row(Number(0.2))));
        Assert.Contains("1 hidden row (its row 2)", Assert.Single(other.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("<c><f>A2*2</f></c>", "", "1 formula without a stored value, such as B2")]
    [InlineData("<c><f>A2*2</f><v/></c>", "", "1 formula without a stored value, such as B2")]
    [InlineData("<c><f t='shared' si='0'/><v></v></c>", "", "1 formula without a stored value, such as B2")]
    [InlineData("<c><f>A2*2</f><v>0</v></c>", "<calcPr fullCalcOnLoad='1'/>", "may never have been calculated")]
    [InlineData("<c><f>A2*0</f><v>0</v></c>", "", null)]
    [InlineData("<c t='str'><f>T(A2)</f><v></v></c>", "", null)]
    public void A_formula_that_was_never_calculated_gets_a_note(string cell, string settings, string? note)
    {
        var notes = TableFile.Read(Xlsx(Row(Text("y"), Text("x")) + Row(Number(0.5), cell), settings: settings)).Notes;
        if (note is null)
            Assert.Empty(notes);
        else
            Assert.Contains(note, Assert.Single(notes), StringComparison.Ordinal);
    }

    [Fact]
    public void An_xls_workbook_has_times_merged_cells_and_hidden_rows_too()
    {
        object?[][] rows = [["g", "y", "t"], ["a", 0.1, 50.3 / 86400], [null, 0.2, 0.5], ["b", 0.3, 0.0]];
        var table = TableFile.Read(Xls(rows, "mm:ss.0", hiddenRow: 3, mergedRow: 1));
        Cells.Are(table, "g", "a", "a", "b");
        Cells.Are(table, "t", "00:00:50.3000000", "12:00:00", "00:00:00");
        Assert.Contains("1 hidden row (its row 4)", Assert.Single(table.Notes), StringComparison.Ordinal);
    }

    private static Table Fault(string name) => TableFile.Read(Samples.Local($"faults/{name}.xlsx"));
}
