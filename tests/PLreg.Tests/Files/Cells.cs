namespace PLreg.Tests;

/// <summary>Compares what tables hold.</summary>
internal static class Cells
{
    /// <summary>A column as doubles, texts, long whole numbers and nulls.</summary>
    public static object?[] Of(Table table, string name)
    {
        var column = Bridge.Guard(() => Core.Lookup.column(table.Inner, name));
        return (column.Cells, column.Aside) switch
        {
            (Core.Cells.Labels text, _) => [.. text.codes.Select(code => code < 0 ? null : text.labels[code])],
            (Core.Cells.Numbers numbers, Core.Aside.Written ids) =>
            [
                .. ids.codes.Select((code, row) => code < 0 ? null : (object)(ids.labels[code], numbers.values[row])),
            ],
            (var numbers, _) =>
            [
                .. ((Core.Cells.Numbers)numbers).values.Select(value => double.IsNaN(value) ? null : (object)value),
            ],
        };
    }

    public static void Are(Table table, string name, params object?[] expected) =>
        Assert.Equal(expected, Of(table, name));

    public static void Same(Table expected, Table actual)
    {
        Assert.Equal(expected.ColumnNames, actual.ColumnNames);
        Assert.All(expected.ColumnNames, name => Are(actual, name, Of(expected, name)));
    }
}
