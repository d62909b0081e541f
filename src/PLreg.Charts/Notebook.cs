using Deedle;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using OxyPlot;
using static PLreg.Charts.Markup;
using static PLreg.Charts.PlainText;

namespace PLreg.Charts;

/// <summary>
/// Results as pieces of HTML for .NET Interactive. The package's extension.dib finds <see cref="Formatters"/> by its
/// name, so that nothing here depends on the kernel.
/// </summary>
internal static class Notebook
{
    /// <summary>A longer result table is shown as its frame is, by its first and last rows.</summary>
    private const int MostPrintedRows = 100;

    /// <summary>Colours and fonts are left to the notebook, whose theme may be dark.</summary>
    private const string Style = """
        <style>
        .plreg table { border-collapse: collapse; margin: 0.75em 0; font-variant-numeric: tabular-nums; }
        .plreg caption { caption-side: top; text-align: left; font-weight: bold; white-space: nowrap; }
        .plreg th, .plreg td { padding: 0.15em 0.6em; text-align: right; }
        .plreg thead th { border-bottom: 1px solid; }
        .plreg tbody th { text-align: left; font-weight: normal; }
        .plreg dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.1em 1.25em; }
        .plreg dt, .plreg dd { float: none; width: auto; margin: 0; }
        .plreg .warnings { border-left: 4px solid #D55E00; }
        .plreg figure { display: inline-block; vertical-align: top; max-width: 520px; margin: 0 1em 1em 0; }
        .plreg svg { max-width: 100%; height: auto; }
        </style>
        """;

    /// <summary>Each type that is shown, with what writes it.</summary>
    public static (Type Type, Func<object, string> Write)[] Formatters =>
        [
            .. Both<FittedModel, Core.FittedModel>(model => model, model => Fit(model, model.Describe())),
            OrProblem<Core.Fit>(fit => Fit(fit, FSharpInterop.FromCore(fit).Describe())),
            .. Both<ParameterIntervals, Core.ParameterIntervals>(found => found, Intervals),
            .. Both<TermTable, Core.TermTable>(terms => terms, terms => terms.TestTable().ToHtml()),
            .. Both<AdjustedMeans, Core.AdjustedMeans>(means => means, means => Tables(means.Tables, means.Notes)),
            .. Both<Validation, Core.Validation>(validation => validation, Scores),
            .. Both<Table, Core.Table>(FSharpInterop.FromCore, Data),
            .. Both<ManyFits, Core.ManyFits>(many => many, Many),
            Of<NamedFit>(AsPrinted),
            Of<Core.NamedFit>(AsPrinted),
            Of<IEnumerable<GroupEffect>>(Records),
            .. Listed<Core.GroupEffect>(Records),
            Of<IEnumerable<Candidate>>(Families),
            .. Listed<Core.Candidate>(all => Families(all.Select(one => (Candidate)one))),
            .. Listed<Core.ValidatedCandidate>(all => Families(all.Select(one => (Candidate)one))),
            Of<ResultTable>(Result),
            OrProblem<ResultTable>(Result),
            Of<TextTable>(Markup.Table),
            Of<IFrame>(frame => FrameHtml.Of((dynamic)frame)),
            (typeof(Series<,>), series => Styled(FrameHtml.Of((dynamic)series))),
            Of<PlotModel>(plot => Svg.Render(plot)),
            Of<Figure>(Markup.Figure),
            Of<Gallery>(all => Bullets("notes", all.Notes) + string.Concat(all.Figures.Select(Markup.Figure))),
        ];

    private static string Fit(FittedModel model, Description description) =>
        $"<p><b>{Html(description.Title)}</b></p>"
        + Warnings(model, description)
        + Pairs(description.Facts)
        + Tables(description.Tables, [])
        + Statistics(description);

    private static string Intervals(ParameterIntervals intervals) => Fit(intervals.Fit, intervals.Describe());

    private static string Scores(Validation validation) =>
        $"<p>{Html(validation.Method)}</p>" + validation.ScoreTable().ToHtml();

    private static string Many(ManyFits many) => FrameHtml.Of(many.ToFrame()) + Bullets("notes", many.Notes);

    private static string AsPrinted(object result) =>
        $"<pre>{string.Join('\n', $"{result}".Split('\n').Select(Html))}</pre>";

    private static string Records<T>(IEnumerable<T> records) => Data(records.ToTable());

    private static string Families(IEnumerable<Candidate> candidates) => candidates.ComparisonTable().ToHtml();

    private static string Result(ResultTable table) =>
        table.RowCount <= MostPrintedRows
            ? table.ToHtml()
            : FrameHtml.Of(table.ToFrame()) + Bullets("notes", [.. table.Notes.Select(note => note.Text)]);

    /// <summary>A table may hold a column that no frame can, which is an error only in a model that uses it.</summary>
    private static string Data(Table table)
    {
        try
        {
            return FrameHtml.Of(table.ToFrame()) + Bullets("notes", table.Notes);
        }
        catch (PLregException refusal)
        {
            return $"<p>{table.RowCount} rows of {Html(string.Join(", ", table.ColumnNames))}</p>"
                + Bullets("notes", [refusal.Message, .. table.Notes]);
        }
    }

    private static string Styled(string html) => $"<div class=\"plreg\">{Style}{html}</div>";

    private static (Type, Func<object, string>) Of<T>(Func<T, string> write) =>
        (typeof(T), value => Styled(write((T)value)));

    /// <summary>An F# value is shown through its C# counterpart, but with its remedies in F#'s terms.</summary>
    private static (Type, Func<object, string>) OfCore<T>(Func<T, string> write) =>
        Of<T>(value =>
        {
            var outer = Wording.Current;
            Wording.Current = Core.RemedyModule.text;
            try
            {
                return write(value);
            }
            finally
            {
                Wording.Current = outer;
            }
        });

    private static (Type, Func<object, string>) OrProblem<T>(Func<T, string> write) =>
        OfCore<FSharpResult<T, Core.Problem>>(result =>
            result.IsOk ? write(result.ResultValue) : Bullets("warnings", [result.ErrorValue.Message])
        );

    /// <summary>Any sequence of an F# type, and the result in which an F# function returns a list of it.</summary>
    private static (Type, Func<object, string>)[] Listed<TCore>(Func<IEnumerable<TCore>, string> write) =>
        [OfCore(write), OrProblem<FSharpList<TCore>>(write)];

    /// <summary>A C# type, its F# counterpart, and the result in which an F# function returns that.</summary>
    private static (Type, Func<object, string>)[] Both<T, TCore>(Func<TCore, T> convert, Func<T, string> write) =>
        [Of(write), OfCore<TCore>(value => write(convert(value))), OrProblem<TCore>(value => write(convert(value)))];
}
