using System.CommandLine;
using PLreg.IO;

namespace PLreg.Cli;

/// <summary>A command that applies a saved model to each row of the file.</summary>
internal abstract class SavedModelVerb(string name, string description, string example)
    : Verb(name, description, example)
{
    private readonly Argument<string> path = new("MODEL.json") { Description = "A model saved by fit --save." };

    private readonly Option<bool> population = Options.Flag(
        "--population",
        "Over the distribution of groups, and not for each row's own group."
    );

    protected override IEnumerable<Argument> Arguments => [path, Data.File];

    protected override IEnumerable<Option> Accepted => [.. Own, population];

    /// <summary>The options that this command adds.</summary>
    protected abstract IEnumerable<Option> Own { get; }

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (saved, table) = (ModelFile.Load(parsed.GetRequiredValue(path)), Data.Read(parsed, terminal));
        var model = Prepare(parsed.GetValue(population) ? saved.Population() : saved, parsed);
        Print(model, table, parsed, terminal.Output);
        terminal.Notes(Notes(model, table, parsed));
        return Tool.Done;
    }

    /// <summary>The model as this command's own options change it.</summary>
    protected virtual FittedModel Prepare(FittedModel model, ParseResult parsed) => model;

    protected virtual IEnumerable<string> Notes(FittedModel model, Table table, ParseResult parsed) =>
        model.PredictionNotes(table);

    protected abstract void Print(FittedModel model, Table table, ParseResult parsed, TextWriter output);
}
