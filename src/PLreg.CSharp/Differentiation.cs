using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>Exact derivatives of functions on jets. Each method compiles the function once, for use at many points.</summary>
/// <remarks>A derivative that does not exist, or that the chain rule cannot find, is NaN.</remarks>
public static class Differentiation
{
    /// <summary>The first derivative of a function of one variable.</summary>
    public static Func<double, double> Diff(Func<Jet, Jet> function) =>
        Derivatives.diff(FuncConvert.FromFunc(function)).Invoke;

    /// <summary>The value and the first two derivatives of a function of one variable.</summary>
    public static Func<double, (double Value, double First, double Second)> FDiff2(Func<Jet, Jet> function)
    {
        var compiled = Derivatives.fdiff2(FuncConvert.FromFunc(function));
        return x => compiled.Invoke(x).ToValueTuple();
    }

    /// <summary>The gradient of a function of several variables.</summary>
    public static Func<double[], double[]> Grad(Func<Jet[], Jet> function) =>
        Derivatives.grad(FuncConvert.FromFunc(function)).Invoke;

    /// <summary>The Hessian of a function of several variables.</summary>
    public static Func<double[], double[,]> Hessian(Func<Jet[], Jet> function) =>
        Derivatives.hessian(FuncConvert.FromFunc(function)).Invoke;

    /// <summary>The value, the gradient and the Hessian of a function of several variables.</summary>
    public static Func<double[], (double Value, double[] Gradient, double[,] Hessian)> FGradHessian(
        Func<Jet[], Jet> function
    )
    {
        var compiled = Derivatives.fgradhessian(FuncConvert.FromFunc(function));
        return x => compiled.Invoke(x).ToValueTuple();
    }
}
