using ParquetSharp;
using ParquetSharp.Schema;
using PLreg.IO;

namespace PLreg.Tests;

public class ParquetFileTests
{
    private const string Formula = "unemp ~ log(output) + region";

    private static readonly string Stored = Example("unemployment.parquet"),
        Text = Example("unemployment.csv");

    private static readonly PowerLogitModel Model = new(Formula) { Bounds = new(0, 100), Family = Family.Beta };

    [Fact]
    public void DuckDBs_file_holds_what_its_CSV_does()
    {
        using var stream = File.OpenRead(Stored);
        Cells.Same(TableFile.Read(Text), TableFile.Read(Stored));
        Cells.Same(TableFile.Read(Text), TableFile.Read(stream));
        Assert.Equal(816, TableFile.ReadFrame(Stored).RowCount);
    }

    [Fact]
    public void Only_the_columns_that_are_used_are_read()
    {
        static string Fetched(Action<Table> use)
        {
            var table = TableFile.Read(Stored);
            use(table);
            return string.Join(' ', table.Inner.Columns.Where(each => !each.IsDeferred).Select(each => each.Name));
        }

        var plain = new PowerLogitModel("unemp ~ output") { Bounds = new(0, 100), Family = Family.Beta };
        Assert.Equal("", Fetched(table => Assert.Equal((816, 5), (table.RowCount, table.ColumnNames.Count))));
        Assert.Equal("output", Fetched(table => plain.NotesBeforeFit(table)));
        Assert.Equal("output unemp", Fetched(table => plain.Fit(table)));
        Assert.Equal("year output unemp", Fetched(table => (plain with { Subset = "year > 1975" }).Fit(table)));
        Assert.Equal("year output unemp", Fetched(table => (plain with { Weights = "year" }).Fit(table)));
        Assert.Equal("state output unemp", Fetched(table => (plain with { Cluster = "state" }).Fit(table)));
        Assert.Equal("region output unemp", Fetched(table => plain.FitEach(table, "region")));
        Assert.Equal("output unemp", Fetched(table => plain.Fit(table.With("extra", new double[816]))));
    }

    [Theory]
    [InlineData("fit", Formula, "--weights", "year", "--subset", "year > 1972", "--cluster", "state")]
    [InlineData("fit", "unemp ~ . - state")]
    [InlineData("test", Formula, "unemp ~ region")]
    [InlineData("validate", Formula)]
    [InlineData("each", "unemp ~ log(output)", "--by", "region")]
    public void The_tool_prints_what_it_does_for_CSV(string command, params string[] rest)
    {
        string Run(string file) =>
            ToolRun.Of([command, file, .. rest, "--bounds", "0,100", "--family", "beta"]).Succeeded().Output;
        Assert.Equal(Run(Text), Run(Stored));
    }

    [Fact]
    public void A_saved_model_predicts_for_Parquet()
    {
        using var scratch = new Scratch();
        ModelFile.Save(Model.Fit(TableFile.Read(Stored)), scratch["model.json"]);
        Assert.Equal(
            ToolRun.Of("predict", scratch["model.json"], Text).Succeeded().Output,
            ToolRun.Of("predict", scratch["model.json"], Stored).Succeeded().Output
        );
    }

    [Fact]
    public void A_matrix_of_responses_may_be_Parquet()
    {
        using var scratch = new Scratch();
        var sites = TableFile.Read(Example("sites.csv"));
        var columns = sites.ColumnNames.Select(name => (name, Cells.Of(sites, name))).ToArray();
        Write(scratch["first.parquet"], columns);
        Write(scratch["pandas.parquet"], [.. columns[1..], ("__index_level_0__", columns[0].Item2)]);

        string Run(string matrix) =>
            ToolRun.Of("each", Example("samples.csv"), "~ group", "--responses", matrix, "--family", "beta").Output;
        var expected = Run(Example("sites.csv"));
        Assert.NotEmpty(expected);
        Assert.Equal(expected, Run(scratch["first.parquet"]));
        Assert.Equal(expected, Run(scratch["pandas.parquet"]));
        Refused(ProblemKind.BadFile, () => MatrixFile.Open(Stored), "'region' of the matrix holds no numbers");
    }

    [Fact]
    public void A_word_in_a_matrix_fails_only_its_response()
    {
        using var scratch = new Scratch();
        var sites = TableFile.Read(Example("sites.csv"));
        var columns = sites.ColumnNames.Select(name => (name, Cells: Cells.Of(sites, name))).ToArray();
        columns[1].Cells = [.. columns[1].Cells.Select((cell, row) => row == 1 ? "low" : row == 2 ? "NA" : $"{cell}")];
        Write(scratch["first.parquet"], columns);
        Write(scratch["pandas.parquet"], [.. columns[1..], ("__index_level_0__", columns[0].Cells)]);
        using (var text = new StreamWriter(scratch["text.csv"]))
        {
            var rows = Enumerable.Range(0, sites.RowCount).Select(row => columns.Select(column => column.Cells[row]));
            Csv.Write(sites.ColumnNames, rows, text);
        }

        string Run(string matrix) =>
            ToolRun.Of("each", Example("samples.csv"), "~ group", "--responses", scratch[matrix]).Succeeded().Output;
        var expected = Run("text.csv");
        Assert.Contains("has 'low', which is no number", expected, StringComparison.Ordinal);
        Assert.Equal([expected, expected], [Run("first.parquet"), Run("pandas.parquet")]);
    }

