using System.Globalization;
using static PLreg.Charts.PlainText;

namespace PLreg.Charts;

/// <summary>The pieces of HTML that the report and a notebook share.</summary>
internal static class Markup
{
    public static string Warnings(FittedModel model, Description description) =>
        Bullets(
            "warnings",
            model.Converged
                ? description.Notes
                : ["The fit did not converge: the numbers below are where the search stopped.", .. description.Notes]
        );

    public static string Statistics(Description description) =>
        Pairs(description.Statistics.Select(pair => (pair.Label, WithMinus(pair.Text))));

    public static string Bullets(string kind, IReadOnlyList<string> items) =>
        items.Count == 0
            ? ""
            : $"<ul class=\"{kind}\">{string.Concat(items.Select(item => $"<li>{Html(item)}</li>"))}</ul>";

    public static string Pairs(IEnumerable<(string Label, string Text)> pairs) =>
        $"<dl>{string.Concat(pairs.Select(pair => $"<dt>{Html(pair.Label)}</dt><dd>{Html(pair.Text)}</dd>"))}</dl>";

    public static string Tables(IEnumerable<TextTable> tables, IReadOnlyList<string> notes) =>
        string.Concat(tables.Select(Table)) + Bullets("notes", notes);

    public static string Table(TextTable table)
    {
        var header = string.Concat(table.Header.Select(name => $"<th scope=\"col\">{Html(name)}</th>"));
        var body = table.Rows.Select(row =>
            $"<tr><th scope=\"row\">{Html(row[0])}</th>{string.Concat(row.Skip(1).Select(cell => $"<td>{Html(WithMinus(cell))}</td>"))}</tr>\n"
        );
        return $"<table><caption>{Html(table.Caption)}</caption><thead><tr>{header}</tr></thead><tbody>\n{string.Concat(body)}</tbody></table>\n";
    }

    public static string Figure(Figure figure) =>
        $"<figure id=\"{Html(figure.Name)}\">{Svg.Render(figure.Plot)}<figcaption><b>{Html(figure.Title)}.</b> {Html(figure.Reading)}</figcaption></figure>";

    /// <summary>A number gets a true minus sign; a hyphen in other text stays.</summary>
    private static string WithMinus(string text) =>
        text == "-Inf" || double.TryParse(text.TrimStart('<'), CultureInfo.InvariantCulture, out _)
            ? text.Replace('-', '−')
            : text;
}
