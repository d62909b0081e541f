using Deedle;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Ids, levels, headers and cells that are easily misread.</summary>
public class ColumnTests
{
    [Fact]
    public void Long_ids_stay_apart_as_clusters_in_files_and_frames()
    {
        var (table, model) = (Read("long-ids.csv"), new PowerLogitModel("y ~ x") { Lambda = 1, Cluster = "id" });
        var expected = (model with { Cluster = "idtext" }).Fit(table);
        SameFit(expected, model.Fit(table), 1e-12);
        SameFit(expected, model.Fit(table.ToFrame()), 1e-12);
        Assert.Equal(1700000000000000030, table.ToFrame().GetColumn<long>("id")[3]);
    }

    [Fact]
    public void Long_ids_stay_apart_as_levels()
    {
        var table = Read("long-ids.csv").Select(Enumerable.Range(0, 12));
        var model = new PowerLogitModel("y ~ factor(id)") { Lambda = 1 };
        var fit = model.Fit(table);
        SameFit((model with { Formula = "y ~ idtext" }).Fit(table), fit, 1e-12);
        Assert.Equal("factor(id)1700000000000000030", fit.Coefficients[1].Term);

        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        Assert.Equal(fit.PredictMedian(table)[3], saved.PredictMedian(Samples.Csv("id\n1700000000000000030\n"))[0]);
        Refused(ProblemKind.UnseenLevel, () => saved.PredictMedian(Samples.Csv("id\n1700000000000000031\n")));
        Assert.Equal(9, (model with { Subset = "id != '1700000000000000030'" }).Fit(table).RowsUsed);
        var unquoted = model with { Subset = "id != 1700000000000000030" };
        Refused(ProblemKind.Formula, () => unquoted.Fit(table), "in quotes");
    }

    [Fact]
    public void A_float32_is_the_decimal_that_it_stands_for()
    {
        Table frame = Frame.FromRecords([new { f = 0.2f }, new { f = 0.7f }]);
        Assert.Equal([0.2, 0.7], frame.Numbers("f"));
        Assert.Equal([0.2, double.NaN], new Table().With<float?>("f", [0.2f, null]).Numbers("f"));
        Assert.Equal([0.2], new Table().With("f", [(Half)0.2]).Numbers("f"));
    }

