namespace PLreg;

/// <summary>How cross-validation splits the rows.</summary>
/// <param name="Folds">The number of folds. With no more rows or groups than this, each is a fold.</param>
/// <param name="Seed">The same seed gives the same folds for every family, on any number of threads.</param>
public sealed record Folding(int Folds = 10, int Seed = 1)
{
    /// <summary>
    /// A column whose values are held out whole, or "rows" for single rows. Null holds out the model's clusters or
    /// groups, a single series in blocks of time, and otherwise rows.
    /// </summary>
    public string? HoldOut { get; init; }

    internal Core.Folding ToCore() => new(Folds, Seed, Bridge.ToOption(HoldOut));
}
