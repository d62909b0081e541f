using Microsoft.Data.Analysis;

namespace PLreg;

/// <summary>Makes tables of Microsoft.Data.Analysis's frames.</summary>
public static class DataFrames
{
    /// <summary>A table of the frame's columns. Null is missing, and the values are copied.</summary>
    /// <remarks>The frame's own <c>ToTable</c> makes a <c>DataTable</c>, hence the longer name.</remarks>
    public static Table ToPLregTable(this DataFrame frame) =>
        frame.Columns.Aggregate(new Table(), (table, column) =>
            column is PrimitiveDataFrameColumn<double> numbers
                ? table.With(column.Name, numbers.Select(value => value ?? double.NaN))
                : table.With(column.Name, column.Cast<object?>())
        );
}
