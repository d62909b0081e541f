using System.Globalization;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>The expression language, against R 4.2's model.matrix (Data/language/make.R).</summary>
public class LanguageTests
{
    private static readonly Table Data = TableFile.Read(Samples.Local("language/data.csv"));

    private static readonly Dictionary<string, string[]> InR = File.ReadLines(Samples.Local("language/expected.tsv"))
        .Select(line => line.Split('\t'))
        .ToDictionary(cells => cells[0]);

    public static TheoryData<string> Parts => [.. InR.Keys];

    [Theory]
    [MemberData(nameof(Parts))]
    public void Rows_names_and_columns_are_Rs(string part)
    {
        var prepared = Prepare(part, Data);
        var (design, rows) = (prepared.Sample.Designs[0], prepared.Frame.Rows);
        Assert.Equal((InR[part][1], InR[part][2]), ($"{rows.Length}", string.Join(" ; ", design.Names)));
        foreach (var (sum, column) in InR[part][3].Split(' ').Zip(design.Columns))
        {
            var expected = double.Parse(sum, CultureInfo.InvariantCulture);
            var actual = rows.Select((row, i) => Math.Sqrt(row) * Core.DesignModule.entry(column, i)).Sum();
            Near(expected, actual, 1e-11 * (1 + Math.Abs(expected)));
        }
    }

    [Theory]
    [MemberData(nameof(Parts))]
    public void One_row_gets_the_columns_that_it_was_fitted_with(string part)
    {
        var prepared = Prepare(part, Data);
        var lines = File.ReadAllLines(Samples.Local("language/data.csv"));
        foreach (var (index, row) in prepared.Frame.Rows.Index().Take(8))
        {
            var alone = Samples.Csv($"{lines[0]}\n{lines[row]}\n");
            var frame = Core.SchemaModule.frame(prepared.Schema, alone.Inner);
            var design = Core.SchemaModule.designs(prepared.Schema, frame);
            AllNear(
                prepared.Sample.Designs[0].Columns.Select(column => Core.DesignModule.entry(column, index)),
                design[0].Columns.Select(column => Core.DesignModule.entry(column, 0)),
                1e-12
            );
        }
    }

    [Theory]
    [InlineData("sin(2 * pi * z) + poly(x, 2, raw = T) + I(flag == F)")]
    [InlineData("cut(x, 3) + I(z - mean(z)) + bs(p, df = 4)")]
    [InlineData("is.na(m) + ifelse(is.na(m), 0, m) + ifelse(x > 0, flag, z > 10) + ifelse(x > 1, g, h)")]
    [InlineData("interaction(h, flag) + factor(k, levels = 6:1) + as.numeric(factor(g))")]
    [InlineData("scale(date) + factor(year(date)) + I(start > '2019-04-01') + I(start - min(start))")]
    [InlineData("as.Date(slashed, '%m/%d/%Y') + I(date > mean(date)) + as.numeric(flag) + I(g %in% c('a', 'd'))")]
    public void A_saved_model_predicts_every_row_as_the_fit_does(string part)
    {
        var fit = new PowerLogitModel("y ~ " + part) { Lambda = 1 }.Fit(Data);
        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        var frame = Core.SchemaModule.frame(saved.Inner.State.Schema, Data.Inner);
        Assert.Equal((Data.RowCount, Data.RowCount), (fit.RowsUsed, frame.Rows.Length));
        Assert.Equal(
            fit.Fit.Prepared.Sample.Designs[0].Columns,
            Core.SchemaModule.designs(saved.Inner.State.Schema, frame)[0].Columns
        );
        Assert.Equal(fit.PredictMedian(Data), saved.PredictMedian(Data));
        Assert.DoesNotContain(double.NaN, saved.PredictMedian(Data));
    }

    [Theory]
    [InlineData("C(g) + C(k)", "g + factor(k)")]
    [InlineData("C(g, Treatment(reference='c')) + C(h, Treatment)", "relevel(g, 'c') + h")]
    [InlineData("C(g, levels=['d', 'c', 'b', 'a'])", "factor(g, levels = c('d', 'c', 'b', 'a'))")]
    [InlineData("np.log(z) + np.sin(np.pi * x) + np.maximum(x, 0)", "log(z) + sin(pi * x) + pmax(x, 0)")]
    [InlineData("np.where(flag == True, x, 0) + Q('mass (mg)')", "I(x * flag) + `mass (mg)`")]
    [InlineData("poly(x, 2L) + I(x > 0 && z > 9)", "poly(x, 2) + I((x > 0) * (z > 9))")]
    [InlineData("ns(slashed, 2) + I(slashed >= '1 Jan 2021')", "ns(date, 2) + I(year(date) > 2020)")]
    public void Other_spellings_give_the_same_columns(string part, string plain) =>
        Assert.Equal(Prepare(plain, Data).Sample.Designs[0].Columns, Prepare(part, Data).Sample.Designs[0].Columns);

