using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

public class EffectTests
{
    [Fact]
    public void A_slope_is_exact_however_wide_its_column()
    {
        var (table, fit) = Fit("wide-column", new("y ~ log1p(spend)"));
        var expected = fit.Fitted()
            .Zip(table.Numbers("spend"), (median, x) => median * (1 - median) * fit.Coefficients[1].Estimate / (1 + x))
            .Average();
        Near(0.005944, expected, 1e-6);
        Relative(expected, fit.MarginalEffects()[0].Estimate, 1e-12);
    }

    [Fact]
    public void An_infinite_slope_is_called_so_and_a_switch_has_its_change()
    {
        string[] command = ["fit", Samples.Local("faults/root-and-switch.csv"), "y ~ sqrt(x) + t", "--effects"];
        var (_, fit) = Fit("root-and-switch", new(command[2]));
        foreach (var root in new[] { fit.MarginalEffects()[0], fit.MeanEffects()[0] })
        {
            Assert.Equal((double.PositiveInfinity, null), (root.Estimate, root.StandardError));
            Assert.Contains("infinite", root.Note, StringComparison.Ordinal);
        }

        var effects = ToolRun.Of([.. command, "--json"]).Json["effects"]!;
        Assert.Null(effects[0]!["estimate"]);
        Assert.Equal(fit.MarginalEffects()[0].Note, (string?)effects[0]!["note"]);
        AllNear([0.282, 0.583], [(double)effects[1]!["estimate"]!, (double)effects[1]!["change"]!["estimate"]!], 5e-4);
        Assert.Matches(@"x +Inf\n.*\n +t \(change to 1\) +0\.583", ToolRun.Of(command).Output);
    }

    [Fact]
    public void A_median_that_jumps_has_no_effect_but_the_mean_has()
    {
        var (_, fit) = Fit("effects-zeros", new("y ~ x | 1 | x") { Family = Family.Beta });
        var median = Assert.Single(fit.MarginalEffects());
        Assert.Equal((double.NaN, null), (median.Estimate, median.StandardError));
        Assert.Contains("jumps", median.Note, StringComparison.Ordinal);
        Assert.Equal(median.Note, Core.Effects.explainMedian(Core.WatchModule.none, fit.Fit).ResultValue[0].Note.Value);

        // From R, by optim on dbeta and dbinom.
        var mean = Core.Effects.onMean(fit.Fit).ResultValue[0];
        AllNear([0.15361255, 0.02654742], [mean.Estimate, mean.StandardError.Value], 1e-7);
        var path = Samples.Local("faults/effects-zeros.csv");
        var json = ToolRun.Of("fit", path, "y ~ x | 1 | x", "--family", "beta", "--effects", "--json").Json;
        Assert.Equal(mean.Estimate, (double)json["meanEffects"]![0]!["estimate"]!);
        Assert.Contains(median.Note, json["warnings"]!.AsArray().Select(warning => (string?)warning));
    }

    [Fact]
    public void A_group_that_is_clearly_on_a_bound_leaves_the_effects_whole()
    {
        var table = Samples.Simulated(600);
        table = table.With("y", table.Numbers("y").Select((y, i) => i / 3 % 10 < (i % 3 == 2 ? 9 : 1) ? 1 : y));
        var fit = new PowerLogitModel("y ~ x + g | 1 | g").Fit(table);
        double Average(string level) => fit.PredictMedian(table.With("g", Enumerable.Repeat(level, 600))).Average();
        var effects = fit.MarginalEffects();
        Assert.All(effects, effect => Assert.True(effect is { Note: null, StandardError: > 0 }));
        Near(1 - Average("a"), effects[2].Estimate, 1e-12);
    }

