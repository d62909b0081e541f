using System.CommandLine;

namespace PLreg.Cli;

internal sealed class CompareVerb()
    : FittingVerb(
        "compare",
        "Rank the power logit, GJS, log-log and beta families by AIC and Υ, or by cross-validation.",
        "engel.csv \"foodshare ~ log(income) | log(income)\""
    )
{
    private readonly FoldOptions folds = new("Rank by the log score of cross-validation with this many folds.");

    protected override IEnumerable<Option> Own => [AsJson, folds.Folds, folds.HoldOut, Model.Cluster, Seed];

    protected override IEnumerable<Option> Accepted => [.. Own, .. Model.Shared];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var folding = folds.IfAsked(parsed, ReadSeed(parsed), Seed, Model.Cluster);
        var (model, table) = ReadModelAndData(parsed, terminal);
        var candidates = terminal.WithProgress("Comparing", progress =>
            folding is null ? model.CompareFamilies(table, progress) : model.ValidateFamilies(table, folding, progress)
        );
        var comparison = candidates.ComparisonTable();
        if (!parsed.GetValue(AsJson))
        {
            terminal.Output.WriteLine(comparison.Text);
            terminal.Notes(comparison.NoteTexts());
            return Tool.Done;
        }

        Json.Print(terminal.Output, json =>
            json.Objects("models", comparison.ToJson().Zip(candidates), row =>
            {
                json.Members(row.First);
                if (folding is null)
                    return;

                json.Object("validation", row.Second.Validation, json.Validation);
                json.WriteString("validationFailure", row.Second.ValidationFailure);
            })
        );
        return Tool.Done;
    }
}