    [Fact]
    public void A_column_keeps_a_name_that_is_also_a_constant()
    {
        var table = Data.With("pi", Data.Numbers("x")).With("t", Data.Numbers("z"));
        var fit = new PowerLogitModel("y ~ I(2 * pi) + T + poly(p, 2, raw = T)").Fit(table);
        SameFit(new PowerLogitModel("y ~ I(2 * x) + z + p + I(p^2)").Fit(table), fit);
        Assert.Equal(fit.PredictMedian(table), ModelFile.FromJson(ModelFile.ToJson(fit)).PredictMedian(table));

        var constant = ModelFile.FromJson(ModelFile.ToJson(new PowerLogitModel("y ~ sin(pi * z)").Fit(Data)));
        Assert.Equal(constant.PredictMedian(Data), constant.PredictMedian(table));
    }

    [Fact]
    public void Rows_that_a_cut_or_a_list_of_levels_leaves_out_are_named()
    {
        var fit = new PowerLogitModel("y ~ cut(k, c(1, 3, 6))").Fit(Data);
        Assert.Equal(8, fit.RowsMissing);
        Assert.Contains(fit.Warnings, note => note.Contains("no level for rows 1, 7, 13", StringComparison.Ordinal));
        Refused(ProblemKind.UnseenLevel, () => fit.PredictMedian(Data), "rows 1, 7", "include.lowest");
    }

    [Theory]
    [InlineData("y ~ lo(x)", ProblemKind.Formula, "ns(x, 4)")]
    [InlineData("y ~ log(ar1(k | g))", ProblemKind.Formula, "by itself")]
    [InlineData("cbind(k, z) ~ x", ProblemKind.Formula, "a / (a + b)")]
    [InlineData("y ~ C(g, Sum)", ProblemKind.Formula, "relevel")]
    [InlineData("y ~ ordered(k)", ProblemKind.Formula, "factor(g, levels")]
    [InlineData("y ~ z + x > 0", ProblemKind.Formula, "parentheses")]
    [InlineData("y ~ !flag + x", ProblemKind.Formula, "parentheses")]
    [InlineData("y ~ I(0 < x < 1)", ProblemKind.Formula, "0 < x & x < 1")]
    [InlineData("y ~ I(g == c('a', 'b'))", ProblemKind.Formula, "%in%")]
    [InlineData("y ~ I(g > 'a')", ProblemKind.Formula, "no order")]
    [InlineData("y ~ I(k > '2020-01-01')", ProblemKind.Formula, "compared with dates")]
    [InlineData("y ~ I(date > 2020-01-01)", ProblemKind.Formula, "in quotes")]
    [InlineData("y ~ I(date > '03/04/2020')", ProblemKind.Formula, "year-month-day")]
    [InlineData("y ~ year(k)", ProblemKind.Formula, "does not hold dates")]
    [InlineData("y ~ max(x, 0)", ProblemKind.Formula, "pmax")]
    [InlineData("y ~ as.numeric(g)", ProblemKind.Formula, "as.numeric(factor(g))")]
    [InlineData("y ~ poly(x, z, 2)", ProblemKind.Formula, "poly(x, 2) * poly(z, 2)")]
    [InlineData("y ~ d$x", ProblemKind.Formula, "without its table")]
    [InlineData("y ~ I(z - mean(log(x)))", ProblemKind.BadValues, "'log(x)'", "undefined")]
    [InlineData("y ~ ifelse(z > 0, log(x), NA)", ProblemKind.BadValues, "undefined")]
    [InlineData("y ~ cut(log(x), c(-9, 0, 9))", ProblemKind.BadValues, "undefined")]
    [InlineData("y ~ factor(log(x) > 0)", ProblemKind.BadValues, "undefined")]
    public void What_is_not_supported_says_what_to_write(string formula, ProblemKind kind, params string[] phrases) =>
        Refused(kind, () => new PowerLogitModel(formula).Fit(Data), phrases);

    private static Core.Prepared Prepare(string part, Table table) =>
        Core.Preparation.prepare(table.Inner, new PowerLogitModel("y ~ " + part).ToCore());
}
