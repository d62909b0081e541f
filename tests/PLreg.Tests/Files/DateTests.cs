using Deedle;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

public class DateTests
{
    /// <summary>2021-03-04 and 2021-04-15.</summary>
    private const double First = 18690,
        Second = 18732;

    private static readonly Table Dotted = TableFile.Read(Samples.Local("faults/date-dots.csv"));

    [Theory]
    [InlineData("2021-03-04", "2021-04-15", First, Second)]
    [InlineData("2021/3/4", "2021.04.15", First, Second)]
    [InlineData("04.03.2021", "15. 4. 2021", First, Second)]
    [InlineData("04.03.2021", "05.03.2021", First, First + 1)]
    [InlineData("04/03/2021", "15/04/2021", First, Second)]
    [InlineData("3/4/21", "4/15/21", First, Second)]
    [InlineData("04-Mar-21", "\"April 15, 2021\"", First, Second)]
    [InlineData("3/4/2021 6:00 PM", "4/15/2021 12:00:00 AM", First + 0.75, Second)]
    [InlineData("2021-03-04T12:00:00Z", "2021-04-15 08:00:00.000+02:00", First + 0.5, Second + 0.25)]
    [InlineData("06:00:00", "36:00", 0.25, 1.5)]
    [InlineData("-1.06:00:00", "-1 days 06:00:00", -1.25, -0.75)]
    public void Dates_and_durations_are_days(string a, string b, double first, double second) =>
        Assert.Equal([first, second], Values("as.numeric(d)", Samples.Csv($"y,d\n0.1,{a}\n0.2,{b}\n")));

    [Fact]
    public void An_unknown_order_is_refused_only_where_it_matters()
    {
        const string text = "y,d\n0.1,04/03/2021\n0.2,05/03/2022\n";
        var table = Samples.Csv(text);
        Assert.Equal([2021, 2022], Values("year(d)", table));
        Assert.Equal([0, 1], Values("I(d > '2021-12-31')", table));
        Assert.All(new[] { "as.numeric(d)", "month(d)", "I(d > '2021-04-01')", "I(d == '2021-03-04')" }, part =>
            Refused(ProblemKind.BadValues, () => Values(part, table), "'04/03/2021'", "ReadOptions.DateOrder")
        );
        Assert.Equal([3, 3], Values("month(d)", Samples.Csv(text, new() { DateOrder = DateOrder.DayMonthYear })));
        Assert.Equal([4, 5], Values("month(d)", Samples.Csv(text, new() { DateOrder = DateOrder.MonthDayYear })));
        var yearFirst = Samples.Csv("y,d\n0.1,85/03/04\n", new() { DateOrder = DateOrder.YearMonthDay });
        Assert.Equal([1985], Values("year(d)", yearFirst));
        Assert.Equal([4, 5], Values("month(mdy(d))", table));
    }

