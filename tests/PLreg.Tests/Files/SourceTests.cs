using System.Dynamic;
using Microsoft.Data.Analysis;
using Microsoft.Data.Sqlite;
using Microsoft.FSharp.Core;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Tables from queries, records and Microsoft.Data.Analysis.</summary>
public sealed class SourceTests : IDisposable
{
    private static readonly string Path = Samples.Local("reference/unemployment.csv");

    private readonly SqliteConnection database = new("Data Source=:memory:");

    public SourceTests() => database.Open();

    private interface INamed
    {
        string Name { get; }
    }

    private interface IPlot : INamed
    {
        double Cover { get; }
    }

    public void Dispose() => database.Dispose();

    [Fact]
    public void A_query_records_and_a_DataFrame_hold_what_the_file_does()
    {
        var rows = File.ReadLines(Path).Skip(1).Select(line => line.Split(',')).ToArray();
        var values = rows.Select(row => $"('{row[0]}', '{row[1]}', {string.Join(", ", row[2..])})");
        var query = Query(
            "create table t (state text, region text, year integer, output real, unemp numeric); "
                + $"insert into t values {string.Join(", ", values)}; select * from t"
        );
        var records = rows.Select(row => new
        {
            state = row[0],
            region = row[1],
            year = int.Parse(row[2], null),
            output = decimal.Parse(row[3], null),
            unemp = float.Parse(row[4], null),
        });
        var file = TableFile.Read(Path);
        var model = new PowerLogitModel("unemp ~ log(output) + region") { Bounds = new(0, 100), Family = Family.Beta };
        foreach (var table in new[] { query, records.ToTable(), DataFrame.LoadCsv(Path).ToPLregTable() })
        {
            Cells.Same(file, table);
            SameFit(model.Fit(file), model.Fit(table), 0);
        }
    }