    [Theory]
    [InlineData("x + I(w > 0)")]
    [InlineData("I(x * (w > 0))")]
    [InlineData("x + w + offset(w > 0)")]
    public void A_step_costs_only_its_own_column_its_slope(string terms)
    {
        var effects = new PowerLogitModel("y ~ " + terms).Fit(Samples.Simulated(80)).MarginalEffects();
        Assert.True(effects[0] is { Column: "x", Estimate: > 0, StandardError: > 0, Note: null });
        Assert.True(effects[1] is { Column: "w", Estimate: double.NaN });
        Assert.Contains("step", effects[1].Note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("normal", null, false)]
    [InlineData("t", 1.5, true)]
    [InlineData("pe", 1.3, true)]
    [InlineData("beta", null, false)]
    [InlineData("beta", null, true)]
    public void Effects_and_their_errors_equal_differences_of_the_distributions(
        string name,
        double? zeta,
        bool inflated
    )
    {
        var (table, family) = (inflated ? Samples.Inflated(70, 4) : Samples.Simulated(40), Family.Parse(name, zeta));
        var fit = new PowerLogitModel(inflated ? "y ~ x | x | x" : "y ~ x | x") { Family = family }.Fit(table);
        double Target(double[] b, double x, bool median)
        {
            var (center, spread) = (SpecialFunctions.Logistic(b[0] + b[1] * x), Math.Exp(b[2] + b[3] * x));
            var (zero, one) = inflated ? (Math.Exp(b[^4] + b[^3] * x), Math.Exp(b[^2] + b[^1] * x)) : (0, 0);
            var p = (1 - zero + one) / 2;
            if (median && name == "beta")
                return FindRoots.OfFunction(y => Beta.CDF(center * spread, (1 - center) * spread, y) - p, 0, 1, 1e-14);
            var inner = name == "beta" ? null : new PowerLogitDistribution(family, center, spread, b[4]);
            return median
                ? inner!.InverseCumulativeDistribution(p)
                : ((inner?.Mean ?? center) + one) / (1 + zero + one);
        }

        AssertByHand(fit, table, fit.MarginalEffects()[0], (b, x) => Target(b, x, true));
        AssertByHand(fit, table, fit.MeanEffects()[0], (b, x) => Target(b, x, false));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_likelihood_of_your_own_has_the_effects_of_the_same_model_built_in(bool kinked)
    {
        // The logit of y is logistic, or else Laplace with a variance of σ².
        var scale = kinked ? Math.Sqrt(0.5) : 1;
        var own = new Likelihood("own", ["location", "scale"], (y, eta) =>
        {
            var z = (Jet.Log(y) - Jet.Log1p(-y) - eta[0]) * Jet.Exp(-eta[1]) / scale;
            var kernel = kinked ? -Jet.Abs(z) - Math.Log(2) : z - 2 * Jet.Log1pExp(z);
            return kernel - eta[1] - Math.Log(scale) - Jet.Log(y) - Jet.Log1p(-y);
        })
        {
            Link = Link.Logit,
            Cdf = (y, eta) =>
                (SpecialFunctions.Logit(y) - eta[0]) * Math.Exp(-eta[1]) / scale is var z && kinked
                    ? Laplace.CDF(0, 1, z)
                    : SpecialFunctions.Logistic(z),
        };
        var (table, builtIn) = (Samples.Simulated(21), kinked ? Family.PowerExponential(1) : Family.Logistic2);
        var fit = new PowerLogitModel("y ~ x | x") { Family = Family.FromLikelihood(own) }.Fit(table);
        PowerLogitDistribution At(double[] b, double x) =>
            new(builtIn, SpecialFunctions.Logistic(b[0] + b[1] * x), Math.Exp(b[2] + b[3] * x), 1);
        AssertByHand(fit, table, fit.MarginalEffects()[0], (b, x) => At(b, x).Median);
        AssertByHand(fit, table, fit.MeanEffects()[0], (b, x) => At(b, x).Mean);
    }

    [Theory]
    [InlineData("normal", false)]
    [InlineData("beta", false)]
    [InlineData("beta", true)]
    public void A_medians_interval_reaches_a_bound_just_when_its_probability_may_exceed_a_half(
        string family,
        bool mirrored
    )
    {
        var table = TableFile.Read(Samples.Local("faults/many-zeros.csv"));
        table = mirrored ? table.With("y", table.Numbers("y").Select(y => 1 - y)) : table;
        var fit = new PowerLogitModel("y ~ x | 1 | x") { Family = Family.Parse(family) }.Fit(table);
        var (v, last, bound) = (fit.Covariance, fit.Coefficients.Count - 1, mirrored ? 1 : 0);
        var grid = new Table().With("x", Generate.LinearRange(-1.028, 0.1, 1.6));
        var (logOdds, medians) = (fit.PredictLinearPredictor(grid, mirrored ? "one" : "zero"), fit.PredictMedian(grid));
        foreach (var (row, (x, (lower, upper))) in grid.Numbers("x").Zip(fit.PredictMedianInterval(grid)).Index())
        {
            var reach = 1.959964 * Math.Sqrt(v[last - 1, last - 1] + 2 * x * v[last, last - 1] + x * x * v[last, last]);
            var (near, far) = mirrored ? (upper, lower) : (lower, upper);
            Assert.Equal((logOdds[row] + reach > 0, logOdds[row] - reach > 0), (near == bound, far == bound));
            Assert.InRange(medians[row], lower, upper);
        }
    }

    [Fact]
    public void A_medians_interval_covers_on_both_sides_of_the_jump()
    {
        var table = TableFile.Read(Samples.Local("faults/many-zeros.csv"));
        var model = new PowerLogitModel("y ~ x | 1 | x") { Lambda = 1 };
        var (fit, rows) = (model.Fit(table), new Table().With("x", [-1, 0, 0.3, 0.572, 0.7]));
        var intervals = Enumerable
            .Range(0, 400)
            .Select(seed => model.Fit(table.With("y", fit.Simulate(table, seed))).PredictMedianInterval(rows))
            .ToArray();
        Assert.All(fit.PredictMedian(rows).Index(), truth =>
            Assert.InRange(
                intervals
                    .Select(all => all[truth.Index])
                    .Average(ends => ends.Lower <= truth.Item && truth.Item <= ends.Upper ? 1 : 0),
                0.92,
                0.995
            )
        );
    }

    private static (Table, ModelFit) Fit(string name, PowerLogitModel model)
    {
        var table = TableFile.Read(Samples.Local($"faults/{name}.csv"));
        return (table, model.Fit(table));
    }

    private static void AssertByHand(
        ModelFit fit,
        Table table,
        MarginalEffect effect,
        Func<double[], double, double> target
    )
    {
        const double step = 5e-4;
        double[] estimates = [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)];
        double Slope(int moved, double by)
        {
            double[] b = [.. estimates.Select((value, j) => j == moved ? value + by : value)];
            return table.Numbers("x").Average(x => (target(b, x + step) - target(b, x - step)) / (2 * step));
        }

        var gradient = fit
            .Coefficients.Index()
            .Where(row => row.Item.StandardError is not null)
            .Select(row => (row.Index, Slope: (Slope(row.Index, step) - Slope(row.Index, -step)) / (2 * step)))
            .ToArray();
        Relative(Slope(0, 0), effect.Estimate, 1e-6, "the effect");
        Relative(
            Math.Sqrt(gradient.Sum(a => gradient.Sum(b => a.Slope * fit.Covariance[a.Index, b.Index] * b.Slope))),
            effect.StandardError,
            1e-4,
            "its error"
        );
    }
}
