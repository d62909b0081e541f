using System.Text.RegularExpressions;

namespace PLreg.Tests;

public class ToolTests
{
    private static readonly string[] Engel = [Samples.EngelPath, Samples.EngelFormula, "--family", "TF", "--zeta", "5"];

    [Fact]
    public void Fit_reads_standard_input_and_prints_the_summary()
    {
        var run = ToolRun.WithInput(File.ReadAllText(Samples.EngelPath), ["fit", "-", .. Engel[1..]]);
        var summary = ToolRun.InFlags(() => Samples.EngelFit.Summary());
        Assert.Equal((0, summary + "\n", ""), (run.Status, run.Output, run.Error));
    }

    [Fact]
    public void The_json_has_its_promised_fields()
    {
        var json = ToolRun
            .Of(["fit", .. Engel, "--json", "--verify", "--effects", "--bootstrap", "20"])
            .Json.AsObject();
        Assert.Equal(
            "n rowsUsed rowsMissing rowsExcluded rowsOutsideSubset converged family zeta lambda estimator intervals coefficients random shapes smooths integration reml logLik aic bic pseudoR2 upsilon lambdaInterval conditionalAic marginalR2 conditionalR2 icc rmse effects meanEffects bootstrap verification warnings",
            string.Join(' ', json.Select(member => member.Key))
        );
        Assert.Equal(
            "part term estimate stdError z pValue lower upper df adjustedStdError",
 string.Join(' ', json["coefficients"]![0]!.AsObject().Select(member => member.Key))
        );
        Assert.Equal(
            ("t", "pml", 20),
            ((string?)json["family"], (string?)json["estimator"], (int)json["bootstrap"]!["replicates"]!)
        );
        Assert.InRange((double)json["verification"]!["closedForms"]!, 0, 1e-9);
    }

    [Theory]
    [InlineData(
        "row,fitted,sigma,weight,quantileResidual,devianceResidual,standardizedResidual,hmax,totalInfluence,leverage",
        233,
        "diagnose",
        "--drop",
        "1,3"
    )]
    [InlineData(
        "row,normalScore,residual,lower,median,upper",
        235,
        "envelope",
        "--replicates",
        "9",
        "--residual",
        "deviance"
    )]
    [InlineData("lambda,logLik,penalized", 2, "profile", "--at", "0,1")]
    [InlineData("part,term,before,after,change,inStdErrors", 5, "refit", "--without", "59")]
    public void Tables_have_their_promised_columns(string header, int rows, string verb, params string[] flags)
    {
        var table = ToolRun.Of([verb, .. Engel, .. flags]).Table;
        Assert.Equal((header, rows), (string.Join(',', table.ColumnNames), table.RowCount));
    }

    [Fact]
    public void A_saved_model_predicts_and_simulates_each_input_row()
    {
        using var scratch = new Scratch();
        ToolRun.Of(["fit", .. Engel, "--save", scratch["model.json"]]).Succeeded();
        const string input = "id,income\na,500\nb,NA\nc,900\n";
        var table = ToolRun
            .WithInput(
                input,
                "predict",
                scratch["model.json"],
                "-",
                "--quantiles",
                "0.05,0.95",
                "--exceed",
                "0.7",
                "--parameters"
            )
            .Table;
        Assert.Equal(
            "row,median,medianLower,medianUpper,mean,q0.05,q0.95,exceed0.7,sigma,medianPredictor,dispersionPredictor,meanLower,meanUpper",
            string.Join(',', table.ColumnNames)
        );
        Assert.Equal(Samples.EngelFit.PredictExceedance(Samples.Csv(input), 0.7), table.Numbers("exceed0.7"));
        Assert.Equal(
            Samples.EngelFit.Simulate(Samples.Csv(input), 4),
            ToolRun.WithInput(input, "simulate", scratch["model.json"], "-", "--seed", "4").Table.Numbers("simulated")
        );
    }

