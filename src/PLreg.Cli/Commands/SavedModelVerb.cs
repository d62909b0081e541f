using System.CommandLine;
using PLreg.IO;

namespace PLreg.Cli;

/// <summary>A command that applies a saved model to each row of the file.</summary>
internal abstract class SavedModelVerb(string name, string description, string example)
    : Verb(name, description, example)
{
    private readonly Argument<string> path = new("MODEL.json") { Description = "A model saved by fit --save." };

    protected override IEnumerable<Argument> Arguments => [path, Data.File];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        Print(ModelFile.Load(parsed.GetRequiredValue(path)), Data.Read(parsed, terminal), parsed, terminal.Output);
        return Tool.Done;
    }

    protected abstract void Print(FittedModel model, Table table, ParseResult parsed, TextWriter output);
}
