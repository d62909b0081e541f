using System.Runtime.CompilerServices;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>A user's function is recorded when it is given, or else is refused if it changes.</summary>
public class RecordingTests
{
    private static readonly PowerLogitModel Model = new(Samples.EngelFormula);

    [Fact]
    public void Kernels_links_and_likelihoods_are_called_once()
    {
        var calls = new int[4];
        Jet Counted(int function, Jet value)
        {
            calls[function]++;
            return value;
        }

        var model = Model with
        {
            Family = Family.FromLogKernel("k", z => Counted(0, -3 * Jet.Log1p(z * z / 5))),
            Link = Link.FromInverse("l", eta => Counted(1, Jet.Logistic(eta))),
            DispersionLink = DispersionLink.FromInverse("d", eta => Counted(2, Jet.Exp(eta))),
        };
        var likelihood = new Likelihood("power", ["shape"], (y, eta) => Counted(3, Power(y, eta[0])));
        Assert.Equal([1, 1, 1, 1], calls);

        var withCdf = Family.FromLikelihood(likelihood with { Cdf = (y, eta) => Math.Pow(y, Math.Exp(eta[0])) });
        PowerLogitModel[] models =
        [
            model,
            model with { Family = Family.Beta },
            new("foodshare ~ 1") { Family = withCdf },
        ];
        foreach (var each in models)
        {
            var fit = each.Fit(Samples.Engel);
            _ = (fit.Summary(), fit.Residuals(), fit.Influence(), fit.PredictMean(Samples.Engel.Select([0])));
        }

        Assert.Equal([1, 1, 1, 1], calls);
    }

    [Fact]
    public void A_loops_variable_is_taken_as_it_was_when_the_function_was_given()
    {
        var (models, likelihoods) = (new List<PowerLogitModel>(), new List<Likelihood>());
        var template = new Likelihood("power", ["a", "b"], (y, _) => y);
        for (var k = 1; k <= 2; k++)
        {
            models.Add(
                Model with
                {
                    Family = Family.FromLogKernel("t", z => -(3 * k + 1) / 2.0 * Jet.Log1p(z * z / (3 * k))),
                    Link = Link.FromInverse("l", eta => Jet.Logistic(k * eta)),
                    DispersionLink = DispersionLink.FromInverse("d", eta => Jet.Exp(k * eta)),
                }
            );
            likelihoods.Add(template with { LogDensity = (y, eta) => Power(y, k * eta[0]), Parts = ["shape"] });
        }

        SameFit((Model with { Family = Family.StudentT(3) }).Fit(Samples.Engel), models[0].Fit(Samples.Engel));
        var shapes = likelihoods.ConvertAll(likelihood =>
            new PowerLogitModel("foodshare ~ 1") { Family = Family.FromLikelihood(likelihood) }
                .Fit(Samples.Engel)
                .Coefficients[0]
                .Estimate
        );
        var shape = -Math.Log(-Samples.Engel.Numbers("foodshare").Average(Math.Log));
        AllNear([shape, shape / 2], shapes, 1e-7);
        Assert.Equal(template, new(template.Name, template.Parts, template.LogDensity));
    }

    [Fact]
    public void What_cannot_be_recorded_once_is_refused_if_it_changes()
    {
        var k = 1.0;
        var family = Family.FromLogKernel("own", new(1, 100), (zeta, z) => -(zeta + k) / 2 * Jet.Log1p(z * z / zeta));
        var (member, gradient) = (family.WithZeta(5), Differentiation.Grad(x => k * x[0] * x[1]));

        k = 2;
        Refused(ProblemKind.BadFunction, () => (Model with { Family = family }).Fit(Samples.Engel), "has changed");
        Refused(ProblemKind.BadFunction, () => family.WithZeta(4), "has changed");
        Assert.Contains("has changed", Assert.ThrowsAny<ArgumentException>(() => gradient([2, 3])).Message);
        SameFit(Samples.EngelFit, (Model with { Family = member }).Fit(Samples.Engel));

        k = 1;
        Relative(2, family.WithZeta(4).Variance(), 1e-9);
        Assert.Equal([3, 2], gradient([2, 3]));
        k = 2;
        Assert.Equal([5, 4], gradient([4, 5]));
    }

    [Fact]
    public void Nothing_that_a_function_captured_outlives_its_fit()
    {
        var captured = FitAndDiscard();
        GC.Collect();
        Assert.False(captured.IsAlive);
    }

