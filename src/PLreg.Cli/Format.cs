namespace PLreg.Cli;

/// <summary>Numbers and tables laid out as the summary lays them out.</summary>
internal static class Format
{
    public static string Digits(double? value, int count = 4) => Core.Layout.digits(count, value ?? double.NaN);

    public static string Decimals(double? value, int count) =>
        value is { } number ? Core.Layout.decimals(count, number) : "";

    public static string PValue(double value) => Core.Layout.pValue(value);

    /// <summary>The first <paramref name="labels"/> columns are aligned left.</summary>
    public static string Table(int labels, string[] header, IEnumerable<string[]> rows) =>
        string.Join('\n', Core.Layout.table(labels, rows.Prepend(header)));
}
