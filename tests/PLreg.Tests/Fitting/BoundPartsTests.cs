using PLreg.IO;

namespace PLreg.Tests;

public class BoundPartsTests
{
    private static readonly Table OneOne = TableFile.Read(Samples.Local("faults/one-one.csv"));

    [Fact]
    public void A_single_one_does_not_stop_the_zeros_from_being_modelled()
    {
        Refused(ProblemKind.Separation, () => new PowerLogitModel("y ~ h | 1 | h").Fit(OneOne), "ones", "apart");
        var fit = new PowerLogitModel("y ~ h | 1 | h | 1").Fit(OneOne);
        Assert.Equal(
            ["zero (Intercept)", "zero hv", "one (Intercept)"],
            fit.Coefficients.TakeLast(3).Select(row => $"{row.Part} {row.Term}")
        );

        // The odds of a one are the same in both levels, so they are the pooled ones; the zeros are saturated.
        var (y, isV) = (
            OneOne.Numbers("y"),
            OneOne.ToFrame().GetColumn<string>("h").Values.Select(h => h == "v").ToArray()
        );
        var odds = y.Count(value => value == 1) / (double)y.Count(value => value is > 0 and < 1);
        double LogOdds(bool level)
        {
            var own = y.Where((_, row) => isV[row] == level).ToArray();
            return Math.Log(own.Count(value => value == 0) * (1 + odds) / own.Count(value => value > 0));
        }
        Near(Math.Log(odds), fit["one", "(Intercept)"].Estimate, 1e-6);
        Near(LogOdds(false), fit["zero", "(Intercept)"].Estimate, 1e-6);
        Near(LogOdds(true) - LogOdds(false), fit["zero", "hv"].Estimate, 1e-6);

        var loaded = ModelFile.FromJson(ModelFile.ToJson(fit));
        Assert.Equal(fit.PredictMean(OneOne), loaded.PredictMean(OneOne));
        Assert.Equal(1, fit.Test(new PowerLogitModel("y ~ h | 1 | 1").Fit(OneOne)).Wald!.DegreesOfFreedom);
        Assert.Contains("log(P(1) / P(between))", Charts.Report.ToHtml(fit), StringComparison.Ordinal);
    }

    [Fact]
    public void Two_equal_parts_are_the_shared_one()
    {
        var table = Samples.Inflated(300);
        SameFit(
            new PowerLogitModel("y ~ x | 1 | x + offset(w)").Fit(table),
            new PowerLogitModel("y ~ x | 1 | x + offset(w) | x + offset(w)").Fit(table)
        );
    }

    [Fact]
    public void A_part_for_a_bound_that_never_occurs_is_refused() =>
        Refused(
            ProblemKind.Formula,
            () => new PowerLogitModel("y ~ x | 1 | x | 1").Fit(TableFile.Read(Samples.Local("faults/many-zeros.csv"))),
            "is never 1"
        );

    [Theory]
    [InlineData("y ~ g | 1 | 1", "Level 'c' of 'g' has no response between the bounds, so the median")]
    [InlineData("y ~ x | g | 1", "Level 'c' of 'g' has no response between the bounds, so the dispersion")]
    [InlineData("y ~ relevel(g, ref = 'c') | 1 | 1", "Level 'c' of")]
    [InlineData("y ~ 0 + g:h | 1 | 1", "Levels 'c:u', 'c:v' of 'g:h' have no response")]
    public void A_level_with_only_zeros_is_named(string formula, string message) =>
        Refused(
            ProblemKind.Collinear,
            () => new PowerLogitModel(formula).Fit(TableFile.Read(Samples.Local("faults/control-all-zero.csv"))),
            message
        );
}
