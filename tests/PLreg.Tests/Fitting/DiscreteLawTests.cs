using MathNet.Numerics.Distributions;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

/// <summary>A law that declares only a log-probability and its steps gets predictions, residuals and draws.</summary>
public class DiscreteLawTests
{
    private const int Trials = 8;

    private static readonly Table Counts = Draw();

    private static readonly PowerLogitModel Model = new("y ~ x")
    {
        Family = new(
            Core.Family.NewNamedFamily(
                new("eighths", ["mean"], [], true, FuncConvert.FromFunc<Core.Link, Core.DispersionLink, Core.Law>((_, _) => Law()))
            )
        ),
    };

    [Fact]
    public void Its_predictions_are_the_binomial_distribution()
    {
        var fit = Model.Fit(Counts);
        var (row, p) = (Samples.Csv("x\n0.5\n"), Grouped.Logistic(fit.Coefficients[0].Estimate + 0.5 * fit.Coefficients[1].Estimate));
        Near(p, fit.PredictMean(row)[0], 1e-12);
        Near(1 - Binomial.CDF(p, Trials, 5), fit.PredictExceedance(row, 5.0 / Trials)[0], 1e-12);
        Near(1 - Binomial.PMF(p, Trials, 0), fit.PredictExceedance(row, 0)[0], 1e-12);
        foreach (var level in new[] { 0.05, 0.5, 0.95 })
        {
            var count = Enumerable.Range(0, Trials + 1).First(k => Binomial.CDF(p, Trials, k) >= level);
            Assert.Equal((double)count / Trials, fit.PredictQuantile(row, level)[0]);
        }

        var (median, interval) = (fit.PredictMedian(row)[0], fit.PredictMedianInterval(row)[0]);
        Assert.InRange(median, interval.Lower, interval.Upper);
        Assert.InRange(interval.Upper - interval.Lower, 0, 1.0 / Trials);
    }

    [Fact]
    public void Its_residuals_are_normal_and_its_draws_are_its_values()
    {
        var fit = Model.Fit(Counts);
        var residuals = fit.Residuals();
        Near(0, residuals.Average(), 0.12);
        Near(1, residuals.Average(residual => residual * residual), 0.15);
        Assert.Equal(Enumerable.Range(0, Trials + 1).Select(k => (double)k / Trials), fit.Simulate(Counts, 1).Distinct().Order());
    }

    [Fact]
    public void In_a_new_group_it_is_still_discrete()
    {
        var fit = (Model with { Formula = "y ~ x + (1 | g)" }).Fit(Counts);
        var quantiles = fit.Population().PredictQuantile(Counts.Select(Enumerable.Range(0, 20)), 0.3);
        Assert.All(quantiles, quantile => Assert.True(double.IsInteger(quantile * Trials)));
    }

    private static Core.Law Law()
    {
        static Jet LogProbability(Jet y, Core.Row<Jet> row)
        {
            var (hits, misses) = (y * Trials, (1 - y) * Trials);
            var logChoose = Jet.LogGamma(Jet.Of(Trials + 1)) - Jet.LogGamma(hits + 1) - Jet.LogGamma(misses + 1);
            return logChoose - hits * Jet.Log1pExp(-row["mean"]) - misses * Jet.Log1pExp(row["mean"]);
        }

        var plain = Core.LawModule.create("eighths", ["mean"], [], FuncConvert.FromFunc<Jet, Core.Row<Jet>, Jet>(LogProbability));
        return Core.LawModule.withSteps(FuncConvert.FromFunc((Core.Row<double> _) => Trials), plain);
    }

    private static Table Draw()
    {
        var (random, table) = (new Random(4), Samples.Simulated(600));
        double Share(double x, int row) =>
            (double)Binomial.Sample(random, Grouped.Logistic(1.5 * x + 0.2 * (row % 3 - 1)), Trials) / Trials;
        return table.With("y", [.. table.Numbers("x").Select(Share)]);
    }
}
