using MathNet.Numerics.Statistics;
using PLreg.Tests;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>
/// Whether errors and intervals are right, for every result and model of the tests' audit. The truth is a fit to one sample,
/// and the others are drawn from it, with new groups.
/// </summary>
internal static class Audit
{
    private const int Rows = 600;

    public static void Run() => Run(400, 1, Catalogue.Models.Count);

    /// <summary>Runs the models from one number to another, counted from 1.</summary>
    public static void Run(int samples, int first, int last)
    {
        Header(
            $"The mean error over the real spread, and the coverage of 95% intervals, in {samples:N0} samples of {Rows} rows",
            ["No.", "Model", "Result", "Samples", "Ratio", "Coverage", "Fault"]
        );
        foreach (var (index, model) in Catalogue.Models.Index().Take((first - 1)..last))
            Repeat(index + 1, model, samples);
    }

    private static void Repeat(int number, string[] model, int samples)
    {
        var truth = new Outcome(Catalogue.StudyOf(model, Rows, 1));
        var results = Inferences.All.Where(result => result.Needs?.Intersect(model).Any() ?? true).ToArray();

        // A weight counts rows, and each counted row has a response of its own.
        var design = truth.Study.Settings.Weights is null ? truth.Study : truth.Study.WrittenOut().WrittenOut();
        design = design.InNewGroups();
        var found = new Inference?[samples][];
        Parallel.For(0, samples, seed =>
        {
            var drawn = truth.Fit.Simulate(design.Data, 1000 * number + seed);
            var outcome = Attempt(() => new Outcome(design.With("y", row => design.OnUnitScale(drawn[row]))));
            found[seed] = [.. results.Select(result => outcome is null ? null : Attempt<Inference?>(() => result.Read(outcome)))];
        });
        foreach (var (place, result) in results.Index())
            Report(number, model, result.Name, result.Read(truth).Estimate, [.. found.Select(row => row[place]).OfType<Inference>()]);
    }

    /// <summary>A fault lies outside 0.85 to 1.15, or 92% to 98%, by more than two of the simulation's own errors.</summary>
    private static void Report(int number, string[] model, string result, double truth, Inference[] all)
    {
        var kept = all.Where(one => one.Error is { } error && double.IsFinite(error)).ToArray();
        var ratio = kept.Select(one => one.Error).Mean() / kept.Select(one => one.Estimate).StandardDeviation();
        var coverage = kept.Select(one => one.Interval?.Lower <= truth && truth <= one.Interval?.Upper ? 1.0 : 0).Mean();
        var (ofRatio, ofCoverage) = (2 / Math.Sqrt(2.0 * kept.Length), 2 * Math.Sqrt(0.95 * 0.05 / kept.Length));
        var holds = Math.Abs(ratio - 1) <= 0.15 + ofRatio && Math.Abs(coverage - 0.95) <= 0.03 + ofCoverage;
        Row($"{number}", Catalogue.Describe(model), result, $"{kept.Length}", $"{ratio:F2}", $"{100 * coverage:F1}%", holds ? "" : "yes");
    }

    private static T? Attempt<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (PLregException)
        {
            return default;
        }
    }
}
