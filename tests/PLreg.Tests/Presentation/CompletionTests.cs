using PLreg.Cli;

namespace PLreg.Tests;

public class CompletionTests
{
    [Theory]
    [InlineData("plreg pr", "predict profile")]
    [InlineData("plreg --v", "--version")]
    [InlineData("plreg fit data.csv \"y ~ x\" --zeta", "--zeta --zeta-by --zeta-range")]
    [InlineData("plreg  fit --family s", "sinh-normal slash")]
    [InlineData("plreg fit --estimator ", "ml pml")]
    [InlineData("plreg means --of m", "mean median")]
    [InlineData("plreg predict --family ", "")]
    [InlineData("plreg fit ", "")]
    [InlineData("plreg fit --save mod", "")]
    [InlineData("plreg nothing --", "")]
    public void The_last_word_is_finished(string line, string expected) =>
        Assert.Equal(expected, string.Join(' ', Offered(line)));

    [Fact]
    public void Each_value_offered_is_in_its_options_help()
    {
        Assert.All(Completions.Choices, choice =>
        {
            var (verbs, option) = choice.Key.Split(' ') is [var only, var own] ? ([only], own) : (Offered("plreg "), choice.Key);
            var entry = verbs
                .SelectMany(verb => ToolRun.Of(verb, "--help").Output.Split("\n  -"))
                .First(entry => ("-" + entry).StartsWith(option + " ", StringComparison.Ordinal));
            Assert.All(choice.Value.Split(' '), word => Assert.Matches($@"\s\(?{word}\b", entry));
        });
    }

    [Fact]
    public void Every_named_family_is_offered() =>
        Assert.All(Core.Families.named, family =>
            Assert.Contains(Core.Families.declaration(family).Name, Offered("plreg fit --family "))
        );

    private static string[] Offered(string line) =>
        ToolRun.Of("complete", line).Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
