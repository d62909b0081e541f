namespace PLreg.Tests;

/// <summary>Expected names and bases are those of R 4.2's model.matrix, poly and ns.</summary>
public class FormulaTests
{
    private static readonly double[] X = [1, 2.5, 3, 4.2, 7, 7.5, 9, 12, 13, 20, 21, 22.5];

    private static readonly Table Data = new Table()
        .With("y", X.Select(x => x / 30))
        .With("x", X)
        .With("my x", X)
        .With("g", X.Select((_, i) => "bAc"[i % 3].ToString()))
        .With("h", X.Select((_, i) => i < 6 ? "u" : "v"))
        .With("z", [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]);

    [Theory]
    [InlineData("x*g", "(Intercept) ; x ; gb ; gc ; x:gb ; x:gc")]
    [InlineData("g:x", "(Intercept) ; gA:x ; gb:x ; gc:x")]
    [InlineData("x+g:x", "(Intercept) ; x ; x:gb ; x:gc")]
    [InlineData("0+g+h", "gA ; gb ; gc ; hv")]
    [InlineData("0+x+g:h", "x ; gA:hu ; gb:hu ; gc:hu ; gA:hv ; gb:hv ; gc:hv")]
    [InlineData("g*h-g:h", "(Intercept) ; gb ; gc ; hv")]
    [InlineData("(x+z+h)^2", "(Intercept) ; x ; z ; hv ; x:z ; x:hv ; z:hv")]
    [InlineData("g/x", "(Intercept) ; gb ; gc ; gA:x ; gb:x ; gc:x")]
    [InlineData("h:g+g", "(Intercept) ; gb ; gc ; hv:gA ; hv:gb ; hv:gc")]
    [InlineData("z:x+x-1", "x ; z:x")]
    [InlineData("log(x+1)+I(x^2)+I(x/2*z)+sqrt(z)", "(Intercept) ; log(x + 1) ; I(x^2) ; I(x/2 * z) ; sqrt(z)")]
    [InlineData("poly(x,2):h", "(Intercept) ; poly(x, 2)1:hu ; poly(x, 2)2:hu ; poly(x, 2)1:hv ; poly(x, 2)2:hv")]
    [InlineData("ns(x,df=3)", "(Intercept) ; ns(x, df = 3)1 ; ns(x, df = 3)2 ; ns(x, df = 3)3")]
    [InlineData("`my x`*h", "(Intercept) ; `my x` ; hv ; `my x`:hv")]
    [InlineData("I(x>5)+factor(z>3)", "(Intercept) ; I(x > 5)TRUE ; factor(z > 3)TRUE")]
    [InlineData("x*z*h", "(Intercept) ; x ; z ; hv ; x:z ; x:hv ; z:hv ; x:z:hv")]
    [InlineData(
        "relevel(factor(g),ref=\"c\")",
        "(Intercept) ; relevel(factor(g), ref = \"c\")A ; relevel(factor(g), ref = \"c\")b"
    )]
    [InlineData("scale(x)+exp(-z)", "(Intercept) ; scale(x) ; exp(-z)")]
    [InlineData(". - `my x` - g", "(Intercept) ; x ; hv ; z")]
    [InlineData("-1 + x", "x")]
    public void Terms_are_named_and_ordered_as_in_R(string part, string names) =>
        Assert.Equal(names, string.Join(" ; ", Design(part, Data).Names));

    [Fact]
    public void Bases_equal_Rs_inside_and_beyond_the_data()
    {
        AllNear([0, 0.2417361719496618, -0.6862188106958139, 0.4444826387461523], Row("ns(x, 4)", -2), 1e-13);
        AllNear(
            [0.1131192941475582, -0.1851722905938804, 0.5257376810501475, -0.3405346343165729],
            Row("ns(x, 4)", 4.2),
            1e-13
        );
        AllNear(
            [0.2053781696697519, 0.5696551854126763, 0.2102235138489280, 0.0147431310686437],
            Row("ns(x, 4)", 15),
            1e-13
        );
        AllNear([0, -1.2395014221181195, 0.6153588756901448, 1.6241425464279740], Row("ns(x, 4)", 30), 1e-13);
        AllNear([1.081475723087485], Row("ns(x, 1)", 30), 1e-13);
        AllNear([-0.2408492755155338, 0.03502010814497957, 0.2539619088740902], Row("poly(x, 3)", 4.2), 1e-13);
        AllNear([0.7905052984762956, 1.89977871931190601, 7.2486763009493407], Row("poly(x, 3)", 30), 1e-12);
    }

