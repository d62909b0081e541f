namespace PLreg.Core

open System
open PLreg.AutoDiff

/// The distribution of a bounded response: a density between the bounds, and perhaps a mass on each bound.
[<Sealed>]
type Distribution internal (inner: Predictive, lower: float, upper: float, atLower: float, atUpper: float) =
    let width, inside = upper - lower, 1.0 - atLower - atUpper
    let toUnit (x: float) = (x - lower) / width
    let ofUnit (y: float) = if y >= 1.0 then upper else lower + width * y
    let expect (f: float -> float) = inside * inner.Expect f + atLower * f 0.0 + atUpper * f 1.0

    let isDiscrete = inner.Steps.IsSome

    /// What a discrete distribution itself puts on a bound.
    let ownMass (bound: float) = if isDiscrete then inside * exp (inner.LogDensity bound) else 0.0

    let central (order: int) =
        let mean = expect id
        expect (fun y -> pown (y - mean) order)

    internal new(inner: Predictive) = Distribution(inner, 0.0, 1.0, 0.0, 0.0)

    member internal _.Inner: Predictive = inner

    /// The lower and the upper bound.
    member _.Support: float * float = lower, upper

    /// The probability of exactly the lower bound.
    member _.MassAtLower: float = atLower + ownMass 0.0

    /// The probability of exactly the upper bound.
    member _.MassAtUpper: float = atUpper + ownMass 1.0

    /// The logarithm of the density between the bounds; −∞ on and outside them.
    member _.LogDensity(x: float) : float =
        if x <= lower || x >= upper then -infinity
        elif isDiscrete then inner.LogDensity(toUnit x) + log inside
        else inner.LogDensity(toUnit x) + log (inside / width)

    /// The density between the bounds; 0 on and outside them.
    member this.Density(x: float) : float = exp (this.LogDensity x)

    /// P(Y ≤ x).
    member _.Cdf(x: float) : float =
        if x < lower then 0.0
        elif x = lower then atLower + ownMass 0.0
        elif x >= upper then 1.0
        else let struct (below, _) = inner.LogTails(toUnit x) in atLower + inside * exp below

    /// P(Y > x), accurate far into the upper tail.
    member _.Survival(x: float) : float =
        if x < lower then 1.0
        elif x = lower then 1.0 - atLower - ownMass 0.0
        elif x >= upper then 0.0
        else let struct (_, above) = inner.LogTails(toUnit x) in atUpper + inside * exp above

    /// The least x with P(Y ≤ x) ≥ p. Raises an ArgumentException unless p is from 0 to 1.
    member _.Quantile(p: float) : float =
        Require.probability "The probability" p

        if p <= atLower then lower
        elif p >= 1.0 - atUpper then upper
        else ofUnit (inner.Quantile((p - atLower) / inside))

    /// One draw. A draw from the density that would round onto a bound is the nearest number inside.
    member _.Draw(source: Random) : float =
        let u = if inside < 1.0 then source.NextDouble() else 0.5

        if u < atLower then lower
        elif u >= 1.0 - atUpper then upper
        elif isDiscrete then ofUnit (inner.Draw source)
        else Math.Clamp(ofUnit (inner.Draw source), Math.BitIncrement lower, Math.BitDecrement upper)

    /// Independent draws, the same ones for the same seed.
    member this.Sample(count: int, seed: int) : float[] =
        let source = Seeds.random seed
        Array.init count (fun _ -> this.Draw source)

    /// E[Y^order].
    member _.Moment(order: int) : float = expect (fun y -> pown (ofUnit y) order)

    /// The mean.
    member _.Mean: float = lower + width * (inside * inner.Mean() + atUpper)

    /// The median.
    member this.Median: float = this.Quantile 0.5

    /// The variance.
    member _.Variance: float = width * width * central 2

    /// The third standardized moment.
    member _.Skewness: float = central 3 / central 2 ** 1.5

    /// The differential entropy of the part between the bounds.
    member _.Entropy: float = inner.Entropy() + log width

    /// The highest peak of the density between the bounds, or the bound towards which it rises if it has none.
    /// Heavy tails make the density unbounded at the very ends; those spikes are not counted as peaks.
    member _.Mode: float =
        let points = [| -6.0 .. 0.05..6.0 |] |> Array.map (Special.normalCdf >> inner.Quantile) |> Array.distinct
        let points = points |> Array.filter (fun y -> y > 0.0 && y < 1.0)
        let heights = Array.map inner.LogDensity points

        match [ 1 .. points.Length - 2 ] |> List.filter (fun i -> heights[i] >= max heights[i - 1] heights[i + 1]) with
        | [] when points.Length < 3 -> ofUnit (inner.Quantile 0.5)
        | [] -> if heights[0] > Array.last heights then lower else upper
        | peaks ->
            let i = peaks |> List.maxBy (Array.get heights)
            ofUnit (Search.least 60 points[i - 1] points[i + 1] (inner.LogDensity >> (~-)))

