namespace PLreg.IO;

/// <summary>Decides what each column is: numbers, dates, text, or text that is in doubt.</summary>
internal static class ColumnTyping
{
    public static Core.Table Interpret(Sheet sheet, ReadOptions options, List<Core.Message> notes)
    {
        var named = sheet.Columns.Where(column => column.Name.Length > 0).ToArray();
        if (
            sheet
                .Columns.Skip(1)
                .Any(column =>
                    column.Name.Length == 0
                    && (column.Numbers?.Any(double.IsFinite) ?? column.Texts.Any(text => text.Length > 0))
                )
        )
        {
            notes.Add("A column that has values but no name in the header was passed over.");
        }

        var readings = Array.ConvertAll(named, column =>
            column.Numbers is null ? new ColumnReadings(column, options) : null
        );
        var point = named.Any(column => column.ShowsDecimalPoint) || readings.Any(reading => reading?.OnlyMark == '.');
        var comma = readings.Any(reading => reading?.OnlyMark == ',');
        var fileMark =
            point == comma ? (char?)null
            : point ? '.'
            : ',';

        var columns = new List<Core.Column>();
        var counts = named.CountBy(column => column.Name).ToDictionary();
        var copies = new Dictionary<string, int>();
        foreach (var (column, reading) in named.Zip(readings))
        {
            var (name, first) = (column.Name, copies.TryAdd(column.Name, 0));
            if (counts[name] == 1 || options.RenameDuplicates)
            {
                while (!first && counts.ContainsKey(name))
                    name = $"{column.Name}.{++copies[column.Name]}";
                var read = reading?.Column(name, sheet, fileMark, comma, notes);
                columns.Add(
                    read is null
                        ? new(name, Core.Cells.NewNumbers(column.Numbers))
                        : DateColumns.Settle(read, options.DateOrder, notes)
                );
            }
            else if (first)
            {
                var reason =
                    Bridge.Say($"The header has {counts[name]} columns named '{name}'. Give them distinct names, or have them numbered {name}, {name}.1, … ({Setting.RenameDuplicates}).");
                columns.Add(new(name, Core.Cells.NewUnusable(sheet.Rows, reason)));
            }
        }

        return new([.. columns], sheet.Rows, null, Bridge.ToOption(RowNames(sheet)), null);
    }

    private static Core.Column? RowNames(Sheet sheet) =>
        sheet.Columns switch
        {
            [{ Name: "", Numbers: { } numbers }, ..] => new("", Core.Cells.NewNumbers(numbers)),
            [{ Name: "" } first, ..] => new(
                "",
                Core.Cells.NewLabels([.. first.Codes.Take(sheet.Rows)], [.. first.Texts], null)
            ),
            _ => null,
        };
}
