/// `open PLreg.Core` opens this too. The core's values convert to C#'s by themselves, but not to an enum or inside a sequence.
[<AutoOpen>]
module PLreg.Core.PlotOverloads

open OxyPlot

/// Each enum has the cases of the core's union of its name.
let private asEnum<'Enum> (case: obj) : 'Enum = System.Enum.Parse(typeof<'Enum>, string case) :?> 'Enum

type PLreg.Charts.Plots with
    /// The residuals against the rows' numbers.
    static member ResidualsByRow(fit: Fit, kind: Residual) : PlotModel =
        PLreg.Charts.Plots.ResidualsByRow(fit, asEnum<PLreg.Residual> kind)

    /// The residuals against the first linear predictor.
    static member ResidualsByPredictor(fit: Fit, kind: Residual) : PlotModel =
        PLreg.Charts.Plots.ResidualsByPredictor(fit, asEnum<PLreg.Residual> kind)

    /// The rows' weights v(z) against their residuals.
    static member Weights(fit: Fit, kind: Residual) : PlotModel =
        PLreg.Charts.Plots.Weights(fit, asEnum<PLreg.Residual> kind)

    /// The normal probability plot of the residuals, with a simulated envelope.
    static member NormalProbability(fit: Fit, kind: Residual, ?replicates: int, ?seed: int) : PlotModel =
        PLreg.Charts.Plots.NormalProbability(fit, asEnum<PLreg.Residual> kind, ?replicates = replicates, ?seed = seed)

    /// A criterion against ζ, for a fit that chose it.
    static member ZetaCurve(fit: Fit, shown: ZetaCriterion) : PlotModel =
        PLreg.Charts.Plots.ZetaCurve(fit, asEnum<PLreg.ZetaCriterion> shown)

    /// The density curves of some distributions, under these labels.
    static member Densities(curves: (string * Distribution) seq) : PlotModel =
        PLreg.Charts.Plots.Densities
            [ for label, distribution in curves -> struct (label, PLreg.FSharpInterop.FromCore distribution) ]
