using System.CommandLine;
using static PLreg.Cli.Format;

namespace PLreg.Cli;

internal sealed class TestVerb()
    : FittingVerb(
        "test",
        "Test a reduced model against a full one, by likelihood ratio and Wald.",
        "engel.csv \"foodshare ~ log(income) | log(income)\" \"foodshare ~ log(income)\""
    )
{
    private readonly Argument<string> fullFormula = new("FULL")
    {
        Description = "The full model's formula. It chooses zeta for both, if zeta is not given.",
    };
    private readonly Argument<string> reducedFormula = new("REDUCED") { Description = "The reduced model's formula." };
    private readonly Option<string?> reducedLambda = Options.Text(
        "--reduced-lambda",
        "X",
        "Fixes lambda in the reduced model only, to test that value."
    );

    protected override IEnumerable<Argument> Arguments => [Data.File, fullFormula, reducedFormula];

    protected override IEnumerable<Option> Own => [AsJson, reducedLambda, Model.Covariance, Model.Cluster];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (model, table) = (Model.Read(parsed, parsed.GetRequiredValue(fullFormula)), Data.Read(parsed, terminal));
        var full = Announced(Fit(model, table, terminal), terminal);
        var reduced = (
            full.Model with
            {
                Formula = parsed.GetRequiredValue(reducedFormula),
                Lambda = parsed.Number(reducedLambda) ?? model.Lambda,
            }
        ).Fit(table);
        var tests = full.Test(reduced);
        var testsLambda = full.Model.Lambda != reduced.Model.Lambda;
        (string Name, string Key, ChiSquaredTest? Test)[] both =
        [
            ("Likelihood ratio", "likelihoodRatio", tests.LikelihoodRatio),
            (testsLambda ? "Wald (unreliable for λ)" : "Wald", "wald", tests.Wald),
        ];
        if (parsed.GetValue(AsJson))
        {
            Json.Print(terminal.Output, json =>
            {
                json.Number("logLikFull", full.LogLikelihood);
                json.Number("logLikReduced", reduced.LogLikelihood);
                foreach (var (_, key, found) in both)
                {
                    json.Object(key, found, test =>
                    {
                        json.Number("statistic", test.Statistic);
                        json.Number("df", test.DegreesOfFreedom);
                        json.Number("pValue", test.PValue);
                    });
                }

                json.Texts("warnings", tests.Notes);
            });
            return Tool.Done;
        }

        static string[] Row(string name, ModelFit fit) =>
            [
                name,
                fit.Model.Formula,
                Digits(fit.Lambda),
                $"{fit.Coefficients.Count + fit.Random.Count + fit.Smooths.Count(smooth => smooth.Covariates.Count > 0)}",
                Decimals(fit.LogLikelihood, 3),
            ];
        terminal.Output.WriteLine(
            Table(2, ["Model", "Formula", "λ", "Parameters", "Log-lik."], [Row("Full", full), Row("Reduced", reduced)])
                + "\n"
        );
        terminal.Output.WriteLine(
            Table(
                1,
                ["Test", "Statistic", "df", "p-value"],
                both.Where(row => row.Test is not null)
                    .Select(row =>
                        new[]
                        {
                            row.Name,
                            Decimals(row.Test!.Statistic, 4),
                            $"{row.Test.DegreesOfFreedom}",
                            PValue(row.Test.PValue),
                        }
                    )
            )
        );
        terminal.Notes(tests.Notes);
        return Tool.Done;
    }
}
