using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>Whether hostile fits reach the highest maximum, or say that they may not have.</summary>
internal static class Stress
{
    /// <summary>A smaller gain in log-likelihood changes no conclusion.</summary>
    private const double LeastGain = 1e-3;

    /// <summary>The search was tuned on cases below 3,000, so these are a fair test of it.</summary>
    public static void Run() => Run(Enumerable.Range(10_001, 2_800));

    /// <summary>Takes case numbers, such as 17, and ranges, such as 5001-6000.</summary>
    public static void Run(string[] ranges) =>
        Run(
            ranges
                .Select(range => Array.ConvertAll(range.Split('-'), end => int.Parse(end, null)))
                .SelectMany(ends => Enumerable.Range(ends[0], ends[^1] - ends[0] + 1))
        );

    private static void Run(IEnumerable<int> numbers)
    {
        Outcome[] outcomes = [.. numbers.Select(Try)];
        Header(
            "Hostile fits against random restarts and a dense grid of λ",
            "Link",
            "Dispersion link",
            "Fits",
            "Warned",
            "Beaten with a warning",
            "Beaten silently",
            "Not converged"
        );
        var groups = outcomes.GroupBy(one => (Link: one.Case.Model.Link.Name, one.Case.Model.DispersionLink.Name));
        foreach (var group in groups.OrderBy(group => group.Key))
            Count(group.Key.Link, group.Key.Name, [.. group]);
        Count("all", "all", outcomes);

        var smooth = outcomes.Where(one => !one.Case.HasCusp).ToArray();
        Count("all, without a cusp", "all", smooth);
        var ordinary = smooth.Select(one => Fit(HostileCase.Draw(one.Case.Number, ordinary: true))).ToArray();
        Console.WriteLine(
            $"\nOf {ordinary.Length:N0} ordinary fits of the same families and links, {ordinary.Count(Warns)} warned "
                + $"and {ordinary.Count(fit => fit is not { Converged: true })} did not converge."
        );
    }

    private static void Count(string link, string dispersionLink, Outcome[] outcomes) =>
        Row(
            link,
            dispersionLink,
            $"{outcomes.Length:N0}",
            $"{outcomes.Count(one => one.Warned)}",
            $"{outcomes.Count(one => one.Beaten && one.Warned)}",
            $"{outcomes.Count(one => one.Beaten && !one.Warned)}",
            $"{outcomes.Count(one => !one.Converged)}"
        );

    private static Outcome Try(int number)
    {
        var problem = HostileCase.Draw(number);
        if (Fit(problem) is not { Converged: true } fit)
            return new(problem, Converged: false, Warned: false, Beaten: false);

        var gain = Challenger.Gain(problem, fit);
        var outcome = new Outcome(problem, Converged: true, Warns(fit), gain > LeastGain);
        if (outcome is { Beaten: true, Warned: false })
        {
            var path = PeerComparison.PathOf($"stress-{number}.csv");
            StandardTable.Write(problem.Columns, path);
            Console.WriteLine($"Beaten silently by {gain:F3}: {Path.GetFileName(path)}, {problem}");
        }

        return outcome;
    }

    private static ModelFit? Fit(HostileCase problem)
    {
        try
        {
            return problem.Model.Fit(StandardTable.Of(problem.Columns));
        }
        catch (PLregException refusal) when (refusal.Kind == ProblemKind.NotConverged)
        {
            return null;
        }
    }

    /// <summary>Only a warning about the optimum counts, not one about λ or the errors.</summary>
    private static bool Warns(ModelFit? fit) =>
        fit is not null
        && fit.Inner.State.Warnings.Any(warning => warning.Text.Contains("higher one may exist", StringComparison.Ordinal));

    private sealed record Outcome(HostileCase Case, bool Converged, bool Warned, bool Beaten);
}
