using Microsoft.FSharp.Core;

namespace PLreg;

public sealed partial class ModelFit
{
    /// <summary>The intervals that the summary prints: Wald's, and profiles where those are known to fail.</summary>
    public ParameterIntervals Intervals(double level = 0.95) => new(this, Core.Intervals.usual(level, Fit).OrThrow());

    /// <summary>An interval for every coefficient, for λ, and for each standard deviation and correlation.</summary>
    /// <param name="method">How they are found.</param>
    /// <param name="level">The confidence level.</param>
    /// <param name="seed">For calibrated intervals. It gives the same result on any number of threads.</param>
    /// <param name="replicates">
    /// For calibrated intervals, the number for each end. By default each gets as many as it needs, within a budget.
    /// </param>
    /// <param name="progress">Told the share that is done.</param>
    /// <param name="cancellation">Stops the work.</param>
    public ParameterIntervals Intervals(
        IntervalMethod method,
        double level = 0.95,
        int seed = 1,
        int? replicates = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var chosen = Bridge.Pick(
            method,
            Core.IntervalMethod.Wald,
            Core.IntervalMethod.Profile,
            Core.IntervalMethod.Calibrated
        );
        var (watch, count) = (Bridge.Watch(progress, cancellation), OptionModule.OfNullable(replicates));
        return new(this, Core.Intervals.byMethod(chosen, watch, seed, count, level, Fit).OrThrow());
    }

    /// <summary>
    /// The likelihood ratio of <see cref="Test"/>, against its own distribution and not χ²: both models are refitted,
    /// with ζ held, to responses drawn from the reduced one. The replication's level is not used.
    /// </summary>
    public BootstrapTest BootstrapTest(
        ModelFit reduced,
        Replication replication,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => new(Core.Tests.bootstrap(replication.ToCore(progress, cancellation), Fit, reduced.Fit).OrThrow());
}
