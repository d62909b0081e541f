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
        var root = XElement.Parse(SvgExporter.ExportToString(plot, width, height, isDocument: false).TrimStart('\uFEFF'));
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
                attribute.Value = Decimals().Replace(attribute.Value, number => double.Parse(number.Value, CultureInfo.InvariantCulture).ToString("0.#", CultureInfo.InvariantCulture));
            else if (names.TryGetValue(attribute.Value, out var renamed))
                attribute.Value = renamed;
        }

        return root.ToString(SaveOptions.DisableFormatting);
    }

    [GeneratedRegex(@"\d+\.\d+")]
    private static partial Regex Decimals();
}
