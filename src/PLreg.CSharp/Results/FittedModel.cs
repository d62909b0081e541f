using Deedle;

namespace PLreg;

/// <summary>Estimates and fit statistics, with all that prediction needs. This is what a saved model holds.</summary>
public partial class FittedModel
{
    internal FittedModel(Core.FittedModel inner) => Inner = inner;

    /// <summary>The model that was fitted, with ζ as it was chosen.</summary>
    public PowerLogitModel Model => PowerLogitModel.From(Inner.Model);

    /// <summary>The generator's or the likelihood's name, such as "t" or "beta".</summary>
    public string Family => Inner.Family;

    /// <summary>ζ, given, chosen or estimated, if the generator has one.</summary>
    public double? Zeta => Inner.Zeta.OrNull();

    /// <summary>Every ζ that was tried, in increasing order; empty unless ζ was chosen.</summary>
    public IReadOnlyList<ZetaPoint> ZetaCurve =>
        [.. Inner.ZetaChoice?.Value.Curve.Select(point => new ZetaPoint(point)) ?? []];

    /// <summary>λ, estimated or fixed, in a power logit model.</summary>
    public double? Lambda => Inner.Lambda.OrNull();

    /// <summary>What became of λ.</summary>
    public LambdaStatus LambdaStatus => Bridge.Case<LambdaStatus>(Inner.LambdaStatus.Tag);

    /// <summary>The estimator. A model without λ has nothing to penalize.</summary>
    public Estimator Estimator => Bridge.Case<Estimator>(Inner.Estimator.Tag);

    /// <summary>The estimated parameters, part by part.</summary>
    public IReadOnlyList<Coefficient> Coefficients =>
        field ??= [.. Inner.Coefficients.Zip(Inner.CoefficientValues, (coefficient, value) => new Coefficient(coefficient, value))];

    /// <summary>The generator's estimated shapes.</summary>
    public IReadOnlyList<ShapeEstimate> Shapes => [.. Inner.Shapes.Select(shape => new ShapeEstimate(shape))];

    /// <summary>The coefficients' covariance, with NaN in the row and column of one that has no standard error.</summary>
    public double[,] Covariance => Bridge.Guard(() => Inner.Covariance);

    /// <summary>The number of rows used, each counted as often as its weight says.</summary>
    public double Observations => Inner.Observations;

    /// <summary>The number of rows used.</summary>
    public int RowsUsed => Inner.RowsUsed;

    /// <summary>The number of rows left out for a missing value.</summary>
    public int RowsMissing => Inner.RowsMissing;

    /// <summary>The number of rows left out on request or for a weight of 0.</summary>
    public int RowsExcluded => Inner.RowsExcluded;

    /// <summary>The number of rows that fail the subset's condition.</summary>
    public int RowsOutsideSubset => Inner.RowsOutsideSubset;

    /// <summary>The log-likelihood at the estimates, without the penalty, on the scale of the model's bounds.</summary>
    public double LogLikelihood => Inner.LogLikelihood;

    /// <summary>Akaike's criterion. It counts an estimated λ, even at 0, and ζ only if it was estimated with the rest.</summary>
    public double Aic => Inner.Aic;

    /// <summary>
    /// The criterion by which models with smooths compare: the log-likelihood at the fitted smooths, with groups still
    /// integrated out, and their effective degrees of freedom. Without smooths it is the AIC.
    /// </summary>
    public double? ConditionalAic => Inner.ConditionalAic.OrNull();

    /// <summary>The share of the response's variance, over the rows and new groups, that the fixed terms and the smooths explain.</summary>
    public double? MarginalR2 => Inner.MarginalR2.OrNull();

    /// <summary>The share that the random effects explain with them.</summary>
    public double? ConditionalR2 => Inner.ConditionalR2.OrNull();

    /// <summary>The random effects' share of what the other terms leave; null without any.</summary>
    public double? Icc => Inner.Icc.OrNull();

    /// <summary>The root mean squared distance of the responses from their fitted means, which use the groups' predicted effects.</summary>
    public double? Rmse => Inner.Rmse.OrNull();

