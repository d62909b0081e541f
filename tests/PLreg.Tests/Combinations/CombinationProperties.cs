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

    private static void Check(Func<Study, Study> restate, bool keepsOrder) =>
        Seeded.ForAll(Mix.Any, 40, mix =>
        {
            var (first, second) = (new Outcome(mix.Study()), new Outcome(restate(mix.Study())));
            foreach (var (name, read) in keepsOrder ? [.. Outcome.Results, .. Outcome.Drawn] : Outcome.Results)
            {
                var (expected, actual) = (Attempt(read, first), Attempt(read, second));
                Assert.True(expected?.Length == actual?.Length, $"The {name} differ in number.");
                foreach (var (index, (want, got)) in (expected ?? []).Zip(actual ?? []).Index())
                    Near(want, got, Tolerance(want ?? 0), $"{name}[{index}]");
            }
        });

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
