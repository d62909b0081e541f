using System.CommandLine;

namespace PLreg.Cli;

internal sealed class ValidateVerb()
    : FittingVerb(
        "validate",
        "Score the model's predictions by cross-validation.",
        "engel.csv \"foodshare ~ log(income) | log(income)\" --family t --folds 10"
    )
{
    private readonly FoldOptions folds = new("The number of folds; 10 by default.");
    private readonly Option<bool> byRow = Options.Flag("--by-row", "Print each row's fold and scores as CSV.");

    protected override IEnumerable<Option> Own => [folds.Folds, folds.HoldOut, Model.Cluster, Seed, AsJson, byRow];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        if (parsed.GetValue(byRow) && parsed.GetValue(AsJson))
            throw new UsageException("--by-row prints CSV, which contradicts --json. Leave one out.");

        var (model, table) = ReadModelAndData(parsed, terminal);
        var validation = Validate(model, table, folds.Read(parsed, ReadSeed(parsed)), terminal);
        if (validation.RowsMissing > 0)
            terminal.Notes([$"Rows left out for missing values: {validation.RowsMissing}."]);

        if (parsed.GetValue(AsJson))
            Json.Print(terminal.Output, json => json.Validation(validation));
        else if (parsed.GetValue(byRow))
            terminal.WriteCsv(validation.HeldOutTable());
        else
            terminal.Output.WriteLine(validation);
        return Tool.Done;
    }
}
