namespace PLreg.Tests;

/// <summary>
/// For random mixes of features (<see cref="Mix"/>), every result (<see cref="Outcome"/>) is that of the same study
/// restated (<see cref="Study"/>).
/// </summary>
public class CombinationProperties
{
    [Fact]
    public void Weights_equal_the_rows_written_out() => Check(study => study.WrittenOut(), keepsOrder: true);

    [Fact]
    public void The_order_of_the_rows_changes_nothing() => Check(study => study.Reordered(5), keepsOrder: false);

    [Fact]
    public void The_units_of_the_response_and_of_a_covariate_change_nothing() =>
        Check(study => study.OnBounds(new(-3, 5)).WithXTimes(1e4), keepsOrder: true);

    /// <summary>Quadrature settles errors to 1% and estimates to 0.003 errors, so two fits agree no better.</summary>
    [Theory]
    [InlineData(0, 2)]
    [InlineData(1, 3)]
    [InlineData(2, 2)]
    [InlineData(3, 3)]
    [InlineData(4, 3)]
    [InlineData(5, 3)]
    public void With_random_effects_no_restating_changes_anything(int kind, int count) =>
        Seeded.ForAll(Mix.WithGroups.ElementAt(kind), count, mix =>
            Compare(
                mix,
                study => study.WrittenOut().Reordered(5).OnBounds(new(-3, 5)).WithXTimes(1e4),
                [.. Outcome.Results.Where(result => result.Name != "envelope's points"), .. Outcome.OfGroups],
                looseness: 1000
            )
        );

    private static void Check(Func<Study, Study> restate, bool keepsOrder) =>
        Seeded.ForAll(Mix.Any, 40, mix =>
            Compare(mix, restate, keepsOrder ? [.. Outcome.Results, .. Outcome.Drawn] : Outcome.Results, looseness: 1)
        );

    private static void Compare(
        Mix mix,
        Func<Study, Study> restate,
        (string Name, Func<Outcome, IEnumerable<double?>> Read)[] results,
        double looseness
    )
    {
        var (first, second) = (new Outcome(mix.Study()), new Outcome(restate(mix.Study())));
        foreach (var (name, read) in results)
        {
            var (expected, actual) = (Attempt(read, first), Attempt(read, second));
            Assert.True(expected?.Length == actual?.Length, $"The {name} differ in number.");
            foreach (var (index, (want, got)) in (expected ?? []).Zip(actual ?? []).Index())
                Near(want, got, looseness * Tolerance(want ?? 0), $"{name}[{index}]");
        }
    }

    private static double Tolerance(double size) => double.IsFinite(size) ? 1e-6 + 1e-5 * Math.Abs(size) : 0;

    /// <summary>Null for a result that the model does not have.</summary>
    private static double?[]? Attempt(Func<Outcome, IEnumerable<double?>> read, Outcome outcome)
    {
        try
        {
            return [.. read(outcome)];
        }
        catch (PLregException refusal) when (refusal.Kind == ProblemKind.Unavailable)
        {
            return null;
        }
    }
}
