namespace PLreg.IO;

/// <summary>Settles what a data file leaves ambiguous. Whatever is null is detected.</summary>
public sealed record ReadOptions
{
    private static readonly IReadOnlyList<string> UsualMissing =
    [
        "NA",
        "N/A",
        "n/a",
        "#N/A",
        "NaN",
        "nan",
        "NULL",
        "null",
        ".",
    ];

    /// <summary>The character between cells: comma, semicolon, tab, bar, or a space for any run of blanks.</summary>
    public char? Delimiter { get; init; }

    /// <summary>The decimal mark, '.' or ','.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>The order of day, month and year. Giving it rewrites the dates as year-month-day.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>Whether the first row is data, whatever it looks like. The columns are then V1, V2 and so on.</summary>
    public bool NoHeader { get; init; }

    /// <summary>The text's encoding, such as "windows-1250". A byte-order mark overrides it.</summary>
    public string? Encoding { get; init; }

    /// <summary>The number of lines above the header.</summary>
    public int? Skip { get; init; }

    /// <summary>A workbook's sheet, by name. The default is the first visible one that has cells.</summary>
    public string? Sheet { get; init; }

    /// <summary>The texts that mean a missing value, besides an empty cell. Parquet has nulls, and no such texts by default.</summary>
    public IReadOnlyList<string> Missing { get; init; } = UsualMissing;

    /// <summary>Whether the cells that a short row lacks are missing values. Otherwise a short row is an error.</summary>
    public bool FillShortRows { get; init; }

    /// <summary>Whether a repeated header x becomes x.1, x.2 and so on. Otherwise using such a column is an error.</summary>
    public bool RenameDuplicates { get; init; }

    /// <summary>The texts for a missing value that were asked for, and not there by default.</summary>
    internal IReadOnlyList<string> GivenMissing => ReferenceEquals(Missing, UsualMissing) ? [] : Missing;
}
