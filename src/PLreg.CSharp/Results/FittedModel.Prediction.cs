using System.Globalization;
using Deedle;

namespace PLreg;

// Predictions are on the scale of the model's bounds, one for each row of the data, and missing where a covariate is.
public partial class FittedModel
{
    /// <summary>
    /// The columns row (from 1), median, medianLower, medianUpper and mean, one such as q0.05 for each quantile, and
    /// meanLower and meanUpper.
    /// </summary>
    /// <param name="data">A table or a Deedle frame, whose row keys the result keeps.</param>
    /// <param name="quantiles">The probabilities of any quantiles to add.</param>
    /// <param name="level">The level of the confidence intervals.</param>
    public Frame<int, string> Predict(Table data, IEnumerable<double>? quantiles = null, double level = 0.95) =>
        ByRow(
            data,
            [
                ("row", Frames.Vector([.. Enumerable.Range(1, data.RowCount)])),
                ("median", Frames.Vector(PredictMedian(data))),
                .. Ends("median", PredictMedianInterval(data, level)),
                ("mean", Frames.Vector(PredictMean(data))),
                .. QuantileColumns(data, quantiles ?? []),
                .. Ends("mean", PredictMeanInterval(data, level)),
            ]
        );

    /// <summary>
    /// The same model, whose quantiles, exceedances and distributions also allow for the errors of the coefficients and of
    /// known groups' effects. Its medians and means stay as they are.
    /// </summary>
    public FittedModel WithEstimationError() => new(Core.Predict.withEstimationError(Inner));

    /// <summary>What a reader of quantiles and exceedances should know: where the estimates' errors would matter to them.</summary>
    public IReadOnlyList<string> QuantileNotes(Table data) =>
        [.. Core.Predict.quantileMessages(data.Inner, Inner).OrThrow().Select(Wording.Of)];

    /// <summary>A column such as q0.05 for each probability. Two of them make a prediction interval.</summary>
    public Frame<int, string> PredictQuantiles(Table data, params double[] probabilities) =>
        ByRow(data, QuantileColumns(data, probabilities));

    /// <summary>The quantile with this probability below it.</summary>
    public double[] PredictQuantile(Table data, double probability) =>
        Core.Predict.quantile(probability, data.Inner, Inner).OrThrow();

    /// <summary>The median. With an inflation part it is the whole mixture's.</summary>
    public double[] PredictMedian(Table data) => Core.Predict.median(data.Inner, Inner).OrThrow();

    /// <summary>A confidence interval for the median. It reaches a bound whose probability may exceed ½.</summary>
    public Interval[] PredictMedianInterval(Table data, double level = 0.95) =>
        Array.ConvertAll(Core.Predict.medianInterval(level, data.Inner, Inner).OrThrow(), Interval.From);

    /// <summary>The mean.</summary>
    public double[] PredictMean(Table data) => Core.Predict.mean(data.Inner, Inner).OrThrow();

    /// <summary>A confidence interval for the mean.</summary>
    public Interval[] PredictMeanInterval(Table data, double level = 0.95) =>
        Array.ConvertAll(Core.Predict.meanInterval(level, data.Inner, Inner).OrThrow(), Interval.From);

    /// <summary>The dispersion σ, or a beta model's precision.</summary>
    public double[] PredictSigma(Table data) => Core.Predict.sigma(data.Inner, Inner).OrThrow();

    /// <summary>The linear predictor of a part, such as "median", with its offset.</summary>
    public double[] PredictLinearPredictor(Table data, string part) =>
        Core.Predict.linearPredictor(part, data.Inner, Inner).OrThrow();

    /// <summary>The probability that the response exceeds a value.</summary>
    public double[] PredictExceedance(Table data, double value) =>
        Core.Predict.exceedance(value, data.Inner, Inner).OrThrow();

    /// <summary>The response's whole distribution; null where a covariate is missing.</summary>
    public BoundedDistribution?[] PredictDistribution(Table data) =>
        Array.ConvertAll(Core.Predict.distribution(data.Inner, Inner).OrThrow(), found =>
            found is null ? null : new BoundedDistribution(found.Value, null)
        );

    /// <summary>One simulated response for each row, the same for the same seed.</summary>
    public double[] Simulate(Table data, int seed) => Core.Predict.simulate(seed, data.Inner, Inner).OrThrow();

    private static Frame<int, string> ByRow(Table data, IEnumerable<(string, IVector)> columns) =>
        Frames.Create(data.Keys, columns);

    private static (string, IVector)[] Ends(string name, Interval[] intervals) =>
        [
            (name + "Lower", Frames.Vector(Array.ConvertAll(intervals, interval => interval.Lower))),
            (name + "Upper", Frames.Vector(Array.ConvertAll(intervals, interval => interval.Upper))),
        ];

    private IEnumerable<(string, IVector)> QuantileColumns(Table data, IEnumerable<double> probabilities) =>
        probabilities
            .Distinct()
            .Select(p =>
                (
                    "q" + p.ToString("0.#################", CultureInfo.InvariantCulture),
                    Frames.Vector(PredictQuantile(data, p))
                )
            );
}
