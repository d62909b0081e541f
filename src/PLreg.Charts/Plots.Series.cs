using OxyPlot;
using OxyPlot.Annotations;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    /// <summary>The residuals' autocorrelation beside the model's; see <see cref="FigureData.Autocorrelation"/>.</summary>
    public static PlotModel Autocorrelation(ModelFit fit)
    {
        var (time, lags) = fit.FigureData.Autocorrelation();
        if (lags.Length < 2)
            throw new PLregException(ProblemKind.Unavailable, "The series are too short to show an autocorrelation.");

        var across = Array.ConvertAll(lags, lag => lag.Lag);
        return Plot($"Lag in {(time is null ? "rows" : PlainText.Label(time, 30))}", "Autocorrelation")
            .Rule(LineAnnotationType.Horizontal, 0)
            .Band(
                across,
                lags.Select(lag => Math.Max(-1, lag.Expected - 1.96 * lag.Error)),
                lags.Select(lag => Math.Min(1, lag.Expected + 1.96 * lag.Error)),
                80,
                "Rough 95% band"
            )
            .Line(across, lags.Select(lag => lag.Expected), 0, "Model")
            .Points(across, Array.ConvertAll(lags, lag => lag.Observed), Color(1), "Residuals");
    }
}
