namespace PLreg.ClosedForm;

/// <summary>
/// The paper's matrices for one data set, in plain scalar code that shares no derivative with the core.
/// Parameters are always (β, τ, λ), and responses are on the scale from 0 to 1. The log-likelihood is on the scale
/// of the bounds, as a surface's is, and covers the rows between them. With random effects in these parts or with
/// REML, it is the marginal one, and the parameters are the surface's own, less those of any inflation part.
/// </summary>
public sealed class ClosedFormModel
{
    private readonly Core.Surface surface;
    private readonly Core.Sample sample;
    private readonly double[][][] columns;
    private readonly MedianForms medianLink;
    private readonly Func<double, LinkTerms> dispersionLink;
    private readonly Func<double, GeneratorTerms> generator;
    private readonly double width;
    private readonly int p,
        q;

    private ClosedFormModel(
        Core.Surface surface,
        MedianForms medianLink,
        Func<double, LinkTerms> dispersionLink,
        Func<double, GeneratorTerms> generator
    )
    {
        (this.surface, this.generator) = (surface, generator);
        (this.medianLink, this.dispersionLink) = (medianLink, dispersionLink);
        (sample, width) = (surface.Interior, surface.Model.Bounds.Item2 - surface.Model.Bounds.Item1);
        columns = Array.ConvertAll(sample.Designs, Core.DesignModule.columns);
        (p, q) = (sample.Designs[0].Names.Length, sample.Designs[1].Names.Length);
    }

    private int Rows => sample.Responses.Length;

    /// <summary>The same model with other generator terms: a way to check a derivation of your own.</summary>
    public ClosedFormModel WithGenerator(Func<double, GeneratorTerms> terms) =>
        new(surface, medianLink, dispersionLink, terms);

    /// <summary>The log-likelihood, the score U and the information J.</summary>
    public Evaluation Evaluate(double[] parameters)
    {
        if (surface.Pieces.Head.IsMarginal)
        {
            var found = Marginal().Evaluate(parameters, informed: true);
            var shift = Math.Log(width) * Enumerable.Range(0, Rows).Sum(Weight);
            return new(found.LogLikelihood - shift, found.Score, found.Information);
        }

        var (size, logWidth) = (p + q + 1, Math.Log(width));
        var (total, score, lower, x) = (0.0, new double[size], new double[size * size], new double[size]);
        for (var i = 0; i < Rows; i++)
        {
            var (row, weight) = (Row(i, parameters, x), Weight(i));
            total += weight * (row.LogLikelihood - logWidth);
            var (w1, w2, w4) = (row.W1 * row.T1, row.W2 * row.T2, row.W4 * row.T1 * row.T2);
            for (var j = 0; j < p + q; j++)
            {
                var scaled = weight * x[j];
                var line = lower.AsSpan(j * size, j + 1);
                score[j] += scaled * (j < p ? row.MedianScore : row.DispersionScore);
                AddScaled(line[..Math.Min(p, j + 1)], scaled * (j < p ? w1 : w4), x);
                if (j >= p)
                    AddScaled(line[p..], scaled * w2, x.AsSpan(p));
            }

            var last = lower.AsSpan((size - 1) * size);
            score[^1] += weight * row.LambdaScore;
            AddScaled(last[..p], weight * row.W5 * row.T1, x);
            AddScaled(last[p..^1], weight * row.W6 * row.T2, x.AsSpan(p));
            last[^1] += weight * row.W3;
        }

        var information = new double[size, size];
        for (var j = 0; j < size; j++)
        {
            for (var k = 0; k <= j; k++)
                information[j, k] = information[k, j] = lower[j * size + k];
        }

        return new(total, score, information);
    }

    /// <summary>Δ for case weights, or for the covariates that the perturbation names: (p + q) × n.</summary>
    public double[,] Perturbation(double[] parameters, Perturbation perturbation = default)
    {
        if (perturbation == default)
            return Columns(parameters, p + q, (row, j, x) => x * (j < p ? row.MedianScore : row.DispersionScore));

        var (inMedian, sdX) = Covariate(0, perturbation.MedianTerm);
        var (inDispersion, sdS) = Covariate(1, perturbation.DispersionTerm);
        var (shiftX, shiftS) = (sdX * parameters[inMedian], sdS * parameters[p + inDispersion]);
        return Columns(parameters, p + q, (row, j, x) =>
            j < p
                ? -x * (shiftX * row.W1 * row.T1 + shiftS * row.W4 * row.T1 * row.T2)
                    + (j == inMedian ? sdX * row.MedianScore : 0)
                : -x * (shiftS * row.W2 * row.T2 + shiftX * row.W4 * row.T1 * row.T2)
                    + (j == p + inDispersion ? sdS * row.DispersionScore : 0)
        );
    }

