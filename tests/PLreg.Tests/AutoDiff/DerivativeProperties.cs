using FsCheck;
using FsCheck.Fluent;
using PLreg.ClosedForm;

namespace PLreg.Tests;

/// <summary>Automatic derivatives = the paper's closed forms = finite differences.</summary>
public class DerivativeProperties
{
    [Fact]
    public void All_three_agree_on_ordinary_models() =>
        Seeded.ForAll(Cases(Seeded.Between(0.05, 6), Seeded.Between(0.05, 0.95)), 250, c =>
        {
            var verification = c.Verify();
            Assert.True(verification.LargestFromClosedForms <= 1e-9, verification.ToString());

            // Differences cannot follow the power exponential's unbounded curvature next to z = 0.
            Assert.True(
                verification.LargestFromDifferences <= (c.Family.Name == "pe" && c.Family.Zeta < 3 ? 1e-3 : 1e-6),
                verification.ToString()
            );
        });

    [Fact]
    public void They_agree_at_and_near_lambda_0() =>
        Seeded.ForAll(Cases(Gen.Elements(0, 1e-300, 1e-12, 1e-6, 1e-3), Seeded.Between(0.05, 0.95)), 150, c =>
        {
            ClosedFormsAgree(c);
            Assert.True(c.Family.Name == "pe" || c.Verify().LargestFromDifferences <= 1e-6, c.Verify().ToString());
        });

    [Fact]
    public void They_agree_with_y_near_0_and_1_and_so_far_in_the_tails() =>
        Seeded.ForAll(
            Cases(Gen.Elements(0, 0.3, 1, 2), Gen.Elements(1e-12, 1e-5, 0.5, 1 - 1e-5, 1 - 1e-12)),
            150,
            ClosedFormsAgree
        );

    [Fact]
    public void They_agree_for_a_large_lambda() =>
        Seeded.ForAll(Cases(Gen.Elements(20.0, 60), Seeded.Between(0.6, 0.99)), 100, ClosedFormsAgree);

    [Fact]
    public void They_agree_at_exactly_z_0() =>
        Assert.All(
            Samples.Generators.Where(family => family.Name != "pe").Append(Family.PowerExponential(2.5)),
            family =>
            {
                var surface = new PowerLogitModel("y ~ 1") { Family = family }.Surface(
                    new Table().With("y", [0.5, 0.5, 0.3, 0.8])
                );
                Assert.InRange(surface.VerifyDerivatives([0, 0, 1]).LargestFromClosedForms!.Value, 0, 1e-9);
            }
        );

    [Fact]
    public void At_a_cusp_only_the_medians_curvature_is_infinite()
    {
        var surface = new PowerLogitModel("y ~ 1")
        {
            Family = Family.PowerExponential(1.5),
            Link = Link.LogLog,
        }.Surface(new Table().With("y", [Math.Exp(-1), 0.5, 0.3, 0.8]));
        var at = surface.Evaluate([0, 0, 0]);
        Assert.All(at.Score.Concat(at.Information.Cast<double>().Skip(1)), value =>
            Assert.True(double.IsFinite(value))
        );
    }