    [Fact]
    public void A_querys_types_come_from_all_its_cells()
    {
        var table = Query(
            "select null x, 1 id, 1 mixed, null empty, x'ff' blob "
                + "union all select 1, 1234567890123456789, 'a', null, null union all select 0.5, null, null, null, null"
        );
        Cells.Are(table, "x", null, 1.0, 0.5);
        Cells.Are(table, "id", ("1", 1.0), ("1234567890123456789", 1234567890123456789.0), null);
        Cells.Are(table, "mixed", "1", "a", null);
        Cells.Are(table, "empty", null, null, null);
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "blob"), "'blob' holds Byte[]");
    }

    [Fact]
    public void A_value_that_the_provider_cannot_give_spoils_only_its_column()
    {
        var reader = System.Reflection.DispatchProxy.Create<System.Data.IDataReader, Overflowing>();
        var table = reader.ToTable();
        Cells.Are(table, "c1", 1.0, 2.0, 3.0);
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "c0"), "'c0' cannot be read in row 2 (Too wide)", "Cast");
    }

    [Fact]
    public void Maps_are_dictionaries()
    {
        static Microsoft.FSharp.Collections.FSharpMap<string, double> Row(string key) => new([Tuple.Create(key, 0.5)]);
        Cells.Are(new[] { Row("x"), Row("y") }.ToTable(), "y", null, 0.5);
        Cells.Are(new object[] { Row("x") }.ToTable(), "x", 0.5);
        Cells.Are(new IReadOnlyDictionary<string, double>[] { Row("x") }.ToTable(), "x", 0.5);
    }

    [Fact]
    public void A_query_that_gives_no_table_is_refused()
    {
        Assert.Empty(Cells.Of(Query("select 1 x where 0"), "x"));
        Refused(ProblemKind.UnknownColumn, () => Cells.Of(Query("select 1 x, 2 x"), "x"), "2 columns named 'x'");
        Refused(ProblemKind.BadArgument, () => Query("create table t (x)"), "no columns");

        using var command = new SqliteCommand("select 1", database);
        var reader = command.ExecuteReader();
        reader.Close();
        Refused(ProblemKind.BadArgument, reader.ToTable, "is closed");
    }

    [Fact]
    public void Nulls_and_options_are_missing_and_unions_are_levels()
    {
        Visit[] visits =
        [
            new(1, 0.5, FSharpValueOption<int>.Some(2), Core.Resampling.Rows, DayOfWeek.Monday, new(2021, 3, 4), true),
            new(null, null, FSharpValueOption<int>.None, null, null, null, null),
        ];
        var table = visits.ToTable();
        Assert.Equal(["Count", "Share", "Dose", "Arm", "Day", "Date", "Done"], table.ColumnNames);
        object[] first = [1.0, 0.5, 2.0, "Rows", "Monday", "2021-03-04", "TRUE"];
        Assert.All(table.ColumnNames.Zip(first), column => Cells.Are(table, column.First, column.Second, null));
        Assert.Equal(table.ColumnNames, visits.Take(0).ToTable().ColumnNames);
    }

    [Fact]
    public void An_FSharp_records_fields_are_columns()
    {
        Core.Problem[] problems =
        [
            new(Core.ProblemKind.BadFile, "a", [], []),
            new(Core.ProblemKind.Formula, "b", [], []),
        ];
        var table = new Table(Core.TableModule.ofRecords(problems), null);
        Assert.Equal(["Kind", "Message", "Columns", "Rows"], table.ColumnNames);
        Cells.Are(table, "Kind", "BadFile", "Formula");
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "Rows"), "Convert them");
    }

    [Fact]
    public void Interfaces_tuples_and_dictionaries_are_records_too()
    {
        Cells.Are(new IPlot[] { new Plot("a", 0.5) }.ToTable(), "Name", "a");
        Cells.Are(new object[] { new Plot("a", 0.5) }.ToTable(), "Cover", 0.5);
        Cells.Are(new[] { (1, "a") }.ToTable(), "Item2", "a");

        dynamic first = new ExpandoObject();
        first.x = 1;
        var table = new object[] { first, new Dictionary<string, double> { ["y"] = 2 } }.ToTable();
        Cells.Are(table, "x", 1.0, null);
        Cells.Are(table, "y", null, 2.0);
    }

    [Fact]
    public void Records_are_passed_over_once_and_a_property_that_fails_spoils_only_itself()
    {
        var made = 0;
        var table = new[] { "ab", "" }.Select(name => new Plot(name, ++made)).ToTable();
        Cells.Are(table, "Cover", 1.0, 2.0);
        Assert.Equal(2, made);
        Refused(ProblemKind.BadValues, () => Cells.Of(table, "Initial"), "'Initial' fails in row 2");
    }

    [Fact]
    public void What_is_no_record_is_refused()
    {
        Refused(ProblemKind.BadArgument, () => new[] { 0.5 }.ToTable(), "Double", "one record for each row");
        Refused(ProblemKind.BadArgument, () => new[] { "a" }.ToTable(), "String");
        Refused(ProblemKind.BadArgument, () => new[] { new double[2] }.ToTable(), "Double[]");
        Refused(ProblemKind.BadValues, () => new[] { new Plot("a", 1), null }.ToTable(), "row 2 is null");
        Refused(ProblemKind.BadValues, () => new object[] { new Plot("a", 1), (1, 2) }.ToTable(), "row 2", "one type");
    }

    [Fact]
    public void A_DataFrames_nulls_and_types_are_kept()
    {
        var table = new DataFrame(
            new DoubleDataFrameColumn("x", [null, 0.5]),
            new Int64DataFrameColumn("id", [long.MaxValue, null]),
            new BooleanDataFrameColumn("flag", [null, true]),
            new StringDataFrameColumn("text", ["NA", null]),
            new DateTimeDataFrameColumn("day", [null, new DateTime(2021, 3, 4)])
        ).ToPLregTable();
        Cells.Are(table, "x", null, 0.5);
        Cells.Are(table, "id", ("9223372036854775807", (double)long.MaxValue), null);
        Cells.Are(table, "flag", null, "TRUE");
        Cells.Are(table, "text", "NA", null);
        Cells.Are(table, "day", null, "2021-03-04");
    }

    private Table Query(string text)
    {
        using var command = new SqliteCommand(text, database);
        using var reader = command.ExecuteReader();
        return reader.ToTable();
    }

    private sealed record Plot(string Name, double Cover) : IPlot
    {
        public char Initial => Name[0];
    }

    private sealed record Visit(
        int? Count,
        FSharpOption<double>? Share,
        FSharpValueOption<int> Dose,
        Core.Resampling? Arm,
        DayOfWeek? Day,
        DateOnly? Date,
        bool? Done
    );

    /// <summary>A reader of three rows, whose first column fails in the second.</summary>
    public class Overflowing : System.Reflection.DispatchProxy
    {
        private int row;

        protected override object? Invoke(System.Reflection.MethodInfo? targetMethod, object?[]? args) =>
            targetMethod!.Name switch
            {
                "get_IsClosed" => false,
                "get_FieldCount" => 2,
                "GetName" => $"c{args![0]}",
                "Read" => ++row <= 3,
                _ => args is [0] && row == 2 ? throw new OverflowException("Too wide.") : row,
            };
    }
}
