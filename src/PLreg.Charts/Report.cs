using static PLreg.Charts.PlainText;

namespace PLreg.Charts;

/// <summary>A fit as one HTML page that works offline and prints well.</summary>
public static class Report
{
    /// <summary>The page: the model in words and symbols, the estimates, the warnings and the figures.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="gallery">The figures; by default those of <see cref="Gallery.Of"/>.</param>
    /// <param name="command">The command or the code that reproduces the page.</param>
    public static string ToHtml(ModelFit fit, Gallery? gallery = null, string? command = null)
    {
        gallery ??= Gallery.Of(fit);
        using var style = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("Report.css")!);
        var title = Html(Core.Summary.title(fit.Inner));
        var warnings = fit.Converged
            ? fit.Warnings
            : ["The fit did not converge: the numbers below are where the search stopped.", .. fit.Warnings];
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{title}</h1>
            {Bullets("warnings", warnings)}
            <h2>Model</h2>
            <p>{Html(ModelInWords.Sentences(fit))}</p>
            <div class="equations">{string.Concat(
                ModelInWords.Equations(fit).Select(equation => $"<div>{Html(equation)}</div>")
            )}</div>
            {Pairs(Core.Summary.facts(fit.Inner))}
            <h2>Coefficients</h2>
            {string.Concat(
                Core.Summary.cells(0.95, fit.Inner).Select(part =>
                    Table(Core.Summary.heading(fit.Inner, part.Item1), part.Item2)
                )
            )}
            <h2>Fit</h2>
            {Pairs(
                Core.Summary.statistics(fit.Inner).Select(pair =>
                    Tuple.Create(pair.Item1, pair.Item2.Replace('-', '−'))
                )
            )}
            <h2>Plots</h2>
            {Bullets("notes", gallery.Notes)}
            <p>Numbered points are rows of the data, counted from 1.{(
                fit.RowsUsed > Thinning.Most ? " The points are thinned, with the extremes kept." : ""
            )}</p>
            <div class="figures">
            {string.Join('\n', gallery.Figures.Select(Figure))}
            </div>
            {(command is null ? "" : $"<h2>To reproduce</h2>\n<pre>{Html(command)}</pre>")}
            </body>
            </html>

            """;
    }

    private static string Bullets(string kind, IReadOnlyList<string> items) =>
        items.Count == 0
            ? ""
            : $"<ul class=\"{kind}\">{string.Concat(items.Select(item => $"<li>{Html(item)}</li>"))}</ul>";

    private static string Pairs(IEnumerable<Tuple<string, string>> pairs) =>
        $"<dl>{string.Concat(pairs.Select(pair => $"<dt>{Html(pair.Item1)}</dt><dd>{Html(pair.Item2)}</dd>"))}</dl>";

    private static string Table(string caption, IEnumerable<string[]> rows)
    {
        var header = string.Concat(
            Core.Summary.columns(0.95).Prepend("Term").Select(name => $"<th scope=\"col\">{Html(name)}</th>")
        );
        var body = rows.Select(row =>
            $"<tr><th scope=\"row\">{Html(row[0])}</th>{string.Concat(row.Skip(1).Select(cell => $"<td>{Html(cell.Replace('-', '−'))}</td>"))}</tr>\n"
        );
        return $"<table><caption>{Html(caption)}</caption><thead><tr>{header}</tr></thead><tbody>\n{string.Concat(body)}</tbody></table>\n";
    }

    private static string Figure(Figure figure) =>
        $"<figure id=\"{figure.Name}\">{Svg.Render(figure.Plot)}<figcaption><b>{Html(figure.Title)}.</b> {Html(figure.Reading)}</figcaption></figure>";
}
