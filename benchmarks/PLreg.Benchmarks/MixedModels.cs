using PLreg.IO;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>Random effects beside glmmTMB and lme4, and how their time grows with the rows.</summary>
internal static class MixedModels
{
    private static readonly string[] Terms =
    [
        "(1 | subject)",
        "(time | subject)",
        "(1 | clinic/subject)",
        "(1 | subject) + (1 | item)",
    ];

    public static void Peers()
    {
        Header(
            "Warm fits of y ~ x + time and a random term, with standard errors",
            "Rows",
            "Term",
            "glmmTMB beta",
            "lme4 Gaussian",
            "Our beta, Laplace",
            "Our PL-t",
            "glmmTMB ÷ our beta",
            "glmmTMB ÷ our PL-t",
            "lme4 ÷ our PL-t",
            "Largest gap in beta estimates"
        );
        foreach (var rows in (int[])[1_000, 20_000])
        {
            var path = GroupedTable.Written(rows);
            var table = TableFile.Read(path);
            foreach (var term in Terms)
            {
                var (beta, powerLogit) = Models(term);
                var ours = Warm(() => Converged(beta, table), () => Converged(powerLogit, table));
                var r = Numbers(Output("Rscript", "benchmarks/peers/mixed.R", path, beta.Formula));
                var gap = beta.Fit(table)
                    .Coefficients.Select(
                        (found, j) => Math.Abs((found.Estimate - r?[j + 2]) / found.StandardError ?? double.NaN)
                    )
                    .Max();
                Row(
                    $"{rows:N0}",
                    Code(term),
                    Time(r?[0]),
                    Time(r?[1]),
                    Time(ours[0]),
                    Time(ours[1]),
                    Ratio(r?[0] / ours[0]),
                    Ratio(r?[0] / ours[1]),
                    Ratio(r?[1] / ours[1]),
                    r is null ? "" : $"{gap:0.0e0} s.e."
                );
            }
        }
    }

    public static void Growth()
    {
        var (small, large) = (
            TableFile.Read(GroupedTable.Written(100_000)),
            TableFile.Read(GroupedTable.Written(1_000_000))
        );
        (small, large) = (WithSteps(small), WithSteps(large));
        Header("Ten times the rows", "Term", "Family", "100,000 rows", "1,000,000 rows", "Ratio");
        foreach (var term in (string[])[Terms[0], "ar1(step)"])
        {
            var (beta, powerLogit) = Models(term);
            foreach (var model in term == Terms[0] ? [beta, powerLogit] : new[] { beta })
            {
                double Typical(Table table, int times) =>
                    Median([.. Enumerable.Range(0, times).Select(_ => Once(() => Converged(model, table)))]);
                var (few, many) = (Typical(small, 7), Typical(large, 3));
                Row(Code(term), $"{model.Family}", Time(few), Time(many), Ratio(many / few));
            }
        }
    }

    private static Table WithSteps(Table table) =>
        table.With("step", Enumerable.Range(0, table.RowCount).Select(row => (double)row));

    private static (PowerLogitModel Beta, PowerLogitModel PowerLogit) Models(string term) =>
        (
            new("y ~ x + time + " + term) { Family = Family.Beta, Integration = Integration.Laplace },
            new("y ~ x + time + " + term) { Family = Family.StudentT(5) }
        );

    private static void Converged(PowerLogitModel model, Table table)
    {
        if (!model.Fit(table).Converged)
            throw new InvalidOperationException($"The {model.Family} fit of {model.Formula} did not converge.");
    }
}
