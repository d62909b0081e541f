using Deedle;
using Microsoft.FSharp.Collections;

namespace PLreg;

/// <summary>Each result as a <see cref="ResultTable"/>, from which its text, HTML, CSV, JSON and frame follow.</summary>
public static class ResultTables
{
    /// <summary>The table as a Deedle frame, with rows keyed from 0.</summary>
    public static Frame<int, string> ToFrame(this ResultTable table) =>
        Frames.Create(Enumerable.Range(0, table.RowCount), table);

    /// <summary>The table as it is printed, in one section or several, to lay out as you wish.</summary>
    public static IReadOnlyList<TextTable> ToTextTables(this ResultTable table) =>
        [.. table.Sections.Select(section => new TextTable(section))];

    /// <summary>The coefficients with their intervals, and the fit's warnings.</summary>
    public static ResultTable CoefficientTable(this ParameterIntervals intervals) =>
        Core.ResultTables.coefficients(intervals.Inner).Worded();

    /// <summary>The standard deviations and correlations of the random effects, with their intervals.</summary>
    public static ResultTable RandomTable(this ParameterIntervals intervals) =>
        Core.ResultTables.random(intervals.Inner).Worded();

    /// <summary>The generator's estimated shapes, on their own scale.</summary>
    public static ResultTable ShapeTable(this ParameterIntervals intervals) =>
        Core.ResultTables.shapes(intervals.Inner).Worded();

    /// <summary>The smooths, with their tests.</summary>
    public static ResultTable SmoothTable(this FittedModel model) => Core.ResultTables.smooths(model.Inner).Worded();

    /// <summary>The groups' predicted effects.</summary>
    public static ResultTable GroupTable(this FittedModel model) =>
        Core.ResultTables.groups(Core.Groups.effects(model.Inner).OrThrow()).Worded();

    /// <summary>Every ζ that was tried. It has no rows unless ζ was chosen.</summary>
    public static ResultTable ZetaTable(this FittedModel model) => Core.ResultTables.zetas(model.Inner).Worded();

    /// <summary>The tests of terms.</summary>
    public static ResultTable TestTable(this TermTable terms) => Core.ResultTables.terms(terms.Inner).Worded();

    /// <summary>Makes the tests of <see cref="ModelFit.Test"/>.</summary>
    public static ResultTable TestTable(this ModelFit full, ModelFit reduced) =>
        Core.ResultTables.tests(full.Fit, reduced.Fit).OrThrow().Worded();

    /// <summary>Models side by side, under these labels.</summary>
    public static ResultTable ModelTable(params IEnumerable<(string Label, FittedModel Model)> models) =>
        Core.ResultTables.models(models.Select(row => Tuple.Create(row.Label, row.Model.Inner))).Worded();

    /// <summary>Adjusted means.</summary>
    public static ResultTable MeansTable(this AdjustedMeans means) => Core.ResultTables.means(means.Inner).Worded();

    /// <summary>The contrasts of adjusted means.</summary>
    public static ResultTable ContrastTable(this AdjustedMeans means) =>
        Core.ResultTables.contrasts(means.Inner).Worded();

    /// <summary>Finds the average effects on any quantity, with intervals at a level.</summary>
    public static ResultTable EffectTable(
        this ModelFit fit,
        Quantity quantity,
        double level = 0.95,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Core.ResultTables.effectsOn(quantity.Inner, level, Bridge.Watch(progress, cancellation), fit.Fit).OrThrow().Worded();

    /// <summary>Finds the average effects on the median.</summary>
    public static ResultTable EffectTable(
        this ModelFit fit,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Core.ResultTables.effects(Bridge.Watch(progress, cancellation), fit.Fit).OrThrow().Worded();

    /// <summary>Finds the average effects on the mean.</summary>
    public static ResultTable MeanEffectTable(
        this ModelFit fit,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Core.ResultTables.meanEffects(Bridge.Watch(progress, cancellation), fit.Fit).OrThrow().Worded();

    /// <summary>A comparison of families: by cross-validation if it was made so, and otherwise by AIC and Υ.</summary>
    public static ResultTable ComparisonTable(this IEnumerable<Candidate> candidates)
    {
        Candidate[] all = [.. candidates];
        var table =
            all.Length > 0 && all.All(row => row.Validated is not null)
                ? Core.ResultTables.validatedComparison(all.Select(row => row.Validated!))
                : Core.ResultTables.comparison(all.Select(row => row.Inner));
        return table.Worded();
    }

    /// <summary>A cross-validation's scores.</summary>
    public static ResultTable ScoreTable(this Validation validation) =>
        Core.ResultTables.scores(validation.Inner).Worded();

    /// <summary>Each row that a cross-validation scored.</summary>
    public static ResultTable HeldOutTable(this Validation validation) =>
        Core.ResultTables.heldOut(validation.Inner).Worded();

    /// <summary>The profile of λ.</summary>
    public static ResultTable ProfileTable(this IEnumerable<LambdaPoint> points) =>
        Core.ResultTables.profile(points.Select(point => point.Inner)).Worded();

    /// <summary>How each estimate changes without some rows.</summary>
    public static ResultTable ChangeTable(this Deletion deletion) => Core.ResultTables.changes(deletion.Inner).Worded();

    /// <summary>The intervals of the coefficients, and then of the random effects' parameters.</summary>
    public static ResultTable BootstrapTable(this Bootstrap bootstrap) => bootstrap.Table.Worded();

    /// <summary>The intervals of the random effects' parameters, in detail.</summary>
    public static ResultTable RandomTable(this Bootstrap bootstrap) =>
        Core.ResultTables.randomBootstrap(bootstrap.Random.Select(row => row.Inner)).Worded();

    /// <summary>The ordered residuals with their band.</summary>
    public static ResultTable EnvelopeTable(this Envelope envelope) =>
        Core.Tabulate.withNotes(
                ListModule.OfSeq(envelope.Notes.Select(note => new Note(NoteKind.Uncertainty, note))),
                Core.ResultTables.envelope(envelope.Inner)
            )
            .Worded();

    /// <summary>Each estimate of many fits. A fit that failed has one row.</summary>
    public static ResultTable EstimateTable(this ManyFits many) => Core.ResultTables.estimates(many.Inner).Worded();

    internal static ResultTable Worded(this ResultTable table) => table.In(Wording.ForCore);
}
