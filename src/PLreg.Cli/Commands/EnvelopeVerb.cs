using System.CommandLine;
using PLreg.IO;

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
        Csv.Write(
            ["row", "normalScore", "residual", "lower", "median", "upper"],
            envelope.Points.Select(point =>
                new object[] { point.Row, point.NormalScore, point.Residual, point.Lower, point.Median, point.Upper }
            ),
            terminal.Output
        );

        var outside = envelope.Points.Count(point => point.Residual < point.Lower || point.Residual > point.Upper);
        terminal.Notes([
            $"{outside} of {envelope.Points.Count} residuals are outside the band. {envelope.Failed} of {envelope.Replicates} replicates failed.",
            .. envelope.Notes,
        ]);
        return Tool.Done;
    }
}
