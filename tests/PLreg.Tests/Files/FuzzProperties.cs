using System.Text;
using System.Text.Json.Nodes;
using FsCheck;
using FsCheck.Fluent;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Arbitrary input gets a result or the library's own error.</summary>
public class FuzzProperties
{
    private static readonly Table Data = Samples
        .Simulated(40)
        .With("m", Enumerable.Range(0, 40).Select(i => i % 7 == 0 ? double.NaN : i % 5))
        .With("b", Enumerable.Range(0, 40).Select(i => i % 4 == 0))
        .With("d", Enumerable.Range(0, 40).Select(i => new DateTime(2020, 1, 1).AddDays(i % 9 * 100)));

    private static readonly string[] Shapes =
    [
        .. """
        {0} + {1};{0} - {1};{0} * {1};{0} / {1};{0}^{1};{0} %% {1};{0}:{1};-{0};({0});!{0};{0} & {1};({0} | {1})
        {0} > {1};{0} == {1};{0} != {1};{0} %in% {1};{0} %in% c({1}, {2});c({0}, {1});seq({0}, {1}, {2});is.na({0})
        ifelse({0}, {1}, {2});ifelse(x > 0, {0}, {1});pmin({0}, {1});pmax({0}, {1}, na.rm = T);round({0}, {1});log({0})
        cut({0}, {1});cut({0}, 2);cut({0}, c({1}, {2}, 9));factor({0});factor({0}, levels = {1});C({0}, {1})
        factor({0}, labels = {1});relevel({0}, {1});interaction({0}, {1});as.numeric({0});as.character({0});mean({0})
        sd({0});min({0});quantile({0}, {1});scale({0});scale({0}, {1}, {2});poly({0}, {1});bs({0});bs({0}, knots = {1})
        ns({0}, {1});ns({0}, Boundary.knots = c({1}, {2}));year({0});as.Date({0});as.Date({0}, origin = {1});ymd({0})
        """.Split(';', '\n'),
    ];

    [Fact]
    public void Formulas_of_any_tokens() =>
        Survives(
            Joined(
                    "y",
                    "x",
                    "w",
                    "g",
                    "~",
                    "|",
                    "+",
                    "-",
                    "*",
                    ":",
                    "/",
                    "^",
                    "(",
                    ")",
                    ".",
                    ",",
                    "=",
                    "==",
                    "1",
                    "0",
                    "2",
                    "1e",
                    "1e999",
                    "`",
                    "'a'",
                    "\"",
                    " ",
                    "log(",
                    "I(",
                    "poly(",
                    "ns(",
                    "factor(",
                    "scale(",
                    "offset(",
                    "TRUE",
                    "!",
                    "&",
                    "%in%",
                    "%",
                    "c(",
                    "[",
                    "]",
                    "::",
                    "ifelse(",
                    "cut(",
                    "pi",
                    "\0",
                    "é",
                    "\uD800"
                )
                .Select(text => "y~" + text),
            3000,
            Fits
        );

    [Fact]
    public void Formulas_that_parse() =>
        Survives(Term(3).Two().Select(parts => $"y ~ {parts.Item1} | {parts.Item2}"), 600, Fits);

    [Fact]
    public void Expressions_as_terms() => Survives(Expression(3), 6000, text => Fits($"y ~ I({text})"));

    [Fact]
    public void Expressions_as_subsets_and_weights() =>
        Survives(Expression(2).Zip(Gen.Elements(true, false)), 3000, input =>
            new PowerLogitModel("y ~ x")
            {
                Subset = input.Item2 ? input.Item1 : null,
                Weights = input.Item2 ? null : input.Item1,
            }.Surface(Data)
        );

    [Fact]
    public void Any_text_as_a_formula() => Survives(ArbMap.Default.GeneratorFor<string>(), 500, Fits);

    [Fact]
    public void Tables_of_any_tokens() =>
        Survives(
            Joined(
                "y",
                "x",
                ",",
                ",",
                ";",
                "\t",
                " ",
                "\n",
                "\n",
                "\r",
                "\"",
                "\"",
                "\\",
                "0.5",
                "1",
                "0,25",
                "1.234",
                "%",
                "NA",
                ".",
                "-",
                "e",
                "sep=",
                "04/03/2021",
                "31.12.99",
                "10:30",
                "9007199254740993",
                "#",
                "\uFEFF",
                "é",
                "y,x\n"
            ),
            6000,
            text => Use(Samples.Csv(text))
        );

    [Fact]
    public void Any_bytes_as_a_table() =>
        Survives(
            Gen.Elements<byte[]>([], [0xFF, 0xFE], [0xEF, 0xBB, 0xBF], [0x50, 0x4B, 3, 4], [0xD0, 0xCF, 0x11, 0xE0])
                .Zip(ArbMap.Default.GeneratorFor<byte[]>()),
            1000,
            parts => Use(TableFile.Read(new MemoryStream([.. parts.Item1, .. parts.Item2])))
        );

    [Theory]
    [InlineData("engel-40.xlsx")]
    [InlineData("engel-40.xls")]
    public void Damaged_workbooks(string name) =>
        Survives(Damaged(File.ReadAllBytes(Samples.Local(name))), 300, bytes =>
            Use(TableFile.Read(new MemoryStream(bytes)))
        );

