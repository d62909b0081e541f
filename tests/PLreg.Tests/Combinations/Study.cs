namespace PLreg.Tests;

/// <summary>A model with its data, which can be restated in ways that must change no result.</summary>
/// <param name="Settings">The model, but for its formula.</param>
/// <param name="Parts">The formula's parts, of which the first starts with x.</param>
/// <param name="Data">The rows. The column "origin" names each one through any restating.</param>
internal sealed record Study(PowerLogitModel Settings, string[] Parts, Table Data)
{
    /// <summary>What x has been multiplied by.</summary>
    public double UnitOfX { get; init; } = 1;

    public PowerLogitModel Model => Settings with { Formula = "y ~ " + string.Join(" | ", Parts) };

    public double Width => Settings.Bounds.Upper - Settings.Bounds.Lower;

    public double OnUnitScale(double y) => (y - Settings.Bounds.Lower) / Width;

    /// <summary>Each row as often as its weight says; without weights, with a weight of 1 instead.</summary>
    public Study WrittenOut() =>
        Settings.Weights is { } name
            ? this with
            {
                Settings = Settings with { Weights = null },
                Data = Data.Select(Data.Numbers(name).SelectMany((count, row) => Enumerable.Repeat(row, (int)count))),
            }
            : this with
            {
                Settings = Settings with { Weights = "once" },
                Data = Data.With("once", Enumerable.Repeat(1.0, Data.RowCount)),
            };

    public Study Reordered(int seed)
    {
        var order = Enumerable.Range(0, Data.RowCount).ToArray();
        new Random(seed).Shuffle(order);
        return this with { Data = Data.Select(order) };
    }

    public Study OnBounds(Interval bounds) =>
        this with
        {
            Settings = Settings with { Bounds = bounds },
            Data = Data.With(
                "y",
                Data.Numbers("y").Select(y => bounds.Lower + (bounds.Upper - bounds.Lower) * OnUnitScale(y))
            ),
        };

    public Study WithXTimes(double unit) =>
        this with
        {
            UnitOfX = UnitOfX * unit,
            Data = Data.With("x", Data.Numbers("x").Select(x => x * unit)),
        };
}
