namespace PLreg.ClosedForm;

/// <summary>
/// One factor of a marginal likelihood, from the rows' closed forms. All that it takes from the core is where to start
/// looking for the posterior's mass, since there may be several modes.
/// </summary>
internal sealed class MarginalForms(
    Core.SurfacePiece piece,
    Core.Sample sample,
    double? lambda,
    RowLaw law,
    RowLaw? inDeterminant
)
{
    private const int MostParameters = 100,
        MostEffects = 400,
        MostRows = 100_000,
        MostRowsOfTwoEffects = 4_000;

    private readonly (string Part, string Term)[] terms =
    [
        .. piece.Coefficients.Concat(piece.Variances).Select(term => term.ToValueTuple()),
    ];
    private readonly Core.LatentTerm[] latent = [.. piece.Designs.SelectMany(design => design.Latent)];

    /// <summary>Why the model is too large for these forms; null if it is not.</summary>
    public string? Obstacle
    {
        get
        {
            var twoEffects = piece.ByQuadrature && latent.Sum(term => term.Effects.Length) > 1;
            (string What, int Count, int Most)[] sizes =
            [
                ("parameters", terms.Length, MostParameters),
                ("rows", sample.Responses.Length, twoEffects ? MostRowsOfTwoEffects : MostRows),
                ("effects", piece.ByQuadrature ? 0 : Flat + latent.Sum(term => term.Size), MostEffects),
            ];
            return sizes
                .Where(size => size.Count > size.Most)
                .Select(size =>
                    $"It is too large for the closed forms' integral, with {size.Count} {size.What} where the limit is {size.Most}. Verify on a subset of the data."
                )
                .FirstOrDefault();
        }
    }

    /// <summary>The number of coefficients that REML integrates out.</summary>
    private int Flat => piece.IsRestricted ? piece.Designs[0].Size : 0;

    public static double[,] Matrix(int size, Func<int, int, double> entry)
    {
        var matrix = new double[size, size];
        for (var j = 0; j < size; j++)
        {
            for (var k = 0; k < size; k++)
                matrix[j, k] = entry(j, k);
        }

        return matrix;
    }

    /// <summary>Unless <paramref name="informed"/>, Laplace's method leaves the information NaN.</summary>
    public Evaluation Evaluate(double[] parameters, bool informed)
    {
        if (Obstacle is { } obstacle)
            throw new PLregException(ProblemKind.TooLarge, obstacle);
        if (parameters.Length != terms.Length || !parameters.All(double.IsFinite))
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                $"The closed forms need {terms.Length} finite parameters, in the order of the surface's terms, but got {parameters.Length} values."
            );
        }

        var (rows, count) = (LatentRow.Of(piece, sample, lambda), piece.Coefficients.Length);
        var modes = Bridge.Guard(() => piece.Modes(parameters[..count], parameters[count..]));
        var reader = new RowReader(law, piece.Designs.Length);
        if (piece.ByQuadrature)
            return GroupIntegral.Sum(rows, reader, parameters, modes);

        RowReader other = new(inDeterminant ?? law, piece.Designs.Length);
        return new DenseLaplace(rows, reader, other, latent, Flat, terms).Evaluate(parameters, modes, informed);
    }
}
