using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>
/// Laplace's method with full matrices: h − ½ log |H| at the mode of the log-posterior h. The paper has no third
/// derivatives, so the score is differences of that value, with the mode found anew at each point.
/// </summary>
/// <param name="rows">The rows.</param>
/// <param name="reader">Their law.</param>
/// <param name="inDeterminant">The law whose curvature enters the determinant.</param>
/// <param name="latent">The latent terms, whose effects follow the flat ones.</param>
/// <param name="flat">The number of effects with a flat prior.</param>
/// <param name="terms">The parameters' names.</param>
internal sealed class DenseLaplace(
    LatentRow[] rows,
    RowReader reader,
    RowReader inDeterminant,
    Core.LatentTerm[] latent,
    int flat,
    (string Part, string Term)[] terms
)
{
    private const int MostSteps = 30;

    /// <summary>In standard errors with the effects held, which are smaller than the marginal ones.</summary>
    private const double Step = 0.01;

    public Evaluation Evaluate(double[] parameters, double[] modes, bool informed)
    {
        var steps = Steps(parameters, modes);
        double[] Score(double[] at) =>
            [.. at.Select((_, j) => Around(at, j).Sum(point => point.Weight * Value(point.Parameters, modes)))];
        IEnumerable<(double[] Parameters, double Weight)> Around(double[] at, int j) =>
            FiniteDifferences.Stencil(at, j, terms[j], steps[j]);

        var nearby = parameters
            .Select((_, j) => Around(parameters, j).Where(_ => informed))
            .Select(points => points.Select(point => (Score: Score(point.Parameters), point.Weight)).ToArray())
            .ToArray();
        return new(
            Value(parameters, modes),
            Score(parameters),
            MarginalForms.Matrix(
                parameters.Length,
                (j, k) => informed ? -nearby[j].Sum(point => point.Weight * point.Score[k]) : double.NaN
            )
        );
    }

    private static Cholesky<double>? Factor(Matrix<double> matrix)
    {
        try
        {
            return matrix.Cholesky();
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <summary>From the rows' squared scores, with each effect at a typical size.</summary>
    private double[] Steps(double[] parameters, double[] modes)
    {
        var squares = new double[parameters.Length];
        foreach (var row in rows)
        {
            reader.Read(row, parameters, modes);
            foreach (var one in row.Summands.Where(one => one.Parameter >= 0))
                squares[one.Parameter] += row.Weight * one.X * one.X * reader.Sharpness(one.Part);
        }

        return [.. squares.Select(square => Step / Sqrt(square > 0 ? square : rows.Length))];
    }

    /// <summary>NaN if Newton's method finds no peak near the start.</summary>
    private double Value(double[] parameters, double[] start)
    {
        var (prior, logConstant) = Prior(parameters, start.Length);
        var effects = Vector<double>.Build.DenseOfArray(start);
        for (var count = 0; count < MostSteps; count++)
        {
            var (_, slope, curvature) = Posterior(reader, parameters, effects, prior);
            if (Factor(curvature)?.Solve(slope) is not { } step)
                break;

            // The step squares an error that is already near the root of rounding.
            effects += step;
            if (step * slope < 1e-13)
            {
                var (value, _, atMode) = Posterior(inDeterminant, parameters, effects, prior);
                return value + logConstant - (Factor(atMode)?.DeterminantLn ?? double.NaN) / 2;
            }
        }

        return double.NaN;
    }

    /// <summary>The effects' precision, and what their prior adds to the value beside its exponent.</summary>
    private (Matrix<double> Precision, double LogConstant) Prior(double[] parameters, int size)
    {
        var (precision, logConstant) = (Matrix<double>.Build.Dense(size, size), flat * Constants.LogSqrt2Pi);
        var correlations = new Queue<double>(
            parameters.Where((_, j) => terms[j].Term.StartsWith("autocorrelation(", StringComparison.Ordinal))
        );
        var place = flat;
        foreach (var term in latent)
        {
            var gaps = term.Prior.Serial?.Value.Grid.Gaps;
            var correlation = gaps is null ? 0 : correlations.Dequeue();
            for (var i = 0; i < term.Size; i++, place++)
            {
                var lag = gaps is not null && gaps[i] > 0 ? Pow(correlation, gaps[i]) : 0;
                var weight = 1 / (1 - lag * lag);
                (precision[place, place], logConstant) = (weight, logConstant + Log(weight) / 2);
                if (lag != 0)
                {
                    precision[place - 1, place - 1] += weight * lag * lag;
                    precision[place, place - 1] = precision[place - 1, place] = -weight * lag;
                }
            }
        }

        return (precision, logConstant);
    }

    private (double Value, Vector<double> Slope, Matrix<double> Curvature) Posterior(
        RowReader law,
        double[] parameters,
        Vector<double> effects,
        Matrix<double> prior
    )
    {
        var (slope, curvature, at) = (-(prior * effects), prior.Clone(), effects.ToArray());
        var value = slope * effects / 2;
        foreach (var row in rows)
        {
            value += row.Weight * law.Read(row, parameters, at);
            foreach (var one in row.Summands)
            {
                if (one.Effect < 0)
                    continue;

                var x = row.Weight * one.ByEffect(parameters);
                slope[one.Effect] += x * law.Slopes[one.Part];
                foreach (var other in row.Summands)
                {
                    if (other.Effect >= 0)
                    {
                        curvature[one.Effect, other.Effect] +=
                            x * law.Curvature[one.Part, other.Part] * other.ByEffect(parameters);
                    }
                }
            }
        }

        return (value, slope, curvature);
    }
}
