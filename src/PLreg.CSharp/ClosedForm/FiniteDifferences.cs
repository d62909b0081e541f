namespace PLreg.ClosedForm;

/// <summary>The score as differences of the log-likelihood, and the information as differences of the score.</summary>
internal static class FiniteDifferences
{
    // Fourth-order stencils; λ at its boundary can only be stepped upward.
    private static readonly (int Steps, double Weight)[] Central = [(-2, 1), (-1, -8), (1, 8), (2, -1)];
    private static readonly (int Steps, double Weight)[] Upward = [(0, -25), (1, 48), (2, -36), (3, 16), (4, -3)];

    public static Evaluation Of(Surface surface, double[] parameters, Evaluation at)
    {
        var (size, terms) = (parameters.Length, surface.Terms);
        var (score, information) = (new double[size], new double[size, size]);
        for (var j = 0; j < size; j++)
        {
            // A small share of the distance over which a row's log-density changes by about 1, or by its own size.
            var curvature =
                Math.Max(Math.Abs(at.Information[j, j]), Math.Abs(at.Score[j]) * 1e-3)
                / Math.Max(surface.Inner.Interior.Responses.Length, Math.Abs(at.LogLikelihood));
            var step = 1e-4 / Math.Sqrt(curvature is > 0 and < double.PositiveInfinity ? curvature : 1);
            step = parameters[j] + step - parameters[j];
            foreach (var (steps, weight) in terms[j].Part == "skewness" && parameters[j] < 2 * step ? Upward : Central)
            {
                var moved = (double[])parameters.Clone();
                moved[j] += steps * step;
                var there = surface.Evaluate(moved);
                score[j] += weight * (there.LogLikelihood - at.LogLikelihood) / (12 * step);
                for (var k = 0; k < size; k++)
                    information[j, k] -= weight * (there.Score[k] - at.Score[k]) / (12 * step);
            }
        }

        return new(at.LogLikelihood, score, information);
    }
}
