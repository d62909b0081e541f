using ExcelDataReader;

namespace PLreg.IO;

/// <summary>One sheet's cells as text, and what merges, filters, totals and formulas make of them.</summary>
/// <param name="Rows">All are equally wide.</param>
/// <param name="Merges">The merged cells.</param>
/// <param name="Hidden">The hidden rows, counted from 0.</param>
internal sealed record Worksheet(List<string[]> Rows, CellRange[] Merges, HashSet<int> Hidden)
{
    public static bool HasCells(string[] row) => row.Any(cell => cell.Length > 0);

    /// <summary>Leaves out declared totals, fills merged cells down, and notes what may not be as it looks in Excel.</summary>
    public void Settle(SheetMarks? marks, List<Core.Message> notes)
    {
        if (marks is not null)
        {
            // The marks are exact, where a row's height only suggests.
            Hidden.Clear();
            Hidden.UnionWith(marks.HiddenRows);
            LeaveOutTotals(marks, notes);
            NoteFormulas(marks, notes);
        }

        FillMerges(0, Rows.Count - 1, merge => Rows[merge.FromRow][merge.FromColumn]);
        int[] hidden = [.. Hidden.Where(row => row >= 0 && row < Rows.Count && HasCells(Rows[row])).Order()];
        if (hidden.Length > 0)
        {
            notes.Add(
                $"The sheet has {Core.Words.count(hidden.Length, "hidden row")} (its {RowNumbers(hidden)}), by a filter or by hand. "
                    + "Hidden rows are read like the others. To leave them out, copy the visible rows to a new sheet."
            );
        }
    }

    /// <summary>A name that is merged downward from the header is no value. A value that is merged across gets a note.</summary>
    public void SettleBelow(int header, List<Core.Message> notes)
    {
        FillMerges(header + 1, header, _ => "");
        var wide = Array.Find(Merges, merge =>
            merge.FromRow > header
            && merge.ToColumn > merge.FromColumn
            && At(new(merge.FromRow, merge.FromColumn)).Length > 0
        );
        if (wide is not null)
        {
            notes.Add(
                $"A cell that is merged across columns, such as {new CellPlace(wide.FromRow, wide.FromColumn)}, counts only in the first of them. "
                    + "The others are missing there."
            );
        }
    }

    private static string RowNumbers(IEnumerable<int> rows) => Core.Words.rows([.. rows.Select(row => row + 1)]);

    private string At(CellPlace place) => Rows.ElementAtOrDefault(place.Row)?.ElementAtOrDefault(place.Column) ?? "";

    /// <summary>Sets the first column of the merges that start by one row, from another row on.</summary>
    private void FillMerges(int fromRow, int lastStart, Func<CellRange, string> value)
    {
        foreach (var merge in Merges)
        {
            if (merge.FromRow > lastStart || At(new(merge.FromRow, merge.FromColumn)).Length == 0)
                continue;
            for (var row = Math.Max(fromRow, merge.FromRow + 1); row <= Math.Min(merge.ToRow, Rows.Count - 1); row++)
                Rows[row][merge.FromColumn] = value(merge);
        }
    }

    private void LeaveOutTotals(SheetMarks marks, List<Core.Message> notes)
    {
        foreach (var (row, from, to) in marks.Totals.Where(total => total.Row < Rows.Count))
        {
            for (var column = from; column <= Math.Min(to, Rows[row].Length - 1); column++)
                Rows[row][column] = "";
            notes.Add($"The sheet's row {row + 1} holds a table's totals, and was left out.");
        }

        var summaries = marks.Summaries.FindAll(place => At(place).Length > 0);
        if (summaries.Count > 0)
        {
            notes.Add(
                $"What looks like a total was read as data, in the sheet's {RowNumbers(summaries.Select(place => place.Row).Distinct())}: "
                    + $"{summaries[0]} sums up the cells above it. If such a row is no observation, delete it."
            );
        }
    }

    private void NoteFormulas(SheetMarks marks, List<Core.Message> notes)
    {
        const string Remedy = "Open the workbook in a spreadsheet program, have it recalculate, and save it.";
        bool IsRead(CellPlace place) =>
            !marks.Totals.Exists(total =>
                total.Row == place.Row && total.FromColumn <= place.Column && place.Column <= total.ToColumn
            );
        var (empty, stored) = (marks.Uncalculated.FindAll(IsRead), marks.Calculated.FindAll(IsRead));
        if (empty.Count > 0)
        {
            notes.Add(
                $"The sheet has {Core.Words.count(empty.Count, "formula")} without a stored value, such as {empty[0]}, read as missing. {Remedy}"
            );
        }

        if (marks.MayHoldPlaceholders && stored.Count > 0 && stored.TrueForAll(place => At(place) == "0"))
        {
            notes.Add(
                $"Every formula in the sheet, such as {stored[0]}, has 0 as its stored value, so they may never have been calculated. {Remedy}"
            );
        }
    }
}
