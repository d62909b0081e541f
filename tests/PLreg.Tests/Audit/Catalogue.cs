using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>A feature that a model may have: its name, and what it does to a study.</summary>
internal sealed record Feature(string Name, Func<Study, Study> Apply);

/// <summary>Features that a fit refuses together, and a phrase of the reason.</summary>
internal sealed record Conflict(string These, string Those, string[] Features, string[] Others, string Phrase);

/// <summary>The kinds of model on which every result is audited. A new feature is tested by being listed here.</summary>
internal static class Catalogue
{
    public static readonly string[] Groups =
    ["random intercept", "random slope", "crossed", "random dispersion", "ar1", "REML"];

    public static readonly string[] Latent = [.. Groups, "smooth"];

    private static readonly Likelihood Kumaraswamy = new("kumaraswamy", ["median", "shape"], (y, eta) =>
    {
        var (logY, a) = (Jet.Log(y), Jet.Exp(eta[1]));
        var b = Math.Log(0.5) / Jet.Log1mExp(-a * Jet.Log1pExp(-eta[0]));
        return eta[1] + Jet.Log(b) + (a - 1) * logY + (b - 1) * Jet.Log1mExp(a * logY);
    })
    {
        Link = Link.Logit,
        Cdf = (y, eta) =>
        {
            double LogRest(double value) => SpecialFunctions.Log1p(-Math.Pow(value, Math.Exp(eta[1])));
            return 1 - Math.Pow(0.5, LogRest(y) / LogRest(SpecialFunctions.Logistic(eta[0])));
        },
    };

    /// <summary>The features of a line exclude each other, and a model without any of them has the first.</summary>
    private static readonly Feature[][] Lines =
    [
        [
            Law(Family.Normal),
            Law(Family.StudentT(5)),
            Law(Family.Logistic1),
            Law(Family.Logistic2),
            Law(Family.PowerExponential(1.5)),
            Law(Family.Slash(2)),
            Law(Family.Hyperbolic(2)),
            Law(Family.SinhNormal(0.5)),
            Law(Family.Beta),
            Setting("fixed λ", model => model with { Lambda = 1 }),
            Setting("estimated ζ", model => model with { Family = Family.StudentT().WithZetaEstimated(), Lambda = 2 }),
            Setting("own likelihood", model => model with { Family = Family.FromLikelihood(Kumaraswamy) }),
        ],
        [
            Plain("no latent term"),
            Effects("random intercept", 0, "(1 | site)", ("site", "logit", 0.5)),
            Both(
                Effects("random slope", 0, "(w | site)", ("site", "logit", 0.5), ("site", "w", 0.5)),
                Setting("", model => model with { Integration = Integration.Laplace })
            ),
            Effects("crossed", 0, "(1 | site) + (1 | visit)", ("site", "logit", 0.5), ("visit", "logit", 0.4)),
            Effects("random dispersion", 1, "(1 | site)", ("site", "logSigma", 0.5)),
            Both(Term("ar1", 0, "ar1(time | run)"), new("", WithSeries)),
            Both(Term("smooth", 0, "s(v, k = 5)"), Shift((study, row) => 0.6 * Math.Sin(3 * study.Columns["v"][row]))),
            Both(
                Effects("REML", 0, "(1 | site)", ("site", "logit", 0.5)),
                Setting("", model => model with { Reml = true })
            ),
        ],
        [
            Plain("linear"),
            Both(
                new("curve", study => study with { HasCurve = true }),
                Shift((study, row) => Math.Exp(0.6 * study.Columns["w"][row]) - 1.2)
            ),
        ],
        [Plain("no offset"), Both(Term("offset", 0, "offset(w / 4)"), Term("", 1, "offset(w / 8)"))],
        [
            Response("exact", (_, y, _) => y),
            Both(Response("zeros", (_, y, chance) => chance < 0.12 ? 0 : y), Inflated("x")),
            Both(Response("zeros and ones", (_, y, chance) => chance < 0.12 ? 0 : chance > 0.9 ? 1 : y), Inflated("1", "x")),
            Both(
                Response("ordered", (logit, y, chance) =>
                    SpecialFunctions.Logit(chance) + logit is var side && side < -2.2 ? 0 : side > 3.2 ? 1 : y),
                Setting("", model => model with { Boundary = Boundary.Ordered })
            ),
            Both(
                Response("rounded", (_, y, _) => Study.Step * Math.Round(y / Study.Step)),
                Setting("", model => model with { Rounded = Study.Step })
            ),
            Both(Response("intervals", (_, y, _) => y), new("", study => study with { HasClasses = true })),
        ],
        [Plain("logit"), Setting("probit", model => model with { Link = Link.Probit })],
        [Plain("unweighted"), Setting("weights", model => model with { Weights = "n" }), Setting("sampling weights", model => model with { SamplingWeights = "n" })],
        [Plain("usual df"), Setting("adjusted df", model => model with { Df = DfMethod.Adjusted })],
        [
            Plain("observed"),
            Setting("robust", model => model with { Covariance = Covariance.Robust }),
            Setting("clusters", model => model with { Cluster = "id" }),
        ],
        [Plain("0 to 1"), new("bounds", study => study.InUnits(new(0, 100), 1))],
    ];

