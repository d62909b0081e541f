namespace PLreg.Cli;

/// <summary>The libraries' remedies as the tool's flags and commands.</summary>
internal static class Flags
{
    public static string Of(Remedy remedy)
    {
        var values = remedy.Values;
        var all = string.Join(',', values);
        string Flag(string name, string value) => values.Count == 0 ? name : $"{name} {value}";
        return remedy.Setting switch
        {
            Setting.Lambda => Flag("--lambda", all),
            Setting.Rounded => Flag("--rounded", all),
            Setting.Bounds => Flag("--bounds", all),
            Setting.OrderedBoundaries => "--boundary ordered",
            Setting.Subset => "--subset",
            Setting.WithoutRows => Flag("--drop", all),
            Setting.Reml => "--reml",
            Setting.MaximumLikelihood => "--estimator ml",
            Setting.ZetaByLikelihood => "--zeta-by likelihood",
            Setting.Nonlinear => Flag("--nonlinear", string.Join(',', values.Chunk(2).Select(pair => string.Join('=', pair)))),
            Setting.Parameter => Flag("--parameter", $"\"{all}\""),
            Setting.Intervals => values.Count == 0 ? "plreg fit --intervals" : $"--intervals {all.ToLowerInvariant()}",
            Setting.Bootstrap => "--bootstrap",
            Setting.Resampling => Flag("--resampling", all.ToLowerInvariant()),
            Setting.HoldOut => Flag("--hold-out", IfNeeded(all)),
            Setting.Population => "--population",
            Setting.GroupEffects => "plreg groups",
            Setting.NestedTest => "plreg test",
            Setting.TermTests => "plreg terms",
            Setting.Means => values.Count == 0 ? "plreg means" : $"--by {ForShell(all)}",
            Setting.MeansWithin => Flag("--within", IfNeeded(Items(values))),
            Setting.MeansAt => values.Count == 0 ? "--at" : $"--at {IfNeeded($"{Items(values.Take(1))}={Items(values.Skip(1))}")}",
            Setting.MeansPart => Flag("--part", all),
            Setting.EstimationError => "--estimation-error",
            Setting.MeansOf => Flag("--of", all),
            Setting.AdjustedDf => "--df adjusted",
            Setting.SamplingWeights => Flag("--sampling-weights", IfNeeded(all)),
            Setting.MeansPairs => "--contrasts pairs",
            Setting.Delimiter => "--delimiter",
            Setting.DecimalMark => Flag("--decimal", all),
            Setting.DateOrder => values.Count < 2
                ? Flag("--dates", all)
                : $"--dates {string.Join(", ", values.SkipLast(1))} or {values[^1]}",
            Setting.NoHeader => "--no-header",
            Setting.Encoding => "--encoding",
            Setting.Skip => "--skip",
            Setting.Sheet => "--sheet",
            Setting.Missing => "--missing",
            Setting.FillShortRows => "--fill-short-rows",
            Setting.RenameDuplicates => "--rename-duplicates",
            _ => remedy.ToString(),
        };
    }

    /// <summary>A list as the options of means read it. A comma within brackets does not separate.</summary>
    private static string Items(IEnumerable<string> items) =>
        string.Join(',', items.Select(item => item.AsSpan().ContainsAny(",=") && !item.AsSpan().ContainsAny("([\"") ? $"\"{item}\"" : item));

    private static string IfNeeded(string text) =>
        text.All(c => char.IsLetterOrDigit(c) || "_-+.,:/=…".Contains(c)) ? text : ForShell(text);

    private static string ForShell(string text) =>
        text.AsSpan().ContainsAny("\"`$\\!") ? Terminal.Quoted(text) : $"\"{text}\"";
}
