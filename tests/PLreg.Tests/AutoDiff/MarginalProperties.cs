using FsCheck;
using FsCheck.Fluent;
using PLreg.ClosedForm;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>The marginal likelihood's derivatives = integrals of the paper's closed forms = finite differences.</summary>
public class MarginalProperties
{
    private static readonly Family[] Smooth = [.. Samples.Generators.Where(family => family.Name != "pe")];

    [Theory]
    [InlineData("x + (1 | a) | w", 6)]
    [InlineData("x | w + (1 | a)", 3)]
    [InlineData("x + (x | a) | w", 1)]
    [InlineData("x + (x || a) | w", 1)]
    [InlineData("x + (1 | a) | w + (1 | a)", 1)]
    [InlineData("x | w | x + (1 | a)", 1)]
    public void Quadrature_agrees_with_the_closed_forms_integral(string terms, int count) =>
        Seeded.ForAll(Cases(terms, false, Smooth), count, c => Agree(c, "information", 1e-4, 1e-3));

    [Theory]
    [InlineData("x + (1 | a) + (1 | b) | w", false)]
    [InlineData("x + (x + w | a) | w", false)]
    [InlineData("x + (x | a) | w + (1 | b)", false)]
    [InlineData("x + (1 | a/b) | w | (1 | a) + (1 | b)", false)]
    [InlineData("x + (1 | a) | w + (1 | b)", true)]
    [InlineData("x + ar1(t | a) | w", false)]
    [InlineData("x | w", true)]
    [InlineData("s(x, k = 5) + (1 | a) | w", true)]
    public void Laplaces_method_agrees_with_the_dense_one(string terms, bool reml) =>
        Seeded.ForAll(Cases(terms, reml, Smooth), 4, c => Agree(c, "score", 1e-6, 1e-3));

    [Theory]
    [InlineData("x + (1 | a) | w", 1e-3)]
    [InlineData("x + (1 | a) + (1 | b) | w", 1e-6)]
    public void The_scores_agree_on_a_rounded_kink(string terms, double tolerance) =>
        Seeded.ForAll(Cases(terms, false, [Family.PowerExponential(1.5)]), 2, c =>
        {
            var surface = c.Surface();
            var scores = surface.VerifyDerivatives(c.Parameters(surface)).Disagreements.ToLookup(row => row.Quantity);
            Assert.InRange(scores["marginal score"].Single().Relative, 0, tolerance);
            Assert.InRange(scores["score"].Single().Relative, 0, 1e-3);
        });

    [Theory]
    [InlineData("x + (1 | a) | w")]
    [InlineData("x + (1 | a) + (1 | b) | w")]
    public void The_checker_catches_a_wrong_derivative(string terms)
    {
        var c = new Case(terms, false, Family.Logistic2, Link.Logit, 1.5, 1);
        var (surface, right) = (c.Surface(), GeneratorForms.Of(Family.Logistic2)!);
        var parameters = c.Parameters(surface);
        var (automatic, closed) = (surface.Evaluate(parameters), surface.ClosedForm()!.Evaluate(parameters));
        Near(automatic.LogLikelihood, closed.LogLikelihood, 1e-5);
        Relative(automatic.Information[1, 1], closed.Information[1, 1], 1e-3);

        var wrong = surface.ClosedForm()!.WithGenerator(z => right(z) with { ZvSlope = right(z).Zv / z });
        Assert.InRange(Verification.Of(surface, parameters, wrong).LargestFromClosedForms!.Value, 0.01, 1);
        Refused(ProblemKind.Unavailable, () => wrong.ResponseDerivatives(parameters), "not a sum over rows");
    }

    [Fact]
    public void A_surface_keeps_to_one_mode_where_a_dispersion_could_take_the_place_of_a_shift()
    {
        var table = TableFile.Read(Path.Combine(Samples.Root, "examples", "unemployment.csv"));
        var model = new PowerLogitModel("unemp ~ scale(output) + (scale(output) | state) | (1 | year)")
        {
            Bounds = new(0, 100),
        };
        var fit = model.Fit(table);
        var found = fit.VerifyDerivatives();
        Assert.True(found.LargestFromClosedForms < 1e-6 && found.LargestFromDifferences < 1e-3, found.ToString());

        var estimates = Core.SurfaceModule.estimates(FSharpInterop.ToCore(fit));

        // The fit's own information comes from longer differences, and in other coordinates.
        var information = fit.Surface().Evaluate(estimates).Information;
        var inverse = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfArray(information).Inverse();
        Assert.All(fit.Coefficients.Index(), one =>
            Relative(Math.Sqrt(inverse[one.Index, one.Index]), one.Item.StandardError, 5e-3, one.Item.Term)
        );
        foreach (var step in Enumerable.Range(-2, 5))
        {
            double[] moved = [estimates[0], estimates[1] + 3e-4 * step, .. estimates[2..]];
            Near(fit.LogLikelihood, model.Surface(table).Evaluate(moved).LogLikelihood, 1e-3);
        }
    }

