using PLreg.IO;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>Time zones, accents and missing levels mean what their writer meant.</summary>
public class TextMeaningTests
{
    private const string Zoned =
        "when\n2021-01-01 00:00:00+01:00\n2021-06-30 23:00:00-05:30\n2020-12-31 23:30:00Z\n2021-03-28 03:00:00+02:00\n";

    private static double[] Evaluate(Table table, string expression)
    {
        var columns = table.Inner.Columns.Select(column => Tuple.Create(column.Name, column));
        var frame = Core.Lookup.frame(new(columns), table.RowCount, []);
        return new Core.Variables(frame, new([]), null).Numbers(Core.Parser.expression("test", "x", expression));
    }

    [Theory]
    [InlineData("year(when)", new double[] { 2021, 2021, 2020, 2021 })]
    [InlineData("month(when)", new double[] { 1, 6, 12, 3 })]
    [InlineData("hour(when)", new double[] { 0, 23, 23, 3 })]
    [InlineData("day(as.Date(when))", new double[] { 1, 30, 31, 28 })]
    [InlineData("day(ymd(when))", new double[] { 1, 30, 31, 28 })]
    [InlineData("when >= '2021-01-01'", new double[] { 1, 1, 0, 1 })]
    [InlineData("as.numeric(cut(when, c('2020-01-01', '2021-01-01', '2022-01-01'), right = FALSE))", new double[] { 2, 2, 1, 2 })]
    [InlineData("when == '2021-01-01'", new double[] { 1, 0, 0, 0 })]
    [InlineData("when >= '2020-12-31 23:15Z'", new double[] { 0, 1, 1, 1 })]
    [InlineData("round(24 * (as.numeric(when) - 18628), 1)", new double[] { -1, 4348.5, -0.5, 2065 })]
    public void A_date_with_a_zone_keeps_its_calendar_and_its_instant(string expression, double[] expected)
    {
        AllNear(expected, Evaluate(Samples.Csv(Zoned, new() { Delimiter = ',' }), expression), 1e-9);
        AllNear(expected, Evaluate(Samples.Csv(Zoned, new() { Delimiter = ',', DateOrder = DateOrder.YearMonthDay }), expression), 1e-9);
    }

    [Theory]
    [InlineData("berlin", 0, 0)]
    [InlineData("offset", 17, 17)]
    [InlineData("utc", 23, 22)]
    public void A_Parquet_timestamp_keeps_its_zone(string column, double winter, double summer)
    {
        var table = TableFile.Read(Samples.Local("parquet/zones.parquet"));
        AllNear([winter, summer], Evaluate(table, $"hour({column})"), 0);
        AllNear([0, 0], Evaluate(table, $"{column} - utc"), 1e-9);
    }

    [Fact]
    public void Means_at_a_date_keep_its_zone()
    {
        var fit = new PowerLogitModel("y ~ year(when)").Fit(TableFile.Read(Samples.Local("faults/zoned.csv")));
        var means = fit.Means(new MeansRequest("when").At("when", "2022-01-01T00:00+01:00", "2022-02-01T00:00+01:00")).Means;
        Assert.Equal(means[0].Estimate, means[1].Estimate);
    }

    [Fact]
    public void Missing_codes_are_a_level_and_follow_the_reference()
    {
        var table = Samples.Simulated(90).With("w", Enumerable.Range(0, 90).Select(row => row % 4 == 0 ? double.NaN : row % 4));
        var model = new PowerLogitModel("y ~ ifelse(is.na(w), 'unknown', w)")
        {
            Lambda = 1,
            ReferenceLevels = new Dictionary<string, string> { ["w"] = "2" },
        };
        Assert.Equal("13n", string.Concat(model.Fit(table).Coefficients.Take(1..4).Select(row => row.Term[^1])));
        Assert.Equal(["1", "3", "unknown"], model.Fit(table).MarginalEffects().Select(effect => effect.Level));
    }

    [Fact]
    public void Whether_a_level_is_missing_is_averaged_as_a_condition()
    {
        var rows = Enumerable.Range(0, 90);
        var table = Samples
            .Simulated(90)
            .With("soil", rows.Select(row => row % 4 == 0 ? null : $"s{row % 4}"))
            .With("known", rows.Select(row => row % 4 == 0 ? "no" : "yes"));
        double First(string term) => new PowerLogitModel($"y ~ g + {term}") { Lambda = 1 }.Fit(table).Means("g").Means[0].Estimate;
        Near(First("known"), First("is.na(soil)"), 1e-7);
    }

    [Fact]
    public void Midnight_on_New_Year_is_in_the_new_year()
    {
        var fit = new PowerLogitModel("y ~ factor(year(when))").Fit(TableFile.Read(Samples.Local("faults/zoned.csv")));
        Assert.Equal("factor(year(when))2022", fit.Coefficients[1].Term);
    }

    [Theory]
    [InlineData("Sunemu\u00E9", "Sunemue\u0301")]
    [InlineData("Vi\u1EC7t", "Vie\u0302\u0323t")]
    [InlineData("\u212Bs", "A\u030As")]
    [InlineData("\uD55C\uAC00", "\u1112\u1161\u11AB\u1100\u1161")]
    [InlineData("\u304C", "\u304B\u3099")]
    public void Letters_are_the_same_however_their_accents_are_stored(string composed, string decomposed)
    {
        Assert.Equal(Core.Accents.separated(composed), Core.Accents.separated(decomposed));

        var table = Samples.Simulated(60);
        var model = new PowerLogitModel("y ~ g") { Family = Family.Beta };
        var mixed = table.With("g", Enumerable.Range(0, 60).Select(row => new[] { composed, decomposed, "z" }[row % 3]));
        Assert.Contains(model.Fit(mixed).Warnings, note => note.Contains("accents", StringComparison.Ordinal));

        var fit = model.Fit(table.With("g", Enumerable.Range(0, 60).Select(row => row % 2 == 0 ? composed : "z")));
        Assert.Equal(fit.PredictMean(new Table().With("g", [composed])), fit.PredictMean(new Table().With("g", [decomposed])));
    }

    [Fact]
    public void Different_accents_are_different_letters() =>
        Assert.NotEqual(Core.Accents.separated("\u00E9"), Core.Accents.separated("\u00E8"));

    [Fact]
    public void A_level_that_stands_for_missing_values_is_in_the_means_and_the_effects()
    {
        var table = Samples.Simulated(90);
        string?[] levels = ["a", "b", null];
        ModelFit Fit(string term, Func<string?, string?> cell) =>
            new PowerLogitModel($"y ~ x + {term}") { Lambda = 1 }.Fit(
                table.With("g", Enumerable.Range(0, 90).Select(row => cell(levels[row % 3])))
            );
        var (kept, written) = (Fit("ifelse(is.na(g), 'unknown', g)", level => level), Fit("g", level => level ?? "unknown"));

        Assert.Equal([null, "b", "unknown"], kept.MarginalEffects().Select(effect => effect.Level));
        AllNear(
            written.MarginalEffects().Select(effect => effect.Estimate),
            kept.MarginalEffects().Select(effect => effect.Estimate),
            1e-9
        );
        Assert.Equal(written.Means("g").ToString(), kept.Means("g").ToString());
        var atZero = new MeansRequest("x").At("x", 0, 1);
        Assert.Equal(written.Means(atZero).ToString(), kept.Means(atZero).ToString());
        Assert.Equal(2, Fit("ifelse(is.na(g), 'a', g)", level => level).MarginalEffects().Count);
    }
}