    [Fact]
    public void Test_gives_both_models_the_zeta_that_the_full_one_chose()
    {
        var json = ToolRun
            .Of(
                "test",
                Samples.EngelPath,
                Samples.EngelFormula,
                "foodshare ~ log(income)",
                "--family",
                "t",
                "--reduced-lambda",
                "1",
                "--json"
            )
            .Json;
        Assert.Equal(2, (int)json["wald"]!["df"]!);
        Near(
            2 * ((double)json["logLikFull"]! - (double)json["logLikReduced"]!),
            (double)json["likelihoodRatio"]!["statistic"]!,
            1e-9
        );
    }

    [Fact]
    public void Every_commands_help_has_an_example_that_runs()
    {
        using var scratch = new Scratch();
        foreach (
            var verb in new[]
            {
                "fit",
                "diagnose",
                "envelope",
                "compare",
                "test",
                "profile",
                "refit",
                "predict",
                "simulate",
                "plot",
            }
        )
        {
            var example = ToolRun.Of(verb, "--help").Succeeded().Output.Split("Example:\n  plreg ")[1];
            var arguments = Regex
                .Matches(example, "\"[^\"]*\"|\\S+")
                .Select(match => match.Value.Trim('"'))
                .Select(word =>
                    word == "engel.csv" ? Samples.EngelPath
                    : word is "model.json" or "plots" ? scratch[word]
                    : word
                );
            Assert.NotEmpty(ToolRun.Of([.. arguments]).Succeeded().Output);
        }

        Assert.Contains(scratch[Path.Combine("plots", "envelope.svg")], Directory.GetFiles(scratch["plots"]));
    }

    [Fact]
    public void The_report_holds_the_command_that_made_it()
    {
        using var scratch = new Scratch();
        ToolRun.Of(["fit", .. Engel, "--report", scratch["fit.html"]]).Succeeded();
        Assert.Contains(
            $"&#39;{Samples.EngelFormula}&#39; --family TF --zeta 5 --report",
            File.ReadAllText(scratch["fit.html"]),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("no column 'incme'", "foodshare ~ incme")]
    [InlineData("--bogus", "foodshare ~ 1", "--bogus")]
    [InlineData("--zeta needs a number", "foodshare ~ 1", "--family", "t", "--zeta", "2,5")]
    [InlineData("zeta is -1", "foodshare ~ 1", "--family", "t", "--zeta", "-1")]
    [InlineData("two numbers", "foodshare ~ 1", "--bounds", "100")]
    [InlineData("row numbers", "foodshare ~ 1", "--drop", "0")]
    [InlineData("pml, ml", "foodshare ~ 1", "--estimator", "reml")]
    [InlineData("contradicts", "foodshare ~ 1", "--cluster", "income", "--covariance", "observed")]
    [InlineData("level is 95", "foodshare ~ 1", "--level", "95", "--json")]
    public void Bad_input_exits_with_2_and_prints_only_the_reason(string phrase, params string[] arguments)
    {
        var run = ToolRun.Of(["fit", Samples.EngelPath, .. arguments]);
        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Matches($"^error: .*{Regex.Escape(phrase)}.*\\s*$", run.Error);
    }

    [Fact]
    public void The_data_file_is_never_overwritten()
    {
        using var scratch = new Scratch();
        File.Copy(Samples.EngelPath, scratch["data.csv"]);
        Assert.Equal(2, ToolRun.Of("fit", scratch["data.csv"], "foodshare ~ 1", "--save", scratch["data.csv"]).Status);
        Assert.Equal(File.ReadAllText(Samples.EngelPath), File.ReadAllText(scratch["data.csv"]));
    }

    [Fact]
    public void No_convergence_exits_with_1_and_saves_nothing()
    {
        using var scratch = new Scratch();
        const string input = "y,g\n.1,a\n.2,a\n.4,a\n.5,a\n.6,a\n.7,a\n.3,b\n";
        var run = ToolRun.WithInput(input, "fit", "-", "y ~ g | g", "--json", "--save", scratch["model.json"]);
        Assert.Equal((1, false), (run.Status, File.Exists(scratch["model.json"])));
        Assert.Contains("\"converged\": false", run.Output, StringComparison.Ordinal);
        Assert.Equal(1, ToolRun.WithInput(input, "diagnose", "-", "y ~ g | g").Status);
    }
}
