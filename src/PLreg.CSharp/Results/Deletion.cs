namespace PLreg;

/// <summary>A fit without some rows, beside the one that had them.</summary>
public sealed record Deletion
{
    internal Deletion(Core.Deletion source)
    {
        Inner = source;
        Fit = new(source.Fit);
        Changes = [.. source.Changes.Select(change => new CoefficientChange(change))];
    }

    /// <summary>The fit without the rows.</summary>
    public ModelFit Fit { get; }

    /// <summary>The change in each coefficient.</summary>
    public IReadOnlyList<CoefficientChange> Changes { get; }

    internal Core.Deletion Inner { get; }
}

/// <summary>How an estimate moves when rows are left out.</summary>
public sealed record CoefficientChange
{
    internal CoefficientChange(Core.CoefficientChange source)
    {
        Before = new(source.Before, null);
        After = new(source.After, null);
        InStandardErrors = source.InStandardErrors.OrNull();
    }

    /// <summary>The coefficient with all the rows.</summary>
    public Coefficient Before { get; }

    /// <summary>The coefficient without the chosen rows.</summary>
    public Coefficient After { get; }

    /// <summary>The change in units of the first standard error, where there is one.</summary>
    public double? InStandardErrors { get; }
}
