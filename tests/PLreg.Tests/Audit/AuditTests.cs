namespace PLreg.Tests;

/// <summary>
/// Every result (<see cref="Results"/>) on every kind of model (<see cref="Catalogue"/>). Each is either a stated refusal,
/// or has numbers that equal those of the study restated, of the saved model, and of any other <see cref="Routes"/>.
/// </summary>
public abstract class AuditTests
{
    private const int Rows = 120, Seed = 1;

    protected static TheoryData<string> Share(int share) =>
        [.. Catalogue.Models.Where((_, index) => index % 2 == share).Select(Catalogue.Describe)];

    protected static void Audit(string name)
    {
        var (number, model) = Catalogue.Models.Index().First(one => Catalogue.Describe(one.Item) == name);
        var study = Catalogue.StudyOf(model, Rows, Seed);
        var reorders = number % 3 == 0;
        var restated = study.WrittenOut().InUnits(new(-2, 6), 1e4);
        var (fresh, other) = (new Outcome(study), new Outcome(restated));
        var (saved, reordered) = (fresh with { Model = Routes.Saved(fresh) }, reorders ? new Outcome(study.Reordered(5)) : null);
        Assert.True(fresh.Fit.Converged);

        // Quadrature settles errors to 1% and estimates to 0.003 errors, so two fits with latent terms agree no better.
        var looseness = model.Intersect(Catalogue.Latent).Any() ? 1000 : 1;
        var faults = new List<string>();
        void Check(string cell, Action check)
        {
            if (Record.Exception(check) is { } fault)
                faults.Add($"{cell}: {fault.Message}");
        }

        foreach (var result in Results.All.Where(result => result.Needs?.Intersect(model).Any() ?? true))
        {
            Check(result.Name, () =>
            {
                if (Results.Refusals.FirstOrDefault(one => one.Results.Contains(result.Name) && one.Features.Intersect(model).Any()) is { } refusal)
                {
                    Refused(ProblemKind.Unavailable, () => result.Read(fresh).ToArray(), refusal.Phrase);
                    return;
                }

                double?[] numbers = [.. result.Read(fresh)];
                Assert.Contains(numbers, number => number is { } value && double.IsFinite(value));
                Assert.DoesNotContain(double.NaN, numbers);
                Same(numbers, result.Read(other), looseness);
                if (reordered is not null && !result.Draws)
                    Same(numbers, result.Read(reordered), looseness);
                if (Results.OfModel.Contains(result))
                    Same(numbers, result.Read(saved), 0);
            });
        }

        foreach (var (route, check) in Routes.All)
            Check(route, () => check(fresh));
        Assert.True(faults.Count == 0, string.Join('\n', faults));
    }

    private static void Same(double?[] expected, IEnumerable<double?> found, double looseness)
    {
        double?[] actual = [.. found];
        Assert.Equal(expected.Length, actual.Length);
        foreach (var (index, (want, got)) in expected.Zip(actual).Index())
            Near(want, got, want is { } size && double.IsFinite(size) ? looseness * (1e-6 + 1e-5 * Math.Abs(size)) : 0, $"[{index}]");
    }

    // A class's tests run in turn, so two classes share the models.
    public class EvenModels : AuditTests
    {
        public static TheoryData<string> Models => Share(0);

        [Theory]
        [MemberData(nameof(Models))]
        public void Every_result_is_checked_or_refused(string model) => Audit(model);
    }

    public class OddModels : AuditTests
    {
        public static TheoryData<string> Models => Share(1);

        [Theory]
        [MemberData(nameof(Models))]
        public void Every_result_is_checked_or_refused(string model) => Audit(model);
    }
}
