using System.Text;
using PLreg.Cli;

namespace PLreg.Tests;

/// <summary>Users' text stays text, and a stream that fails ends the tool with a proper status.</summary>
public class ScreenTests
{
    private const string Controls = "\u001B\u0007\u009B\u202E\u2067\u200F\u2028",
        Level = "a" + Controls + "\nFORGED",
        Column = "g\u202E\u001B";

    private static readonly string Data =
        $"y,x,{Column}\n"
        + string.Concat(
            Enumerable.Range(0, 36).Select(i => $"0.{20 + 15 * (i % 3) + i * 7 % 13},{i % 5},\"{new[] { "B", Level, "c" }[i % 3]}\"\n")
        );

    [Theory]
    [InlineData("fit", "y ~ x + `G`", "--effects")]
    [InlineData("fit", "y ~ x + `G`", "--json")]
    [InlineData("fit", "y ~ log(`G`)")]
    [InlineData("fit", "y ~ absent")]
    [InlineData("groups", "y ~ x + (1 | `G`)")]
    [InlineData("each", "y ~ x", "--by", "G")]
    [InlineData("refit", "y ~ `G`", "--without", "1")]
    [InlineData("terms", "y ~ x + `G`")]
    [InlineData("means", "y ~ `G`", "--by", "G")]
    [InlineData("test", "y ~ x + `G`", "y ~ x")]
    public void No_control_reaches_a_screen(string command, params string[] rest)
    {
        var (output, error) = (new StringWriter { NewLine = "\n" }, new StringWriter { NewLine = "\n" });
        string[] arguments = [command, "-", .. rest.Select(text => text.Replace("G", Column, StringComparison.Ordinal))];
        Tool.Run(new(arguments, Input, output, error, Interactive: false) { OutputOnScreen = true });
        var screen = $"{output}{error}";
        Assert.Matches(@"\uFFFD|\\u202E", screen);
        Assert.DoesNotMatch($"[{Controls}]|\nFORGED", screen);
    }

    [Fact]
    public void CSV_in_a_pipe_and_JSON_keep_the_text_exact()
    {
        var each = ToolRun.WithInput(Data, "each", "-", "y ~ x", "--by", Column).Succeeded();
        Assert.Contains($"\"{Level}\"", each.Output, StringComparison.Ordinal);
        var fit = ToolRun.WithInput(Data, "fit", "-", $"y ~ relevel(`{Column}`, 'c')", "--json").Json;
        Assert.Contains(fit["coefficients"]!.AsArray(), row => ((string)row!["term"]!).EndsWith(Level, StringComparison.Ordinal));
    }

    [Fact]
    public void No_control_reaches_a_summary_a_report_or_a_plot()
    {
        var fit = new PowerLogitModel($"y ~ x + `{Column}`").Fit(Samples.Csv(Data));
        var page = Charts.Report.ToHtml(fit, Charts.Gallery.Of(fit, new() { Replicates = 4 }), Level);
        Assert.All([fit.Summary(), System.Net.WebUtility.HtmlDecode(page)], text =>
        {
            Assert.Contains('\uFFFD', text);
            Assert.DoesNotMatch($"[{Controls}]", text);
        });
    }

    [Fact]
    public void Escape_sequences_in_a_level_are_shown_and_not_obeyed()
    {
        var screen = new StringWriter();
        string[] arguments = ["groups", Samples.Local("faults/escapes.csv"), "y ~ (1 | g)", "--lambda", "1"];
        Tool.Run(new(arguments, Input, screen, TextWriter.Null, Interactive: false) { OutputOnScreen = true });
        Assert.Contains("a\uFFFD[31mRED\uFFFD]0;T\uFFFD", screen.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("fit - y~x")]
    [InlineData("each - y~1 --by x")]
    [InlineData("fit - y~absent")]
    [InlineData("fit --absent")]
    [InlineData("--help")]
    public void Streams_that_cannot_be_written_end_the_tool_with_status_2(string line)
    {
        Assert.Equal(2, Tool.Run(new(line.Split(' '), Input, new Full(), new Full(), Interactive: false)));
        Assert.Equal(2, Tool.Run(new(line.Split(' '), Input, new Full(), new Full(), Interactive: true)));
    }

    [Fact]
    public void Lost_results_are_reported_and_a_lost_note_costs_no_results()
    {
        var (output, error) = (new StringWriter(), new StringWriter());
        Assert.Equal(2, Tool.Run(new(["fit", "-", "y ~ x"], Input, new Full(), error, Interactive: false)));
        Assert.Contains("cannot be written to standard output", error.ToString(), StringComparison.Ordinal);

        string[] noted = ["fit", Samples.Local("faults/totals.xlsx"), "y ~ x"];
        Assert.Equal(2, Tool.Run(new(noted, Input, output, new Full(), Interactive: false)));
        Assert.Contains("Converged.", output.ToString(), StringComparison.Ordinal);
    }

    private static MemoryStream Input() => new(Encoding.UTF8.GetBytes(Data));

    private sealed class Full : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => throw new IOException("No space left on device");
    }
}
