using System.Text.Json.Nodes;

namespace PLreg.Tests;

/// <summary>The tool against fits computed in 60-digit arithmetic, betareg's and statsmodels'.</summary>
public class ReferenceTests
{
    private static readonly string[] PublishedFiles = ["fits.json", "beta.json", "inflated.json"];

    public static TheoryData<string> LocalCases => [.. Names(Samples.Local("reference/fits.json"))];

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
    [MemberData(nameof(PublishedCases))]
    public void Agrees_on_published_data(string file, string name) =>
        Check(Samples.PublishedPath("reference/" + file), name);

    private static JsonArray Cases(string path) => JsonNode.Parse(File.ReadAllText(path))!.AsArray();

    private static IEnumerable<string> Names(string path) => Cases(path).Select(item => (string)item!["name"]!);

    private static void Check(string path, string name)
    {
        var item = Cases(path).Single(item => (string)item!["name"]! == name)!;
        var expected = item["expected"]!.AsObject();
        ToolRun Run(string verb, params string[] flags) =>
            ToolRun.Of([
                verb,
                Path.Combine(Path.GetDirectoryName(path)!, (string)item["data"]!),
                (string)item["formula"]!,
                .. item["options"]!
                    .AsObject()
                    .SelectMany(option => new[] { "--" + option.Key, option.Value!.ToString() }),
                .. flags,
            ]);

        var fit = Run("fit", "--json").Json;
        Assert.True((bool)fit["converged"]!);
        CheckCoefficients(expected, fit, "stdError");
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
            Near((double?)expected[key], (double?)fit[key], tolerance, key);
        }

        if (expected["coefficients"]![0]!.AsObject().ContainsKey("robustStdError"))
        {
            var robust = Run("fit", "--json", "--covariance", "robust", "--lambda-interval").Json;
            CheckCoefficients(expected, robust, "robustStdError");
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

    private static void CheckCoefficients(JsonNode expected, JsonNode actual, string errorKey)
    {
        static string Key(JsonNode? coefficient) => $"{coefficient!["part"]} {coefficient["term"]}";
        Assert.Equal(expected["coefficients"]!.AsArray().Select(Key), actual["coefficients"]!.AsArray().Select(Key));
        foreach (var (want, got) in expected["coefficients"]!.AsArray().Zip(actual["coefficients"]!.AsArray()))
        {
            Near(
                (double?)want!["estimate"],
                (double?)got!["estimate"],
                2e-4 * ((double?)want["stdError"] ?? 0),
                Key(want)
            );
            Relative((double?)want[errorKey], (double?)got["stdError"], 1e-3, $"{Key(want)} {errorKey}");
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
