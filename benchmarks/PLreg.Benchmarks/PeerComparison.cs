using System.Runtime.InteropServices;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>Us beside statsmodels, glmmTMB and numpy, on the same table in the same run.</summary>
internal static class PeerComparison
{
    public const string Folder = "artifacts/benchmarks";

    private const string Statsmodels = "benchmarks/peers/statsmodels_beta.py";

    /// <summary>The path of the tool, published ReadyToRun, as one packed for one platform is.</summary>
    public static readonly Lazy<string> PublishedTool = new(() =>
        Output(
            "dotnet",
            "publish",
            "src/PLreg.Cli",
            "-c",
            "Release",
            "-r",
            RuntimeInformation.RuntimeIdentifier,
            "--self-contained",
            "false",
            "-o",
            $"{Folder}/tool"
        )
            is null
            ? throw new InvalidOperationException("Publishing the tool failed. Run this from the repository's root.")
            : $"{Folder}/tool/PLreg.Cli"
    );

    /// <summary>Debian's packages belong to the system's Python, which need not be the first on the path.</summary>
    public static readonly string Python = Array.Find(["/usr/bin/python3", "python3"], python =>
        Output(python, "-c", "import statsmodels") is not null
    ) ?? "python3";

    public static void Fits()
    {
        Header(
            "Warm fits with standard errors",
            "Rows",
            "statsmodels beta",
            "glmmTMB beta",
            "Our beta",
            "Our PL-t",
            "statsmodels ÷ our beta",
            "statsmodels ÷ our PL-t",
            "Largest gap in beta estimates"
        );
        foreach (var rows in (int[])[100, 1_000, 10_000, 100_000, 1_000_000])
        {
            var (table, path) = Written(rows);

            // The two sides take turns, so that a noisy spell does not fall on one alone.
            var rounds = Enumerable
                .Range(0, rows > 100_000 ? 1 : 3)
                .Select(_ =>
                    (
                        Ours: Warm(() => StandardTable.Beta.Fit(table), () => StandardTable.PowerLogit.Fit(table)),
                        Python: Numbers(Output(Python, Statsmodels, path, "2"))
                    )
                )
                .ToArray();
            double[] ours =
            [
                Median(rounds.Select(round => round.Ours[0])),
                Median(rounds.Select(round => round.Ours[1])),
            ];
            var python = rounds.Select(round => round.Python).OrderBy(found => found?[0]).ElementAt(rounds.Length / 2);
            var r = rows > 100_000 ? null : Numbers(Output("Rscript", "benchmarks/peers/glmmtmb_beta.R", path));
            var gap = new[] { python, r }
                .OfType<double[]>()
                .SelectMany(peer =>
                    StandardTable
                        .Beta.Fit(table)
                        .Coefficients.Select(
                            (coefficient, j) => Math.Abs(coefficient.Estimate - peer[j + 1]) / coefficient.StandardError
                        )
                )
                .Max();
            Row(
                $"{rows:N0}",
                Time(python?[0]),
                rows > 100_000 ? "not run" : Time(r?[0]),
                Time(ours[0]),
                Time(ours[1]),
                Ratio(python?[0] / ours[0]),
                Ratio(python?[0] / ours[1]),
                gap is null ? "" : $"{gap:0.0e0} s.e.{(gap > 0.05 ? " (DISAGREE)" : "")}"
            );
        }
    }

    public static void Tool()
    {
        var tool = PublishedTool.Value;
        Header(
            "From a file to the result, in a new process",
            "Rows",
            "Python script",
            "plreg, beta",
            "plreg, PL-t",
            "Python ÷ beta",
            "Python ÷ PL-t"
        );
        foreach (var rows in (int[])[100, 1_000_000])
        {
            var path = Written(rows).Path;
            void Fit(params string[] family) =>
                _ = Output(tool, ["fit", path, StandardTable.Formula, "--json", "--family", .. family])
                    ?? throw new InvalidOperationException("The fit failed.");
            var present = true;
            var times = Warm(
                () => present &= Output(Python, Statsmodels, path, "0") is not null,
                () => Fit("beta"),
                () => Fit("t", "--zeta", "5")
            );
            var python = present ? times[0] : (double?)null;
            Row(
                $"{rows:N0}",
                Time(python),
                Time(times[1]),
                Time(times[2]),
                Ratio(python / times[1]),
                Ratio(python / times[2])
            );
        }
    }

    public static void CrossProducts()
    {
        var surface = (StandardTable.PowerLogit with { Formula = "y ~ ." }).Surface(
            StandardTable.Of(StandardTable.Columns(100_000, 100))
        );
        double[] parameters = [.. StandardTable.Truth[..6], .. new double[95], -0.7, 2];
        var ours = Warm(() => surface.Evaluate(parameters))[0];
        var numpy = Numbers(Output(Python, "benchmarks/peers/numpy_crossproducts.py", "100000", "101"));
        Header(
            "100 covariates and 100,000 rows, all cores",
            "Our whole pass",
            "numpy Xᵀ(wX)",
            "Its BLAS call alone",
            "Ours ÷ numpy",
            "Ours ÷ BLAS call"
        );
        Row(Time(ours), Time(numpy?[0]), Time(numpy?[1]), Ratio(ours / numpy?[0]), Ratio(ours / numpy?[1]));
    }

    public static string PathOf(string file) => $"{Directory.CreateDirectory(Folder).FullName}/{file}";

    public static (Table Table, string Path) Written(int rows)
    {
        var (columns, path) = (StandardTable.Columns(rows), PathOf($"table-{rows}.csv"));
        StandardTable.Write(columns, path);
        return (StandardTable.Of(columns), path);
    }
}
