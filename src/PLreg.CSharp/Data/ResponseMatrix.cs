namespace PLreg;

/// <summary>Many responses on the same samples. They are read one by one, and none is kept.</summary>
public sealed class ResponseMatrix
{
    /// <summary>A matrix of responses that are in memory, or that a lazy sequence gives.</summary>
    /// <param name="samples">The samples' names.</param>
    /// <param name="responses">Each has a name, and a value for each sample, which is NaN where it is missing.</param>
    public ResponseMatrix(IEnumerable<string> samples, IEnumerable<(string Name, double[] Values)> responses)
        : this(
            Core.ResponseMatrixModule.ofSequence(
                samples,
                responses.TryGetNonEnumeratedCount(out var count) ? count : 0,
                responses.Select(response => response.ToTuple())
            )
        )
    { }

    internal ResponseMatrix(Core.ResponseMatrix inner) => Inner = inner;

    /// <summary>The samples' names, in the order of each response's values.</summary>
    public IReadOnlyList<string> Samples => Inner.Names.AsReadOnly();

    /// <summary>What was assumed or passed over in reading the matrix from a file.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Noted);

    internal IEnumerable<Note> Noted { get; init; } = [];

    internal Core.ResponseMatrix Inner { get; }
}
