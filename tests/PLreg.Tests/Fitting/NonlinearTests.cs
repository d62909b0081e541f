using PLreg.IO;

namespace PLreg.Tests;

public class NonlinearTests
{
    private static readonly Table Doses = TableFile.Read(Samples.Local("reference/dose.csv"));
    private static readonly PowerLogitModel Saturating = new("y ~ base + top * dose / (exp(half) + dose)")
    {
        Nonlinear = [("base", -1), ("top", 3), ("half", 0)],
    };

    [Fact]
    public void A_slope_at_a_dose_of_zero_is_its_limit()
    {
        var table = Samples.Simulated(80);
        table = table.With("dose", table.Numbers("x").Select((x, row) => row % 8 == 0 ? 0 : Math.Abs(x)));
        double Effect(string formula) =>
            new PowerLogitModel(formula) { Nonlinear = [("a", 0), ("b", 1)], Lambda = 2 }.Fit(table).MarginalEffects()[0].Estimate;
        Assert.True(double.IsInfinity(Effect("y ~ a + b * exp(0.5 * log(dose))")));
        Relative(Effect("y ~ a + b * dose"), Effect("y ~ a + b * exp(log(dose))"), 1e-9);
    }

    [Fact]
    public void A_word_that_is_no_numeric_column_gets_a_curves_remedies()
    {
        var (table, model) = (Doses.With("kind", Enumerable.Range(0, Doses.RowCount).Select(i => i % 2 == 0 ? "p" : "q")), Saturating with { Nonlinear = [("a", 0)] });
        Refused(ProblemKind.UnknownColumn, () => (model with { Formula = "y ~ a + b * dose" }).Fit(table), "Nonlinear = [(\"b\", 1)]");
        Refused(ProblemKind.BadValues, () => (model with { Formula = "y ~ a * kind" }).Fit(table), "a ~ kind");
    }

    public static TheoryData<string, string> Lines =>
        new()
        {
            { "t", "plain" },
            { "beta", "plain" },
            { "pe", "plain" },
            { "t", "inflated" },
            { "beta", "ordered" },
            { "t", "ordered" },
            { "t", "rounded" },
        };

    [Theory]
    [MemberData(nameof(Lines))]
    public void A_linear_model_written_as_a_nonlinear_one_gives_the_linear_results(string family, string response)
    {
        var table = response is "inflated" or "ordered" ? Samples.Inflated(160) : Samples.Simulated(160);
        var rest = response == "inflated" ? "| w | x" : "| w";
        var linear = new PowerLogitModel($"y ~ g + x {rest}")
        {
            Family = Family.Parse(family, family == "t" ? 4 : family == "pe" ? 1.1 : null),
            Boundary = response == "ordered" ? Boundary.Ordered : Boundary.Separate,
            Rounded = response == "rounded" ? 0.05 : null,
        };
        var curve = linear with { Formula = $"y ~ a + b * x {rest}", Nonlinear = [("a", 0), ("b", 0)], Parameters = ["a ~ g"] };
        var (want, got) = (linear.Fit(table), curve.Fit(table));
        SameFit(want, got, 1e-4);
        Near(want.Upsilon, got.Upsilon, 1e-5);
        Near(want.PseudoR2, got.PseudoR2, 1e-6);
        AllNear(want.Leverage(), got.Leverage(), 1e-4, "leverage");
        AllNear(want.Influence(new(null, "w")).Total, got.Influence(new(null, "w")).Total, 1e-4, "influence");
        AllNear(want.Residuals(), got.Residuals(), 1e-4, "residuals");
        AllNear(want.Sigma(), got.Sigma(), 1e-3, "sigma");
        static IEnumerable<double> Summed(FittedModel fit, Table rows) =>
            fit.PredictMedianInterval(rows).SelectMany(ends => new[] { ends.Lower, ends.Upper }).Concat(fit.PredictMean(rows));
        var few = table.Select(Enumerable.Range(0, 12));
        AllNear(Summed(want, few), Summed(ModelFile.FromJson(ModelFile.ToJson(got)), few), 1e-5, "predictions");
        static IEnumerable<double> Numbers(IEnumerable<MarginalEffect> effects) =>
            effects.OrderBy(own => own.Column, StringComparer.Ordinal).SelectMany(own => new[] { own.Estimate, own.StandardError ?? -1 });
        AllNear(Numbers(want.MeanEffects()), Numbers(got.MeanEffects()), 1e-5, "mean effects");
        AllNear(Numbers(want.MarginalEffects()), Numbers(got.MarginalEffects()), 1e-5, "effects");
    }

