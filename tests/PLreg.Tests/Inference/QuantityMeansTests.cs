using System.Text.Json.Nodes;
using PLreg.IO;

namespace PLreg.Tests;

public class QuantityMeansTests
{
    private static readonly string Field = Samples.Local("reference/field.csv");

    private static readonly JsonArray Cases = JsonNode.Parse(File.ReadAllText(Samples.Local("reference/estimands.json")))!.AsArray();

    private static readonly ModelFit Fit = new PowerLogitModel("plain ~ trt * x") { Family = Family.Beta }.Fit(TableFile.Read(Field));

    public static TheoryData<string> Names => [.. Cases.Select(found => (string)found!["name"]!)];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_means_and_contrasts_are_the_references(string name)
    {
        var found = Cases.Single(found => (string?)found!["name"] == name)!;
        var flags = found["options"]!.AsObject().Concat(found["means"]!.AsObject()).SelectMany(flag => new[] { "--" + flag.Key, flag.Value!.ToString() });
        var json = ToolRun.Of(["means", Field, (string)found["formula"]!, "--json", .. flags]).Json;
        foreach (var (table, rows) in found["expected"]!.AsObject())
        {
            Assert.Equal(rows!.AsArray().Count, json[table]!.AsArray().Count);
            foreach (var (want, got) in rows.AsArray().Zip(json[table]!.AsArray()))
            {
                Near((double)want!["estimate"]!, (double)got!["estimate"]!, 0.005 * (double)want["stdError"]!);
                Relative((double)want["stdError"]!, (double)got["stdError"]!, 0.01);
            }
        }
    }

    [Fact]
    public void A_curve_has_pairs_only_on_request()
    {
        var curve = new MeansRequest("x") { Within = ["trt"], Of = Quantity.Mean }.At("x", "seq(0, 1, 0.1)");
        var means = Fit.Means(curve);
        Assert.Equal(["0.3", "control"], means.Means[3].Levels);
        Assert.Equal((33, 0), (means.Means.Count, means.Contrasts.Count));
        Assert.Contains("Contrasts = Pairing.Pairs", means.Summary(), StringComparison.Ordinal);
        Assert.Equal(165, Fit.Means(curve with { Contrasts = Pairing.Pairs }).Contrasts.Count);

        // A part's pairs are still there for programs.
        var ofPart = Fit.Means(curve with { Of = null });
        Assert.Equal(165, ofPart.Contrasts.Count);
        Assert.DoesNotContain("Contrasts (", ofPart.Summary(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_point_of_a_curve_is_a_prediction_on_its_links_scale()
    {
        var fit = (Fit.Model with { Link = Link.CLogLog }).Fit(TableFile.Read(Field));
        var mean = fit.Means(new MeansRequest("trt") { Of = Quantity.Mean }.At("x", 3.5).At("trt", "c('fed')")).Means.Single();
        var (lower, upper) = fit.PredictMeanInterval(Samples.Csv("trt,x\nfed,3.5"))[0];
        AllNear([lower, upper], [mean.Interval!.Value.Lower, mean.Interval.Value.Upper], 1e-12);
    }

    [Theory]
    [InlineData(Pairing.Control, "fed control, shaded control")]
    [InlineData(Pairing.Sequential, "fed control, shaded fed")]
    public void Fewer_contrasts_are_adjusted_for_their_own_number(Pairing pairing, string expected)
    {
        var means = Fit.Means(new MeansRequest("trt") { Of = Quantity.Mean, Contrasts = pairing });
        Assert.Equal(expected, string.Join(", ", means.Contrasts.Select(pair => $"{pair.First[0]} {pair.Second[0]}")));
        Assert.Equal(Adjustment.Holm, means.Adjustment);
        var first = means.Contrasts[0];
        Near(2.2414027, (first.Interval!.Value.Upper - first.Estimate) / first.StandardError, 1e-6);
    }

    [Fact]
    public void A_ratio_is_tested_on_the_log_scale()
    {
        var table = TableFile.Read(Field);
        Table At(string level) => table.With("trt", Enumerable.Repeat(level, table.RowCount));
        var log = Fit.Estimate(p => AutoDiff.Jet.Log(p.Average(Quantity.Mean, At("control")) / p.Average(Quantity.Mean, At("fed"))));
        var ratio = Fit.Means(new MeansRequest("trt") { Of = Quantity.Mean, Ratio = true, Adjustment = Adjustment.Unadjusted }).Contrasts[0];
        AllNear(
            [Math.Exp(log.Estimate), log.PValue!.Value, Math.Exp(log.Interval()!.Value.Lower)],
            [ratio.Estimate, ratio.PValue!.Value, ratio.Interval!.Value.Lower],
            1e-10
        );
    }

    [Theory]
    [InlineData("--of mode", "not a quantity")]
    [InlineData("--of zero", "no probability of exactly 0")]
    [InlineData("--of q1", "strictly between")]
    [InlineData("--of mean --slope trt", "--by \"trt\"")]
    [InlineData("--of mean --by z", "covariate of the model")]
    [InlineData("--of mean --part precision", "Leave out --part precision or --of")]
    [InlineData("--slope x", "--of mean")]
    [InlineData("--by trt --over grid", "--of mean")]
    [InlineData("--level 0.9", "needs --by")]
    public void A_bad_request_names_its_remedy(string flags, string phrase) =>
        Assert.Contains(phrase, ToolRun.Of(["means", Field, "plain ~ trt + x", "--family", "beta", .. flags.Split(' ')]).Error, StringComparison.Ordinal);

    [Fact]
    public void An_effects_error_allows_for_a_random_slope_however_the_groups_are_written()
    {
        static MarginalEffect Effect(string name, string formula) =>
            new PowerLogitModel(formula) { Family = Family.Beta, Df = DfMethod.Infinite }.Fit(TableFile.Read(Samples.Local($"faults/{name}.csv"))).MeanEffects()[0];

        // The estimate's spread over simulated samples is 0.028.
        Near(0.028, Effect("random-slope", "y ~ trt + (trt | site)").StandardError, 0.002);
        var (tanks, nested) = (Effect("tanks", "y ~ trt + (1 | tank)"), Effect("tanks", "y ~ trt + (1 | trt:k)"));
        AllNear([0.063, 0.063], [tanks.StandardError!.Value, nested.StandardError!.Value], 5e-4);
        Near(tanks.Estimate + 1.959964 * tanks.StandardError, tanks.Interval!.Value.Upper, 1e-7);
    }
}
