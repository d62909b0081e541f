using System.CommandLine;
using System.Text.Json;
using static PLreg.Cli.Format;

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
        if (parsed.GetValue(AsJson))
        {
            Json.Print(terminal.Output, json => json.Objects("models", candidates, row => Write(json, row, folding)));
            return Tool.Done;
        }

        terminal.Output.WriteLine(folding is null ? ByAic(candidates) : ByLogScore(candidates));
        terminal.Notes(Notes(candidates));
        return Tool.Done;
    }

    private static void Write(Utf8JsonWriter json, Candidate candidate, Folding? folding)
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
        if (folding is null)
            return;

        json.Number("validationRank", candidate.ValidationRank);
        json.Score("logScoreDifference", candidate.LogScoreDifference);
        json.Object("validation", candidate.Validation, json.Validation);
        json.WriteString("validationFailure", candidate.ValidationFailure);
    }

    private static string ByAic(IEnumerable<Candidate> candidates) =>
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
        );

    private static string ByLogScore(IEnumerable<Candidate> candidates)
    {
        static string Percent(Score? share) => share is { } found ? Decimals(100 * found.Estimate, 1) : "";
        return Table(
            1,
            ["Model", "ζ", "λ", "Log score", "Rank", "To best", "Std. error", "CRPS", "50%", "90%", "AIC rank"],
            candidates.Select(row =>
                new[]
                {
                    row.Label,
                    Digits(row.Fit?.Zeta),
                    Digits(row.Fit?.Lambda),
                    row.Validation is null ? "failed" : Decimals(row.Validation.LogScore.Estimate, 4),
                    $"{row.ValidationRank}",
                    Decimals(row.LogScoreDifference?.Estimate, 4),
                    row.ValidationRank == 1 ? "" : Digits(row.LogScoreDifference?.StandardError, 2),
                    Digits(row.Validation?.Crps?.Estimate),
                    Percent(row.Validation?.Coverage50),
                    Percent(row.Validation?.Coverage90),
                    $"{row.AicRank}",
                }
            )
        );
    }

    private static IEnumerable<string> Notes(IReadOnlyList<Candidate> candidates)
    {
        static IEnumerable<string> Common(IEnumerable<IEnumerable<string>?> notes) =>
            notes.OfType<IEnumerable<string>>().Aggregate(Enumerable.Intersect);

        var best = candidates[0].Fit!;
        var criterion = best.FigureData.Limits is null ? "Υ" : "the likelihood";
        yield return $"{best.RowsUsed} rows used, and {best.RowsMissing} left out for missing values. "
            + $"Each ζ was chosen by {criterion}, and the AIC does not count it.";
        if (candidates[0].Validation is { } validation)
        {
            yield return $"The scores are from {validation.Method}. Each fold chose ζ again; the ζ and λ shown are those of all the rows.";
            foreach (var note in Common(candidates.Select(row => row.Validation?.Notes)))
                yield return note;
        }

        var atEnd = candidates
            .Where(row =>
                row.Fit is { ZetaCurve: [var first, .., var last], Zeta: var zeta }
                && (zeta == first.Zeta || zeta == last.Zeta)
            )
            .ToArray();
        if (atEnd.Length > 0)
            yield return $"ζ is at an end of its range for {string.Join(", ", atEnd.Select(row => row.Label))}.";
        foreach (var warning in Common(candidates.Select(row => row.Fit?.Warnings)))
            yield return warning;
        foreach (var row in candidates.Where(row => (row.Failure ?? row.ValidationFailure) is not null))
            yield return $"{row.Label} failed. {row.Failure ?? row.ValidationFailure}";
    }
}