    /// <summary>The table "What does not combine" in docs/which-model.md has these rows.</summary>
    public static IReadOnlyList<Conflict> Conflicts { get; } =
    [
        new("`--cluster`, `--covariance robust`, `--sampling-weights`", "Random effects, smooths, series or `--reml`", ["robust", "clusters", "sampling weights"], Latent, "robust"),
        new("Rounding or intervals", "`--zeta estimate`, estimated shapes, or a likelihood of your own", ["rounded", "intervals"], ["estimated ζ", "own likelihood"], "interval"),
        new("`--reml`", "`--nonlinear`", ["REML"], ["curve"], "REML"),
        new("`--link`", "A likelihood of your own, which has its own links", ["probit"], ["own likelihood"], "link"),
    ];

    public static IEnumerable<string> Features => Lines.SelectMany(line => line.Select(feature => feature.Name));

    /// <summary>Each feature by itself, and then mixes in which every two that can combine meet.</summary>
    public static IReadOnlyList<string[]> Models { get; } =
    [[], .. Lines.SelectMany(line => line.Skip(1).Select(feature => new[] { feature.Name })), .. Mixes()];

    /// <summary>Every pair of features that are not the first of their lines, and that can combine.</summary>
    public static IEnumerable<(string, string)> Pairs =>
        from line in Lines.Index()
        from later in Lines.Skip(line.Index + 1)
        from first in line.Item.Skip(1)
        from second in later.Skip(1)
        where Combine([first.Name, second.Name])
        select (first.Name, second.Name);

    public static string Describe(string[] model) => model.Length == 0 ? "plain" : string.Join(", ", model);

    public static Study StudyOf(string[] model, int rows, int seed) =>
        Lines.Aggregate(Study.Create(rows, seed), (study, line) =>
            (Array.Find(line, feature => model.Contains(feature.Name)) ?? line[0]).Apply(study)
        );

    private static bool Combine(string[] model) =>
        !Conflicts.Any(conflict => conflict.Features.Intersect(model).Any() && conflict.Others.Intersect(model).Any());

    /// <summary>Each starts from a pair that has not met, and takes from every other line the feature that adds most such pairs.</summary>
    private static IEnumerable<string[]> Mixes()
    {
        var unmet = Pairs.ToList();
        while (unmet.Count > 0)
        {
            string[] mix = [unmet[0].Item1, unmet[0].Item2];
            int Meeting(string[] model) => unmet.Count(pair => model.Contains(pair.Item1) && model.Contains(pair.Item2));
            foreach (var line in Lines.Where(line => !line.Any(feature => mix.Contains(feature.Name))))
                mix = line.Skip(1).Select(string[] (feature) => [.. mix, feature.Name]).Prepend(mix).Where(Combine).MaxBy(Meeting)!;
            unmet.RemoveAll(pair => mix.Contains(pair.Item1) && mix.Contains(pair.Item2));
            yield return mix;
        }
    }

    private static Feature Plain(string name) => new(name, study => study);

    private static Feature Law(Family family) => Setting(family.Name, model => model with { Family = family });

    private static Feature Both(Feature first, Feature second) => new(first.Name, study => second.Apply(first.Apply(study)));

    private static Feature Setting(string name, Func<PowerLogitModel, PowerLogitModel> change) =>
        new(name, study => study with { Settings = change(study.Settings) });

    private static Feature Term(string name, int part, string term) =>
        new(name, study => study with { Parts = [.. study.Parts.Select((terms, index) => index == part ? $"{terms} + {term}" : terms)] });

    private static Feature Inflated(params string[] parts) => new("", study => study with { Parts = [.. study.Parts, .. parts] });

    private static Feature Shift(Func<Study, int, double> shift) =>
        new("", study => study.With("logit", row => study.Columns["logit"][row] + shift(study, row)));

    /// <summary>Draws the response, and records it from its logit, its value and a uniform chance.</summary>
    private static Feature Response(string name, Func<double, double, double, double> record) =>
        new(name, study =>
        {
            var (drawn, columns) = (study.Drawn().Columns["y"], study.Columns);
            return study.With("y", row => record(columns["logit"][row], drawn[row], columns["chance"][row]));
        });

    /// <summary>Each effect moves "logit" or "logSigma", or else is the logit's slope in the column that it names.</summary>
    private static Feature Effects(string name, int part, string term, params (string Group, string Of, double Sd)[] effects) =>
        new(name, study =>
            effects.Index().Aggregate(Term(name, part, term).Apply(study), (all, effect) =>
            {
                var ((group, of, sd), columns) = (effect.Item, all.Columns);
                double[] drawn = [.. Normal.Samples(new Random(effect.Index + 1), 0, sd).Take(all.Rows)];
                var (moved, times) = of.StartsWith("log", StringComparison.Ordinal) ? (of, null) : ("logit", columns[of]);
                return all.With(moved, row => columns[moved][row] + drawn[(int)columns[group][row]] * (times?[row] ?? 1));
            })
        );

    /// <summary>Each time has four rows, which tell the series from the noise.</summary>
    private static Study WithSeries(Study study)
    {
        var (random, states) = (new Random(1), new double[study.Rows / 4]);
        for (var level = 0; level < states.Length; level++)
            states[level] = level % 5 == 0 ? Normal.Sample(random, 0, 0.6) : Normal.Sample(random, 0.6 * states[level - 1], 0.48);
        return Shift((_, row) => states[row / 4]).Apply(study);
    }
}
