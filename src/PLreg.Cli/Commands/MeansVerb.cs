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
        "Print each level's adjusted median (for beta, its mean), and compare every pair.",
        "trial.csv \"cover ~ soil * water + light\" --by soil --within water --at light=10"
    )
{
    private static readonly (string Name, Adjustment Value)[] Adjustments =
    [
        ("tukey", Adjustment.Tukey),
        ("holm", Adjustment.Holm),
        ("none", Adjustment.Unadjusted),
    ];

    private readonly Option<string[]> by = new("--by")
    {
        Description = "The factors whose combinations are compared.",
        HelpName = "FACTOR[,FACTOR]",
        Required = true,
    };
    private readonly Option<string[]> within = Repeated("--within", "FACTOR", "Compare apart in each of its levels.");
    private readonly Option<string[]> at = Repeated(
        "--at",
        "COLUMN=A,B",
        "A covariate's values in place of its mean, or the only levels of a factor to use."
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
        [by, within, at, adjust, part, Level, plot, AsJson, Model.Covariance, Model.Cluster];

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
        var request = new MeansRequest(Items(by, parsed.GetValue(by)))
        {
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
