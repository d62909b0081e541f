using Deedle;

namespace PLreg;

public partial class FittedModel
{
    /// <summary>The standard deviations and correlations of the random effects, part by part.</summary>
    public IReadOnlyList<RandomParameter> Random =>
        [.. Inner.Random.Select(parameter => new RandomParameter(parameter))];

    /// <summary>The smooths, in the formula's order.</summary>
    public IReadOnlyList<Smooth> Smooths => [.. Inner.Smooths.Select(smooth => new Smooth(smooth))];

    /// <summary>How the latent terms were integrated out; null if the likelihood has no integral.</summary>
    public Integration? Integration =>
        Inner.Integration is null ? null : Bridge.Case<Integration>(Inner.Integration.Value.Tag);

    /// <summary>Each group's predicted effects: part by part, term by term and level by level.</summary>
    public IReadOnlyList<GroupEffect> GroupEffects() =>
        [.. Core.Groups.effects(Inner).OrThrow().Select(effect => new GroupEffect(effect))];

    /// <summary>The same effects, with the columns part, group, level, term, estimate, stdError and influence.</summary>
    public Frame<int, string> GroupFrame() => this.GroupTable().ToFrame();

    /// <summary>
    /// The same model, predicting for groups that it has not seen: over the distribution of the random effects, and not
    /// at each row's own. A table then needs no grouping columns.
    /// </summary>
    public FittedModel Population() => new(Core.Predict.population(Inner).OrThrow());

    /// <summary>What a reader of the predictions for some data should know, such as that some of its groups are new.</summary>
    public IReadOnlyList<string> PredictionNotes(Table data) =>
        [.. Core.Predict.messages(data.Inner, Inner).OrThrow().Select(Wording.Of)];
}
