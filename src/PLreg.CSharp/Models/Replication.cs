namespace PLreg;

/// <summary>How often to refit, and how wide a band or an interval to report.</summary>
/// <param name="Replicates">The number of refits.</param>
/// <param name="Seed">The same seed gives the same result on any number of threads.</param>
public sealed record Replication(int Replicates, int Seed = 1)
{
    /// <summary>The share of the replicates that the band or interval holds.</summary>
    public double Level { get; init; } = 0.95;

    internal Core.Replication ToCore(IProgress<double>? progress, CancellationToken cancellation) =>
        new(Replicates, Seed, Level, Bridge.Watch(progress, cancellation));
}