    /// <summary>Schwarz's criterion, counting parameters as the AIC does.</summary>
    public double Bic => Inner.Bic;

    /// <summary>The squared correlation of the first linear predictor with the link of the response; null if the predictor is constant.</summary>
    public double? PseudoR2 => Inner.PseudoR2.OrNull();

    /// <summary>Υ, the mean distance of the ordered quantile residuals from normal scores. Smaller is better.</summary>
    public double? Upsilon => Inner.Upsilon.OrNull();

    /// <summary>Whether a maximum was reached. If not, the estimates are where the search stopped, and the warnings say why.</summary>
    public bool Converged => Inner.Converged;

    /// <summary>The Newton steps taken at the final λ.</summary>
    public int Iterations => Inner.Iterations;

    /// <summary>What a reader of the results should know. The first reading profiles an estimated λ.</summary>
    public IReadOnlyList<string> Warnings => Wording.Texts(Inner.Notes);

    /// <summary>The warnings, each with its kind and its remedies.</summary>
    public IReadOnlyList<Note> Notes => Wording.Notes(Inner.Notes);

    /// <summary>The names that <see cref="PredictLinearPredictor"/> takes: the parts, and a curve's parameters.</summary>
    public IReadOnlyList<string> LinearPredictorNames => [.. Core.Description.linearPredictors(Inner)];

    internal Core.FittedModel Inner { get; }

    /// <summary>The coefficient of a term in a part, such as <c>fit["median", "log(income)"]</c>.</summary>
    public Coefficient this[string part, string term] =>
        Coefficients.FirstOrDefault(coefficient => coefficient.Part == part && coefficient.Term == term)
        ?? throw new PLregException(
            ProblemKind.BadArgument,
            $"There is no coefficient '{part} {term}'. The model has {Core.Words.quoted(Coefficients.Select(other => $"{other.Part} {other.Term}"))}."
        );

    /// <summary>Lets a model fitted in F# be saved and used here.</summary>
    public static implicit operator FittedModel(Core.FittedModel model) => new(model);

    /// <summary>Lets a fit made in F# be saved. F# converts only from the exact type.</summary>
    public static implicit operator FittedModel(Core.Fit fit) => new(fit);

    /// <summary>Each coefficient's estimate ± a multiple of its error, or null where it has no error. λ's is cut off at 0.</summary>
    public IReadOnlyList<Interval?> WaldIntervals(double level = 0.95) =>
        [.. Core.Intervals.wald(level, Inner).OrThrow().Select(Interval.From)];

    /// <summary>The intervals that summaries print: Wald's, and for λ its profile's. A saved model holds λ's at 0.95 alone.</summary>
    public IReadOnlyList<Interval?> ConfidenceIntervals(double level = 0.95) =>
        [.. Core.Intervals.confidence(level, Inner).OrThrow().Select(Interval.From)];

    /// <summary>The coefficients with their <see cref="ConfidenceIntervals"/>: part, term, estimate, stdError, z, pValue, lower and upper.</summary>
    public Frame<int, string> CoefficientFrame(double level = 0.95) =>
        Core.Description.coefficientTable(level, Core.Intervals.confidence(level, Inner).OrThrow(), Inner).ToFrame();

    /// <summary>Wald's test that all these linear restrictions hold, from the model's own covariance.</summary>
    public RestrictionTest TestRestrictions(params IEnumerable<Restriction> restrictions) =>
        new(Core.Restrictions.test(restrictions.Select(restriction => restriction.ToCore()), Inner).OrThrow());

    /// <summary>The model, the coefficient tables with their intervals, the fit statistics and the warnings.</summary>
    public string Summary(double level = 0.95) =>
        Bridge.Guard(() => Core.Description.summary(Wording.ForCore, Core.Intervals.printed(level, Inner)));

    /// <summary>The summary.</summary>
    public override string ToString() => Summary();

    /// <summary>The pieces of the summary and the report, with intervals at this level, to lay out as you wish.</summary>
    public Description Describe(double level = 0.95) =>
        Bridge.Guard(() =>
        {
            Core.Require.level(level);
            return new Description(Inner, level);
        });
}
