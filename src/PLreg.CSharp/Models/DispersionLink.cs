using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>The link between a dispersion, or a beta precision, and its linear predictor.</summary>
public sealed record DispersionLink
{
    internal DispersionLink(Core.DispersionLink inner) => Inner = inner;

    /// <summary>log σ.</summary>
    public static DispersionLink Log { get; } = new(Core.DispersionLinkModule.log);

    /// <summary>√σ, with the linear predictor kept positive.</summary>
    public static DispersionLink Sqrt { get; } = new(Core.DispersionLinkModule.sqrt);

    /// <summary>σ itself, with the linear predictor kept positive.</summary>
    public static DispersionLink Identity { get; } = new(Core.DispersionLinkModule.identity);

    /// <summary>The name, as <see cref="Parse"/> takes it.</summary>
    public string Name => Inner.Name;

    internal Core.DispersionLink Inner { get; }

    /// <summary>Your own link, from its inverse: a strictly monotone function from the linear predictor to positive numbers.</summary>
    /// <remarks>The function is called once, now.</remarks>
    public static DispersionLink FromInverse(string name, Func<Jet, Jet> inverse) =>
        new(Core.DispersionLinkModule.ofInverse(name, FuncConvert.FromFunc(inverse)));

    /// <summary>A built-in link by its name, in any case.</summary>
    public static DispersionLink Parse(string name) =>
        new(Names.Find("link", name, Core.DispersionLinkModule.builtIn, link => link.Name));

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
