using System.CommandLine;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

/// <summary>Options that the diagnostic commands share.</summary>
internal sealed class DiagnosticOptions
{
    private readonly Option<string?> median = Text(
        "--perturb-median",
        "TERM",
        "Measure influence by moving this term of the median part."
    );
    private readonly Option<string?> dispersion = Text(
        "--perturb-dispersion",
        "TERM",
        "Measure influence by moving this term of the dispersion part."
    );

    public Option<string?> Residual { get; } =
        Text("--residual", "NAME", "quantile (default), deviance or standardized.");

    public Option<int?> Replicates { get; } = Whole("--replicates", "The envelope's number of refits; 199 by default.");

    public IEnumerable<Option> OfPerturbation => [median, dispersion];

    public Perturbation Perturbation(ParseResult parsed) => new(parsed.GetValue(median), parsed.GetValue(dispersion));
}
