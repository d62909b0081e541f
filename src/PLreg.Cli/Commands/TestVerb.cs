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
    private readonly Option<int?> bootstrap = Options.Whole(
        "--bootstrap",
        "Add the likelihood ratio's p-value from this many sets of responses drawn from the reduced model."
    );

    private readonly Option<string[]> reducedParameter = Options.Repeated(
        "--reduced-parameter",
        "FORMULA",
        "A nonlinear parameter's formula in the reduced model only, such as \"a ~ 1\"."
    );

    protected override IEnumerable<Argument> Arguments => [Data.File, fullFormula, reducedFormula];

    protected override IEnumerable<Option> Own =>
        [AsJson, reducedLambda, reducedParameter, bootstrap, Seed, Model.Covariance, Model.Cluster];

    private static string[] Replaced(IEnumerable<string> formulas, string[] replacements)
    {
        static string Subject(string formula) => formula.Split('~')[0].Trim();
        return [.. formulas.Where(own => !replacements.Select(Subject).Contains(Subject(own))), .. replacements];
    }

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (model, table) = (Model.Read(parsed, parsed.GetRequiredValue(fullFormula)), Data.Read(parsed, terminal));
        terminal.Notes(model.NotesBeforeFit(table));
        var full = Announced(Fit(model, table, terminal), terminal);
        var reduced = (
            full.Model with
            {
                Formula = parsed.GetRequiredValue(reducedFormula),
                Lambda = parsed.Number(reducedLambda) ?? model.Lambda,
                Parameters = Replaced(model.Parameters, parsed.GetValue(reducedParameter) ?? []),
            }
        ).Fit(table);
        var methods = (full.Integration, reduced.Integration);
        var alike = ModelFit.IntegratedAlike(full, reduced);
        (full, reduced) = (alike[0], alike[1]);
        string[] refitted =
            methods == (full.Integration, reduced.Integration)
                ? []
                : ["One model needs Laplace's method, so both are integrated by it, and its error cancels."];

        var tests = full.TestTable(reduced);
        var simulated = parsed.GetValue(bootstrap) is { } count
            ? terminal.WithProgress(
                "Bootstrap",
                progress => full.BootstrapTest(reduced, new(count, ReadSeed(parsed)), progress)
            )
            : null;
        string[] notes = [.. refitted, .. tests.NoteTexts(), .. simulated?.Notes ?? []];
        if (parsed.GetValue(AsJson))
        {
            Json.Print(terminal.Output, json =>
            {
                json.Number("logLikFull", full.LogLikelihood);
                json.Number("logLikReduced", reduced.LogLikelihood);
                json.Named(tests, "likelihoodRatio", "wald");
                if (simulated is not null)
                {
                    json.Object("bootstrap", simulated, test =>
                    {
                        json.Number("statistic", test.Statistic);
                        json.Number("pValue", test.PValue);
                        json.Number("replicates", test.Replicates);
                        json.Number("failed", test.Failed);
                    });
                }

                json.Texts("warnings", notes);
            });
            return Tool.Done;
        }

        terminal.Output.WriteLine(ResultTables.ModelTable(("Full", full), ("Reduced", reduced)).Text + "\n");
        terminal.Output.WriteLine(tests.Text);
        if (simulated is not null)
        {
            terminal.Output.WriteLine(
                $"\nBootstrap p-value of the likelihood ratio: {PValue(simulated.PValue)} "
                    + $"({simulated.Replicates} replicates, {simulated.Failed} failed)"
            );
        }

        terminal.Notes(notes);
        return Tool.Done;
    }
}