    [Fact]
    public void Numbers_as_text_are_refused_with_the_option_that_reads_them()
    {
        using var scratch = new Scratch();
        var (path, model) = (scratch["text.parquet"], new PowerLogitModel("y ~ 1") { Family = Family.Beta });
        foreach (var mark in ".,")
        {
            Write(path, [("y", [.. Enumerable.Range(1, 9).Select(digit => $"0{mark}{digit}")])]);
            Refused(ProblemKind.BadValues, () => model.Fit(TableFile.Read(path)), "numbers as text", "ReadOptions.DecimalMark");
            Assert.Equal(9, model.Fit(TableFile.Read(path, new() { DecimalMark = mark })).RowsUsed);
        }
    }

    /// <summary>DuckDB packs differences of 32-bit integers into 33 bits, which Parquet's format forbids.</summary>
    [Fact]
    public void A_column_that_cannot_be_decoded_is_refused_and_sends_a_frames_reader_to_the_table()
    {
        var path = Samples.Local("parquet/duckdb-v2-int32.parquet");
        var refusal = Refused(
            ProblemKind.BadValues,
            () => TableFile.ReadFrame(path),
            "'x' cannot be read",
            "without PARQUET_VERSION V2",
            "TableFile.Read "
        );
        Assert.DoesNotContain('`', refusal.Message);
        Assert.Equal(0.4921106238979642, TableFile.Read(path).Numbers("y")[2999]);
    }

    [Fact]
    public void A_nested_column_fails_only_a_model_that_uses_it()
    {
        static PrimitiveNode Plain(string name, Repetition repetition = Repetition.Optional) =>
            new(name, repetition, LogicalType.None(), PhysicalType.Double);
        static GroupNode Repeated(string name, LogicalType type, string inner, params Node[] fields) =>
            new(name, Repetition.Optional, [new GroupNode(inner, Repetition.Repeated, fields)], type);

        Node[] fields =
        [
            Repeated("List", LogicalType.List(), "list", Plain("element")),
            Repeated("Map", LogicalType.Map(), "key_value", Plain("key", Repetition.Required), Plain("value")),
            new GroupNode("Place", Repetition.Optional, [Plain("After"), Plain("Inner", Repetition.Repeated)]),
            Plain("OldList", Repetition.Repeated),
            Plain("After"),
        ];
        using var stream = new MemoryStream();
        using (var properties = WriterProperties.GetDefaultWriterProperties())
        {
            var schema = new GroupNode("schema", Repetition.Required, fields);
            using var writer = new ParquetFileWriter(stream, schema, properties, leaveOpen: true);
            using var group = writer.AppendRowGroup();
            for (var place = 1; place <= writer.Schema.NumColumns; place++)
            {
                using var column = (ColumnWriter<double>)group.NextColumn();
                column.WriteBatch(2, place < writer.Schema.NumColumns ? [0, 0] : [1, 1], [0, 0], [0.0, 2.0]);
            }
        }

        stream.Position = 0;
        var table = TableFile.Read(stream);
        Assert.Equal(["List", "Map", "Place", "OldList", "After"], table.ColumnNames);
        Cells.Are(table, "After", 0.0, 2.0);
        Assert.All(table.ColumnNames.Take(4), name =>
            Refused(ProblemKind.BadValues, () => new PowerLogitModel($"After ~ {name}").Fit(table), name, "is nested")
        );
    }

