using System.CommandLine;

namespace PLreg.Cli;

internal sealed class TermsVerb()
    : FittingVerb(
        "terms",
        "Test each term in each part (type II), by Wald and likelihood ratio.",
        "trial.csv \"cover ~ soil * water + light\""
    )
{
    private readonly Option<bool> waldOnly = Options.Flag(
        "--wald-only",
        "Leave out the likelihood ratios, which take one or two refits for each term."
    );

    protected override IEnumerable<Option> Own => [AsJson, waldOnly, Model.Covariance, Model.Cluster];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var fit = Announced(Fit(parsed, terminal), terminal);
        var table = terminal.WithProgress("Refitting", progress => fit.TestTerms(!parsed.GetValue(waldOnly), progress));
        if (!parsed.GetValue(AsJson))
        {
            terminal.Output.WriteLine(table.Summary());
            return Tool.Done;
        }

        Json.Print(terminal.Output, json =>
        {
            json.Table("terms", table.TestTable());
            json.Texts("warnings", table.Notes);
        });
        return Tool.Done;
    }
}
