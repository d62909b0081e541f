using OxyPlot;
using OxyPlot.Annotations;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

/// <summary>
/// The figures of a power logit analysis, as plot models that can be restyled. Each takes a fit from C# or from F#.
/// Outstanding points carry their row numbers, and large data are thinned without losing the extremes.
/// </summary>
public static partial class Plots
{
    /// <summary>Residuals against the row number.</summary>
    public static PlotModel ResidualsByRow(ModelFit fit, Residual kind = Residual.Quantile) =>
        ByRow(fit, Name(kind), fit.Residuals(kind)).Rule(LineAnnotationType.Horizontal, 0);

    /// <summary>Residuals against the first part's linear predictor.</summary>
    public static PlotModel ResidualsByPredictor(ModelFit fit, Residual kind = Residual.Quantile)
    {
        var (part, residuals) = (fit.Coefficients[0].Part, fit.Residuals(kind));
        return Scatter(
                fit,
                $"Linear predictor of the {PlainText.Label(part, 24)}",
                fit.LinearPredictor(part),
                Name(kind),
                residuals,
                i => Math.Abs(residuals[i])
            )
            .Rule(LineAnnotationType.Horizontal, 0);
    }

    /// <summary>The normal probability plot of a fit's residuals, with an envelope simulated here.</summary>
    public static PlotModel NormalProbability(
        ModelFit fit,
        Residual kind = Residual.Quantile,
        int replicates = 199,
        int seed = 1
    ) => NormalProbability(fit.Envelope(kind, new(replicates, seed)));

    /// <summary>The normal probability plot of an envelope.</summary>
    public static PlotModel NormalProbability(Envelope envelope)
    {
        var points = envelope.Points;
        double[] scores = [.. points.Select(point => point.NormalScore)],
            residuals = [.. points.Select(point => point.Residual)];
        var outline = points.DistinctBy(point => Math.Round(point.NormalScore * 25)).Append(points[^1]).ToArray();
        var across = outline.Select(point => point.NormalScore);
        return Plot("Normal score", Name(envelope.Kind))
            .Band(
                across,
                outline.Select(point => point.Lower),
                outline.Select(point => point.Upper),
                80,
                $"{Percent(envelope.Level)} envelope"
            )
            .Line(across, outline.Select(point => point.Median), 1, "Simulated median", Grey)
            .Points(scores, residuals)
            .Outstanding(scores, residuals, [.. points.Select(point => point.Row)], i => Math.Abs(residuals[i]));
    }

    /// <summary>Local influence: the direction of greatest curvature, |h_max|, by row.</summary>
    public static PlotModel MaxDirection(ModelFit fit, Perturbation perturbation = default) =>
        ByRow(fit, "Local influence |hmax|", fit.Influence(perturbation).MaxDirection);

    /// <summary>Total local influence by row.</summary>
    public static PlotModel TotalInfluence(ModelFit fit, Perturbation perturbation = default) =>
        ByRow(fit, "Total local influence", fit.Influence(perturbation).Total);

    /// <summary>Generalized leverage by row.</summary>
    public static PlotModel Leverage(ModelFit fit) => ByRow(fit, "Generalized leverage", fit.Leverage());

    /// <summary>The weights v(z) against the residuals.</summary>
    public static PlotModel Weights(ModelFit fit, Residual kind = Residual.Quantile)
    {
        var (weights, residuals) = (fit.Weights(), fit.Residuals(kind));
        return Scatter(fit, Name(kind), residuals, "Weight v(z)", weights, i => Math.Abs(residuals[i]));
    }

    /// <summary>The responses against the fitted values.</summary>
    public static PlotModel ObservedAgainstFitted(ModelFit fit)
    {
        var (observed, fitted) = (fit.Responses(), fit.Fitted());
        return Scatter(
                fit,
                $"Fitted {PlainText.Label(fit.Coefficients[0].Part, 12)} of {Response(fit)}",
                fitted,
                Response(fit),
                observed,
                i => Math.Abs(observed[i] - fitted[i])
            )
            .Brackets(fit, fitted)
            .Rule(LineAnnotationType.LinearEquation, 1);
    }

    private static PlotModel ByRow(ModelFit fit, string title, IReadOnlyList<double> values) =>
        Scatter(fit, "Row", [.. fit.Rows.Select(row => (double)row)], title, values, i => Math.Abs(values[i]));

    private static PlotModel Scatter(
        ModelFit fit,
        string across,
        IReadOnlyList<double> x,
        string up,
        IReadOnlyList<double> y,
        Func<int, double> size
    ) => Plot(across, up).Points(x, y).Outstanding(x, y, fit.Rows, size);

    private static string Name(Residual kind) => $"{kind} residual";

    private static string Percent(double share) => PlainText.Number(Math.Round(100 * share, 2)) + "%";

    private static string Response(FittedModel fit) =>
        PlainText.Label(fit.Describe().Response.Replace("`", "", StringComparison.Ordinal), 32);
}
