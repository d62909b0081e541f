using PLreg.IO;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>Advice applies to the case in hand, and following it works.</summary>
public class AdviceTests
{
    private static Table Read(string name) => TableFile.Read(Samples.Local($"faults/{name}.csv"));

    private static PowerLogitModel Beta(string formula) => new(formula) { Family = Family.Beta };

    [Theory]
    [InlineData("beta", "precision is 1.5E+08 in row 1,")]
    [InlineData("normal", "dispersion is 0.00014 in row 1,")]
    public void A_row_that_outweighs_all_the_others_is_named(string family, string phrase)
    {
        var model = new PowerLogitModel("y ~ x | z") { Family = Family.Parse(family) };
        Assert.Contains(model.Fit(Read("spike")).Warnings, note => note.Contains(phrase, StringComparison.Ordinal));

        var without = (model with { WithoutRows = [1] }).Fit(Read("spike"));
        Assert.DoesNotContain(without.Warnings, note => note.Contains("outweighs", StringComparison.Ordinal));
        Assert.InRange(without.Coefficients[1].StandardError!.Value, 0.06, 0.075);
    }

    [Fact]
    public void Such_a_row_keeps_its_number_beside_zeros_and_dropped_rows()
    {
        var table = Read("spike").Select([.. Enumerable.Range(1, 39), 0]);
        table = table.With("y", table.Numbers("y").Select((y, row) => row < 3 ? 0 : y));
        var fit = (Beta("y ~ x | z | 1") with { WithoutRows = [7] }).Fit(table);
        Assert.Contains(fit.Warnings, note => note.Contains("in row 40,", StringComparison.Ordinal));
    }

    [Fact]
    public void A_comparison_of_families_names_such_a_row_once()
    {
        var notes = new PowerLogitModel("y ~ x | z").CompareFamilies(Read("spike")).ComparisonTable().Notes;
        Assert.Single(notes, note => note.Text.Contains("in row 1,", StringComparison.Ordinal));
    }

    [Fact]
    public void Weights_that_let_a_series_fit_copies_exactly_are_named()
    {
        var random = new Random(1);
        var times = Enumerable.Range(0, 60).Select(time => (double)time).ToArray();
        var table = new Table()
            .With("y", Array.ConvertAll(times, time => 0.4 + 0.2 * Math.Sin(time / 5) + 0.2 * random.NextDouble()))
            .With("t", times);
        IReadOnlyList<string> Warnings(double unit) =>
            new PowerLogitModel("y ~ ar1(t)") { Lambda = 1, Weights = "w" }
                .Fit(table.With("w", Array.ConvertAll(times, time => unit * (1 + time % 2 * 2))))
                .Warnings;

        Assert.Contains(Warnings(1), note => note.Contains("divide them by their mean", StringComparison.Ordinal));
        Assert.DoesNotContain(Warnings(0.5), note => note.Contains("its boundary", StringComparison.Ordinal));
    }

    [Fact]
    public void Copies_of_such_a_row_are_named_too()
    {
        var fit = Beta("y ~ x | z").Fit(Read("spike").Select([0, 0, 0, 0, .. Enumerable.Range(0, 40)]));
        Assert.Contains(fit.Warnings, note => note.Contains("in rows 1, 2, 3, 4, 5,", StringComparison.Ordinal));
    }

