using PLreg.IO;

namespace PLreg.Tests;

/// <summary>A factor of many levels is stored by its codes. Its results must be those of its indicators, written out.</summary>
public class LargeFactorTests
{
    private const int Levels = 40;

    private static readonly string Indicators = string.Join(" + ", Enumerable.Range(1, Levels - 1).Select(Indicator));

    private static readonly Table Data = WithFactor(Samples.Simulated(1200, family: Family.StudentT(6)), Levels);

    private static readonly Table WithIndicators = Enumerable
        .Range(1, Levels - 1)
        .Aggregate(
            Data,
            (table, level) => table.With(Indicator(level), Data.Numbers("code").Select(code => code == level ? 1.0 : 0))
        );

    public static TheoryData<string, string, string?> Models =>
        new()
        {
            { "y ~ x + LEVELS", "t", null },
            { "y ~ x + LEVELS | LEVELS + w", "normal", "robust" },
            { "y ~ x + LEVELS * year + offset(w / 5) | w", "beta", "id" },
            { "y ~ x + LEVELS + poly(year, 3, raw = TRUE)", "pe", "code" },
            { "mixed ~ x + LEVELS | 1 | LEVELS", "t", "id" },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public void Every_result_is_that_of_the_indicators(string formula, string family, string? errors)
    {
        var model = new PowerLogitModel("")
        {
            Family = Family.Parse(
                family,
                family switch
                {
                    "t" => 6,
                    "pe" => 1.5,
                    _ => null,
                }
            ),
            Weights = "n",
            Covariance = errors is null ? Covariance.Observed : Covariance.Robust,
            Cluster = errors is null or "robust" ? null : errors,
        };
        ModelFit Fit(string text, string levels) =>
            (model with { Formula = text.Replace("LEVELS", levels) }).Fit(WithIndicators);
        var (dense, indexed) = (Fit(formula, $"({Indicators})"), Fit(formula, "level"));
        Assert.NotEmpty(indexed.Fit.Prepared.Sample.Designs[0].ByLevel);
        SameFit(dense, indexed);
        Near(dense.LogLikelihood, indexed.LogLikelihood, 1e-7);
        void Same(Func<ModelFit, IEnumerable<double>> read) =>
            AllNear(read(dense), read(indexed), 1e-5 * read(dense).Where(double.IsFinite).Max(Math.Abs));
        Same(fit => fit.Covariance.Cast<double>());
        Same(fit => fit.Leverage());
        Same(fit => fit.Influence().MaxDirection);
        Same(fit => fit.Influence(new("x")).Total);
        Same(fit => fit.Influence(new(fit.Coefficients[5].Term)).Total);
        Same(fit => fit.Residuals(family == "beta" ? Residual.Quantile : Residual.Standardized));
        Same(fit =>
            fit.PredictMedianInterval(WithIndicators.Select(Enumerable.Range(0, 20))).Select(ends => ends.Lower)
        );
        Same(fit =>
            fit.MarginalEffects().Take(1).SelectMany(effect => new[] { effect.Estimate, effect.StandardError ?? 0 })
        );
        var reduced = formula.Replace("x + ", "");
        Relative(
            dense.Test(Fit(reduced, $"({Indicators})")).Wald!.Statistic,
            indexed.Test(Fit(reduced, "level")).Wald!.Statistic,
            1e-5
        );

        var loaded = ModelFile.FromJson(ModelFile.ToJson(indexed));
        Assert.Equal(indexed.Summary(), loaded.Summary());
        Assert.Equal(indexed.Covariance, loaded.Covariance);
    }

    [Fact]
    public void Two_crossed_factors_equal_one_of_them_written_out()
    {
        var table = WithIndicators.With(
            "other",
            Enumerable.Range(0, Data.RowCount).Select(row => $"o{row * 7919 % 1201 % 90:00}")
        );
        var model = new PowerLogitModel("y ~ x + level + other") { Covariance = Covariance.Robust };
        SameFit((model with { Formula = $"y ~ x + {Indicators} + other" }).Fit(table), model.Fit(table));
    }

    [Fact]
    public void Thousands_of_levels_are_fitted_tested_and_saved_in_blocks()
    {
        const int levels = 3000;
        var table = WithFactor(Samples.Simulated(10 * levels, lambda: 1), levels);
        var model = new PowerLogitModel("y ~ x + level") { Lambda = 1 };
        var fit = model.Fit(table);

        // logit y is normal, so the slope is that of least squares within the levels.
        var rows = table.Numbers("code").Zip(table.Numbers("x"), table.Numbers("y").Select(y => Math.Log(y / (1 - y))));
        var within = rows.GroupBy(row => row.First)
            .SelectMany(level =>
                level.Select(row =>
                    (X: row.Second - level.Average(r => r.Second), Y: row.Third - level.Average(r => r.Third))
                )
            )
            .ToArray();
        var (sxx, sxy, syy) = (
            within.Sum(row => row.X * row.X),
            within.Sum(row => row.X * row.Y),
            within.Sum(row => row.Y * row.Y)
        );
        var variance = (syy - sxy * sxy / sxx) / within.Length;
        Near(sxy / sxx, fit["median", "x"].Estimate, 1e-8);
        Relative(Math.Sqrt(variance / sxx), fit["median", "x"].StandardError, 1e-6);

        // In a normal model, Wald's statistic is n (exp(ratio / n) − 1).
        var tests = fit.Test((model with { Formula = "y ~ x" }).Fit(table));
        Assert.Equal(levels - 1, tests.Wald!.DegreesOfFreedom);
        Relative(
            within.Length * (Math.Exp(tests.LikelihoodRatio.Statistic / within.Length) - 1),
            tests.Wald.Statistic,
            1e-6
        );
        Assert.InRange(ModelFile.ToJson(fit).Length, 1, 400 * levels);
    }

    [Fact]
    public void What_cannot_be_estimated_is_named()
    {
        var codes = Data.Numbers("code");
        ModelFit Fit(string formula, Table table) => new PowerLogitModel(formula).Fit(table);
        var halves = Data.With("h", codes.Select((code, row) => code == 7 || row / Levels % 2 == 0 ? "u" : "v"));
        Refused(ProblemKind.Collinear, () => Fit("y ~ level * h", halves), "'levelL00007:hv' is 0 in every row");
        Refused(ProblemKind.Collinear, () => Fit("y ~ level + code", Data), "'code' is collinear with 'levelL00001'");

        var single = Data.With("level", codes.Select((code, row) => row == 0 ? "alone" : $"L{code}"));
        var fit = Fit("y ~ level | level", single);
        Assert.False(fit.Converged);
        Assert.Contains("had not settled", fit.Warnings[0], StringComparison.Ordinal);
    }

    private static string Indicator(int level) => $"d{level:00}";

    private static Table WithFactor(Table table, int levels)
    {
        var (random, rows) = (new Random(5), Enumerable.Range(0, table.RowCount));
        return table
            .With("code", rows.Select(row => (double)(row % levels)))
            .With("level", rows.Select(row => $"L{row % levels:00000}"))
            .With("year", rows.Select(_ => 2000.0 + random.Next(20)))
            .With("id", rows.Select(_ => (double)random.Next(300)))
            .With("n", rows.Select(_ => 1.0 + random.Next(2)))
            .With("mixed", table.Numbers("y").Select(y => random.NextDouble() < 0.3 ? 0 : y));
    }
}
