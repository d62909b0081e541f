/// log ∫ exp(a S(u) + b T(u)) du for a log-concave integrand, as a primitive: its derivatives in a and b are the
/// cumulants of S and T. That gives the incomplete beta function and the slash density their derivatives in the shapes.
module internal PLreg.Core.Partition

open PLreg.AutoDiff

let private rule = MathNet.Numerics.Integration.GaussLegendreRule(0.0, 1.0, 12)

/// The integral ends where the integrand has fallen by e to this power. A panel near the mode may fall by the second.
let private depth, firstFall = 38.0, 6.0

/// A panel this narrow, relative to its place, cannot be halved; and beyond this sum of shapes, rounding hides the fall.
let private narrowest, largestShapes = 1e-14, 1e14

/// The logarithm and the cumulants up to the third. `bend` is where the statistics are least linear, so that panels are short there.
let inline private cumulants
    ([<InlineIfLambda>] statistics: float -> struct (float * float))
    (a: float, b: float)
    (lower: float, upper: float)
    (peak: float, bend: float)
    : float[] =
    let mode = max lower (min upper peak)
    let struct (s0, t0) = statistics mode
    let fallen (u: float) = let struct (s, t) = statistics u in a * (s0 - s) + b * (t0 - t)
    let sums = Array.zeroCreate<float> 10

    let addPanel (from: float) (width: float) =
        for node in 0 .. rule.Order - 1 do
            let struct (s, t) = statistics (from + width * rule.GetAbscissa node)
            let s, t = s - s0, t - t0
            let mass = abs width * rule.GetWeight node * exp (a * s + b * t)
            let inline add (place: int) (moment: float) = sums[place] <- sums[place] + mass * moment
            add 0 1.0
            add 1 s
            add 2 t
            add 3 (s * s)
            add 4 (s * t)
            add 5 (t * t)
            add 6 (s * s * s)
            add 7 (s * s * t)
            add 8 (s * t * t)
            add 9 (t * t * t)

    let rec march (limit: float) (u: float) (low: float) (reach: float) =
        let width = min reach (max 2.0 (0.6 * abs (u - bend)))
        let next = if limit < u then max limit (u - width) else min limit (u + width)
        let lower = fallen next

        if abs (next - u) > narrowest * abs u && lower - low > firstFall + 0.4 * low then
            march limit u low (0.5 * abs (next - u))
        elif next <> u then
            addPanel u (next - u)
            if lower < depth then march limit next lower (2.0 * width)

    if a > 0.0 && b >= 0.0 && a + b < largestShapes && lower < upper then
        march lower mode 0.0 2.0
        march upper mode 0.0 2.0

    let m = sums |> Array.map (fun sum -> sum / sums[0])
    let s, t = m[1], m[2]

    [| a * s0 + b * t0 + (if a + b < largestShapes then log sums[0] else nan)
       s0 + s
       t0 + t
       m[3] - s * s
       m[4] - s * t
       m[5] - t * t
       m[6] - 3.0 * m[3] * s + 2.0 * s * s * s
       m[7] - m[3] * t - 2.0 * m[4] * s + 2.0 * s * s * t
       m[8] - m[5] * s - 2.0 * m[4] * t + 2.0 * s * t * t
       m[9] - 3.0 * m[5] * t + 2.0 * t * t * t |]

/// Room for a block of rows, with few collisions.
let private remembered = 4096

let private beta =
    let inline logs (u: float) =
        let rest = Special.log1p (exp -(abs u)) in struct (min u 0.0 - rest, min -u 0.0 - rest)

    Partials(
        "incomplete beta",
        2,
        3,
        remembered,
        fun x ->
            cumulants
                logs
                (x[0], (if x[1] > 0.0 then x[1] else nan))
                (Special.logit x[2], Special.logit x[3])
                (log (x[0] / x[1]), 0.0)
    )

/// log ∫ t^(a−1) (1 − t)^(b−1) dt between two limits in [0, 1].
let logIncompleteBeta (a: Jet) (b: Jet) (lower: Jet) (upper: Jet) : Jet =
    let slope (value: Jet) (argument: int) =
        let y, sign = if argument = 2 then lower, -1.0 else upper, 1.0
        Jet.IfLess(y * (y - 1.0), 0.0, sign * exp ((a - 1.0) * log y + (b - 1.0) * Jet.Log1p -y - value), Jet.Zero)

    beta.Apply([| a; b; lower; upper |], slope)

let private slash =
    let integrate (x: float[]) =
        let peak = min 0.0 (log (x[0] / x[1]))
        cumulants (fun u -> struct (u, -exp u)) (x[0], x[1]) (-infinity, 0.0) (peak, peak)

    Partials("slash integral", 2, 3, remembered, integrate)

/// log ∫₀¹ t^(a−1) e^(−xt) dt. Far out it is Γ(a) / xᵃ to the last digit.
let logSlashIntegral (a: Jet) (x: Jet) : Jet =
    Jet.IfLess(x, 2.0 * a + 100.0, slash.Apply [| a; Jet.Min(x, 2.0 * a + 100.0) |], Jet.LogGamma a - a * log x)
