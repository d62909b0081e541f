using OxyPlot.Series;
using PLreg.Charts;
using static PLreg.Tests.TermTests;

namespace PLreg.Tests;

public class MeansTests
{
    private static readonly ModelFit Crossed = Fit("y ~ a * b + a:z + z + x | flag");

    [Theory]
    [InlineData(0.01)]
    [InlineData(3)]
    [InlineData(12)]
    [InlineData(45)]
    public void TheRangeOfTwoNormalsIsTheirDifference(double width) =>
        Expect.Relative(2 * Core.Special.normalCdf(-width / Math.Sqrt(2)), Core.NormalRange.tail(2, width), 1e-11);

    /// <summary>The published upper 5% points of the studentized range with infinite degrees of freedom.</summary>
    [Theory]
    [InlineData(3, 3.314)]
    [InlineData(10, 4.474)]
    [InlineData(100, 6.085)]
    public void TheRangeHasItsTabulatedQuantiles(int count, double expected) =>
        Expect.Near(expected, Core.Reference.rangeQuantile(count, null, 0.95), 5e-4);

    [Theory]
    [InlineData("y ~ a + s(x, k = 5, by = a) | s(x, k = 4)")]
    [InlineData("y ~ a * bs(x, df = 4) + offset(log(x))")]
    public void WithNothingToAverageAMeanIsAPrediction(string formula)
    {
        var fit = Fit(formula);
        var means = fit.Means(new MeansRequest("a") { Within = ["x"] }.At("x", 2.5)).Means;
        var rows = new Table().With("a", ["p", "q", "r", "s"]).With("x", [2.5, 2.5, 2.5, 2.5]);
        var expected = fit.PredictMedianInterval(rows);
        Expect.AllNear(expected.Select(ends => ends.Lower), means.Select(mean => mean.Interval!.Value.Lower), 1e-10);
        Expect.AllNear(expected.Select(ends => ends.Upper), means.Select(mean => mean.Interval!.Value.Upper), 1e-10);
    }

    [Fact]
    public void ALaterPartHasItsOwnScaleAndSmooths()
    {
        var fit = Fit("y ~ z + (1 | site) | b + s(x, k = 4)");
        var means = fit.Means(new MeansRequest("b") { Part = "dispersion" }.At("x", 3)).Means;
        var rows = new Table().With("b", ["hi", "lo", "mid"]).With("x", [3.0, 3, 3]).With("z", [0.0, 0, 0]);
        Expect.AllNear(fit.Population().PredictSigma(rows), means.Select(mean => mean.Estimate), 1e-10);
    }

    [Fact]
    public void ALargeFactorIsAveragedInsideAnInteraction()
    {
        var fit = Fit("y ~ lot * z");
        var each = fit.Means(new MeansRequest("z") { Within = ["lot"] }.At("z", 1, 0));
        var overall = fit.Means(new MeansRequest("z").At("z", 1, 0));
        Expect.Near(each.Contrasts.Average(pair => pair.Estimate), overall.Contrasts.Single().Estimate, 1e-12);
        var slope = new Restriction(
            fit.Coefficients.Where(one => one.Term.EndsWith('z'))
                .Select(one => (one.Part, one.Term, one.Term == "z" ? 1 : 1 / 40.0))
        );
        Expect.Relative(fit.TestRestrictions(slope).StandardErrors[0], overall.Contrasts[0].StandardError, 1e-10);
        Assert.Equal(780, fit.Means("lot").Contrasts.Count);
    }

    [Fact]
    public void AFactorMadeFromColumnsIsAFactor()
    {
        var stored = Trial.With("high", Trial.Numbers("z").Select(z => z > 0 ? "yes" : "no"));
        var (made, plain) = (Fit("y ~ a + (z > 0)"), Fit("y ~ a + high", stored));
        SameMeans(plain.Means("a"), made.Means("a"));
        SameMeans(plain.Means("high"), made.Means("z"));
        SameMeans(plain.Means("high"), made.Means("z>0"));
        Assert.Equal(["a", "z > 0"], made.MeansFactors);
        SameMeans(Crossed.Means("a"), Fit("y ~ a * factor(b) + a:z + z + x | flag").Means("a"));

        var incomplete = new PowerLogitModel("y ~ interaction(a, b)") { Subset = "a != 'p' | b != 'lo'" }.Fit(Trial);
        Assert.Equal(11, incomplete.Means("interaction(a, b)").Means.Count);
        var refusal = Expect.Refused(ProblemKind.Unavailable, () => incomplete.Means("a"), "every combination");
        Assert.DoesNotContain(" in row", refusal.Message);
    }