    [Fact]
    public void Arithmetic_has_Rs_precedence() =>
        AllNear(
            [-9, 512 * 3, 3 - 1 - 1, 0.5, 2, 9, 3],
            Row(
                "I(-x^2) + I(2^3^2 * x) + I(x - 1 - 1) + I(x / 3 / 2) + log(x^2, base = 3) + I(x**2) + poly(x, 1, raw = TRUE)",
                3
            ),
            1e-12
        );

    [Fact]
    public void Names_match_in_any_case_unless_that_is_ambiguous()
    {
        Assert.Equal(["(Intercept)", "X", "Hv"], Design("X + H", Data).Names);
        Assert.Equal(["(Intercept)", "hv", "z"], Design(". - X - G - `MY X`", Data).Names);
        Refused(ProblemKind.UnknownColumn, () => Design("AB", Data.With("ab", X).With("Ab", X)), "'ab', 'Ab'");
    }

    [Fact]
    public void A_reference_level_can_be_chosen()
    {
        var (table, model) = (Samples.Simulated(60), new PowerLogitModel("y ~ g"));
        var (first, chosen) = (
            model.Fit(table),
            (model with { ReferenceLevels = new Dictionary<string, string> { ["g"] = "c" } }).Fit(table)
        );
        Near(-first["median", "gc"].Estimate, chosen["median", "ga"].Estimate, 1e-6);
        Refused(
            ProblemKind.BadArgument,
            () => (model with { ReferenceLevels = new Dictionary<string, string> { ["g"] = "z" } }).Fit(table),
            "no level 'z'"
        );
        Refused(
            ProblemKind.BadArgument,
            () => (model with { ReferenceLevels = new Dictionary<string, string> { ["x"] = "1" } }).Fit(table),
            "not a factor"
        );
    }

    [Fact]
    public void Rows_with_missing_values_are_left_out_and_counted_with_their_levels()
    {
        var table = Samples.Simulated(50);
        var gappy = table
            .With("x", table.Numbers("x").Select((x, i) => i is 0 or 7 ? double.NaN : x))
            .With("w", table.Numbers("w").Select(_ => double.NaN))
            .With(
                "g",
                Enumerable
                    .Range(0, 50)
                    .Select(i =>
                        i == 9 ? null
                        : i == 0 ? "only here"
                        : "abc"[i % 3].ToString()
                    )
            );
        var fit = new PowerLogitModel("y ~ x + g") { WithoutRows = [8, 20] }.Fit(gappy);
        Assert.Equal((46, 2, 2), (fit.RowsUsed, fit.RowsMissing, fit.RowsExcluded));
        SameFit(new PowerLogitModel("y ~ x + g").Fit(table.Select(Enumerable.Range(0, 50).Except([0, 7, 9, 19]))), fit);
    }

    private static Core.Design Design(string part, Table table) =>
        new PowerLogitModel("y ~ " + part).Surface(table).Inner.Interior.Designs[0];

    private static double[] Row(string part, double x)
    {
        var schema = Core.Preparation.prepare(Data.Inner, new PowerLogitModel("y ~ 0 + " + part).ToCore()).Schema;
        var frame = Core.Lookup.frame(new([Tuple.Create("x", Core.ColumnModule.numbers("x", [x]))]), 1, []);
        return [.. Core.DesignModule.columns(Core.SchemaModule.designs(schema, frame)[0]).Select(column => column[0])];
    }
}
