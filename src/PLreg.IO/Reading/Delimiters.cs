namespace PLreg.IO;

/// <summary>What may separate cells.</summary>
internal static class Delimiters
{
    /// <summary>Of two that suit a file equally, the earlier is taken.</summary>
    public const string All = "\t;,| ";

    /// <summary>The one that a first line such as Excel's <c>sep=;</c> names.</summary>
    public static char? Declared(string line) =>
        line.TrimStart('"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var named, ..] && All.Contains(named)
            ? named
            : null;
}
