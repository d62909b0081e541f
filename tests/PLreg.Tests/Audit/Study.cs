using System.Collections.Immutable;
using MathNet.Numerics;

namespace PLreg.Tests;

/// <summary>A model with its data, which can be restated in ways that must change no result.</summary>
/// <param name="Settings">The model, but for its formula.</param>
/// <param name="Parts">The formula's parts, of which the first starts with x.</param>
/// <param name="Columns">The rows, with factors as numbers. The column "origin" names each row through any restating.</param>
internal sealed record Study(PowerLogitModel Settings, string[] Parts, ImmutableDictionary<string, double[]> Columns)
{
    /// <summary>The width of a class, and the step of rounding, on the scale from 0 to 1.</summary>
    public const double Step = 0.05;

    private static readonly string[] Groupings = ["site", "visit", "run"];

    /// <summary>What x has been multiplied by.</summary>
    public double UnitOfX { get; init; } = 1;

    /// <summary>Whether the first part's terms are those of a curve's parameter.</summary>
    public bool HasCurve { get; init; }

    /// <summary>Whether only each response's class is known.</summary>
    public bool HasClasses { get; init; }

    public int Rows => Columns["x"].Length;

    public double Width => Settings.Bounds.Upper - Settings.Bounds.Lower;

    /// <summary>What the names of the first part's coefficients begin with.</summary>
    public string Prefix => HasCurve ? "a." : "";

    public PowerLogitModel Model =>
        Settings with
        {
            Formula =
                $"{(HasClasses ? "interval(lower, upper)" : "y")} ~ "
                + string.Join(" | ", [HasCurve ? "a + exp(k * w)" : Parts[0], .. Parts[1..]]),
            Nonlinear = HasCurve ? [("a", -0.5), ("k", 0.5)] : [],
            Parameters = HasCurve ? ["a ~ " + Parts[0]] : [],
            Rounded = Settings.Rounded * Width,
        };

    /// <summary>The column y is kept on the scale from 0 to 1, and x in its first units.</summary>
    public Table Data
    {
        get
        {
            var table = Columns
                .Keys.Except([.. Groupings, "g", "x", "y"])
                .Aggregate(new Table(), (all, name) => all.With(name, Columns[name]));
            double[] classes = [.. Columns["y"].Select(y => Math.Min(Math.Floor(y / Step), 1 / Step - 1))];
            return Groupings
                .Aggregate(table, (all, name) => all.With(name, Columns[name].Select(level => $"{name}{level}")))
                .With("g", Columns["g"].Select(level => $"{"abc"[(int)level]}"))
                .With("x", Columns["x"].Select(x => x * UnitOfX))
                .With("y", Columns["y"].Select(OnBounds))
                .With("lower", classes.Select(number => OnBounds(number * Step)))
                .With("upper", classes.Select(number => OnBounds((number + 1) * Step)));
        }
    }

    /// <summary>
    /// Covariates of few values, in sites of ten rows, and in runs of twenty. The response is drawn later, from the columns
    /// "logit" and "logSigma", which features add their effects to.
    /// </summary>
    public static Study Create(int rows, int seed)
    {
        var random = new Random(seed);
        double[] ByRow(Func<int, double> value) => [.. Enumerable.Range(0, rows).Select(value)];
        double[] Among(int count) => ByRow(_ => 2.0 * random.Next(count) / (count - 1) - 1);
        var (x, w, g) = (Among(4), Among(3), ByRow(row => row % 3));
        Dictionary<string, double[]> columns = new()
        {
            ["x"] = x,
            ["w"] = w,
            ["g"] = g,
            ["v"] = Among(7),
            ["site"] = ByRow(row => row / 10),
            ["visit"] = ByRow(row => row % (rows / 15)),
            ["run"] = ByRow(row => row / 20),
            ["time"] = ByRow(row => row % 20 / 4),
            ["id"] = ByRow(_ => random.Next(rows / 3)),
            ["n"] = ByRow(_ => random.Next(8) is var draw && draw == 0 ? 0 : 1 + draw % 2),
            ["origin"] = ByRow(row => row),
            ["chance"] = ByRow(_ => random.NextDouble()),
            ["rank"] = ByRow(_ => random.NextDouble()),
            ["logit"] = ByRow(row => 0.2 + 0.7 * x[row] + 0.3 * g[row]),
            ["logSigma"] = ByRow(row => 0.2 * w[row] - 0.6),
        };
        return new(new("") { Threads = 1 }, ["x + g", "w"], columns.ToImmutableDictionary());
    }

    public double OnBounds(double y) => y >= 1 ? Settings.Bounds.Upper : Settings.Bounds.Lower + Width * y;

    public double OnUnitScale(double y) => (y - Settings.Bounds.Lower) / Width;

    /// <summary>With a column found anew for each row.</summary>
    public Study With(string name, Func<int, double> value) =>
        this with
        {
            Columns = Columns.SetItem(name, [.. Enumerable.Range(0, Rows).Select(value)]),
        };

    public Study Select(IEnumerable<int> rows)
    {
        int[] chosen = [.. rows];
        return this with
        {
            Columns = Columns.ToImmutableDictionary(
                column => column.Key,
                column => Array.ConvertAll(chosen, row => column.Value[row])
            ),
        };
    }

    /// <summary>With a skewed response, whose tails are heavy enough for ζ to have an estimate.</summary>
    public Study Drawn() =>
        With("y", row =>
            new PowerLogitDistribution(
                Family.StudentT(4),
                SpecialFunctions.Logistic(Columns["logit"][row]),
                Math.Exp(Columns["logSigma"][row]),
                2
            ).InverseCumulativeDistribution(0.002 + 0.996 * Columns["rank"][row])
        );

    /// <summary>The same rows in groups and runs that a fit to this study has not seen.</summary>
    public Study InNewGroups() =>
        Groupings.Aggregate(this, (study, name) => study.With(name, row => Columns[name][row] + 10_000));

    /// <summary>Each row as often as a column says.</summary>
    public Study Repeated(string name) => Select(Columns[name].SelectMany((count, row) => Enumerable.Repeat(row, (int)count)));

    /// <summary>Each row as often as its weight says; without weights, with a weight of 1 instead. Sampling weights are rescaled.</summary>
    public Study WrittenOut() =>
        Settings switch
        {
            { Weights: { } name } => Repeated(name) with { Settings = Settings with { Weights = null } },
            { SamplingWeights: { } name } => With(name, row => 1000 * Columns[name][row]),
            _ => With("once", _ => 1) with { Settings = Settings with { Weights = "once" } },
        };

    public Study Reordered(int seed)
    {
        var order = Enumerable.Range(0, Rows).ToArray();
        new Random(seed).Shuffle(order);
        return Select(order);
    }

    public Study InUnits(Interval bounds, double unitOfX) =>
        this with
        {
            Settings = Settings with { Bounds = bounds },
            UnitOfX = unitOfX,
        };
}
