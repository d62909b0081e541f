using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>The response's family: a power logit generator, beta, or one of your own. A ζ left out is chosen from the data.</summary>
public sealed class Family
{
    internal Family(Core.Family inner) => Inner = inner;

    /// <summary>The normal generator.</summary>
    public static Family Normal { get; } = new(Core.Family.NewPowerLogitFamily(Core.GeneratorModule.normal));

    /// <summary>The type I logistic generator, with tails lighter than the normal's.</summary>
    public static Family Logistic1 { get; } = new(Core.Family.NewPowerLogitFamily(Core.GeneratorModule.logistic1));

    /// <summary>The type II logistic generator, which is the usual logistic distribution.</summary>
    public static Family Logistic2 { get; } = new(Core.Family.NewPowerLogitFamily(Core.GeneratorModule.logistic2));

    /// <summary>Beta regression, with a mean and a precision.</summary>
    public static Family Beta { get; } = new(Core.Families.beta);

    /// <summary>The name, such as "t".</summary>
    public string Name => Core.Families.declaration(Inner).Name;

    /// <summary>Whether it is a power logit family, and so has the skewness parameter λ.</summary>
    public bool HasLambda => Core.Families.hasLambda(Inner);

    /// <summary>ζ, if the family has one and it is given.</summary>
    public double? Zeta => (Inner as Core.Family.PowerLogitFamily)?.generator.Zeta.OrNull();

    /// <summary>The range in which ζ is sought, if it is left to be chosen.</summary>
    public Interval? ZetaRange =>
        Inner is Core.Family.Choosing { family.Range: var (lower, upper) } ? new(lower, upper) : null;

    internal Core.Family Inner { get; }

    internal Core.Generator Generator =>
        (Inner as Core.Family.PowerLogitFamily)?.generator
        ?? throw new PLregException(
            ProblemKind.BadArgument,
            $"This needs a power logit generator with any ζ given, and '{Name}' is not one."
        );

    /// <summary>Student's t with ζ degrees of freedom.</summary>
    public static Family StudentT(double? zeta = null) => Of(Core.GeneratorFamilyModule.studentT, zeta);

    /// <summary>The power exponential: ζ = 1 is Laplace's distribution and ζ = 2 the normal.</summary>
    public static Family PowerExponential(double? zeta = null) => Of(Core.GeneratorFamilyModule.powerExponential, zeta);

    /// <summary>The slash, whose tails are heavier for a smaller ζ.</summary>
    public static Family Slash(double? zeta = null) => Of(Core.GeneratorFamilyModule.slash, zeta);

    /// <summary>The symmetric hyperbolic, whose tails are exponential.</summary>
    public static Family Hyperbolic(double? zeta = null) => Of(Core.GeneratorFamilyModule.hyperbolic, zeta);

    /// <summary>The sinh-normal, which has light tails, and two modes when ζ &gt; 2.</summary>
    public static Family SinhNormal(double? zeta = null) => Of(Core.GeneratorFamilyModule.sinhNormal, zeta);

    /// <summary>Your own generator, from its log-density in z up to a constant. It must be symmetric and integrable.</summary>
    /// <remarks>The function is called once, now.</remarks>
    public static Family FromLogKernel(string name, Func<Jet, Jet> logKernel) =>
        Of(Core.GeneratorModule.ofLogKernel(name, FuncConvert.FromFunc(logKernel)));

    /// <summary>Your own generators, from a log-kernel in ζ and z, with the positive range in which to seek ζ.</summary>
    /// <remarks>The function is called again for each ζ, and is refused if what it captures has changed since now.</remarks>
    public static Family FromLogKernel(string name, Interval zetaRange, Func<double, Jet, Jet> logKernel) =>
        Of(
            Core.GeneratorFamilyModule.ofLogKernel(
                name,
                zetaRange.Lower,
                zetaRange.Upper,
                FuncConvert.FromFunc(logKernel)
            ),
            null
        );

    /// <summary>Your own generator with up to four shapes, which are estimated with the rest, from a log-kernel in them and z.</summary>
    /// <remarks>The function is called once, now.</remarks>
    public static Family FromShapes(string name, IEnumerable<Shape> shapes, Func<Jet[], Jet, Jet> logKernel) =>
        Of(
            Core.ShapedKernelModule.ofLogKernel(
                name,
                ListModule.OfSeq(shapes.Select(own => new Core.Shape(own.Name, own.Start, own.Lower, own.Upper))),
                FuncConvert.FromFunc(logKernel)
            )
        );

