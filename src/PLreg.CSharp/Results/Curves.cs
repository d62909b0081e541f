namespace PLreg;

/// <summary>The fit at one ζ.</summary>
public sealed record ZetaPoint
{
    internal ZetaPoint(Core.ZetaPoint source)
    {
        Zeta = source.Zeta;
        Upsilon = source.Upsilon.OrNull();
        LogLikelihood = source.LogLikelihood.OrNull();
    }

    /// <summary>ζ.</summary>
    public double Zeta { get; }

    /// <summary>Υ; null where the fit failed.</summary>
    public double? Upsilon { get; }

    /// <summary>The log-likelihood; null where the fit failed.</summary>
    public double? LogLikelihood { get; }
}

/// <summary>The profile log-likelihood at one λ.</summary>
public sealed record LambdaPoint
{
    internal LambdaPoint(Core.LambdaPoint source)
    {
        Inner = source;
        Lambda = source.Lambda;
        LogLikelihood = source.LogLikelihood.OrNull();
        Penalized = source.Penalized.OrNull();
    }

    /// <summary>λ.</summary>
    public double Lambda { get; }

    /// <summary>The log-likelihood, maximized over the other parameters; null where that failed.</summary>
    public double? LogLikelihood { get; }

    /// <summary>The same with the penalty; null also where λ's information is not positive.</summary>
    public double? Penalized { get; }

    internal Core.LambdaPoint Inner { get; }
}
