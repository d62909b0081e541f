using Deedle;

namespace PLreg;

// A frame keyed by int converts to a table, so the model's own methods take it, and give arrays for these series.
public static partial class KeyedFrames
{
    /// <inheritdoc cref="FittedModel.Predict"/>
    public static Frame<TKey, string> Predict<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        IEnumerable<double>? quantiles = null,
        double level = 0.95
    ) => model.Predict(Table.FromFrame(data), quantiles, level).IndexRowsWith(data.RowKeys);

    /// <inheritdoc cref="FittedModel.PredictQuantiles"/>
    public static Frame<TKey, string> PredictQuantiles<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        params double[] probabilities
    ) => model.PredictQuantiles(Table.FromFrame(data), probabilities).IndexRowsWith(data.RowKeys);

    /// <inheritdoc cref="FittedModel.PredictQuantile"/>
    public static Series<TKey, double> PredictQuantile<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        double probability
    ) => new(data.RowKeys, model.PredictQuantile(Table.FromFrame(data), probability));

    /// <inheritdoc cref="FittedModel.PredictMedian"/>
    public static Series<TKey, double> PredictMedian<TKey>(this FittedModel model, Frame<TKey, string> data) =>
        new(data.RowKeys, model.PredictMedian(Table.FromFrame(data)));

    /// <inheritdoc cref="FittedModel.PredictMedianInterval"/>
    public static Series<TKey, Interval> PredictMedianInterval<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        double level = 0.95
    ) =>
        Keyed(data, model.PredictMedianInterval(Table.FromFrame(data), level));

    /// <inheritdoc cref="FittedModel.PredictMeanInterval"/>
    public static Series<TKey, Interval> PredictMeanInterval<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        double level = 0.95
    ) => Keyed(data, model.PredictMeanInterval(Table.FromFrame(data), level));

    /// <inheritdoc cref="FittedModel.PredictMean"/>
    public static Series<TKey, double> PredictMean<TKey>(this FittedModel model, Frame<TKey, string> data) =>
        new(data.RowKeys, model.PredictMean(Table.FromFrame(data)));

    /// <inheritdoc cref="FittedModel.PredictSigma"/>
    public static Series<TKey, double> PredictSigma<TKey>(this FittedModel model, Frame<TKey, string> data) =>
        new(data.RowKeys, model.PredictSigma(Table.FromFrame(data)));

    /// <inheritdoc cref="FittedModel.PredictLinearPredictor"/>
    public static Series<TKey, double> PredictLinearPredictor<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        string part
    ) => new(data.RowKeys, model.PredictLinearPredictor(Table.FromFrame(data), part));

    /// <inheritdoc cref="FittedModel.PredictExceedance"/>
    public static Series<TKey, double> PredictExceedance<TKey>(
        this FittedModel model,
        Frame<TKey, string> data,
        double value
    ) => new(data.RowKeys, model.PredictExceedance(Table.FromFrame(data), value));

    /// <inheritdoc cref="FittedModel.PredictDistribution"/>
    public static Series<TKey, BoundedDistribution?> PredictDistribution<TKey>(
        this FittedModel model,
        Frame<TKey, string> data
    ) => new(data.RowKeys, model.PredictDistribution(Table.FromFrame(data)));

    /// <inheritdoc cref="FittedModel.Simulate"/>
    public static Series<TKey, double> Simulate<TKey>(this FittedModel model, Frame<TKey, string> data, int seed) =>
        new(data.RowKeys, model.Simulate(Table.FromFrame(data), seed));

    /// <inheritdoc cref="FittedModel.PredictionNotes"/>
    public static IReadOnlyList<string> PredictionNotes<TKey>(this FittedModel model, Frame<TKey, string> data) =>
        model.PredictionNotes(Table.FromFrame(data));

    /// <inheritdoc cref="FittedModel.QuantileNotes"/>
    public static IReadOnlyList<string> QuantileNotes<TKey>(this FittedModel model, Frame<TKey, string> data) =>
        model.QuantileNotes(Table.FromFrame(data));

    private static Series<TKey, Interval> Keyed<TKey>(Frame<TKey, string> data, Interval[] intervals) =>
        new Series<TKey, Interval>(data.RowKeys, intervals).SelectOptional(row =>
            row.Value.Value is { Lower: double.NaN, Upper: double.NaN } ? default : row.Value
        );
}
