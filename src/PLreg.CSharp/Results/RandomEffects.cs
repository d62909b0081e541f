namespace PLreg;

/// <summary>A standard deviation or a correlation of random effects.</summary>
public sealed class RandomParameter
{
    private readonly Core.RandomParameter inner;

    internal RandomParameter(Core.RandomParameter inner) => this.inner = inner;

    /// <summary>The part of the formula, named as a coefficient's is.</summary>
    public string Part => inner.Part;

    /// <summary>The grouping, such as "region" or "region:state".</summary>
    public string Group => inner.Group;

    /// <summary>The number of groups that have rows.</summary>
    public int Groups => inner.Groups;

    /// <summary>"sd", "correlation" or "autocorrelation".</summary>
    public string Kind => inner.Kind;

    /// <summary>Whether it is a standard deviation.</summary>
    public bool IsStandardDeviation => inner.IsStandardDeviation;

    /// <summary>Whether it is a series' autocorrelation.</summary>
    public bool IsAutocorrelation => inner.IsAutocorrelation;

    /// <summary>The effect, or the two effects of a correlation.</summary>
    public IReadOnlyList<string> Terms => [.. inner.Terms];

    /// <summary>The estimate. It is NaN for a correlation with an effect whose variance is 0.</summary>
    public double Estimate => inner.Estimate;

    /// <summary>The standard error. An estimate on its boundary has none.</summary>
    public double? StandardError => inner.StandardError.OrNull();

    /// <summary>Lets an F# fit's groups be plotted.</summary>
    public static implicit operator RandomParameter(Core.RandomParameter parameter) => new(parameter);

    /// <summary>A confidence interval, where there is a standard error.</summary>
    public Interval? Interval(double level = 0.95) => PLreg.Interval.From(Bridge.Guard(() => inner.Interval(level)));

    /// <summary>Its name in the summary, such as "site: sd of (Intercept)".</summary>
    public override string ToString() => inner.Label;
}

/// <summary>One group's predicted effect.</summary>
public sealed class GroupEffect
{
    private readonly Core.GroupEffect inner;

    internal GroupEffect(Core.GroupEffect inner) => this.inner = inner;

    /// <summary>The part of the formula, named as a coefficient's is.</summary>
    public string Part => inner.Part;

    /// <summary>The grouping, such as "region" or "region:state".</summary>
    public string Group => inner.Group;

    /// <summary>The group's label, such as "Pacific:Oregon".</summary>
    public string Level => inner.Level;

    /// <summary>The effect, such as "(Intercept)".</summary>
    public string Term => inner.Term;

    /// <summary>The mode of the effect given the data, on the link's scale.</summary>
    public double Estimate => inner.Estimate;

    /// <summary>The error of that prediction, which allows for the errors of the fixed coefficients.</summary>
    public double? StandardError => inner.StandardError.OrNull();

    /// <summary>
    /// About the squared distance, in standard errors, by which leaving out the group would move the fixed coefficients.
    /// A saved model has no rows, and so has none.
    /// </summary>
    public double? Influence => inner.Influence.OrNull();
}
