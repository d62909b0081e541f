using PLreg.AutoDiff;

namespace PLreg.Tests;

public class OwnModelTests
{
    private static readonly Family OwnT = Family.FromLogKernel("own t", z => -3 * Jet.Log(1 + z * z / 5));
    private static readonly PowerLogitModel Model = new(Samples.EngelFormula);

    [Fact]
    public void Students_t_as_a_users_kernel_matches_the_built_in_one()
    {
        var (own, builtIn) = ((Model with { Family = OwnT }).Fit(Samples.Engel), Samples.EngelFit);
        SameFit(builtIn, own, 1e-8);
        AllNear(
            [builtIn.LogLikelihood, builtIn.Upsilon!.Value, 5 / 3.0, 0.75],
            [own.LogLikelihood, own.Upsilon!.Value, OwnT.Variance()!.Value, OwnT.Information()!.Value],
            1e-8
        );
        Assert.All(Enum.GetValues<Residual>(), kind => AllNear(builtIn.Residuals(kind), own.Residuals(kind), 1e-8));
        AllNear(builtIn.Influence().Total, own.Influence().Total, 1e-8);
        AllNear(builtIn.PredictQuantile(Samples.Engel, 1e-6), own.PredictQuantile(Samples.Engel, 1e-6), 1e-8);
        Assert.Equal(0, own.Envelope(Residual.Standardized, new(19)).Failed);
    }

    [Fact]
    public void Tails_are_found_far_out_for_heavy_light_kinked_and_overflowing_kernels()
    {
        (Func<Jet, Jet> Kernel, Func<double, double> LogTail, double? Variance)[] cases =
        [
            (z => -Jet.Log1p(z * z), z => Math.Log(Math.Atan(1 / z) / Math.PI), null),
            (z => 7 - 5e5 * z * z, z => Core.Special.logNormalCdf(-1000 * z), 1e-6),
            (z => -Jet.Abs(z), z => -z - Math.Log(2), 2),
            (z => -Jet.Log(Jet.Cosh(z)), z => Math.Log(2 / Math.PI * Math.Atan(Math.Exp(-z))), Math.PI * Math.PI / 4),
        ];
        foreach (var (kernel, logTail, variance) in cases)
        {
            var family = Family.FromLogKernel("own", kernel);
            Relative(variance, family.Variance(), 1e-10);
            Assert.All(new[] { 1e-4, 0.02, 1, 30, 600 }, z =>
                Relative(logTail(z), family.Generator.Law.LogTail.Invoke(z), 1e-10, $"z = {z}")
            );
        }
    }

    [Fact]
    public void A_bimodal_kernels_deviance_is_measured_from_its_peak()
    {
        var own = Family.FromLogKernel("own", z => Jet.Log(Jet.Cosh(z)) - 2.0 / 9 * Jet.Sinh(z) * Jet.Sinh(z));
        var table = IO.TableFile.Read(Samples.Local("reference/bimodal.csv"));
        double[] Deviance(Family family) =>
            new PowerLogitModel("y ~ x") { Family = family }
                .Fit(table)
                .Residuals(Residual.Deviance);
        AllNear(Deviance(Family.SinhNormal(3)), Deviance(own), 1e-6);
    }

    [Fact]
    public void A_users_family_has_its_zeta_chosen()
    {
        var own = Family.FromLogKernel("own t", new(1, 100), (zeta, z) => -(zeta + 1) / 2 * Jet.Log1p(z * z / zeta));
        Assert.Equal(
            (Model with { Family = Family.StudentT() }).Fit(Samples.Engel).Zeta,
            (Model with { Family = own }).Fit(Samples.Engel).Zeta
        );
    }

