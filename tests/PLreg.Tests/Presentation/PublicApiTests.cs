using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;
using PLreg.Charts;

namespace PLreg.Tests;

/// <summary>A user's program can do whatever the tool and the charts do.</summary>
public class PublicApiTests
{
    private static readonly string[] Libraries = ["PLreg.Core", "PLreg.CSharp", "PLreg.IO", "PLreg.Charts"];

    /// <summary>A notebook shows F#'s results too.</summary>
    [Theory]
    [InlineData("PLreg.Cli", "")]
    [InlineData(
        "PLreg.Charts",
        "AdjustedMeans Candidate Fit FittedModel GroupEffect ManyFits NamedFit ParameterIntervals Problem RemedyModule "
            + "Table TermTable ValidatedCandidate Validation"
    )]
    public void The_tool_and_the_charts_use_the_public_CSharp_API_alone(string client, string coreTypes)
    {
        var friends = Libraries
            .SelectMany(library => Assembly.Load(library).GetCustomAttributes<InternalsVisibleToAttribute>())
            .Select(friend => new AssemblyName(friend.AssemblyName).Name)
            .ToArray();
        Assert.Contains("PLreg.Tests", friends);
        Assert.DoesNotContain(client, friends, StringComparer.OrdinalIgnoreCase);

        using var file = new PEReader(File.OpenRead(Assembly.Load(client).Location));
        var metadata = file.GetMetadataReader();
        var used = metadata
            .TypeReferences.Select(metadata.GetTypeReference)
            .Where(type => metadata.GetString(type.Namespace) is "PLreg.Core" or "PLreg.AutoDiff")
            .Select(type => metadata.GetString(type.Name));
        Assert.Equal(coreTypes.Split(' ', StringSplitOptions.RemoveEmptyEntries), used.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void The_summary_and_the_report_show_the_whole_description()
    {
        var fit = new PowerLogitModel("y ~ x + g | w | x").Fit(Samples.Inflated(150));
        var description = fit.Describe();
        var (summary, html) = (fit.Summary(), Report.ToHtml(fit, Gallery.Of(fit, new() { Replicates = 4 })));
        var page = System.Net.WebUtility.HtmlDecode(html);
        string[] pieces =
        [
            description.Title,
            .. description.Facts.Concat(description.Statistics).SelectMany(pair => new[] { pair.Label, pair.Text }),
            .. description.Tables.SelectMany(table => table.Rows.SelectMany(row => row).Append(table.Caption)),
            .. description.Notes,
        ];
        Assert.Equal(fit.Coefficients.Count, description.Tables.Sum(table => table.Rows.Count));
        Assert.All(pieces, piece => Assert.Contains(piece, summary, StringComparison.Ordinal));
        Assert.All([.. pieces, description.InWords, .. description.Equations], piece =>
            Assert.Contains(piece.Replace('−', '-'), page.Replace('−', '-'), StringComparison.Ordinal)
        );
        Assert.Equal(ProblemKind.BadArgument, Assert.Throws<PLregException>(() => fit.Describe(95)).Kind);
    }

    [Fact]
    public void Typical_values_count_a_row_as_often_as_its_weight()
    {
        var table = Samples.Simulated(60).With("g", Enumerable.Range(0, 60).Select(i => i % 3 == 0 ? "rare" : "usual"));
        int[] counts = [.. table.Numbers("w").Select((w, i) => (i % 3 == 0 ? 4 : 1) * (w > 0.5 ? 3 : 1))];
        var model = new PowerLogitModel("y ~ x + w + g") { Lambda = 1 };
        var repeated = table.Select([.. counts.SelectMany((count, row) => Enumerable.Repeat(row, count))]);
        static (double W, string G) Typical(ModelFit fit)
        {
            var row = fit.FigureData.Along("x", [0]).ToFrame();
            return (row.GetColumn<double>("w").GetAt(0), row.GetColumn<string>("g").GetAt(0));
        }

        var (weighted, plain) = (
            Typical((model with { Weights = "n" }).Fit(table.With("n", counts))),
            Typical(model.Fit(table))
        );
        Assert.Equal(Typical(model.Fit(repeated)), weighted);
        Assert.Equal(("rare", "usual"), (weighted.G, plain.G));
        Assert.True(weighted.W > plain.W);
    }

    [Fact]
    public void The_tool_writes_numbers_as_the_summary_does()
    {
        double[] values = [0, 1e-20, 3.2e-5, 1e-4, -0.5, 9.99996, 12345.6, -1e9, double.NaN, double.NegativeInfinity];
        Assert.All(values, value =>
            Assert.Equal(
                (Core.Layout.digits(4, value), Core.Layout.pValue(value)),
                (Cli.Format.Digits(value), Cli.Format.PValue(value))
            )
        );
    }
}
