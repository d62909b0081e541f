namespace PLreg.Charts;

/// <summary>Result tables as HTML.</summary>
public static class ResultHtml
{
    /// <summary>The table as it is printed, and its notes, as a piece of a page. Users' text stays text.</summary>
    public static string ToHtml(this ResultTable table) =>
        Markup.Tables(table.ToTextTables(), [.. table.Notes.Select(note => note.Text)]);
}
