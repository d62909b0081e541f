using System.CommandLine;

namespace PLreg.Cli;

internal sealed class RefitVerb()
    : FittingVerb(
        "refit",
        "Print how each estimate changes without some rows, as CSV.",
        "engel.csv \"foodshare ~ log(income)\" --without 59,138"
    )
{
    private readonly Option<string?> without = new("--without")
    {
        Description = "The row numbers, such as 15,16.",
        HelpName = "ROWS",
        Required = true,
    };

    protected override IEnumerable<Option> Own => [without];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var deletion = Announced(Fit(parsed, terminal), terminal).RefitWithout(parsed.Rows(without));
        terminal.WriteCsv(deletion.ChangeTable());
        return deletion.Fit.Converged ? Tool.Done : Tool.NotConverged;
    }
}
