using OxyPlot.Series;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

public class SmoothChartTests
{
    private static readonly ModelFit Fit = new PowerLogitModel("y ~ kind + s(x, by = kind) + s(lon, lat)")
    {
        Family = Family.Beta,
    }.Fit(TableFile.Read(Samples.Local("reference/curves.csv")));

    [Fact]
    public void A_curve_has_its_band_and_the_rows_of_its_level()
    {
        var plot = Plots.Smooth(Fit, Fit.Smooths[0]);
        var (band, line) = (plot.Series.OfType<AreaSeries>().Single(), (LineSeries)plot.Series[^1]);
        var at = Fit.Smooths[0].At([line.Points[50].X])[0];
        Near(at.Estimate, line.Points[50].Y, 1e-12);
        Near(at.Estimate + 1.96 * at.StandardError, band.Points2[50].Y, 1e-4);
        Assert.Equal(
            Fit.FigureData.Levels("kind").Codes.Count(code => code == 0),
            plot.Series.OfType<ScatterSeries>().Single().Points.Count
        );
    }

    [Fact]
    public void The_report_has_every_smooth_and_its_map_needs_no_bitmap()
    {
        var gallery = Gallery.Of(Fit, new() { Replicates = 3 });
        var map = gallery.Figures.Single(figure => figure.Name == "smooth-3-lonlat").Plot;
        Assert.Equal(400, Svg.Render(map).Split("<circle").Length - 2);
        var page = Report.ToHtml(Fit, gallery);
        Assert.Contains("smooth-2-xkindb", page, StringComparison.Ordinal);
        Assert.Contains("Smooths (mean)", page, StringComparison.Ordinal);
        Assert.DoesNotContain("<image", page, StringComparison.Ordinal);
    }
}
