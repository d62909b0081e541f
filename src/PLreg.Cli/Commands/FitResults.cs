using System.Text.Json;
using PLreg.ClosedForm;
using static PLreg.Cli.Format;

namespace PLreg.Cli;

/// <summary>What <c>plreg fit</c> prints, as text or as JSON.</summary>
internal sealed record FitResults(ModelFit Fit, double Level)
{
    public Interval? LambdaInterval { get; init; }

    public IReadOnlyList<MarginalEffect>? Effects { get; init; }

    public Bootstrap? Bootstrap { get; init; }

    public Verification? Verification { get; init; }

    public string ToText()
    {
        var percent = $"{100 * Level:G6}%";
        string?[] sections =
        [
            Fit.Summary(Level),
            LambdaInterval is var (lower, upper)
                ? $"Profile interval of λ ({percent}): {Digits(lower)} to {Digits(upper)}"
                : null,
            Effects is null
                ? null
                : Table(
                    1,
                    ["Average effect on the median", "Estimate", "Std. error"],
                    Effects.Select(effect =>
                        new[]
                        {
                            $"  {effect.Column}{(effect.Level is null ? "" : " = " + effect.Level)}",
                            Digits(effect.Estimate, 5),
                            Digits(effect.StandardError),
                        }
                    )
                ),
            Bootstrap is null
                ? null
                : $"Bootstrap ({percent}): {Bootstrap.Replicates} replicates, {Bootstrap.Failed} failed\n"
                    + Table(
                        2,
                        ["  Part", "Term", "Std. error", "Lower", "Upper"],
                        Bootstrap.Intervals.Select(row =>
                            new[]
                            {
                                "  " + row.Coefficient.Part,
                                row.Coefficient.Term,
                                Digits(row.StandardError),
                                Digits(row.Interval.Lower),
                                Digits(row.Interval.Upper),
                            }
                        )
                    ),
            Verification is null
                ? null
                : Verification
                    + "\n"
                    + (
                        Verification.LargestFromClosedForms is { } largest
                            ? $"Largest disagreement with the closed forms: {largest:0.0e+00}"
                            : "The paper has no closed forms for this model."
                    ),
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
        json.Objects("coefficients", Fit.Coefficients.Zip(Fit.WaldIntervals(Level)), pair =>
        {
            json.Term(pair.First);
            json.Number("estimate", pair.First.Estimate);
            json.Number("stdError", pair.First.StandardError);
            json.Number("z", pair.First.Z);
            json.Number("pValue", pair.First.PValue);
            json.Number("lower", pair.Second?.Lower);
            json.Number("upper", pair.Second?.Upper);
        });
        json.Number("logLik", Fit.LogLikelihood);
        json.Number("aic", Fit.Aic);
        json.Number("bic", Fit.Bic);
        json.Number("pseudoR2", Fit.PseudoR2);
        json.Number("upsilon", Fit.Upsilon);
        json.Interval("lambdaInterval", LambdaInterval);
        WriteRequested(json);
        json.Texts("warnings", Fit.Warnings);
    }

    private void WriteRequested(Utf8JsonWriter json)
    {
        if (Effects is not null)
        {
            json.Objects("effects", Effects, effect =>
            {
                json.WriteString("column", effect.Column);
                json.WriteString("level", effect.Level);
                json.Number("estimate", effect.Estimate);
                json.Number("stdError", effect.StandardError);
            });
        }

        if (Bootstrap is not null)
        {
            json.Object("bootstrap", Bootstrap, bootstrap =>
            {
                json.Number("replicates", bootstrap.Replicates);
                json.Number("failed", bootstrap.Failed);
                json.Objects("intervals", bootstrap.Intervals, row =>
                {
                    json.Term(row.Coefficient);
                    json.Number("stdError", row.StandardError);
                    json.Number("lower", row.Interval.Lower);
                    json.Number("upper", row.Interval.Upper);
                });
            });
        }

        if (Verification is not null)
        {
            json.Object("verification", Verification, verification =>
            {
                json.Number("closedForms", verification.LargestFromClosedForms);
                json.Number("finiteDifferences", verification.LargestFromDifferences);
            });
        }
    }
}
