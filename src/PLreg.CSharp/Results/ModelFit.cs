using Deedle;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace PLreg;

/// <summary>
/// A fitted model with the rows it was fitted to. Results by row come in the order of <see cref="Rows"/>. In an inflated
/// model, fitted values and σ describe the density between the bounds, and what needs that density is NaN on a bound.
/// </summary>
public sealed partial class ModelFit : FittedModel
{
    internal ModelFit(Core.Fit fit)
        : base(fit) => Fit = fit;

    /// <summary>The numbers of the rows used, counted from 1.</summary>
    public IReadOnlyList<int> Rows => Fit.Prepared.Frame.Rows.AsReadOnly();

    /// <summary>The covariates and the overall distribution, for drawing figures.</summary>
    public FigureData FigureData => field ??= new(Fit);

    internal Core.Fit Fit { get; }

    /// <summary>The row keys of the frame that was fitted, if it was a frame.</summary>
    internal Array? Keys => Fit.Prepared.Keys?.Value;

    /// <summary>Lets a fit made in F# be plotted, saved and used here.</summary>
    public static implicit operator ModelFit(Core.Fit fit) => new(fit);

    /// <summary>The responses, on the scale of the model's bounds.</summary>
    public double[] Responses() => Fit.Responses;

    /// <summary>The fitted median, or a beta model's mean, on the scale of the model's bounds.</summary>
    public double[] Fitted() => Core.Diagnostics.fitted(Fit).OrThrow();

    /// <summary>The fitted dispersion σ, or a beta model's precision.</summary>
    public double[] Sigma() => Core.Diagnostics.sigma(Fit).OrThrow();

    /// <summary>The linear predictor of a part, such as "median".</summary>
    public double[] LinearPredictor(string part) => Core.Diagnostics.linearPredictor(part, Fit).OrThrow();

    /// <summary>Residuals, with a seed for the quantile residuals of responses on a bound.</summary>
    public double[] Residuals(Residual kind = Residual.Quantile, int seed = 1) =>
        Core.Diagnostics.residualsSeeded(seed, ToCore(kind), Fit).OrThrow();

    /// <summary>The rows that a smooth of this fit rests on, each with its partial residual.</summary>
    public IReadOnlyList<PartialResidual> PartialResiduals(Smooth smooth) =>
        [.. Core.Smooths.partialResiduals(smooth.Inner, Fit).OrThrow().Select(row => new PartialResidual(row))];

    /// <summary>v(z), the weight with which each row enters the median's score.</summary>
    public double[] Weights() => Core.Diagnostics.weights(Fit).OrThrow();

    /// <summary>Cook's local influence, under case weights by default.</summary>
    public Influence Influence(Perturbation perturbation = default) =>
        new(Core.Diagnostics.influence(perturbation.ToCore(), Fit).OrThrow());

    /// <summary>Generalized leverage: the derivative of each fitted value in its own response. It includes an estimated λ.</summary>
    public double[] Leverage() => Core.Diagnostics.leverage(Fit).OrThrow();

    /// <summary>
    /// The columns row, fitted, sigma, weight, quantileResidual, devianceResidual, standardizedResidual, hmax,
    /// totalInfluence and leverage, under the row keys of the frame that was fitted.
    /// </summary>
    /// <param name="perturbation">What the influence columns disturb.</param>
    /// <param name="seed">For the quantile residuals of responses on a bound.</param>
    /// <param name="unavailable">Told why, for each quantity that this model lacks and whose column is therefore missing.</param>
    public Frame<int, string> Diagnostics(
        Perturbation perturbation = default,
        int seed = 1,
        Action<string>? unavailable = null
    )
    {
        T? Available<T>(FSharpResult<T, Core.Problem> result)
            where T : class
        {
            if (result.IsOk || !result.ErrorValue.Kind.IsUnavailable)
                return result.OrThrow();
            unavailable?.Invoke(Wording.Of(Core.Problems.message(result.ErrorValue)));
            return null;
        }

        IVector Column(double[]? values) => Frames.Vector(values ?? [.. Enumerable.Repeat(double.NaN, RowsUsed)]);
        IVector ResidualColumn(Residual kind) =>
            Column(Available(Core.Diagnostics.residualsSeeded(seed, ToCore(kind), Fit)));
        var influence = Available(Core.Diagnostics.influence(perturbation.ToCore(), Fit));
        return Frames.Create(
            RowKeys.Integers(Keys, Rows),
            [
                ("row", Frames.Vector(Fit.Rows)),
                ("fitted", Column(Available(Core.Diagnostics.fitted(Fit)))),
                ("sigma", Column(Available(Core.Diagnostics.sigma(Fit)))),
                ("weight", Column(Available(Core.Diagnostics.weights(Fit)))),
                ("quantileResidual", ResidualColumn(Residual.Quantile)),
                ("devianceResidual", ResidualColumn(Residual.Deviance)),
                ("standardizedResidual", ResidualColumn(Residual.Standardized)),
                ("hmax", Column(influence?.MaxDirection)),
                ("totalInfluence", Column(influence?.Total)),
                ("leverage", Column(Available(Core.Diagnostics.leverage(Fit)))),
            ]
        );
    }

