namespace PLreg;

/// <summary>What can be said of a model before it is fitted.</summary>
public static class Foresight
{
    /// <summary>Quick notes on what would make the fit slow, such as an identifier among the terms.</summary>
    public static IReadOnlyList<string> NotesBeforeFit(this PowerLogitModel model, Table data) =>
        Core.DataNotes.foreseen(data.Inner, model.Formula, model.Cluster is null ? [] : [model.Cluster]);
}
