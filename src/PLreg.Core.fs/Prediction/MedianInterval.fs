/// Confidence intervals for predicted medians.
module internal PLreg.Core.MedianInterval

open System

/// The delta method on the scale of a link, which keeps the ends inside.
let private onLink (link: Link) (center: float) (reach: float) : float * float =
    let at (predictor: float) = if Double.IsFinite predictor then exp (link.LogInverseAt predictor) else nan
    let a, b = at (center - reach), at (center + reach)
    min a b, max a b

/// Every y at which P(Y ≤ y) may be ½. This holds where the median itself leaps to a bound, as that probability is smooth.
let private byInversion
    (critical: float)
    (rows: Predictors)
    (mixture: Mixture)
    (row: int)
    (eta: float[])
    : float * float =
    let inner = (rows.UnitDistribution eta).Inner

    let distanceAt (score: float) =
        let p = Special.normalCdf score
        mixture.AboveHalf(row, mixture.Cdf(eta, inner.Quantile p, p))

    let endAt (distance: float) =
        if mixture.AboveHalf(row, mixture.AtLower eta) >= distance then
            0.0
        elif mixture.AboveHalf(row, mixture.BelowUpper eta) <= distance then
            1.0
        else
            match Search.crossing 6.0 0.0 (fun score -> distanceAt score - distance) with
            | score when Double.IsInfinity score -> if score < 0.0 then 0.0 else 1.0
            | score -> inner.Quantile(Special.normalCdf score)

    if Double.IsNaN(distanceAt 0.0) then nan, nan else endAt -critical, endAt critical

let compute (level: float) (rows: Predictors) : Interval[] =
    let critical, state, mixture = Special.criticalValue level, rows.State, Mixture rows

    // The delta method needs the median to be nearly linear well beyond the interval's ends.
    let nearLeap (row: int) (eta: float[]) =
        mixture.AboveHalf(row, mixture.AtLower eta) > -critical - 3.0
        || mixture.AboveHalf(row, mixture.BelowUpper eta) < critical + 3.0

    Work.init state.Model.Threads rows.Rows (fun row ->
        let eta = rows.PredictorsAt row

        let lower, upper =
            if rows.Direct.IsSome then
                onLink state.Law.Link.Value eta[0] (critical * rows.StandardError(row, [| 1.0 |]))
            elif nearLeap row eta then
                byInversion critical rows mixture row eta
            else
                match mixture.Median eta with
                | median when median.Count = 0 -> median.Value, median.Value
                | median ->
                    let error = mixture.StandardError(row, median) / (median.Value * (1.0 - median.Value))
                    onLink Link.logit (Link.logit.Apply median.Value) (critical * error)

        { Lower = rows.OnUserScale lower; Upper = rows.OnUserScale upper })
