using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>A model of your own for a response in (0, 1).</summary>
/// <param name="Name">The name, such as "kumaraswamy".</param>
/// <param name="Parts">The names of the linear predictors, in the order of the formula's parts.</param>
/// <param name="LogDensity">A row's log-density, from its response and one linear predictor for each part.</param>
public sealed record Likelihood(string Name, IReadOnlyList<string> Parts, Func<Jet, Jet[], Jet> LogDensity)
{
    /// <summary>The link of a typical response to the first predictor. It gives starting values, fitted values, the pseudo R² and leverage.</summary>
    public Link? Link { get; init; }

    /// <summary>A first guess at each predictor, from the responses, less their trend if there is a link. Without it the search starts from 0.</summary>
    public Func<double[], double[]>? Start { get; init; }

    /// <summary>P(Y ≤ y) from y and the predictors. It gives quantile residuals, Υ, predictions, simulation and envelopes.</summary>
    public Func<double, double[], double>? Cdf { get; init; }

    internal Core.Likelihood ToCore()
    {
        var likelihood = Core.LikelihoodModule.create(Name, ListModule.OfSeq(Parts), FuncConvert.FromFunc(LogDensity));
        likelihood = Link is null ? likelihood : Core.LikelihoodModule.withLink(Link.Inner, likelihood);
        likelihood = Start is null
            ? likelihood
            : Core.LikelihoodModule.withStart(FuncConvert.FromFunc(Start), likelihood);
        return Cdf is null ? likelihood : Core.LikelihoodModule.withCdf(FuncConvert.FromFunc(Cdf), likelihood);
    }
}
