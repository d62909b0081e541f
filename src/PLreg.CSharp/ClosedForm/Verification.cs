using System.Globalization;

namespace PLreg.ClosedForm;

/// <summary>How far one automatic derivative lies from a witness.</summary>
/// <param name="Quantity">Such as "score", "information" or "leverage terms".</param>
/// <param name="Witness">"closed form" or "finite differences".</param>
/// <param name="Relative">The largest difference, relative to the quantity's scale in each parameter; infinite if only one side is finite.</param>
public sealed record Disagreement(string Quantity, string Witness, double Relative);

/// <summary>Automatic derivatives checked against independent witnesses.</summary>
public sealed class Verification
{
    private const string ClosedForm = "closed form", Differences = "finite differences";

    private Verification(IReadOnlyList<Disagreement> disagreements) => Disagreements = disagreements;

    /// <summary>Each comparison that was made.</summary>
    public IReadOnlyList<Disagreement> Disagreements { get; }

    /// <summary>The largest disagreement with the closed forms, which is rounding below about 1e-9; null if the model has none.</summary>
    public double? LargestFromClosedForms => Largest(ClosedForm);

    /// <summary>The largest disagreement with finite differences, which are themselves good to about 1e-6 away from kinks.</summary>
    public double LargestFromDifferences => Largest(Differences) ?? 0;

    /// <summary>Checks a surface at some parameters against finite differences, and against these closed forms if there are any.</summary>
    public static Verification Of(Surface surface, double[] parameters, ClosedFormModel? closedForm)
    {
        var automatic = surface.Evaluate(parameters);
        var differenced = FiniteDifferences.Of(surface, parameters, automatic);
        return new(
        [
            .. closedForm is null ? [] : AgainstClosedForms(surface, parameters, automatic, closedForm),
            .. Compare(Differences, automatic, differenced, parameters.Length),
        ]);
    }

    /// <summary>A line for each comparison.</summary>
    public override string ToString() => string.Join('\n', Core.Layout.table(2,
    [
        ["Automatic derivative", "Witness", "Disagreement"],
        .. Disagreements.Select(found => new[] { found.Quantity, found.Witness, found.Relative.ToString("0.0e+00", CultureInfo.InvariantCulture) }),
    ]));

    private static IEnumerable<Disagreement> AgainstClosedForms(Surface surface, double[] parameters, Evaluation automatic, ClosedFormModel closedForm)
    {
        var free = surface.Inner.Free;
        var full = surface.Inner.Density(parameters).Theta;
        string? Covariate(string part) => surface.Terms.LastOrDefault(term => term.Part == part && term.Term != Core.DesignModule.interceptName).Term;
        var (median, dispersion) = (Covariate("median"), Covariate("dispersion"));
        (string Name, Perturbation Scheme)[] schemes =
            [("case-weight", default), ("median", new(median)), ("dispersion", new(null, dispersion)), ("simultaneous", new(median, dispersion))];

        return
        [
            .. Compare(ClosedForm, automatic, closedForm.Evaluate(full), free),
            .. schemes.DistinctBy(entry => entry.Scheme).Select(entry => new Disagreement(
                entry.Name + " perturbation", ClosedForm, ByRows(surface.Perturbation(parameters, entry.Scheme), closedForm.Perturbation(full, entry.Scheme), automatic))),
            new("leverage terms", ClosedForm, ByRows(surface.ResponseDerivatives(parameters), closedForm.ResponseDerivatives(full), automatic)),
        ];
    }

    /// <summary>A parameter's scale is the root of its information, so the result does not depend on units.</summary>
    private static Disagreement[] Compare(string witness, Evaluation automatic, Evaluation other, int size)
    {
        var all = Enumerable.Range(0, size);
        double Scale(int j) => Math.Sqrt(Math.Abs(automatic.Information[j, j]));
        return
        [
            new("score", witness, all.Max(j => Gap(automatic.Score[j], other.Score[j], Scale(j)))),
            new("information", witness, all.Max(j => all.Max(k => Gap(automatic.Information[j, k], other.Information[j, k], Scale(j) * Scale(k))))),
        ];
    }

    private static double ByRows(double[,] automatic, double[,] other, Evaluation evaluation)
    {
        var columns = Enumerable.Range(0, automatic.GetLength(1));
        return Enumerable.Range(0, automatic.GetLength(0)).Max(j =>
        {
            // A parameter whose terms all vanish is measured against one row's share of its information.
            var floor = Math.Sqrt(Math.Abs(evaluation.Information[j, j]) / automatic.GetLength(1));
            var scale = Math.Max(1e-3 * floor, columns.Max(i => Math.Abs(automatic[j, i])));
            return columns.Max(i => Gap(automatic[j, i], other[j, i], scale));
        });
    }

    private static double Gap(double a, double b, double scale) =>
        a == b ? 0 : double.IsFinite(a - b) ? Math.Abs(a - b) / Math.Max(scale, Math.Max(Math.Abs(a), Math.Abs(b))) : double.PositiveInfinity;

    private double? Largest(string witness) => Disagreements.Where(found => found.Witness == witness).Max(found => (double?)found.Relative);
}
