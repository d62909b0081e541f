using FsCheck;
using FsCheck.Fluent;

namespace PLreg.Tests;

/// <summary>Runs FsCheck properties from a fixed seed.</summary>
internal static class Seeded
{
    public static void ForAll<T>(Arbitrary<T> cases, int count, Action<T> property) =>
        Prop.ForAll(cases, property)
            .Check(Config.QuickThrowOnFailure.WithMaxTest(count).WithQuietOnSuccess(true).WithReplay(20220203, 1697));

    public static void ForAll<T>(Gen<T> cases, int count, Action<T> property) =>
        ForAll(cases.ToArbitrary(), count, property);

    /// <summary>Multiples of a thousandth of the range, so that a failure prints short numbers.</summary>
    public static Gen<double> Between(double lower, double upper) =>
        Gen.Choose(0, 1000).Select(step => Math.Round(lower + (upper - lower) * step / 1000, 6));

    public static Gen<Family> Generator { get; } =
        Gen.OneOf(
            Gen.Elements(Family.Normal, Family.Logistic1, Family.Logistic2),
            Between(0.7, 30).Select(zeta => Family.StudentT(zeta)),
            Between(1.1, 4).Select(zeta => Family.PowerExponential(zeta)),
            Between(0.5, 12).Select(zeta => Family.Slash(zeta)),
            Between(0.1, 8).Select(zeta => Family.Hyperbolic(zeta)),
            Between(0.3, 4).Select(zeta => Family.SinhNormal(zeta))
        );
}
