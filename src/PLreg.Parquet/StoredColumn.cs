using System.Runtime.InteropServices;
using Parquet.Meta;

namespace PLreg.IO;

/// <summary>Turns a column's stored values into numbers or labels, given what each value means.</summary>
internal sealed class StoredColumn(RowGroups groups, SchemaElement field)
{
    public Core.Column Numbers<T>(Func<T, double> number)
        where T : struct => new(field.Name, Core.Cells.NewNumbers(Values(number)));

    /// <summary>Whole numbers, which keep their digits too if a double cannot hold them all.</summary>
    public Core.Column Wholes<T>(Func<T, double> number, Func<T, string> digits)
        where T : struct
    {
        var (values, limit) = (Values(number), Core.Spelling.longWhole);
        if (!Array.Exists(values, value => Math.Abs(value) >= limit))
            return new(field.Name, Core.Cells.NewNumbers(values));

        var (codes, labels) = Coded(digits, null);
        return new(field.Name, Core.Cells.NewNumbers(values), Core.Aside.NewWritten(codes, labels));
    }

    /// <summary>An empty label is missing, as in every other source.</summary>
    public Core.Column Labels<T>(Func<T, string> label, IEqualityComparer<T>? comparer = null)
        where T : struct
    {
        var (codes, labels) = Coded(label, comparer);
        return new(field.Name, Core.Cells.NewLabels(codes, labels, null));
    }

    /// <summary>Moves values from the start of a group's rows to the rows that are not null.</summary>
    private static void Spread<T>(Span<T> rows, int present, ReadOnlySpan<int> levels, T missing)
    {
        for (var row = levels.Length - 1; row >= 0; row--)
            rows[row] = levels[row] == 0 ? missing : rows[--present];
    }

    private double[] Values<T>(Func<T, double> number)
        where T : struct
    {
        var column = Core.Fresh.column(groups.Rows);
        groups.Read<T>(field, (group, values, levels) =>
        {
            var rows = groups.Of(group, column);
            if (typeof(T) == typeof(double))
            {
                MemoryMarshal.Cast<T, double>(values).CopyTo(rows);
            }
            else
            {
                for (var place = 0; place < values.Length; place++)
                    rows[place] = number(values[place]);
            }

            Spread(rows, values.Length, levels, double.NaN);
        });
        return column;
    }

    /// <summary>Each group codes its own values, and they are then joined in order, so that threads change nothing.</summary>
    private (int[] Codes, string[] Labels) Coded<T>(Func<T, string> label, IEqualityComparer<T>? comparer)
        where T : struct
    {
        var codes = GC.AllocateUninitializedArray<int>(groups.Rows);
        var found = new List<string>?[groups.Count];
        groups.Read<T>(field, (group, values, levels) =>
        {
            var rows = groups.Of(group, codes);
            var (known, labels) = (new Dictionary<T, int>(comparer), found[group] = []);
            for (var place = 0; place < values.Length; place++)
            {
                ref var code = ref CollectionsMarshal.GetValueRefOrAddDefault(known, values[place], out var seen);
                if (!seen)
                {
                    code = labels.Count;
                    labels.Add(label(values[place]));
                }

                rows[place] = code;
            }

            Spread(rows, values.Length, levels, -1);
        });

        var (joined, distinct) = Core.ColumnModule.encode(
            found.SelectMany(labels => labels ?? []).Select(text => text.Length == 0 ? null : text)
        );
        for (int group = 0, first = 0; group < groups.Count; first += found[group++]?.Count ?? 0)
        {
            foreach (ref var code in groups.Of(group, codes))
                code = code < 0 ? -1 : joined[first + code];
        }

        return (codes, distinct);
    }
}
