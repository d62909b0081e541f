using System.Text;
using PLreg.IO;

namespace PLreg.Tests;

public class TableFileTests
{
    private const double Missing = double.NaN;

    [Theory]
    [InlineData("y,x\n0.125,-1234.5\n0.5,2\n")]
    [InlineData("\uFEFFy,x\r\n0.125,-1234.5\r\n0.5,2")]
    [InlineData("y,x\r0.125,-1234.5\r0.5,2\r\u001A")]
    [InlineData("y\tx\n0.125\t-1234.5\n0.5\t2\n")]
    [InlineData("y|x\n0.125|-1234.5\n0.5|2\n")]
    [InlineData("y;x\n0,125;-1234,5\n0,5;2\n")]
    [InlineData("y;x\n0,125;-1.234,5\n0,5;2\n")]
    [InlineData("y;x\n12,5 %;-1\u202F234,5\n50 %;2\n")]
    [InlineData("y,x\n\"0,125\",\"-1234,5\"\n\"0,5\",2\n")]
    [InlineData("y,x\n12.5%,\"\u22121,234.5\"\n50%,+2\n")]
    [InlineData("y,x\n1.25E-01,-1'234.5\n.5,2.\n")]
    [InlineData("sep=;\ny;x\n0.125;-1234.5\n0.5;2\n")]
    [InlineData("Shares, by household, 2024\n\ny,x\n0.125,-1234.5\n0.5,2\n")]
    [InlineData("Shares,\n,\ny,x\n0.125,-1234.5\n\n0.5,2\n,\n\n")]
    [InlineData("Shares\ny,x\n0.125,-1234.5\n0.5,2\n")]
    [InlineData("# made by a script\ny;x\n0,125;-1234,5\n0,5;2\n")]
    [InlineData(" y , x \n 0.125 ,\u00A0-1234.5\n \"0.5\" , 2 \n")]
    [InlineData("y,x,\n0.125,-1234.5,\n0.5,2,\n")]
    [InlineData("y,x\n0.125,-1234.5,\n0.5,2,\n")]
    [InlineData("\"y\" \"x\"\n\"1\" 0.125 -1234.5\n\"2\" 0.5 2\n")]
    [InlineData("y\tx\n1\t0.125\t-1234.5\n2\t0.5\t2\n")]
    [InlineData("\"\",\"y\",\"x\"\n\"1\",0.125,-1234.5\n\"2\",0.5,2\n")]
    [InlineData("    y        x\n0.125  -1234.5\n  0.5        2\n")]
    [InlineData("Y,X\n0.125,-1234.5\n0.5,2\n")]
    [InlineData("y,x,note\n0.125,-1234.5,a 5\" pipe\n0.5,2,a 7\" pipe\n")]
    [InlineData("y,note,x\n0.125,\"two\nlines, \"\"quoted\"\"; and more\",-1234.5\n0.5,\"so\" they say,2\n")]
    [InlineData("\"y\" \"note\" \"x\"\n\"1\" 0.125 \"say \\\"no\\\" now\" -1234.5\n\"2\" 0.5 \"b\" 2\n")]
    [InlineData("y,x,z,z,bad\n0.125,-1234.5,1,2,\"1,5\"\n0.5,2,3,4,oops\n")]
    public void Every_spelling_gives_the_same_numbers(string text)
    {
        var table = Samples.Csv(text);
        Assert.Equal([0.125, 0.5, -1234.5, 2], [.. table.Numbers("y"), .. table.Numbers("x")]);
    }

    [Theory]
    [InlineData("y\n0.25\n0.5\n")]
    [InlineData("y\n0,25\n0,5\n")]
    [InlineData("Shares of income\ny\n0.25\n0.5\n\n")]
    [InlineData("\"y\"\n\"1\" 0.25\n\"2\" 0.5\n")]
    public void A_file_of_one_column_is_read(string text) => Assert.Equal([0.25, 0.5], Samples.Csv(text).Numbers("y"));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void Encodings_are_detected(string name, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        var table = TableFile.Read(
            new MemoryStream([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("année\t€\n1\t2\n")])
        );
        Assert.Equal(["année", "€"], table.ColumnNames);
    }

    [Fact]
    public void Missing_values_keep_their_rows()
    {
        Assert.Equal(
            [1, Missing, Missing, Missing, Missing, Missing, Missing, 2],
            Samples.Csv("y,x\n1,1\n1,NA\n1,N/A\n1,#N/A\n1,.\n1,\n,\n1,2\n").Numbers("x")
        );
        Assert.Equal([1, Missing, 2], Samples.Csv("x\n1\n\n2\n").Numbers("x"));
        Assert.Equal([1, Missing], Samples.Csv("y,x\n1,1\n1,-999\n", new() { Missing = ["-999"] }).Numbers("x"));
    }

    [Fact]
    public void Late_decimals_tiny_numbers_and_zeros_and_ones_stay_what_they_are()
    {
        using var scratch = new Scratch();
        File.WriteAllText(
            scratch["late.csv"],
            "x,flag\n" + string.Concat(Enumerable.Repeat("3,1\n", 500)) + "2.5,0\n1e-40,0\n"
        );
        var frame = TableFile.ReadFrame(scratch["late.csv"]);
        Assert.Equal((2.5, 1e-40, 1.0), (frame["x"][500], frame["x"][501], frame["flag"][0]));
    }

