namespace PLreg.Paper;

/// <summary>Prints tables whose cells read "ours [the paper's]".</summary>
internal static class Markdown
{
    public static void Header(string title, params string[] columns)
    {
        Console.WriteLine($"\n### {title}\n");
        Row(columns);
        Console.WriteLine($"|{string.Concat(columns.Select(_ => "---|"))}");
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>Our number to as many decimals as the printed one.</summary>
    public static string Beside(double? ours, string printed) =>
        printed == "" ? "" : $"{Like(ours, printed)} [{printed}]";

    /// <summary>An estimate and its error, beside a printed "estimate error".</summary>
    public static string Beside(double estimate, double? error, string printed) =>
        printed.Split(' ') is [var value, var printedError]
            ? $"{Like(estimate, value)} ({Like(error, printedError)}) [{value} ({printedError})]"
            : "";

    private static string Like(double? value, string printed) =>
        value?.ToString("F" + (printed.Contains('.') ? printed.Length - printed.IndexOf('.') - 1 : 0), null) ?? "none";
}
