using PLreg.IO;

namespace PLreg.Tests;

public class SubsetTests
{
    private static readonly string Path = Samples.Local("language/data.csv");
    private static readonly Table Data = TableFile.Read(Path);
    private static readonly PowerLogitModel Model = new("y ~ scale(x) + h") { Lambda = 1 };

    /// <summary>The counts are those of R's table(condition, useNA = "always").</summary>
    [Theory]
    [InlineData("z > 10 & g != 'd'", 28, 20, 0)]
    [InlineData("g == \"a\" | k %in% 1:2", 24, 24, 0)]
    [InlineData("m > -1", 36, 6, 6)]
    [InlineData("m > -1 & z > 8", 31, 13, 4)]
    [InlineData("!is.na(m) & !(q %in% c('hi'))", 23, 25, 0)]
    [InlineData("flag", 20, 28, 0)]
    [InlineData("x > 0 & log(x) < 1", 27, 21, 0)]
    [InlineData("g != 'a' & z > mean(z)", 19, 29, 0)]
    [InlineData("date >= '2020-06-01'", 37, 11, 0)]
    public void Rows_are_chosen_and_counted_as_in_R(string subset, int used, int outside, int missing)
    {
        var fit = (Model with { Subset = subset }).Fit(Data);
        Assert.Equal((used, outside, missing), (fit.RowsUsed, fit.RowsOutsideSubset, fit.RowsMissing));
        SameFit(Model.Fit(Data.Select(fit.Rows.Select(row => row - 1))), fit, 1e-9);

        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        Assert.Equal((subset, fit.Summary()), (saved.Model.Subset, saved.Summary()));
    }

    [Theory]
    [InlineData("site != 'lab'")]
    [InlineData("x != 'n.d.' & y <= 1")]
    [InlineData("site != 'lab' & x > -5")]
    [InlineData("(x > -5 | site == 'a') & site != 'lab'")]
    public void Rows_outside_cause_no_errors(string subset)
    {
        const string good = "y;x;site\n0,2;1,5;a\n0,3;2,5;a\n0,25;3;b\n0,6;4;b\n0,5;5,5;a\n0,7;6;b\n";
        var model = new PowerLogitModel("y ~ x + site") { Lambda = 1 };
        SameFit(
            model.Fit(Samples.Csv(good)),
            (model with { Subset = subset }).Fit(Samples.Csv(good + "7;n.d.;lab\n")),
            1e-9
        );
    }

    [Fact]
    public void Stray_text_inside_is_named_without_that_outside()
    {
        var table = Samples.Csv("y,x,s\n.1,?,0\n.2,2,1\n.3,oops,1\n.4,4,1\n.5,5,1\n.6,7,1\n");
        var model = new PowerLogitModel("y ~ x") { Subset = "s == 1", Lambda = 1 };
        Refused(ProblemKind.BadValues, () => model.Fit(table), "has 'oops' in row 3.");
        Assert.Equal([2, 4, 5, 6], (model with { WithoutRows = [3] }).Fit(table).Rows);
    }

    [Fact]
    public void A_level_that_is_never_met_gets_a_note() =>
        Assert.Contains(
            "'q' is never 'Lo'. Did you mean 'lo'?",
            (Model with { Subset = "q != 'Lo'" }).Fit(Data).Warnings
        );

    [Theory]
    [InlineData("z > 100", ProblemKind.TooFewRows, "48 outside the subset")]
    [InlineData("g = 'a'", ProblemKind.Formula, "The subset", "'=='")]
    [InlineData("x > 0 and z > 1", ProblemKind.Formula, "'&'")]
    [InlineData("g == north", ProblemKind.UnknownColumn, "Put text in quotes")]
    [InlineData("k", ProblemKind.Formula, "not a condition")]
    [InlineData("log(x) > 0", ProblemKind.BadValues, "undefined")]
    [InlineData(" ", ProblemKind.Formula, "empty")]
    public void A_bad_subset_is_refused(string subset, ProblemKind kind, params string[] phrases) =>
        Refused(kind, () => (Model with { Subset = subset }).Fit(Data), phrases);

    [Fact]
    public void Weights_may_be_an_expression()
    {
        var table = Data.With("w", Data.Numbers("k").Select(k => (k - 1) / 2)).With("k - 1", Data.Numbers("z"));
        var fit = (Model with { Weights = "(k - 1) / 2" }).Fit(table);
        SameFit((Model with { Weights = "w" }).Fit(table), fit, 1e-9);
        Assert.Equal(8, fit.RowsExcluded);
        SameFit((Model with { Weights = "z" }).Fit(table), (Model with { Weights = "k - 1" }).Fit(table), 1e-9);
    }

    [Fact]
    public void The_tool_takes_a_subset_and_ranges_of_rows()
    {
        var json = ToolRun.Of("fit", Path, "y ~ x", "--subset", "g != 'd'", "--drop", "1-5,9", "--json").Json;
        Assert.Equal((30, 12), ((int)json["n"]!, (int)json["rowsOutsideSubset"]!));
        Assert.All(new[] { "5-1", "0-3", "1-2-3", "1-2000000000", "1.5" }, rows =>
            Assert.Contains("--drop", ToolRun.Of("fit", Path, "y ~ x", "--drop", rows).Error, StringComparison.Ordinal)
        );
    }
}
