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
    private readonly Recorded recorded = new(Parts.Count, LogDensity);

    /// <summary>The names of the linear predictors, in the order of the formula's parts.</summary>
    public IReadOnlyList<string> Parts
    {
        get;
        init => (field, recorded) = (value, recorded.For(value.Count));
    } = Parts;

    /// <summary>A row's log-density, from its response and one linear predictor for each part. It is called once, when it is given.</summary>
    public Func<Jet, Jet[], Jet> LogDensity
    {
        get => recorded.Function;
        init => recorded = new(Parts.Count, value);
    }

    /// <summary>The link of a typical response to the first predictor. It gives starting values, fitted values, the pseudo R² and leverage.</summary>
    public Link? Link { get; init; }

    /// <summary>A first guess at each predictor, from the responses, less their trend if there is a link. Without it the search starts from 0.</summary>
    public Func<double[], double[]>? Start { get; init; }

    /// <summary>P(Y ≤ y) from y and the predictors. It gives quantile residuals, Υ, predictions, simulation and envelopes.</summary>
    /// <remarks>It is checked against the density, and is refused if what it captures changes.</remarks>
    public Func<double, double[], double>? Cdf { get; init; }

    internal Core.Likelihood ToCore()
    {
        var likelihood = Core.LikelihoodModule.ofRecording(
            Name,
            ListModule.OfSeq(Parts),
            recorded.For(Parts.Count).Formula
        );
        likelihood = Link is null ? likelihood : Core.LikelihoodModule.withLink(Link.Inner, likelihood);
        likelihood = Start is null
            ? likelihood
            : Core.LikelihoodModule.withStart(FuncConvert.FromFunc(Start), likelihood);
        return Cdf is null ? likelihood : Core.LikelihoodModule.withCdf(FuncConvert.FromFunc(Cdf), likelihood);
    }

    /// <summary>A log-density with its recording. It equals another when the functions are equal.</summary>
    private sealed class Recorded(int parts, Func<Jet, Jet[], Jet> function)
    {
        public Func<Jet, Jet[], Jet> Function { get; } = function;

        public Recording Formula { get; } = RecordingModule.ofRow(parts, FuncConvert.FromFunc(function));

        public Recorded For(int count) => Formula.Count == count + 1 ? this : new(count, Function);

        public override bool Equals(object? obj) => obj is Recorded other && Function == other.Function;

        public override int GetHashCode() => Function.GetHashCode();
    }
}
