namespace PLreg;

/// <summary>One family in a comparison.</summary>
public sealed record Candidate
{
    internal Candidate(Core.Candidate source)
    {
        Label = source.Label;
        Fit = source.Fit.IsOk ? new(source.Fit.ResultValue) : null;
        Failure = source.Fit.IsOk ? null : source.Fit.ErrorValue.Message;
        AicRank = source.AicRank.OrNull();
        UpsilonRank = source.UpsilonRank.OrNull();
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
}
