using static PLreg.Core.ModelModule;

namespace PLreg.Tests;

/// <summary>The F# functions that the C# API does not itself call.</summary>
public class FSharpApiTests
{
    [Fact]
    public void Each_setting_means_what_it_does_in_CSharp()
    {
        var table = Samples
            .Simulated(90)
            .With("n", Enumerable.Range(0, 90).Select(i => 1.0 + i % 2))
            .With("id", Enumerable.Range(0, 90).Select(i => i / 2 * 1.0));
        var model = choosingZeta("y ~ 1", Core.GeneratorFamilyModule.slash, Core.ZetaCriterion.Likelihood);
        model = withFormula(
            "y ~ x + g | w",
            withLink(Core.LinkModule.probit, withDispersionLink(Core.DispersionLinkModule.sqrt, model))
        );
        model = withEstimator(
            Core.Estimator.MaximumLikelihood,
            withBounds(0, 2, withWeights("n", withoutRows([3], model)))
        );
        model = withReferenceLevel("g", "c", withCovariance(Core.Covariance.NewClustered("id"), withThreads(1, model)));
        var same = new PowerLogitModel("y ~ x + g | w")
        {
            Family = Family.Slash(),
            ZetaCriterion = ZetaCriterion.Likelihood,
            Link = Link.Probit,
            DispersionLink = DispersionLink.Sqrt,
            Estimator = Estimator.MaximumLikelihood,
            Bounds = new(0, 2),
            Weights = "n",
            WithoutRows = [3],
            ReferenceLevels = new Dictionary<string, string> { ["g"] = "c" },
            Cluster = "id",
        };
        var expected = IO.ModelFile.ToJson(same.Fit(table));
        Assert.Equal(
            expected,
            IO.ModelFile.ToJson(Core.ProblemModule.orRaise(fit(FSharpInterop.ToCore(table), model)))
        );
        Assert.Equal(expected, IO.ModelFile.ToJson(FSharpInterop.FromCore(model).Fit(table)));
    }

    [Fact]
    public void A_bad_zeta_is_the_fits_error_and_not_an_exception()
    {
        var result = fit(
            FSharpInterop.ToCore(Samples.Engel),
            create("foodshare ~ 1", Core.GeneratorModule.studentT(-1))
        );
        Assert.Equal(Core.ProblemKind.BadArgument, result.ErrorValue.Kind);
        Assert.Equal(
            result.ErrorValue.Message,
            Assert.ThrowsAny<ArgumentException>(() => Core.ProblemModule.orRaise(result)).Message
        );
    }

    [Fact]
    public void Named_distributions_are_those_of_CSharp() =>
        Assert.Equal(
            new[]
            {
                PowerLogitDistribution.LogitNormal(0.3, 2),
                PowerLogitDistribution.LLogistic(0.3, 2),
                PowerLogitDistribution.LogitSlash(1.5, 0.3, 2),
                PowerLogitDistribution.LogLog(Family.Normal, 0.3, 2),
            }.Select(law => law.Density(0.6)),
            new[]
            {
                Core.DistributionModule.logitNormal(0.3, 2),
                Core.DistributionModule.lLogistic(0.3, 2),
                Core.DistributionModule.logitSlash(1.5, 0.3, 2),
                Core.DistributionModule.logLog(Core.GeneratorModule.normal, 0.3, 2),
            }.Select(law => law.ResultValue.Density(0.6))
        );
}
