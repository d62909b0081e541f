using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Series;
using PLreg.Charts;

namespace PLreg.Tests;

public class ChartTests
{
    private static readonly ModelFit Fit = Samples.EngelFit;

    [Fact]
    public void Row_plots_show_the_diagnostics_and_number_the_largest()
    {
        (PlotModel Plot, IReadOnlyList<double> Values)[] plots =
        [
            (Plots.ResidualsByRow(Fit, Residual.Deviance), Fit.Residuals(Residual.Deviance)),
            (Plots.Leverage(Fit), Fit.Leverage()),
            (Plots.MaxDirection(Fit), Fit.Influence().MaxDirection),
            (Plots.TotalInfluence(Fit, new("log(income)")), Fit.Influence(new("log(income)")).Total),
        ];
        foreach (var (plot, values) in plots)
        {
            Assert.Equal(values.Select((value, i) => (i + 1.0, value)), Points(plot));
            Assert.Equal(
                values.Index().OrderByDescending(row => Math.Abs(row.Item)).Take(3).Select(row => $"{row.Index + 1}"),
                plot.Annotations.OfType<TextAnnotation>().Select(label => label.Text)
            );
        }
    }

    [Fact]
    public void Scatter_plots_pair_the_right_quantities()
    {
        Assert.Equal(Fit.LinearPredictor("median").Zip(Fit.Residuals()), Points(Plots.ResidualsByPredictor(Fit)));
        Assert.Equal(Fit.Residuals().Zip(Fit.Weights()), Points(Plots.Weights(Fit)));
        Assert.Equal(Fit.Fitted().Zip(Fit.Responses()), Points(Plots.ObservedAgainstFitted(FSharpInterop.ToCore(Fit))));
        var envelope = Fit.Envelope(Residual.Quantile, new(19));
        var plot = Plots.NormalProbability(envelope);
        Assert.Equal(envelope.Points.Select(point => (point.NormalScore, point.Residual)), Points(plot));
        Assert.Equal(
            (envelope.Points[0].Lower, envelope.Points[^1].Upper),
            (
                plot.Series.OfType<AreaSeries>().Single().Points[0].Y,
                plot.Series.OfType<AreaSeries>().Single().Points2[^1].Y
            )
        );
    }

    [Fact]
    public void Bands_are_the_predicted_quantiles_with_refits_overlaid()
    {
        var plot = Plots.Bands(Fit, "income", [138]);
        var (band, median) = (plot.Series.OfType<AreaSeries>().First(), Line(plot, "Median"));
        var along = new Table().With("income", median.Select(point => point.X));
        Assert.Equal(["income", "foodshare"], plot.Axes.Select(axis => axis.Title));
        Assert.Equal(Fit.PredictMedian(along), median.Select(point => point.Y));
        Assert.Equal(Fit.PredictQuantile(along, 0.95), band.Points2.Select(point => point.Y));
        Assert.Equal(
            Fit.RefitWithout(138).Fit.PredictMedian(along),
            Line(plot, "Without row 138").Select(point => point.Y)
        );
    }

    [Fact]
    public void Distribution_plots_show_each_models_distribution()
    {
        var (model, table) = (new PowerLogitModel("y ~ 1"), Samples.Simulated(235));
        var (fit, beta) = (model.Fit(table), (model with { Family = Family.Beta }).Fit(table));
        var (law, histogram) = (fit.PredictDistribution(table)[0]!, Plots.Histogram(fit, beta));
        Near(1, histogram.Series.OfType<HistogramSeries>().Single().Items.Sum(bar => bar.Area), 1e-12);
        Assert.All(Line(histogram, "PL-normal"), point => Near(law.Density(point.X), point.Y, 1e-12));
        Assert.All(Line(Plots.Cdfs(fit, beta), "beta"), point =>
            Near(beta.PredictDistribution(table.Select([0]))[0]!.CumulativeDistribution(point.X), point.Y, 1e-12)
        );
        var sorted = fit.Responses().Order().ToList();
        Assert.All(Line(Plots.QuantileDiscrepancies(fit), "PL-normal"), point =>
            Near(law.InverseCumulativeDistribution((sorted.IndexOf(point.X) + 0.5) / 235) / point.X - 1, point.Y, 1e-9)
        );
        Assert.All(Line(Plots.Densities([("fitted", law)]), "fitted"), point =>
            Assert.Equal(law.Density(point.X), point.Y)
        );
    }

