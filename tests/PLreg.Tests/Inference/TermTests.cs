using System.Text.Json.Nodes;
using PLreg.IO;

namespace PLreg.Tests;

public class TermTests
{
    internal static Table Trial { get; } = TableFile.Read(Samples.Local("terms/plots.csv"));

    public static TheoryData<string, string> Cases =>
        [
            .. from file in new[] { "reference/terms.json", "terms/cases.json" }
            from one in Read(file)
            select (file, (string)one!["name"]!),
        ];

    [Theory]
    [MemberData(nameof(Cases))]
    public void TermsAndMeansAgreeWithCarAndEmmeans(string file, string name)
    {
        var one = Read(file).Single(one => (string)one!["name"]! == name)!;
        static string[] Texts(JsonNode? list) => [.. list!.AsArray().Select(item => item!.ToString())];
        string[] model =
        [
            Samples.Local(one["data"] is { } data ? $"reference/{data}" : "terms/plots.csv"),
            (string)one["formula"]!,
            "--json",
 "--df", "inf",
 .. one["options"] is JsonObject options
                ? options.SelectMany(pair => new[] { "--" + pair.Key, pair.Value!.ToString() })
                : Texts(one["options"]),
        ];
        var request = one["by"] is { } by ? ["--by", by.ToString()] : Texts(one["request"]);
        var (terms, means) = (ToolRun.Of(["terms", .. model]).Json, ToolRun.Of(["means", .. model, .. request]).Json);
        foreach (var (key, expected) in one["expected"]!.AsObject())
        {
            var found = (terms[key] ?? means[key])!.AsArray();
            Assert.Equal(expected!.AsArray().Count, found.Count);
            foreach (var (want, got) in expected.AsArray().Zip(found))
            {
                foreach (var (field, value) in want!.AsObject())
                {
                    if (value!.AsValue().TryGetValue(out double number))
                        Expect.Near(number, (double?)got![field], 1e-4 + 1e-3 * Math.Abs(number), field);
                    else
                        Assert.Equal((string)value!, (string)got![field]!);
                }
            }
        }
    }

    [Theory]
    [InlineData("y ~ a + z | b", "y ~ z | b", "median", "a", false)]
    [InlineData("y ~ a + z | b", "y ~ a + z", "dispersion", "b", false)]
    [InlineData("y0 ~ a | 1 | b + z", "y0 ~ a | 1 | z", "zero", "b", false)]
    [InlineData("y ~ a + z + (z || site)", "y ~ a + (z || site)", "median", "z", false)]
    [InlineData("y ~ a + s(x, k = 5)", "y ~ s(x, k = 5)", "median", "a", false)]
    [InlineData("y ~ a + (1 | site) | b", "y ~ a + (1 | site)", "dispersion", "b", true)]
    public void ATermWithoutRelativesHasTheNestedTests(string full, string reduced, string part, string term, bool reml)
    {
        var model = new PowerLogitModel(full) { Reml = reml, Lambda = full.Contains('(') ? 1 : null };
        var fit = model.Fit(Trial);
        var nested = fit.Test((model with { Formula = reduced }).Fit(Trial));
        var test = fit.TestTerms().Terms.Single(test => test.Part == part && test.Term == term);
        Assert.Equal(nested.LikelihoodRatio.DegreesOfFreedom, test.DegreesOfFreedom);
        Expect.Near(nested.LikelihoodRatio.Statistic, test.LikelihoodRatio, 1e-6);
        Expect.Relative(nested.LikelihoodRatio.PValue, test.LikelihoodRatioP, 1e-5);
        Expect.Relative(nested.Wald!.Statistic, test.Wald, 1e-8);
    }

    [Fact]
    public void OneFormulaForBothBoundsIsTestedInEach()
    {
        var data = Samples.Inflated(300);
        var fit = new PowerLogitModel("y ~ x | 1 | x") { Lambda = 1 }.Fit(data);
        var terms = fit.TestTerms().Terms;
        Assert.Equal(["median", "zero", "one"], terms.Select(test => test.Part));
        var withoutOnes = fit.Test((fit.Model with { Formula = "y ~ x | 1 | x | 1" }).Fit(data));
        Expect.Near(withoutOnes.LikelihoodRatio.Statistic, terms[2].LikelihoodRatio, 1e-7);
    }

    [Fact]
    public void RefitsKeepTheRowsThatATermLeftOut()
    {
        var gaps = Trial.With("z", Trial.Numbers("z").Select((z, row) => row < 30 ? double.NaN : z));
        var model = new PowerLogitModel("y ~ a + z") { Lambda = 1 };
        var complete = model.Fit(Trial.Select(Enumerable.Range(30, 210))).TestTerms();
        Expect.Near(complete.Terms[1].LikelihoodRatio, model.Fit(gaps).TestTerms().Terms[1].LikelihoodRatio, 1e-8);
    }

    [Fact]
    public void AChosenZetaIsHeld()
    {
        var fit = new PowerLogitModel("y ~ a + z") { Family = Family.Parse("t"), Lambda = 1 }.Fit(Trial);
        var table = fit.TestTerms();
        var nested = fit.Test((fit.Model with { Formula = "y ~ z" }).Fit(Trial));
        Expect.Near(nested.LikelihoodRatio.Statistic, table.Terms[0].LikelihoodRatio, 1e-6);
        Assert.Contains(table.Notes, note => note.Contains("holds ζ"));
    }

