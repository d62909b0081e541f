using Deedle;

namespace PLreg.Tests;

/// <summary>Bounds, weights, offsets, exact zeros and ones, and frames.</summary>
public class RealDataTests
{
    private static readonly PowerLogitModel Model = new("y ~ x | w") { Family = Family.StudentT(6) };
    private static readonly PowerLogitModel Mixture = Model with { Formula = "y ~ x | w | x" };

    [Fact]
    public void Bounds_put_results_on_the_users_scale()
    {
        var table = Samples.Simulated(80);
        var stretched = table.With("y", table.Numbers("y").Select(y => 10 + 40 * y));
        var (unit, fit) = (Model.Fit(table), (Model with { Bounds = new(10, 50) }).Fit(stretched));
        SameFit(unit, fit);
        Near(unit.LogLikelihood - 80 * Math.Log(40), fit.LogLikelihood, 1e-7);
        AllNear(unit.Fitted().Select(y => 10 + 40 * y), fit.Fitted(), 1e-6);
        AllNear(unit.PredictMean(table).Select(y => 10 + 40 * y), fit.PredictMean(table), 1e-6);
        Near(
            fit.LogLikelihood,
            fit.PredictDistribution(table)
                .Zip(stretched.Numbers("y"), (distribution, y) => distribution!.DensityLn(y))
                .Sum(),
            1e-8
        );
        Relative(40 * unit.MarginalEffects()[0].Estimate, fit.MarginalEffects()[0].Estimate, 1e-6);
    }

    [Theory]
    [InlineData(Covariance.Observed, false)]
    [InlineData(Covariance.Robust, false)]
    [InlineData(Covariance.Robust, true)]
    public void A_weight_counts_rows(Covariance covariance, bool inflated)
    {
        var (table, model) = (
            inflated ? Samples.Inflated(120) : Samples.Simulated(120),
            (inflated ? Mixture : Model) with
            {
                Covariance = covariance,
            }
        );
        int[] copies = [.. Enumerable.Range(0, 120).SelectMany(i => Enumerable.Repeat(i, i % 4))];
        var (repeated, weighted) = (
            model.Fit(table.Select(copies)),
            (model with { Weights = "n" }).Fit(table.With("n", Enumerable.Range(0, 120).Select(i => i % 4.0)))
        );
        SameFit(repeated, weighted);
        Assert.Equal((180, 90, 30), (weighted.Observations, weighted.RowsUsed, weighted.RowsExcluded));
        AllNear(
            [repeated.Bic, repeated.Upsilon!.Value, repeated.PseudoR2!.Value],
            [weighted.Bic, weighted.Upsilon!.Value, weighted.PseudoR2!.Value],
            1e-6
        );

        IEnumerable<double> OnePerRow(IReadOnlyList<double> values) =>
            copies.Distinct().Select(row => values[Array.IndexOf(copies, row)]);
        AllNear(OnePerRow(repeated.Leverage()), weighted.Leverage(), 1e-6);
        AllNear(OnePerRow(repeated.Residuals(Residual.Standardized)), weighted.Residuals(Residual.Standardized), 1e-6);
        AllNear(
            OnePerRow(repeated.Influence(new("x", "w")).MaxDirection),
            weighted.Influence(new("x", "w")).MaxDirection,
            1e-6
        );
    }

    [Fact]
    public void An_offset_in_either_part_shifts_its_coefficient()
    {
        var table = Samples.Simulated(80);
        var (plain, shifted) = (
            Model.Fit(table),
            (Model with { Formula = "y ~ x + offset(2 * x) | w + offset(-w)" }).Fit(table)
        );
        AllNear(
            plain.Coefficients.Zip([0, -2, 0, 1, 0], (coefficient, shift) => coefficient.Estimate + shift),
            shifted.Coefficients.Select(coefficient => coefficient.Estimate),
            1e-6
        );
        AllNear(plain.PredictQuantile(table, 0.9), shifted.PredictQuantile(table, 0.9), 1e-7);
    }

    [Theory]
    [InlineData(0.0, "one")]
    [InlineData(1.0, "zero")]
    public void One_boundary_is_a_logit_beside_the_fit_of_the_interior(double absent, string part)
    {
        var all = Samples.Inflated(200);
        var table = all.Select(Enumerable.Range(0, 200).Where(i => all.Numbers("y")[i] != absent));
        int[] interior = [.. Enumerable.Range(0, table.RowCount).Where(i => table.Numbers("y")[i] is > 0 and < 1)];
        var (fit, inner, onBound) = (
            (Model with { Formula = "y ~ x | w | 1" }).Fit(table),
            Model.Fit(table.Select(interior)),
            table.RowCount - interior.Length
        );
        Near(Math.Log((double)onBound / interior.Length), fit[part, "(Intercept)"].Estimate, 1e-7);
        Near(Math.Sqrt(1.0 / onBound + 1.0 / interior.Length), fit[part, "(Intercept)"].StandardError, 1e-7);
        AllNear(
            inner.Coefficients.Select(coefficient => coefficient.Estimate),
            fit.Coefficients.SkipLast(1).Select(coefficient => coefficient.Estimate),
            1e-9
        );
        AllNear(inner.Leverage(), interior.Select(i => fit.Leverage()[i]), 1e-9);
    }

