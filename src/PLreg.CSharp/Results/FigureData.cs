namespace PLreg;

/// <summary>What a covariate's numbers stand for.</summary>
public enum CovariateUnit
{
    /// <summary>The column's own numbers.</summary>
    Number,

    /// <summary>Dates, as days since the start of 1970.</summary>
    Date,

    /// <summary>Durations, in days.</summary>
    Duration,
}

/// <summary>What figures are drawn from. Values by row follow <see cref="ModelFit.Rows"/>.</summary>
public sealed class FigureData
{
    private readonly Core.Fit fit;
    private readonly Lazy<Tuple<double[], double[], bool>> empirical;
    private readonly Lazy<Core.FigureData.Marginal> marginal;

    internal FigureData(Core.Fit fit)
    {
        this.fit = fit;
        empirical = new(() => Core.FigureData.empiricalCdf(fit));
        marginal = new(() => Bridge.Guard(() => new Core.FigureData.Marginal(fit)));
    }

    /// <summary>The columns that the formula's terms use, in its order.</summary>
    public IReadOnlyList<string> Covariates => field ??= [.. Core.SchemaModule.covariates(fit.State.Schema)];

    /// <summary>The covariates that are used as factors. The others are numeric.</summary>
    public IReadOnlyList<string> Factors => field ??= [.. Covariates.Except(Core.FigureData.numericCovariates(fit))];

    /// <summary>The factors that only name the groups of random effects, and are in no other term.</summary>
    public IReadOnlyList<string> Groupings => field ??= [.. Factors.Intersect(Core.FigureData.groupings(fit))];

    /// <summary>The responses in increasing order, with their cumulative shares of the weight.</summary>
    public (IReadOnlyList<double> Responses, IReadOnlyList<double> Shares) EmpiricalCdf =>
        (empirical.Value.Item1.AsReadOnly(), empirical.Value.Item2.AsReadOnly());

    /// <summary>
    /// Whether <see cref="EmpiricalCdf"/> holds the cut points between intervals, where alone the shares are known.
    /// </summary>
    public bool HasCutPoints => empirical.Value.Item3;

    /// <summary>Each row's limits, if the responses are rounded or intervals.</summary>
    public (double[] Lower, double[] Upper)? Limits =>
        Core.FigureData.limits(fit)?.Value is { } limits ? (limits.Item1, limits.Item2) : null;

    /// <summary>A numeric covariate's value in each row. NaN is missing.</summary>
    public double[] Values(string covariate) => [.. Bridge.Guard(() => Core.FigureData.covariate(fit, covariate))];

    /// <summary>What a numeric covariate's values stand for.</summary>
    public CovariateUnit Unit(string covariate) =>
        Bridge.Guard(() => Core.FigureData.timeline(fit, covariate))?.Value switch
        {
            null => CovariateUnit.Number,
            { IsDuration: true } => CovariateUnit.Duration,
            _ => CovariateUnit.Date,
        };

    /// <summary>A factor's levels, and each row's place among them. Gaps make a last level, "(missing)".</summary>
    public (string[] Names, int[] Codes) Levels(string factor)
    {
        var found = Bridge.Guard(() => Core.FigureData.factor(fit, factor));
        return ([.. found.Levels], [.. found.Codes]);
    }

    /// <summary>
    /// Rows to predict for, in which a numeric covariate takes these values and the others their lower median or their
    /// commonest level. The fit's rows count as often as their weights say.
    /// </summary>
    public Table Along(string covariate, IEnumerable<double> values) =>
        new(Bridge.Guard(() => Core.FigureData.along(fit, covariate, [.. values])), null);

    /// <summary>
    /// The residuals' autocorrelation at up to 20 lags, with the model's and its rough standard error. With an AR(1) term in
    /// the first part they run along its time and include its effects. Otherwise the time is null, and lags count rows.
    /// </summary>
    public (string? Time, (double Lag, double Observed, double Expected, double Error)[] Lags) Autocorrelation()
    {
        var (time, lags) = Bridge.Guard(() => Core.Autocorrelation.compute(fit));
        return (time?.Value, Array.ConvertAll(lags, lag => (lag.Lag, lag.Observed, lag.Expected, lag.Error)));
    }

    /// <summary>The average fitted density of at most 300 rows, spread over the first linear predictor.</summary>
    public double MarginalDensity(double response) => Bridge.Guard(() => marginal.Value.Density(response));

    /// <summary>The same average of the fitted distribution functions.</summary>
    public double MarginalCdf(double response) => Bridge.Guard(() => marginal.Value.Cdf(response));

    /// <summary>The inverse of <see cref="MarginalCdf"/>.</summary>
    public double MarginalQuantile(double probability) => Bridge.Guard(() => marginal.Value.Quantile(probability));
}
