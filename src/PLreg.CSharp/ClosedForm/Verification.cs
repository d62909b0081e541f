using System.Globalization;

namespace PLreg.ClosedForm;

/// <summary>How far the log-likelihood, or one automatic derivative, lies from a witness.</summary>
/// <param name="Quantity">Such as "log-likelihood", "score", "information" or "leverage terms".</param>
/// <param name="Witness">"closed form" or "finite differences".</param>
/// <param name="Relative">The largest difference, relative to the quantity's scale in each parameter; infinite if only one side is finite.</param>
public sealed record Disagreement(string Quantity, string Witness, double Relative);

/// <summary>Automatic derivatives checked against independent witnesses.</summary>
public sealed class Verification
{
    private const string ClosedForm = "closed form",
        Differences = "finite differences";

    private Verification(IReadOnlyList<Disagreement> disagreements, IReadOnlyList<string> notes) =>
        (Disagreements, Notes) = (disagreements, notes);

    /// <summary>Each comparison that was made.</summary>
    public IReadOnlyList<Disagreement> Disagreements { get; }

    /// <summary>What a reader should know: how exact an integral can be, and any witness that the model is too large for.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>
    /// The largest disagreement with the closed forms, which without an integral is rounding below about 1e-9; null if
    /// the model has none.
    /// </summary>
    public double? LargestFromClosedForms => Largest(ClosedForm);

    /// <summary>The largest disagreement with finite differences, which are themselves good to about 1e-6 away from kinks.</summary>
    public double LargestFromDifferences => Largest(Differences) ?? 0;

    /// <summary>Checks a surface at some parameters against finite differences, and against these closed forms if there are any.</summary>
    public static Verification Of(Surface surface, double[] parameters, ClosedFormModel? closedForm)
    {
        var automatic = surface.Evaluate(parameters);
        // A parameter's scale is the root of its information, so that no result depends on units. Far from the optimum
        // that can vanish, and the score stands in. At a cusp it is infinite, which would hide any fault.
        var rows = surface.Inner.Interior.Responses.Length;
        double[] scales =
        [
            .. automatic.Score.Select(
                (score, j) =>
                    Math.Max(
                        double.IsFinite(automatic.Information[j, j])
                            ? Math.Sqrt(Math.Abs(automatic.Information[j, j]))
                            : 1,
                        Math.Abs(score) / Math.Sqrt(rows)
                    )
            ),
        ];
        var differenced = FiniteDifferences.Of(surface, parameters, automatic);
        var (found, notes) = (new List<Disagreement>(), new List<string>());
        if (closedForm is not null && !surface.Inner.Pieces.Head.IsMarginal)
            found.AddRange(AgainstClosedForms(surface, parameters, automatic, scales, closedForm));
        if (surface.Inner.Pieces.Any(piece => piece.IsMarginal))
        {
            notes.Add(
                "Integrals are numerical, so a disagreement of up to about 1e-3 is their own error, and more at a kink."
            );
            found.AddRange(AgainstMarginalForms(surface.Inner, parameters, scales, closedForm, notes));
        }

        return new([.. found, .. Compare(Differences, automatic, differenced, scales)], notes);
    }

    /// <summary>A line for each comparison.</summary>
    public override string ToString() =>
        string.Join(
            '\n',
            Core.Layout.table(
                2,
                [
                    ["Automatic derivative", "Witness", "Disagreement"],
                    .. Disagreements.Select(found =>
                        new[]
                        {
                            found.Quantity,
                            found.Witness,
                            found.Relative.ToString("0.0e+00", CultureInfo.InvariantCulture),
                        }
                    ),
                ]
            )
        );

