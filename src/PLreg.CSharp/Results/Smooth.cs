using Microsoft.FSharp.Collections;

namespace PLreg;

/// <summary>A curve or a surface in a fitted model, or a random effect that is written as one.</summary>
public sealed class Smooth
{
    internal Smooth(Core.Smooth inner) => Inner = inner;

    /// <summary>The part of the formula, named as a coefficient's is.</summary>
    public string Part => Inner.Part;

    /// <summary>Its name, such as "s(x)", "s(lon,lat)" or "s(x):kinda".</summary>
    public string Term => Inner.Term;

    /// <summary>The variables that it is a function of: one for a curve, two for a surface, none for a random effect.</summary>
    public IReadOnlyList<string> Covariates => [.. Inner.Covariates];

    /// <summary>The range of each covariate in the rows that the model was fitted to.</summary>
    public IReadOnlyList<Interval> Ranges => [.. Inner.Ranges.Select(Interval.From)];

    /// <summary>The effective degrees of freedom: 1 for a straight line. NaN if the fit did not converge.</summary>
    public double Edf => Inner.Edf;

    /// <summary>The χ² statistic of the test that the smooth is 0 everywhere.</summary>
    public double? Statistic => Inner.Statistic.OrNull();

    /// <summary>That test's degrees of freedom, which need not be whole.</summary>
    public double? DegreesOfFreedom => Inner.DegreesOfFreedom.OrNull();

    /// <summary>That test's approximate p-value.</summary>
    public double? PValue => Inner.PValue.OrNull();

    internal Core.Smooth Inner { get; }

    /// <summary>Lets an F# fit's smooth be plotted.</summary>
    public static implicit operator Smooth(Core.Smooth smooth) => new(smooth);

    /// <summary>
    /// The smooth at some points, given as an array of values for each of its covariates. Dates are days since 1970.
    /// </summary>
    public IReadOnlyList<SmoothValue> At(params double[][] covariates) =>
        [
            .. Core.Smooths.at(ListModule.OfSeq(covariates), Inner)
                .OrThrow()
                .Select(value => new SmoothValue(value.Estimate, value.StandardError)),
        ];
}

/// <summary>A smooth's height at one point, on the link's scale.</summary>
public readonly struct SmoothValue
{
    internal SmoothValue(double estimate, double error) => (Estimate, StandardError) = (estimate, error);

    /// <summary>The estimate.</summary>
    public double Estimate { get; }

    /// <summary>Its standard error, which allows for the bias of smoothing.</summary>
    public double StandardError { get; }
}

/// <summary>Where a row lies on a smooth.</summary>
public sealed class PartialResidual
{
    private readonly Core.PartialResidual inner;

    internal PartialResidual(Core.PartialResidual inner) => this.inner = inner;

    /// <summary>The row's number, from 1.</summary>
    public int Row => inner.Row;

    /// <summary>The value of each of the smooth's covariates.</summary>
    public IReadOnlyList<double> At => inner.At;

    /// <summary>The smooth's height there plus the row's residual, on the link's scale. NaN if its by is a number.</summary>
    public double Value => inner.Value;
}