    [Fact]
    public void A_random_slopes_units_do_not_matter()
    {
        var table = Grouped.Of(12, 6, slopes: 0.4, ofB: 0.3);
        var fit = new PowerLogitModel("y ~ x + (x | a) + (1 | b)") { Lambda = 1 }.Fit(
            table.With("x", table.Numbers("x").Select(x => 1e8 * x))
        );
        var found = fit.VerifyDerivatives();
        Assert.True(found.LargestFromClosedForms < 1e-6 && found.LargestFromDifferences < 1e-3, found.ToString());
    }

    [Fact]
    public void A_model_that_is_too_large_for_the_closed_forms_says_so()
    {
        var table = Samples.Simulated(900).With("a", Enumerable.Range(0, 900).Select(i => $"a{i / 2}"));
        var surface = new PowerLogitModel("y ~ (1 | a) + (1 | g)") { Lambda = 1 }.Surface(table);
        var found = surface.VerifyDerivatives([0.4, -0.5, 0.3, 0.2]);
        Assert.Null(found.LargestFromClosedForms);
        Assert.InRange(found.LargestFromDifferences, 0, 1e-3);
        Assert.Contains("453 effects where the limit is 400", string.Concat(found.Notes));
    }

    private static void Agree(Case c, string witnessed, double closedForms, double differences)
    {
        var surface = c.Surface();
        var found = surface.VerifyDerivatives(c.Parameters(surface));
        Assert.Contains("marginal " + witnessed, found.ToString());
        Assert.True(
            found.LargestFromClosedForms <= closedForms && found.LargestFromDifferences <= differences,
            found.ToString()
        );
    }

    private static Gen<Case> Cases(string terms, bool reml, Family[] families) =>
        from family in Gen.Elements(families)
        from link in Gen.Elements(Samples.Links)
        from lambda in Gen.OneOf(Gen.Constant(0.0), Seeded.Between(0.2, 4), Seeded.Between(0.2, 4))
        from seed in Gen.Choose(1, 10_000)
        select new Case(terms, reml, family, link, lambda, seed);

    private sealed record Case(string Terms, bool Reml, Family Family, Link Link, double Lambda, int Seed)
    {
        private const int Rows = 36;

        /// <summary>Always with weights and an offset, and with both bounds if the formula has a part for them.</summary>
        public Surface Surface()
        {
            var (table, rows) = (Samples.Simulated(Rows, Seed), Enumerable.Range(0, Rows));
            var inflated = Terms.Contains("| w |", StringComparison.Ordinal);
            return new PowerLogitModel("y ~ offset(w / 10) + " + Terms)
            {
                Family = Family,
                Link = Link,
                Reml = Reml,
                Weights = "n",
                Threads = 1,
            }.Surface(
                table
                    .With("y", table.Numbers("y").Select((y, i) => inflated && i % 7 < 2 ? i % 7 : y))
                    .With("a", rows.Select(i => $"a{i / 9}"))
                    .With("b", rows.Select(i => $"b{i % 3}"))
                    .With("t", rows.Select(i => Math.Floor(1.3 * (i % 9))))
                    .With("n", rows.Select(i => i % 5 == 0 ? 2.5 : 1))
            );
        }

        public double[] Parameters(Surface surface)
        {
            var random = new Random(Seed);
            return
            [
                .. surface.Terms.Select(term =>
                    term.Part == "skewness" ? Lambda
                    : term.Term.Contains('|') || term.Term.StartsWith("sd(", StringComparison.Ordinal)
                        ? 0.1 + 0.4 * random.NextDouble()
                    : 0.6 * random.NextDouble() - 0.2
                ),
            ];
        }
    }
}
