using System.CommandLine;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

/// <summary>The data file, and the options that settle how it is read and what is joined to it.</summary>
internal sealed class DataOptions
{
    private readonly Option<string?> delimiter = Text(
        "--delimiter",
        "C",
        "What separates cells: comma, semicolon, tab, bar or space. Detected by default."
    );
    private readonly Option<string?> decimalMark = Text(
        "--decimal",
        "C",
        "The decimal mark, . or , where the file leaves it ambiguous."
    );
    private readonly Option<string?> dates = Text(
        "--dates",
        "ORDER",
        "The order of day, month and year, where the file leaves it ambiguous: dmy, mdy or ymd."
    );
    private readonly Option<bool> noHeader = Flag(
        "--no-header",
        "The first row is data, and the columns are V1, V2 and so on. Detected by default."
    );
    private readonly Option<string?> encoding = Text(
        "--encoding",
        "NAME",
        "The text's encoding, such as windows-1250."
    );
    private readonly Option<int?> skip = Whole("--skip", "The number of lines above the header.");
    private readonly Option<string?> sheet = Text("--sheet", "NAME", "A workbook's sheet; the first by default.");
    private readonly Option<string?> missing = Text(
        "--missing",
        "A,B",
        "The texts that mean missing, in place of NA, N/A, #N/A, NaN, NULL and a full stop."
    );
    private readonly Option<bool> fillShortRows = Flag(
        "--fill-short-rows",
        "Take the cells that a short row lacks as missing."
    );
    private readonly Option<bool> renameDuplicates = Flag(
        "--rename-duplicates",
        "Number a repeated header: x, x.1, x.2."
    );
    private readonly JoinOptions joins = new();

    public Argument<string> File { get; } =
        new("FILE") { Description = "A CSV, TSV, write.table, Excel or Parquet file, or - for standard input." };

    public IEnumerable<Option> All => [.. joins.All, .. OfReading];

    public IEnumerable<Option> OfReading =>
        [delimiter, decimalMark, dates, encoding, skip, noHeader, sheet, missing, fillShortRows, renameDuplicates];

    public ReadOptions Settings(ParseResult parsed) =>
        new()
        {
            Delimiter = parsed.GetValue(delimiter) is [var given]
                ? given
                : parsed.Choice<char?>(
                    delimiter,
                    ("auto", null),
                    ("comma", ','),
                    ("semicolon", ';'),
                    ("tab", '\t'),
                    ("\\t", '\t'),
                    ("bar", '|'),
                    ("space", ' ')
                ),
            DecimalMark = parsed.Choice<char?>(
                decimalMark,
                ("auto", null),
                (".", '.'),
                (",", ','),
                ("point", '.'),
                ("comma", ',')
            ),
            DateOrder = parsed.Choice<DateOrder?>(
                dates,
                ("auto", null),
                ("dmy", DateOrder.DayMonthYear),
                ("mdy", DateOrder.MonthDayYear),
                ("ymd", DateOrder.YearMonthDay)
            ),
            NoHeader = parsed.GetValue(noHeader),
            Encoding = parsed.GetValue(encoding),
            Skip = parsed.GetValue(skip),
            Sheet = parsed.GetValue(sheet),
            Missing = parsed.GetValue(missing)?.Split(',') ?? new ReadOptions().Missing,
            FillShortRows = parsed.GetValue(fillShortRows),
            RenameDuplicates = parsed.GetValue(renameDuplicates),
        };

    /// <summary>The options for a file's layout are the data file's alone. Those for how cells are written hold for other files too.</summary>
    public ReadOptions OfCells(ParseResult parsed) =>
        Settings(parsed) with
        {
            Delimiter = null,
            Skip = null,
            Sheet = null,
            NoHeader = false,
        };

    /// <summary>The data file, and those that are joined to it.</summary>
    public string[] Paths(ParseResult parsed) => [parsed.GetRequiredValue(File), .. joins.Paths(parsed)];

    public static Table Read(string path, ReadOptions options, Terminal terminal) =>
        terminal.WithProgress("Reading", _ =>
            path == "-" ? TableFile.Read(terminal.Input(), options) : TableFile.Read(path, options)
        );

    public Table Read(ParseResult parsed, Terminal terminal)
    {
        if (Paths(parsed).Count(path => path == "-") > 1)
            throw new UsageException("Only one of FILE and --join can be standard input. Name a file for the other.");

        var wanted = joins.Read(parsed, OfCells(parsed));
        var table = Read(parsed.GetRequiredValue(File), Settings(parsed), terminal);
        terminal.Notes(table.Notes);
        foreach (var join in wanted)
            table = join.Onto(table, terminal);
        return table;
    }
}
