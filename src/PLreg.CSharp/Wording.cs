using Microsoft.FSharp.Core;

namespace PLreg;

/// <summary>How the remedies in notes, summaries and exceptions are worded. By default they name this API's members.</summary>
public static class Wording
{
    private static readonly AsyncLocal<Func<Remedy, string>?> Chosen = new();

    /// <summary>
    /// The wording in force, for a program that has its own names for the settings. Like the current culture, it holds
    /// for the code that sets it, and for the tasks and threads which that code starts.
    /// </summary>
    public static Func<Remedy, string> Current
    {
        get => Chosen.Value ?? InCSharp;
        set => Chosen.Value = value;
    }

    internal static FSharpFunc<Remedy, string> ForCore => FuncConvert.FromFunc(Current);

    internal static string Of(Core.Message message) => message.Worded(ForCore);

    internal static Note[] Notes(IEnumerable<Note> notes) => [.. notes.Select(note => note.In(ForCore))];

    internal static string[] Texts(IEnumerable<Note> notes) => [.. notes.Select(note => Of(note.Message))];

    private static string InCSharp(Remedy remedy)
    {
        var values = remedy.Values;
        var (first, all) = (values.Count == 0 ? "" : values[0], string.Join(", ", values));
        string Property(string type, string name, string value) =>
            values.Count == 0 ? $"{type}.{name}" : $"{name} = {value}";
        string OfModel(string name, string value) => Property(nameof(PowerLogitModel), name, value);
        return remedy.Setting switch
        {
            Setting.Lambda => OfModel(nameof(PowerLogitModel.Lambda), first),
            Setting.Rounded => OfModel(nameof(PowerLogitModel.Rounded), first),
            Setting.Bounds => OfModel(nameof(PowerLogitModel.Bounds), $"new({all})"),
            Setting.OrderedBoundaries => "Boundary = Boundary.Ordered",
            Setting.Subset => OfModel(nameof(PowerLogitModel.Subset), Quoted(first)),
            Setting.WithoutRows => OfModel(nameof(PowerLogitModel.WithoutRows), $"[{all}]"),
            Setting.Reml => "Reml = true",
            Setting.MaximumLikelihood => "Estimator = Estimator.MaximumLikelihood",
            Setting.ZetaByLikelihood => "ZetaCriterion = ZetaCriterion.Likelihood",
            Setting.Nonlinear => OfModel(
                nameof(PowerLogitModel.Nonlinear),
                $"[{string.Join(", ", values.Chunk(2).Select(pair => $"({Quoted(pair[0])}, {pair[^1]})"))}]"
            ),
            Setting.Parameter => OfModel(nameof(PowerLogitModel.Parameters), $"[{Quoted(first)}]"),
            Setting.Intervals => values.Count == 0 ? "ModelFit.Intervals" : $"Intervals(IntervalMethod.{first})",
            Setting.Bootstrap => "ModelFit.Bootstrap",
            Setting.Resampling => string.Join('.', values.Prepend(nameof(Resampling))),
            Setting.HoldOut => Property(nameof(Folding), nameof(Folding.HoldOut), Quoted(first)),
            Setting.Population => "FittedModel.Population()",
            Setting.GroupEffects => "FittedModel.GroupEffects()",
            Setting.NestedTest => "ModelFit.Test",
            Setting.TermTests => "ModelFit.TestTerms",
            Setting.Means => values.Count == 0 ? "ModelFit.Means" : $"Means({Quoted(first)})",
            Setting.MeansWithin => Property(nameof(MeansRequest), nameof(MeansRequest.Within), $"[{Quoted(first)}]"),
            Setting.MeansAt => values.Count == 0
                ? "MeansRequest.At"
                : $"At({string.Join(", ", values.Skip(1).Prepend(Quoted(first)))})",
            Setting.MeansPart => Property(nameof(MeansRequest), nameof(MeansRequest.Part), Quoted(first)),
            Setting.EstimationError => "FittedModel.WithEstimationError()",
            Setting.MeansOf => Property(nameof(MeansRequest), nameof(MeansRequest.Of), $"Quantity.{Core.RemedyModule.capitalized(first)}"),
            Setting.AdjustedDf => "Df = DfMethod.Adjusted",
            Setting.SamplingWeights => OfModel(nameof(PowerLogitModel.SamplingWeights), Quoted(first)),
            Setting.MeansPairs => "Contrasts = Pairing.Pairs",

            // Both languages read files with ReadOptions.
            _ => Core.RemedyModule.text(remedy),
        };
    }

    private static string Quoted(string text) => Core.RemedyModule.asString(text);
}
