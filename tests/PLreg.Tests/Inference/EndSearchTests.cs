using Microsoft.FSharp.Core;
using PLreg.Core;

namespace PLreg.Tests;

/// <summary>The search for an interval's end, on profiles whose roots are known in closed form.</summary>
public class EndSearchTests
{
    private int fits;

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void A_curved_root_is_solved_in_a_few_fits_and_then_again_in_none(double direction)
    {
        var search = Search(direction, distance => (Math.Log(1 + distance), 1 / (1 + distance)));
        Near(direction * (Math.Exp(1.96) - 1), search.Find(1.96, 1e-4).Value.At, 1e-6);
        Assert.InRange(fits, 1, 6);

        fits = 0;
        Near(direction * (Math.Exp(1.95) - 1), search.Find(1.95, 0.03).Value.At, 1e-3);
        Assert.Equal(0, fits);
    }

    [Fact]
    public void A_profile_that_never_falls_far_enough_ends_at_the_edge()
    {
        var end = Search(1, distance => (1 - Math.Exp(-distance), Math.Exp(-distance))).Find(1.96, 1e-4).Value;
        Assert.Equal((20, true), (end.At, end.IsLast));
    }

    [Fact]
    public void A_jump_past_the_critical_value_is_the_end()
    {
        var end = Search(1, distance => (distance < 1.2 ? distance : distance + 5, 1)).Find(1.96, 1e-4).Value;
        Near(1.2, end.At, 1e-4);
        Assert.False(end.IsLast);
    }

    [Fact]
    public void Fits_that_fail_before_the_end_give_no_end()
    {
        Assert.Null(Search(1, distance => distance < 1 ? (distance, 1) : null).Find(1.96, 1e-4));
    }

    private EndSearch<double> Search(double direction, Func<double, (double Root, double Slope)?> profile)
    {
        FSharpOption<RootPoint<double>>? FitAt(double from, double at)
        {
            fits++;
            return profile(direction * at) is var (root, slope)
                ? FSharpOption<RootPoint<double>>.Some(new(at, at, root, slope, false))
                : null;
        }

        var side = new ProfileSide<double>(
            0,
            direction,
            20 * direction,
            1,
            FuncConvert.FromFunc<double, double>(_ => 3),
            FuncConvert.FromFunc<double, double, FSharpOption<RootPoint<double>>?>(FitAt)
        );
        return new(side, new(0, 0, 0, 1, false));
    }
}
