namespace PLreg.IO;

/// <summary>A file's cells by columns, before their meaning is settled.</summary>
/// <param name="Columns">A column may have more cells than there are rows, when the file ends in empty ones.</param>
/// <param name="Rows">The number of data rows.</param>
/// <param name="PointMayGroup">Whether the format suggests a locale in which 1.234 is a whole number.</param>
internal sealed record Sheet(RawColumn[] Columns, int Rows, bool PointMayGroup)
{
    public static void RequireCapacity(int rows, int columns)
    {
        if ((long)rows * columns > 500_000_000 || columns > 100_000)
        {
            throw new PLregException(
                ProblemKind.TooLarge,
                "The table is past the limit of 500 million cells or 100,000 columns. Keep only what the model needs."
            );
        }
    }
}

/// <summary>Plain numbers, or else each cell's text as an index into the distinct texts.</summary>
internal sealed class RawColumn(string name)
{
    private readonly Dictionary<string, int> known = [];

    public string Name { get; } = name;

    public double[]? Numbers { get; set; }

    /// <summary>Whether the numbers prove that the file's decimal mark is a point.</summary>
    public bool ShowsDecimalPoint { get; set; }

    public List<int> Codes { get; } = [];

    public List<string> Texts { get; } = [];

    public void Add(ReadOnlySpan<char> cell)
    {
        if (!known.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(cell, out var code))
        {
            Texts.Add(cell.ToString());
            known[Texts[^1]] = code = Texts.Count - 1;
        }

        Codes.Add(code);
    }
}
