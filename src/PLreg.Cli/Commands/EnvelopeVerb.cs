using System.CommandLine;

namespace PLreg.Cli;

internal sealed class EnvelopeVerb()
    : FittingVerb(
        "envelope",
        "Print the ordered residuals with their simulated band as CSV.",
        "engel.csv \"foodshare ~ log(income)\" --residual deviance --seed 7"
    )
{
    private readonly DiagnosticOptions diagnostics = new();

    protected override IEnumerable<Option> Own => [diagnostics.Residual, diagnostics.Replicates, Seed, Level];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (kind, replication) = (
            parsed.Choice<Residual>(diagnostics.Residual),
            Replication(parsed, parsed.GetValue(diagnostics.Replicates) ?? 199)
        );
        var fit = Announced(Fit(parsed, terminal), terminal);
        var envelope = terminal.WithProgress("Envelope", progress => fit.Envelope(kind, replication, progress));
        terminal.WriteCsv(envelope.EnvelopeTable());
        return Tool.Done;
    }
}
