using System.Text.RegularExpressions;
using PLreg.Cli;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>A remedy is a value, which F#, C# and the tool each word in their own terms.</summary>
public partial class RemedyTests
{
    private const string Percentages = "y,x\n12,1\n35,2\n41,3\n58,4\n73,5\n";

    private static readonly PowerLogitModel Clustered = new("y ~ x") { Covariance = Covariance.Robust };

    [Fact]
    public void A_problems_remedy_has_three_wordings()
    {
        var table = Samples.Csv(Percentages);
        var problem = Core
            .ModelModule.fit(FSharpInterop.ToCore(table), Core.ModelModule.create("y ~ x", Core.GeneratorModule.normal))
            .ErrorValue;
        var refusal = Assert.Throws<PLregException>(() => new PowerLogitModel("y ~ x").Fit(table));
        Assert.EndsWith("0,100 (Model.withBounds (0.0, 100.0)).", problem.Message, StringComparison.Ordinal);
        Assert.EndsWith("0,100 (Bounds = new(0, 100)).", refusal.Message, StringComparison.Ordinal);
        Assert.Contains(
            "0,100 (--bounds 0,100).",
            ToolRun.WithInput(Percentages, "fit", "-", "y ~ x").Error,
            StringComparison.Ordinal
        );

        Assert.Equal([new Remedy(Setting.Bounds, 0, 100)], refusal.Remedies);
        Assert.Equal(refusal.Remedies, Core.ProblemModule.remedies(problem));
        Assert.Equal(problem, FSharpInterop.ToCore(refusal));
    }

    [Theory]
    [InlineData("dose", "dose", "\"dose\"")]
    [InlineData("dose <level>", "\"dose <level>\"", "\"dose <level>\"")]
    [InlineData("a,b", "'\"a,b\"'", "\"a,b\"")]
    [InlineData(@"a\b's", @"'a\b'\''s'", "\"a\\\\b's\"")]
    public void A_name_in_a_remedy_can_be_pasted(string name, string inShell, string inCode)
    {
        var remedy = new Remedy(Setting.MeansWithin, name);
        Assert.Equal($"--within {inShell}", Flags.Of(remedy));
        Assert.Equal($"Within = [{inCode}]", Wording.Current(remedy));
        Assert.Equal($"Means.within [ {inCode} ]", Core.RemedyModule.text(remedy));
    }

    [Theory]
    [InlineData("y ~ f | 1 | f", true)]
    [InlineData("y ~ f | 1 | 1", false)]
    public void Means_point_to_a_bounds_part_only_if_it_has_the_factor(string formula, bool expected)
    {
        var rows = Enumerable.Range(0, 40).ToArray();
        var table = new Table()
            .With("y", rows.Select(row => row % 5 == 0 ? 0 : 0.5 + 0.3 * Math.Sin(row)))
            .With("f", rows.Select(row => $"f{row % 2}"));
        var notes = new PowerLogitModel(formula).Fit(table).Means("f").MeansTable().Notes;
        Assert.Equal(expected, notes.SelectMany(note => note.Remedies).Any(remedy => remedy.Setting == Setting.MeansPart));
    }

    [Fact]
    public void A_note_has_a_kind_and_remedies_in_both_languages()
    {
        var fit = Clustered.Fit(Samples.Simulated(90));
        var (inCSharp, inFSharp) = (
            fit.Notes.Single(note => note.Kind == NoteKind.CovarianceIgnored),
            FSharpInterop.ToCore(fit).Notes.Single(note => note.Kind == NoteKind.CovarianceIgnored)
        );
        Assert.Equal(inFSharp, inCSharp);
        Assert.Equal(Setting.Bootstrap, Assert.Single(inCSharp.Remedies).Setting);
        Assert.EndsWith("(ModelFit.Bootstrap).", inCSharp.Text, StringComparison.Ordinal);
        Assert.EndsWith("(Intervals.bootstrap).", inFSharp.Text, StringComparison.Ordinal);
        Assert.Contains(inCSharp.Text, fit.Summary(), StringComparison.Ordinal);
        Assert.Contains(inFSharp.Text, FSharpInterop.ToCore(fit).ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_saved_model_keeps_its_warnings_as_text()
    {
        var fit = Clustered.Fit(Samples.Simulated(90));
        var loaded = ModelFile.FromJson(ModelFile.ToJson(fit));
        Assert.Equal(fit.Warnings, loaded.Warnings);
        Assert.Empty(loaded.Notes.First(note => note.Kind == NoteKind.Saved).Remedies);
    }

    [Fact]
    public async Task A_wording_holds_only_for_the_code_that_sets_it()
    {
        var refusal = Assert.Throws<PLregException>(() => Family.Parse("logitnormal"));
        var inside = await Task.Run(() =>
        {
            Wording.Current = remedy => $"menu {remedy.Setting}: {remedy.Values[0]}";
            return refusal.Message;
        });
        Assert.EndsWith("(menu Lambda: 1).", inside, StringComparison.Ordinal);
        Assert.EndsWith("(Lambda = 1).", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_setting_names_something_that_exists()
    {
        string[] commands = ["fit", "means", "predict", "validate"];
        var help = string.Concat(commands.Select(command => ToolRun.Of(command, "--help").Output));
        foreach (var setting in Enum.GetValues<Setting>())
        {
            var (flag, inFSharp) = (Flags.Of(new(setting)), Core.RemedyModule.text(new(setting)));
            Assert.Matches("^(--|plreg )", flag);
            Assert.All(Flag().Matches(flag), found => Assert.Contains(found.Value + " ", help, StringComparison.Ordinal));
            if (inFSharp.Split('.') is [nameof(ReadOptions), var property])
                Assert.NotNull(typeof(ReadOptions).GetProperty(property));
            else
                Assert.DoesNotContain(nameof(ReadOptions), Wording.Current(new(setting)), StringComparison.Ordinal);
        }
    }

    [Fact]
    public void No_library_names_a_flag_or_a_command() =>
        Assert.DoesNotContain(
            LibrarySources().SelectMany(File.ReadLines),
            line => line.Contains('"', StringComparison.Ordinal) && (Flag().IsMatch(line) || Command().IsMatch(line))
        );

    /// <summary>An ordinary interpolated string would turn the remedy into text at once, in no one's terms.</summary>
    [Fact]
    public void Every_string_with_a_remedy_makes_a_message() =>
        Assert.Empty(LibrarySources().SelectMany(path => UnstructuredRemedy().Matches(File.ReadAllText(path))));

    private static IEnumerable<string> LibrarySources() =>
        Directory
            .GetDirectories(Path.Combine(Samples.Root, "src"))
            .Where(folder => Path.GetFileName(folder) != "PLreg.Cli")
            .SelectMany(folder => Directory.GetFiles(folder, "*.?s", SearchOption.AllDirectories));

    [GeneratedRegex("""(?<=^|[ ("])--[a-z][a-z-]+""")]
    private static partial Regex Flag();

    [GeneratedRegex(@"(?<![.\w])plreg [a-z]+")]
    private static partial Regex Command();

    [GeneratedRegex("""(?<!(Message\.format|Say\()\s*)\$"+[^"\n]*\{(Setting\.|(new )?Remedy\().*""")]
    private static partial Regex UnstructuredRemedy();
}
