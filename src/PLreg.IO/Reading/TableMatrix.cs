namespace PLreg.IO;

/// <summary>A matrix of responses from a file that is stored by columns, and so is held in memory whole.</summary>
internal static class TableMatrix
{
    public static ResponseMatrix Of(Table table, ReadOptions options)
    {
        var (columns, rowNames) = (table.Inner.Columns, table.Inner.RowNames?.Value);
        if (columns.Length + (rowNames is null ? 0 : 1) < 2)
            throw Files.Bad("A matrix needs a column of names, and a column for each sample.");

        // pandas writes its index last.
        var named = HasNames(columns[0]) ? columns[0] : rowNames ?? (HasNames(columns[^1]) ? columns[^1] : columns[0]);
        var (codes, names) = Bridge.Guard(() => Core.Samples.coded(named));
        if (Array.IndexOf(codes, -1) is >= 0 and var row)
            throw Files.Bad($"Row {row + 1} of the matrix has no name in column '{named.Name}'. Give it one.");

        var samples = Array.FindAll(columns, column => column != named);
        var faults = new Core.Message?[codes.Length];
        var values = Array.ConvertAll(samples, sample => Numbers(sample, options, faults));
        var responses = codes.Select(
            (code, place) =>
                new Core.MatrixRow(
                    names[code],
                    () => MatrixFile.Values(faults[place], Array.ConvertAll(values, sample => sample[place])),
                    (place + 1.0) / codes.Length
                )
        );
        return new(new Core.ResponseMatrix([.. samples.Select(sample => sample.Name)], responses))
        {
            Noted = table.Noted,
        };
    }

    private static bool HasNames(Core.Column column) =>
        column.Cells is Core.Cells.Labels text && !Core.Factors.suspect(text.codes, text.labels);

    /// <summary>A word among a sample's numbers is the fault of its response alone.</summary>
    private static double[] Numbers(Core.Column sample, ReadOptions options, Core.Message?[] faults)
    {
        if (sample.Cells is Core.Cells.Numbers numbers)
            return numbers.values;
        if (sample.Cells is not Core.Cells.Labels text)
            throw Files.Bad(((Core.Cells.Unusable)sample.Cells).reason);

        var parsed = Array.ConvertAll(text.labels, label => Parse(label.Trim(), options));
        if (parsed.Contains(null) && parsed.All(value => value is null or double.NaN))
        {
            throw Files.Bad(
                Bridge.Say($"Column '{sample.Name}' of the matrix holds no numbers. Keep only the responses' names and the samples, or name the decimal mark ({Setting.DecimalMark}).")
            );
        }

        foreach (var (place, code) in text.codes.Index())
        {
            if (code >= 0 && parsed[code] is null)
                faults[place] ??= MatrixLayout.NoNumber(sample.Name, text.labels[code]);
        }

        return Array.ConvertAll(text.codes, code => code < 0 ? double.NaN : parsed[code] ?? double.NaN);
    }

    /// <summary>NaN if the cell is missing, and null if it is no number. No decimal mark is guessed.</summary>
    private static double? Parse(string cell, ReadOptions options) =>
        cell.Length == 0 || options.Missing.Contains(cell) ? double.NaN
        : options.DecimalMark is null && cell.Contains(',') ? null
        : NumberText.Parse(cell, options.DecimalMark ?? '.');
}
