/// Confidence intervals for predicted quantities, on the scale from 0 to 1.
module internal PLreg.Core.RowIntervals

open System

let private missing: Interval = { Lower = nan; Upper = nan }

let onLogit (estimand: Estimand) : Estimand = Scale.Logit.Carry(estimand, Special.logit estimand.Value)

/// How many standard errors a probability's log odds lie above those of p.
let errorsAbove (delta: DeltaMethod) (p: float) (probability: Estimand) : float =
    if probability.Value <= 1e-12 then -infinity
    elif probability.Value >= 1.0 - 1e-12 then infinity
    else (Special.logit probability.Value - Special.logit p) / delta.StandardError(onLogit probability)

let private shareBelow = Estimand.ofFormula 3 (fun x -> (x[2] - x[0]) / (1.0 - x[0] - x[1]))

/// A quantile falls steeply to a bound as that bound's probability nears its own, so there it is far from linear. Its
/// ends are then its extremes over the ellipse of the errors in the bounds' log odds and in the interior's quantile.
let private nearBound
    (critical: float)
    (delta: DeltaMethod)
    (p: float)
    (zero: Estimand, one: Estimand)
    (inner: float -> Estimand)
    : Interval =
    let share = shareBelow [| zero; one; Estimand.constant p |]

    /// How far an estimand goes with one standard error of the share.
    let along (estimand: Estimand) = delta.Covariance(estimand, share) / delta.StandardError share

    let moved (errors: float) (mass: Estimand) =
        if mass.Value = 0.0 then
            0.0
        else
            Special.logistic (Special.logit mass.Value + errors * along (onLogit mass))

    let endAt (reach: float) (angle: float) =
        let errors = reach * sin angle
        let atZero, atOne = moved errors zero, moved errors one

        if p <= atZero then
            -infinity
        elif p >= 1.0 - atOne then
            infinity
        else
            match onLogit (inner ((p - atZero) / (1.0 - atZero - atOne))) with
            | quantile when Double.IsInfinity quantile.Value -> quantile.Value
            | quantile ->
                let shared = along quantile
                let own = sqrt (max 0.0 (delta.Covariance(quantile, quantile) - shared * shared))
                quantile.Value + errors * shared + reach * cos angle * own

    let extreme (sign: float) =
        let inward (angle: float) = -sign * endAt (sign * critical) angle

        // Only the whole of the share's error can tell whether a bound is reached, or is left.
        match inward (0.5 * Math.PI) with
        | last when not (Double.IsFinite last) -> Special.logistic (-sign * last)
        | last ->
            let best = Search.least 8 (0.5 * Math.PI) (-0.25 * Math.PI) inward
            Special.logistic (-sign * min last (inward best))

    { Lower = extreme -1.0; Upper = extreme 1.0 }

/// In a new group the interval is for the quantity over all groups, and at a new time of a series for the one at its true state.
let compute (level: float) (quantity: Quantity) (rows: Predictors) : Interval[] =
    let normal, state, delta = Special.criticalValue level, rows.State, rows.Delta
    let sensitivities = RowSensitivities state
    let scale = Quantity.link state quantity |> Option.map (fun link -> Scale.OfLink(link, 0.0, 1.0))
    let isOnLink (point: RowPoint) = (RowDistributions.link state quantity point).IsSome

    let interval (row: int) (point: RowPoint) (found: Sensitivity) =
        let estimand = RowEstimands.atTrueState rows row

        /// The multiple of its plain error that an estimand's interval reaches.
        let criticalOf (own: Estimand) =
            let uncertainty = delta.Uncertainty own in uncertainty.Reach(1.0 - level) / uncertainty.Error

        // A quantity that is a bound only to rounding has no logit. That far out, the first part's error is all that counts.
        let byFirstPart () =
            let reach = delta.Uncertainty(estimand (sensitivities.First point)).Reach(1.0 - level)

            let at (shift: float) =
                let place = state.Law.AddedPlace

                RowDistributions.quantity
                    state
                    quantity
                    (RowPoint(point.Count, Array.updateAt place (point.Values[place] + shift) point.Values))

            if Double.IsFinite reach then
                { Lower = min (at -reach) (at reach); Upper = max (at -reach) (at reach) }
            else
                missing

        let usual () =
            (if isOnLink point then
                 delta.Estimate(estimand found, scale.Value).Interval level
             elif found.Value > 1e-90 && found.Value < 1.0 - 1e-14 then
                 delta.Estimate(onLogit (estimand found), Scale.Logit).Interval level
             else
                 None)
            |> Option.defaultWith byFirstPart

        match quantity.Below with
        | Some p when state.HasMasses ->
            let zero, one = let zero, one = sensitivities.Masses point in estimand zero, estimand one

            let critical =
                [ zero; one; estimand (sensitivities.First point) ]
                |> List.fold (fun most own -> Double.MaxNumber(most, criticalOf own)) normal

            // The quantile must be nearly linear well beyond the interval's ends.
            match max (errorsAbove delta p zero) (errorsAbove delta (1.0 - p) one) with
            | errors when errors > critical + 3.0 -> { Lower = found.Value; Upper = found.Value }
            | errors when errors > -critical - 3.0 ->
                nearBound critical delta p (zero, one) (fun share ->
                    estimand (sensitivities.InnerQuantile(point, share)))
            | _ -> usual ()
        | _ -> usual ()

    let onSupport (point: RowPoint) (ends: Interval) =
        if quantity.Below.IsSome then
            { Lower = sensitivities.OnSupport(point, ends.Lower)
              Upper = sensitivities.OnSupport(point, ends.Upper) }
        else
            ends

    RowPoints.map
        Allowance.NewGroups
        rows
        (fun point -> if isOnLink point then Some(sensitivities.First point) else None)
        (fun point -> Sensitivity.firstOrder (sensitivities.Of(quantity, point)))
        (fun row point found -> onSupport point (interval row point found))
