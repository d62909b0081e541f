using MathNet.Numerics.Distributions;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using static PLreg.Charts.Drawing;

namespace PLreg.Charts;

public static partial class Plots
{
    /// <summary>The profile and the penalized profile of λ, each less its maximum, with λ's interval shaded if it is estimated.</summary>
    public static PlotModel LambdaProfile(ModelFit fit, double level = 0.95)
    {
        var points = fit.LambdaProfile();
        var lambdas = points.Select(point => point.Lambda);
        IEnumerable<double> Relative(Func<LambdaPoint, double?> value) =>
            points.Max(value) is var top ? points.Select(point => value(point) - top ?? double.NaN) : [];

        var plot = Plot("Skewness λ", "Log-likelihood less its maximum")
            .Line(lambdas, Relative(point => point.LogLikelihood), 0, "Profile")
            .Line(lambdas, Relative(point => point.Penalized), 1, "Penalized profile")
            .Rule(LineAnnotationType.Vertical, fit.Lambda!.Value, LineStyle.Dot);
        plot.Axes[0].AbsoluteMinimum = 0;
        if (fit.LambdaStatus == LambdaStatus.Fixed)
            return plot;

        var interval = fit.LambdaInterval(level);
        plot.Annotations.Insert(
            0,
            new RectangleAnnotation
            {
                MinimumX = interval.Lower,
                MaximumX = Math.Min(interval.Upper, 2 * points[^1].Lambda),
                Fill = OxyColor.FromAColor(50, Color(5)),
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        plot.Axes[0].Title += $" (shaded: {Percent(level)} interval)";
        return plot.Rule(LineAnnotationType.Horizontal, -Math.Pow(Normal.InvCDF(0, 1, 0.5 - 0.5 * level), 2) / 2);
    }

    /// <summary>Υ or the log-likelihood against ζ, for a fit whose ζ was chosen.</summary>
    public static PlotModel ZetaCurve(ModelFit fit, ZetaCriterion shown = ZetaCriterion.Upsilon)
    {
        var curve = fit.ZetaCurve;
        if (curve.Count == 0)
        {
            throw new PLregException(
                ProblemKind.Unavailable,
                "ζ was not chosen from the data, so there is no curve. Leave ζ out of the family."
            );
        }

        var upsilon = shown == ZetaCriterion.Upsilon;
        return Plot("Extra parameter ζ (log scale)", upsilon ? "Υ" : "Log-likelihood", new DecadeAxis())
            .Line(
                curve.Select(point => point.Zeta),
                curve.Select(point => (upsilon ? point.Upsilon : point.LogLikelihood) ?? double.NaN),
                0
            )
            .Points(
                [fit.Zeta!.Value],
                [(upsilon ? fit.Upsilon : fit.LogLikelihood) ?? double.NaN],
                Color(1),
                $"Chosen: ζ = {PlainText.Number(fit.Zeta.Value)}"
            );
    }

    /// <summary>Ticks at 1, 2 and 5 in each decade, as ζ's ranges span only a few.</summary>
    private sealed class DecadeAxis : LogarithmicAxis
    {
        private static readonly int[] Digits = [1, 2, 5];

        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues
        )
        {
            majorLabelValues = majorTickValues = [
                .. from power in Enumerable.Range(-7, 15)
                from digit in Digits
                let value = digit * Math.Pow(10, power)
                where value >= ActualMinimum && value <= ActualMaximum
                select value,
            ];
            minorTickValues = [];
        }
    }
}
