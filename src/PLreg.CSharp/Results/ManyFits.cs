using Deedle;

namespace PLreg;

/// <summary>One model, fitted many times.</summary>
public sealed class ManyFits
{
    internal ManyFits(Core.ManyFits source) =>
        (Inner, Fits) = (source, [.. source.Fits.Select(fit => new NamedFit(fit))]);

    /// <summary>The fits, in the order of the input.</summary>
    public IReadOnlyList<NamedFit> Fits { get; }

    /// <summary>What a reader of all the results should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Inner.Noted);

    internal Core.ManyFits Inner { get; }

    /// <summary>Lets fits made in F# be written as CSV.</summary>
    public static implicit operator ManyFits(Core.ManyFits fits) => new(fits);

    /// <summary>
    /// A row for each estimate, with the columns name, part, term, estimate, stdError, z, pValue, qValue, n, converged
    /// and note. A fit that failed has one row.
    /// </summary>
    public Frame<int, string> ToFrame() => this.EstimateTable().ToFrame();

    /// <summary>The first fits' estimates and the notes, as text.</summary>
    public override string ToString() => Inner.Text(Wording.ForCore);
}

/// <summary>One among many fits.</summary>
public sealed class NamedFit
{
    internal NamedFit(Core.NamedFit inner) => Inner = inner;

    internal Core.NamedFit Inner { get; }

    /// <summary>The level or the response.</summary>
    public string Name => Inner.Name;

    /// <summary>The estimates; none if the fit failed.</summary>
    public IReadOnlyList<TermEstimate> Estimates => [.. Inner.Estimates.Select(found => new TermEstimate(found))];

    /// <summary>The number of rows used, each counted as often as its weight says. NaN if the fit failed.</summary>
    public double Observations => Inner.Observations;

    /// <summary>Whether a maximum was reached.</summary>
    public bool Converged => Inner.Converged;

    /// <summary>Why the fit failed, or else the first sentence of each of its warnings. It may be empty.</summary>
    public string Note => Wording.Of(Inner.Outcome.Note);

    /// <summary>The estimates and the note, as text.</summary>
    public override string ToString() => Inner.Text(Wording.ForCore);
}

/// <summary>One estimate of one among many fits. What does not exist is NaN.</summary>
public sealed record TermEstimate
{
    internal TermEstimate(Core.TermEstimate source)
    {
        (Part, Term, Estimate, StandardError) = (source.Part, source.Term, source.Estimate, source.StandardError);
        (Z, PValue, QValue) = (source.Z, source.PValue, source.QValue);
        (AdjustedStandardError, DegreesOfFreedom) = (source.AdjustedStandardError, source.DegreesOfFreedom);
    }

    /// <summary>The part of the formula, named as a coefficient's is.</summary>
    public string Part { get; }

    /// <summary>
    /// A coefficient's term, a random effect's such as "site: sd of (Intercept)", or a smooth's, which has only a test.
    /// </summary>
    public string Term { get; }

    /// <summary>The estimate.</summary>
    public double Estimate { get; }

    /// <summary>The standard error.</summary>
    public double StandardError { get; }

    /// <summary>The error that the p-value uses, if it is adjusted for a small sample.</summary>
    public double AdjustedStandardError { get; }

    /// <summary>The degrees of freedom of its t test.</summary>
    public double DegreesOfFreedom { get; }

    /// <summary>The estimate over its error. λ and the variances have none, since 0 is their boundary.</summary>
    public double Z { get; }

    /// <summary>The two-sided p-value.</summary>
    public double PValue { get; }

    /// <summary>The Benjamini-Hochberg q-value, among all the fits that have a p-value for this term.</summary>
    public double QValue { get; }
}