    [Fact]
    public void A_bad_kernel_is_refused_with_the_reason()
    {
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => -z * z + 0.01 * z), "not symmetric");
        Refused(
            ProblemKind.BadFunction,
            () => Family.FromLogKernel("k", z => -0.5 * Jet.Log1p(z * z)),
            "not integrable"
        );
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => z * z), "not integrable");
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => Jet.Exp(-z * z)), "not integrable");
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", _ => 1), "not integrable");
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => Jet.Log(1 - z * z)), "not finite");
        Refused(ProblemKind.BadFunction, () => Family.FromLogKernel("k", z => -Jet.Log(Jet.Abs(z))), "not finite");
    }

    [Fact]
    public void A_users_links_match_the_built_in_ones()
    {
        var own = (
            Model with
            {
                Link = Link.FromInverse("own", Jet.NormalCdf),
                DispersionLink = DispersionLink.FromInverse("own", eta => eta * eta),
            }
        ).Fit(Samples.Engel);
        var builtIn = (Model with { Link = Link.Probit, DispersionLink = DispersionLink.Sqrt }).Fit(Samples.Engel);
        SameFit(builtIn, own);
        Near(builtIn.PseudoR2, own.PseudoR2, 1e-9);
        Refused(
            ProblemKind.BadFunction,
            () => (Model with { Link = Link.FromInverse("forward", mu => Jet.Log(mu / (1 - mu))) }).Fit(Samples.Engel),
            "monotone"
        );
    }

    [Fact]
    public void A_users_likelihood_gets_estimates_errors_and_tests()
    {
        // −log y is exponential with rate exp(η), for which everything has a closed form.
        var power = new Likelihood("power", ["rate"], (y, eta) => eta[0] + (Jet.Exp(eta[0]) - 1) * Jet.Log(y));
        var (model, y) = (
            new PowerLogitModel("foodshare ~ 1") { Family = Family.FromLikelihood(power) },
            Samples.Engel.Numbers("foodshare")
        );
        var fit = model.Fit(Samples.Engel);
        Near(-Math.Log(-y.Average(Math.Log)), fit["rate", "(Intercept)"].Estimate, 1e-7);
        Near(1 / Math.Sqrt(y.Length), fit["rate", "(Intercept)"].StandardError, 1e-7);

        var full = (model with { Formula = "foodshare ~ log(income)" }).Fit(Samples.Engel);
        Relative(Math.Pow(full.Coefficients[1].Z!.Value, 2), full.Test(fit).Wald!.Statistic, 1e-9);
        Assert.Null(fit.Upsilon);
        Refused(ProblemKind.Unavailable, () => fit.Residuals(), "cdf");

        var withCdf = (
            model with
            {
                Family = Family.FromLikelihood(power with { Cdf = (y, eta) => Math.Pow(y, Math.Exp(eta[0])) }),
            }
        ).Fit(Samples.Engel);
        var rate = Math.Exp(fit.Coefficients[0].Estimate);
        AllNear(
            [Math.Pow(0.5, 1 / rate), rate / (rate + 1)],
            [withCdf.PredictMedian(Samples.Engel)[0], withCdf.PredictMean(Samples.Engel.Select([0]))[0]],
            1e-9
        );
    }

    [Fact]
    public void Beta_regression_has_the_beta_distributions_residuals_and_quantiles()
    {
        var fit = (Model with { Family = Family.Beta }).Fit(Samples.Engel);
        var laws = fit.Fitted()
            .Zip(fit.Sigma(), (mean, precision) =>
                new MathNet.Numerics.Distributions.Beta(mean * precision, (1 - mean) * precision)
            )
            .ToArray();
        AllNear(
            laws.Zip(fit.Responses(), (law, y) => Core.Special.normalQuantile(law.CumulativeDistribution(y))),
            fit.Residuals(),
            1e-9
        );
        AllNear(
            laws.Select(_ => 0.2),
            laws.Zip(fit.PredictQuantile(Samples.Engel, 0.2), (law, y) => law.CumulativeDistribution(y)),
            1e-10
        );
        Relative(laws[0].Variance, fit.PredictDistribution(Samples.Engel)[0]!.Variance, 1e-7);
        Assert.Equal(Estimator.MaximumLikelihood, fit.Estimator);
        Assert.InRange(fit.Upsilon!.Value, 0.01, 0.15);
    }
}
