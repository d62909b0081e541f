namespace PLreg;

/// <summary>A normal probability plot's points with their simulated, pointwise band.</summary>
public sealed record Envelope
{
    internal Envelope(Core.Envelope source)
    {
        Inner = source;
        Kind = Bridge.Case<Residual>(source.Kind.Tag);
        Level = source.Level;
        Points = Array.ConvertAll(source.Points, point => new EnvelopePoint(point));
        Replicates = source.Replicates;
        Failed = source.Failed;
    }

    /// <summary>The kind of residual.</summary>
    public Residual Kind { get; }

    /// <summary>The band's level: the one asked for, or the highest that so few replicates can give.</summary>
    public double Level { get; }

    /// <summary>The residuals in increasing order.</summary>
    public IReadOnlyList<EnvelopePoint> Points { get; }

    /// <summary>The number of replicates asked for.</summary>
    public int Replicates { get; }

    /// <summary>The number that could not be refitted and are left out.</summary>
    public int Failed { get; }

    /// <summary>What a reader of the band should know.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    internal Core.Envelope Inner { get; }

    /// <summary>Lets an envelope made in F# be plotted.</summary>
    public static implicit operator Envelope(Core.Envelope envelope) => new(envelope);
}

/// <summary>One ordered residual with the band in which the model expects it.</summary>
public sealed record EnvelopePoint
{
    internal EnvelopePoint(Core.EnvelopePoint source)
    {
        Row = source.Row;
        NormalScore = source.NormalScore;
        Residual = source.Residual;
        Lower = source.Lower;
        Median = source.Median;
        Upper = source.Upper;
    }

    /// <summary>The row's number, from 1.</summary>
    public int Row { get; }

    /// <summary>The mean of the normal order statistic of this rank.</summary>
    public double NormalScore { get; }

    /// <summary>The residual.</summary>
    public double Residual { get; }

    /// <summary>The band's lower end.</summary>
    public double Lower { get; }

    /// <summary>The median of the simulated residuals of this rank.</summary>
    public double Median { get; }

    /// <summary>The band's upper end.</summary>
    public double Upper { get; }
}
