using System.Buffers;
using System.Globalization;
using Deedle;

namespace PLreg.IO;

/// <summary>Writes frames as CSV that a spreadsheet opens safely.</summary>
public static partial class Csv
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    /// <summary>
    /// Writes the header and the rows, without row keys. Numbers keep every digit, and missing cells are empty.
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    /// </summary>
    public static void Write<TRowKey>(Frame<TRowKey, string> frame, TextWriter output) =>
        Write(
            frame.ColumnKeys,
            Rows(
                [.. frame.GetFrameData().Columns.Select(column => column.Item2.ObjectSequence.GetEnumerator())],
                frame.RowCount
            ),
            output
        );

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

    private static string Cell(object? value) =>
        value switch
        {
            null or double.NaN => "",
            double number => double.IsFinite(number) ? Core.Words.exact(number)
            : number > 0 ? "Inf"
            : "-Inf",
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            _ => Text(value.ToString() ?? ""),
        };

    private static string Text(string text)
    {
        var safe = text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" + text : text;
        return safe.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{safe.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : safe;
    }
}
