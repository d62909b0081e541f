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

        GroupMarkers(root);
        return root.ToString(SaveOptions.DisableFormatting);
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
            return new(96.0 / 72 * base.MeasureText(latin, "Arial", fontSize, fontWeight).Width, 1.1 * fontSize);
        }
    }
}
