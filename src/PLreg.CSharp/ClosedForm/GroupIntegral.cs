using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>
/// One group's integral over its one or two standard effects, on a grid that is refined until the value settles. The
/// score is the posterior mean of the rows' score S, and the information is the mean of theirs less the variance of S.
/// </summary>
internal sealed class GroupIntegral(LatentRow[] rows, RowReader reader, double[] parameters, double[] effects)
{
    /// <summary>The grid ends where the log-posterior has fallen this far.</summary>
    private const double Depth = 24;

    private const double Settled = 1e-8;

    /// <summary>In standard deviations of the posterior.</summary>
    private static readonly double[] Spacings = [0.8, 0.5, 0.3, 0.18];

    private readonly int[] places = [.. EffectsOf(rows[0])];

    public static Evaluation Sum(LatentRow[] rows, RowReader reader, double[] parameters, double[] modes)
    {
        var size = parameters.Length;
        var (value, score, information) = (0.0, new double[size], new double[size, size]);
        foreach (var group in rows.GroupBy(row => EffectsOf(row).First()))
            value += new GroupIntegral([.. group], reader, parameters, modes).Add(score, information);
        return new(value, score, information);
    }

    private static IEnumerable<int> EffectsOf(LatentRow row) =>
        row.Summands.Select(one => one.Effect).Where(place => place >= 0).Distinct();

    /// <summary>Adds the group's derivatives, and gives its value.</summary>
    private double Add(double[] score, double[,] information)
    {
        var (center, axes) = (Vector<double>.Build.DenseOfEnumerable(places.Select(place => effects[place])), Axes());
        if (axes is null)
            return double.NaN;

        var (value, logSum, nodes) = (double.NaN, 0.0, new List<(Vector<double> At, double Height)>());
        foreach (var steps in Spacings.Select(spacing => axes * spacing))
        {
            nodes = Cover(center, steps);
            var (top, before) = (nodes.Max(node => node.Height), value);
            logSum = top + Log(nodes.Sum(node => Exp(node.Height - top)));
            value = logSum + Log(steps.Determinant()) - places.Length * Constants.LogSqrt2Pi;
            if (Abs(value - before) < Settled)
                break;
        }

        var mean = new double[score.Length];
        foreach (var (at, height) in nodes.Where(node => node.Height > logSum - 2 * Depth))
            AddNode(at, Exp(height - logSum), mean, information);
        for (var j = 0; j < score.Length; j++)
        {
            score[j] += mean[j];
            for (var k = 0; k < score.Length; k++)
                information[j, k] += mean[j] * mean[k];
        }

        return value;
    }

    /// <summary>Directions of about one standard deviation.</summary>
    private Matrix<double>? Axes()
    {
        var precision = Matrix<double>.Build.DenseIdentity(places.Length);
        foreach (var row in rows)
        {
            reader.Read(row, parameters, effects);
            foreach (var part in row.Summands.Where(one => one.Effect >= 0).GroupBy(one => one.Part))
            {
                var loading = Vector<double>.Build.Dense(places.Length);
                foreach (var one in part)
                    loading[Array.IndexOf(places, one.Effect)] += one.ByEffect(parameters);
                precision += row.Weight * reader.Sharpness(part.Key) * loading.OuterProduct(loading);
            }
        }

        return precision.ForAll(double.IsFinite) ? precision.Cholesky().Factor.Transpose().Inverse() : null;
    }

    /// <summary>Spreads from the centre to every neighbour of a node that is high enough.</summary>
    private List<(Vector<double> At, double Height)> Cover(Vector<double> center, Matrix<double> steps)
    {
        var (nodes, top) = (new List<(Vector<double>, double)>(), double.NegativeInfinity);
        var (seen, waiting) = (new HashSet<(int, int)> { (0, 0) }, new Queue<(int, int)>([(0, 0)]));
        var (first, second) = (steps.Column(0), steps.Column(places.Length - 1));
        while (waiting.TryDequeue(out var node))
        {
            var (i, j) = node;
            var at = center + first * i + second * j;
            MoveTo(at);
            var height = rows.Sum(row => row.Weight * reader.Read(row, parameters, effects)) - at * at / 2;
            nodes.Add((at, double.IsFinite(height) ? height : double.NegativeInfinity));
            top = double.IsFinite(height) ? Max(top, height) : top;
            if (!(double.IsFinite(height) && height > top - Depth))
                continue;

            (int, int)[] neighbours = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)];
            foreach (var next in neighbours.Take(2 * places.Length).Where(seen.Add))
                waiting.Enqueue(next);
        }

        return nodes;
    }

    private void AddNode(Vector<double> at, double share, double[] mean, double[,] information)
    {
        MoveTo(at);
        var score = new double[mean.Length];
        foreach (var row in rows)
        {
            reader.Read(row, parameters, effects);
            foreach (var one in row.Summands)
            {
                var x = row.Weight * one.ByParameter(effects);
                score[one.Parameter] += x * reader.Slopes[one.Part];
                foreach (var other in row.Summands)
                {
                    information[one.Parameter, other.Parameter] +=
                        share * x * reader.Curvature[one.Part, other.Part] * other.ByParameter(effects);
                }
            }
        }

        for (var j = 0; j < score.Length; j++)
        {
            mean[j] += share * score[j];
            for (var k = 0; k < score.Length; k++)
                information[j, k] -= share * score[j] * score[k];
        }
    }

    private void MoveTo(Vector<double> at)
    {
        for (var index = 0; index < places.Length; index++)
            effects[places[index]] = at[index];
    }
}
