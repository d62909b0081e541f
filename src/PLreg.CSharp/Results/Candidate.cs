namespace PLreg;

/// <summary>One family in a comparison.</summary>
public sealed record Candidate
{
    internal Candidate(Core.Candidate source)
    {
        Inner = source;
        Label = source.Label;
        Fit = source.Fit.IsOk ? new(source.Fit.ResultValue) : null;
        Failure = source.Fit.IsOk ? null : Wording.Of(Core.Problems.message(source.Fit.ErrorValue));
        AicRank = source.AicRank.OrNull();
        UpsilonRank = source.UpsilonRank.OrNull();
    }

    internal Candidate(Core.ValidatedCandidate source)
        : this(source.Candidate)
    {
        Validated = source;
        Validation = source.Validation.IsOk ? new(source.Validation.ResultValue) : null;
        ValidationFailure = source.Validation.IsOk ? null : Wording.Of(Core.Problems.message(source.Validation.ErrorValue));
        ValidationRank = source.Rank.OrNull();
        LogScoreDifference = Score.From(source.Difference);
    }

    /// <summary>A name such as "PL-t", "GJS-normal", "log-log-slash" or "beta".</summary>
    public string Label { get; }

    /// <summary>The converged fit, if there is one.</summary>
    public ModelFit? Fit { get; }

    /// <summary>Why there is no fit.</summary>
    public string? Failure { get; }

    /// <summary>The place by AIC, from 1.</summary>
    public int? AicRank { get; }

    /// <summary>The place by Υ, from 1.</summary>
    public int? UpsilonRank { get; }

    /// <summary>The scores, in a comparison by cross-validation.</summary>
    public Validation? Validation { get; }

    /// <summary>Why such a comparison has no scores of this family that compare with the others'.</summary>
    public string? ValidationFailure { get; }

    /// <summary>The place by log score, from 1.</summary>
    public int? ValidationRank { get; }

    /// <summary>The log score less the best family's, with the standard error of that difference.</summary>
    public Score? LogScoreDifference { get; }

    internal Core.Candidate Inner { get; }

    internal Core.ValidatedCandidate? Validated { get; }

    /// <summary>Lets a comparison made in F# be shown.</summary>
    public static implicit operator Candidate(Core.Candidate candidate) => new(candidate);

    /// <summary>Lets a comparison by cross-validation made in F# be shown.</summary>
    public static implicit operator Candidate(Core.ValidatedCandidate candidate) => new(candidate);
}
