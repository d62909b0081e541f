namespace PLreg.Tests;

public class PaperFindingsTests
{
    private const string Bats = "percentfat ~ days + sex + factor(year) | days + sex + factor(year)";

    [Fact]
    public void Firm_15_has_the_largest_residual_and_firm_10_the_largest_influence_and_leverage()
    {
        var fit = new PowerLogitModel("firmcost ~ sizelog + indcost") { Family = Family.Slash(2.29) }.Fit(
            Samples.Published("firm")
        );
        Assert.Equal(
            (15, 10, 10),
            (
                Largest(fit.Residuals(Residual.Standardized)),
                Largest(fit.Influence().MaxDirection),
                Largest(fit.Leverage())
            )
        );
    }

    [Fact]
    public void Bat_31_has_the_largest_influence_and_the_reduced_model_stands()
    {
        var bats = Samples.Published("bats");
        var reduced = new PowerLogitModel("percentfat ~ days + factor(year) | sex") { Lambda = 0 }.Fit(bats);
        var ratio = new PowerLogitModel(Bats) { Lambda = 0 }
            .Fit(bats)
            .Test(reduced)
            .LikelihoodRatio;
        Assert.Equal((31, 3), (Largest(reduced.Influence().MaxDirection), ratio.DegreesOfFreedom));
        Near(1.4, ratio.Statistic, 0.05);
        Near(0.71, ratio.PValue, 0.01);
    }

    [Theory]
    [InlineData("employment", "nonagri ~ 1", "t", 1.0, 4.56)]
    [InlineData("employment", "nonagri ~ 1", "pe", 1.0, 1.44)]
    [InlineData("employment", "nonagri ~ 1", "sinh-normal", 1.0, 0.53)]
    [InlineData("employment", "nonagri ~ 1", "t", null, 100)]
    [InlineData("employment", "nonagri ~ 1", "pe", null, 2.69)]
    [InlineData("employment", "nonagri ~ 1", "sinh-normal", null, 0.97)]
    [InlineData("firm", "firmcost ~ sizelog + indcost | sizelog + indcost", "slash", null, 1.88)]
    [InlineData("firm", "firmcost ~ sizelog + indcost", "slash", null, 2.29)]
    [InlineData("bats", Bats, "pe", null, 1.6)]
    [InlineData("bats", Bats, "hyperbolic", null, 5.5)]
    [InlineData("bats", Bats, "sinh-normal", null, 0.52)]
    public void Our_zeta_is_at_least_as_good_as_the_papers(
        string data,
        string formula,
        string family,
        double? lambda,
        double zeta
    )
    {
        double? Upsilon(double? given) =>
            new PowerLogitModel(formula) { Family = Family.Parse(family, given), Lambda = lambda }
                .Fit(Samples.Published(data))
                .Upsilon;
        Assert.InRange(Upsilon(null)!.Value, 0, Upsilon(zeta)!.Value);
    }

    [Fact]
    public void Under_contamination_the_t_fit_moves_less_than_the_normal_one()
    {
        for (var seed = 1; seed <= 5; seed++)
        {
            var random = new Random(seed);
            double[] x = [.. Enumerable.Range(0, 38).Select(_ => random.NextDouble()), 0.8, 1.2];
            double[] y =
            [
                .. x.Select(value =>
                    new PowerLogitDistribution(
                        Family.Normal,
                        1 / (1 + Math.Exp(3.5 * value - 3.5)),
                        Math.Exp(-1.5),
                        0.5,
                        null,
                        random
                    ).Sample()
                ),
            ];
            double Slope(Family family, double[] responses) =>
                new PowerLogitModel("y ~ x") { Family = family }
                    .Fit(new Table().With("y", responses).With("x", x))["median", "x"]
                    .Estimate;
            double Moved(Family family) => Math.Abs(Slope(family, [.. y[..38], 0.9, y.Max()]) - Slope(family, y));
            Assert.True(Moved(Family.StudentT(5)) < Moved(Family.Normal) / 2);
        }
    }

    private static int Largest(IEnumerable<double> values) => 1 + values.Index().MaxBy(row => Math.Abs(row.Item)).Index;
}
