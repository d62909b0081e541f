using PLreg.AutoDiff;
using PLreg.IO;
using static PLreg.Tests.TermTests;

namespace PLreg.Tests;

/// <summary>Tests of terms and adjusted means in the models that are not a plain density with a linear first part.</summary>
public class TermKindsTests
{
    private static readonly PowerLogitModel Plain = new("y ~ a + z | b") { Lambda = 1 };

    private static readonly Table Levels = new Table()
        .With("a", ["p", "q", "r", "s"])
        .With("b", ["lo", "lo", "lo", "lo"])
        .With("z", [0.5, 0.5, 0.5, 0.5])
        .With("w", [1.0, 1, 1, 1]);

    [Theory]
    [InlineData("rounded")]
    [InlineData("interval")]
    [InlineData("ordered")]
    [InlineData("shape")]
    [InlineData("own")]
    public void EachKindHasItsNestedTestsAndItsPredictors(string kind)
    {
        var model = OfKind(kind);
        var fit = model.Fit(Trial);
        var terms = fit.TestTerms().Terms;
        Assert.Equal(["a", "z", "b"], terms.Select(test => test.Term));
        foreach (var (test, removed) in new[] { (terms[0], "a + "), (terms[2], " | b") })
        {
            var nested = fit.Test((model with { Formula = model.Formula.Replace(removed, "") }).Fit(Trial));
            Expect.Near(nested.LikelihoodRatio.Statistic, test.LikelihoodRatio, 1e-5);
            Expect.Relative(nested.Wald!.Statistic, test.Wald, 1e-8);
        }

        var found = fit.Means(new MeansRequest("a").At("z", 0.5));
        Expect.AllNear(
            fit.PredictLinearPredictor(Levels, found.Part).Select(eta => 1 / (1 + Math.Exp(-eta))),
            found.Means.Select(mean => mean.Estimate),
            1e-12
        );
        Expect.Relative(fit[found.Part, "aq"].StandardError, found.Contrasts[0].StandardError, 1e-10);
        Assert.Equal(kind == "ordered", found.Notes.Any(note => note.Contains("between the bounds")));
    }

    [Fact]
    public void ACurveThatIsALineHasTheLinesTestsAndMeans()
    {
        var line = (Plain with { Formula = "y ~ a * b + log(x) + offset(z / 9) | b" }).Fit(Trial);
        var curve = (
            Plain with
            {
                Formula = "y ~ level + exp(slope) * log(x) + offset(z / 9) | b",
                Nonlinear = [("level", 0), ("slope", -1)],
                Parameters = ["level ~ a * b"],
            }
        ).Fit(Trial);
        TermTest[] expected = [.. line.TestTerms().Terms.Where(test => test.Term != "log(x)")];
        var terms = curve.TestTerms().Terms;
        Assert.Equal(["level.a", "level.b", "level.a:b", "b"], terms.Select(test => test.Term));
        Expect.AllNear(expected.SelectMany(Statistics), terms.SelectMany(Statistics), 1e-4);
        foreach (var request in new MeansRequest[] { new("a"), new("b") { Part = "dispersion" } })
            Expect.AllNear(Numbers(line.Means(request)), Numbers(curve.Means(request)), 1e-6);
    }

    [Fact]
    public void ACurveIsAveragedItselfAndItsParametersHaveMeans()
    {
        var fit = new PowerLogitModel("y ~ base + top * dose / (exp(half) + dose) + s(dose, k = 4)")
        {
            Nonlinear = [("base", -1), ("top", 3), ("half", 0)],
            Parameters = ["half ~ strain"],
            Lambda = 1,
        }.Fit(TableFile.Read(Samples.Local("reference/dose.csv")));
        var rows = new Table().With("strain", ["a", "b"]).With("dose", [2.0, 2]);
        var apart = fit.Means(new MeansRequest("strain").At("dose", 2).At("strain", "a", "b")).Means;
        Expect.AllNear(
            fit.PredictMedianInterval(rows).Select(ends => ends.Upper),
            apart.Select(mean => mean.Interval!.Value.Upper),
            1e-9
        );
        static double Logit(AdjustedMean mean) => Math.Log(mean.Estimate / (1 - mean.Estimate));
        var together = fit.Means(new MeansRequest("dose").At("dose", 2).At("strain", "a", "b"));
        Expect.Near(apart.Average(Logit), Logit(together.Means.Single()), 1e-12);
        Assert.Contains("may depend on 'strain'", together.Summary());

        var halves = fit.Means(new MeansRequest("strain") { Part = "half" });
        Expect.Near(fit["median", "half.(Intercept)"].Estimate, halves.Means[0].Estimate, 1e-12);
        Expect.Relative(-fit["median", "half.strainb"].Z, halves.Contrasts[0].Z, 1e-10);
        Assert.Null(halves.Contrasts[0].OddsRatio);
    }

    [Fact]
    public void ACurveIsRefusedWhereItIsUndefined()
    {
        var model = Plain with { Formula = "y ~ level + sqrt(x + exp(shift))", Nonlinear = [("level", -2), ("shift", 0)] };
        var fit = model.Fit(Trial);
        Expect.Refused(ProblemKind.Unavailable, () => fit.Means(new MeansRequest("x").At("x", 1, -1e6)), "undefined");
    }

    private static PowerLogitModel OfKind(string kind) =>
        kind switch
        {
            "rounded" => Plain with { Rounded = 0.05 },
            "interval" => Plain with { Formula = "interval(floor(10 * y) / 10, floor(10 * y + 1) / 10) ~ a + z | b" },
            "ordered" => Plain with { Formula = "y0 ~ a + z | b", Boundary = Boundary.Ordered },
            "shape" => Plain with { Family = Family.PowerExponential().WithZetaEstimated() },
            _ => Plain with { Family = Family.FromLikelihood(Own), Lambda = null },
        };

    /// <summary>A logit-normal response, whose spread goes as a power of the column w.</summary>
    private static Likelihood Own =>
        new(
            "own",
            ["centre", "spread"],
            (y, x) =>
            {
                var logSpread = x[1] + x[2] * Jet.Log(x[3]);
                var z = (Jet.Log(y / (1 - y)) - x[0]) / Jet.Exp(logSpread);
                return -logSpread - z * z / 2;
            }
        )
        {
            Parameters = ["power"],
            Columns = ["w"],
            Link = Link.Logit,
        };

    private static double[] Statistics(TermTest test) => [test.Wald!.Value, test.LikelihoodRatio!.Value];

    private static IEnumerable<double> Numbers(AdjustedMeans found) =>
        found
            .Means.SelectMany(mean => new[] { mean.Estimate, mean.StandardError!.Value })
            .Concat(found.Contrasts.Select(pair => pair.StandardError!.Value));
}