    [Fact]
    public void The_checker_catches_a_wrong_derivative()
    {
        var fit = new PowerLogitModel(Samples.EngelFormula) { Family = Family.Logistic2 }.Fit(Samples.Engel);
        var (surface, right) = (fit.Surface(), GeneratorForms.Of(Family.Logistic2)!);

        // v in place of v + z v′: the score is still right, and the information is not.
        var wrong = surface.ClosedForm()!.WithGenerator(z => right(z) with { ZvSlope = right(z).Zv / z });
        var found = Verification
            .Of(surface, [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)], wrong)
            .Disagreements.Where(row => row.Witness == "closed form")
            .ToDictionary(row => row.Quantity, row => row.Relative);
        Assert.InRange(found["score"], 0, 1e-9);
        Assert.InRange(found["information"], 0.1, 1);
        Assert.InRange(fit.VerifyDerivatives().LargestFromClosedForms!.Value, 0, 1e-9);
    }

    [Fact]
    public void The_checker_catches_a_wrong_value()
    {
        var (surface, right) = (Samples.EngelFit.Surface(), GeneratorForms.Of(Family.StudentT(5))!);
        foreach (var wrong in new Func<double, double>[] { _ => 12345, _ => double.NaN, value => value + 0.1 })
        {
            var form = surface
                .ClosedForm()!
                .WithGenerator(z => right(z) with { LogDensity = wrong(right(z).LogDensity) });
            Assert.True(Verification.Of(surface, [3, -0.4, -1, 0, 2], form).LargestFromClosedForms > 0.01);
        }
    }

    [Fact]
    public void Closed_forms_have_the_surfaces_value_with_bounds_weights_and_inflation()
    {
        static Surface InPercent(string formula, Table table) =>
            new PowerLogitModel(formula) { Bounds = new(0, 100), Weights = "n" }.Surface(
                table
                    .With("percent", table.Numbers("y").Select(y => 100 * y))
                    .With("n", table.Numbers("w").Select(w => 2 + w))
            );

        var surface = InPercent("percent ~ x", Samples.Simulated(50));
        double[] parameters = [0.4, 1, -0.5, 2];
        Relative(
            surface.Evaluate(parameters).LogLikelihood,
            surface.ClosedForm()!.WithGenerator(GeneratorForms.Of(Family.Normal)!).Evaluate(parameters).LogLikelihood,
            1e-12
        );
        var inflated = InPercent("percent ~ x | 1 | 1", Samples.Inflated(80));
        Assert.InRange(inflated.VerifyDerivatives([.. parameters, -2, -2]).LargestFromClosedForms!.Value, 0, 1e-9);
    }

    [Fact]
    public void Models_without_closed_forms_are_checked_by_differences()
    {
        var verification = new PowerLogitModel("y ~ x | w | x") { Family = Family.Beta }
            .Fit(Samples.Inflated(200))
            .VerifyDerivatives();
        Assert.Null(verification.LargestFromClosedForms);
        Assert.InRange(verification.LargestFromDifferences, 1e-16, 1e-6);
    }

    [Fact]
    public void A_pass_allocates_nothing_for_each_row()
    {
        static long Allocated(int rows)
        {
            var surface = new PowerLogitModel("y ~ x | w") { Family = Family.StudentT(5), Threads = 1 }.Surface(
                Samples.Simulated(1000).Select(Enumerable.Range(0, rows).Select(i => i % 1000))
            );
            long OnePass(int round)
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                surface.Evaluate([0, 1, 0, 0, 2]);
                return GC.GetAllocatedBytesForCurrentThread() - before;
            }

            // One pass records the tape, and another may be the one that compiles it.
            return Enumerable.Range(0, 4).Min(OnePass);
        }

        // Both sizes are cut into the same number of stretches. One object for each block of 128 rows would add 73,000 bytes.
        Assert.True(Allocated(1 << 19) - Allocated(1 << 17) < 20_000);
    }

    private static void ClosedFormsAgree(Case c)
    {
        // Where the sinh-normal's log-density overflows there is nothing to compare.
        if (c.Surface().Evaluate(c.Parameters).LogLikelihood > -1e100)
            Assert.True(c.Verify().LargestFromClosedForms <= 1e-9, c.Verify().ToString());
    }

    /// <summary>A failure shrinks to few rows, the plainest links and round parameters.</summary>
    private static Arbitrary<Case> Cases(Gen<double> lambdas, Gen<double> responses) =>
        Arb.From(
            from family in Seeded.Generator
            from link in Gen.Elements(Samples.Links)
            from dispersionLink in Gen.Elements(Samples.DispersionLinks)
            from count in Gen.Elements(7, 8, 9, 31, 33, 129)
            from rows in (
                from y in responses
                from x in Seeded.Between(-1, 1)
                from w in Seeded.Between(-1, 1)
                from weight in Gen.Elements(1, 1, 2.5)
                select (y, x, w, weight)
            ).ArrayOf(count)
            where rows.DistinctBy(row => row.y).Count() > 1
            from beta in Seeded.Between(-0.7, 0.7).ArrayOf(2)
            from tau0 in Seeded.Between(0.7, 1.3)
            from tau1 in Seeded.Between(-0.3, 0.3)
            from lambda in lambdas
            select new Case(family, link, dispersionLink, rows, [.. beta, tau0, tau1, lambda]),
            Simpler
        );

    private static IEnumerable<Case> Simpler(Case c)
    {
        if (c.Link != Link.Logit || c.DispersionLink != DispersionLink.Log)
        {
            yield return c with
            {
                Link = Link.Logit,
                DispersionLink = DispersionLink.Log,
            };
        }

        if (c.Parameters[..^1].Any(value => value != Math.Round(value)))
        {
            yield return c with
            {
                Parameters = [.. c.Parameters[..^1].Select(value => Math.Round(value)), c.Parameters[^1]],
            };
        }

        foreach (
            var rows in Enumerable
                .Range(0, c.Rows.Length)
                .Select(i => c.Rows[..i].Concat(c.Rows[(i + 1)..]).ToArray())
                .Where(rows => rows.DistinctBy(row => row.Y).Count() > 1)
        )
        {
            yield return c with
            {
                Rows = rows,
            };
        }
    }

    private sealed record Case(
        Family Family,
        Link Link,
        DispersionLink DispersionLink,
        (double Y, double X, double W, double Weight)[] Rows,
        double[] Parameters
    )
    {
        public Surface Surface() =>
            new PowerLogitModel("y ~ x + offset(w / 10) | w")
            {
                Family = Family,
                Link = Link,
                DispersionLink = DispersionLink,
                Weights = "n",
                Threads = 1,
            }.Surface(
                new Table()
                    .With("y", Rows.Select(row => row.Y))
                    .With("x", Rows.Select(row => row.X))
                    .With("w", Rows.Select(row => row.W))
                    .With("n", Rows.Select(row => row.Weight))
            );

        public Verification Verify() => Surface().VerifyDerivatives(Parameters);

        public override string ToString() =>
            $"{Family}, {Link}, {DispersionLink}; (β, τ, λ) = {string.Join(' ', Parameters)}; (y, x, w, weight) = {string.Join(' ', Rows)}";
    }
}