    private static List<Disagreement> AgainstMarginalForms(
        Core.Surface surface,
        double[] parameters,
        double[] scales,
        ClosedFormModel? closedForm,
        List<string> notes
    )
    {
        var found = new List<Disagreement>();
        foreach (var (piece, (coefficients, variances)) in surface.Pieces.Zip(surface.Places(parameters)))
        {
            var isDensity = piece == surface.Pieces.Head;
            var part = isDensity ? "the density between the bounds" : "the inflation part";
            var forms =
                !piece.IsMarginal ? null
                : isDensity ? closedForm?.Marginal()
                : new MarginalForms(piece, surface.Sample, null, RowLaws.Inflation(surface.Boundaries), null);
            if (forms is null || forms.Obstacle is not null)
            {
                var why = forms?.Obstacle ?? "The paper has no closed forms for it.";
                if (piece.IsMarginal)
                    notes.Add($"Only differences check {part}. {why}");
                continue;
            }

            static double[] Pick(double[] values, params int[][] places) =>
                [.. places.SelectMany(some => some).Select(j => values[j])];
            var (value, score, information) = piece.Evaluate(
                piece.ByQuadrature,
                Pick(parameters, coefficients),
                Pick(parameters, variances)
            );
            Evaluation automatic = new(value, score, MarginalForms.Matrix(score.Length, (j, k) => information[j][k]));
            var closed = forms.Evaluate(Pick(parameters, coefficients, variances), informed: false);
            Disagreement[] all =
            [
                new("log-likelihood", ClosedForm, Gap(value, closed.LogLikelihood, piece.Model.TotalWeight)),
                .. Compare(ClosedForm, automatic, closed, Pick(scales, coefficients, variances)),
            ];

            // Under Laplace's method both sides' information would be differences, which are a witness already.
            var (count, prefix) = (piece.ByQuadrature ? 3 : 2, isDensity ? "marginal " : "inflation's marginal ");
            found.AddRange(all.Take(count).Select(one => one with { Quantity = prefix + one.Quantity }));
        }

        return found;
    }

    private static IEnumerable<Disagreement> AgainstClosedForms(
        Surface surface,
        double[] parameters,
        Evaluation automatic,
        double[] scales,
        ClosedFormModel closedForm
    )
    {
        var density = surface.Inner.Density(parameters);
        var full = density.Theta;
        var closed = closedForm.Evaluate(full);
        // The closed forms have no inflation part.
        var between =
            Core.Pass.run(density.Model, Core.Order.ValueOnly, 0, full).Value
            + Core.Fitting.boundsShift(surface.Inner.Model, density.Model);
        string? Covariate(string part) =>
            surface.Terms.LastOrDefault(term => term.Part == part && term.Term != Core.DesignModule.interceptName).Term;
        var (median, dispersion) = (Covariate("median"), Covariate("dispersion"));
        (string Name, Perturbation Scheme)[] schemes =
        [
            ("case-weight", default),
            ("median", new(median)),
            ("dispersion", new(null, dispersion)),
            ("simultaneous", new(median, dispersion)),
        ];

        return
        [
            new("log-likelihood", ClosedForm, Gap(between, closed.LogLikelihood, density.Model.TotalWeight)),
            .. Compare(ClosedForm, automatic, closed, scales[..surface.Inner.Free]),
            .. schemes
                .DistinctBy(entry => entry.Scheme)
                .Select(entry => new Disagreement(
                    entry.Name + " perturbation",
                    ClosedForm,
                    AsWhole(
                        surface.Perturbation(parameters, entry.Scheme),
                        closedForm.Perturbation(full, entry.Scheme),
                        scales
                    )
                )),
            new(
                "leverage terms",
                ClosedForm,
                AsWhole(surface.ResponseDerivatives(parameters), closedForm.ResponseDerivatives(full), scales)
            ),
        ];
    }

    private static Disagreement[] Compare(string witness, Evaluation automatic, Evaluation other, double[] scales)
    {
        var all = Enumerable.Range(0, scales.Length);
        return
        [
            new("score", witness, all.Max(j => Gap(automatic.Score[j], other.Score[j], scales[j]))),
            new(
                "information",
                witness,
                all.Max(j =>
                    all.Max(k => Gap(automatic.Information[j, k], other.Information[j, k], scales[j] * scales[k]))
                )
            ),
        ];
    }

    /// <summary>Against the matrix's largest entry, once each parameter's row is on its own scale.</summary>
    private static double AsWhole(double[,] automatic, double[,] other, double[] scales)
    {
        var entries =
            from j in Enumerable.Range(0, automatic.GetLength(0))
            from i in Enumerable.Range(0, automatic.GetLength(1))
            select (j, i);
        var largest = entries
            .Select(at => Math.Abs(automatic[at.j, at.i]) / scales[at.j])
            .Where(double.IsFinite)
            .Append(0)
            .Max();
        return entries.Max(at => Gap(automatic[at.j, at.i], other[at.j, at.i], largest * scales[at.j]));
    }

    private static double Gap(double a, double b, double scale) =>
        a == b ? 0
        : double.IsFinite(a - b) ? Math.Abs(a - b) / Math.Max(scale, Math.Max(Math.Abs(a), Math.Abs(b)))
        : double.PositiveInfinity;

    private double? Largest(string witness) =>
        Disagreements.Where(found => found.Witness == witness).Max(found => (double?)found.Relative);
}
