using System.Xml.Linq;
using Deedle;
using Microsoft.FSharp.Core;
using PLreg.Charts;

namespace PLreg.Tests;

/// <summary>How results show in F# Interactive and in notebooks. CI also runs a notebook through the kernel.</summary>
public class NotebookTests
{
    private const string Markup = "<img src=x>&";

    private static readonly Table Data = Samples
        .Simulated(60)
        .With(Markup, Enumerable.Range(0, 60).Select(i => Markup + i % 3));

    private static readonly PowerLogitModel Model = new($"y ~ x + `{Markup}`") { Lambda = 1 };

    [Fact]
    public void Results_print_as_their_summaries()
    {
        // The two languages' summaries differ only in how they word remedies.
        Wording.Current = Core.RemedyModule.text;
        var fit = Model.Fit(Data);
        var core = FSharpInterop.ToCore(fit);
        var terms = Core.TermTests.wald(core).ResultValue;
        var means = Core.Means.estimate(core, Core.Means.by([Markup])).ResultValue;
        var intervals = Core.Intervals.profile(Core.WatchModule.none, 0.9, core).ResultValue;
        (string Summary, object Shell, object Core)[] results =
        [
            (fit.Summary(), fit, core),
            (Core.Summary.ofTerms(terms), (TermTable)terms, terms),
            (Core.Summary.ofMeans(means), (AdjustedMeans)means, means),
            (Core.Summary.textWith(intervals), (ParameterIntervals)intervals, intervals),
        ];
        var structured = new PrintfFormat<FSharpFunc<object, string>, Unit, string, string>("%A");
        Assert.All(results, result =>
        {
            Assert.Equal(result.Summary, result.Shell.ToString());
            Assert.Equal(result.Summary, result.Core.ToString());
            Assert.Equal(result.Summary, PrintfModule.PrintFormatToStringThen(structured).Invoke(result.Core));
        });
    }

    [Fact]
    public void Users_text_stays_text()
    {
        var fit = Model.Fit(Data);
        var core = FSharpInterop.ToCore(fit);
        var keyed = Data.ToFrame().IndexRowsWith(Enumerable.Range(0, 60).Select(i => (Markup, i)));
        var plot = Plots.ByLevel(fit, Markup);
        object[] results =
        [
            fit,
            core,
            fit.TestTerms(),
            fit.Means(Markup),
            fit.Describe().Tables[0],
            Core.TermTests.wald(core),
            Core.Intervals.profile(Core.WatchModule.none, 0.9, core),
            Core.ModelModule.fit(FSharpInterop.ToCore(Data), Model.ToCore()),
            Core.ModelModule.fit(FSharpInterop.ToCore(Samples.Simulated(9)), Model.ToCore()),
            Data,
            FSharpInterop.ToCore(Data),
            keyed,
            keyed.Rows.GetAt(0),
            fit.PredictMedian(keyed),
            plot,
            new Figure(Markup + "\"", Markup, Markup, plot),
        ];
        Assert.All(results, result =>
        {
            var html = Shown(result);
            Assert.Contains(Markup, html.Value, StringComparison.Ordinal);
            Assert.DoesNotContain(html.Descendants(), element => element.Name.LocalName == "img");
        });
    }

    [Fact]
    public void Groups_many_fits_and_comparisons_show_as_tables()
    {
        var (table, watch) = (Grouped.Of(6, 8), Core.WatchModule.none);
        var (core, plain) = (FSharpInterop.ToCore(table), new PowerLogitModel("y ~ x") { Lambda = 1 });
        var fit = (plain with { Formula = "y ~ x + (1 | a)" }).Fit(table);
        var (effects, many) = (Core.Groups.effects(fit.Fit), Core.Each.by("b", watch, core, plain.ToCore()));
        var families = Core.Comparison.families(watch, core, plain.ToCore());
        var candidates = families.ResultValue.Select(one => (Candidate)one).ToArray();
        void Has(int rows, params object[] results) =>
            Assert.All(results, result => Assert.Equal(rows + 1, Shown(result).Descendants("tr").Count()));

        Has(6, effects, effects.ResultValue, fit.GroupEffects(), fit.GroupFrame());
        Has(15, many, many.ResultValue, (ManyFits)many.ResultValue);
        Has(candidates.Length, families, families.ResultValue, candidates);
        Assert.Contains("Std. error", Shown(many.ResultValue.Fits[0]).Value, StringComparison.Ordinal);
    }

    [Fact]
    public void A_long_frame_shows_its_ends()
    {
        var frame = new Table()
            .With("id", Enumerable.Range(0, 100).Select(i => 1234567.0 + i))
            .With("share", Enumerable.Range(0, 100).Select(i => i == 0 ? double.NaN : i / 300.0))
            .ToFrame()
            .IndexRowsWith(Enumerable.Range(0, 100).Select(i => new DateTime(2020, 1, 1).AddDays(i)));
        var html = Shown(frame);
        string[] rows = [.. html.Descendants("tr").Select(row => string.Join('|', row.Elements().Select(c => c.Value)))];
        Assert.Equal(22, rows.Length);
        Assert.Equal(["|id|share", "2020-01-01|1234567|", "2020-01-02|1234568|0.00333333"], rows[..3]);
        Assert.Equal(["…|…|…", "2020-04-09|1234666|0.33"], [rows[11], rows[^1]]);
        Assert.EndsWith("100 rows, 2 columns", html.Value, StringComparison.Ordinal);
        Assert.EndsWith("0 rows, 0 columns", Shown(new Table()).Value, StringComparison.Ordinal);
    }

    [Fact]
    public void A_table_that_is_no_frame_says_why() =>
        Assert.Contains("holds Version values", Shown(new Table().With("v", [new Version(1, 2)])).Value);

    [Fact]
    public void Text_in_a_plot_is_placed_without_dominant_baseline()
    {
        var svg = XElement.Parse(Svg.Render(Plots.Bands(Samples.EngelFit, "income")));
        double? Drop(string text) => (double?)svg.Descendants().Last(element => element.Value == text).Attribute("y");
        Assert.Empty(svg.Descendants().Attributes("dominant-baseline"));
        Assert.Equal([11.9, 4.9, null], [Drop("1000"), Drop("0.4"), Drop("income")]);

        // The legend's last word has room, however wide the font.
        var legend = svg.Descendants().Last(element => element.Value == "Median");
        var url = legend.Ancestors().Attributes("clip-path").First().Value;
        var clip = svg.Descendants().First(element => url == $"url(#{element.Attribute("id")?.Value})");
        Assert.Equal(520, (double)clip.Elements().Single().Attribute("width")!);
    }

    /// <summary>As the kernel does, with the formatter of the value's type or of one that it derives from.</summary>
    private static XElement Shown(object value)
    {
        static bool Serves(Type formatted, Type? type) =>
            type is not null
            && (
                formatted.IsAssignableFrom(type)
                || type.IsGenericType && type.GetGenericTypeDefinition() == formatted
                || Serves(formatted, type.BaseType)
            );
        return XElement.Parse(Notebook.Formatters.Single(own => Serves(own.Type, value.GetType())).Write(value));
    }
}
