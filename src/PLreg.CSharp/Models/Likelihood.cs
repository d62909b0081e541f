using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>A model of your own for a bounded response.</summary>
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
        init
        {
            field = value;
            recorded = recorded.For(Count);
        }
    } = Parts;

    /// <summary>Parameters that have no part in the formula. They follow the linear predictors in the functions' array.</summary>
    public IReadOnlyList<string> Parameters
    {
        get;
        init
        {
            field = value;
            recorded = recorded.For(Count);
        }
    } = [];

    /// <summary>Columns of the data that the likelihood reads, such as the number of trials. They come last in that array.</summary>
    public IReadOnlyList<string> Columns
    {
        get;
        init
        {
            field = value;
            recorded = recorded.For(Count);
        }
    } = [];

    /// <summary>Whether the likelihood takes responses of exactly 0 and 1 itself.</summary>
    public bool IncludesBounds { get; init; }

    /// <summary>A row's log-density, from its response and one linear predictor for each part. It is called once, when it is given.</summary>
    public Func<Jet, Jet[], Jet> LogDensity
    {
        get => recorded.Function;
        init => recorded = new(Count, value);
    }

    /// <summary>The link of a typical response to the first predictor. It gives starting values, fitted values, the pseudo R² and leverage.</summary>
    public Link? Link { get; init; }

    /// <summary>A first guess at each predictor and parameter, from the responses, less their trend if there is a link. Without it the search starts from 0.</summary>
    public Func<double[], double[]>? Start { get; init; }

    /// <summary>P(Y ≤ y) from y and the predictors. It gives quantile residuals, Υ, predictions, simulation and envelopes.</summary>
    /// <remarks>It is checked against the density, and is refused if what it captures changes.</remarks>
    public Func<double, double[], double>? Cdf { get; init; }

    private int Count => Parts.Count + Parameters.Count + Columns.Count;

    internal Core.Likelihood ToCore()
    {
        var likelihood = Core.LikelihoodModule.ofRecording(
            Name,
            ListModule.OfSeq(Parts),
            ListModule.OfSeq(Parameters),
            ListModule.OfSeq(Columns),
            recorded.For(Count).Formula
        );
        likelihood = IncludesBounds ? Core.LikelihoodModule.includingBounds(likelihood) : likelihood;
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