/// Power logit distributions and their named cases.
[<RequireQualifiedAccess>]
module Distribution =
    /// The power logit distribution with a median in (0, 1), a dispersion σ > 0 and a skewness λ ≥ 0.
    let powerLogit
        (generator: Generator)
        (median: float)
        (sigma: float)
        (lambda: float)
        : Result<Distribution, Problem> =
        Refuse.attempt (fun () ->
            if not (median > 0.0 && median < 1.0) then
                Refuse.argument $"The median is {Words.number median}, but must lie strictly between 0 and 1."

            if not (sigma > 0.0 && Double.IsFinite sigma) then
                Refuse.argument $"sigma is {Words.number sigma}, but must be positive and finite."

            Require.lambda lambda
            Distribution(PowerLogit.predictive generator (log median) (log sigma) lambda))

    /// The generalized Johnson SB distribution: λ = 1.
    let gjs (generator: Generator) (median: float) (sigma: float) : Result<Distribution, Problem> =
        powerLogit generator median sigma 1.0

    /// The log-log distribution: λ = 0.
    let logLog (generator: Generator) (median: float) (sigma: float) : Result<Distribution, Problem> =
        powerLogit generator median sigma 0.0

    /// The logit-normal distribution.
    let logitNormal (median: float) (sigma: float) : Result<Distribution, Problem> = gjs Generator.normal median sigma

    /// The L-logistic distribution.
    let lLogistic (median: float) (sigma: float) : Result<Distribution, Problem> = gjs Generator.logistic2 median sigma

    /// The logit-slash distribution.
    let logitSlash (zeta: float) (median: float) (sigma: float) : Result<Distribution, Problem> =
        gjs (Generator.slash zeta) median sigma

    /// The power logit log-density on jets, for likelihoods of your own. y and the median lie in (0, 1).
    let logDensity (generator: Generator) (y: Jet) (median: Jet) (sigma: Jet) (lambda: Jet) : Jet =
        PowerLogit.logDensity generator.LogDensity y (log median) (log sigma) lambda

    /// log P(lower < Y ≤ upper) on jets, from the nearer tail. It is NaN unless 0 ≤ lower ≤ upper ≤ 1.
    let logProbability (generator: Generator) (lower: Jet, upper: Jet) (median: Jet) (sigma: Jet) (lambda: Jet) : Jet =
        let inside = PowerLogit.logProbability generator (lower, upper) (log median) (log sigma) lambda
        let never = Jet.Of -infinity
        let found = Jet.IfLess(Jet.Zero, upper, Jet.IfLess(lower, 1.0, inside, never), never)
        let unless (a: Jet, b: Jet) (value: Jet) = Jet.IfLess(a, b, Jet.Of nan, value)
        found |> unless (lower, Jet.Zero) |> unless (Jet.One, upper) |> unless (upper, lower)

    /// log P(Y ≤ y) on jets.
    let logCdf (generator: Generator) (y: Jet) (median: Jet) (sigma: Jet) (lambda: Jet) : Jet =
        logProbability generator (Jet.Zero, y) median sigma lambda

    /// The same shape, moved and stretched onto the support (lower, upper).
    let onSupport (lower: float, upper: float) (distribution: Distribution) : Result<Distribution, Problem> =
        Refuse.attempt (fun () ->
            Require.bounds lower upper
            Distribution(distribution.Inner, lower, upper, distribution.MassAtLower, distribution.MassAtUpper))
