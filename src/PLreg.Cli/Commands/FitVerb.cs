using System.CommandLine;
using PLreg.Charts;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

internal sealed class FitVerb()
    : FittingVerb(
        "fit",
        "Fit a model and print its summary.",
        "engel.csv \"foodshare ~ log(income) | log(income)\" --family t --save model.json"
    )
{
    /// <summary>Beyond this many rows, scoring them all would take longer than the rest of a report.</summary>
    private const int MostRowsUnasked = 20_000;

    private readonly Option<string?> intervals = Text(
        "--intervals",
        "NAME",
        "The parameters' intervals: wald, profile, or calibrated, which covers best in small samples. The default is wald, with profiles where that fails."
    );
    private readonly Option<int?> replicates = Whole(
        "--replicates",
        "The replicates for each end of a calibrated interval. More make it depend less on the seed."
    );
    private readonly Option<bool> lambdaInterval = Flag("--lambda-interval", "Print lambda's profile interval apart.");
    private readonly Option<bool> effects = Flag("--effects", "Add the average effects on the median and the mean.");
    private readonly Option<int?> bootstrap = Whole("--bootstrap", "Add percentile intervals from this many refits.");
    private readonly Option<string?> resampling = Text(
        "--resampling",
        "NAME",
        "What the bootstrap draws: parametric, rows or clusters. By default clusters if there are any, "
            + "rows if the covariance is robust, and otherwise parametric."
    );
    private readonly Option<bool> verify = Flag(
        "--verify",
        "Check the automatic derivatives against closed forms and finite differences."
    );
    private readonly FoldOptions folds = new("Add the scores of cross-validation with this many folds.");
    private readonly Option<string?> save = Text("--save", "MODEL.json", "Save the model, for predict and simulate.");
    private readonly Option<string?> report = Text("--report", "REPORT.html", "Write a one-file report with plots.");

    protected override IEnumerable<Option> Own =>
        [
            AsJson,
            Model.Covariance,
            Model.Cluster,
            intervals,
            replicates,
            lambdaInterval,
            effects,
            bootstrap,
            resampling,
            folds.Folds,
            folds.HoldOut,
            Level,
            Seed,
            verify,
            save,
            report,
        ];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (modelPath, reportPath) = (parsed.GetValue(save), parsed.GetValue(report));
        foreach (var data in Data.Paths(parsed))
            RequireDistinct(data, modelPath, reportPath);
        if (modelPath is not null)
            Files.RequireExtension(modelPath, "json");
        if (reportPath is not null)
            Files.RequireExtension(reportPath, "html");
        if (parsed.GetValue(resampling) is not null && parsed.GetValue(bootstrap) is null)
            throw new UsageException("--resampling belongs to the bootstrap. Add --bootstrap N.");

        var (drawn, method) = (ReadResampling(parsed), parsed.Choice<IntervalMethod>(intervals));
        if (parsed.GetValue(replicates) is not null && method != IntervalMethod.Calibrated)
            throw new UsageException("--replicates belongs to calibrated intervals. Add --intervals calibrated.");

        var folding = folds.IfAsked(parsed, ReadSeed(parsed));
        var (model, table) = ReadModelAndData(parsed, terminal);
        var fit = Fit(model, table, terminal);
        var results = new FitResults(Intervals(fit, method, parsed, terminal));
        if (fit.Converged)
        {
            results = results with
            {
                LambdaInterval = parsed.GetValue(lambdaInterval) ? LambdaInterval(results, terminal) : null,
                Effects = parsed.GetValue(effects)
                    ? terminal.WithProgress("Effects on the median", progress => fit.EffectTable(Quantity.Median, results.Level, progress))
                    : null,
                MeanEffects = parsed.GetValue(effects)
                    ? terminal.WithProgress("Effects on the mean", progress => fit.EffectTable(Quantity.Mean, results.Level, progress))
                    : null,
                Bootstrap = parsed.GetValue(bootstrap) is { } count
                    ? terminal.WithProgress("Bootstrap", progress =>
                        drawn is { } chosen
                            ? fit.Bootstrap(chosen, Replication(parsed, count), progress)
                            : fit.Bootstrap(Replication(parsed, count), progress)
                    )
                    : null,
                Validation = folding is null ? null : Validate(model, table, folding, terminal),
                Verification = parsed.GetValue(verify) ? fit.VerifyDerivatives() : null,
            };
        }

        if (parsed.GetValue(AsJson))
            PrintJson(results, terminal);
        else
            terminal.Output.WriteLine(results.ToText());
        terminal.Output.Flush();
        if (!fit.Converged)
        {
            terminal.Fail(
                $"The fit did not converge{((modelPath ?? reportPath) is null ? "" : ", so no file was written")}. {fit.Warnings[0]}"
            );
            return Tool.NotConverged;
        }

        if (modelPath is not null)
            ModelFile.Save(fit, modelPath);
        if (reportPath is not null)
        {
            var validation =
                results.Validation ?? TryValidate(model, table, folds.Read(parsed, ReadSeed(parsed)), terminal);
            WriteReport(results.Intervals, validation, reportPath, ReadSeed(parsed), terminal);
        }

        return Tool.Done;
    }

    /// <summary>A method of its own, so that a plain summary does not load the JSON library.</summary>
    private static void PrintJson(FitResults results, Terminal terminal) => Json.Print(terminal.Output, results.Write);

    /// <summary>A fit that did not converge has no profile, and its summary says why.</summary>
    private ParameterIntervals Intervals(ModelFit fit, IntervalMethod method, ParseResult parsed, Terminal terminal)
    {
        var (level, seed) = (ReadLevel(parsed), ReadSeed(parsed));
        return fit.Converged && method != IntervalMethod.Wald
            ? terminal.WithProgress(
                "Intervals",
                progress => fit.Intervals(method, level, seed, parsed.GetValue(replicates), progress)
            )
            : parsed.GetValue(intervals) is null ? fit.Intervals(level) : fit.Intervals(IntervalMethod.Wald, level);
    }

    private Resampling? ReadResampling(ParseResult parsed)
    {
        if (parsed.GetValue(resampling) is null)
            return null;
        var (drawn, needsClusters) = parsed.Choice(
            resampling,
            ("parametric", (Resampling.Parametric, false)),
            ("rows", (Resampling.Rows, false)),
            ("clusters", (Resampling.Rows, true))
        );
        return needsClusters && parsed.GetValue(Model.Cluster) is null
            ? throw new UsageException("--resampling clusters needs their column. Add --cluster COLUMN.")
            : drawn;
    }

    private static Interval? LambdaInterval(FitResults results, Terminal terminal)
    {
        if (results.Fit.LambdaStatus is not (LambdaStatus.Fixed or LambdaStatus.Absent))
            return results.Fit.LambdaInterval(results.Level);
        terminal.Notes(["λ is not estimated in this model, so it has no interval."]);
        return null;
    }

    /// <summary>A report has the scores unasked, so it goes on without them where they cannot be had.</summary>
    private static Validation? TryValidate(PowerLogitModel model, Table table, Folding folding, Terminal terminal)
    {
        var reason = $"Beyond {MostRowsUnasked} rows, ask for it with --folds 10.";
        try
        {
            if (table.RowCount <= MostRowsUnasked)
                return Validate(model, table, folding, terminal);
        }
        catch (PLregException refusal)
        {
            reason = refusal.Message;
        }

        terminal.Notes([$"The report has no cross-validation. {reason}"]);
        return null;
    }

    private static void WriteReport(
        ParameterIntervals found,
        Validation? validation,
        string path,
        int seed,
        Terminal terminal
    )
    {
        var fit = found.Fit;
        var gallery = terminal.WithProgress("Envelope", progress => Gallery.Of(fit, new() { Seed = seed }, progress));
        Files.WriteAtomically(path, Report.ToHtml(found, gallery, terminal.CommandLine, validation));
    }

    private static void RequireDistinct(params string?[] paths)
    {
        static string Resolved(string path) =>
            (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null)
            ?? Path.GetFullPath(path);
        if (
            paths
                .OfType<string>()
                .Where(path => path.Length > 0)
                .CountBy(Resolved)
                .FirstOrDefault(same => same.Value > 1)
                .Key is
            { } twice
        )
        {
            throw new UsageException(
                $"'{twice}' is named twice, and would be overwritten. Give the data, --save and --report different files."
            );
        }
    }
}
