using PLreg.AutoDiff;

namespace PLreg.Tests;

public class SearchTests
{
    [Fact]
    public void A_likelihood_that_starts_at_a_saddle_converges()
    {
        var random = new Random(3);
        double[] x = [.. Enumerable.Range(0, 400).Select(_ => 2 * random.NextDouble())];
        var y = x.Select(value => 1 / (1 + Math.Exp(-0.5 * Math.Exp(0.7 * value) - MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.3))));
        var table = new Table().With("x", x).With("y", y);
        var curve = new Likelihood("curve", ["a", "b", "logSigma"], (y, eta) =>
        {
            var z = (Jet.Log(y / (1 - y)) - eta[0] * Jet.Exp(eta[1])) * Jet.Exp(-eta[2]);
            return -0.5 * z * z - eta[2];
        });
        ModelFit Fit(Likelihood likelihood) => new PowerLogitModel("y ~ 1 | 0 + x | 1") { Family = Family.FromLikelihood(likelihood) }.Fit(table);
        SameFit(Fit(curve with { Start = _ => [0.5, 0.5, -1] }), Fit(curve));
        Near(0.7, Fit(curve)["b", "x"].Estimate, 0.1);
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(1.2)]
    [InlineData(1.6)]
    public void Kinks_on_many_rows_have_the_maximum_that_the_stages_find(double zeta)
    {
        // Weights leave the rows too few to skip the stages.
        var table = Samples.Simulated(2000).With("copies", Enumerable.Repeat(5.0, 2000));
        var model = new PowerLogitModel("y ~ x | w") { Family = Family.PowerExponential(zeta) };
        var staged = (model with { Weights = "copies" }).Fit(table);
        var direct = model.Fit(table.Select(Enumerable.Range(0, 10_000).Select(row => row % 2000)));
        Assert.True(staged.Converged && direct.Converged);
        Near(staged.LogLikelihood, direct.LogLikelihood, 1e-4);
        Near(staged["median", "x"].Estimate, direct["median", "x"].Estimate, 1e-6);
    }

    [Fact]
    public void A_fit_that_is_cancelled_after_its_start_stops()
    {
        using var source = new CancellationTokenSource();
        var calls = 0;
        var power = new Likelihood("power", ["shape"], (y, eta) => eta[0] + (Jet.Exp(eta[0]) - 1) * Jet.Log(y))
        {
            // The start is asked for in the middle of the fit, just before its first pass.
            Start = _ =>
            {
                calls++;
                source.Cancel();
                return [0];
            },
        };
        var model = new PowerLogitModel("y ~ x") { Family = Family.FromLikelihood(power) };
        Assert.ThrowsAny<OperationCanceledException>(() => model.Fit(Samples.Simulated(200), null, source.Token));
        Assert.Equal(1, calls);
    }

    [Fact]
    public void Cancelling_after_a_fit_leaves_its_results_usable()
    {
        using var source = new CancellationTokenSource();
        var (model, table) = (new PowerLogitModel("y ~ x"), Samples.Simulated(200));
        var fit = model.Fit(table, null, source.Token);
        source.Cancel();
        Assert.Equal(model.Fit(table).Summary(), fit.Summary());
        Assert.Equal(model.Fit(table).Leverage(), fit.Leverage());
    }
}