    /// <summary>Leverage's ∂²ℓ/∂θ∂yᵀ: (p + q + 1) × n.</summary>
    public double[,] ResponseDerivatives(double[] parameters) => Columns(parameters, p + q + 1, (row, j, x) => x
            * (
                j < p ? row.MedianByResponse
                : j < p + q ? row.DispersionByResponse
                : row.LambdaByResponse
            ));

    internal static ClosedFormModel? For(Core.Surface surface) =>
        surface.Law is { Curve: null, Observed: null }
        && !surface.Model.Family.IsShapedFamily
        && GeneratorForms.Of(new Family(surface.Model.Family)) is { } generator
        && LinkForms.OfMedian(new Link(surface.Model.Link)) is { } median
        && LinkForms.Of(new DispersionLink(surface.Model.DispersionLink)) is { } dispersion
            ? new(surface, median, dispersion, generator)
            : null;

    /// <summary>The marginal likelihood of the rows between the bounds, on the scale from 0 to 1.</summary>
    internal MarginalForms Marginal()
    {
        var piece = surface.Pieces.Head;
        var terms = piece.Rounding > 0 ? RowLaws.Rounded(generator, piece.Rounding) : generator;
        var law = RowLaws.PowerLogit(medianLink, dispersionLink, terms);
        var source = ((Core.Family.PowerLogitFamily)surface.Model.Family).generator;
        Func<double, double>? inZ =
            piece.Rounding > 0 ? _ => RowLaws.PowerExponentialInformation(source.Zeta.Value)
            : source.CurvatureRounding.OrNull() is { } width ? z => generator(Math.Sqrt(z * z + width * width)).ZvSlope
            : null;
        var determinant = inZ is null ? null : RowLaws.WithCurvature(law, medianLink, dispersionLink, inZ);
        return new(piece, sample, surface.Model.Lambda.OrNull(), law, determinant);
    }

    private static void AddScaled(Span<double> sums, double factor, ReadOnlySpan<double> x)
    {
        for (var k = 0; k < sums.Length; k++)
            sums[k] += factor * x[k];
    }

    private double Weight(int row) => sample.Weights?.Value[row] ?? 1;

    /// <summary>Fills x with the row of (X, S, 1).</summary>
    private RowTerms Row(int row, double[] parameters, double[] x)
    {
        if (surface.Pieces.Head.IsMarginal)
        {
            throw new PLregException(
                ProblemKind.Unavailable,
                "A marginal likelihood is not a sum over rows, so it has no matrices by row."
            );
        }

        if (parameters.Length != x.Length)
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                $"The closed forms need {x.Length} parameters (β, τ, λ), but got {parameters.Length}."
            );
        }

        double Predictor(int part, int start)
        {
            var sum = sample.Designs[part].Offset?.Value[row] ?? 0;
            for (var j = 0; j < columns[part].Length; j++)
            {
                x[start + j] = columns[part][j].Length == 0 ? 1 : columns[part][j][row];
                sum += x[start + j] * parameters[start + j];
            }

            return sum;
        }

        x[^1] = 1;
        return medianLink.Row(
            sample.Responses[row],
            Predictor(0, 0),
            dispersionLink(Predictor(1, p)),
            parameters[^1],
            generator
        );
    }

    private double[,] Columns(double[] parameters, int height, Func<RowTerms, int, double, double> entry)
    {
        var (matrix, x) = (new double[height, Rows], new double[p + q + 1]);
        for (var i = 0; i < Rows; i++)
        {
            var row = Row(i, parameters, x);
            for (var j = 0; j < height; j++)
                matrix[j, i] = entry(row, j, x[j]);
        }

        return matrix;
    }

    /// <summary>A term's place in its part and its standard deviation, which is 0 for no term.</summary>
    private (int Index, double StandardDeviation) Covariate(int part, string? term)
    {
        if (term is null)
            return (0, 0);

        var index = Array.IndexOf(sample.Designs[part].Names, term);
        if (index < 0 || columns[part][index] is not { Length: > 0 } values)
        {
            throw new PLregException(
                ProblemKind.UnknownColumn,
                $"The part has no covariate '{term}'. Name it as the coefficients do."
            );
        }

        var count = Enumerable.Range(0, Rows).Sum(Weight);
        var mean = values.Select((value, row) => Weight(row) * value).Sum() / count;
        return (
            index,
            Math.Sqrt(values.Select((value, row) => Weight(row) * (value - mean) * (value - mean)).Sum() / (count - 1))
        );
    }
}
