using PLreg.AutoDiff;

namespace PLreg.Tests;

/// <summary>A study's fit, and what its results are asked of.</summary>
internal sealed record Outcome(Study Study, ModelFit Fit)
{
    public Outcome(Study study)
        : this(study, study.Model.Fit(study.Data)) { }

    /// <summary>The fit, or else its saved copy.</summary>
    public FittedModel Model { get; init; } = Fit;

    /// <summary>The model for new groups.</summary>
    public FittedModel Population => Model.Random.Count > 0 ? Model.Population() : Model;

    /// <summary>A limit between two classes, and between two rounded values, is exceeded whether or not the response is rounded.</summary>
    public double Threshold => Study.OnBounds(0.625);

    public Quantity Exceedance => Quantity.Exceedance(Threshold);

    public AdjustedMeans AverageMeans => field ??= Fit.Means(Inferences.ByG(Quantity.Mean));

    /// <summary>Three rows to predict. The last is in a new site, and follows the last time of its run.</summary>
    public Study Asked =>
        Study
            .Select([0, 0, 0])
            .With("x", row => row * 0.8 - 0.8)
            .With("w", row => 0.5 - 0.5 * row)
            .With("v", row => 0.3 * row)
            .With("g", row => row)
            .With("site", row => row < 2 ? row : -1)
            .With("visit", row => row)
            .With("run", _ => 1)
            .With("time", row => 5 * row);

    public Table Row(int row) => Asked.Select([row]).Data;

    /// <summary>A quantity of one of those rows, on the scale from 0 to 1.</summary>
    public Jet OnUnit(ModelParameters parameters, Quantity quantity, int row) =>
        (parameters.Average(quantity, Row(row)) - Study.Settings.Bounds.Lower) / Study.Width;
}
