using MathNet.Numerics;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>A generator at one z, in the combinations of v and v′ that the paper's formulas use.</summary>
/// <param name="LogDensity">log r(z²).</param>
/// <param name="Zv">z v(z), where v(z) = −2 r′(z²) / r(z²).</param>
/// <param name="ZvSlope">v(z) + z v′(z).</param>
public readonly record struct GeneratorTerms(double LogDensity, double Zv, double ZvSlope);

/// <summary>The paper's generators, differentiated by hand.</summary>
public static class GeneratorForms
{
    private const double LogRootTwoPi = Constants.LogSqrt2Pi;

    /// <summary>The terms of a built-in generator, as a function of z; null for any other family.</summary>
    public static Func<double, GeneratorTerms>? Of(Family family) =>
        family.Inner is Core.Family.PowerLogitFamily { generator.IsBuiltIn: true }
            ? Named(family.Name, family.Zeta ?? 0)
            : null;

    private static Func<double, GeneratorTerms> Named(string name, double zeta) =>
        name switch
        {
            "normal" => z => new(-z * z / 2 - LogRootTwoPi, z, 1),
            "t" => StudentT(zeta),
            "logistic1" => Logistic1,
            "logistic2" => z => new(-Abs(z) - 2 * Log(1 + Exp(-Abs(z))), Tanh(z / 2), SechSquared(z / 2) / 2),
            "pe" => PowerExponential(zeta),
            "slash" => z => Slash(zeta, z),
            "hyperbolic" => Hyperbolic(zeta),
            _ => z => SinhNormal(zeta, z),
        };

    private static double SechSquared(double x) => 1 / (Cosh(x) * Cosh(x));

    private static Func<double, GeneratorTerms> StudentT(double zeta)
    {
        var constant = -Log(zeta) / 2 - SpecialFunctions.BetaLn(0.5, zeta / 2);
        return z =>
        {
            var v = (zeta + 1) / (zeta + z * z);
            return new(constant - (zeta + 1) / 2 * Log(1 + z * z / zeta), z * v, v * (zeta - z * z) / (zeta + z * z));
        };
    }

    private static GeneratorTerms Logistic1(double z)
    {
        var v = 2 * Tanh(z * z / 2);
        return new(
            Log(1.48430002681156) - z * z - 2 * Log(1 + Exp(-z * z)),
            z * v,
            v + 2 * z * z * SechSquared(z * z / 2)
        );
    }

    private static Func<double, GeneratorTerms> PowerExponential(double zeta)
    {
        var logP = (-2 / zeta * Log(2) + SpecialFunctions.GammaLn(1 / zeta) - SpecialFunctions.GammaLn(3 / zeta)) / 2;
        var constant = Log(zeta) - logP - (1 + 1 / zeta) * Log(2) - SpecialFunctions.GammaLn(1 / zeta);
        var rate = Exp(-zeta * logP) / 2;
        return z =>
        {
            var v = zeta * rate * Pow(Abs(z), zeta - 2);
            return new(constant - rate * Pow(Abs(z), zeta), z == 0 ? 0 : z * v, zeta == 1 ? 0 : (zeta - 1) * v);
        };
    }

    private static GeneratorTerms Slash(double zeta, double z)
    {
        var (a, x) = (zeta + 0.5, z * z / 2);
        var logIntegral = LogScaledGamma(a, x);
        var v = Exp(LogScaledGamma(a + 1, x) - logIntegral);
        var next = Exp(LogScaledGamma(a + 2, x) - logIntegral);
        return new(Log(zeta) - LogRootTwoPi + logIntegral, z * v, v + z * z * (v * v - next));
    }

    /// <summary>log(G(a, x) / xᵃ), for the lower incomplete gamma function G.</summary>
    private static double LogScaledGamma(double a, double x)
    {
        if (x > a + 1)
            return SpecialFunctions.GammaLn(a) + Log(SpecialFunctions.GammaLowerRegularized(a, x)) - a * Log(x);

        var sum = 0.0;
        for (double term = 1 / a, k = 1; term > 1e-18 * sum; term *= x / (a + k++))
            sum += term;
        return Log(sum) - x;
    }

    private static Func<double, GeneratorTerms> Hyperbolic(double zeta)
    {
        var constant = zeta - Log(2 * SpecialFunctions.BesselKScaled(1, zeta));
        return z =>
        {
            var root = Sqrt(1 + z * z);
            return new(constant - zeta * root, zeta * z / root, zeta / (root * root * root));
        };
    }

    private static GeneratorTerms SinhNormal(double zeta, double z)
    {
        var rate = 2 / (zeta * zeta);
        var logDensity = Log(2 / zeta * Cosh(z)) - LogRootTwoPi - rate * Sinh(z) * Sinh(z);
        return new(logDensity, rate * Sinh(2 * z) - Tanh(z), 2 * rate * Cosh(2 * z) - SechSquared(z));
    }
}
