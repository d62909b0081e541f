using FsCheck;
using FsCheck.Fluent;
using static System.Math;

namespace PLreg.Tests;

/// <summary>Properties P1 to P8 of section 2 of the paper.</summary>
public class PaperProperties
{
    private static readonly Gen<Case> Cases =
        from family in Seeded.Generator
        from median in Seeded.Between(0.1, 0.9)
        from sigma in Seeded.Between(0.2, 1)
        from lambda in Seeded.Between(0.1, 4)
        from p in Seeded.Between(0.1, 0.9)
        from c in Seeded.Between(0.2, 5)
        select new Case(family, median, sigma, lambda, p, c);

    [Fact]
    public void P1_the_cdf_is_the_generators_at_z() =>
        ForAll(c =>
            Near(
                c.GeneratorCdf((PowerLogit(c.Y, c.Lambda) - PowerLogit(c.Median, c.Lambda)) / c.Sigma),
                c.Distribution.CumulativeDistribution(c.Y),
                1e-8
            )
        );

    [Fact]
    public void P2_quantiles_have_a_closed_form() =>
        ForAll(c =>
        {
            var grown = Exp(c.Sigma * Core.SymmetricModule.quantile(c.Family.Generator.Law, c.P));
            Relative(c.Median * Pow(grown / (1 - Pow(c.Median, c.Lambda) * (1 - grown)), 1 / c.Lambda), c.Y, 1e-10);
        });

    [Fact]
    public void P3_mu_is_the_median() => ForAll(c => Near(0.5, c.Distribution.CumulativeDistribution(c.Median), 1e-12));

    [Fact]
    public void P4_sigma_orders_the_quantile_spreads() =>
        ForAll(c =>
        {
            static double Spread(BoundedDistribution distribution, double p) =>
                distribution.InverseCumulativeDistribution(1 - p) - distribution.InverseCumulativeDistribution(p);
            Assert.True(
                Spread((c with { Sigma = c.Sigma * (1 + c.C / 10) }).Distribution, c.P / 2)
                    > Spread(c.Distribution, c.P / 2)
            );
        });

    [Fact]
    public void P5_at_lambda_1_the_complement_is_gjs_and_a_median_of_a_half_is_symmetric() =>
        ForAll(c =>
        {
            var (gjs, central) = (
                (c with { Lambda = 1 }).Distribution,
                PowerLogitDistribution.Gjs(c.Family, 0.5, c.Sigma)
            );
            Near(
                gjs.CumulativeDistribution(c.P),
                PowerLogitDistribution.Gjs(c.Family, 1 - c.Median, c.Sigma).Survival(1 - c.P),
                1e-12
            );
            Near(
                c.GeneratorCdf((PowerLogit(c.P, 1) - PowerLogit(c.Median, 1)) / c.Sigma),
                gjs.CumulativeDistribution(c.P),
                1e-8
            );
            Near(central.Density(c.P), central.Density(1 - c.P), 1e-10);
        });

    [Fact]
    public void P6_y_to_the_lambda_is_gjs() =>
        ForAll(c =>
            Near(
                c.P,
                PowerLogitDistribution
                    .Gjs(c.Family, Pow(c.Median, c.Lambda), c.Sigma)
                    .CumulativeDistribution(Pow(c.Y, c.Lambda)),
                1e-8
            )
        );

    [Fact]
    public void P7_a_power_divides_lambda() =>
        ForAll(c =>
            Relative(Pow(c.Y, c.C), (c with { Median = Pow(c.Median, c.C), Lambda = c.Lambda / c.C }).Y, 1e-10)
        );

    [Fact]
    public void P8_the_limit_at_lambda_0_is_log_log() =>
        ForAll(c =>
        {
            var limit = c.GeneratorCdf((Log(-Log(c.Median)) - Log(-Log(c.P))) / c.Sigma);
            Near(limit, (c with { Lambda = 0 }).Distribution.CumulativeDistribution(c.P), 1e-8);
            Near(limit, (c with { Lambda = 1e-10 }).Distribution.CumulativeDistribution(c.P), 1e-8);
        });

    private static void ForAll(Action<Case> property) => Seeded.ForAll(Cases, 100, property);

    private static double PowerLogit(double y, double lambda) => Log(Pow(y, lambda) / (1 - Pow(y, lambda)));

    private sealed record Case(Family Family, double Median, double Sigma, double Lambda, double P, double C)
    {
        internal PowerLogitDistribution Distribution => new(Family, Median, Sigma, Lambda);

        internal double Y => Distribution.InverseCumulativeDistribution(P);

        /// <summary>By integrating the closed-form density, so that it owes nothing to the core.</summary>
        public double GeneratorCdf(double z)
        {
            var generator = ClosedForm.GeneratorForms.Of(Family)!;
            return 0.5
                + Sign(z)
                    * MathNet.Numerics.Integrate.OnClosedInterval(t => Exp(generator(t).LogDensity), 0, Abs(z), 1e-12);
        }
    }
}