    [Fact]
    public void A_recording_has_the_functions_derivatives_to_the_fourth_order_with_kinks_rounded_or_not()
    {
        static Jet F(Jet x) => Jet.LogGamma(Jet.Abs(x) + 1) * Jet.Tanh(x) + Jet.LogNormalCdf(x * x) / Jet.Logistic(x);
        var recording = RecordingModule.ofOne(FuncConvert.FromFunc<Jet, Jet>(F));
        foreach (var rounding in new[] { 0, 0.3 })
        {
            double[] Derivatives(Func<Jet, Jet> f)
            {
                var tape = TapeModule.derivatives(4, FuncConvert.FromFunc<Jet, Jet>(x => f(Jet.Sin(x)) * f(2 * x)));
                Assert.True(tape.Kinked);
                tape.Constants[0] = rounding;
                return Point.run(tape, [-0.4]);
            }

            AllNear(Derivatives(F), Derivatives(recording.At), 1e-11);
        }
    }

    [Fact]
    public void A_functions_failure_is_reported_where_it_is_used()
    {
        var generator = Core.GeneratorModule.ofLogKernel("k", FuncConvert.FromFunc<Jet, Jet>(_ => null!));
        Assert.Contains("null", Core.GeneratorModule.validate(generator).ErrorValue.Message);

        var link = Link.FromInverse("l", _ => throw new FormatException());
        Assert.Throws<FormatException>(() => (Model with { Link = link }).Fit(Samples.Engel));

        var greedy = Family.FromLikelihood(new("greedy", ["shape"], (y, eta) => Power(y, eta[1])));
        Refused(
            ProblemKind.BadFunction,
            () => new PowerLogitModel("foodshare ~ 1") { Family = greedy }.Fit(Samples.Engel),
            "reads more"
        );
    }

    [Fact]
    public void A_test_compares_the_functions_and_not_their_names()
    {
        static Family Kernel(string name, double tails) => Family.FromLogKernel(name, z => -tails * Jet.Log1p(z * z));
        static Family Own(double k) => Family.FromLikelihood(new("own", ["shape"], (y, eta) => Power(y, k * eta[0])));
        static Link Scaled(double k) => Link.FromInverse("logit", eta => Jet.NormalCdf(k * eta));
        static NestedTests Test(PowerLogitModel full, PowerLogitModel reduced) =>
            full.Fit(Samples.Engel).Test((reduced with { Formula = "foodshare ~ 1" }).Fit(Samples.Engel));

        var model = new PowerLogitModel("foodshare ~ log(income)");
        var heavy = model with { Family = Kernel("k", 1) };
        (PowerLogitModel, PowerLogitModel)[] different =
        [
            (heavy, model with { Family = Kernel("k", 4) }),
            (model, model with { Family = Kernel("normal", 4) }),
            (model, model with { Link = Scaled(1) }),
            (model with { Link = Scaled(2) }, model with { Link = Scaled(1) }),
            (model, model with { DispersionLink = DispersionLink.FromInverse("log", Jet.Log1pExp) }),
            (model with { Family = Own(1) }, model with { Family = Own(2) }),
        ];
        Assert.All(different, pair =>
            Refused(ProblemKind.NotNested, () => Test(pair.Item1, pair.Item2), "different functions")
        );
        Assert.Equal(Test(heavy, heavy).Wald, Test(heavy, model with { Family = Kernel("the same", 1) }).Wald);
    }

    private static Jet Power(Jet y, Jet logShape) => logShape + (Jet.Exp(logShape) - 1) * Jet.Log(y);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference FitAndDiscard()
    {
        double[] one = [1];
        var links = Model with
        {
            Link = Link.FromInverse("captures", eta => Jet.Logistic(one[0] * eta)),
            DispersionLink = DispersionLink.FromInverse("captures", eta => Jet.Exp(one[0] * eta)),
        };
        var likelihood = new Likelihood("captures", ["shape"], (y, eta) => Power(y, one[0] * eta[0]))
        {
            Start = _ => [one[0]],
            Cdf = (y, eta) => Math.Pow(y, Math.Exp(one[0] * eta[0])),
        };
        var family = Family.FromLogKernel("captures", new(1, 9), (zeta, z) => -zeta * one[0] * z * z);
        PowerLogitModel[] models =
        [
            links with { Family = Family.FromLogKernel("captures", z => -one[0] * z * z) },
            links with { Family = family.WithZeta(2) },
            links with { Family = Family.Beta },
            new("foodshare ~ 1") { Family = Family.FromLikelihood(likelihood) },
        ];
        Assert.All(models, model => Assert.NotNull(model.Fit(Samples.Engel).Upsilon));
        return new(one);
    }
}
