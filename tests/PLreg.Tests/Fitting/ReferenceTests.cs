using System.Text.Json.Nodes;

namespace PLreg.Tests;

/// <summary>The tool against fits computed in 60-digit arithmetic, betareg's and statsmodels'.</summary>
public class ReferenceTests
{
    private static readonly string[] PublishedFiles = ["fits.json", "beta.json", "inflated.json"];
    private static readonly string[] EstimateLists = ["coefficients", "someCoefficients", "random"];

    public static TheoryData<string> LocalCases => [.. Names(Samples.Local("reference/fits.json"))];

    public static TheoryData<string> MixedCases => [.. Names(Samples.Local("reference/mixed.json"))];

    public static TheoryData<string> SmoothCases => [.. Names(Samples.Local("reference/smooth.json"))];

    public static TheoryData<string> ExtendedCases => [.. Names(Samples.Local("reference/extended.json"))];

    public static TheoryData<string, string> PublishedCases =>
        [
            .. from file in PublishedFiles
            let path = Path.Combine(Samples.PublishedFolder, "reference", file)
            from name in Directory.Exists(Samples.PublishedFolder) ? Names(path) : ["all"]
            select (file, name),
        ];

    [Theory]
    [MemberData(nameof(LocalCases))]
    public void Agrees_on_hard_data(string name) => Check(Samples.Local("reference/fits.json"), name);

    [Theory]
    [MemberData(nameof(MixedCases))]
    public void Agrees_on_random_effects(string name) => Check(Samples.Local("reference/mixed.json"), name);

    [Theory]
    [MemberData(nameof(SmoothCases))]
    public void Agrees_on_smooths(string name) => Check(Samples.Local("reference/smooth.json"), name);

    [Theory]
    [MemberData(nameof(ExtendedCases))]
    public void Agrees_on_intervals_cutpoints_and_curves(string name) =>
        Check(Samples.Local("reference/extended.json"), name);

    [Theory]
    [MemberData(nameof(PublishedCases))]
    public void Agrees_on_published_data(string file, string name) =>
        Check(Samples.PublishedPath("reference/" + file), name);

    private static JsonArray Cases(string path) => JsonNode.Parse(File.ReadAllText(path))!.AsArray();

    private static IEnumerable<string> Names(string path) => Cases(path).Select(item => (string)item!["name"]!);

    private static void Check(string path, string name)
    {
        var item = Cases(path).Single(item => (string)item!["name"]! == name)!;
        var (expected, slack) = (item["expected"]!.AsObject(), (double?)item["slack"] ?? 1);
        ToolRun Run(string verb, params string[] flags) =>
            ToolRun.Of([
                verb,
                Path.Combine(Path.GetDirectoryName(path)!, (string)item["data"]!),
                (string)item["formula"]!,
                .. item["options"]!
                    .AsObject()
                    .SelectMany(option => new[] { "--" + option.Key, option.Value!.ToString() })
                    .Where(word => word != "true"),
                .. flags,
            ]);

        var fit = Run("fit", "--json").Json;
        Assert.True((bool)fit["converged"]!);
        foreach (var key in EstimateLists.Where(expected.ContainsKey))
            CheckEstimates(expected, fit, key, "stdError", slack);
        foreach (
            var (key, tolerance) in new[]
            {
                ("n", 0),
                ("logLik", 2e-4),
                ("aic", 4e-4),
                ("bic", 4e-4),
                ("upsilon", 1e-4),
                ("pseudoR2", 1e-4),
            }.Where(pair => expected.ContainsKey(pair.Item1))
        )
        {
            Near((double?)expected[key], (double?)fit[key], slack * tolerance, key);
        }

        if (expected["smooths"]?.AsArray() is { } smooths)
        {
            var found = fit["smooths"]!.AsArray();
            Assert.Equal(smooths.Select(want => (string?)want!["term"]), found.Select(got => (string?)got!["term"]));
            foreach (var (want, got) in smooths.Zip(found))
                Near((double?)want!["edf"], (double?)got!["edf"], 0.1, $"edf of {want["term"]}");
        }

        if (expected["coefficients"]?[0]!.AsObject().ContainsKey("robustStdError") == true)
        {
            var robust = Run("fit", "--json", "--covariance", "robust", "--lambda-interval").Json;
            CheckEstimates(expected, robust, "coefficients", "robustStdError", slack);
            foreach (var (end, want) in (expected["lambdaInterval"]?.AsArray() ?? []).Index())
                Relative((double?)want, (double?)robust["lambdaInterval"]![end], 1e-3, "lambdaInterval");
        }

        if (expected["rows"] is { } rows)
            CheckColumns(rows, Run("diagnose").Table);
        foreach (var (scheme, columns) in expected["perturbed"]?.AsObject() ?? [])
        {
            var flags = item["perturb"]!
                .AsObject()
                .Where(part => scheme == part.Key || scheme == "both")
                .SelectMany(part => new[] { "--perturb-" + part.Key, (string)part.Value! });
            CheckColumns(columns!, Run("diagnose", [.. flags]).Table);
        }
    }

    private static void CheckEstimates(JsonNode expected, JsonNode fit, string list, string errorKey, double slack)
    {
        static string Key(JsonNode? entry) =>
            $"{entry!["part"]} {entry["term"]} {entry["group"]} {entry["kind"]} {entry["terms"]?.ToJsonString()}";
        var (wanted, partial) = (expected[list]!.AsArray(), list == "someCoefficients");
        var actual = fit[partial ? "coefficients" : list]!.AsArray();
        if (list == "coefficients")
            Assert.Equal(wanted.Select(Key), actual.Select(Key));
        else if (!partial)
            Assert.Equal(wanted.Select(Key).Order(), actual.Select(Key).Order());
        foreach (var want in wanted)
        {
            var got = actual.Single(entry => Key(entry) == Key(want))!;
            Near(
                (double?)want!["estimate"],
                (double?)got["estimate"],
                slack * 2e-4 * ((double?)want["stdError"] ?? 0),
                Key(want)
            );
            Relative((double?)want[errorKey], (double?)got["stdError"], slack * 1e-3, $"{Key(want)} {errorKey}");
        }
    }

    private static void CheckColumns(JsonNode expected, Table actual)
    {
        foreach (var (name, column) in expected.AsObject())
        {
            var values = column!.AsArray().Select(value => (double)value!).ToArray();
            AllNear(values, actual.Numbers(name), 1e-3 * values.Max(Math.Abs), name);
        }
    }
}
