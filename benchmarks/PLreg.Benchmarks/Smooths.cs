using PLreg.IO;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>Three smooths, beside mgcv on the same table in the same run.</summary>
internal static class Smooths
{
    private static readonly PowerLogitModel Beta = new("y ~ s(age) + s(x) + s(time)") { Family = Family.Beta };

    public static void Run()
    {
        Header(
            "Warm fits of three smooths",
            "Rows",
            "gam",
            "bam, discrete",
            "Our beta, REML",
            "Our beta, ML",
            "Our PL-t",
            "gam ÷ ours, REML",
            "bam ÷ ours, REML",
            "Largest gap from gam's edf"
        );
        foreach (var rows in (int[])[1_000, 20_000, 100_000, 1_000_000])
        {
            var (path, large) = (GroupedTable.Written(rows), rows > 100_000);
            var table = TableFile.Read(path);
            PowerLogitModel[] models = [Beta with { Reml = true }, Beta, Beta with { Family = Family.StudentT(5) }];
            Action[] fits = [.. models.Select(model => (Action)(() => model.Fit(table)))];
            var ours = large ? Array.ConvertAll(fits, Once) : Warm(fits);
            double[]? Peer(string method) =>
                large ? null : Numbers(Output("Rscript", "benchmarks/peers/mgcv_beta.R", path, method));
            var (gam, bam) = (Peer("gam"), Peer("bam"));
            var gap = gam?[1..].Zip(models[0].Fit(table).Smooths, (edf, smooth) => Math.Abs(edf - smooth.Edf)).Max();
            Row(
                $"{rows:N0}",
                large ? "not run" : Time(gam?[0]),
                large ? "not run" : Time(bam?[0]),
                Time(ours[0]),
                Time(ours[1]),
                Time(ours[2]),
                Ratio(gam?[0] / ours[0]),
                Ratio(bam?[0] / ours[0]),
                $"{gap:F3}"
            );
        }
    }
}
