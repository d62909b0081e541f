using System.CommandLine;
using System.Text;
using System.Text.Json;
using PLreg.Charts;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

internal sealed class MeansVerb()
    : FittingVerb(
        "means",
        "Print each level's adjusted median, or any quantity's average, and compare them.",
        "trial.csv \"cover ~ soil * water + light\" --by soil --within water --at light=10"
    )
{
    private static readonly (string Name, Adjustment Value)[] Adjustments =
    [
        ("tukey", Adjustment.Tukey),
        ("holm", Adjustment.Holm),
        ("none", Adjustment.Unadjusted),
    ];

    private static readonly (string Name, Pairing? Value)[] Sets =
    [
        ("pairs", Pairing.Pairs),
        ("control", Pairing.Control),
        ("sequential", Pairing.Sequential),
        ("none", Pairing.None),
    ];

    private readonly Option<string[]> by = Repeated("--by", "FACTOR[,FACTOR]", "The factors whose combinations are compared.");
    private readonly Option<string?> of = Text(
        "--of",
        "NAME",
        "Average this of the whole response: mean, median, q0.9, exceed0.7, zero or one."
    );
    private readonly Option<string?> over = Text("--over", "NAME", "What --of averages over: rows (default) or grid.");
    private readonly Option<string?> slope = Text("--slope", "COLUMN", "Average the slope of --of in this column.");
    private readonly Option<string?> contrasts = Text(
        "--contrasts",
        "NAME",
        "What is compared: pairs (default, but not along a curve), control, sequential or none."
    );
    private readonly Option<bool> ratio = Flag("--ratio", "Compare by ratios in place of differences.");
    private readonly Option<string[]> within = Repeated("--within", "FACTOR", "Compare apart in each of its levels.");
    private readonly Option<string[]> at = Repeated(
        "--at",
        "COLUMN=A,B",
        "A covariate's values, such as x=1,2 or x=seq(0, 4, 0.25), or the only levels of a factor to use."
    );
    private readonly Option<string?> adjust = Text(
        "--adjust",
        "NAME",
        "How the contrasts allow for their number: tukey (default), holm or none."
    );
    private readonly Option<string?> part = Text(
        "--part",
        "NAME",
        "Take the means of another part, such as dispersion or zero, or of a nonlinear parameter."
    );
    private readonly Option<string?> plot = Text("--plot", "FILE.svg", "Draw the means with their intervals.");

    protected override IEnumerable<Option> Own =>
        [by, within, at, of, over, slope, contrasts, ratio, adjust, part, Level, plot, AsJson, Model.Covariance, Model.Cluster];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (request, picture) = (ReadRequest(parsed), parsed.GetValue(plot));
        if (picture is not null && !picture.EndsWith(".svg", StringComparison.OrdinalIgnoreCase))
            throw new UsageException($"--plot writes SVG, so its file's name must end in .svg, but is '{picture}'.");

        var means = Announced(Fit(parsed, terminal), terminal).Means(request);
        if (parsed.GetValue(AsJson))
            Json.Print(terminal.Output, json => Write(json, means));
        else
            terminal.Output.WriteLine(means.Summary());
        if (picture is not null)
            Files.WriteAtomically(picture, Svg.Render(Plots.Means(means)) + "\n");
        return Tool.Done;
    }

    private static void Write(Utf8JsonWriter json, AdjustedMeans means)
    {
        json.WriteString("part", means.Part);
        json.WriteString("quantity", means.Quantity);
        json.Texts("by", means.By);
        json.Texts("within", means.Within);
        json.WriteString("adjust", Adjustments.First(choice => choice.Value == means.Adjustment).Name);
        json.Number("level", means.Level);
        json.Table("means", means.MeansTable());
        json.Table("contrasts", means.ContrastTable());
        json.Texts("warnings", means.Notes);
    }

    /// <summary>Splits at each separator that is outside brackets and double quotes, as in cut(x, 3) or (0,5].</summary>
    private static List<string> Split(string text, char separator)
    {
        var (items, item, depth, quoted) = (new List<string>(), new StringBuilder(), 0, false);
        foreach (var c in text)
        {
            quoted ^= c == '"';
            if (!quoted)
                depth = Math.Max(0, depth + (c is '(' or '[' ? 1 : 0) - (c is ')' or ']' ? 1 : 0));
            if (c == separator && depth == 0 && !quoted)
            {
                items.Add(item.ToString());
                item.Clear();
            }
            else
            {
                item.Append(c);
            }
        }

        return [.. items, item.ToString()];
    }

    private static string Unquoted(string item) => item.Trim() is ['"', .. var inner, '"'] ? inner : item.Trim();

    private static string[] Items(Option option, IEnumerable<string>? texts)
    {
        string[] items = [.. (texts ?? []).SelectMany(text => Split(text, ',')).Select(Unquoted)];
        return items.Contains("")
            ? throw new UsageException($"{option.Name} has an empty name or value. Separate them with single commas.")
            : items;
    }

    private MeansRequest ReadRequest(ParseResult parsed)
    {
        var quantity = parsed.GetValue(of) is { } name ? Quantity.Parse(name) : null;
        if (quantity is null && parsed.GetValue(by) is null or [] && parsed.GetValue(slope) is null)
            throw new UsageException("means needs --by FACTOR, or --of for an average over all the rows.");
        if (quantity is null && parsed.GetValue(over) is not null)
            throw new UsageException("--over says what a quantity is averaged over. Add one, such as --of mean.");

        var request = new MeansRequest(Items(by, parsed.GetValue(by)))
        {
            Of = quantity,
            OverGrid = parsed.Choice(over, ("rows", false), ("grid", true)),
            Slope = parsed.GetValue(slope),
            Contrasts = parsed.GetValue(contrasts) is null ? null : parsed.Choice(contrasts, Sets),
            Ratio = parsed.GetValue(ratio),
            Within = Items(within, parsed.GetValue(within)),
            Part = parsed.GetValue(part),
            Adjustment = parsed.Choice(adjust, Adjustments),
            Level = ReadLevel(parsed),
        };
        foreach (var text in parsed.GetValue(at) ?? [])
        {
            if (Split(text, '=') is not [{ Length: > 0 } column, _, ..])
                throw new UsageException($"--at needs COLUMN=A,B, once for each column, but has '{text}'.");
            request = request.At(Unquoted(column), Items(at, [text[(column.Length + 1)..]]));
        }

        return request;
    }
}
