namespace PLreg;

/// <summary>A feature of a response's whole distribution, with its zeros and ones, on the scale of the model's bounds.</summary>
public sealed record Quantity
{
    private Quantity(Core.Quantity inner) => Inner = inner;

    /// <summary>The mean.</summary>
    public static Quantity Mean { get; } = new(Core.Quantity.Mean);

    /// <summary>The median.</summary>
    public static Quantity Median { get; } = new(Core.Quantity.Median);

    /// <summary>The probability of exactly the lower bound.</summary>
    public static Quantity Zero { get; } = new(Core.Quantity.Zero);

    /// <summary>The probability of exactly the upper bound.</summary>
    public static Quantity One { get; } = new(Core.Quantity.One);

    internal Core.Quantity Inner { get; }

    /// <summary>The quantile with this probability below it.</summary>
    public static Quantity Quantile(double probability) => new(Core.Quantity.NewQuantile(probability));

    /// <summary>The probability that the response exceeds a value.</summary>
    public static Quantity Exceedance(double value) => new(Core.Quantity.NewExceedance(value));

    /// <summary>Reads "mean", "median", "q0.9", "exceed0.7", "zero" or "one".</summary>
    public static Quantity Parse(string name) => new(Core.QuantityModule.parse(name).OrThrow());

    /// <summary>Such as "0.9 quantile".</summary>
    public override string ToString() => Core.QuantityModule.describe(0, 1, Inner);
}
