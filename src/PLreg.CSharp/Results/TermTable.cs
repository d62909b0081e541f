using Deedle;

namespace PLreg;

/// <summary>A type II test of each term of a model.</summary>
public sealed class TermTable
{
    internal TermTable(Core.TermTable inner) =>
        (Inner, Terms) = (inner, [.. inner.Terms.Zip(inner.F, inner.DenominatorDegreesOfFreedom).Select(row => new TermTest(row.First, row.Second.OrNull(), row.Third.OrNull()))]);

    /// <summary>The tests, part by part, in the order of the coefficients. A part's smooths come last.</summary>
    public IReadOnlyList<TermTest> Terms { get; }

    /// <summary>Why any test is missing, and what a reader of the others should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Inner.Noted);

    /// <summary>A table for each part, with its numbers written out.</summary>
    public IReadOnlyList<TextTable> Tables => this.TestTable().ToTextTables();

    internal Core.TermTable Inner { get; }

    /// <summary>Lets tests made in F# be used here.</summary>
    public static implicit operator TermTable(Core.TermTable table) => new(table);

    /// <summary>The columns part, term, df, wald, waldP, likelihoodRatio, likelihoodRatioP, f and denominatorDf.</summary>
    public Frame<int, string> ToFrame() => this.TestTable().ToFrame();

    /// <summary>The tables and the notes.</summary>
    public string Summary() => Inner.Text(Wording.ForCore);

    /// <summary>The summary.</summary>
    public override string ToString() => Summary();
}

/// <summary>The tests of one term in one part.</summary>
public sealed record TermTest
{
    internal TermTest(Core.TermTest source, double? f, double? denominator)
    {
        (F, DenominatorDegreesOfFreedom) = (f, denominator);
        (Part, Term, DegreesOfFreedom) = (source.Part, source.Term, source.DegreesOfFreedom);
        (Wald, WaldP) = (source.Wald.OrNull(), source.WaldP.OrNull());
        (LikelihoodRatio, LikelihoodRatioP) = (source.LikelihoodRatio.OrNull(), source.LikelihoodRatioP.OrNull());
    }

    /// <summary>The part of the formula, named as a coefficient's is.</summary>
    public string Part { get; }

    /// <summary>The term, such as "soil", "soil:water" or "s(x)".</summary>
    public string Term { get; }

    /// <summary>The number of its coefficients. For a smooth it is the test's, which need not be whole.</summary>
    public double DegreesOfFreedom { get; }

    /// <summary>Wald's χ², from the fit's covariance.</summary>
    public double? Wald { get; }

    /// <summary>That statistic's p-value, or that of <see cref="F"/> where there is one.</summary>
    public double? WaldP { get; }

    /// <summary>The F statistic from adjusted errors, if the model has them.</summary>
    public double? F { get; }

    /// <summary>Its second degrees of freedom.</summary>
    public double? DenominatorDegreesOfFreedom { get; }

    /// <summary>Twice the log-likelihood that the term adds.</summary>
    public double? LikelihoodRatio { get; }

    /// <summary>That statistic's p-value.</summary>
    public double? LikelihoodRatioP { get; }
}
