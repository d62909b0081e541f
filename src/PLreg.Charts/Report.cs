using static PLreg.Charts.Markup;
using static PLreg.Charts.PlainText;

namespace PLreg.Charts;

/// <summary>A fit as one HTML page that works offline and prints well.</summary>
public static partial class Report
{
    /// <summary>The page: the model in words and symbols, the estimates, the warnings and the figures.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="gallery">The figures; by default those of <see cref="Gallery.Of"/>.</param>
    /// <param name="command">The command or the code that reproduces the page.</param>
    public static string ToHtml(ModelFit fit, Gallery? gallery = null, string? command = null) =>
        ToHtml(fit, gallery, command, null);

    /// <summary>The same page, with the model's cross-validation if that is given.</summary>
    public static string ToHtml(ModelFit fit, Gallery? gallery, string? command, Validation? validation) =>
        Page(fit, fit.Describe(), gallery, command, validation);

    /// <summary>The page of the intervals' fit, with those intervals in its tables.</summary>
    public static string ToHtml(
        ParameterIntervals intervals,
        Gallery? gallery = null,
        string? command = null,
        Validation? validation = null
    ) => Page(intervals.Fit, intervals.Describe(), gallery, command, validation);

    private static string Page(
        ModelFit fit,
        Description description,
        Gallery? gallery,
        string? command,
        Validation? validation
    )
    {
        gallery ??= Gallery.Of(fit);
        using var style = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("Report.css")!);
        var title = Html(description.Title);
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
            {Warnings(fit, description)}
            <h2>Model</h2>
            <p>{Html(description.InWords)}</p>
            <div class="equations">{string.Concat(
                description.Equations.Select(equation => $"<div>{Html(equation)}</div>")
            )}</div>
            {Pairs(description.Facts)}
            <h2>Coefficients</h2>
            {Tables(description.Tables, [])}
            {Terms(fit)}
            {Means(gallery)}
            {Effects(fit)}
            <h2>Fit</h2>
            {Statistics(description)}
            {Prediction(validation)}
            <h2>Plots</h2>
            {Bullets("notes", gallery.Notes)}
            <p>Numbered points are rows of the data, counted from 1.{(
                fit.RowsUsed > Thinning.Most ? " The points are thinned, with the extremes kept." : ""
            )}</p>
            <div class="figures">
            {string.Join('\n', gallery.Figures.Select(Markup.Figure))}
            </div>
            {(command is null ? "" : $"<h2>To reproduce</h2>\n<pre>{Html(command)}</pre>")}
            </body>
            </html>

            """;
    }

    private static string Prediction(Validation? validation) =>
        validation is null
            ? ""
            : $"<h2>Prediction</h2>\n<p>Rows are predicted by fits that left them out: {Html(validation.Method)}.</p>\n"
                + validation.ScoreTable().ToHtml();
}
