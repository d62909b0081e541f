using PLreg.Cli;

namespace PLreg.Tests;

public class UsageTests
{
    [Theory]
    [InlineData("--save --json", "--save needs a value, but is followed by the option --json")]
    [InlineData("--report --jsn", "--report needs a value")]
    [InlineData("--reference --json", "--reference needs a value")]
    [InlineData("--cluster", "--cluster needs a value")]
    [InlineData("--famly t", "Unknown option '--famly'. Did you mean '--family'?")]
    [InlineData("--boot=99", "Unknown option '--boot'. Did you mean '--bootstrap'?")]
    [InlineData("-json", "Unknown option '-json'. Did you mean '--json'?")]
    [InlineData("--without 1", "It belongs to refit")]
    [InlineData("+ income", "in quotes")]
    public void A_mistake_in_the_arguments_is_named(string arguments, string phrase)
    {
        var run = ToolRun.Of(["fit", Samples.EngelPath, "foodshare ~ 1", .. arguments.Split(' ')]);
        Assert.Equal((Tool.BadInput, ""), (run.Status, run.Output));
        Assert.Contains(phrase, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Values_may_start_with_a_dash() =>
        ToolRun.Of("fit", Samples.EngelPath, "foodshare ~ 1", "--bounds", "-1,1", "--missing", "-Inf").Succeeded();

    [Fact]
    public void An_unknown_command_gets_the_nearest() =>
        Assert.Contains("Did you mean 'predict'?", ToolRun.Of("predcit").Error, StringComparison.Ordinal);

    [Fact]
    public void Slow_work_shows_its_name_or_its_share_and_gives_way_to_results()
    {
        var screen = new StringWriter { NewLine = "\n" };
        var shared = TextWriter.Synchronized(screen);
        string Seen()
        {
            lock (shared)
                return screen.ToString();
        }

        bool Shows(string text) => SpinWait.SpinUntil(() => Seen().Contains(text, StringComparison.Ordinal), 20_000);
        new Terminal([], () => Stream.Null, shared, shared, Interactive: true).Watched(terminal =>
        {
            Assert.True(Shows("\rWorking "));
            Assert.True(terminal.WithProgress("Reading", _ => Shows("\rReading ")));
            Assert.True(terminal.WithProgress("Envelope", progress =>
            {
                progress!.Report(0.5);
                return Shows(" 50%");
            }));
            terminal.Output.WriteLine("result");
            return 0;
        });
        Assert.Contains(" \rresult\n", Seen(), StringComparison.Ordinal);
    }
}