    [Fact]
    public void Cells_that_are_not_dates_are_named()
    {
        const string text = "y,d\n0.1,04/03/2021\n0.2,15/03/2021\n0.3,31/02/2021\n";
        Refused(ProblemKind.BadValues, () => Values("scale(d)", Samples.Csv(text)), "'31/02/2021' in row 3");
        Refused(
            ProblemKind.BadValues,
            () => Values("scale(d)", Samples.Csv(text, new() { DateOrder = DateOrder.MonthDayYear })),
            "'15/03/2021' in row 2",
            "ReadOptions.DateOrder"
        );
        var note = Assert.Single(Samples.Csv("y,d\n0.1,04.03.2021\n").Notes);
        Assert.Contains("2021-03-04", note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_bare_date_is_a_factor_with_a_note_and_predicts_in_any_spelling()
    {
        var fit = new PowerLogitModel("y ~ date").Fit(Dotted);
        Assert.Contains(fit.Warnings, note => note.Contains("as.numeric(date)", StringComparison.Ordinal));
        Assert.Equal(
            fit.PredictMedian(Dotted.Select([0, 1])),
            ModelFile.FromJson(ModelFile.ToJson(fit)).PredictMedian(Samples.Csv("date\n2021-03-04\n15 Apr 2021\n"))
        );
    }

    [Fact]
    public void A_trend_does_not_take_numbers_for_dates_or_dates_for_numbers()
    {
        var numbers = Dotted.With("date", Values("as.numeric(date)", Dotted));
        var model = new PowerLogitModel("y ~ scale(date)");
        SameFit(model.Fit(numbers), model.Fit(Dotted));
        Refused(ProblemKind.BadValues, () => model.Fit(Dotted).PredictMedian(numbers), "fitted on dates");
        Refused(ProblemKind.BadValues, () => model.Fit(numbers).PredictMedian(Dotted), "should hold numbers");
    }

    [Fact]
    public void Dates_come_from_workbooks_frames_and_arrays()
    {
        var workbook = TableFile.Read(Samples.Local("faults/dates.xlsx"));
        Assert.True(new PowerLogitModel("y ~ scale(date)").Fit(workbook).Converged);
        var moment = new DateTime(2021, 3, 4, 6, 0, 0);
        Assert.Equal([First + 0.25], Values("as.numeric(d)", Frame.FromRecords([new { d = moment }])));
        Assert.Equal([First], Values("as.numeric(d)", new Table().With("d", [DateOnly.FromDateTime(moment)])));
        var zoned = new Table().With("d", [new DateTimeOffset(moment, TimeSpan.FromHours(6))]);
        Assert.Equal([First], Values("as.numeric(d)", zoned));
        var spans = new Table().With<TimeSpan?>("d", [TimeSpan.FromHours(36), null]);
        Assert.Equal([1.5, 0], Values("ifelse(is.na(d), 0, d)", spans));
    }

    [Fact]
    public void Plots_show_dates_as_dates()
    {
        var table = TableFile.Read(Samples.Local("language/data.csv"));
        var fit = new PowerLogitModel("y ~ ns(date, 2) + scale(start) + ifelse(is.na(m), 0, m)").Fit(table);
        Assert.Contains(">2021-01<", Svg.Render(Plots.Bands(fit, "date")), StringComparison.Ordinal);
        Assert.DoesNotContain("NaN", Svg.Render(Plots.Bands(fit, "m")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("scale(date) + I(date > '2021-01-01')", "date", 0)]
    [InlineData("as.Date(slashed, '%m/%d/%Y')", "slashed", 0)]
    [InlineData("ifelse(is.na(m), 0, m)", "m", 0)]
    [InlineData("C(k)", "k", 6)]
    [InlineData("interaction(h, k)", "k", 6)]
    [InlineData("as.numeric(factor(k))", "k", 6)]
    [InlineData("I(2 * flag)", "flag", 2)]
    public void A_column_is_a_measure_or_has_levels_by_its_use(string part, string column, int levels)
    {
        var table = TableFile.Read(Samples.Local("language/data.csv"));
        var prepared = Core.Preparation.prepare(table.Inner, new PowerLogitModel("y ~ " + part).ToCore());
        Assert.Equal(levels, Core.Roles.levels(prepared.Schema, prepared.Frame, column)?.Value.Length ?? 0);
    }

    [Fact]
    public void A_slope_in_a_date_is_for_one_day()
    {
        var prepared = Core.Preparation.prepare(Dotted.Inner, new PowerLogitModel("y ~ I(date / 7)").ToCore());
        Assert.All(Core.SchemaModule.slopes(prepared.Schema, prepared.Frame, "date")[0].Columns[1], slope =>
            Assert.Equal(1.0 / 7, slope)
        );
    }

    private static double[] Values(string text, Table table)
    {
        var expression = Core.Parser.expression("formula", "", text);
        var columns = table.Inner.Columns.Select(column => Tuple.Create(column.Name, column));
        var variables = new Core.Variables(Core.Lookup.frame(new(columns), table.RowCount, []), new([]), null);
        return Bridge.Guard(() => variables.Numbers(expression));
    }
}
