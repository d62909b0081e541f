using System.Xml.Linq;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Every form of a result table says the same. A new table is tested by being listed here.</summary>
public class ResultTableTests
{
    private const string Markup = "=<b>&\"\u001b,";

    private static readonly Table Data = Grouped
        .Of(6, 8)
        .With("kind", Enumerable.Range(0, 48).Select(row => row % 2 == 0 ? "(plain)" : Markup));

    private static readonly PowerLogitModel Plain = new("y ~ x + kind") { Lambda = 1 };

    private static readonly ModelFit Fit = Plain.Fit(Data);

    private static readonly ModelFit Mixed = (Plain with { Formula = "y ~ s(x) + kind + (1 | a)" }).Fit(Data);

    private static readonly Dictionary<string, Func<ResultTable>> Tables = new()
    {
        ["coefficients"] = () => Fit.Intervals(IntervalMethod.Wald).CoefficientTable(),
        ["random"] = () => Mixed.Intervals(IntervalMethod.Wald).RandomTable(),
        ["shapes"] = () => WithShape().Intervals(IntervalMethod.Wald).ShapeTable(),
        ["smooths"] = () => Mixed.SmoothTable(),
        ["groups"] = () => Mixed.GroupTable(),
        ["terms"] = () => Fit.TestTerms().TestTable(),
        ["means"] = () => Fit.Means("kind").MeansTable(),
        ["contrasts"] = () => Fit.Means("kind").ContrastTable(),
        ["effects"] = () => Fit.EffectTable(),
        ["effectsOn"] = () => Fit.EffectTable(Quantity.Exceedance(0.6), 0.9),
        ["meanEffects"] = () => Fit.MeanEffectTable(),
        ["models"] = () => ResultTables.ModelTable((Markup, Fit), ("mixed", Mixed)),
        ["tests"] = () => Fit.TestTable((Plain with { Formula = "y ~ x" }).Fit(Data)),
        ["comparison"] = () => Plain.CompareFamilies(Data).ComparisonTable(),
        ["validatedComparison"] = () => Plain.ValidateFamilies(Data, new(2)).ComparisonTable(),
        ["scores"] = () => Plain.Validate(Data, new(2)).ScoreTable(),
        ["heldOut"] = () => Plain.Validate(Data, new(2)).HeldOutTable(),
        ["profile"] = () => Fit.LambdaProfile([0.5, 2]).ProfileTable(),
        ["zetas"] = () => (Plain with { Family = Family.StudentT() }).Fit(Data).ZetaTable(),
        ["changes"] = () => Fit.RefitWithout(3).ChangeTable(),
        ["bootstrap"] = () => Fit.Bootstrap(new(5)).BootstrapTable(),
        ["randomBootstrap"] = () => Mixed.Bootstrap(new(3)).RandomTable(),
        ["envelope"] = () => Fit.Envelope(Residual.Quantile, new(3)).EnvelopeTable(),
        ["estimates"] = () => Many().EstimateTable(),
    };

    public static TheoryData<string> Names => [.. Tables.Keys];

    [Fact]
    public void Every_table_is_listed() =>
        Assert.Equal(
            typeof(Core.ResultTables).GetMethods().Where(method => method.IsStatic).Select(method => method.Name).Order(),
            Tables.Keys.Order()
        );

    [Theory]
    [MemberData(nameof(Names))]
    public void The_frame_the_CSV_and_the_JSON_have_the_same_numbers(string name)
    {
        var table = Tables[name]();
        var (frame, csv, json) = (table.ToFrame(), Samples.Csv(AsCsv(table)), table.ToJson());
        Assert.NotEqual(0, table.RowCount);
        Assert.Equal(table.ColumnNames, frame.ColumnKeys);
        Assert.Equal(table.ColumnNames, csv.ColumnNames);
        Assert.All([frame.RowCount, csv.RowCount, json.Count], count => Assert.Equal(table.RowCount, count));

        var numeric = table.ColumnNames.Where(column => table.Values(column) is double[]).ToArray();
        Assert.NotEmpty(numeric);
        foreach (var column in numeric)
        {
            var values = (double[])table.Values(column);
            Assert.Equal(values, ((Table)frame).Numbers(column));
            Assert.Equal(values, csv.Numbers(column));
            if (json[0]!.AsObject().ContainsKey(column))
            {
                Assert.Equal(
                    values.Select(value => double.IsFinite(value) ? value : (double?)null),
                    json.Select(row => (double?)row![column])
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_text_and_the_HTML_have_every_printed_cell_and_note(string name)
    {
        var table = Tables[name]();
        var (text, html) = (table.ToString(), XElement.Parse($"<div>{table.ToHtml()}</div>"));
        var rows = table.ToTextTables().SelectMany(section => section.Rows).ToArray();
        Assert.NotEmpty(rows);
        Assert.Equal(rows.Length, html.Descendants("tbody").Elements().Count());
        Assert.Equal(table.Notes.Count, html.Descendants("li").Count());
        Assert.Empty(html.Descendants("b"));
        Assert.DoesNotContain('\u001b', text);
        Assert.All(rows.SelectMany(row => row).Concat(table.Notes.Select(note => note.Text)), piece =>
            Assert.Contains(piece.Replace('\u001b', '\uFFFD'), text, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void The_quick_CSV_of_many_fits_is_their_tables()
    {
        var (many, quick) = (Many(), new StringWriter());
        Csv.Write(many, quick);
        Assert.Equal([true, false], many.Fits.Select(fit => fit.Converged).Distinct().OrderDescending());
        Assert.Equal(AsCsv(many.EstimateTable()), quick.ToString());
    }

    [Fact]
    public void Each_language_words_a_tables_remedies()
    {
        var terms = Mixed.TestTerms(likelihoodRatios: false);
        Assert.Contains("(ModelFit.Test)", terms.TestTable().ToHtml(), StringComparison.Ordinal);
        Assert.Contains("(Tests.nested)", Core.ResultTables.terms(terms.Inner).ToHtml(), StringComparison.Ordinal);
    }

    [Fact]
    public void An_unknown_column_is_refused_with_the_known_ones() =>
        Assert.Contains(
            "'estimate'",
            Assert.Throws<ArgumentException>(() => Fit.EffectTable().Values("slope")).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void The_report_has_the_effects()
    {
        var page = Report.ToHtml(Fit, Gallery.Of(Fit, new() { Replicates = 2 }));
        Assert.Contains(Fit.EffectTable().ToHtml() + Fit.MeanEffectTable().ToHtml(), page, StringComparison.Ordinal);
    }

    private static ModelFit WithShape() => (Plain with { Family = Family.StudentT().WithZetaEstimated() }).Fit(Data);

    /// <summary>The first row is alone in its group, so that fit fails.</summary>
    private static ManyFits Many() =>
        Plain.FitEach(Data.With("half", Enumerable.Range(0, 48).Select(row => row == 0 ? Markup : $"h{row / 24}")), "half");

    private static string AsCsv(ResultTable table)
    {
        var text = new StringWriter();
        Csv.Write(table, text);
        return text.ToString();
    }
}
