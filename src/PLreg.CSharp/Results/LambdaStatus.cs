namespace PLreg;

/// <summary>What became of λ.</summary>
public enum LambdaStatus
{
    /// <summary>The model has no λ.</summary>
    Absent,

    /// <summary>It was given.</summary>
    Fixed,

    /// <summary>Its estimate is positive and finite.</summary>
    Estimated,

    /// <summary>Its estimate is exactly 0, the log-log model.</summary>
    AtZero,

    /// <summary>The likelihood rises for ever with λ. The estimate is the least λ within 1e-6 of the limiting log-likelihood.</summary>
    Unbounded,
}
