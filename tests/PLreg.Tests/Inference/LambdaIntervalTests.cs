using MathNet.Numerics;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

public class LambdaIntervalTests
{
    private static readonly string Path = Samples.Local("faults/weak-lambda.csv");
    private static readonly PowerLogitModel Model = new("y ~ x | x");
    private static readonly Table Data = TableFile.Read(Path);

    [Fact]
    public void Everything_that_is_printed_has_the_profiles_interval_and_the_advice()
    {
        var fit = Model.Fit(Data);
        var (profile, advice) = (fit.LambdaInterval(), Assert.Single(fit.Warnings));
        AllNear([0, 5.115, 2.069], [profile.Lower, profile.Upper, fit.WaldIntervals()[^1]!.Value.Upper], 1e-3);
        Assert.Equal([.. fit.WaldIntervals().Take(2), .. fit.Intervals(IntervalMethod.Profile).Coefficients.Skip(2)], fit.ConfidenceIntervals());
        Assert.Equal(fit.WaldIntervals().SkipLast(1), fit.Intervals(IntervalMethod.Wald).Coefficients.SkipLast(1));
        Assert.Equal(fit.LambdaInterval(0.8).Upper, fit.CoefficientFrame(0.8).GetColumn<double>("upper")[4]);
        Assert.Matches("weakly determined", advice);
        Assert.Matches(@"lambda .* 0 +5\.115\n(?s:.*)weakly determined", fit.Summary());
        Assert.Matches(
            "weakly determined(?s:.*)<td>5.115</td>",
            Report.ToHtml(fit, Gallery.Of(fit, new() { Replicates = 2 }))
        );

        var json = ToolRun.Of("fit", Path, Model.Formula, "--json").Json;
        Assert.Equal(
            (profile.Upper, ToolRun.InFlags(() => Assert.Single(fit.Warnings))),
            ((double)json["coefficients"]![4]!["upper"]!, (string?)json["warnings"]![0])
        );
        Assert.Empty(new PowerLogitModel("y ~ x | w").Fit(Samples.Simulated(1000)).Warnings);
    }

    [Fact]
    public void A_saved_model_keeps_the_interval_and_never_shows_Walds_in_its_place()
    {
        var fit = Model.Fit(Data);
        var loaded = ModelFile.FromJson(ModelFile.ToJson(fit));
        Assert.Equal(fit.Summary(), loaded.Summary());
        Assert.Null(loaded.ConfidenceIntervals(0.9)[^1]);
        Assert.Contains("does not hold λ's profile interval", loaded.Summary(0.9), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, "normal", null)]
    [InlineData(0, "normal", null)]
    [InlineData(0.1, "t", 4.0)]
    [InlineData(2, "pe", 1.2)]
    public void On_many_rows_the_quick_interval_is_the_exact_one(double lambda, string name, double? zeta)
    {
        var family = Family.Parse(name, zeta);
        var table = Samples.Simulated(10_000, 2, family, lambda);
        var fit = new PowerLogitModel("y ~ x | w") { Family = family }.Fit(table);
        var (exact, quick) = (fit.LambdaInterval(), fit.ConfidenceIntervals()[^1]!.Value);
        AllNear([exact.Lower, exact.Upper], [quick.Lower, quick.Upper], 1e-3 * (exact.Upper - exact.Lower));
    }

    [Fact]
    public void Wald_tests_that_lean_on_lambda_are_qualified()
    {
        var fit = Model.Fit(Data);
        Assert.All(new[] { Model with { Lambda = 3 }, Model with { Formula = "y ~ x" } }, reduced =>
            Assert.Contains(
                fit.Test(reduced.Fit(Data)).Notes,
                note => note.Contains("unreliable", StringComparison.Ordinal)
            )
        );
        Assert.Contains(
            "Wald (unreliable for λ)",
            ToolRun.Of("test", Path, Model.Formula, Model.Formula, "--reduced-lambda", "3").Output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void With_small_responses_the_interval_covers_and_so_does_the_advice()
    {
        var (x, random) = (Data.Numbers("x"), new Random(1));
        double Draw(double at) =>
            new PowerLogitDistribution(
                Family.Normal,
                SpecialFunctions.Logistic(at - 2),
                Math.Exp(at / 2 - 0.5),
                3,
                null,
                random
            ).Sample();
        static int Holds(Interval? interval, double truth) =>
            interval?.Lower <= truth && truth <= interval?.Upper ? 1 : 0;
        var samples = Enumerable
            .Range(0, 1000)
            .Select(_ =>
            {
                var table = Data.With("y", x.Select(Draw));
                var fit = Model.Fit(table);
                var (lambda, plain) = (fit.ConfidenceIntervals()[^1]!.Value, fit.WaldIntervals()[2]!.Value);
                Interval[] limits =
                [
                    plain,
                    .. new[] { lambda.Lower, lambda.Upper }
                        .Where(_ => fit.Warnings.Count > 0)
                        .Select(end => (Model with { Lambda = end }).Fit(table).WaldIntervals()[2]!.Value),
                ];
                return (
                    Profile: Holds(lambda, 3),
                    Wald: Holds(fit.WaldIntervals()[^1], 3),
                    Plain: Holds(plain, -0.5),
                    Advised: Holds(new(limits.Min(ends => ends.Lower), limits.Max(ends => ends.Upper)), -0.5)
                );
            })
            .ToArray();
        Assert.InRange(samples.Average(sample => sample.Profile), 0.9, 1);
        Assert.InRange(samples.Average(sample => sample.Advised), 0.93, 1);
        Assert.InRange(samples.Average(sample => sample.Wald), 0, 0.8);
        Assert.InRange(samples.Average(sample => sample.Plain), 0, 0.85);
    }
}
