using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>The link between a median, or a beta mean, and its linear predictor.</summary>
public sealed record Link
{
    internal Link(Core.Link inner) => Inner = inner;

    /// <summary>log(μ / (1 − μ)).</summary>
    public static Link Logit { get; } = new(Core.LinkModule.logit);

    /// <summary>Φ⁻¹(μ).</summary>
    public static Link Probit { get; } = new(Core.LinkModule.probit);

    /// <summary>log(−log(1 − μ)).</summary>
    public static Link CLogLog { get; } = new(Core.LinkModule.cloglog);

    /// <summary>−log(−log μ).</summary>
    public static Link LogLog { get; } = new(Core.LinkModule.loglog);

    /// <summary>tan(π(μ − ½)).</summary>
    public static Link Cauchit { get; } = new(Core.LinkModule.cauchit);

    /// <summary>The name, as <see cref="Parse"/> takes it.</summary>
    public string Name => Inner.Name;

    internal Core.Link Inner { get; }

    /// <summary>Your own link, from its inverse: a strictly monotone function from the linear predictor to (0, 1).</summary>
    /// <remarks>The function is called once, now.</remarks>
    public static Link FromInverse(string name, Func<Jet, Jet> inverse) =>
        new(Core.LinkModule.ofInverse(name, FuncConvert.FromFunc(inverse)));

    /// <summary>A built-in link by its name, in any case.</summary>
    public static Link Parse(string name) => new(Names.Find("link", name, Core.LinkModule.builtIn, link => link.Name));

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