    [Fact]
    public void Separation_is_named()
    {
        var table = Samples.Inflated(200);
        var y = table.Numbers("y");
        var noZerosInB = table.With("y", y.Select((value, i) => value == 0 && i % 3 == 1 ? 0.4 : value));
        Assert.Equal(
            ["gb"],
            Refused(
                ProblemKind.Separation,
                () => new PowerLogitModel("y ~ x | 1 | g + w").Fit(noZerosInB),
                "exact zeros occur"
            ).Columns
        );
        var onesAbove = table.With("y", table.Numbers("x").Select((x, i) => x > 0.7 ? 1 : Math.Clamp(y[i], 0.1, 0.9)));
        Assert.Contains(
            "x",
            Refused(
                ProblemKind.Separation,
                () => new PowerLogitModel("y ~ w | 1 | x").Fit(onesAbove),
                "exact ones"
            ).Columns
        );
    }

    [Fact]
    public void The_mixtures_residuals_are_seeded_and_normal_and_its_draws_hit_the_bounds()
    {
        var table = Samples.Inflated(3000);
        var (fit, y) = ((Mixture with { Family = Family.Normal }).Fit(table), table.Numbers("y"));
        var (residuals, reseeded) = (fit.Residuals(seed: 4), fit.Residuals(seed: 5));
        Assert.Equal(residuals, fit.Residuals(seed: 4));
        Assert.All(y.Index(), row => Assert.Equal(row.Item is 0 or 1, residuals[row.Index] != reseeded[row.Index]));
        AllNear([0, 1], [residuals.Average(), residuals.Average(r => r * r)], 0.05);
        var draws = fit.Simulate(table, 1);
        AllNear([y.Count(0.0), y.Count(1.0)], [draws.Count(0.0), draws.Count(1.0)], 55);
        Near(y.Average(), fit.PredictMean(table).Average(), 0.005);
    }

    [Theory]
    [InlineData(Residual.Quantile, true)]
    [InlineData(Residual.Deviance, false)]
    public void The_mixture_has_envelopes(Residual kind, bool allRows)
    {
        // One envelope's points stray together, so the share outside is taken over many samples.
        var outside = Enumerable
            .Range(1, 24)
            .Average(seed =>
            {
                var table = Samples.Inflated(100, seed);
                var envelope = (Mixture with { Family = Family.Normal }).Fit(table).Envelope(kind, new(39, seed));
                Assert.Equal(
                    (0, table.Numbers("y").Count(y => allRows || y is > 0 and < 1)),
                    (envelope.Failed, envelope.Points.Count)
                );
                return envelope.Points.Average(point =>
                    point.Residual < point.Lower || point.Residual > point.Upper ? 1 : 0
                );
            });
        Near(0.05, outside, 0.03);
    }

    [Fact]
    public void A_frame_keeps_its_rows_aligned_and_its_keys()
    {
        var table = Samples.Simulated(40);
        int[] keys = [.. Enumerable.Range(0, 40).Select(i => 500 - i)];
        var frame = Frame.FromRowKeys(keys);
        frame.AddColumn("y", table.Numbers("y").Select(y => (decimal)y));
        frame.AddColumn("x", new Series<int, double>(keys[1..], table.Numbers("x")[1..]));
        frame.AddColumn("count", keys.Select(key => key % 7));
        frame.AddColumn("flag", keys.Select(key => key % 2 == 0));
        frame.AddColumn("when", keys.Select(key => DateTime.UnixEpoch.AddDays(key)));

        var model = new PowerLogitModel("y ~ x + count + flag");
        var fit = model.Fit(frame);
        SameFit(
            model.Fit(
                table
                    .With("count", keys.Select(key => key % 7.0))
                    .With("flag", keys.Select(key => key % 2 == 0 ? "TRUE" : "FALSE"))
                    .Select(Enumerable.Range(1, 39))
            ),
            fit
        );
        Assert.Equal(keys[1..], fit.Diagnostics().RowKeys);
        var medians = fit.Predict(frame).GetColumn<double>("median");
        Assert.False(medians.TryGet(500).HasValue);
        Assert.Equal(fit.Fitted()[0], medians[499], 12);
        Assert.Equal("flagTRUE", fit.CoefficientFrame().GetColumn<string>("term")[3]);
        Refused(ProblemKind.TooFewRows, () => new PowerLogitModel("y ~ when").Fit(frame), "as.numeric(when)");
    }
}