    [Fact]
    public void Damaged_model_files() =>
        Survives(Damaged(File.ReadAllBytes(Samples.Local("model-v1.json"))), 500, bytes =>
            ModelFile.FromJson(Encoding.UTF8.GetString(bytes))
        );

    [Fact]
    public void Model_files_with_any_field_changed_under_a_valid_checksum()
    {
        var original = JsonNode.Parse(File.ReadAllText(Samples.Local("model-v1.json")))!["model"]!;
        static IEnumerable<JsonNode> All(JsonNode? node) =>
            node is null
                ? []
                : (node as JsonArray ?? (node as JsonObject)?.Select(member => member.Value) ?? [])
                    .Take(40)
                    .SelectMany(All)
                    .Prepend(node);
        var places = All(original)
            .Index()
            .Where(node =>
                node.Index > 0
                && !node.Item.GetPath().Contains("covariance[", StringComparison.Ordinal)
                && !node.Item.GetPath().Contains("zetaCurve[", StringComparison.Ordinal)
            )
            .Select(node => node.Index);
        Survives(
            Gen.Elements(places)
                .Zip(
                    Gen.Elements(
                        "null",
                        "[]",
                        "[[]]",
                        "[1]",
                        "{}",
                        "-1",
                        "0",
                        "1e300",
                        "\"\"",
                        "\"beta\"",
                        "\"y ~ z\"",
                        "[\"zero\"]",
                        "true"
                    )
                ),
            1200,
            change =>
            {
                var model = original.DeepClone();
                All(model).ElementAt(change.Item1).ReplaceWith(JsonNode.Parse(change.Item2));
                var loaded = ModelFile.FromJson(ModelFile.Seal(model));
                Assert.NotEmpty(loaded.Summary());
                Assert.Equal(2, loaded.Predict(Data.Select([0, 1]), [0.4]).RowCount);
            }
        );
    }

    private static void Survives<T>(Gen<T> inputs, int count, Action<T> work) => Seeded.ForAll(inputs, count, input =>
        {
            if (Record.Exception(() => work(input)) is { } error)
                Assert.True(error is PLregException { Message.Length: > 20 }, error.ToString());
        });

    private static void Fits(string formula)
    {
        var fit = new PowerLogitModel(formula) { Threads = 1 }.Fit(Data);
        Assert.True(
            !fit.Converged
                || fit.Coefficients.All(coefficient => double.IsFinite(coefficient.Estimate))
                    && double.IsFinite(fit.LogLikelihood)
        );
        if (!fit.Converged)
            return;

        // A model that fits must open again and predict for its rows, so a refusal from here on is a failure.
        var (used, saved) = (Data.Select(fit.Rows.Select(row => row - 1)), ModelFile.ToJson(fit));
        Assert.Null(
            Record.Exception(() => Assert.Equal(fit.PredictMedian(used), ModelFile.FromJson(saved).PredictMedian(used)))
        );
        Assert.Equal(fit.RowsUsed, Core.SchemaModule.frame(fit.Inner.State.Schema, used.Inner).Rows.Length);
    }

    private static void Use(Table table)
    {
        Assert.All(table.Inner.Columns, column => Assert.Equal(table.RowCount, column.Length));
        new PowerLogitModel("y ~ .").Fit(table);
    }

    private static Gen<string> Joined(params string[] tokens) =>
        Gen.Choose(0, 24)
            .SelectMany(count => Gen.Elements(tokens).ArrayOf(count))
            .Select(parts => string.Concat(parts));

    private static Gen<string> Term(int depth) =>
        depth == 0
            ? Gen.Elements("x", "w", "g", "x", "w", "1", ".")
            : Gen.OneOf(
                Term(0),
                from shape in Gen.Elements(
                    "{0} + {1}",
                    "{0} + {1}",
                    "{0}:{1}",
                    "{0} * {1}",
                    "{0} - {1}",
                    "({0})^2",
                    "I({0} / {1})",
                    "I({0} > 0)",
                    "exp({0})",
                    "poly({0}, 2)",
                    "ns({0}, 2)",
                    "scale({0})",
                    "factor({0})",
                    "offset({0})"
                )
                from operands in Term(depth - 1).Two()
                select string.Format(null, shape, operands.Item1, operands.Item2)
            );

    private static Gen<string> Expression(int depth) =>
        depth == 0
            ? Gen.Elements("x", "w", "g", "m", "b", "d", "0", "1", "2", "Inf", "NA", "T", "'a'", "'2021-01-01'")
            : Gen.Frequency(
                (1, Expression(0)),
                (
                    2,
                    from shape in Gen.Elements(Shapes)
                    from operands in Expression(depth - 1).ArrayOf(3)
                    select string.Format(null, shape, operands)
                )
            );

    private static Gen<byte[]> Damaged(byte[] original) =>
        from changes in Gen.Choose(0, original.Length - 1).Zip(Gen.Choose(0, 255)).ArrayOf(3)
        from length in Gen.OneOf(Gen.Constant(original.Length), Gen.Choose(0, original.Length))
        select original
            .Take(length)
            .Select(
                (value, i) =>
                    changes
                        .Where(change => change.Item1 == i)
                        .Select(change => (byte)change.Item2)
                        .FirstOrDefault(value)
            )
            .ToArray();
}
