using System.Globalization;
using System.Text.RegularExpressions;
using ExcelDataReader;

namespace PLreg.IO;

/// <summary>A workbook's cells as the text that a CSV file would have, whatever the machine's time zone and culture.</summary>
internal static partial class WorkbookCells
{
    /// <summary>The days from which Excel's two calendars count. The first counts one day too many from March 1900.</summary>
    private static readonly DateTime Start1900 = new(1899, 12, 31),
        Start1904 = new(1904, 1, 1);

    /// <param name="reader">A reader at the cell's row.</param>
    /// <param name="column">The cell's column.</param>
    /// <param name="decimalMark">The mark to write numbers with.</param>
    /// <param name="stored">Gives a cell of this row as it is stored.</param>
    public static string Text(IExcelDataReader reader, int column, char decimalMark, Func<int, object?> stored) =>
        reader.GetCellError(column) is { } error
            ? Error(error)
            : reader.GetValue(column) switch
            {
                double number => Unambiguous(Core.Words.exact(number)).Replace('.', decimalMark),
                bool flag => flag ? "TRUE" : "FALSE",
                DateTime date => Moment(date, reader.GetNumberFormatString(column, CultureInfo.InvariantCulture)),

                // The reader parses text in a cell with a date's or a duration's format, by the machine's zone and culture.
                DateTimeOffset or TimeSpan when stored(column) is string text && !text.StartsWith('P') => Written(
                    text.Trim(),
                    reader.GetNumberFormatString(column, CultureInfo.InvariantCulture)
                ),
                TimeSpan span => Duration(span),
                var other => Convert.ToString(other, CultureInfo.InvariantCulture)?.Trim() ?? "",
            };

    /// <summary>The text that Excel shows and writes to CSV.</summary>
    private static string Error(CellError error) =>
        error switch
        {
            CellError.NULL => "#NULL!",
            CellError.DIV0 => "#DIV/0!",
            CellError.VALUE => "#VALUE!",
            CellError.REF => "#REF!",
            CellError.NAME => "#NAME?",
            CellError.NUM => "#NUM!",
            CellError.NA => "#N/A",
            _ => "#ERROR!",
        };

    /// <summary>A fourth decimal keeps a true number from being taken for one with a thousands separator.</summary>
    private static string Unambiguous(string number) => NumberText.MayBeGrouped(number) ? number + "0" : number;

    /// <summary>Excel stores a time without a date as a moment at the start of its calendar.</summary>
    private static string Moment(DateTime date, string? format)
    {
        if (date.Date == Start1900)
            return Duration(date.TimeOfDay);
        if (date.Year > 1904 || !ShowsOnlyTime(format))
            return Core.Boxed.label(date).Value;

        return Duration(
            date.Year >= 1903 ? date - Start1904
            // The fraction of a negative number of days is counted forward.
            : date < Start1900 ? date.Date - Start1900.AddDays(-1) - date.TimeOfDay
            : date < new DateTime(1900, 3, 1) ? date - Start1900
            : date - Start1900.AddDays(-1)
        );
    }

    /// <summary>Text stays as it is, except that ISO 8601 without a zone is spelt as other dates and times are.</summary>
    private static string Written(string text, string? format)
    {
        var dated = Clock().IsMatch(text) ? "1899-12-31T" + text.TrimStart('T') : text;
        if (
            !IsoMoment().IsMatch(dated)
            || !DateTime.TryParse(dated, CultureInfo.InvariantCulture, DateTimeStyles.None, out var moment)
        )
        {
            return text;
        }

        return moment.Date == Start1900.AddDays(-1) ? Duration(moment.TimeOfDay) : Moment(moment, format);
    }

    /// <summary>To the microsecond, since a fraction of a day is seldom exact.</summary>
    private static string Duration(TimeSpan span) =>
        TimeSpan.FromMicroseconds((long)Math.Round(span.TotalMicroseconds)).ToString("c", CultureInfo.InvariantCulture);

    /// <summary>An m alone does not tell, since it stands for both months and minutes.</summary>
    private static bool ShowsOnlyTime(string? format)
    {
        var codes = Literals().Replace(format ?? "", "").AsSpan();
        return codes.ContainsAny("hHsS") && !codes.ContainsAny("yYdD");
    }

    [GeneratedRegex("""
        "[^"]*"|\\.|\[[^\]]*\]
        """)]
    private static partial Regex Literals();

    [GeneratedRegex(@"^T?\d\d:\d\d:\d\d(\.\d+)?$")]
    private static partial Regex Clock();

    [GeneratedRegex(@"^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?$")]
    private static partial Regex IsoMoment();
}