    [Fact]
    public void A_search_that_one_row_defeats_names_that_row()
    {
        // The row's precision is lost to rounding, which decides whether the search fails at its start or later.
        var run = ToolRun.Of("fit", Samples.Local("faults/no-start.csv"), "y ~ x | z + (1 | g)", "--family", "beta");
        Assert.Matches("^error: The (search found no start|fit did not converge)", run.Error);
        Assert.Contains("in row 1,", run.Output + run.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("offset", run.Output + run.Error, StringComparison.Ordinal);

        var model = Beta("y ~ x | z + (1 | g)");
        Assert.True((model with { WithoutRows = [1] }).Fit(Read("no-start")).Converged);
    }

    [Theory]
    [InlineData("y ~ region + (1 | region/site)")]
    [InlineData("y ~ relevel(region, ref = 's') + (1 | region/site)")]
    [InlineData("y ~ factor(region) + (1 | region/site)")]
    [InlineData("y ~ region + (1 | region) + (1 | region:site)")]
    public void Groups_within_a_fixed_factor_are_fitted_and_saved(string formula)
    {
        var table = Read("regions");
        var fit = (Beta(formula) with { Integration = Integration.Laplace }).Fit(table);
        Near(52.256, fit.LogLikelihood, 1e-3);
        Assert.Equal("region:site", Assert.Single(fit.Random).Group);
        Assert.Contains(fit.Warnings, note => note.Contains("(1 | region) no variance", StringComparison.Ordinal));

        using var scratch = new Scratch();
        ModelFile.Save(fit, scratch["model.json"]);
        var saved = ModelFile.Load(scratch["model.json"]);
        AllNear(fit.PredictMean(table), saved.PredictMean(table), 1e-14);
        AllNear(fit.Population().PredictMean(table), saved.Population().PredictMean(table), 1e-14);
    }

    [Fact]
    public void Advice_on_groups_within_a_fixed_factor_works()
    {
        var table = Read("regions");
        Refused(ProblemKind.Collinear, () => Beta("y ~ region + (x | region/site)").Fit(table), "keep (1 + x | region:site) alone");

        var full = Beta("y ~ region + x + (1 | region/site)").Fit(table);
        Refused(ProblemKind.NotNested, () => full.Test(Beta("y ~ (1 | region/site)").Fit(table)), "terms: (1 | region:site).");
        Assert.True(full.Test(Beta("y ~ (1 | region:site)").Fit(table)).LikelihoodRatio.Statistic > 0);
    }

    [Fact]
    public void A_fixed_factor_that_is_the_only_group_is_still_refused() =>
        Refused(ProblemKind.Collinear, () => Beta("y ~ region + (1 | region)").Fit(Read("regions")), "Remove one");

    [Theory]
    [InlineData("y ~ mo(x)", "s(x)")]
    [InlineData("y ~ ou(x + 0 | x)", "ar1(time | group)")]
    [InlineData("y ~ exp(x + 0 | x)", "s(x, z)")]
    [InlineData("y ~ cs(x | x)", "(1 | group/f)")]
    [InlineData("y ~ zq(x)", "There is no function 'zq'. Make it")]
    public void A_term_from_another_package_gets_advice_of_its_own(string formula, string advice) =>
        Refused(ProblemKind.Formula, () => Beta(formula).Fit(Read("bend")), advice);

    [Theory]
    [InlineData("BE", "Use beta,")]
    [InlineData("ordbeta", "ordered boundaries")]
    [InlineData("GA", "'GA'. Use one of")]
    public void A_family_from_another_package_is_not_taken_for_a_typing_error(string name, string advice) =>
        Refused(ProblemKind.BadArgument, () => Family.Parse(name), advice);

    [Fact]
    public void A_prediction_without_a_group_points_to_the_population()
    {
        var fit = Beta("y ~ x + (1 | site)").Fit(Read("regions"));
        var rows = Samples.Csv("x,site\n0.5,1\n0.5,\n,2\n");
        Assert.Collection(
            fit.PredictionNotes(rows),
            note => Assert.Equal("'x' is missing in row 3, so there is no prediction there.", note),
            note => Assert.Matches("^'site' is missing in row 2.*[Pp]opulation", note)
        );
        Assert.True(double.IsFinite(fit.Population().PredictMedian(rows)[1]));
        Refused(ProblemKind.UnknownColumn, () => fit.PredictMedian(Samples.Csv("x\n0.5\n")), "opulation");
    }
}