    [Theory]
    [InlineData("y ~ interaction(a, b)", true)]
    [InlineData("y ~ interaction(a, b) + a:x", false)]
    public void AMissingCombinationSuggestsTheWholeFactorWhereThatWorks(string formula, bool works)
    {
        string[] command = ["means", Samples.Local("terms/plots.csv"), formula, "--subset", "a != 'p' | b != 'lo'"];
        var refusal = ToolRun.Of([.. command, "--by", "a"]).Error;
        Assert.Contains("every combination", refusal);
        Assert.Equal(works, refusal.Contains("--by \"interaction(a, b)\"", StringComparison.Ordinal));
        Assert.Equal(works, ToolRun.Of([.. command, "--by", "interaction(a, b)"]).Status == 0);
    }

    [Fact]
    public void AFactorThatSharesItsColumnFollowsItAndSaysSo()
    {
        var fit = Fit("y ~ a + z + (z > 0)");
        Assert.Contains("'z > 0' is not averaged", fit.Means("a").Summary());
        Expect.Refused(ProblemKind.UnknownColumn, () => fit.Means("z > 0"), "a column of its own");
    }

    [Fact]
    public void ADispersionOutsideItsLinkIsMissingWithTheReason()
    {
        var model = new PowerLogitModel("y ~ a | z") { Lambda = 1, DispersionLink = DispersionLink.Identity };
        var found = model.Fit(Trial).Means(new MeansRequest("z") { Part = "dispersion" }.At("z", -10, -900));
        Assert.Equal((0, double.NaN), (found.Means[0].Interval!.Value.Lower, found.Means[1].Estimate));
        Assert.Contains("gives no dispersion there", found.Summary());
    }

    [Fact]
    public void DatesAreHeldAsDates()
    {
        var start = new DateOnly(2020, 1, 1);
        var days = Trial.Numbers("x").Select(x => Math.Round(10 * x)).ToArray();
        var data = Trial.With("days", days).With("date", days.Select(day => start.AddDays((int)day)));
        var (dated, counted) = (Fit("y ~ a * as.numeric(date)", data), Fit("y ~ a * days", data));
        SameMeans(counted.Means("a"), dated.Means("a"));
        SameMeans(
            counted.Means(new MeansRequest("a").At("days", 20)),
            dated.Means(new MeansRequest("a").At("date", start.AddDays(20)))
        );
        Expect.Refused(ProblemKind.BadArgument, () => dated.Means(new MeansRequest("a").At("date", 20)), "2021-03-04");
    }

    [Fact]
    public void NotesSayWhatWasAveragedAndHeld()
    {
        var notes = string.Join('\n', Crossed.Means("a").Notes);
        Assert.Contains("'a' is averaged over its interaction with 'b'", notes);
        Assert.Contains("'a' interacts with 'z'", notes);
        Assert.DoesNotContain("with 'x'", notes);
        Assert.DoesNotContain("flag", notes);
        var apart = Crossed.Means(new MeansRequest("a") { Within = ["b"] }.At("z", 9));
        Assert.DoesNotContain(apart.Notes, note => note.Contains("interact"));
        Assert.Contains(apart.Notes, note => note.Contains("extrapolate"));
    }

    [Fact]
    public void OddsRatiosAreThoseOfTheMeansAndOnlyUnderTheLogit()
    {
        var found = Crossed.Means("b");
        double Odds(int index) => found.Means[index].Estimate / (1 - found.Means[index].Estimate);
        Expect.Relative(Odds(0) / Odds(2), found.Contrasts[1].OddsRatio, 1e-12);
        Assert.Equal(["hi", "mid"], found.Contrasts[1].First.Concat(found.Contrasts[1].Second));
        Assert.Null((Crossed.Model with { Link = Link.Probit }).Fit(Trial).Means("b").Contrasts[0].OddsRatio);
    }

    [Fact]
    public void ContrastsUseTheRobustCovariance()
    {
        var fit = new PowerLogitModel("y ~ a + z") { Cluster = "lot" }.Fit(Trial);
        Expect.Relative(fit["median", "aq"].StandardError, fit.Means("a").Contrasts[0].StandardError, 1e-10);
    }

    [Fact]
    public void LevelsThatTheModelCannotTellApartHaveNoTest()
    {
        var same = Fit("y ~ I(a == 'p')").Means(new MeansRequest("a") { Adjustment = Adjustment.Holm }).Contrasts[^1];
        Assert.Equal((0, null), (same.Estimate, same.PValue));
    }

