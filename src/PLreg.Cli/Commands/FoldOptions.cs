using System.CommandLine;

namespace PLreg.Cli;

/// <summary>The options of cross-validation.</summary>
internal sealed class FoldOptions(string meaning)
{
    public Option<int?> Folds { get; } = Options.Whole("--folds", meaning);

    public Option<string?> HoldOut { get; } =
        Options.Text(
            "--hold-out",
            "COLUMN",
            "What a fold holds out whole: a column's values, or rows. By default the model's clusters or groups."
        );

    public Folding Read(ParseResult parsed, int seed) =>
        new(parsed.GetValue(Folds) ?? 10, seed) { HoldOut = parsed.GetValue(HoldOut) };

    /// <summary>For commands that validate only on request: null without --folds, which the others need.</summary>
    public Folding? IfAsked(ParseResult parsed, int seed, params Option[] others) =>
        parsed.GetValue(Folds) is not null ? Read(parsed, seed)
        : others.Append(HoldOut).FirstOrDefault(option => parsed.GetResult(option) is not null) is { } given
            ? throw new UsageException($"{given.Name} belongs to cross-validation here. Add --folds N.")
        : null;
}
