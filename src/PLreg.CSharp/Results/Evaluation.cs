namespace PLreg;

/// <summary>A log-likelihood with its derivatives at one point.</summary>
public sealed class Evaluation
{
    internal Evaluation(double logLikelihood, double[] score, double[,] information) =>
        (LogLikelihood, Score, Information) = (logLikelihood, score, information);

    /// <summary>The log-likelihood; −∞ where the parameters are outside the model.</summary>
    public double LogLikelihood { get; }

    /// <summary>The gradient.</summary>
    public double[] Score { get; }

    /// <summary>The observed information: minus the Hessian.</summary>
    public double[,] Information { get; }
}
