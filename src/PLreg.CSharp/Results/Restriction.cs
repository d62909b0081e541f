using Microsoft.FSharp.Collections;

namespace PLreg;

/// <summary>The hypothesis that a weighted sum of coefficients has some value.</summary>
/// <param name="weights">The part, the term and the weight of each coefficient in the sum.</param>
public sealed class Restriction(params IEnumerable<(string Part, string Term, double Weight)> weights)
{
    /// <summary>The part, the term and the weight of each coefficient in the sum.</summary>
    public IReadOnlyList<(string Part, string Term, double Weight)> Weights { get; } = [.. weights];

    /// <summary>The sum's value under the hypothesis; 0 by default.</summary>
    public double Value { get; init; }

    internal Core.Restriction ToCore() => new(ListModule.OfSeq(Weights.Select(weight => weight.ToTuple())), Value);
}

/// <summary>Wald's test of some restrictions together.</summary>
public sealed class RestrictionTest
{
    internal RestrictionTest(Core.RestrictionTest source)
    {
        (Wald, Notes) = (new(source.Wald), [.. source.Notes]);
        Values = [.. source.Values.Select(value => new EstimatedValue(value))];
        DenominatorDegreesOfFreedom = source.DenominatorDegreesOfFreedom.OrNull();
        (Estimates, StandardErrors) = ([.. source.Estimates], [.. source.StandardErrors]);
    }

    /// <summary>The joint test. A restriction that follows from the others adds no degree of freedom.</summary>
    public ChiSquaredTest Wald { get; }

    /// <summary>Each restriction's weighted sum at the estimates.</summary>
    public IReadOnlyList<double> Estimates { get; }

    /// <summary>Their standard errors.</summary>
    public IReadOnlyList<double> StandardErrors { get; }

    /// <summary>The same sums, each with its interval and any adjusted error.</summary>
    public IReadOnlyList<EstimatedValue> Values { get; }

    /// <summary>If the model's errors are adjusted, the joint test's p-value is that of an F with these degrees of freedom.</summary>
    public double? DenominatorDegreesOfFreedom { get; }

    /// <summary>What a reader of the results should know.</summary>
    public IReadOnlyList<string> Notes { get; }
}