    /// <summary>A likelihood of your own.</summary>
    public static Family FromLikelihood(Likelihood likelihood) => new(Core.Family.NewOwnFamily(likelihood.ToCore()));

    /// <summary>A built-in family by its name or by R's abbreviation, in any case.</summary>
    public static Family Parse(string name, double? zeta = null)
    {
        (string Short, Family Family)[] known =
        [
            ("NO", Normal),
            ("TF", StudentT()),
            ("LOI", Logistic1),
            ("LO", Logistic2),
            ("PE", PowerExponential()),
            ("SLASH", Slash()),
            ("Hyp", Hyperbolic()),
            ("SN", SinhNormal()),
            .. Core.Families.named.Select(Named).Select(family => (family.Name, family)),
        ];
        if (ForeignFamilies.Instead(name) is { } remedy)
            throw new PLregException(ProblemKind.BadArgument, $"There is no family '{name}'. " + remedy);

        var abbreviated = Array
            .Find(known, entry => entry.Short.Equals(name, StringComparison.OrdinalIgnoreCase))
            .Family;
        var family = abbreviated
            ?? Names.Find("family", name, known.Select(entry => entry.Family), family => family.Name);
        return zeta is { } given ? family.WithZeta(given) : family;
    }

    /// <summary>The member with this ζ, of a family whose ζ was left to be chosen.</summary>
    public Family WithZeta(double zeta) => Of(Searched(), zeta);

    /// <summary>The same family, with ζ sought in another range.</summary>
    public Family WithZetaRange(Interval range) =>
        Of(Core.GeneratorFamilyModule.within(range.Lower, range.Upper, Searched()), null);

    /// <summary>The same built-in family, with ζ estimated with the rest and not chosen: it gets an error, and the AIC counts it.</summary>
    public Family WithZetaEstimated() => Of(Core.ShapedKernelModule.ofFamily(Searched()));

    /// <summary>The generator's ξ = Var Z, where it is finite.</summary>
    public double? Variance() => Core.GeneratorModule.variance(Generator).OrThrow().OrNull();

    /// <summary>The generator's d = E[Z² v(Z)²], where it is finite.</summary>
    public double? Information() => Core.GeneratorModule.information(Generator).OrThrow().OrNull();

    /// <summary>The power logit log-density on jets, for likelihoods of your own. y and the median lie in (0, 1).</summary>
    public Jet LogDensity(Jet y, Jet median, Jet sigma, Jet lambda) =>
        Core.DistributionModule.logDensity(Generator, y, median, sigma, lambda);

    /// <summary>log P(Y ≤ y) on jets.</summary>
    public Jet LogCdf(Jet y, Jet median, Jet sigma, Jet lambda) =>
        Core.DistributionModule.logCdf(Generator, y, median, sigma, lambda);

    /// <summary>log P(lower &lt; Y ≤ upper) on jets, from the nearer tail. A limit may be 0 or 1.</summary>
    public Jet LogProbability(Jet lower, Jet upper, Jet median, Jet sigma, Jet lambda) =>
        Core.DistributionModule.logProbability(Generator, lower, upper, median, sigma, lambda);

    /// <summary>The name with any ζ, such as "t(5)".</summary>
    public override string ToString() => Zeta is null ? Name : Generator.ToString();

    private static Family Named(Core.Family family) => family == Beta.Inner ? Beta : new(family);

    private static Family Of(Core.Generator generator) =>
        new(Core.Family.NewPowerLogitFamily(Core.GeneratorModule.validate(generator).OrThrow()));

    private static Family Of(Core.ShapedKernel kernel) =>
        Bridge.Guard(() =>
        {
            kernel.Validate();
            return new Family(Core.Family.NewShapedFamily(kernel));
        });

    private static Family Of(Core.GeneratorFamily family, double? zeta) =>
        zeta is { } given ? Of(family.At(given)) : new(Core.Family.NewChoosing(family, null));

    private Core.GeneratorFamily Searched() =>
        (Inner as Core.Family.Choosing)?.family
        ?? throw new PLregException(
            ProblemKind.BadArgument,
            $"The family {this} has no zeta to set. Leave zeta out, or use t, pe, slash, hyperbolic or sinh-normal."
        );
}
