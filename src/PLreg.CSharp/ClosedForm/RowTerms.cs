namespace PLreg.ClosedForm;

/// <summary>One row's share of the formulas in sections 3.2, 4.2 and 4.3 of Queiroz and Ferrari, for any λ ≥ 0.</summary>
public readonly struct RowTerms
{
    /// <summary>Computes the terms from the response, the two links' terms, λ and the generator.</summary>
    public RowTerms(
        double y,
        LinkTerms median,
        LinkTerms dispersion,
        double lambda,
        Func<double, GeneratorTerms> generator
    )
        : this(y, median, Math.Log(median.Parameter), dispersion, lambda, generator) { }

    internal RowTerms(
        double y,
        LinkTerms median,
        double logMedian,
        LinkTerms dispersion,
        double lambda,
        Func<double, GeneratorTerms> generator
    )
    {
        var (mu, sigma) = (median.Parameter, dispersion.Parameter);
        var (ofY, ofMu) = (PowerTerms.OfLog(Math.Log(y), lambda), PowerTerms.OfLog(logMedian, lambda));
        var z = (lambda * (ofY.Log - ofMu.Log) + Math.Log(ofY.Ratio / ofMu.Ratio)) / sigma;
        var (logR, zv, slope) = generator(z);

        // z[2v + zv′] and ∂z/∂λ. Both vanish at z = 0, even where v is infinite.
        var doubled = z == 0 ? 0 : zv + z * slope;
        var drift = (ofY.A - ofMu.A) / sigma;
        var driftSlope = z == 0 ? 0 : drift * slope;
        var muStar = ofMu.Ratio / (sigma * mu);
        var sigmaStar = (z * zv - 1) / sigma;
        var yStar = ofY.Ratio / (sigma * y);

        (T1, T2) = (1 / median.First, 1 / dispersion.First);
        LogLikelihood = Math.Log(ofY.Ratio / sigma) - ofY.Log + logR;
        MedianScore = zv * T1 * muStar;
        DispersionScore = T2 * sigmaStar;
        LambdaScore = ofY.A - ofY.Log - zv * drift;
        W1 =
            muStar * ((1 - ofMu.Power * ofMu.Ratio) * zv / mu + muStar * slope) * T1
            + muStar * zv * median.Second * T1 * T1;
        W2 = (z * (zv + doubled) - 1) / (sigma * sigma) * T2 + sigmaStar * dispersion.Second * T2 * T2;
        W3 = ofY.B + drift * driftSlope + zv * (ofMu.B - ofY.B) / sigma;
        W4 = muStar * doubled / sigma;
        W5 = -muStar * ((ofMu.A - ofMu.Log) * zv + driftSlope);
        W6 = -drift * doubled / sigma;
        MedianByResponse = T1 * muStar * yStar * slope;
        DispersionByResponse = T2 * yStar * doubled / sigma;
        LambdaByResponse = yStar * (sigma * ofY.Power * ofY.A - driftSlope - zv * (ofY.A - ofY.Log));
    }

    /// <summary>The row's log-density.</summary>
    public double LogLikelihood { get; }

    /// <summary>1 / ḋ₁(μ).</summary>
    public double T1 { get; }

    /// <summary>1 / ḋ₂(σ).</summary>
    public double T2 { get; }

    /// <summary>The row's entry of W T₁ μ*.</summary>
    public double MedianScore { get; }

    /// <summary>The row's entry of T₂ σ*.</summary>
    public double DispersionScore { get; }

    /// <summary>λ*.</summary>
    public double LambdaScore { get; }

    /// <summary>w⁽¹⁾, in J_ββ = Xᵀ W₁ T₁ X.</summary>
    public double W1 { get; }

    /// <summary>w⁽²⁾, in J_ττ = Sᵀ W₂ T₂ S.</summary>
    public double W2 { get; }

    /// <summary>w⁽³⁾, in J_λλ = 1ᵀ W₃ 1.</summary>
    public double W3 { get; }

    /// <summary>w⁽⁴⁾, in J_βτ = Xᵀ W₄ T₁ T₂ S.</summary>
    public double W4 { get; }

    /// <summary>w⁽⁵⁾, in J_βλ = Xᵀ W₅ T₁ 1.</summary>
    public double W5 { get; }

    /// <summary>w⁽⁶⁾, in J_τλ = Sᵀ W₆ T₂ 1.</summary>
    public double W6 { get; }

    /// <summary>The row's entry of T₁ D_β D_y W_β.</summary>
    public double MedianByResponse { get; }

    /// <summary>The row's entry of T₂ D_y W_τ.</summary>
    public double DispersionByResponse { get; }

    /// <summary>The row's entry of D_y W_λ.</summary>
    public double LambdaByResponse { get; }
}
