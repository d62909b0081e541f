using System.Globalization;
using Deedle;
using Deedle.Indices.Linear;
using Deedle.Vectors.ArrayVector;

namespace PLreg;

/// <summary>Moves columns into and out of Deedle frames.</summary>
internal static class Frames
{
    /// <summary>All columns share one row index, which is ten times quicker than joining series.</summary>
    public static Frame<int, string> Create(IEnumerable<int> keys, IEnumerable<(string Name, IVector Values)> columns)
    {
        var all = columns.ToArray();
        var (indices, vectors) = (LinearIndexBuilder.Instance, ArrayVectorBuilder.Instance);
        return new Frame<int, string>(
            indices.Create(keys, null),
            indices.Create(all.Select(column => column.Name), null),
            vectors.Create(Array.ConvertAll(all, column => column.Values)),
            indices,
            vectors
        );
    }

    /// <summary>NaN and null become missing cells.</summary>
    public static IVector Vector<T>(T[] values) => ArrayVectorBuilder.Instance.Create(values);

    public static IVector WriteColumn(Core.Column column) =>
        column.Cells switch
        {
            Core.Cells.Labels text => Vector(Array.ConvertAll(text.codes, code => code < 0 ? null : text.labels[code])),
            Core.Cells.Unusable unusable => throw new PLregException(ProblemKind.BadValues, unusable.reason),
            var numbers => Vector((double[])((Core.Cells.Numbers)numbers).values.Clone()),
        };

    public static Core.Table ReadAll<TRowKey>(Frame<TRowKey, string> frame) =>
        new(
            [
                .. frame.ColumnKeys.Zip(frame.GetFrameData().Columns, (name, column) =>
                    ReadColumn(name, column.Item2, frame.RowCount)
                ),
            ],
            frame.RowCount
        );

    /// <summary>Reads by position, since a series' values skip its missing cells.</summary>
    private static Core.Column ReadColumn(string name, IVector vector, int rows)
    {
        if (
            vector is IVector<double> { Data: Deedle.Vectors.VectorData<double>.DenseList dense }
            && dense.Item.Count == rows
        )
        {
            return Core.ColumnModule.numbers(name, dense.Item);
        }

        var cells = vector
            .ObjectSequence.Select(cell => cell.HasValue && cell.Value is not DBNull ? cell.Value : null)
            .Concat(new object?[rows])
            .Take(rows)
            .ToArray();
        var present = cells.OfType<object>();
        if (!present.All(IsNumber))
        {
            return present.All(cell => IsNumber(cell) || cell is string or char or bool or Enum or Guid)
                ? Core.ColumnModule.text(name, cells.Select(Label))
                : new Core.Column(
                    name,
                    Core.Cells.NewUnusable(
                        rows,
                        $"Column '{name}' holds {present.First(cell => !IsNumber(cell)).GetType().Name} values. Convert them to numbers or text."
                    )
                );
        }

        return Core.ColumnModule.numbers(
            name,
            cells.Select(cell => cell is null ? double.NaN : Convert.ToDouble(cell, CultureInfo.InvariantCulture))
        );
    }

    private static bool IsNumber(object cell) =>
        cell is double or float or decimal or int or long or short or byte or uint or ulong or ushort or sbyte;

    private static string? Label(object? cell) =>
        cell switch
        {
            null or "" => null,
            bool flag => flag ? "TRUE" : "FALSE",
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture),
        };
}
