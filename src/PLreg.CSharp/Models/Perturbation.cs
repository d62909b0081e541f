namespace PLreg;

/// <summary>
/// What local influence disturbs: the case weights if no term is named, else the named covariates together.
/// A covariate moves by its standard deviation, in the named part only.
/// </summary>
/// <param name="MedianTerm">A term of the median part.</param>
/// <param name="DispersionTerm">A term of the dispersion part.</param>
public readonly record struct Perturbation(string? MedianTerm = null, string? DispersionTerm = null)
{
    /// <summary>Lets F#'s perturbation be given to a plot.</summary>
    public static implicit operator Perturbation(Core.Perturbation perturbation) =>
        perturbation switch
        {
            Core.Perturbation.Median one => new(MedianTerm: one.term),
            Core.Perturbation.Dispersion one => new(DispersionTerm: one.term),
            Core.Perturbation.Simultaneous both => new(both.medianTerm, both.dispersionTerm),
            _ => default,
        };

    internal Core.Perturbation ToCore() =>
        (MedianTerm, DispersionTerm) switch
        {
            (null, null) => Core.Perturbation.CaseWeights,
            (_, null) => Core.Perturbation.NewMedian(MedianTerm),
            (null, _) => Core.Perturbation.NewDispersion(DispersionTerm),
            _ => Core.Perturbation.NewSimultaneous(MedianTerm, DispersionTerm),
        };
}