    [Fact]
    public void BadRequestsAreRefusedWithTheirRemedy()
    {
        void Refused(ProblemKind kind, MeansRequest request, string phrase) =>
            Expect.Refused(kind, () => Crossed.Means(request), phrase);
        Refused(ProblemKind.UnknownColumn, new("aa"), "Did you mean 'a'");
        Refused(ProblemKind.UnknownColumn, new("flag"), "Part = \"dispersion\"");
        Refused(ProblemKind.UnknownColumn, new MeansRequest("a").At("area", 1), "'area' is not");
        Refused(ProblemKind.BadArgument, new("x"), "At(\"x\", A, B)");
        Refused(ProblemKind.BadArgument, new("a") { Within = ["A"] }, "twice");
        Refused(ProblemKind.BadArgument, new MeansRequest("a").At("x", 1).At("x", 2), "twice");
        Refused(ProblemKind.BadArgument, new MeansRequest("a").At("x", "much"), "finite numbers");
        Refused(ProblemKind.BadArgument, new MeansRequest("a").At<double>("x"), "empty");
        Refused(ProblemKind.UnseenLevel, new MeansRequest("a").At("b", "low"), "Did you mean 'lo'");
        Refused(ProblemKind.BadArgument, new("a") { Part = "zero" }, "no part 'zero'");
        Refused(ProblemKind.BadArgument, new("a") { Level = 95 }, "between 0 and 1");
        Expect.Refused(ProblemKind.UnknownColumn, () => Fit("y ~ a + (1 | site)").Means("site"), "GroupEffects()");
    }

    [Fact]
    public void FramesAndPlotsHoldEveryMean()
    {
        var found = Crossed.Means(new MeansRequest("a") { Within = ["b"] });
        Assert.Equal(["a", "b", "estimate", "stdError", "lower", "upper", "df", "adjustedStdError"], found.MeansFrame().ColumnKeys);
        Assert.Equal(["b", "first", "second"], found.ContrastFrame().ColumnKeys.Take(3));
        Assert.Equal(18, found.ContrastFrame().RowCount);
        var points = Plots.Means(found).Series.OfType<ScatterSeries>().ToArray();
        Assert.Equal(["b = hi", "b = lo", "b = mid"], points.Select(series => series.Title));
        var drawn = points.SelectMany(series => series.Points).Select(point => point.X);
        Assert.Equal(found.Means.Select(mean => mean.Estimate), drawn);
        Assert.Contains("Highest: ", Svg.Render(Plots.Means(Fit("y ~ lot").Means("lot"))));
    }

    [Fact]
    public void TheReportHasBothTablesWithLevelsAsText()
    {
        var fit = Fit("y ~ kind + z", Trial.With("kind", Trial.Numbers("w").Select(w => $"<b>_{{{w}}}")));
        var html = Report.ToHtml(fit, Gallery.Of(fit, new() { Replicates = 2 }));
        Assert.All(["Tests of terms", "Adjusted median by kind", "Odds ratio", "means-1-kind"], text =>
            Assert.Contains(text, html)
        );
        Assert.DoesNotContain("<b>_", html);
    }

    [Fact]
    public void TheToolReadsNamesAndLevelsThatHoldCommas()
    {
        string[] model = ["means", Samples.Local("terms/plots.csv"), "y ~ cut(x, c(0, 2, 4, 99)) + a", "--lambda", "1"];
        const string factor = "cut(x, c(0, 2, 4, 99))";
        using var scratch = new Scratch();
        var json = ToolRun
            .Of([.. model, "--by", factor, "--at", $"{factor}=(0,2],(4,99]", "--json", "--plot", scratch["means.svg"]])
            .Json;
        Assert.Equal("(4,99]", (string)json["contrasts"]![0]!["second"]![0]!);
        Assert.Contains("(4,99]", File.ReadAllText(scratch["means.svg"]));
        Assert.Contains("COLUMN=A,B", ToolRun.Of([.. model, "--by", "a", "--at", "x"]).Error);
        Assert.Contains("empty name", ToolRun.Of([.. model, "--by", "a,"]).Error);
    }

    private static ModelFit Fit(string formula, Table? data = null) =>
        new PowerLogitModel(formula) { Lambda = 1 }.Fit(data ?? Trial);

    private static void SameMeans(AdjustedMeans expected, AdjustedMeans actual) =>
        Expect.AllNear(
            expected.Means.SelectMany(mean => new[] { mean.Estimate, mean.StandardError!.Value }),
            actual.Means.SelectMany(mean => new[] { mean.Estimate, mean.StandardError!.Value }),
            1e-6
        );
}
