using Deedle;

namespace PLreg;

/// <summary>How confidence intervals are found.</summary>
public enum IntervalMethod
{
    /// <summary>From the standard errors, and for λ from its profile. Summaries print these by default.</summary>
    Wald,

    /// <summary>The values that a likelihood ratio does not reject, by χ².</summary>
    Profile,

    /// <summary>The same, with a critical value for each end from a parametric bootstrap. For small samples.</summary>
    Calibrated,
}

/// <summary>A confidence interval for each of a fit's parameters, all by one method.</summary>
public sealed class ParameterIntervals
{
    internal ParameterIntervals(ModelFit fit, Core.ParameterIntervals inner)
    {
        Inner = inner;
        Fit = fit;
    }

    /// <summary>The fit whose parameters they are.</summary>
    public ModelFit Fit { get; }

    /// <summary>How they were found.</summary>
    public IntervalMethod Method => Bridge.Case<IntervalMethod>(Inner.Method.Tag);

    /// <summary>The confidence level.</summary>
    public double Level => Inner.Level;

    /// <summary>One for each of the fit's coefficients. An end is infinite if the data do not bound it.</summary>
    public IReadOnlyList<Interval?> Coefficients => field ??= [.. Inner.Coefficients.Select(Interval.From)];

    /// <summary>One for each standard deviation and correlation of the random effects.</summary>
    public IReadOnlyList<Interval?> Random => field ??= [.. Inner.Random.Select(Interval.From)];

    /// <summary>The fit's warnings as they apply to these intervals, and what else a reader should know.</summary>
    public IReadOnlyList<string> Warnings => Wording.Texts(Inner.Noted);

    internal Core.ParameterIntervals Inner { get; }

    /// <summary>Lets intervals found in F# be reported and used here.</summary>
    public static implicit operator ParameterIntervals(Core.ParameterIntervals intervals) =>
        new((Core.Fit)intervals.Model, intervals);

    /// <summary>The fit's summary, with these intervals.</summary>
    public string Summary() => Core.Description.summary(Wording.ForCore, Inner);

    /// <summary>The summary.</summary>
    public override string ToString() => Summary();

    /// <summary>The pieces of the summary and the report, with these intervals.</summary>
    public Description Describe() => new(Inner);

    /// <summary>The fit's <see cref="FittedModel.CoefficientFrame"/>, with these intervals.</summary>
    public Frame<int, string> CoefficientFrame() => this.CoefficientTable().ToFrame();
}
