/// Scalar special functions, where .NET and Math.NET lose digits or have no logarithmic form.
module internal PLreg.Core.Special

open System
open MathNet.Numerics

let logRootTwoPi: float = 0.91893853320467274178

let logHalf: float = -0.69314718055994530942

/// The multiples of this number have fractions that spread as evenly as any can.
let golden: float = 0.6180339887498949

let log1p (x: float) : float =
    let sum = 1.0 + x
    if sum > 0.0 && sum < 1e16 then log sum + (x - (sum - 1.0)) / sum else log sum

let expm1 (x: float) : float = if abs x < 0.5 then 2.0 * sinh (0.5 * x) * exp (0.5 * x) else exp x - 1.0

let log1pExp (x: float) : float = max x 0.0 + log1p (exp -(abs x))

let logistic (x: float) : float = exp -(log1pExp -x)

let logit (p: float) : float = log p - log1p -p

/// log(1 − eˣ), which turns the logarithm of a probability into that of its complement.
let log1mExp (x: float) : float = if x > logHalf then log -(expm1 x) else log1p -(exp x)

let logSumExp (a: float) (b: float) : float =
    if Double.IsNegativeInfinity(max a b) then a else max a b + log1p (exp -(abs (a - b)))

let normalCdf (x: float) : float = 0.5 * SpecialFunctions.Erfc(-x * Constants.Sqrt1Over2)

/// φ(x) / Φ(x). Far to the left both underflow, and Laplace's continued fraction gives the ratio.
let inverseMillsRatio (x: float) : float =
    if x > -8.0 then
        exp (-0.5 * x * x - logRootTwoPi) / normalCdf x
    else
        let mutable fraction = -x

        for k in 20..-1..1 do
            fraction <- -x + float k / fraction

        fraction

let logNormalCdf (x: float) : float =
    if x > 0.0 then log1p -(normalCdf -x)
    elif x > -20.0 then log (normalCdf x)
    else -0.5 * x * x - logRootTwoPi - log (inverseMillsRatio x)

let normalQuantile (p: float) : float = -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2.0 * p)

/// Φ⁻¹(eˡ), also where eˡ underflows.
let normalQuantileOfLog (logP: float) : float =
    if logP > -600.0 || not (Double.IsFinite logP) then
        normalQuantile (exp logP)
    else
        let mutable x = -sqrt(-2.0 * logP)

        for _ in 1..5 do
            x <- x + (logNormalCdf x - logP) / (x + 1.0 / x)

        x

/// The normal score of a point whose lower and upper tails have these logarithms.
let normalScore (logLower: float) (logUpper: float) : float =
    if logLower < logUpper then normalQuantileOfLog logLower else -(normalQuantileOfLog logUpper)

/// log Γ(x) less (x − ½) log x − x + log √(2π), in odd powers of 1/x. Exact to rounding for x ≥ 8.
let stirlingSeries: float[] =
    [| 1.0 / 12.0
       -1.0 / 360.0
       1.0 / 1260.0
       -1.0 / 1680.0
       1.0 / 1188.0
       -691.0 / 360360.0
       1.0 / 156.0
       -3617.0 / 122400.0
       43867.0 / 244188.0 |]
    |> Array.collect (fun coefficient -> [| 0.0; coefficient |])

let logBeta (a: float) (b: float) : float =
    let small, large = min a b, max a b

    if large < 20.0 then
        SpecialFunctions.BetaLn(a, b)
    else
        // Stirling's series keeps log Γ(large) − log Γ(large + small) from cancelling.
        let remainder x = Polynomial.Evaluate(1.0 / x, stirlingSeries)

        SpecialFunctions.GammaLn small - small * log (large + small) + small - (large - 0.5) * log1p (small / large)
        + (remainder large - remainder (large + small))

/// 1 / (first + a₁/(b₁ + a₂/(b₂ + …))), by the recurrence for its convergents, which waits on no division.
let inline private continuedFraction (first: float) ([<InlineIfLambda>] term: int -> struct (float * float)) : float =
    let mutable top = 1.0
    let mutable bottom = first
    let mutable lastTop = 0.0
    let mutable lastBottom = 1.0
    // top · lastBottom − lastTop · bottom, which measures the last change.
    let mutable change = 1.0
    let mutable k = 1

    while k < 1_000_000 && abs change > 1e-16 * abs (top * lastBottom) do
        let struct (a, b) = term k
        let scale = if k % 8 = 0 then 1.0 / (abs top + abs bottom) else 1.0
        let nextTop, nextBottom = b * top + a * lastTop, b * bottom + a * lastBottom
        lastTop <- top * scale
        lastBottom <- bottom * scale
        top <- nextTop * scale
        bottom <- nextBottom * scale
        change <- change * a * scale * scale
        k <- k + 1

    top / bottom

/// Logarithms of the lower and upper regularized incomplete gamma functions.
let logGammaTails (a: float) (x: float) : struct (float * float) =
    let logFront = a * log x - x - SpecialFunctions.GammaLn a

    if Double.IsPositiveInfinity x then
        struct (0.0, -infinity)
    elif x > 1e17 * (1.0 + a) then
        struct (0.0, logFront - log x)
    elif x < a + 1.0 then
        let mutable term = 1.0 / a
        let mutable sum = term
        let mutable k = 1.0

        while term > 1e-17 * sum do
            term <- term * x / (a + k)
            sum <- sum + term
            k <- k + 1.0

        let lower = min 0.0 (logFront + log sum)
        struct (lower, log1mExp lower)
    else
        let term k = struct (float k * (a - float k), x + 1.0 - a + 2.0 * float k)
        let upper = logFront + log (continuedFraction (x + 1.0 - a) term)
        struct (log1mExp upper, upper)

/// Logarithms of the lower and upper regularized incomplete beta functions, from log B(a, b), log x and log(1 − x).
let logBetaTails (a: float) (b: float) (logBeta: float) (logX: float) (logRest: float) : struct (float * float) =
    let logFront = a * logX + b * logRest - logBeta

    let tail (a: float) (b: float) (x: float) =
        let fraction =
            continuedFraction 1.0 (fun k ->
                let m = float (k / 2)
                let top = if k % 2 = 0 then m * (b - m) else -(a + m) * (a + b + m)
                struct (top * x / ((a + float k - 1.0) * (a + float k)), 1.0))

        min 0.0 (logFront + log (fraction / a))

    if exp logX < (a + 1.0) / (a + b + 2.0) then
        let lower = tail a b (exp logX)
        struct (lower, log1mExp lower)
    else
        let upper = tail b a (exp logRest)
        struct (log1mExp upper, upper)

/// P(χ² ≥ statistic); with no degrees of freedom the distribution is a point at 0.
let chiSquaredTail (degrees: int) (statistic: float) : float =
    if statistic <= 0.0 then
        1.0
    elif degrees = 0 then
        0.0
    else
        let struct (_, upper) = logGammaTails (0.5 * float degrees) (0.5 * statistic)
        exp upper

/// The multiplier of a standard error in a two-sided interval.
let criticalValue (level: float) : float =
    Require.level level
    -(normalQuantile (0.5 - 0.5 * level))