    [Theory]
    [InlineData("engel-40.xlsx")]
    [InlineData("engel-40.xls")]
    public void Workbooks_give_the_same_numbers(string name)
    {
        var table = TableFile.Read(Samples.Local(name));
        Assert.All(new[] { "foodshare", "income" }, column =>
            Assert.Equal(Samples.Engel.Numbers(column)[..40], table.Numbers(column))
        );
        Refused(
            ProblemKind.BadFile,
            () => TableFile.Read(Samples.Local(name), new() { Sheet = "Nope" }),
            "'Households'"
        );
    }

    [Theory]
    [InlineData("y,x\n.1,1\n.2,2\n.3,twelve\n.4,4\n", "'twelve' in row 3", "factor(x)")]
    [InlineData("y,x\n.1,1\n.2,2\nNA,twelve\n.4,1\n", "'twelve' in row 3")]
    [InlineData("y,x\n.1,1\n.2,2.5.1\n.3,3\n.4,4\n", "'2.5.1' in row 2")]
    [InlineData("y,x\n.1,$1\n.2,$2\n.3,$3\n.4,$4\n", "'$1'")]
    [InlineData("y;x\n.1;1.5\n.2;2,5\n.3;3\n.4;4\n", "'1.5' in row 1", "'2,5' in row 2")]
    [InlineData("y,x\n.1,5%\n.2,6\n.3,7%\n.4,8%\n", "mixes percentages", "'6' in row 2")]
    [InlineData("y,x,x\n.1,1,1\n.2,2,2\n", "2 columns named 'x'", "RenameDuplicates")]
    [InlineData("y\tx\n10%\t1,234\n20%\t2,345\n30%\t17\n", "'1,234' in row 1", "DecimalMark")]
    [InlineData("y;x\n10%;1.234\n20%;2.345\n30%;17\n", "'1.234' in row 1", "DecimalMark")]
    public void A_doubtful_column_is_an_error_only_when_used(string text, params string[] phrases)
    {
        var table = Samples.Csv(text);
        Assert.Equal(0.1, table.Numbers("y")[0]);
        Refused(ProblemKind.BadValues, () => new PowerLogitModel("y ~ x").Fit(table), phrases);
    }

    [Fact]
    public void Options_and_the_files_other_numbers_settle_what_is_ambiguous()
    {
        const string text = "y\tx\n1\t1,234\n";
        Assert.Equal(
            [1234, 1.234],
            [
                .. Samples.Csv(text, new() { DecimalMark = '.' }).Numbers("x"),
                .. Samples.Csv(text, new() { DecimalMark = ',' }).Numbers("x"),
            ]
        );
        var german = Samples.Csv("y;x\n0,5;1.234\n");
        Assert.Equal([1234], german.Numbers("x"));
        Assert.Contains("'1.234' in row 1 was read as 1234", Assert.Single(german.Notes), StringComparison.Ordinal);
        Assert.Equal([1.234], Samples.Csv("y,x\n1,1.234\n").Numbers("x"));
        Assert.Equal(
            ["x", "x.2", "x.1"],
            Samples.Csv("x,x,x.1\n1,2,3\n", new() { RenameDuplicates = true }).ColumnNames
        );
        Assert.Equal([2, Missing, 5], Samples.Csv("y,x\n1,2\n3\n4,5\n", new() { FillShortRows = true }).Numbers("x"));
        Assert.Equal(["c", "d"], Samples.Csv("a,b\nc,d\n1,2\n", new() { Skip = 1 }).ColumnNames);
    }

    [Theory]
    [InlineData("y,x\n1,2\n3\n4,5\n", "Row 2 (line 3)", "FillShortRows")]
    [InlineData("y,x\n1,2\n3,4,5\n6,7\n", "Row 2 (line 3) has 3 cells", "ReadOptions.Delimiter")]
    [InlineData("y,x\n0,5,1\n0,25,2\n0,75,3\n", "3 cells")]
    [InlineData("y,x\n1,\"2\n3,4\n", "line 2", "never closed")]
    [InlineData("\n\n", "no rows")]
    [InlineData("y,x\n1,\0\u0001\n", "not text")]
    [InlineData("PK\u0003\u0004broken", "workbook")]
    public void A_broken_file_is_refused_with_the_place(string text, params string[] phrases) =>
        Refused(ProblemKind.BadFile, () => Samples.Csv(text), phrases);

    [Fact]
    public void A_file_read_in_pieces_keeps_its_order_and_its_row_numbers()
    {
        var text = "\"i\",x\n" + string.Concat(Enumerable.Range(1, 700_000).Select(i => $"{i},0.5000000\n"));
        Assert.Equal(Enumerable.Range(1, 700_000).Select(i => (double)i), Samples.Csv(text + ",\n").Numbers("i"));
        Refused(ProblemKind.BadFile, () => Samples.Csv(text + "1\n"), "Row 700001");
    }

    [Fact]
    public void Written_text_stays_text_in_a_spreadsheet()
    {
        var output = new StringWriter();
        Csv.Write(
            new Table().With("=name", ["=1+1", "-x", "@a,\"b\"", null]).With("x", [-1.5, 1e-40, Missing, 2]).ToFrame(),
            output
        );
        Assert.Equal("'=name,x\n'=1+1,-1.5\n'-x,1E-40\n\"'@a,\"\"b\"\"\",\n,2\n", output.ToString());
    }
}
