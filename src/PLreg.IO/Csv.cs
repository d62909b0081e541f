using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using Deedle;

namespace PLreg.IO;

/// <summary>Writes frames and results as CSV that a spreadsheet opens safely.</summary>
public static partial class Csv
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    /// <summary>
    /// Writes the header and the rows. Row keys that are not integers come first, as key, or as key1, key2 and so on for
    /// a tuple. Numbers keep every digit, dates and times are ISO 8601, and missing cells and None are empty.
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    /// </summary>
    public static void Write<TRowKey>(Frame<TRowKey, string> frame, TextWriter output)
    {
        var rows = Rows(
            [.. frame.GetFrameData().Columns.Select(column => column.Item2.ObjectSequence.GetEnumerator())],
            frame.RowCount
        );
        if (IsInteger(typeof(TRowKey)))
        {
            Write(frame.ColumnKeys, rows, output);
            return;
        }

        object?[][] keys = [.. frame.RowKeys.Select(key => Parts(key))];
        var width = keys.Select(parts => parts.Length).DefaultIfEmpty(1).Max();
        var names = Enumerable.Range(1, width).Select(part => Unused(width == 1 ? "key" : $"key{part}"));
        Write(
            names.Concat(frame.ColumnKeys),
            keys.Zip(rows, (parts, row) => parts.Concat(new object?[width - parts.Length]).Concat(row)),
            output
        );

        string Unused(string name) => frame.ColumnKeys.Contains(name) ? Unused(name + "_") : name;
    }

    /// <summary>Writes a result table's columns in the same way.</summary>
    public static void Write(ResultTable table, TextWriter output)
    {
        Array[] columns = [.. table.ColumnNames.Select(table.Values)];
        static object? Value(Array column, int row) =>
            column is bool[] flags ? (flags[row] ? "true" : "false") : column.GetValue(row);
        Write(
            table.ColumnNames,
            Enumerable.Range(0, table.RowCount).Select(row => columns.Select(column => Value(column, row))),
            output
        );
    }

    /// <summary>Writes a header and rows of numbers, text and nulls in the same way.</summary>
    public static void Write(IEnumerable<string> header, IEnumerable<IEnumerable<object?>> rows, TextWriter output)
    {
        foreach (var row in rows.Prepend(header))
        {
            output.Write(string.Join(',', row.Select(Cell)));
            output.Write('\n');
        }
    }

    private static IEnumerable<IEnumerable<object?>> Rows(IEnumerator<OptionalValue<object>>[] columns, int count) =>
        Enumerable
            .Range(0, count)
            .Select(_ =>
                Array.ConvertAll(columns, column =>
                    column.MoveNext() && column.Current.HasValue ? column.Current.Value : null
                )
            );

    private static bool IsInteger(Type type) =>
        type != typeof(char)
        && type.GetInterfaces()
            .Any(face => face.IsGenericType && face.GetGenericTypeDefinition() == typeof(IBinaryInteger<>));

    /// <summary>Grouping a frame's rows again nests one tuple in another.</summary>
    private static object?[] Parts(object? key) =>
        key is ITuple tuple ? [.. Enumerable.Range(0, tuple.Length).SelectMany(part => Parts(tuple[part]))] : [key];

    private static string Cell(object? cell) =>
        Core.Boxed.unwrap(cell) switch
        {
            null => "",
            double number => double.IsFinite(number) ? Core.Words.exact(number)
            : number > 0 ? "Inf"
            : "-Inf",
            (DateTime or DateOnly or DateTimeOffset or TimeOnly) and var moment => Core.Boxed.label(moment).Value,
            IFormattable value and not char => Quoted(value.ToString(null, CultureInfo.InvariantCulture)),
            var other => Text(other.ToString() ?? ""),
        };

    private static string Text(string text) =>
        Quoted(text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" + text : text);

    private static string Quoted(string text) =>
        text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
}
