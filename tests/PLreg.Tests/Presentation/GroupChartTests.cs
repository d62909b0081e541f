using OxyPlot.Annotations;
using OxyPlot.Series;
using PLreg.Charts;

namespace PLreg.Tests;

public class GroupChartTests
{
    private static Table Grouped(int groups, double spread)
    {
        var source = new Random(groups);
        double Draw() => MathNet.Numerics.Distributions.Normal.Sample(source, 0, 1);
        var effects = Enumerable.Range(0, groups).Select(_ => spread * Draw()).ToArray();
        var x = Enumerable.Range(0, 4 * groups).Select(_ => Draw()).ToArray();
        return new Table()
            .With("x", x)
            .With("g", x.Select((_, i) => $"<g_{{{i / 4}}}"))
            .With("y", [.. x.Select((value, i) => 1 / (1 + Math.Exp(-0.4 * value - effects[i / 4] - 0.3 * Draw())))]);
    }

    private static ModelFit Fit(Table table) => new PowerLogitModel("y ~ x + (1 | g)") { Lambda = 1 }.Fit(table);

    [Fact]
    public void A_factor_that_only_names_groups_gets_no_box_plot()
    {
        var table = Grouped(6, 1);
        var fit = new PowerLogitModel("y ~ gdp + (1 | g)") { Lambda = 1 }.Fit(table.With("gdp", table.Numbers("x")));
        Assert.DoesNotContain(Gallery.Of(fit, new() { Replicates = 19 }).Figures, one => one.Title == "Response by g");
        Assert.Equal(["g"], fit.FigureData.Groupings);
        Assert.Empty(new PowerLogitModel("y ~ (1 | g) | g") { Lambda = 1 }.Fit(table).FigureData.Groupings);
    }

    [Fact]
    public void Few_groups_are_named_in_the_order_of_their_effects()
    {
        var fit = Fit(Grouped(5, 1));
        var (plot, groups) = (Plots.GroupEffects(fit, fit.Random[0]), fit.GroupEffects().OrderBy(one => one.Estimate));
        Assert.Equal(
            groups.Select(one => one.Estimate),
            plot.Series.OfType<ScatterSeries>().Single().Points.Select(point => point.X)
        );
        Assert.Equal(
            groups.First().Estimate - 1.959964 * groups.First().StandardError!.Value,
            plot.Series.OfType<LineSeries>().Single().Points[0].X,
            1e-6
        );
        Assert.Equal(
            groups.Select(one => one.Level),
            System.Xml.Linq.XElement.Parse(Svg.Render(plot))
                .Descendants()
                .Where(element => element.Name.LocalName == "text" && element.Value.StartsWith('<'))
                .Select(element => element.Value)
        );
    }

    [Fact]
    public void Many_groups_are_thinned_and_normal_effects_are_standard()
    {
        var fit = Fit(Grouped(2000, 0.2));
        var drawn = Plots.GroupEffects(fit, fit.Random[0]).Series.OfType<ScatterSeries>().First().Points;
        Assert.InRange(drawn.Count, 120, 140);
        Assert.Equal(fit.GroupEffects().Max(one => one.Estimate), drawn[^1].X);

        var plot = Plots.GroupNormality(fit, fit.Random[0]);
        Assert.All(
            plot.Series.OfType<ScatterSeries>().Single().Points.Where(point => Math.Abs(point.X) < 1.5),
            point => Assert.Equal(point.X, point.Y, 0.1)
        );
        Assert.Equal(3, plot.Annotations.OfType<TextAnnotation>().Count());

        // qnorm(qbeta(0.025, 1, 2000))
        Assert.Equal(-4.2120, plot.Series.OfType<AreaSeries>().Single().Points[0].Y, 1e-3);
    }

    [Fact]
    public void Bands_are_for_the_population_and_the_gallery_says_so()
    {
        var fit = Fit(Grouped(12, 1));
        var gallery = Gallery.Of(fit, new() { Replicates = 3 });
        Assert.Equal(
            ["covariate-1-x", "groups-1-g", "groups-normality-1-g", "histogram"],
            gallery.Figures.Take(4).Select(figure => figure.Name)
        );
        Assert.Contains("population of groups", gallery.Figures[0].Reading);
        var upper = gallery.Figures[0].Plot.Series.OfType<AreaSeries>().First().Points2;
        Assert.Equal(
            fit.Population().PredictQuantile(new Table().With("x", upper.Select(point => point.X)), 0.95),
            upper.Select(point => point.Y)
        );
    }

    [Fact]
    public void A_variance_of_zero_has_a_note_in_place_of_its_plots()
    {
        var table = new Table()
            .With("g", Enumerable.Range(0, 24).Select(i => $"g{i / 4}"))
            .With("y", Enumerable.Range(0, 24).Select(i => 0.2 + 0.1 * (i % 4) + 0.001 * i));
        var fit = new PowerLogitModel("y ~ (1 | g)") { Lambda = 1 }.Fit(table);
        var gallery = Gallery.Of(fit, new() { Replicates = 3 });
        Assert.DoesNotContain(gallery.Figures, figure => figure.Name.StartsWith("groups", StringComparison.Ordinal));
        Assert.Single(gallery.Notes, note => note.Contains("estimated at 0", StringComparison.Ordinal));
    }
}
