using PLreg.IO;

namespace PLreg.Tests;

public class KinkedIntegralTests
{
    [Theory]
    [InlineData(1.0)]
    [InlineData(1.4)]
    public void A_kinked_density_is_integrated_as_a_fine_grid_does_it(double zeta)
    {
        var table = TableFile.Read(Samples.Local("reference/pairs.csv")).Select(Enumerable.Range(0, 60));
        var family = Family.PowerExponential(zeta);
        var fit = new PowerLogitModel("y ~ x + (1 | g)") { Family = family, Lambda = 1 }.Fit(table);
        Assert.True(fit.Converged);

        var (y, x, groups) = (table.Numbers("y"), table.Numbers("x"), fit.FigureData.Levels("g").Codes);
        var (theta, sd) = (fit.Coefficients.Select(found => found.Estimate).ToArray(), fit.Random[0].Estimate);
        double Density(int row, double u) =>
            new PowerLogitDistribution(
                family,
                1 / (1 + Math.Exp(-theta[0] - theta[1] * x[row] - sd * u)),
                Math.Exp(theta[2]),
                1
            ).Density(y[row]);
        double Integral(IEnumerable<int> rows) =>
            Enumerable
                .Range(-300, 601)
                .Select(node => 0.02 * node)
                .Sum(u =>
                    rows.Aggregate(
                        0.02 * Math.Exp(-0.5 * u * u) / Math.Sqrt(2 * Math.PI),
                        (product, row) => product * Density(row, u)
                    )
                );
        Near(
            Enumerable.Range(0, y.Length).GroupBy(row => groups[row]).Sum(rows => Math.Log(Integral(rows))),
            fit.LogLikelihood,
            0.005
        );
    }
}