    [Fact]
    public void Levels_that_differ_only_in_case_or_spacing_are_named()
    {
        var note = Assert.Single(
            new PowerLogitModel("y ~ g") { Lambda = 1 }.Fit(Read("near-levels.csv")).Warnings,
            note => note.Contains("case or spacing", StringComparison.Ordinal)
        );
        Assert.All(new[] { "'Old<U+00A0>field' (1 row)", "'lake shore' (1 row)", "'Lake shore' (11 rows)" }, level =>
            Assert.Contains(level, note, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("flag")]
    [InlineData("I(flag == 'TRUE')")]
    [InlineData("I(2 * flag)")]
    [InlineData("interaction(flag, flag)")]
    public void A_model_fitted_on_TRUE_predicts_for_True(string part)
    {
        var fit = new PowerLogitModel("y ~ " + part).Fit(TableFile.Read(Samples.Local("language/data.csv")));
        Assert.All(new[] { "True\nFalse", "true\nfalse", "T\nF", "1\n0" }, cells =>
            Assert.Equal(
                fit.PredictMedian(Samples.Csv("flag\nTRUE\nFALSE\n")),
                fit.PredictMedian(Samples.Csv($"flag\n{cells}\n"))
            )
        );
    }

    [Fact]
    public void A_factor_that_looks_like_an_id_is_named()
    {
        var (table, model) = (Read("id-column.csv"), new PowerLogitModel("y ~ ."));
        var note = Assert.Single(Core.Preparation.prepare(table.Inner, model.ToCore()).Notes);
        Assert.Contains("'id' looks like an identifier: it has 1490 levels", note.ToString(), StringComparison.Ordinal);
        Refused(ProblemKind.TooFewRows, () => model.Fit(table.Select(Enumerable.Range(100, 30))), "identifier", "- id");
    }

    [Theory]
    [InlineData("y ~ .", true)]
    [InlineData("y ~ . - id", false)]
    [InlineData("y ~ .", false, "--cluster", "id")]
    public void The_tool_names_an_id_before_it_fits(string formula, bool named, params string[] options)
    {
        // The bounds stop the fit, which would be slow.
        string[] rest = [Samples.Local("faults/id-column.csv"), formula, "--bounds", "2,3", .. options];
        Assert.All([ToolRun.Of(["fit", .. rest]), ToolRun.Of(["test", .. rest, "y ~ 1"])], run =>
            Assert.Equal(named, run.Error.StartsWith("note: 'id' looks like an identifier", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void A_response_just_outside_shows_its_value() =>
        Refused(
            ProblemKind.ResponseOutOfRange,
            () => new PowerLogitModel("y ~ x").Fit(Read("just-over-one.csv")),
            "1.0000000000000002",
            "pmin(pmax(y, 0), 1)"
        );

    [Theory]
    [InlineData("0.735 2.29\n0.518 -1.2\n")]
    [InlineData("0.735,2.29\n0.518,-1.2\n")]
    [InlineData("0,735;2,29\n0,518;-1,2\n")]
    [InlineData("0,735 2,29\n0,518 -1,2\n")]
    [InlineData("#shares\n0.735\t2.29\n0.518\t-1.2\n")]
    [InlineData("0.735,2.29,a,NA,2021-03-04\n0.518,-1.2,a,1,2021-03-05\n")]
    public void A_file_without_a_header_has_numbered_columns(string text)
    {
        var table = Samples.Csv(text);
        Assert.Equal([0.735, 0.518, 2.29, -1.2], [.. table.Numbers("V1"), .. table.Numbers("V2")]);
        Assert.Contains(table.Notes, note => note.Contains("no header", StringComparison.Ordinal));
    }

    [Fact]
    public void A_header_may_have_numbers_and_options_overrule_the_guess()
    {
        Assert.Equal(["dose", "0.5"], Samples.Csv("dose,0.5\na,0.1\nb,0.2\n").ColumnNames);
        Assert.Equal(["2019", "2020"], Samples.Csv("2019,2020\n1,2\n", new() { Skip = 0 }).ColumnNames);
        Assert.Equal([0.5, 0.1], Samples.Csv("a,0.5\nb,0.1\n", new() { NoHeader = true }).Numbers("V2"));
    }

    [Theory]
    [InlineData("d.rds", "\u001F\u008B\b\0\0", ".rds", "readRDS(")]
    [InlineData("d.RData", "\u001F\u008B\b\0\0", ".RData", "load(")]
    [InlineData("d", "RDX3\nX\n\0", ".RData", "load(")]
    [InlineData("d.sav", "$FL2@(#)\0", "SPSS", "read_sav(")]
    [InlineData("d.dta", "<stata_dta><header>", "Stata", "read_dta(")]
    [InlineData("d.dta", "r\u0002\u0001\0", "Stata", "read_dta(")]
    [InlineData("d.sas7bdat", "\0\0\0\0\0\0\0\0\0\0\0\0\u00C2\u00EA\u0081`", "SAS", "read_sas(")]
    public void Other_programs_files_are_named_with_their_export(string name, string start, params string[] phrases)
    {
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch[name], System.Text.Encoding.Latin1.GetBytes(start));
        Refused(ProblemKind.BadFile, () => TableFile.Read(scratch[name]), [.. phrases, "write.csv("]);
    }

    [Fact]
    public void Error_cells_mean_the_same_in_a_workbook_and_in_CSV()
    {
        Table[] tables =
        [
            TableFile.Read(Samples.Local("error-cells.xlsx")),
            Samples.Csv("y,x,z\n0.1,1,1\n0.2,#DIV/0!,#N/A\n0.3,3,3\n0.4,4,4\n"),
        ];
        foreach (var table in tables)
        {
            Refused(ProblemKind.BadValues, () => new PowerLogitModel("y ~ x").Fit(table), "'#DIV/0!' in row 2");
            Assert.Equal([1, double.NaN, 3, 4], table.Numbers("z"));
        }
    }

    private static Table Read(string name) => TableFile.Read(Samples.Local("faults/" + name));
}
