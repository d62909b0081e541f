namespace PLreg.Tests;

public class BadInputTests
{
    private static readonly Table Data = Samples.Simulated(30);

    [Theory]
    [InlineData("y ~ x +", ProblemKind.Formula, "character 8", "\n  y ~ x +\n         ^")]
    [InlineData("y ~ log(x", ProblemKind.Formula, "')'")]
    [InlineData("y x", ProblemKind.Formula, "'~'", "backticks")]
    [InlineData("y ~ `x", ProblemKind.Formula, "never closed")]
    [InlineData("y ~ 2 * x", ProblemKind.Formula, "I()")]
    [InlineData("y ~ x:offset(w)", ProblemKind.Formula, "offset")]
    [InlineData("y ~ lgo(x)", ProblemKind.Formula, "Did you mean 'log'")]
    [InlineData("y ~ poly(x, 1.5)", ProblemKind.Formula, "whole number")]
    [InlineData("y ~ poly(x, dgree = 2)", ProblemKind.Formula, "x, degree, raw")]
    [InlineData("y ~ 0", ProblemKind.Formula, "no terms")]
    [InlineData("y ~ x | 1 | 1", ProblemKind.Formula, "has none")]
    [InlineData("y ~ x | 1 | 1 | 1 | 1", ProblemKind.Formula, "5 parts")]
    [InlineData("", ProblemKind.Formula, "empty")]
    [InlineData("y ~ xx", ProblemKind.UnknownColumn, "'xx'", "Did you mean 'x'")]
    [InlineData("y ~ log(x)", ProblemKind.BadValues, "'log(x)'", "rows 1, 2")]
    [InlineData("y ~ log(g)", ProblemKind.BadValues, "'g'", "'a'")]
    [InlineData("g ~ x", ProblemKind.BadValues, "'g'")]
    [InlineData("y ~ x + w + I(2 * x - w)", ProblemKind.Collinear, "'I(2 * x - w)' is collinear with 'x', 'w',")]
    [InlineData("y ~ 1 | x + I(x + 1)", ProblemKind.Collinear, "dispersion part", "with '(Intercept)', 'x'")]
    [InlineData("y ~ I(0 * x + 0.1)", ProblemKind.Collinear, "with '(Intercept)'")]
    [InlineData("y ~ I(0 * x)", ProblemKind.Collinear, "is 0 in every row")]
    [InlineData("y ~ poly(x, 27)", ProblemKind.TooFewRows, "30 parameters", "30 rows")]
    [InlineData("I(0 * y + 0.5) ~ x", ProblemKind.ConstantResponse, "0.5 in every row")]
    [InlineData("I(100 * y) ~ x", ProblemKind.ResponseOutOfRange, "percentages", "Bounds = new(0, 100)")]
    public void A_refusal_names_the_cause(string formula, ProblemKind kind, params string[] phrases) =>
        Refused(kind, () => new PowerLogitModel(formula).Fit(Data), phrases);

    [Fact]
    public void Zeros_ones_and_values_outside_are_counted_apart_with_the_formula_to_use()
    {
        var table = Data.With(
            "y",
            Data.Numbers("y")
                .Select(
                    (y, i) =>
                        i switch
                        {
                            1 or 4 => 0,
                            6 => 1,
                            9 => -0.2,
                            _ => y,
                        }
                )
        );
        var refusal = Refused(
            ProblemKind.ResponseOutOfRange,
            () => new PowerLogitModel("y ~ x").Fit(table),
            "2 values equal to 0 (rows 2, 5)",
            "1 value equal to 1 (row 7)",
            "1 value outside [0, 1] (row 10)",
            "y ~ x | 1 | 1"
        );
        Assert.Equal(["y"], refusal.Columns);
        Assert.Equal([2, 5, 7, 10], refusal.Rows);
    }

    [Fact]
    public void Bad_settings_are_refused()
    {
        var model = new PowerLogitModel("y ~ x");
        Assert.All(new[] { 0, -1, double.NaN, double.PositiveInfinity }, zeta =>
            Refused(ProblemKind.BadArgument, () => Family.StudentT(zeta), "zeta", "positive")
        );
        Refused(ProblemKind.BadArgument, () => Family.Parse("normal", 3), "no zeta");
        Refused(ProblemKind.BadArgument, () => Family.Parse("slahs"), "Did you mean 'slash'");
        Refused(ProblemKind.BadArgument, () => (model with { Lambda = -1 }).Fit(Data), "lambda is -1");
        Refused(ProblemKind.BadArgument, () => (model with { Lambda = 1, Family = Family.Beta }).Fit(Data), "has none");
        Refused(ProblemKind.BadArgument, () => (model with { Bounds = new(1, 0) }).Fit(Data), "bounds");
        Refused(ProblemKind.BadArgument, () => (model with { WithoutRows = [31] }).Fit(Data), "1 to 30");
        Refused(ProblemKind.BadValues, () => (model with { Weights = "w" }).Fit(Data), "negative");
        Refused(ProblemKind.BadValues, () => Data.With("short", [1.0]), "'short' has 1");
        Refused(
            ProblemKind.BadValues,
            () => model.Fit(Data.With("x", Data.Numbers("x").Select((x, i) => i == 2 ? double.PositiveInfinity : x))),
            "row 3"
        );
        Refused(
            ProblemKind.TooFewRows,
            () => model.Fit(Data.With("x", Data.Numbers("x").Select(_ => double.NaN))),
            "'x' is missing in 30"
        );
    }

    [Fact]
    public void Sizes_past_the_limits_are_refused_before_memory_is_taken()
    {
        var wide = Samples
            .Simulated(3000)
            .With("id", Enumerable.Range(0, 3000).Select(i => $"id{i}"));
        string[] formulas =
        [
            "y ~ x" + string.Concat(Enumerable.Repeat(" + x", 20_000)),
            $"y ~ {new string('(', 5000)}x{new string(')', 5000)}",
            $"y ~ {new string('-', 5000)}x",
            "y ~ " + string.Join('*', Enumerable.Range(1, 40).Select(k => $"I(x + {k})")),
            "y ~ id:factor(x)",
            "y ~ id:poly(x, 100):poly(w, 100)",
            "y ~ poly(x, 100):poly(w, 100)",
        ];
        foreach (var formula in formulas)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            Refused(ProblemKind.TooLarge, () => new PowerLogitModel(formula).Fit(wide), "limit");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 30_000_000);
        }

        var ids = Enumerable.Range(0, 100_001).Select(row => (double)row).ToArray();
        var table = new Table().With("id", ids).With("y", ids.Select(id => 0.1 + id / 2e5));
        Refused(ProblemKind.TooLarge, () => new PowerLogitModel("y ~ factor(id)").Fit(table), "100000 levels");
    }
}
