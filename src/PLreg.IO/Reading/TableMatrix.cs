namespace PLreg.IO;

/// <summary>A matrix of responses from a file that is stored by columns, and so is held in memory whole.</summary>
internal static class TableMatrix
{
    public static ResponseMatrix Of(Table table)
    {
        var (columns, rowNames) = (table.Inner.Columns, table.Inner.RowNames?.Value);
        if (columns.Length + (rowNames is null ? 0 : 1) < 2)
            throw Files.Bad("A matrix needs a column of names, and a column for each sample.");

        // pandas writes its index last.
        var named = columns[0].Cells.IsLabels
            ? columns[0]
            : rowNames ?? (columns[^1].Cells.IsLabels ? columns[^1] : columns[0]);
        var (codes, names) = Bridge.Guard(() => Core.Samples.coded(named));
        if (Array.IndexOf(codes, -1) is >= 0 and var row)
            throw Files.Bad($"Row {row + 1} of the matrix has no name in column '{named.Name}'. Give it one.");

        var samples = Array.FindAll(columns, column => column != named);
        var values = Array.ConvertAll(samples, Numbers);
        var responses = codes.Select((code, place) => (names[code], Array.ConvertAll(values, sample => sample[place])));
        return new(samples.Select(sample => sample.Name), responses) { Notes = table.Notes };
    }

    private static double[] Numbers(Core.Column sample) =>
        sample.Cells switch
        {
            Core.Cells.Numbers numbers => numbers.values,
            Core.Cells.Unusable unusable => throw Files.Bad(unusable.reason),
            _ => throw Files.Bad(
                $"Column '{sample.Name}' of the matrix holds no numbers. Keep only the responses' names and the samples."
            ),
        };
}
