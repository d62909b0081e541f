using System.Text.Json;
using PLreg.ClosedForm;
using static PLreg.Cli.Format;

namespace PLreg.Cli;

/// <summary>What <c>plreg fit</c> prints, as text or as JSON.</summary>
internal sealed record FitResults(ParameterIntervals Intervals)
{
    public ModelFit Fit => Intervals.Fit;

    public double Level => Intervals.Level;

    public Interval? LambdaInterval { get; init; }

    public ResultTable? Effects { get; init; }

    public ResultTable? MeanEffects { get; init; }

    public Bootstrap? Bootstrap { get; init; }

    public Validation? Validation { get; init; }

    public Verification? Verification { get; init; }

    private string Drawn =>
        Bootstrap?.Resampling == Resampling.Parametric ? "parametric"
        : Fit.Model.Cluster is null ? "rows"
        : "clusters";

    public string ToText()
    {
        string?[] sections =
        [
            Intervals.Summary(),
            LambdaInterval is var (lower, upper)
                ? $"Profile interval of λ ({100 * Level:G6}%): {Digits(lower)} to {Digits(upper)}"
                : null,
            Effects?.ToString(),
            MeanEffects?.ToString(),
            Bootstrap?.BootstrapTable().ToString(),
            Validation?.ToString(),
            Verification is null
                ? null
                : Verification
                    + (
                        Verification.LargestFromClosedForms is { } largest
                            ? $"\nLargest disagreement with the closed forms: {largest:0.0e+00}"
                        : Verification.Notes.Count == 0 ? "\nThe paper has no closed forms for this model."
                        : ""
                    )
                    + string.Concat(Verification.Notes.Select(note => "\nNote: " + OneLine(note))),
        ];
        return string.Join("\n\n", sections.OfType<string>());
    }

    public void Write(Utf8JsonWriter json)
    {
        json.Number("n", Fit.Observations);
        json.Number("rowsUsed", Fit.RowsUsed);
        json.Number("rowsMissing", Fit.RowsMissing);
        json.Number("rowsExcluded", Fit.RowsExcluded);
        json.Number("rowsOutsideSubset", Fit.RowsOutsideSubset);
        json.WriteBoolean("converged", Fit.Converged);
        json.WriteString("family", Fit.Family);
        json.Number("zeta", Fit.Zeta);
        json.Number("lambda", Fit.Lambda);
        json.WriteString("estimator", Fit.Estimator == Estimator.MaximumLikelihood ? "ml" : "pml");
        json.WriteString("intervals", Intervals.Method.ToString().ToLowerInvariant());
        json.Table("coefficients", Intervals.CoefficientTable());
        json.Table("random", Intervals.RandomTable());
        json.Table("shapes", Intervals.ShapeTable());
        json.Table("smooths", Fit.SmoothTable());
        json.WriteString("integration", Fit.Integration?.ToString().ToLowerInvariant());
        json.WriteBoolean("reml", Fit.Model.Reml);
        json.Number("logLik", Fit.LogLikelihood);
        json.Number("aic", Fit.Aic);
        json.Number("bic", Fit.Bic);
        json.Number("pseudoR2", Fit.PseudoR2);
        json.Number("upsilon", Fit.Upsilon);
        json.Interval("lambdaInterval", LambdaInterval);
        json.Number("conditionalAic", Fit.ConditionalAic);
        json.Number("marginalR2", Fit.MarginalR2);
        json.Number("conditionalR2", Fit.ConditionalR2);
        json.Number("icc", Fit.Icc);
        json.Number("rmse", Fit.Rmse);
        WriteRequested(json);
        json.Texts(
            "warnings",
            [.. Intervals.Warnings, .. Effects.NoteTexts(), .. MeanEffects.NoteTexts(), .. Bootstrap?.Notes ?? []]
        );
    }

    private void WriteRequested(Utf8JsonWriter json)
    {
        if (Effects is not null)
            json.Table("effects", Effects);
        if (MeanEffects is not null)
            json.Table("meanEffects", MeanEffects);
        if (Bootstrap is not null)
        {
            json.Object("bootstrap", Bootstrap, bootstrap =>
            {
                json.Number("replicates", bootstrap.Replicates);
                json.Number("failed", bootstrap.Failed);
                json.WriteString("resampling", Drawn);
                json.Number("level", bootstrap.Level);
                json.Objects("intervals", bootstrap.BootstrapTable().ToJson().Take(bootstrap.Intervals.Count), json.Members);
                json.Table("random", bootstrap.RandomTable());
            });
        }

        if (Validation is not null)
            json.Object("validation", Validation, json.Validation);

        if (Verification is not null)
        {
            json.Object("verification", Verification, verification =>
            {
                json.Number("closedForms", verification.LargestFromClosedForms);
                json.Number("finiteDifferences", verification.LargestFromDifferences);
                json.Texts("notes", verification.Notes);
            });
        }
    }
}
