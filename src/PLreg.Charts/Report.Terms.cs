using static PLreg.Charts.Markup;

namespace PLreg.Charts;

public static partial class Report
{
    /// <summary>Beyond this many terms, their refits would take longer than the envelope's.</summary>
    private const int MostRefittedTerms = 20;

    /// <summary>These make 28 contrasts, which is about half a page.</summary>
    private const int MostTabulatedLevels = 8;

    /// <summary>Each effect takes a pass over the rows, so the work grows as the rows times the coefficients.</summary>
    private const double MostWorkForEffects = 1_000_000;

    private static string Named(Setting setting) => PlainText.Html(Wording.Current(new(setting)));

    private static string Terms(ModelFit fit)
    {
        if (!fit.Converged || fit.TestTerms(likelihoodRatios: false) is not { Terms.Count: > 0 } table)
            return "";

        var refits = table.Terms.Count <= MostRefittedTerms;
        table = refits ? fit.TestTerms() : table;
        return $"""
            <h2>Tests of terms</h2>
            <p>Each term is tested after all the others, except those that contain it (type II).{(
                refits ? "" : $" There are too many terms for likelihood ratios here; {Named(Setting.TermTests)} gives them."
            )}</p>
            {table.TestTable().ToHtml()}
            """;
    }

    private static string Effects(ModelFit fit)
    {
        if (!fit.Converged || (double)fit.RowsUsed * fit.Coefficients.Count > MostWorkForEffects)
            return "";

        ResultTable[] tables = [.. IfAny(() => fit.EffectTable()), .. IfAny(() => fit.MeanEffectTable())];
        if (tables.Length == 0)
            return "";

        return $"""
            <h2>Average effects</h2>
            <p>A column's slope, or a level's change from the reference, on the response's scale and averaged over the rows.</p>
            {string.Concat(tables.Select(table => table.ToHtml()))}
            """;
    }

    /// <summary>A model may have no effects to show, or no distribution to find them from.</summary>
    private static ResultTable[] IfAny(Func<ResultTable> find)
    {
        try
        {
            return find() is { RowCount: > 0 } table ? [table] : [];
        }
        catch (PLregException)
        {
            return [];
        }
    }

    private static string Means(Gallery gallery)
    {
        static string Of(AdjustedMeans means) =>
            means.Means.Count <= MostTabulatedLevels
                ? Tables(means.Tables, means.Notes)
                : $"<p>{PlainText.Html(means.By[0])} has {means.Means.Count} levels, which are only drawn here; {Named(Setting.Means)} lists them.</p>";
        if (gallery.Means.Count == 0)
            return "";

        return $"""
            <h2>Adjusted means</h2>
            <p>These intervals are Wald's, at 95%. For another level, use {Named(Setting.Means)}.</p>
            {string.Concat(gallery.Means.Select(Of))}
            """;
    }
}
