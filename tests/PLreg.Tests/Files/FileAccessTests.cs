using System.Data;
using OxyPlot;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Files that others have open, names that promise another format, and names that repeat.</summary>
public class FileAccessTests
{
    [Fact]
    public void A_file_that_another_program_has_open_for_writing_is_read()
    {
        using var scratch = new Scratch();
        File.Copy(Samples.EngelPath, scratch["open.csv"]);
        using var excel = new FileStream(scratch["open.csv"], FileMode.Open, FileAccess.ReadWrite, FileShare.Read);
        Cells.Same(Samples.Engel, TableFile.Read(scratch["open.csv"]));
    }

    [Theory]
    [InlineData("x.png", "x.svg")]
    [InlineData("x.PDF", "x.svg")]
    [InlineData("x.svg.gz", "x.svg")]
    public void A_plot_is_not_saved_under_another_formats_extension(string name, string remedy)
    {
        using var scratch = new Scratch();
        var refusal = Assert.Throws<PLregException>(() => Svg.Save(new PlotModel(), scratch[name]));
        Assert.Contains($"Name it '{scratch[remedy]}'", refusal.Message, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFiles(scratch.Folder));
        Svg.Save(new PlotModel(), scratch[remedy]);
        Assert.StartsWith("<svg", File.ReadAllText(scratch[remedy]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_model_may_have_any_name_that_promises_no_other_format()
    {
        using var scratch = new Scratch();
        Assert.Throws<PLregException>(() => ModelFile.Save(Samples.EngelFit, scratch["model.rds"]));
        foreach (var name in new[] { "model", "model.v2", "model.JSON", "model.txt" })
            ModelFile.Save(Samples.EngelFit, scratch[name]);
        Assert.Equal(4, Directory.GetFiles(scratch.Folder).Length);
    }

    [Theory]
    [InlineData("fit", "--report", "report.pdf", "report.html")]
    [InlineData("fit", "--save", "estimates.csv", "estimates.json")]
    [InlineData("plot", "--out", "plot.png", "names a folder")]
    public void The_tool_refuses_such_a_name_before_it_fits(string command, string option, string name, string remedy)
    {
        using var scratch = new Scratch();
        var run = ToolRun.Of(command, Samples.EngelPath, "foodshare ~ income", option, scratch[name]);
        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Contains(remedy, run.Error, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Folder));
    }

    [Fact]
    public void A_query_that_repeats_a_name_makes_no_frame()
    {
        using var database = new Microsoft.Data.Sqlite.SqliteConnection("Data Source=:memory:");
        database.Open();
        using var query = new Microsoft.Data.Sqlite.SqliteCommand("select 1 as id, 0.5 as y, 2 as id", database);
        using IDataReader reader = query.ExecuteReader();
        var table = reader.ToTable();
        Cells.Are(table, "y", 0.5);
        var refusal = Refused(ProblemKind.UnknownColumn, table.ToFrame, "2 columns named 'id'", "'as' in a query");
        Assert.Equal(["id"], refusal.Columns);
    }
}