    [Fact]
    public void Options_read_text_as_they_do_in_CSV()
    {
        using var scratch = new Scratch();
        var path = scratch["text.parquet"];
        Write(path, [("x", ["1,5", "?"]), ("day", ["03/04/2021", null]), ("country", ["NA", "ZA"])]);
        var options = new ReadOptions
        {
            Missing = ["?"],
            DecimalMark = ',',
            DateOrder = DateOrder.DayMonthYear,
            Skip = 2,
        };
        var table = TableFile.Read(path, options);
        Cells.Are(table, "x", 1.5, null);
        Cells.Are(table, "day", "2021-04-03", null);
        Cells.Are(table, "country", "NA", "ZA");
        Cells.Are(TableFile.Read(path, new() { DecimalMark = ',' }), "country", "NA", "ZA");
        Assert.StartsWith("ReadOptions.Skip has no effect", Assert.Single(table.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_without_rows_has_its_columns()
    {
        using var scratch = new Scratch();
        Write(scratch["empty.parquet"], [("y", [])]);
        Assert.Empty(Cells.Of(TableFile.Read(scratch["empty.parquet"]), "y"));
    }

    [Fact]
    public void A_file_that_changes_or_goes_before_it_is_used_is_refused()
    {
        using var scratch = new Scratch();
        var path = scratch["data.parquet"];
        File.WriteAllBytes(path, File.ReadAllBytes(Stored));
        var (used, changed, gone) = (TableFile.Read(path), TableFile.Read(path), TableFile.Read(path));
        var before = Model.Fit(used);
        File.AppendAllText(path, "more");
        Refused(ProblemKind.BadValues, () => Model.Fit(changed), "has changed", "read the file again");
        File.Delete(path);
        Refused(ProblemKind.BadValues, () => Model.Fit(gone), "data.parquet' cannot be read");
        SameFit(before, Model.Fit(used), 0);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(3000)]
    [InlineData(6943)]
    public void A_file_that_is_cut_short_is_refused(int length) =>
        Refused(
            ProblemKind.BadFile,
            () => TableFile.Read(new MemoryStream(File.ReadAllBytes(Stored)[..length])),
            "cut short"
        );

    [Theory]
    [InlineData("examples/unemployment.parquet", 816)]
    [InlineData("tests/PLreg.Tests/Data/parquet/flags-2.parquet", 2000)]
    [InlineData("tests/PLreg.Tests/Data/parquet/accents.parquet", 120)]
    [InlineData("tests/PLreg.Tests/Data/parquet/hadoop-lz4.parquet", 120)]
    public void Damage_anywhere_gives_a_table_or_a_refusal(string file, int rows)
    {
        var whole = File.ReadAllBytes(Path.Combine(Samples.Root, file));
        var (random, refused) = (new Random(1), new HashSet<ProblemKind>());
        for (var trial = 0; trial < 200; trial++)
        {
            byte[] bytes = [.. whole];
            random.NextBytes(bytes.AsSpan(random.Next(5, bytes.Length - 3), 3));
            try
            {
                Assert.Equal(rows, TableFile.Read(new MemoryStream(bytes)).ToFrame().RowCount);
            }
            catch (PLregException refusal)
            {
                refused.Add(refusal.Kind);
            }
        }

        Assert.Equal([ProblemKind.BadFile, ProblemKind.BadValues], refused);
    }

    [Theory]
    [InlineData("linux-musl-x64")]
    [InlineData("linux-musl-arm64")]
    [InlineData("alpine.3.22-x64")]
    [InlineData("linux-arm")]
    [InlineData("win-x86")]
    [InlineData("freebsd.14-x64")]
    [InlineData("browser-wasm")]
    public void A_platform_without_the_native_reader_is_told_so_before_anything_is_loaded(string platform)
    {
        var refusal = Assert.Throws<PLregException>(() => NativeReader.Require(platform, () => Assert.Fail("Loaded.")));
        Assert.Contains($"cannot be read on this platform ({platform})", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("linux-x64")]
    [InlineData("ubuntu.24.04-arm64")]
    [InlineData("osx-arm64")]
    [InlineData("win-x64")]
    public void A_native_reader_that_does_not_load_is_not_blamed_on_the_file(string platform)
    {
        var refusal = Assert.Throws<PLregException>(() =>
            NativeReader.Require(platform, () => throw new DllNotFoundException())
        );
        Assert.Contains("ParquetSharpNative, did not load", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Text_that_starts_as_Parquet_does_is_text() =>
        Assert.Equal(["PAR1", "PAR2"], Samples.Csv("PAR1\tPAR2\n1\t2\n").ColumnNames);

    [Theory]
    [InlineData(typeof(Table))]
    [InlineData(typeof(TableFile))]
    [InlineData(typeof(Core.Table))]
    public void The_other_packages_do_not_depend_on_the_sources(Type type) =>
        Assert.DoesNotContain(type.Assembly.GetReferencedAssemblies(), used =>
            used.Name is "ParquetSharp" or "PLreg.Parquet" or "Microsoft.Data.Analysis"
        );

    private static string Example(string name) => Path.Combine(Samples.Root, "examples", name);

    private static void Write(string path, (string Name, object?[] Cells)[] columns)
    {
        var fields = Array.ConvertAll(columns, column =>
            new Column(column.Cells.Any(cell => cell is string) ? typeof(string) : typeof(double?), column.Name)
        );
        using var writer = new ParquetFileWriter(path, fields);
        using var group = writer.AppendRowGroup();
        foreach (var (_, cells) in columns)
        {
            using var column = group.NextColumn().LogicalWriter();
            if (column is LogicalColumnWriter<double?> numbers)
                numbers.WriteBatch([.. cells.Cast<double?>()]);
            else
                ((LogicalColumnWriter<string?>)column).WriteBatch([.. cells.Cast<string?>()]);
        }
    }
}
