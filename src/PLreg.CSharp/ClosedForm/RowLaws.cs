using MathNet.Numerics;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>A row's log-density. It also writes the slopes in the predictors, and minus the second derivatives.</summary>
internal delegate double RowLaw(double y, double[] eta, double[] slopes, double[,] curvature);

/// <summary>The rows' closed forms, as functions of their linear predictors.</summary>
internal static class RowLaws
{
    /// <summary>The predictors are η₁, η₂ and λ.</summary>
    public static RowLaw PowerLogit(
        MedianForms median,
        Func<double, LinkTerms> dispersion,
        Func<double, GeneratorTerms> generator
    ) =>
        (y, eta, slopes, curvature) =>
        {
            var row = median.Row(y, eta[0], dispersion(eta[1]), eta[2], generator);
            (slopes[0], slopes[1], slopes[2]) = (row.MedianScore, row.DispersionScore, row.LambdaScore);
            (curvature[0, 0], curvature[1, 1], curvature[2, 2]) = (row.W1 * row.T1, row.W2 * row.T2, row.W3);
            curvature[0, 1] = curvature[1, 0] = row.W4 * row.T1 * row.T2;
            curvature[0, 2] = curvature[2, 0] = row.W5 * row.T1;
            curvature[1, 2] = curvature[2, 1] = row.W6 * row.T2;
            return row.LogLikelihood;
        };

    /// <summary>A logit for one bound, or a multinomial logit for both, against the interior.</summary>
    public static RowLaw Inflation(Core.Boundaries boundaries) =>
        (y, eta, slopes, curvature) =>
        {
            var outcome =
                y == 0 && boundaries.Zero ? 0
                : y == 1 && boundaries.One ? eta.Length - 1
                : -1;
            var total = 1 + eta.Sum(Exp);
            for (var a = 0; a < eta.Length; a++)
            {
                var share = Exp(eta[a]) / total;
                slopes[a] = (a == outcome ? 1 : 0) - share;
                for (var b = 0; b < eta.Length; b++)
                    curvature[a, b] = share * ((a == b ? 1 : 0) - Exp(eta[b]) / total);
            }

            return (outcome < 0 ? 0 : eta[outcome]) - Log(total);
        };

    /// <summary>A generator with √(z² + width²) in place of |z|.</summary>
    public static Func<double, GeneratorTerms> Rounded(Func<double, GeneratorTerms> generator, double width) =>
        z =>
        {
            var size = Sqrt(z * z + width * width);
            var (logDensity, zv, slope) = generator(size);
            return new(logDensity, zv * z / size, (slope * z * z + zv * width * width / size) / (size * size));
        };

    /// <summary>The power exponential's expected curvature in z.</summary>
    public static double PowerExponentialInformation(double zeta) =>
        zeta
        * zeta
        * SpecialFunctions.Gamma(2 - 1 / zeta)
        * SpecialFunctions.Gamma(3 / zeta)
        / Pow(SpecialFunctions.Gamma(1 / zeta), 2);

    /// <summary>
    /// The curvature that Laplace's determinant takes where the observed one is not smooth: for the median, one that is
    /// given in z; for the dispersion, its own where that is positive; and nothing between them.
    /// </summary>
    public static RowLaw WithCurvature(
        RowLaw law,
        MedianForms median,
        Func<double, LinkTerms> dispersion,
        Func<double, double> inZ
    ) =>
        (y, eta, slopes, curvature) =>
        {
            var value = law(y, eta, slopes, curvature);

            // The median's score is −z v ∂z/∂η₁.
            var root = median.Row(y, eta[0], dispersion(eta[1]), eta[2], z => new(0, Sqrt(inZ(z)), 0)).MedianScore;
            (curvature[0, 0], curvature[1, 1]) = (root * root, Max(0, curvature[1, 1]));
            curvature[0, 1] = curvature[1, 0] = 0;
            return value;
        };
}
