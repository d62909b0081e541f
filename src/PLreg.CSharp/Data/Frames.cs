using System.Globalization;
using System.Numerics;
using Deedle;
using Deedle.Indices.Linear;
using Deedle.Vectors.ArrayVector;
using Microsoft.FSharp.Collections;

namespace PLreg;

/// <summary>Moves columns into and out of Deedle frames.</summary>
internal static class Frames
{
    /// <summary>All columns share one row index, which is ten times quicker than joining series.</summary>
    public static Frame<int, string> Create(IEnumerable<int> keys, IEnumerable<(string Name, IVector Values)> columns)
    {
        var all = columns.ToArray();
        if (all.CountBy(column => column.Name).FirstOrDefault(name => name.Value > 1) is { Key: { } repeated } copies)
        {
            throw new PLregException(
                new Core.Problem(
                    Core.ProblemKind.UnknownColumn,
                    $"There are {copies.Value} columns named '{repeated}', and a frame can hold only one. Give them distinct names, as with 'as' in a query.",
                    ListModule.Singleton(repeated),
                    ListModule.Empty<int>()
                )
            );
        }

        var (indices, vectors) = (LinearIndexBuilder.Instance, ArrayVectorBuilder.Instance);
        return new Frame<int, string>(
            indices.Create(keys, null),
            indices.Create(all.Select(column => column.Name), null),
            vectors.Create(Array.ConvertAll(all, column => column.Values)),
            indices,
            vectors
        );
    }

    public static Frame<int, string> Create(IEnumerable<int> keys, ResultTable table) =>
        Create(keys, table.ColumnNames.Select(name => (name, OfValues(table.Values(name)))));

    /// <summary>NaN and null become missing cells.</summary>
    public static IVector Vector<T>(T[] values) => ArrayVectorBuilder.Instance.Create(values);

    public static IVector WriteColumn(Core.Column column) =>
        column.Cells switch
        {
            Core.Cells.Labels text => Vector(Array.ConvertAll(text.codes, code => code < 0 ? null : text.labels[code])),
            Core.Cells.Unusable unusable => throw new PLregException(ProblemKind.BadValues, unusable.reason),
            _ when column.Aside is Core.Aside.Written written && Whole(written) is { } ids => ids,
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

    private static IVector OfValues(Array values) =>
        values switch
        {
            double[] numbers => Vector(numbers),
            int[] wholes => Vector(wholes),
            bool[] flags => Vector(flags),
            _ => Vector((string?[])values),
        };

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

        return Core.ColumnModule.ofValues(
            name,
            vector.ObjectSequence.Select(cell => cell.HasValue ? cell.Value : null).Concat(new object?[rows]).Take(rows)
        );
    }

    /// <summary>Long whole numbers in the smallest type that keeps them apart, or null if they are not all whole.</summary>
    private static IVector? Whole(Core.Aside.Written written) =>
        Exactly<long>(written) ?? Exactly<decimal>(written) ?? Exactly<BigInteger>(written);

    private static IVector? Exactly<T>(Core.Aside.Written written)
        where T : IParsable<T>
    {
        var values = Array.ConvertAll(written.labels, label =>
            T.TryParse(label, CultureInfo.InvariantCulture, out var value) ? new OptionalValue<T>(value) : default
        );
        return values.All(value => value.HasValue)
            ? ArrayVectorBuilder.Instance.CreateMissing(
                Array.ConvertAll(written.codes, code => code < 0 ? default : values[code])
            )
            : null;
    }
}
