using MathNet.Numerics;
using static System.Math;

namespace PLreg.ClosedForm;

/// <summary>A link d at one linear predictor.</summary>
/// <param name="Parameter">The median or the dispersion, d⁻¹(η).</param>
/// <param name="First">The link's first derivative there.</param>
/// <param name="Second">The link's second derivative there.</param>
public readonly record struct LinkTerms(double Parameter, double First, double Second);

/// <summary>A median link's terms, and 1 − μ, whose digits μ itself loses near 1. Both are functions of η.</summary>
internal sealed record MedianForms(Func<double, LinkTerms> Terms, Func<double, double> Complement)
{
    public RowTerms Row(double y, double eta, LinkTerms dispersion, double lambda, Func<double, GeneratorTerms> generator)
    {
        var median = Terms(eta);
        var log = median.Parameter < 0.9 ? Log(median.Parameter) : SpecialFunctions.Log1p(-Complement(eta));
        return new(y, median, log, dispersion, lambda, generator);
    }
}

/// <summary>The links, differentiated by hand.</summary>
public static class LinkForms
{
    /// <summary>The terms of a built-in median link, as a function of η; null for a link of your own.</summary>
    public static Func<double, LinkTerms>? Of(Link link) => OfMedian(link)?.Terms;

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

    internal static MedianForms? OfMedian(Link link) =>
        !link.Inner.IsBuiltIn
            ? null
            : link.Name switch
            {
                "logit" => new(Logit, eta => Logit(-eta).Parameter),
                "probit" => new(Probit, eta => Probit(-eta).Parameter),
                "cloglog" => new(CLogLog, eta => LogLog(-eta).Parameter),
                "loglog" => new(LogLog, eta => CLogLog(-eta).Parameter),
                _ => new(Cauchit, eta => Cauchit(-eta).Parameter),
            };

    private static LinkTerms Logarithm(double eta)
    {
        var sigma = Exp(eta);
        return new(sigma, 1 / sigma, -1 / (sigma * sigma));
    }

    private static LinkTerms Logit(double eta)
    {
        var mu = 1 / (1 + Exp(-eta));
        var first = (1 + Exp(eta)) / mu;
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
