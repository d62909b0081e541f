using System.Text;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Data for tests: files, and seeded simulations.</summary>
internal static class Samples
{
    public const string EngelFormula = "foodshare ~ log(income) | log(income)";

    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string EngelPath => Local("reference/engel.csv");

    public static Table Engel { get; } = TableFile.Read(EngelPath);

    public static ModelFit EngelFit { get; } =
        new PowerLogitModel(EngelFormula) { Family = Family.StudentT(5) }.Fit(Engel);

    public static Family[] Generators { get; } =
    [
        Family.Normal,
        Family.StudentT(4),
        Family.Logistic1,
        Family.Logistic2,
        Family.PowerExponential(1.5),
        Family.Slash(1.4),
        Family.Hyperbolic(1.2),
        Family.SinhNormal(0.8),
    ];

    public static Link[] Links { get; } = [Link.Logit, Link.Probit, Link.CLogLog, Link.LogLog, Link.Cauchit];

    public static DispersionLink[] DispersionLinks { get; } =
    [DispersionLink.Log, DispersionLink.Sqrt, DispersionLink.Identity];

    public static string PublishedFolder { get; } =
        Environment.GetEnvironmentVariable("PLREG_REFERENCE") ?? Path.Combine(Root, "..", "shared");

    public static string Local(string name) => Path.Combine(Root, "tests", "PLreg.Tests", "Data", name);

    /// <summary>A file that cannot be shipped with the project. The test is skipped without it.</summary>
    public static string PublishedPath(string name)
    {
        Assert.SkipUnless(
            Directory.Exists(PublishedFolder),
            "The published data are absent: set PLREG_REFERENCE to their folder."
        );
        return Path.Combine(PublishedFolder, name);
    }

    public static Table Published(string name) => TableFile.Read(PublishedPath($"data/{name}.csv"));

    public static Table Csv(string text, ReadOptions? options = null) =>
        TableFile.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), options);

    public static double[] Numbers(this Table table, string name) =>
        [.. ((Core.Cells.Numbers)Core.Lookup.column(table.Inner, name).Cells).values];

    extension(Core.Design design)
    {
        /// <summary>Every column, written out. The intercept is empty.</summary>
        public double[][] Columns => Core.DesignModule.columns(design);
    }

    /// <summary>These rows, by position from 0.</summary>
    public static Table Select(this Table table, IEnumerable<int> rows) =>
        FSharpInterop.FromCore(
            Core.TableModule.ofColumns(
                table.Inner.Columns.Select(column => Core.ColumnModule.select([.. rows], column))
            )
        );

    /// <summary>y with logit μ = 0.4 + x and log σ = −0.7 + 0.4 w, beside a factor g without effect.</summary>
    public static Table Simulated(int rows, int seed = 1, Family? family = null, double lambda = 2)
    {
        var random = new Random(seed);
        double[] Uniform() => [.. Enumerable.Range(0, rows).Select(_ => 2 * random.NextDouble() - 1)];
        var (x, w) = (Uniform(), Uniform());
        var y = x.Zip(w, (a, b) =>
            new PowerLogitDistribution(
                family ?? Family.Normal,
                1 / (1 + Math.Exp(-0.4 - a)),
                Math.Exp(0.4 * b - 0.7),
                lambda,
                null,
                random
            ).Sample()
        );
        return new Table()
            .With("y", y)
            .With("x", x)
            .With("w", w)
            .With("g", Enumerable.Range(0, rows).Select(i => "abc"[i % 3].ToString()));
    }

    /// <summary>The same with about a tenth exact zeros and, where x is high, exact ones.</summary>
    public static Table Inflated(int rows, int seed = 1)
    {
        var (table, random) = (Simulated(rows, seed), new Random(seed + 100));
        return table.With(
            "y",
            table
                .Numbers("y")
                .Zip(table.Numbers("x"), (y, x) => random.NextDouble() is var u && u < 0.1 ? 0
                    : u > 0.88 - 0.08 * x ? 1
                    : y)
        );
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "PLregFunctional.sln"))
            ? folder
            : FindRoot(Directory.GetParent(folder)!.FullName);
}