    [Theory]
    [InlineData("y ~ x + (1 | a)", "y ~ c + d * x + (1 | a)", "d ~ 1")]
    [InlineData("y ~ x + (0 + x | a)", "y ~ c + d * x", "d ~ 1 + (1 | a)")]
    [InlineData("y ~ x + (1 | a) + (1 | b)", "y ~ c + d * x + (1 | b)", "c ~ (1 | a)")]
    public void Random_effects_go_in_a_parameter_or_on_the_whole_curve(string linear, string curve, string parameter)
    {
        var table = Grouped.Of(15, 6, slopes: 0.4, ofB: 0.4);
        var model = new PowerLogitModel(linear) { Family = Family.StudentT(8), Lambda = 1 };
        var want = model.Fit(table);
        var got = (model with { Formula = curve, Nonlinear = [("c", 0), ("d", 1)], Parameters = [parameter] }).Fit(table);
        SameFit(want, got, 2e-3);
        AllNear(want.Random.Select(own => own.Estimate), got.Random.Select(own => own.Estimate), 1e-3);
        var few = table.Select([0, 1, 2]);
        AllNear(want.Population().PredictQuantile(few, 0.8), got.Population().PredictQuantile(few, 0.8), 1e-3);
    }

    [Fact]
    public void The_average_slope_is_that_of_the_predictions()
    {
        var fit = (Saturating with { Parameters = ["half ~ strain"] }).Fit(Doses);
        double Mean(double shift) => fit.PredictMedian(Doses.With("dose", Doses.Numbers("dose").Select(x => x + shift))).Average();
        Relative((Mean(1e-5) - Mean(-1e-5)) / 2e-5, fit.MarginalEffects()[0].Estimate, 1e-7);
    }

    [Fact]
    public void A_dose_of_zero_may_be_under_a_logarithm_or_a_power()
    {
        var table = Doses.With("dose", Doses.Numbers("dose").Select((x, i) => i < 5 ? 0 : x));
        var hill = new PowerLogitModel("y ~ base + top * dose^h / (exp(h * half) + dose^h)")
        {
            Nonlinear = [.. Saturating.Nonlinear, ("h", 1)],
        };
        SameFit(hill.Fit(table), (hill with { Formula = "y ~ base + top * plogis(h * (log(dose) - half))" }).Fit(table));
    }

    [Fact]
    public void A_parameter_fixed_by_an_offset_is_nested()
    {
        var hill = Saturating with
        {
            Formula = "y ~ base + top * dose^h / (exp(half) + dose^h)",
            Nonlinear = [.. Saturating.Nonlinear, ("h", 1)],
        };
        var (full, reduced) = (hill.Fit(Doses), (hill with { Parameters = ["h ~ 0 + offset(1)"] }).Fit(Doses));
        SameFit(Saturating.Fit(Doses), reduced);
        var h = full["median", "h"];
        Relative(Math.Pow((h.Estimate - 1) / h.StandardError!.Value, 2), full.Test(reduced).Wald!.Statistic, 1e-8);
        Refused(ProblemKind.NotNested, () => full.Test(Saturating.Fit(Doses)), "different curves");
    }

    [Fact]
    public void A_broken_line_finds_its_knot()
    {
        var (table, random) = (Samples.Simulated(200), new Random(3));
        var y = table.Numbers("x").Select(x => Grouped.Logistic(3 * Math.Max(x - 0.2, 0) + 0.4 * random.NextDouble()));
        var fit = new PowerLogitModel("y ~ a + b * pmax(x - knot, 0)") { Nonlinear = [("a", 0), ("b", 1), ("knot", 0)] }
            .Fit(table.With("y", y));
        Assert.True(fit.Converged);
        Near(0.2, fit["median", "knot"].Estimate, 3 * fit["median", "knot"].StandardError!.Value);
    }

    [Theory]
    [InlineData("y ~ a * b * dose", ProblemKind.Collinear, "cannot determine 'b'", "undone by 'a'")]
    [InlineData("y ~ a + 0 * b", ProblemKind.Collinear, "cannot determine 'b'", "does not change")]
    [InlineData("y ~ a + log(dose - 0.1 * b)", ProblemKind.BadValues, "b = 1", "undefined in row")]
    [InlineData("y ~ a * dose", ProblemKind.BadArgument, "'b'", "is not in the formula")]
    [InlineData("y ~ a + floor(b * dose)", ProblemKind.Formula, "floor", "no derivative")]
    [InlineData("y ~ a + b * dose | b", ProblemKind.Formula, "'b'", "only in the arithmetic")]
    public void What_cannot_be_fitted_is_named(string formula, ProblemKind kind, string first, string second) =>
        Refused(kind, () => new PowerLogitModel(formula) { Nonlinear = [("a", 1), ("b", 1)] }.Fit(Doses), first, second);

    [Fact]
    public void A_saved_curve_with_cutpoints_and_an_estimated_zeta_opens_whole()
    {
        var model = ModelFile.Load(Samples.Local("model-v2-curve.json"));
        Assert.Equal((Boundary.Ordered, "half ~ strain", 3), (model.Model.Boundary, model.Model.Parameters[0], model.Model.Nonlinear.Count));
        AllNear([0.169289104, 0.462025272, 9.775181439], [.. model.PredictMean(Samples.Csv("dose,strain\n0.1,a\n2,b")), model.Shapes[0].Estimate], 1e-6);
    }
}
