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

    public IReadOnlyList<MarginalEffect>? Effects { get; init; }

    public IReadOnlyList<MarginalEffect>? MeanEffects { get; init; }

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
            EffectsText("median", Effects),
            EffectsText("mean", MeanEffects),
            Bootstrap is null
                ? null
                : $"Bootstrap ({100 * Bootstrap.Level:G4}%): {Bootstrap.Replicates} replicates, "
                    + $"{Bootstrap.Failed} failed; resampling: {Drawn}\n"
                    + Table(
                        2,
                        ["  Part", "Term", "Std. error", "Lower", "Upper"],
                        BootstrapRows(Bootstrap)
                    )
                    + NotesText(Bootstrap.Notes),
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
                    + NotesText(Verification.Notes),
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
        json.Objects("coefficients", Fit.Coefficients.Zip(Intervals.Coefficients), pair =>
        {
            json.Term(pair.First);
            json.Number("estimate", pair.First.Estimate);
            json.Number("stdError", pair.First.StandardError);
            json.Number("z", pair.First.Z);
            json.Number("pValue", pair.First.PValue);
            json.Ends(pair.Second);
        });
        json.Objects("random", Fit.Random.Zip(Intervals.Random), pair =>
        {
            var (parameter, interval) = pair;
            json.WriteString("part", parameter.Part);
            json.WriteString("group", parameter.Group);
            json.Number("groups", parameter.Groups);
            json.WriteString("kind", parameter.Kind);
            json.Texts("terms", parameter.Terms);
            json.Number("estimate", parameter.Estimate);
            json.Number("stdError", parameter.StandardError);
            json.Ends(interval);
        });
        json.Objects("shapes", Fit.Shapes, shape =>
        {
            var ofLink = Fit.Coefficients.Zip(Intervals.Coefficients).First(pair => pair.First == shape.Coefficient).Second;
            Interval? interval = ofLink is null ? null : shape.FromLink(ofLink.Value);
            json.WriteString("name", shape.Name);
            json.Number("estimate", shape.Estimate);
            json.Number("stdError", shape.StandardError);
            json.Ends(interval);
        });
        json.Objects("smooths", Fit.Smooths, smooth =>
        {
            json.WriteString("part", smooth.Part);
            json.WriteString("term", smooth.Term);
            json.Number("edf", smooth.Edf);
            json.Number("statistic", smooth.Statistic);
            json.Number("df", smooth.DegreesOfFreedom);
            json.Number("pValue", smooth.PValue);
        });
        json.WriteString("integration", Fit.Integration?.ToString().ToLowerInvariant());
        json.WriteBoolean("reml", Fit.Model.Reml);
        json.Number("logLik", Fit.LogLikelihood);
        json.Number("aic", Fit.Aic);
        json.Number("bic", Fit.Bic);
        json.Number("pseudoR2", Fit.PseudoR2);
        json.Number("upsilon", Fit.Upsilon);
        json.Interval("lambdaInterval", LambdaInterval);
        WriteRequested(json);
        json.Texts(
            "warnings",
            [.. Intervals.Warnings, .. NotesOf(Effects), .. NotesOf(MeanEffects), .. Bootstrap?.Notes ?? []]
        );
    }

    private IEnumerable<string[]> BootstrapRows(Bootstrap bootstrap)
    {
        static string[] Row(string part, string term, double? error, Interval? interval) =>
            ["  " + part, term, Digits(error), Digits(interval?.Lower), Digits(interval?.Upper)];

        // A shape's percentiles carry over to its own scale, but its spread does not.
        string[] OfCoefficient(BootstrapInterval row) =>
            Fit.Shapes.FirstOrDefault(own => own.Coefficient == row.Coefficient) is { } shape
                ? Row(row.Coefficient.Part, shape.Name, null, shape.FromLink(row.Interval))
                : Row(row.Coefficient.Part, row.Coefficient.Term, row.StandardError, row.Interval);
        return bootstrap
            .Intervals.Select(OfCoefficient)
            .Concat(
                bootstrap.Random.Select(row =>
                    Row(row.Parameter.Part, row.Parameter.ToString(), row.StandardError, row.Interval)
                )
            );
    }

    private static IEnumerable<string> NotesOf(IEnumerable<MarginalEffect>? effects) =>
        (effects ?? []).Select(effect => effect.Note).OfType<string>().Distinct();

    private static string NotesText(IEnumerable<string> notes) =>
        string.Concat(notes.Select(note => "\nNote: " + OneLine(note)));

    private static string? EffectsText(string target, IReadOnlyList<MarginalEffect>? effects)
    {
        static string[] Row(MarginalEffect effect, string suffix) =>
            [
                $"  {effect.Column}{suffix}",
                double.IsNaN(effect.Estimate) ? "none" : Digits(effect.Estimate, 5),
                Digits(effect.StandardError),
            ];
        static string[][] Rows(MarginalEffect effect) =>
            effect.Change is { } change
                ? [Row(effect, " (slope)"), Row(change, $" (change to {change.Level})")]
                : [Row(effect, effect.Level is null ? "" : " = " + effect.Level)];
        return effects is null
            ? null
            : Table(1, [$"Average effect on the {target}", "Estimate", "Std. error"], effects.SelectMany(Rows))
                + NotesText(NotesOf(effects));
    }

    private static void WriteEffects(Utf8JsonWriter json, string name, IReadOnlyList<MarginalEffect>? effects)
    {
        void WriteNumbers(MarginalEffect effect)
        {
            json.WriteString("level", effect.Level);
            json.Number("estimate", effect.Estimate);
            json.Number("stdError", effect.StandardError);
        }

        if (effects is null)
            return;
        json.Objects(name, effects, effect =>
        {
            json.WriteString("column", effect.Column);
            WriteNumbers(effect);
            json.Object("change", effect.Change, WriteNumbers);
            json.WriteString("note", effect.Note);
        });
    }

    private void WriteRequested(Utf8JsonWriter json)
    {
        WriteEffects(json, "effects", Effects);
        WriteEffects(json, "meanEffects", MeanEffects);
        if (Bootstrap is not null)
        {
            json.Object("bootstrap", Bootstrap, bootstrap =>
            {
                json.Number("replicates", bootstrap.Replicates);
                json.Number("failed", bootstrap.Failed);
                json.WriteString("resampling", Drawn);
                json.Number("level", bootstrap.Level);
                json.Objects("intervals", bootstrap.Intervals, row =>
                {
                    json.Term(row.Coefficient);
                    json.Number("stdError", row.StandardError);
                    json.Ends(row.Interval);
                });
                json.Objects("random", bootstrap.Random, row =>
                {
                    json.WriteString("part", row.Parameter.Part);
                    json.WriteString("group", row.Parameter.Group);
                    json.WriteString("kind", row.Parameter.Kind);
                    json.Texts("terms", row.Parameter.Terms);
                    json.Number("stdError", row.StandardError);
                    json.Ends(row.Interval);
                    json.Number("undefined", row.Undefined);
                });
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
