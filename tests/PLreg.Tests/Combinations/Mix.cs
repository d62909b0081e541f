using FsCheck;
using FsCheck.Fluent;

namespace PLreg.Tests;

/// <summary>A feature that a model may have: its name, and what it does to a study.</summary>
internal sealed record Feature(string Name, Func<Study, Study> Apply);

/// <summary>One feature from each line of <see cref="Choices"/>, on data from a seed.</summary>
internal sealed record Mix(int Seed, Feature[] Features)
{
    private const int Rows = 90;

    private static readonly Feature None = new("", study => study);

    /// <summary>A new feature is a new line, or a new alternative in a line. They are applied in this order.</summary>
    private static readonly Feature[][] Choices =
    [
        [
            None,
            Setting("t", model => model with { Family = Family.StudentT(4) }),
            Setting("GJS", model => model with { Lambda = 1 }),
            Setting("ML", model => model with { Estimator = Estimator.MaximumLikelihood, Link = Link.Probit }),
            Setting("beta", model => model with { Family = Family.Beta }),
        ],
        [None, Term("factor", 0, "g"), Term("switch", 0, "t")],
        [None, Term("offset", 0, "offset(w / 4)"), Term("dispersion offset", 1, "offset(w / 4)")],
        [None, Inflation("zeros", 0.12, 0), Inflation("both bounds", 0.12, 0.12), Inflation("many ones", 0, 0.45)],
        [None, new("bounds apart", study => study.Parts.Length == 3 && study.Data.Numbers("y").Intersect([0, 1]).Count() == 2 ? study with { Parts = [.. study.Parts, "w"] } : study)],
        [None, Setting("weights", model => model with { Weights = "n" })],
        [
            None,
            Setting("robust", model => model with { Covariance = Covariance.Robust }),
            Setting("clusters", model => model with { Cluster = "id" }),
        ],
        [None, new("bounds", study => study.OnBounds(new(0, 100)))],
    ];

    /// <summary>These take the place of the covariances, which random effects refuse.</summary>
    private static readonly Feature[] RandomEffects =
    [
        Term("random intercept", 0, "(1 | site)"),
        Term("crossed", 0, "(1 | site) + (1 | visit)"),
        Term("random dispersion", 1, "(1 | site)"),
        new("random inflation", study => Term("", study.Parts.Length > 2 ? 2 : 0, "(1 | site)").Apply(study)),
        Both(
            Term("random slope", 0, "(w | site)"),
            Setting("Laplace", model => model with { Integration = Integration.Laplace })
        ),
        Both(Term("random intercept", 0, "(1 | site)"), Setting("REML", model => model with { Reml = true })),
    ];

    public static Gen<Mix> Any { get; } = From(Choices);

    /// <summary>For each kind of random effect, the mixes that have it.</summary>
    public static IEnumerable<Gen<Mix>> WithGroups =>
        RandomEffects.Select((effect, kind) =>
            From([
                // Draws that are not used give each kind mixes of its own.
                .. Enumerable.Repeat<Feature[]>([None, None], kind),
                [new("sites", WithSites)],
                .. Choices.Where(line => line.All(feature => feature.Name != "robust")),
                [effect],
            ])
        );

    public Study Study()
    {
        var random = new Random(Seed);
        double[] Whole(int count) => [.. Enumerable.Range(0, Rows).Select(_ => (double)random.Next(count))];
        var data = Samples
            .Simulated(Rows, Seed)
            .With("t", Whole(2))
            .With("n", Whole(4))
            .With("id", Whole(40))
            .With("u", Whole(1000).Select(value => value / 1000))
            .With("origin", Enumerable.Range(0, Rows).Select(row => (double)row));
        return Features.Aggregate(new Study(new(""), ["x", "w"], data), (study, feature) => feature.Apply(study));
    }

    public override string ToString() =>
        $"seed {Seed}: {string.Join(", ", Features.Select(feature => feature.Name).Except([""]))}";

    private static Gen<Mix> From(Feature[][] choices) =>
        from seed in Gen.Choose(1, 10_000)
        from features in Gen.CollectToArray(choices, choice => Gen.Elements(choice))
        select new Mix(seed, features);

    /// <summary>Nine sites and five visits, which shift the response's logit.</summary>
    private static Study WithSites(Study study)
    {
        var rows = Enumerable.Range(0, Rows);
        static double Shift(int row) => 0.5 * Math.Sin(2 * (row / 10)) + 0.2 * Math.Cos(2 * (row % 5));
        var shifted = study.Data.Numbers("y").Select((y, row) => Grouped.Logistic(Grouped.Logit(y) + Shift(row)));
        return study with
        {
            Data = study
                .Data.With("y", shifted)
                .With("site", rows.Select(row => $"s{row / 10}"))
                .With("visit", rows.Select(row => $"v{row % 5}")),
        };
    }

    private static Feature Both(Feature first, Feature second) =>
        new($"{first.Name}, {second.Name}", study => second.Apply(first.Apply(study)));

    private static Feature Setting(string name, Func<PowerLogitModel, PowerLogitModel> change) =>
        new(name, study => study with { Settings = change(study.Settings) });

    private static Feature Term(string name, int part, string term) =>
        new(name, study =>
            study with
            {
                Parts = [.. study.Parts.Select((terms, index) => index == part ? $"{terms} + {term}" : terms)],
            }
        );

    private static Feature Inflation(string name, double zeros, double ones) =>
        new(name, study =>
            study with
            {
                Parts = [.. study.Parts, "x"],
                Data = study.Data.With(
                    "y",
                    study
                        .Data.Numbers("y")
                        .Zip(study.Data.Numbers("u"), (y, u) => u < zeros ? 0
                            : u >= 1 - ones ? 1
                            : y)
                ),
            }
        );
}
