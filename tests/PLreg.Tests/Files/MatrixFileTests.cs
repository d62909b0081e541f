using System.IO.Compression;
using System.Text;
using PLreg.IO;

namespace PLreg.Tests;

public class MatrixFileTests
{
    private const string Plain = "site,1,2,3\na,0.25,0.5,NA\nb é,0.125,,1e-3\n";

    [Theory]
    [InlineData(Plain)]
    [InlineData("\uFEFF\"\",\"1\",\"2\",\"3\"\r\n\"a\",0.25,0.5,NA\r\n\"b é\",0.125,NA,0.001\r\n\r\n")]
    [InlineData("\"1\" \"2\" \"3\"\n\"a\" 0.25 0.5 NA\n\"b é\"   0.125 NA 0.001")]
    [InlineData("Study 7;;;\n;;;\nsite;1;2;3\na;0,25;0.5;\n;;;\nb é;0,125;;1E-3\n")]
    [InlineData("# made by hand\n#ID\t1\t2\t3\t\na\t25%\t50%\t\t\nb é\t12.5%\t\t0.1%\t\n")]
    [InlineData("sex=F,1,2,3\na,0.25,0.5,\nb é,0.125,,0.001\n")]
    [InlineData("sep=,\nsite,1,2,3\na,\"0,25\",\"0,5\",\nb é,\"0,125\",,\"0,001\"\n")]
    public void A_matrix_is_read_as_people_save_it(string text)
    {
        foreach (var bytes in new[] { Utf8(text), Packed(Utf8(text)), Encoding.Unicode.GetBytes(text) })
        {
            var matrix = MatrixFile.Open(new MemoryStream(bytes));
            var rows = matrix.Inner.Rows.ToArray();
            Assert.Equal(["1", "2", "3"], matrix.Samples);
            Assert.Equal(["a", "b é"], rows.Select(row => row.Name));
            Assert.Equal(
                [0.25, 0.5, double.NaN, 0.125, double.NaN, 0.001],
                rows.SelectMany(row => row.Values().ResultValue)
            );
        }
    }

    [Theory]
    [InlineData("\"c,0.1,0.2,0.3\nd,0.1,0.2,0.3\ne,0.1,0.2,0.3\n", "\"c|d|e")]
    [InlineData("\"c,0.1,0.2,0.3\nd,0.1,0.2,0.3\n\"e,0.1,0.2,0.3\n", "\"c|d|\"e")]
    [InlineData("\"c,0.1,0.2,0.3\n\"d\",0.1,0.2,0.3\n", "\"c|d")]
    [InlineData("\"c,0.1,0.2,0.3\nd\",0.1,0.2,0.3\n", "\"c|d\"")]
    [InlineData("\"c, on\ntwo \"\"\nlines\",0.1,0.2,0.3\nd,0.1,0.2,0.3", "c, on\ntwo \"\nlines|d")]
    public void A_stray_quote_costs_no_row(string lines, string names)
    {
        var rows = MatrixFile.Open(new MemoryStream(Utf8(Plain + lines))).Inner.Rows.Skip(2).ToArray();
        Assert.Equal(names.Split('|'), rows.Select(row => row.Name));
        Assert.All(rows, row => Assert.Equal([0.1, 0.2, 0.3], row.Values().ResultValue));
    }

    [Theory]
    [InlineData("c,0.1,oops,0.2", "Sample '2' has 'oops'")]
    [InlineData("c,0.1,0.2", "ReadOptions.FillShortRows")]
    [InlineData("c,0.1,0.2,0.3,0.4", "under no sample's name")]
    [InlineData("c,10%,0.2,0.3", "mixes percentages")]
    public void A_damaged_row_has_its_own_fault(string line, string fault)
    {
        var matrix = MatrixFile.Open(new MemoryStream(Utf8(Plain + line)));
        var rows = matrix.Inner.Rows.Select(row => row.Values()).ToArray();
        Assert.Equal([true, true, false], rows.Select(row => row.IsOk));
        Assert.Contains(fault, rows[2].ErrorValue.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_that_cannot_be_trusted_is_refused()
    {
        static int Count(byte[] bytes) => MatrixFile.Open(new MemoryStream(bytes)).Inner.Rows.Count();
        var packed = Packed(Utf8(Plain + string.Concat(Enumerable.Range(0, 500).Select(i => $"r{i},0.{i},0.1,0.2\n"))));
        Assert.Equal(502, Count(packed));
        Refused(ProblemKind.BadFile, () => Count(packed[..(packed.Length / 2)]));
        Refused(ProblemKind.BadFile, () => Count(Utf8("site;1;2\na;1.234;2.345\n")), "DecimalMark = ','");
        Refused(ProblemKind.BadFile, () => Count([]), "no header");
    }

    [Fact]
    public void Only_the_start_of_a_file_is_read_before_it_is_needed()
    {
        var stream = new MemoryStream(Utf8(Plain + string.Concat(Enumerable.Repeat("c,0.1,0.2,0.3\n", 400_000))));
        using var rows = MatrixFile.Open(stream).Inner.Rows.GetEnumerator();
        Assert.True(rows.MoveNext());
        Assert.InRange(stream.Position, 1, stream.Length / 4);
        Assert.InRange(rows.Current.Share, 1e-9, 0.25);
    }

    [Fact]
    public void The_tool_matches_samples_with_Rs_row_names_and_prints_a_line_for_each_estimate()
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch["s.csv"], "\"\",x\n01,1\n02,3\n03,2\n04,7\n05,4\n");
        var matrix = "id,05,04,03,02,01\n\"=a,b\",0.6,0.7,0.3,0.5,0.1\nbad,1,2,3,4,5\n";
        var run = ToolRun.WithInput(matrix, "each", scratch["s.csv"], "~ .", "--responses", "-", "--family", "beta");
        var lines = run.Succeeded().Output.Split('\n');
        var alone = new PowerLogitModel("y ~ x") { Family = Family.Beta }.Fit(
            TableFile.Read(scratch["s.csv"]).With("y", [0.1, 0.5, 0.3, 0.7, 0.6])
        );
        Assert.Equal("name,part,term,estimate,stdError,z,pValue,qValue,n,converged,note,df,adjustedStdError", lines[0]);
        Assert.StartsWith($"\"'=a,b\",mean,x,{alone.Coefficients[1].Estimate},", lines[2], StringComparison.Ordinal);
        Assert.EndsWith(",5,true,,,", lines[2], StringComparison.Ordinal);
        Assert.StartsWith("bad,,,,,,,,,false,\"The response", lines[4], StringComparison.Ordinal);
        Assert.Equal(2, ToolRun.Of("each", scratch["s.csv"], "~ x").Status);

        File.WriteAllText(scratch["s.csv"], "\"\",x\n1,1\n2,3\n3,2\n4,5\n5,4\n");
        var doubtful = ToolRun.WithInput(matrix, "each", scratch["s.csv"], "~ 1", "--responses", "-");
        Assert.Contains("could name the samples", doubtful.Error, StringComparison.Ordinal);
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Packed(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
            packer.Write(bytes);
        return packed.ToArray();
    }
}