    [Fact]
    public void WaldTestsUseTheClustersAndSayWhenThereAreTooFew()
    {
        var model = new PowerLogitModel("y ~ a + z") { Lambda = 1, Cluster = "site" };
        var fit = model.Fit(Trial);
        var table = fit.TestTerms();
        Expect.Relative(Math.Pow(fit["median", "z"].Z!.Value, 2), table.Terms[1].Wald, 1e-9);
        Assert.Contains(table.Notes, note => note.Contains("ignores the clusters"));

        var few = (model with { Cluster = "flag" }).Fit(Trial).TestTerms();
        Assert.Null(few.Terms[0].Wald);
        Assert.NotNull(few.Terms[0].LikelihoodRatio);
        Assert.Contains(few.Notes, note => note.Contains("no Wald test of 'median a'"));
    }

    [Fact]
    public void ASmoothHasTheSummarysTestAndARandomTermANote()
    {
        var fit = new PowerLogitModel("y ~ s(x, k = 5) + a + (1 | site) | b") { Lambda = 1 }.Fit(Trial);
        var table = fit.TestTerms(likelihoodRatios: false);
        Assert.Equal(["a", "s(x)", "b"], table.Terms.Select(test => test.Term));
        Assert.Equal(fit.Smooths[0].PValue, table.Terms[1].WaldP);
        Assert.All(table.Terms, test => Assert.Null(test.LikelihoodRatio));
        Assert.Contains(table.Notes, note => note.Contains("Random terms are kept"));
        Assert.Equal(3, table.ToFrame().RowCount);
    }

    [Fact]
    public void APartWithoutAnInterceptIsExplained()
    {
        var table = new PowerLogitModel("y ~ 0 + a") { Lambda = 1 }.Fit(Trial).TestTerms();
        Assert.Equal((4, null), (table.Terms[0].DegreesOfFreedom, table.Terms[0].LikelihoodRatio));
        Assert.Contains("every level is 0", table.Summary());
        Assert.Contains("no coefficient left", table.Summary());
        Assert.Contains("no fixed terms", new PowerLogitModel("y ~ 1").Fit(Trial).TestTerms().Summary());
    }

    [Fact]
    public void TestsDependOnNeitherTheReferenceLevelNorTheThreads()
    {
        var model = new PowerLogitModel("y ~ a * b * z") { Lambda = 1, Threads = 1 };
        var first = model.Fit(Trial).TestTerms().Terms;
        Assert.Equal(first, (model with { Threads = 3 }).Fit(Trial).TestTerms().Terms);
        var other = (model with { Formula = "y ~ relevel(a, 'r') * b * I(z + 3)" }).Fit(Trial).TestTerms().Terms;
        Expect.AllNear(first.Select(test => test.Wald!.Value), other.Select(test => test.Wald!.Value), 1e-5);
        Assert.ThrowsAny<OperationCanceledException>(() => model.Fit(Trial).TestTerms(cancellation: new(true)));
    }

    [Fact]
    public void RestrictionsAreTestedTogetherAndRedundantOnesAreNotCounted()
    {
        var fit = new PowerLogitModel("y ~ b + z") { Family = Family.Beta }.Fit(Trial);
        Restriction lo = new(("mean", "blo", 1)),
            mid = new(("mean", "bmid", 2)),
            between = new(("mean", "blo", 1), ("mean", "bmid", -1));
        var test = fit.TestRestrictions(lo, between, mid);
        Assert.Equal(2, test.Wald.DegreesOfFreedom);
        Expect.Relative(fit.TestTerms().Terms[0].Wald, test.Wald.Statistic, 1e-10);
        var contrast = fit.Means("b").Contrasts[2];
        Expect.Near(contrast.Estimate, test.Estimates[1], 1e-12);
        Expect.Near(contrast.StandardError, test.StandardErrors[1], 1e-12);

        foreach (var weight in (double[])[1e-200, 1e200])
        {
            var scaled = fit.TestRestrictions(new Restriction(("mean", "blo", weight)));
            Expect.Relative(fit["mean", "blo"].PValue, scaled.Wald.PValue, 1e-9);
        }

        using var scratch = new Scratch();
        ModelFile.Save(fit, scratch["model.json"]);
        var slope = fit["mean", "z"];
        var shifted = new Restriction(("mean", "z", 1)) { Value = slope.Estimate + 2 * slope.StandardError!.Value };
        Expect.Near(4, ModelFile.Load(scratch["model.json"]).TestRestrictions(shifted).Wald.Statistic, 1e-9);
    }

    [Fact]
    public void BadRestrictionsAreRefused()
    {
        var fit = new PowerLogitModel("y ~ z") { Lambda = 1 }.Fit(Trial);
        void Refused(string phrase, params Restriction[] restrictions) =>
            Expect.Refused(ProblemKind.BadArgument, () => fit.TestRestrictions(restrictions), phrase);
        Refused("from 1 to");
        Refused("Did you mean 'median z'", new Restriction(("median", "x", 1)));
        Refused("not 0", new Restriction(("median", "z", 1), ("median", "z", -1)));
        Refused("finite", new Restriction(("median", "z", double.NaN)));
        Refused("2 contradicts", new(("median", "z", 1)), new(("median", "z", 2)) { Value = 1 });
    }

    private static JsonArray Read(string file) => JsonNode.Parse(File.ReadAllText(Samples.Local(file)))!.AsArray();
}
