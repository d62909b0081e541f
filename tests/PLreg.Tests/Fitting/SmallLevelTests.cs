using PLreg.IO;

namespace PLreg.Tests;

public class SmallLevelTests
{
    private static readonly Table Data = Samples
        .Simulated(160)
        .With("f", Enumerable.Range(0, 160).Select(row => $"f{row / 4:00}"))
        .With("lone", Enumerable.Range(0, 160).Select(row => row == 7 ? "f01b" : $"f{row / 8:00}"))
        .With("code", Enumerable.Range(0, 160).Select(row => new[] { "1.1", "1.10", "A", "2" }[row % 4]));

    [Fact]
    public void Robust_errors_that_rest_on_one_cluster_or_one_row_are_called_too_small()
    {
        var clustered = new PowerLogitModel("y ~ x + f") { Lambda = 1, Cluster = "f" }.Fit(Data);
        Says(clustered, "'ff01'", "one cluster");
        Assert.DoesNotContain(clustered.Warnings, note => note.Contains("only 40", StringComparison.Ordinal));
        Says(
            new PowerLogitModel("y ~ x + lone") { Covariance = Covariance.Robust }.Fit(Data),
            "'lonef01b' are",
            "one row"
        );
    }

    [Fact]
    public void A_bootstrap_that_would_lose_levels_says_so()
    {
        var clustered = new PowerLogitModel("y ~ x + f") { Lambda = 1, Cluster = "f" }.Fit(Data);
        Refused(ProblemKind.Unavailable, () => clustered.Bootstrap(new(20, 1)), "one cluster", "Resampling.Parametric");
        var drawn = new PowerLogitModel("y ~ lone") { Lambda = 1 }
            .Fit(Data)
            .Bootstrap(Resampling.Rows, new(40, 1));
        Assert.Contains(drawn.Notes, note => note.Contains("rare level", StringComparison.Ordinal));
    }

    [Fact]
    public void Many_coefficients_get_the_advice_that_mends_their_bias()
    {
        var model = new PowerLogitModel("y ~ x + f") { Lambda = 1 };
        var (plain, restricted) = (model.Fit(Data), (model with { Reml = true }).Fit(Data));
        Says(plain, "14% too small", "Reml = true");
        Assert.Empty(restricted.Warnings);
        Near(0.5 * Math.Log(160.0 / 119), restricted.Coefficients[^1].Estimate - plain.Coefficients[^1].Estimate, 1e-5);
    }

    [Fact]
    public void A_level_of_one_row_is_named_among_many() =>
        Says(new PowerLogitModel("y ~ x + lone | lone") { Lambda = 1 }.Fit(Data), "steps 'dispersion lonef01b'");

    [Fact]
    public void A_refit_that_empties_a_level_says_so() =>
        Refused(
            ProblemKind.Collinear,
            () => new PowerLogitModel("y ~ lone").Fit(Data).RefitWithout(8),
            "no rows left",
            "WithoutRows"
        );

    [Theory]
    [InlineData("y ~ factor(code)")]
    [InlineData("y ~ (1 | code)")]
    public void A_number_that_two_levels_spell_is_refused(string formula)
    {
        var fit = new PowerLogitModel(formula).Fit(Data);
        var saved = ModelFile.FromJson(ModelFile.ToJson(fit));
        Refused(ProblemKind.UnseenLevel, () => saved.PredictMedian(Samples.Csv("code\n1.10")), "'1.1', '1.10'");
        Near(fit.Fitted()[1], saved.PredictMedian(Data.Select([1]))[0], 1e-12);
        Near(fit.Fitted()[3], saved.PredictMedian(Samples.Csv("code\n2"))[0], 1e-12);
    }

    private static void Says(FittedModel fit, params string[] phrases) =>
        Assert.Contains(fit.Warnings, note => phrases.All(phrase => note.Contains(phrase, StringComparison.Ordinal)));
}
