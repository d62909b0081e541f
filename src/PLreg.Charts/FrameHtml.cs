using System.Globalization;
using System.Runtime.CompilerServices;
using Deedle;
using static PLreg.Charts.PlainText;

namespace PLreg.Charts;

/// <summary>Frames and series as HTML tables, with the middle of a long or a wide one left out.</summary>
internal static class FrameHtml
{
    /// <summary>About a screenful.</summary>
    private const int MostRows = 20,
        MostColumns = 30;

    private const string Gap = "…";

    public static string Of<TRow, TColumn>(Frame<TRow, TColumn> frame)
    {
        var vectors = frame.GetFrameData().Columns.Select(column => column.Item2).ToArray();
        return Table(frame.RowIndex, [.. frame.ColumnKeys.Select(key => Text(key))], vectors)
            + $"<p>{Count(frame.RowCount, "row")}, {Count(frame.ColumnCount, "column")}</p>";
    }

    public static string Of<TKey, TValue>(Series<TKey, TValue> series) =>
        Table(series.Index, ["value"], [series.Vector]) + $"<p>{Count(series.KeyCount, "row")}</p>";

    private static string Table<TKey>(Deedle.Indices.IIndex<TKey> index, string[] names, IVector[] vectors)
    {
        var columns = Shown(names.Length, MostColumns);
        string Cells(string tag, Func<int, string> text) =>
            string.Concat(columns.Select(column => $"<{tag}>{Html(column is { } at ? text(at) : Gap)}</{tag}>"));
        string Row(int? row)
        {
            if (row is null)
                return $"<tr><th>{Gap}</th>{Cells("td", _ => Gap)}</tr>\n";

            var address = index.AddressAt(row.Value);
            var cells = Cells("td", column => Text(vectors[column].GetObject(address).ValueOrDefault));
            return $"<tr><th scope=\"row\">{Html(Text(index.KeyAt(address)))}</th>{cells}</tr>\n";
        }

        return $"<table><thead><tr><th></th>{Cells("th", column => names[column])}</tr></thead><tbody>\n"
            + $"{string.Concat(Shown((int)index.KeyCount, MostRows).Select(Row))}</tbody></table>";
    }

    /// <summary>The first and the last places, with null for the gap between them.</summary>
    private static int?[] Shown(int count, int most) =>
        count <= most
            ? [.. Enumerable.Range(0, count)]
            : [.. Enumerable.Range(0, most / 2), null, .. Enumerable.Range(count - most / 2, most / 2)];

    private static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    private static string Text(object? value) =>
        value switch
        {
            // Whole numbers are often identifiers or counts, so they keep all their digits.
            double number when double.IsInteger(number) && Math.Abs(number) < 1e15 => Text((long)number),
            double number => Number(number),
            Interval interval => $"{Text(interval.Lower)} to {Text(interval.Upper)}",
            DateTime { TimeOfDay.Ticks: 0 } day => Text(DateOnly.FromDateTime(day)),
            DateOnly day => day.ToString("O", CultureInfo.InvariantCulture),
            DateTime moment => moment.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            DateTimeOffset moment => moment.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF zzz", CultureInfo.InvariantCulture),
            ITuple tuple => string.Join(", ", Enumerable.Range(0, tuple.Length).Select(i => Text(tuple[i]))),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
