using System.CommandLine;
using PLreg.Charts;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

internal sealed class PlotVerb()
    : FittingVerb(
        "plot",
        "Write every plot of a fit as SVG files.",
        "engel.csv \"foodshare ~ log(income) | log(income)\" --out plots --versus beta"
    )
{
    private readonly DiagnosticOptions diagnostics = new();
    private readonly Option<string> folder = new("--out")
    {
        Description = "The folder, which is made if need be.",
        HelpName = "FOLDER",
        Required = true,
    };
    private readonly Option<string[]> along = Repeated(
        "--along",
        "COLUMN",
        "A covariate to plot the fit along; the first four by default."
    );
    private readonly Option<string?> without = Text(
        "--without",
        "ROWS",
        "Overlay the median refitted without these rows."
    );
    private readonly Option<string[]> versus = Repeated(
        "--versus",
        "FAMILY",
        "Add another family to the distribution plots."
    );

    protected override IEnumerable<Option> Own =>
        [
            folder,
            along,
            without,
            versus,
            diagnostics.Residual,
            diagnostics.Replicates,
            Seed,
            .. diagnostics.OfPerturbation,
        ];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var target = Folder(parsed);
        var (model, table) = ReadModelAndData(parsed, terminal);
        var fit = Announced(Fit(model, table, terminal), terminal);
        var options = new GalleryOptions
        {
            Residual = parsed.Choice<Residual>(diagnostics.Residual),
            Replicates = parsed.GetValue(diagnostics.Replicates),
            Seed = ReadSeed(parsed),
            Perturbation = diagnostics.Perturbation(parsed),
            Covariates = parsed.GetValue(along) is { Length: > 0 } named ? named : null,
            Without = parsed.Rows(without),
            Others =
            [
                .. (parsed.GetValue(versus) ?? []).Select(name =>
                    Fit(model with { Family = Family.Parse(name), Lambda = null }, table, terminal)
                ),
            ],
        };
        var gallery = terminal.WithProgress("Envelope", progress => Gallery.Of(fit, options, progress));
        Directory.CreateDirectory(target);
        foreach (var figure in gallery.Figures)
        {
            var path = Path.Combine(target, figure.Name + ".svg");
            Files.WriteAtomically(path, Svg.Render(figure.Plot) + "\n");
            terminal.Output.WriteLine(path);
        }

        terminal.Notes(gallery.Notes);
        return Tool.Done;
    }

    private string Folder(ParseResult parsed)
    {
        var given = parsed.GetRequiredValue(folder);
        if (given.Length == 0)
            throw new UsageException("--out needs a folder's name.");

        string[] pictures = [".svg", ".png", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".html"];
        return Directory.Exists(given) || !pictures.Contains(Path.GetExtension(given).ToLowerInvariant())
            ? given
            : throw new UsageException(
                $"--out names a folder, which gets an SVG file for each plot, but '{given}' is named like one file. Give a name such as plots."
            );
    }
}
