using Microsoft.FSharp.Core;
using PLreg.AutoDiff;

namespace PLreg;

/// <summary>A fitted model's parameters as jets, from which to write a function of them.</summary>
public sealed class ModelParameters
{
    private readonly Core.ModelParameters inner;

    private ModelParameters(Core.ModelParameters inner) => this.inner = inner;

    /// <summary>The part and the name of each parameter.</summary>
    public IReadOnlyList<(string Part, string Term)> Names => [.. inner.Names.Select(name => name.ToValueTuple())];

    /// <summary>
    /// A coefficient, such as "x" or "lambda", or a random parameter, such as "site: sd of (Intercept)", from the first
    /// part that has it.
    /// </summary>
    public Jet this[string term] => inner[term];

    /// <summary>The same from a part, such as "dispersion".</summary>
    public Jet this[string part, string term] => inner[part, term];

    /// <summary>A quantity of the response, averaged equally over a table's rows, and over new groups whatever the rows' own.</summary>
    public Jet Average(Quantity quantity, Table rows) => inner.Average(quantity.Inner, rows.Inner);

    internal static FSharpFunc<Core.ModelParameters, Jet> ToCore(Func<ModelParameters, Jet> function) =>
        FuncConvert.FromFunc((Core.ModelParameters parameters) => function(new(parameters)));
}

/// <summary>A function of a model's parameters, with its error by the delta method.</summary>
public sealed class EstimatedValue
{
    private readonly Core.EstimatedValue inner;

    internal EstimatedValue(Core.EstimatedValue inner) => this.inner = inner;

    /// <summary>The estimate.</summary>
    public double Estimate => inner.Estimate;

    /// <summary>The standard error, where there is one.</summary>
    public double? StandardError => inner.StandardError.OrNull();

    /// <summary>The estimate over its error.</summary>
    public double? Z => inner.Z.OrNull();

    /// <summary>The error adjusted for a small sample, if the model's are. The p-value and the interval then use it.</summary>
    public double? AdjustedStandardError => inner.AdjustedStandardError.OrNull();

    /// <summary>The degrees of freedom of the adjusted error.</summary>
    public double? DegreesOfFreedom => inner.DegreesOfFreedom.OrNull();

    /// <summary>The two-sided p-value, for the hypothesis that the value is 0.</summary>
    public double? PValue => inner.PValue.OrNull();

    /// <summary>What a reader should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(inner.Notes);

    /// <summary>Wald's interval, where there is a standard error.</summary>
    public Interval? Interval(double level = 0.95) => PLreg.Interval.From(Bridge.Guard(() => inner.Interval(level)));

    /// <summary>The estimate with its error, its 95% interval and any notes.</summary>
    public override string ToString() => inner.Text(Wording.ForCore);
}

/// <summary>The spread of a function of the parameters over bootstrap refits.</summary>
public sealed class BootstrappedValue
{
    private readonly Core.BootstrappedValue inner;

    internal BootstrappedValue(Core.BootstrappedValue inner) => this.inner = inner;

    /// <summary>The estimate from the data themselves.</summary>
    public double Estimate => inner.Estimate;

    /// <summary>The standard deviation of the refitted estimates.</summary>
    public double StandardError => inner.StandardError;

    /// <summary>The percentile interval.</summary>
    public Interval Interval => Interval.From(inner.Interval);

    /// <summary>The number of replicates asked for.</summary>
    public int Replicates => inner.Replicates;

    /// <summary>The number that are left out, because they could not be refitted or the function does not exist in them.</summary>
    public int Failed => inner.Failed;

    /// <summary>What a reader should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(inner.Notes);

    /// <summary>The estimate with its error, its interval and any notes.</summary>
    public override string ToString() => inner.Text(Wording.ForCore);
}
