using PLreg.AutoDiff;

namespace PLreg;

public partial class FittedModel
{
    /// <summary>Any function of the parameters, such as <c>p => -p["(Intercept)"] / p["dose"]</c>, with its error. It is called once.</summary>
    public EstimatedValue Estimate(Func<ModelParameters, Jet> estimand) =>
        new(Core.Estimands.estimate(ModelParameters.ToCore(estimand), Inner).OrThrow());
}

public sealed partial class ModelFit
{
    /// <summary>
    /// A percentile interval for any function of the parameters, from refits with ζ held. A replicate is kept wherever the
    /// function exists in it, even if the replicate lacks a level or a bound that other parameters need.
    /// </summary>
    /// <param name="estimand">The function, which is called once.</param>
    /// <param name="replication">The number of refits, their seed and the level.</param>
    /// <param name="resampling">What to draw; by default, what the coefficients' bootstrap does.</param>
    /// <param name="progress">Told the share of the refits that is done.</param>
    /// <param name="cancellation">Stops the refits.</param>
    public BootstrappedValue Bootstrap(
        Func<ModelParameters, Jet> estimand,
        Replication replication,
        Resampling? resampling = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var drawn = resampling is { } chosen
            ? Bridge.Pick(chosen, Core.Resampling.Parametric, Core.Resampling.Rows)
            : Core.Intervals.resamplingFor(Fit);
        var settings = replication.ToCore(progress, cancellation);
        return new(Core.Estimands.bootstrap(drawn, settings, ModelParameters.ToCore(estimand), Fit).OrThrow());
    }
}
