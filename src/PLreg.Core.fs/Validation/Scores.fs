namespace PLreg.Core

open System
open MathNet.Numerics.Integration
open PLreg.AutoDiff

/// How one row was predicted by the fit that left out its fold. All but the log score are NaN for a likelihood without a cdf.
[<Sealed>]
type HeldOutRow
    internal (row: int, fold: int, logScore: float, median: float, crps: float, error: float, half: float, most: float)
    =
    /// The row's number, counted from 1.
    member _.Row: int = row

    /// Its fold, counted from 1.
    member _.Fold: int = fold

    /// The logarithm of the predicted density at the response, or of its probability where it has one.
    member _.LogScore: float = logScore

    /// The predicted median.
    member _.Median: float = median

    /// The continuous ranked probability score.
    member _.Crps: float = crps

    /// The distance of the response from the median.
    member _.AbsoluteError: float = error

    /// 1 if the central 50% prediction interval holds the response, and otherwise 0. A response that has a probability
    /// of its own gets the share of that probability which lies between the interval's levels.
    member _.Coverage50: float = half

    /// The same for the 90% interval.
    member _.Coverage90: float = most

/// Scores predictions against what was observed.
module internal Scores =
    /// A node whose logarithm is this far below the highest adds nothing.
    let private negligible = 25.0

    /// The first nodes' spacing and reach, and the furthest reach, in standard deviations.
    let private spacing, nearReach, farReach = 1.0, 8.0, 64.0

    /// A smooth integrand's error is far below the last change, and one with a kink's is a third of it.
    let private settled, mostHalvings = 1e-5, 12

    /// log E[exp f(U)] for a standard normal U. A prediction's own nodes stop short of a group as unusual as one that is held out can be.
    let private logAverage (f: float -> float) : float =
        let node (u: float) =
            let value = f u
            struct (u, (if Double.IsNaN value then -infinity else value - 0.5 * u * u))

        let height (struct (_, value): struct (float * float)) = value
        let top (nodes: struct (float * float)[]) = height (Array.maxBy height nodes)

        let logSum (step: float) (nodes: struct (float * float)[]) =
            let highest = top nodes
            highest + log (step * Array.sumBy (fun node -> exp (height node - highest)) nodes) - Special.logRootTwoPi

        let rec scan (reach: float) =
            let nodes = Array.map node [| -reach .. spacing .. reach |]
            let edge = max (height nodes[0]) (height (Array.last nodes))
            if reach < farReach && edge >= top nodes - negligible then scan (2.0 * reach) else nodes

        let rec refine (halvings: int) (step: float) (nodes: struct (float * float)[]) =
            let least = top nodes - negligible
            let matters (node: struct (float * float)) = height node >= least
            let kept = nodes[max 0 (Array.findIndex matters nodes - 1) .. Array.findIndexBack matters nodes + 1]

            let finer =
                Array.init (2 * kept.Length - 1) (fun i ->
                    let struct (u, _) as left = kept[i / 2]
                    if i % 2 = 0 then left else node (u + 0.5 * step))

            let value = logSum (0.5 * step) finer

            if abs (value - logSum step nodes) < settled || halvings = mostHalvings then
                value
            else
                refine (halvings + 1) (0.5 * step) finer

        let first = scan nearReach
        if Double.IsFinite(top first) then refine 1 spacing first else top first

    /// The same over independent normal deviations of some predictors.
    let rec private overGroups (spreads: (int * float) list) (logValue: float[] -> float) (eta: float[]) : float =
        match spreads with
        | [] -> logValue eta
        | (part, spread) :: rest ->
            logAverage (fun u -> overGroups rest logValue (Array.updateAt part (eta[part] + spread * u) eta))

    /// Beyond this logit a response is a bound, to double precision.
    let private lastLogit = 37.0

    /// Gauss–Kronrod's estimate of the error is the lower rule's, and the result is some digits better.
    let private tolerance, deepest, points = 1e-5, 9, 15

    /// ∫ (F(x) − [x ≥ y])² dx, outside the limits between which y lies. Nodes are spread on the logit scale from the density's median, in units of its width there.
    let crps (law: Distribution) (center: float) (least: float, most: float) : float =
        let (lower, upper), middle = law.Support, Math.Clamp(center, 1e-15, 1.0 - 1e-15)
        let logit (share: float) = Math.Clamp(Special.logit share, -lastLogit, lastLogit)
        let width = exp -(law.Inner.LogDensity middle) / (middle * (1.0 - middle))
        let width = if Double.IsNaN width then 1.0 else Math.Clamp(width, 1e-12, 1.0)
        let place (x: float) = Math.Asinh((logit ((x - lower) / (upper - lower)) - logit middle) / width)
        let inside, origin = 1.0 - law.MassAtLower - law.MassAtUpper, logit middle

        let integral (isBelow: bool) (from: float) (until: float) =
            let integrand (v: float) =
                let t = origin + width * sinh v
                let x = Predictive.interior (Special.logistic t)
                let struct (below, above) = law.Inner.LogTails x

                let miss =
                    if isBelow then law.MassAtLower + inside * exp below else law.MassAtUpper + inside * exp above

                miss * miss * x * Special.logistic -t * width * cosh v

            let piece (a: float) (b: float) =
                let mutable error = 0.0
                let mutable size = 0.0

                if a < b then
                    GaussKronrodRule.Integrate(
                        Func<float, float> integrand,
                        a,
                        b,
                        &error,
                        &size,
                        tolerance,
                        deepest,
                        points
                    )
                else
                    0.0

            piece from (min 0.0 until) + piece (max 0.0 from) until

        (upper - lower) * (integral true (place lower) (place least) + integral false (place most) (place upper))

    /// How much of the step from P(Y < y) to P(Y ≤ y) lies within the central share `level` of the probability.
    let private coverage (level: float) (below: float) (upTo: float) : float =
        let least, most = 0.5 - 0.5 * level, 0.5 + 0.5 * level

        if below >= least && upTo <= most then 1.0
        elif upTo > below then max 0.0 (min upTo most - max below least) / (upTo - below)
        else 0.0

    /// An interval narrower than this share of its distance from the bounds would be lost in the difference of two tails.
    let private narrow = 1e-6

    /// log P(a < Y ≤ b), from the nearer tail.
    let private logProbability (law: Predictive) (a: float) (b: float) : float =
        let struct (belowA, aboveA) = if a = 0.0 then struct (-infinity, 0.0) else law.LogTails a
        let struct (belowB, aboveB) = if b = 1.0 then struct (0.0, -infinity) else law.LogTails b

        if b - a < narrow * min a (1.0 - b) then law.LogDensity(0.5 * (a + b)) + log (b - a)
        elif belowB < aboveA then belowB + Special.log1mExp (belowA - belowB)
        else aboveA + Special.log1mExp (aboveB - aboveA)

    let private limits (sample: Sample) (row: int) : float * float =
        match sample.Spans with
        | Some spans -> spans.Lowers[row], spans.Uppers[row]
        | None -> sample.Responses[row], sample.Responses[row]

    /// Each row's log-likelihood on the scale of the model's bounds, averaged over the deviations of its point.
    let private logScores (rows: Predictors) (sample: Sample) : int -> RowPoint -> float =
        let law, count = rows.State.Law, rows.State.Law.Count
        let logDensity, logWidth = Law.logDensityAt law, log (snd rows.State.Model.Bounds - fst rows.State.Model.Bounds)

        let ofLaw (y: float, upper: float) (eta: float[]) =
            let zero, one = Law.masses law eta

            if y < upper then logProbability (Law.predictive law eta) y upper
            elif law.IsDiscrete then logDensity eta y
            elif y > 0.0 && y < 1.0 then logDensity eta y + Special.log1p (-zero - one) - logWidth
            elif law.Masses.IsSome then log (if y = 0.0 then zero else one)
            elif law.TakesBounds then logDensity eta y
            else 0.0

        let ofInflation (y: float) (odds: float[]) =
            (if y = 0.0 && odds.Length > 0 then odds[0]
             elif y = 1.0 && odds.Length > 0 then Array.last odds
             else 0.0)
            - Array.fold Special.logSumExp 0.0 odds

        let varying = Seq.indexed >> Seq.filter (fun (_, spread) -> spread > 0.0) >> Seq.toList

        fun row point ->
            let eta, spreads = point.Predictors, Array.init point.Count point.Spread

            overGroups (varying spreads[.. count - 1]) (ofLaw (limits sample row)) eta[.. count - 1]
            + overGroups (varying spreads[count..]) (ofInflation sample.Responses[row]) eta[count..]

    /// `sample` has the responses of the rows that are predicted, and `numbers` their numbers.
    let ofRows (fold: int) (numbers: int[]) (sample: Sample) (rows: Predictors) : HeldOutRow[] =
        let logScore = logScores rows sample

        Work.init rows.State.Model.Threads rows.Rows (fun row ->
            let point = RowPoints.at Allowance.KnownGroups rows row

            // The other scores take the distribution for continuous.
            if rows.State.Law.HasCdf && not rows.State.Law.IsDiscrete then
                let law, (a, b) = RowDistributions.roughly rows.State point, limits sample row
                let center, upTo = law.Inner.Quantile 0.5, law.Cdf(rows.OnUserScale b)
                let median = if law.MassAtLower + law.MassAtUpper = 0.0 then rows.OnUserScale center else law.Median

                let below =
                    match a with
                    | 0.0 -> 0.0
                    | 1.0 -> 1.0 - law.MassAtUpper
                    | _ -> if a = b then upTo else law.Cdf(rows.OnUserScale a)

                // Distances are from the middle of a step of rounding, but a class has no such point.
                let least, most =
                    if rows.State.Model.Rounded.IsSome then
                        rows.OnUserScale sample.Responses[row], rows.OnUserScale sample.Responses[row]
                    else
                        rows.OnUserScale a, rows.OnUserScale b

                HeldOutRow(
                    numbers[row],
                    fold,
                    logScore row point,
                    median,
                    crps law center (least, most),
                    max 0.0 (max (least - median) (median - most)),
                    coverage 0.5 below upTo,
                    coverage 0.9 below upTo
                )
            else
                HeldOutRow(numbers[row], fold, logScore row point, nan, nan, nan, nan, nan))
