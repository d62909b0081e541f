using MathNet.Numerics;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>A link d at one linear predictor.</summary>
/// <param name="Parameter">The median or the dispersion, d⁻¹(η).</param>
/// <param name="First">The link's first derivative there.</param>
/// <param name="Second">The link's second derivative there.</param>
public readonly record struct LinkTerms(double Parameter, double First, double Second);

/// <summary>The links, differentiated by hand.</summary>
public static class LinkForms
{
    /// <summary>The terms of a built-in median link, as a function of η; null for a link of your own.</summary>
    public static Func<double, LinkTerms>? Of(Link link) =>
        !link.Inner.IsBuiltIn
            ? null
            : link.Name switch
            {
                "logit" => Logit,
                "probit" => Probit,
                "cloglog" => CLogLog,
                "loglog" => LogLog,
                _ => Cauchit,
            };

    /// <summary>The terms of a built-in dispersion link, as a function of η; null for a link of your own.</summary>
    public static Func<double, LinkTerms>? Of(DispersionLink link) =>
        !link.Inner.IsBuiltIn
            ? null
            : link.Name switch
            {
                "log" => Logarithm,
                "sqrt" => eta => new(eta * eta, 1 / (2 * eta), -1 / (4 * eta * eta * eta)),
                _ => eta => new(eta, 1, 0),
            };

    private static LinkTerms Logarithm(double eta)
    {
        var sigma = Exp(eta);
        return new(sigma, 1 / sigma, -1 / (sigma * sigma));
    }

    private static LinkTerms Logit(double eta)
    {
        var mu = 1 / (1 + Exp(-eta));
        var first = 1 / (mu * (1 - mu));
        return new(mu, first, (2 * mu - 1) * first * first);
    }

    private static LinkTerms Probit(double eta)
    {
        var first = Constants.Sqrt2Pi * Exp(eta * eta / 2);
        return new(SpecialFunctions.Erfc(-eta / Constants.Sqrt2) / 2, first, eta * first * first);
    }

    private static LinkTerms CLogLog(double eta)
    {
        var hazard = Exp(eta);
        var first = Exp(hazard) / hazard;
        return new(PowerTerms.OneMinusExp(-hazard), first, (hazard - 1) * first * first);
    }

    private static LinkTerms LogLog(double eta)
    {
        var depth = Exp(-eta);
        var first = Exp(depth) / depth;
        return new(Exp(-depth), first, (1 - depth) * first * first);
    }

    private static LinkTerms Cauchit(double eta)
    {
        var first = PI * (1 + eta * eta);
        return new(Atan2(1, -eta) / PI, first, 2 * PI * eta * first);
    }
}
