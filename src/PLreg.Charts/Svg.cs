using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using OxyPlot;

namespace PLreg.Charts;

/// <summary>Draws plots as SVG, without native libraries.</summary>
public static partial class Svg
{
    /// <summary>An SVG element that scales with its container. It can be saved as a file or put in a page.</summary>
    public static string Render(PlotModel plot, int width = 520, int height = 360)
    {
        var root = XElement.Parse(
            SvgExporter.ExportToString(plot, width, height, isDocument: false, new Measurer()).TrimStart('\uFEFF')
        );
        root.SetAttributeValue("width", width);
        root.SetAttributeValue("height", height);
        root.SetAttributeValue("viewBox", FormattableString.Invariant($"0 0 {width} {height}"));
        foreach (var text in root.DescendantNodes().OfType<XText>())
            text.Value = text.Value.Replace(PlainText.Joiner, "", StringComparison.Ordinal);

        UnclipLegends(root, plot);

        // Plots in one page share their ids. Naming a clip by its rectangle makes equal names mean equal clips.
        var names = new Dictionary<string, string>();
        foreach (var clip in root.Descendants().Where(element => element.Name.LocalName == "clipPath"))
        {
            var name = "clip-" + string.Join('-', clip.Elements().Attributes().Select(attribute => attribute.Value));
            names[$"url(#{clip.Attribute("id")!.Value})"] = $"url(#{name})";
            clip.SetAttributeValue("id", name);
        }

        foreach (var attribute in root.Descendants().Attributes())
        {
            if (attribute.Name.LocalName is "cx" or "cy" or "points")
            {
                attribute.Value = Decimals()
                    .Replace(attribute.Value, number =>
                        double.Parse(number.Value, CultureInfo.InvariantCulture)
                            .ToString("0.#", CultureInfo.InvariantCulture)
                    );
            }
            else if (names.TryGetValue(attribute.Value, out var renamed))
            {
                attribute.Value = renamed;
            }
        }

        SetBaselines(root);
        GroupMarkers(root);
        return root.ToString(SaveOptions.DisableFormatting);
    }

    /// <summary>
    /// Writes the plot to an SVG file, whole or not at all, replacing any that is there. An extension that names another
    /// format, such as .png, is refused.
    /// </summary>
    public static void Save(PlotModel plot, string path, int width = 520, int height = 360)
    {
        IO.FileExtensions.Require(path, "svg");
        IO.Writing.Write(path, Render(plot, width, height));
    }

    /// <summary>A legend is clipped to its measured size, which would cut its last word in a wider font.</summary>
    private static void UnclipLegends(XElement root, PlotModel plot)
    {
        var corners = plot.Legends.Select(legend => legend.LegendArea.TopLeft).ToArray();
        foreach (var box in root.Descendants(root.Name.Namespace + "clipPath").Elements())
        {
            var (left, top) = ((double)box.Attribute("x")!, (double)box.Attribute("y")!);
            if (corners.Any(corner => corner.DistanceTo(new(left, top)) < 0.01))
                box.SetAttributeValue("width", root.Attribute("width")!.Value);
        }
    }

    /// <summary>Aligns text vertically by its position, since librsvg and others ignore dominant-baseline.</summary>
    private static void SetBaselines(XElement root)
    {
        foreach (var alignment in root.Descendants().Attributes("dominant-baseline").ToArray())
        {
            // In ems. A line is measured as 1.1 high, of which descenders take 0.25, and digits are 0.7 high.
            var drop = alignment.Value switch
            {
                "hanging" => 0.85,
                "middle" => 0.35,
                _ => 0,
            };
            var text = alignment.Parent!;
            if (drop > 0)
                text.SetAttributeValue("y", Math.Round(drop * (double)text.Attribute("font-size")!, 1));
            alignment.Remove();
        }
    }

    /// <summary>Writes the style of a series' markers once, which makes a scatter plot a third of the size.</summary>
    private static void GroupMarkers(XElement root)
    {
        var markers = root.Descendants(root.Name.Namespace + "ellipse")
            .Where(marker => (string?)marker.Attribute("rx") == (string?)marker.Attribute("ry"));
        foreach (
            var series in markers
                .GroupBy(marker => (marker.Parent, Style: (string?)marker.Attribute("style")))
                .ToArray()
        )
        {
            var circles = series.Select(marker => new XElement(
                root.Name.Namespace + "circle",
                marker.Attribute("cx"),
                marker.Attribute("cy"),
                new XAttribute("r", marker.Attribute("rx")!.Value)
            ));
            series
                .First()
                .AddBeforeSelf(
                    new XElement(root.Name.Namespace + "g", new XAttribute("style", series.Key.Style ?? ""), circles)
                );
            series.Remove();
        }
    }

    [GeneratedRegex(@"\d+\.\d+")]
    private static partial Regex Decimals();

    /// <summary>OxyPlot has metrics only for Latin text in a font named exactly; other characters count as wide ones.</summary>
    private sealed class Measurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        /// <summary>Without Arial, Linux usually draws in DejaVu Sans, which is this much wider.</summary>
        private const double WidestFallback = 1.14;

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight)
        {
            var latin = string.Concat(
                text.Replace(PlainText.Joiner, "", StringComparison.Ordinal)
                    .Select(c =>
                        c < 0x7F ? c
                        : c < 0x2E80 ? '+'
                        : '@'
                    )
            );

            // The metrics are in points, and SVG is in pixels.
            var width = 96.0 / 72 * base.MeasureText(latin, "Arial", fontSize, fontWeight).Width;
            return new(WidestFallback * width, 1.1 * fontSize);
        }
    }
}
