using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>
/// The ways in which u^λ enters the paper's formulas, for u a response or a median. A and B carry the 1/λ and 1/λ²
/// that cancel in the paper, so each has a finite limit at λ = 0: −1/log u, log u / 2 and log² u / 12.
/// </summary>
/// <param name="Log">log u.</param>
/// <param name="Power">u^λ.</param>
/// <param name="Ratio">λ / (1 − u^λ).</param>
/// <param name="A">1/λ + log u / (1 − u^λ).</param>
/// <param name="B">1/λ² − u^λ log² u / (1 − u^λ)².</param>
internal readonly record struct PowerTerms(double Log, double Power, double Ratio, double A, double B)
{
    public static double OneMinusExp(double x) => Abs(x) < 0.05 ? -2 * Sinh(x / 2) * Exp(x / 2) : 1 - Exp(x);

    public static PowerTerms OfLog(double log, double lambda)
    {
        var t = lambda * log;
        var power = Exp(t);
        if (t < -0.1)
        {
            var share = log / (1 - power);
            return new(
                log,
                power,
                lambda / (1 - power),
                1 / lambda + share,
                1 / (lambda * lambda) - power * share * share
            );
        }

        var s = t * t;
        var a = log * (0.5 - t * (1.0 / 12 - s * (1.0 / 720 - s * (1.0 / 30240 - s / 1209600))));
        var b = log * log * (1.0 / 12 - s * (1.0 / 240 - s * (1.0 / 6048 - s / 172800)));
        return new(log, power, (lambda * a - 1) / log, a, b);
    }
}
