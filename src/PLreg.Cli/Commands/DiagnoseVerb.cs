using System.CommandLine;
using PLreg.IO;

namespace PLreg.Cli;

internal sealed class DiagnoseVerb()
    : FittingVerb(
        "diagnose",
        "Print each row's residuals, influence and leverage as CSV.",
        "engel.csv \"foodshare ~ log(income)\" --perturb-median \"log(income)\""
    )
{
    private readonly DiagnosticOptions diagnostics = new();

    protected override IEnumerable<Option> Own => [.. diagnostics.OfPerturbation, Seed];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var fit = Announced(Fit(parsed, terminal), terminal);
        Csv.Write(
            fit.Diagnostics(diagnostics.Perturbation(parsed), ReadSeed(parsed), reason =>
                terminal.Notes([reason])
            ),
            terminal.Output
        );
        return Tool.Done;
    }
}
