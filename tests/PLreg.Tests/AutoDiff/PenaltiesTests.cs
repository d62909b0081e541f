using Microsoft.FSharp.Core;
using PLreg.AutoDiff;
using static PLreg.Tests.Expect;

namespace PLreg.Tests;

public class PenaltiesTests
{
    [Fact]
    public void Overlapping_penalties_give_the_log_prior_and_its_slopes()
    {
        // Q = a I + b d dᵀ with d = (1, −1), whose determinant is a (a + 2b).
        static Core.Penalty Penalty(int[][] places, int weight, params double[] multiples) =>
            new(
                places,
                [],
                FuncConvert.FromFunc((Jet[] values, Jet[] _) => Tuple.Create(values[weight], Array.ConvertAll(multiples, Jet.Of)))
            );
        var penalties = new Core.Penalties(
            2,
            [Penalty([[0, 1]], 0, 1), Penalty([[1], [0]], 1, 1, -1)],
            FuncConvert.FromFunc((Jet[] values) => Jet.Log(values[0] * (values[0] + 2 * values[1])))
        );
        double[] u = [0.7, -0.4];
        var (a, b, squares, difference) = (1.5, 0.6, 0.65, 1.21);

        Near(0.5 * Math.Log(a * (a + 2 * b)), penalties.At([a, b]).Item2, 1e-14);
        var (form, slopes) = penalties.Expected([a, b], FuncConvert.FromFunc((int i, int j) => u[i] * u[j]));
        Near(a * squares + b * difference, form, 1e-14);
        AllNear([0.5 * (1 / a + 1 / (a + 2 * b) - squares), 1 / (a + 2 * b) - 0.5 * difference], slopes, 1e-14);
    }
}
