using Deedle;

namespace PLreg;

/// <summary>Adjusted means, and the contrasts of every pair of them.</summary>
public sealed class AdjustedMeans
{
    private AdjustedMeans(Core.AdjustedMeans inner) =>
        (Inner, Means) = (inner, [.. inner.Means.Zip(inner.MeanValues, (mean, value) => new AdjustedMean(mean, value))]);

    /// <summary>The part of the formula, named as a coefficient's is; "response" for means of a <see cref="PLreg.Quantity"/>.</summary>
    public string Part => Inner.Part;

    /// <summary>What the estimates are, such as "median", "mean" or "probability of exactly 0".</summary>
    public string Quantity => Inner.Quantity;

    /// <summary>The factors whose levels are compared.</summary>
    public IReadOnlyList<string> By => [.. Inner.By];

    /// <summary>The factors in each of whose levels the comparisons are made apart.</summary>
    public IReadOnlyList<string> Within => [.. Inner.Within];

    /// <summary>How the contrasts allow for their number, within each combination of <see cref="Within"/>.</summary>
    public Adjustment Adjustment => Bridge.Case<Adjustment>(Inner.Adjustment.Tag);

    /// <summary>The level of the intervals.</summary>
    public double Level => Inner.Level;

    /// <summary>A mean for each combination of levels. The first factor changes fastest.</summary>
    public IReadOnlyList<AdjustedMean> Means { get; }

    /// <summary>By default the pairs (1, 2), (1, 3), …, (2, 3), …, within each combination of <see cref="Within"/>.</summary>
    public IReadOnlyList<Contrast> Contrasts => field ??= [.. Inner.Contrasts.Zip(Inner.ContrastValues, (pair, value) => new Contrast(pair, value))];

    /// <summary>What was averaged over or held, and what else a reader should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Inner.Noted);

    /// <summary>The tables of the means and then of the contrasts, with their numbers written out.</summary>
    public IReadOnlyList<TextTable> Tables => [.. Inner.Tables.SelectMany(table => table.Worded().ToTextTables())];

    internal Core.AdjustedMeans Inner { get; }

    /// <summary>Lets means found in F# be plotted and used here.</summary>
    public static implicit operator AdjustedMeans(Core.AdjustedMeans means) => new(means);

    /// <summary>A column for each factor, and estimate, stdError, lower and upper.</summary>
    public Frame<int, string> MeansFrame() => this.MeansTable().ToFrame();

    /// <summary>
    /// A column for each of <see cref="Within"/>, and first, second, estimate, stdError, z, pValue, lower, upper,
    /// oddsRatio, oddsRatioLower and oddsRatioUpper.
    /// </summary>
    public Frame<int, string> ContrastFrame() => this.ContrastTable().ToFrame();

    /// <summary>The tables and the notes.</summary>
    public string Summary() => Inner.Text(Wording.ForCore);

    /// <summary>The summary.</summary>
    public override string ToString() => Summary();
}

/// <summary>The fitted value at some levels, with everything else averaged.</summary>
public sealed record AdjustedMean
{
    internal AdjustedMean(Core.AdjustedMean source, Core.EstimatedValue value)
    {
        (AdjustedStandardError, DegreesOfFreedom) = (value.AdjustedStandardError.OrNull(), value.DegreesOfFreedom.OrNull());
        (Levels, Estimate, StandardError) = ([.. source.Levels], source.Estimate, source.StandardError.OrNull());
        Interval = PLreg.Interval.From(source.Interval);
    }

    /// <summary>A level of each factor that is compared, and then of each that the comparisons are within.</summary>
    public IReadOnlyList<string> Levels { get; }

    /// <summary>The estimate, on the response's scale for the first part.</summary>
    public double Estimate { get; }

    /// <summary>Its standard error, by the delta method.</summary>
    public double? StandardError { get; }

    /// <summary>Wald's interval on the link's scale, carried to the estimate's. It is not adjusted for multiplicity.</summary>
    public Interval? Interval { get; }

    /// <summary>The error adjusted for a small sample, if the model's are. The interval then uses it.</summary>
    public double? AdjustedStandardError { get; }

    /// <summary>The degrees of freedom of the adjusted error.</summary>
    public double? DegreesOfFreedom { get; }
}

/// <summary>One adjusted mean less another, or their ratio. A difference is on the link's scale, unless the means are of a <see cref="Quantity"/>.</summary>
public sealed record Contrast
{
    internal Contrast(Core.Contrast source, Core.EstimatedValue value)
    {
        (AdjustedStandardError, DegreesOfFreedom) = (value.AdjustedStandardError.OrNull(), value.DegreesOfFreedom.OrNull());
        (First, Second, Estimate) = ([.. source.First], [.. source.Second], source.Estimate);
        (StandardError, Z, PValue) = (source.StandardError.OrNull(), source.Z.OrNull(), source.PValue.OrNull());
        Interval = PLreg.Interval.From(source.Interval);
        (OddsRatio, OddsRatioInterval) = (source.OddsRatio.OrNull(), PLreg.Interval.From(source.OddsRatioInterval));
    }

    /// <summary>The first mean's levels.</summary>
    public IReadOnlyList<string> First { get; }

    /// <summary>The second mean's levels.</summary>
    public IReadOnlyList<string> Second { get; }

    /// <summary>The difference or the ratio.</summary>
    public double Estimate { get; }

    /// <summary>Its standard error.</summary>
    public double? StandardError { get; }

    /// <summary>The difference over its error.</summary>
    public double? Z { get; }

    /// <summary>The two-sided p-value, adjusted.</summary>
    public double? PValue { get; }

    /// <summary>The difference's interval, adjusted.</summary>
    public Interval? Interval { get; }

    /// <summary>Under the logit link, the first mean's odds over the second's.</summary>
    public double? OddsRatio { get; }

    /// <summary>The odds ratio's interval, adjusted.</summary>
    public Interval? OddsRatioInterval { get; }

    /// <summary>The error adjusted for a small sample, if the model's are. The p-value and the intervals then use it.</summary>
    public double? AdjustedStandardError { get; }

    /// <summary>The degrees of freedom of the adjusted error.</summary>
    public double? DegreesOfFreedom { get; }
}
