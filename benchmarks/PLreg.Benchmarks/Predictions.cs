using PLreg.IO;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>What predicting over the distribution of groups costs, beside predicting without groups.</summary>
internal static class Predictions
{
    private static readonly (string Plain, string Grouped)[] Formulas =
    [
        ("y ~ x + time", "y ~ x + time + (1 | subject)"),
        ("y ~ x + time | age", "y ~ x + time + (time | subject) | age"),
        ("y ~ x + time | age", "y ~ x + time + (1 | subject) | age + (1 | clinic)"),
    ];

    public static void Run()
    {
        Header(
            "Medians and means with their intervals, and two quantiles: plain, and ÷ that for the population",
            ["Model", "Family", "1,000 rows", "÷", "100,000 rows", "÷"]
        );
        var fitted = TableFile.Read(GroupedTable.Written(5_000));
        Table[] tables = [TableFile.Read(GroupedTable.Written(1_000)), TableFile.Read(GroupedTable.Written(100_000))];
        foreach (var (plain, grouped) in Formulas)
        {
            foreach (var family in new[] { Family.Normal, Family.StudentT(5), Family.Beta })
            {
                var model = new PowerLogitModel(plain) { Family = family };
                FittedModel[] models =
                [
                    model.Fit(fitted),
                    (model with { Formula = grouped, Integration = Integration.Laplace }).Fit(fitted).Population(),
                ];
                var times = tables.Select(table =>
                    Warm([.. models.Select<FittedModel, Action>(own => () => own.Predict(table, [0.05, 0.95]))])
                );
                Row([Code(grouped), $"{family}", .. times.SelectMany(both => new[] { Time(both[0]), Ratio(both[1] / both[0]) })]);
            }
        }
    }
}