    /// <summary>Refits without these rows, counted from 1. ζ, the levels and the bases are kept, so that the coefficients compare.</summary>
    public Deletion RefitWithout(params IEnumerable<int> rows) =>
        new(Core.DeletionModule.refit(rows, Fit).OrThrow());

    /// <summary>Simulates responses from the fit, refits each set with ζ held, and bands the ordered residuals.</summary>
    public Envelope Envelope(
        Residual kind,
        Replication replication,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var settings = replication.ToCore(progress, cancellation);
        var found = Core.EnvelopeModule.simulate(ToCore(kind), settings, Fit).OrThrow();
        return new(found) { Notes = [.. Core.EnvelopeModule.notes(replication.Level, found, Fit)] };
    }

    /// <summary>
    /// Percentile intervals from refits with ζ held. They draw clusters if the model has them, rows if its covariance
    /// is robust or its likelihood has no cdf, and otherwise new responses.
    /// </summary>
    public Bootstrap Bootstrap(
        Replication replication,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Bootstrap(Bridge.Case<Resampling>(Core.Intervals.resamplingFor(Fit).Tag), replication, progress, cancellation);

    /// <summary>Percentile intervals from refits with ζ held, drawn in a way of your choice.</summary>
    public Bootstrap Bootstrap(
        Resampling resampling,
        Replication replication,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var (drawn, level) = (
            Bridge.Pick(resampling, Core.Resampling.Parametric, Core.Resampling.Rows),
            replication.Level
        );
        var settings = replication.ToCore(progress, cancellation);
        var (found, random) = Core.Intervals.bootstrapWithRandom(drawn, settings, Fit).OrThrow();
        return new(found, this, resampling, level, Core.BootstrapTables.intervals(drawn, level, Fit, found, random))
        {
            Random = [.. random.Select(interval => new RandomBootstrapInterval(interval))],
        };
    }

    /// <summary>The λ at which the maximized profile is within χ²₁/2 of its peak. The ends may be 0 and infinity.</summary>
    public Interval LambdaInterval(double level = 0.95) => Interval.From(Core.Skewness.interval(level, Fit).OrThrow());

    /// <summary>The profile and the penalized profile of λ, at these values or on a grid around the estimate.</summary>
    public IReadOnlyList<LambdaPoint> LambdaProfile(
        IEnumerable<double>? lambdas = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var watch = Bridge.Watch(progress, cancellation);
        var points = lambdas is null ? Core.Skewness.profile(watch, Fit) : Core.Skewness.profileAt(watch, lambdas, Fit);
        return [.. points.OrThrow().Select(point => new LambdaPoint(point))];
    }

    /// <summary>
    /// Likelihood-ratio and Wald tests of a model that is nested in this one and fitted to the same rows with the same ζ.
    /// To test a value of λ, fix it in the reduced model.
    /// </summary>
    public NestedTests Test(ModelFit reduced) => new(Core.Tests.nested(Fit, reduced.Fit).OrThrow());

    /// <summary>
    /// The same fits with one method of integration, so that their likelihoods and AICs compare. If only some use Laplace's
    /// method, the others are fitted again with it. <see cref="Test"/> does this by itself.
    /// </summary>
    public static IReadOnlyList<ModelFit> IntegratedAlike(params IEnumerable<ModelFit> fits) =>
        [.. Core.Comparison.integratedAlike(ListModule.OfSeq(fits.Select(fit => fit.Fit))).OrThrow().Select(fit => new ModelFit(fit))];

    /// <summary>Each column's average slope of the median, or a factor's average change from its reference level.</summary>
    public IReadOnlyList<MarginalEffect> MarginalEffects() => MarginalEffects(null);

    /// <summary>The effects on the median, with progress and cancellation.</summary>
    public IReadOnlyList<MarginalEffect> MarginalEffects(
        IProgress<double>? progress,
        CancellationToken cancellation = default
    ) => FromCore(Core.Effects.explainMedian(Bridge.Watch(progress, cancellation), Fit).OrThrow());

    /// <summary>The same effects on the mean of the whole response, values on the bounds included.</summary>
    public IReadOnlyList<MarginalEffect> MeanEffects(
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => FromCore(Core.Effects.explainMean(Bridge.Watch(progress, cancellation), Fit).OrThrow());

    /// <summary>The log-likelihood as a function of the coefficients.</summary>
    public Surface Surface() => new(Core.SurfaceModule.ofFit(Fit));

    /// <summary>Checks the automatic derivatives at the estimates against the paper's closed forms and finite differences.</summary>
    public ClosedForm.Verification VerifyDerivatives() =>
        Surface().VerifyDerivatives(Core.SurfaceModule.estimates(Fit));

    private static MarginalEffect[] FromCore(IEnumerable<Core.ExplainedEffect> effects) =>
        [.. effects.Select(effect => new MarginalEffect(effect))];

    private static Core.Residual ToCore(Residual kind) =>
        Bridge.Pick(kind, Core.Residual.Quantile, Core.Residual.Deviance, Core.Residual.Standardized);
}
