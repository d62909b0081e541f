using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace PLreg.IO;

/// <summary>A cell's place, counted from 0.</summary>
internal readonly record struct CellPlace(int Row, int Column)
{
    /// <summary>Reads a reference such as B26. Null if it is none.</summary>
    public static CellPlace? Parse(ReadOnlySpan<char> reference)
    {
        var (column, letters) = (0, 0);
        for (; letters < Math.Min(3, reference.Length) && char.IsAsciiLetter(reference[letters]); letters++)
            column = 26 * column + char.ToUpperInvariant(reference[letters]) - 'A' + 1;
        return letters > 0 && int.TryParse(reference[letters..], CultureInfo.InvariantCulture, out var row) && row > 0
            ? new(row - 1, column - 1)
            : null;
    }

    public override string ToString() => $"{Letters(Column)}{Row + 1}";

    private static string Letters(int column) => (column < 26 ? "" : Letters(column / 26 - 1)) + (char)('A' + column % 26);
}

/// <summary>What an .xlsx sheet says of its cells besides their values.</summary>
internal sealed partial class SheetMarks
{
    /// <param name="sheet">The sheet's XML.</param>
    /// <param name="tables">The definitions of its tables.</param>
    /// <param name="awaitsCalculation">Whether the workbook asks to be calculated when it is next opened.</param>
    public SheetMarks(Stream sheet, IEnumerable<XElement> tables, bool awaitsCalculation)
    {
        foreach (var table in tables)
        {
            if (
                (int?)table.Attribute("totalsRowCount") > 0
                && ((string?)table.Attribute("ref"))?.Replace("$", "", StringComparison.Ordinal).Split(':')
                    is [var from, var to]
                && (CellPlace.Parse(from), CellPlace.Parse(to)) is ({ } first, { } last)
            )
            {
                Totals.Add((last.Row, first.Column, last.Column));
            }
        }

        Scan(sheet);
        MayHoldPlaceholders = awaitsCalculation;
    }

    public HashSet<int> HiddenRows { get; } = [];

    /// <summary>The rows that tables declare as their totals.</summary>
    public List<(int Row, int FromColumn, int ToColumn)> Totals { get; } = [];

    /// <summary>The formulas that have a stored value.</summary>
    public List<CellPlace> Calculated { get; } = [];

    /// <summary>The formulas that have none.</summary>
    public List<CellPlace> Uncalculated { get; } = [];

    /// <summary>The formulas that sum up cells above them in their own column.</summary>
    public List<CellPlace> Summaries { get; } = [];

    /// <summary>Some programs that cannot calculate store 0 for every formula, and ask Excel to put it right.</summary>
    public bool MayHoldPlaceholders { get; }

    private void Scan(Stream sheet)
    {
        using var xml = XmlReader.Create(sheet);
        var (place, isText, pending) = (new CellPlace(-1, -1), false, false);
        while (xml.Read())
        {
            switch (xml.NodeType, xml.LocalName)
            {
                case (XmlNodeType.Element, "row"):
                    var numbered = int.TryParse(xml.GetAttribute("r"), CultureInfo.InvariantCulture, out var row);
                    place = new(numbered ? row - 1 : place.Row + 1, -1);
                    if (xml.GetAttribute("hidden") is "1" or "true")
                        HiddenRows.Add(place.Row);
                    break;
                case (XmlNodeType.Element, "c"):
                    place = place with { Column = CellPlace.Parse(xml.GetAttribute("r"))?.Column ?? place.Column + 1 };
                    isText = xml.GetAttribute("t") == "str";
                    break;
                case (XmlNodeType.Element, "f"):
                    pending = true;
                    if (SumsUp(Content(xml), place))
                        Summaries.Add(place);
                    break;

                // Only a formula that gives text can have an empty value.
                case (XmlNodeType.Element, "v" or "is") when pending:
                    if (isText || xml.LocalName == "is" || Content(xml).Length > 0)
                    {
                        Calculated.Add(place);
                        pending = false;
                    }

                    break;
                case (XmlNodeType.EndElement, "c") when pending:
                    Uncalculated.Add(place);
                    pending = false;
                    break;
                case (XmlNodeType.EndElement, "sheetData"):
                    return;
            }
        }
    }

    private static string Content(XmlReader xml) => !xml.IsEmptyElement && xml.Read() ? xml.Value : "";

    private static bool SumsUp(string formula, CellPlace place) =>
        Summary().Match(formula.Replace("$", "", StringComparison.Ordinal)) is { Success: true } found
        && CellPlace.Parse(found.Groups["last"].ValueSpan) is { } last
        && last.Column == place.Column
        && last.Row < place.Row;

    [GeneratedRegex(@"^=?(SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*)\((\d+, ?)?[A-Z]+\d+:(?<last>[A-Z]+\d+)\)$")]
    private static partial Regex Summary();
}
