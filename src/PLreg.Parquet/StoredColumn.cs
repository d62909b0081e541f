using System.Runtime.InteropServices;
using ParquetSharp;

namespace PLreg.IO;

/// <summary>
/// Turns a column's stored values into numbers or labels, given what each value means. Bytes come as a
/// <see cref="ByteArray"/>, whether or not their length is fixed.
/// </summary>
internal sealed class StoredColumn(RowGroups groups, ParquetField field)
{
    public Core.Column Numbers<T>(Func<T, double> number)
        where T : unmanaged => new(field.Name, Core.Cells.NewNumbers(Values(number)));

    /// <summary>Whole numbers, which keep their digits too if a double cannot hold them all.</summary>
    public Core.Column Wholes<T>(Func<T, double> number, Func<T, string> digits)
        where T : unmanaged
    {
        var (values, limit) = (Values(number), Core.Spelling.longWhole);
        if (!Array.Exists(values, value => Math.Abs(value) >= limit))
            return new(field.Name, Core.Cells.NewNumbers(values));

        var (codes, labels) = Coded(digits);
        return new(field.Name, Core.Cells.NewNumbers(values), Core.Aside.NewWritten(codes, labels));
    }

    /// <summary>An empty label is missing, as in every other source.</summary>
    public Core.Column Labels<T>(Func<T, string> label)
        where T : unmanaged
    {
        var (codes, labels) = Coded(label);
        return new(field.Name, Core.Cells.NewLabels(codes, labels, null));
    }

    /// <summary>Moves values from the start of a batch's rows to the rows that are not null.</summary>
    private static void Spread<T>(Span<T> rows, int present, ReadOnlySpan<short> levels, T missing)
    {
        for (var row = levels.Length - 1; row >= 0; row--)
            rows[row] = levels[row] == 0 ? missing : rows[--present];
    }

    /// <summary>Numbers the distinct values from 0, in the order in which they come.</summary>
    private static Func<T, int> Coder<T>()
        where T : unmanaged
    {
        if (typeof(T) != typeof(ByteArray))
        {
            var known = new Dictionary<T, int>();
            return value =>
            {
                ref var code = ref CollectionsMarshal.GetValueRefOrAddDefault(known, value, out var seen);
                return seen ? code : code = known.Count - 1;
            };
        }

        // The reader reuses its memory, so the keys are copies.
        var copies = new Dictionary<byte[], int>(new NativeBytes()).GetAlternateLookup<ByteArray>();
        Func<ByteArray, int> byContent = value =>
        {
            ref var code = ref CollectionsMarshal.GetValueRefOrAddDefault(copies, value, out var seen);
            return seen ? code : code = copies.Dictionary.Count - 1;
        };
        return (Func<T, int>)(object)byContent;
    }

    private void Read<T>(Func<int, RowGroups.Receiver<T>> receiverOfGroup)
        where T : unmanaged
    {
        if (field.Physical != PhysicalType.FixedLenByteArray)
        {
            groups.Read(field, receiverOfGroup);
            return;
        }

        groups.Read<FixedLenByteArray>(field, group =>
        {
            var receive = (RowGroups.Receiver<ByteArray>)(object)receiverOfGroup(group);
            return (rows, values, levels) =>
            {
                var sized = new ByteArray[values.Length];
                for (var place = 0; place < values.Length; place++)
                    sized[place] = new(values[place].Pointer, field.Length);
                receive(rows, sized, levels);
            };
        });
    }

    private double[] Values<T>(Func<T, double> number)
        where T : unmanaged
    {
        var column = new double[groups.Rows];
        Read<T>(_ => (range, values, levels) =>
        {
            var rows = column.AsSpan(range);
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
    private (int[] Codes, string[] Labels) Coded<T>(Func<T, string> label)
        where T : unmanaged
    {
        var codes = GC.AllocateUninitializedArray<int>(groups.Rows);
        var found = new List<string>[groups.Count];
        Read<T>(group =>
        {
            var (codeOf, labels) = (Coder<T>(), found[group] = []);
            return (range, values, levels) =>
            {
                var rows = codes.AsSpan(range);
                for (var place = 0; place < values.Length; place++)
                {
                    rows[place] = codeOf(values[place]);
                    if (rows[place] == labels.Count)
                        labels.Add(label(values[place]));
                }

                Spread(rows, values.Length, levels, -1);
            };
        });

        var (joined, distinct) = Core.ColumnModule.encode(
            found.SelectMany(labels => labels).Select(text => text.Length == 0 ? null : text)
        );
        for (int group = 0, first = 0; group < groups.Count; first += found[group++].Count)
        {
            foreach (ref var code in groups.Of(group, codes))
                code = code < 0 ? -1 : joined[first + code];
        }

        return (codes, distinct);
    }
}
