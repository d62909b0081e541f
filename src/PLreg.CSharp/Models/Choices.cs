namespace PLreg;

/// <summary>How λ is estimated.</summary>
public enum Estimator
{
    /// <summary>The profile likelihood of λ is penalized by half the logarithm of its information.</summary>
    PenalizedMaximumLikelihood,

    /// <summary>Plain maximum likelihood.</summary>
    MaximumLikelihood,
}

/// <summary>What a choice of ζ makes best.</summary>
public enum ZetaCriterion
{
    /// <summary>The least Υ.</summary>
    Upsilon,

    /// <summary>The greatest log-likelihood.</summary>
    Likelihood,
}

/// <summary>How the estimates' covariance is found.</summary>
public enum Covariance
{
    /// <summary>The inverse of the observed information.</summary>
    Observed,

    /// <summary>The sandwich estimator, with no small-sample factor.</summary>
    Robust,
}

/// <summary>The paper's three residuals.</summary>
public enum Residual
{
    /// <summary>Φ⁻¹(F(y)): standard normal under the model. On a bound or in an interval it is drawn within the probability of that.</summary>
    Quantile,

    /// <summary>The signed root of twice the log-density's fall from its maximum.</summary>
    Deviance,

    /// <summary>z over its standard deviation, which allows for leverage.</summary>
    Standardized,
}

/// <summary>What a bootstrap draws.</summary>
public enum Resampling
{
    /// <summary>New responses from the fitted model.</summary>
    Parametric,

    /// <summary>Rows with replacement; whole clusters if the model has a cluster column.</summary>
    Rows,
}

/// <summary>How latent terms are integrated out of the likelihood.</summary>
public enum Integration
{
    /// <summary>Adaptive quadrature, for one grouping factor with one or two effects.</summary>
    Quadrature,

    /// <summary>Laplace's method, for any terms.</summary>
    Laplace,
}

/// <summary>Where responses on the bounds come from.</summary>
public enum Boundary
{
    /// <summary>From an inflation part of the formula, with coefficients of its own.</summary>
    Separate,

    /// <summary>From the first part's predictor, through a cutpoint for each bound.</summary>
    Ordered,
}
