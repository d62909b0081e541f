namespace PLreg.ClosedForm;

/// <summary>The score as differences of the log-likelihood, and the information as differences of the score.</summary>
internal static class FiniteDifferences
{
    /// <summary>An integral's value has errors of its own, so its steps are longer: this many standard errors.</summary>
    private const double MarginalStep = 0.02;

    // Fourth-order stencils; λ at its boundary can only be stepped upward.
    private static readonly (int Steps, double Weight)[] Central = [(-2, 1), (-1, -8), (1, 8), (2, -1)];
    private static readonly (int Steps, double Weight)[] Upward = [(0, -25), (1, 48), (2, -36), (3, 16), (4, -3)];

    public static Evaluation Of(Surface surface, double[] parameters, Evaluation at)
    {
        var (size, terms) = (parameters.Length, surface.Terms);
        var (score, information) = (new double[size], new double[size, size]);
        var marginal = surface.Inner.Pieces.Any(piece => piece.IsMarginal);
        for (var j = 0; j < size; j++)
        {
            // A small share of the distance over which a row's log-density changes by about 1, or by its own size.
            var curvature = Math.Max(Math.Abs(at.Information[j, j]), Math.Abs(at.Score[j]) * 1e-3);
            var perRow = curvature / Math.Max(surface.Inner.Interior.Responses.Length, Math.Abs(at.LogLikelihood));
            var step =
                perRow is not (> 0 and < double.PositiveInfinity) ? 1e-4
                : marginal ? MarginalStep / Math.Sqrt(curvature)
                : 1e-4 / Math.Sqrt(perRow);
            foreach (var (moved, weight) in Stencil(parameters, j, terms[j], step))
            {
                var there = Core.SurfaceModule.evaluateWith(false, moved, surface.Inner).OrThrow();
                score[j] += weight * (there.LogLikelihood - at.LogLikelihood);
                for (var k = 0; k < size; k++)
                    information[j, k] -= weight * (there.Score[k] - at.Score[k]);
            }
        }

        return new(at.LogLikelihood, score, information);
    }

    /// <summary>The points and weights that give a derivative in one parameter, within that parameter's range.</summary>
    public static IEnumerable<(double[] Parameters, double Weight)> Stencil(
        double[] parameters,
        int j,
        (string Part, string Term) term,
        double step
    )
    {
        if (term.Term.StartsWith("autocorrelation(", StringComparison.Ordinal))
            step = Math.Min(step, (1 - Math.Abs(parameters[j])) / 50);
        step = parameters[j] + step - parameters[j];
        foreach (var (steps, weight) in term.Part == "skewness" && parameters[j] < 2 * step ? Upward : Central)
        {
            var moved = (double[])parameters.Clone();
            moved[j] += steps * step;
            yield return (moved, weight / (12 * step));
        }
    }
}
