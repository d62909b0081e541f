/// The distributions that tests and intervals refer to. Without degrees of freedom they are the normal and χ².
module internal PLreg.Core.Reference

open System

/// log P(F > f).
let private logFTail (numerator: float) (denominator: float) (f: float) : float =
    let a, b, ratio = 0.5 * denominator, 0.5 * numerator, numerator * f / denominator

    let struct (upper, _) =
        Special.logBetaTails a b (Special.logBeta a b) -(Special.log1p ratio) -(Special.log1p (1.0 / ratio))

    upper

/// Beyond this many degrees of freedom t is the normal, to the digits that log Γ leaves.
let private mostDegrees = 1e8

/// The p-value of a Wald statistic for this many restrictions.
let jointTail (restrictions: int) (degrees: float option) (statistic: float) : float =
    match degrees with
    | Some own when statistic > 0.0 && own < mostDegrees ->
        exp (logFTail (float restrictions) own (statistic / float restrictions))
    | _ -> Special.chiSquaredTail restrictions statistic

/// The two-sided p-value of an estimate over its error.
let twoSidedTail (degrees: float option) (t: float) : float =
    if degrees.IsSome then jointTail 1 degrees (t * t) else 2.0 * Special.normalCdf -(abs t)

/// The multiplier of an error whose two tails have this probability together. Newton's method on the logarithms starts
/// from the first term of Fisher's expansion.
let critical (degrees: float option) (tails: float) : float =
    let z = -(Special.normalQuantile (0.5 * tails))

    let rec refine (df: float) (steps: int) (t: float) =
        let logTail = logFTail 1.0 df (t * t)
        let logDensity = -0.5 * (df + 1.0) * Special.log1p (t * t / df) - 0.5 * log df - Special.logBeta 0.5 (0.5 * df)
        let step = (logTail - log tails) * exp (logTail - logDensity) / (2.0 * t)
        if abs step < 1e-5 || steps = 50 then t * exp step else refine df (steps + 1) (t * exp step)

    match degrees with
    | Some df when df < mostDegrees -> refine df 0 (z + (z * z * z + z) / (4.0 * df))
    | _ -> z

/// P(range > width) for this many normals over an independent estimate of their error: Tukey's studentized range.
let rangeTail (count: int) (degrees: float option) (width: float) : float =
    match degrees with
    | Some df when df < mostDegrees ->
        // The average over the logarithm of the estimate, which reaches as far down as a small tail needs.
        let spread = 1.0 / sqrt (2.0 * df)
        let lowest = -0.5 * Special.log1p (0.5 * width * width / df) - 7.0 * spread - 20.0 / df

        let nodes =
            [| lowest .. min 0.15 (0.8 * spread) .. 7.0 * spread |]
            |> Array.map (fun t -> t, exp (df * (t - 0.5 * Special.expm1 (2.0 * t))))

        (nodes |> Array.sumBy (fun (t, weight) -> weight * NormalRange.tail count (width * exp t)))
        / Array.sumBy snd nodes
    | _ -> NormalRange.tail count width

/// The width that the range stays within with this probability.
let rangeQuantile (count: int) (degrees: float option) (level: float) : float =
    exp (Search.crossing 30.0 1.0 (fun logWidth -> (1.0 - level) - rangeTail count degrees (exp logWidth)))
