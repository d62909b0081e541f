using PLreg.ClosedForm;

namespace PLreg;

/// <summary>A model's log-likelihood on some data, with its automatic derivatives at any parameter value.</summary>
public sealed class Surface
{
    internal Surface(Core.Surface inner) => Inner = inner;

    /// <summary>
    /// The part and the term of each parameter, in the order of a fit's coefficients. Each random term then has its
    /// standard deviation, or the lower Cholesky factor of its covariance by columns. Under REML the first part has no
    /// coefficients here.
    /// </summary>
    public IReadOnlyList<(string Part, string Term)> Terms => [.. Inner.Terms.Select(term => term.ToValueTuple())];

    internal Core.Surface Inner { get; }

    /// <summary>The log-likelihood, the score and the information.</summary>
    public Evaluation Evaluate(double[] parameters)
    {
        var found = Core.SurfaceModule.evaluate(parameters, Inner).OrThrow();
        return new(found.LogLikelihood, found.Score, found.Information);
    }

    /// <summary>Local influence's Δ: a row for each coefficient other than λ, and a column for each row between the bounds.</summary>
    public double[,] Perturbation(double[] parameters, Perturbation perturbation = default) =>
        Core.SurfaceModule.perturbation(perturbation.ToCore(), parameters, Inner).OrThrow();

    /// <summary>Leverage's ∂²ℓ/∂θ∂yᵀ, with y on the scale from 0 to 1: a column for each row between the bounds.</summary>
    public double[,] ResponseDerivatives(double[] parameters) =>
        Core.SurfaceModule.responseDerivatives(parameters, Inner).OrThrow();

    /// <summary>The paper's closed forms for the density between the bounds; null unless the generator and the links are built in.</summary>
    public ClosedFormModel? ClosedForm() => ClosedFormModel.For(Inner);

    /// <summary>Checks the log-likelihood and its derivatives against the closed forms, where the model has them, and finite differences.</summary>
    public Verification VerifyDerivatives(double[] parameters) => Verification.Of(this, parameters, ClosedForm());
}
