namespace PLreg;

public sealed partial record PowerLogitModel
{
    /// <summary>
    /// Cross-validation, in ten folds by default. Each fold's fit learns its own bases, λ and ζ, and predicts the
    /// groups that are held out as new.
    /// </summary>
    public Validation Validate(
        Table data,
        Folding? folding = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var watch = Bridge.Watch(progress, cancellation);
        return new(Core.ValidationModule.run((folding ?? new()).ToCore(), watch, data.Inner, ToCore()).OrThrow());
    }

    /// <summary>
    /// Cross-validates the families of <see cref="CompareFamilies"/> on the same folds. The best log score comes first,
    /// and families without one last.
    /// </summary>
    public IReadOnlyList<Candidate> ValidateFamilies(
        Table data,
        Folding? folding = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var watch = Bridge.Watch(progress, cancellation);
        var ranked = Core.ValidationModule.families((folding ?? new()).ToCore(), watch, data.Inner, ToCore());
        return [.. ranked.OrThrow().Select(candidate => new Candidate(candidate))];
    }
}
