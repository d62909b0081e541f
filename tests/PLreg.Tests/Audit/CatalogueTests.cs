namespace PLreg.Tests;

public class CatalogueTests
{
    [Fact]
    public void Every_law_and_prior_is_listed()
    {
        string[] laws = [.. Cli.Completions.Choices["--family"].Split(' '), .. Core.Families.named.Select(family => Core.Families.declaration(family).Name)];
        Assert.Empty(laws.Concat(Core.Priors.overTime.Keys).Except(Catalogue.Features));
    }

    [Fact]
    public void Every_pair_of_features_meets() =>
        Assert.All(Catalogue.Pairs, pair =>
            Assert.Contains(Catalogue.Models, model => model.Contains(pair.Item1) && model.Contains(pair.Item2))
        );

    [Fact]
    public void Features_that_do_not_combine_are_refused_with_the_reason() =>
        Assert.All(
            from conflict in Catalogue.Conflicts
            from first in conflict.Features
            from second in conflict.Others
            select (Study: Catalogue.StudyOf([first, second], 120, 1), conflict.Phrase),
            pair => Assert.Contains(pair.Phrase, Assert.Throws<PLregException>(() => new Outcome(pair.Study)).Message, StringComparison.Ordinal)
        );

    [Fact]
    public void The_manuals_table_of_what_does_not_combine_is_the_audits()
    {
        var manual = File.ReadAllLines(Path.Combine(Samples.Root, "docs", "which-model.md"));
        Assert.Equal(
            [
                .. Catalogue.Conflicts.Select(row => $"| {row.These} | {row.Those} |"),
                .. Results.Refusals.Select(row => $"| {row.These} | {row.Those} |"),
            ],
            manual.SkipWhile(line => line != "| This | Does not go with |").Skip(2).TakeWhile(line => line.StartsWith('|'))
        );
    }
}
