using System.CommandLine;
using static PLreg.Cli.Format;

namespace PLreg.Cli;

internal sealed class CompareVerb()
    : FittingVerb(
        "compare",
        "Rank the power logit, GJS, log-log and beta families by AIC and Υ.",
        "engel.csv \"foodshare ~ log(income) | log(income)\""
    )
{
    protected override IEnumerable<Option> Own => [AsJson];

    protected override IEnumerable<Option> Accepted => [.. Own, .. Model.Shared];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (model, table) = (ReadModel(parsed), Data.Read(parsed, terminal));
        var candidates = terminal.WithProgress("Comparing", progress => model.CompareFamilies(table, progress));
        if (parsed.GetValue(AsJson))
        {
            Json.Print(terminal.Output, json => json.Objects("models", candidates, candidate =>
                {
                    json.WriteString("label", candidate.Label);
                    json.WriteBoolean("converged", candidate.Fit is not null);
                    json.WriteString("family", candidate.Fit?.Family);
                    json.Number("zeta", candidate.Fit?.Zeta);
                    json.Number("lambda", candidate.Fit?.Lambda);
                    json.Number("n", candidate.Fit?.Observations);
                    json.Number("logLik", candidate.Fit?.LogLikelihood);
                    json.Number("aic", candidate.Fit?.Aic);
                    json.Number("bic", candidate.Fit?.Bic);
                    json.Number("upsilon", candidate.Fit?.Upsilon);
                    json.Number("aicRank", candidate.AicRank);
                    json.Number("upsilonRank", candidate.UpsilonRank);
                    json.Texts("warnings", candidate.Fit?.Warnings ?? [candidate.Failure!]);
                }));
            return Tool.Done;
        }

        terminal.Output.WriteLine(
            Table(
                1,
                ["Model", "ζ", "λ", "Log-lik.", "AIC", "Rank", "Υ", "Rank"],
                candidates.Select(row =>
                    new[]
                    {
                        row.Label,
                        Digits(row.Fit?.Zeta),
                        Digits(row.Fit?.Lambda),
                        Decimals(row.Fit?.LogLikelihood, 2),
                        row.Fit is null ? "failed" : Decimals(row.Fit.Aic, 2),
                        $"{row.AicRank}",
                        Decimals(row.Fit?.Upsilon, 4),
                        $"{row.UpsilonRank}",
                    }
                )
            )
        );

        var best = candidates[0].Fit!;
        var atEnd = candidates
            .Where(row =>
                row.Fit is { ZetaCurve: [var first, .., var last], Zeta: var zeta }
                && (zeta == first.Zeta || zeta == last.Zeta)
            )
            .ToArray();
        terminal.Notes([
            $"{best.RowsUsed} rows used, and {best.RowsMissing} left out for missing values. Each ζ was chosen by Υ, and the AIC does not count it.",
        ]);
        terminal.Notes(
            atEnd.Length == 0
                ? []
                : [$"ζ is at an end of its range for {string.Join(", ", atEnd.Select(row => row.Label))}."]
        );
        var warnings = candidates.Select(row => row.Fit?.Warnings).OfType<IReadOnlyList<string>>().ToArray();
        terminal.Notes(warnings[0].Where(warning => warnings.All(others => others.Contains(warning))));
        terminal.Notes(candidates.Where(row => row.Fit is null).Select(row => $"{row.Label} failed. {row.Failure}"));
        return Tool.Done;
    }
}
