using PLreg.IO;

namespace PLreg.Tests;

/// <summary>
/// Cases of the benchmarks' stress test, each with a lower maximum that the usual starts lead to. The expected values
/// are the highest that its challenger finds, by random starts along a dense grid of λ.
/// </summary>
public class HostileFitTests
{
    private const string Doubt = "higher one may exist";

    private static readonly PowerLogitModel CloseRivals = new("y ~ x1 | x1")
    {
        Family = Family.Beta,
        Link = Link.LogLog,
        DispersionLink = DispersionLink.Sqrt,
    };

    [Theory]
    [InlineData(287, "y ~ x1 | x1", "normal", null, "cauchit", "log", true, 261.971)]
    [InlineData(797, "y ~ x1 + x2 + x3 | x1", "pe", 1.5, "probit", "log", false, 116.667)]
    [InlineData(1034, "y ~ x1 + x2 | x1", "beta", null, "cloglog", "sqrt", true, 39.826)]
    [InlineData(1448, "y ~ x1 | x1", "hyperbolic", 1.2, "cauchit", "log", false, 37.836)]
    [InlineData(1856, "y ~ x1 + x2 | 1", "beta", null, "cauchit", "sqrt", true, 333.525)]
    public void The_highest_maximum_is_reached(
        int number,
        string formula,
        string family,
        double? zeta,
        string link,
        string dispersionLink,
        bool penalized,
        double expected
    )
    {
        var fit = new PowerLogitModel(formula)
        {
            Family = Family.Parse(family, zeta),
            Link = Link.Parse(link),
            DispersionLink = DispersionLink.Parse(dispersionLink),
            Estimator = penalized ? default : Estimator.MaximumLikelihood,
        }.Fit(Case(number));
        Assert.True(fit.Converged);
        Near(expected, fit.LogLikelihood, 2e-3);
    }

    [Fact]
    public void A_peak_beyond_the_responses_own_limit_is_reached_and_lies_in_its_interval()
    {
        var fit = new PowerLogitModel("y ~ x1 | x1")
        {
            Family = Family.Logistic2,
            Link = Link.CLogLog,
            DispersionLink = DispersionLink.Identity,
        }.Fit(Case(715));
        Near(96.331, fit.LogLikelihood, 2e-3);
        var (lambda, interval) = (fit.Coefficients[^1].Estimate, fit.LambdaInterval());
        Assert.True(lambda > 40 / -Math.Log(fit.Responses().Max()));
        Assert.InRange(lambda, interval.Lower, interval.Upper);
    }

    [Fact]
    public void A_rival_maximum_is_reported_in_any_order_of_the_rows()
    {
        foreach (var table in (Table[])[Case(432), Case(432).Select(Enumerable.Range(0, 100).Reverse())])
        {
            var fit = CloseRivals.Fit(table);
            Near(65.807, fit.LogLikelihood, 2e-3);
            Assert.Contains(fit.Warnings, warning => warning.Contains("several local maxima"));
        }
    }

    [Fact]
    public void A_profile_that_still_rises_where_its_range_ends_is_reported()
    {
        var fit = new PowerLogitModel("y ~ x1 + x2 + x3 | x1")
        {
            Family = Family.PowerExponential(1.5),
            Estimator = Estimator.MaximumLikelihood,
        }.Fit(Case(312));
        Assert.Contains(fit.Warnings, warning => warning.Contains("still rising"));
    }

    [Fact]
    public void Ordinary_fits_raise_no_doubt_under_any_link()
    {
        var table = Samples.Simulated(100);
        foreach (var link in Samples.Links)
        {
            foreach (var dispersionLink in Samples.DispersionLinks)
            {
                var fit = new PowerLogitModel("y ~ x | x") { Link = link, DispersionLink = dispersionLink }.Fit(table);
                Assert.True(fit.Converged);
                Assert.DoesNotContain(fit.Warnings, warning => warning.Contains(Doubt));
            }
        }
    }

    private static Table Case(int number) => TableFile.Read(Samples.Local($"stress/stress-{number}.csv"));
}
