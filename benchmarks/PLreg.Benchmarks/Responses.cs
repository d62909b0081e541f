using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>Intervals, ordered boundaries and nonlinear predictors, each beside the plain fit of the same table.</summary>
internal static class Responses
{
    public static void Run()
    {
        Header("Warm fits ÷ the plain fit", "Family", "Rows", "Plain", "Rounded", "Censored", "Ordered", "Nonlinear");
        Family[] families = [Family.StudentT(5), Family.Normal, Family.Beta];
        foreach (var (family, rows) in families.SelectMany(own => new[] { (own, 1_000), (own, 100_000) }))
        {
            var columns = StandardTable.Columns(rows);

            // The median is linear in x1, and so saturates in this dose.
            var table = StandardTable
                .Of(columns)
                .With("dose", columns[1].Select(x => (1 + x) / (1.2 - x)))
                .With("rounded", columns[0].Select(y => Math.Round(y, 2)))
                .With("lower", columns[0].Select(y => y < 0.35 ? 0 : y))
                .With("upper", columns[0].Select(y => Math.Max(y, 0.35)))
                .With("ends", columns[0].Select(y => y is < 0.25 or > 0.85 ? Math.Round(y) : y));
            var plain = StandardTable.PowerLogit with { Family = family };
            PowerLogitModel Of(string response) => plain with { Formula = response + StandardTable.Formula[1..] };
            PowerLogitModel[] models =
            [
                plain,
                Of("rounded") with { Rounded = 0.01 },
                Of("interval(lower, upper)"),
                Of("ends") with { Boundary = Boundary.Ordered },
                plain with
                {
                    Formula = "y ~ level + top * dose / (half + dose) | x1 + x2",
                    Nonlinear = [("level", 0), ("top", 1), ("half", 3)],
                    Parameters = ["level ~ x2 + x3 + x4 + x5"],
                },
            ];

            if (models.FirstOrDefault(model => !model.Fit(table).Converged) is { } failed)
                throw new InvalidOperationException($"{failed.Formula} did not converge.");
            var times = Warm([.. models.Select(model => (Action)(() => model.Fit(table)))]);
            Row([$"{family}", $"{rows:N0}", Time(times[0]), .. times[1..].Select(time => Ratio(time / times[0]))]);
        }
    }
}