    [Fact]
    public void Profiles_peak_at_the_estimates()
    {
        var plot = Plots.LambdaProfile(Fit);
        Assert.Equal(new DataPoint(Fit.Lambda!.Value, 0), Line(plot, "Penalized profile").MaxBy(point => point.Y));
        Assert.Equal(Fit.LambdaInterval().Upper, plot.Annotations.OfType<RectangleAnnotation>().Single().MaximumX);
        var chosen = (Fit.Model with { Family = Family.Slash() }).Fit(Samples.Engel);
        Assert.Equal(
            new DataPoint(chosen.Zeta!.Value, chosen.Upsilon!.Value),
            Line(Plots.ZetaCurve(chosen), null).MinBy(point => point.Y)
        );
    }

    [Fact]
    public void Large_data_are_thinned_but_keep_their_extremes()
    {
        var fit = new PowerLogitModel("y ~ x + g | w").Fit(Samples.Simulated(60_000));
        var (shown, residuals) = (
            Points(Plots.ResidualsByRow(fit)).Select(point => point.Y).Order().ToArray(),
            fit.Residuals().Order().ToArray()
        );
        Assert.InRange(shown.Length, 900, 1600);
        Assert.Equal([.. residuals[..20], .. residuals[^20..]], [.. shown[..20], .. shown[^20..]]);
        Assert.InRange(Report.ToHtml(fit, Gallery.Of(fit, new() { Replicates = 4 })).Length, 0, 2_000_000);
    }

    [Theory]
    [InlineData("y ~ 1", "normal", false, "lambda-profile")]
    [InlineData("y ~ x | w", "beta", false, "leverage")]
    [InlineData("y ~ x + g | w | x", "t", true, "zeta-upsilon")]
    public void Every_kind_of_model_has_a_report_that_needs_no_network(
        string formula,
        string family,
        bool inflated,
        string figure
    )
    {
        var fit = new PowerLogitModel(formula) { Family = Family.Parse(family) }.Fit(
            inflated ? Samples.Inflated(150) : Samples.Simulated(150)
        );
        var gallery = Gallery.Of(fit, new() { Replicates = 39 });
        var html = Report.ToHtml(fit, gallery, "plreg fit");
        Assert.Empty(gallery.Notes);
        Assert.Contains($"<figure id=\"{figure}\"><svg", html, StringComparison.Ordinal);
        Assert.All(fit.Coefficients, coefficient =>
            Assert.Contains(
                $"<td>{Core.Layout.digits(5, coefficient.Estimate).Replace('-', '−')}</td>",
                html,
                StringComparison.Ordinal
            )
        );
        Assert.DoesNotMatch("NaN|src=|href=|<script", html);
    }

    [Theory]
    [InlineData("<script>alert(1)</script>", "<script>alert(1)</script>")]
    [InlineData("a_{b}^{c}", "a_{b}^{c}")]
    [InlineData("bell\u0007&\"new\nline", "bell␇&\"new␊line")]
    [InlineData("収入 {0} 😀", "収入 {0} 😀")]
    public void Column_names_and_levels_stay_text(string name, string shown)
    {
        var table = Samples.Simulated(60);
        table = table
            .With(name, table.Numbers("x"))
            .With("g", Enumerable.Range(0, 60).Select(i => i % 2 == 0 ? "!" : name));
        var fit = new PowerLogitModel($"y ~ `{name}` + g").Fit(table);
        Assert.Contains(
            shown,
            XElement.Parse(Svg.Render(Plots.Bands(fit, name))).Descendants().Select(element => element.Value)
        );

        var html = Report.ToHtml(fit, Gallery.Of(fit, new() { Replicates = 4 }), name);
        var body = XElement.Parse(
            html[html.IndexOf("<body>", StringComparison.Ordinal)..html.IndexOf("</html>", StringComparison.Ordinal)]
        );
        Assert.Contains("g" + shown, body.Descendants("th").Select(cell => cell.Value));
        Assert.DoesNotContain(body.Descendants(), element => element.Name.LocalName == "script");
    }

    private static IEnumerable<(double X, double Y)> Points(PlotModel plot) =>
        plot.Series.OfType<ScatterSeries>().Single().Points.Select(point => (point.X, point.Y));

    private static List<DataPoint> Line(PlotModel plot, string? title) =>
        plot.Series.OfType<LineSeries>().Single(series => series.Title == title).Points;
}
