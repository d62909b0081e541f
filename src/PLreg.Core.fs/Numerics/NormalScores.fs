/// Means of the order statistics of a standard normal sample, within 1e-6.
module internal PLreg.Core.NormalScores

open System

/// Ranks this close to an end are integrated; the expansion's error falls as the cube of the rank.
let private integratedRanks = 48

/// The lowest ranks, by the trapezoidal rule, which converges geometrically on these smooth densities.
let private lowest (size: int) (count: int) : float[] =
    let n = float size
    let edge = sqrt (2.0 * log n + 1.0)
    // No density is narrower than about 1 / (edge · √rank).
    let step = 0.7 / (edge * sqrt (float count + 1.0))
    let first, last = -edge - 5.0, min 6.0 (12.0 / sqrt n + 1.0)
    let grid = Array.init (1 + int ((last - first) / step)) (fun j -> first + float j * step)
    let below = Array.map Special.logNormalCdf grid
    let above = Array.map Special.log1mExp below

    Array.init count (fun index ->
        let rank = float index
        let constant = -(Special.logBeta (rank + 1.0) (n - rank))
        let mutable mass = 0.0
        let mutable moment = 0.0

        for j in 0 .. grid.Length - 1 do
            let logDensity = constant + rank * below[j] + (n - rank - 1.0) * above[j] - 0.5 * grid[j] * grid[j]

            if logDensity > -30.0 then
                let density = exp logDensity
                mass <- mass + density
                moment <- moment + density * grid[j]

        moment / mass)

/// David and Johnson's expansion about p = rank / (n + 1), to second order in 1 / (n + 2).
let private expansion (size: int) (rank: float) : float =
    let p = rank / (float size + 1.0)
    let q, m = 1.0 - p, 1.0 / (float size + 2.0)
    let x = Special.normalQuantile p
    let slope = exp (0.5 * x * x + Special.logRootTwoPi)
    let second = x * slope * slope
    let third = (1.0 + 2.0 * x * x) * slope * slope * slope
    let fourth = (7.0 + 6.0 * x * x) * second * slope * slope
    x + p * q * m * (0.5 * second + m * ((q - p) * third / 3.0 + p * q * fourth / 8.0))

/// Fills arrays with the means of a sample's lower half, from an index on. The index counts from 0.
let private lowerHalf (size: int) : int -> float[] -> unit =
    let ends = lowest size (min integratedRanks (size / 2))
    let table = if size > 2 * Tabulated.Cost then Some(Tabulated(expansion size)) else None

    fun first means ->
        let known = Math.Clamp(ends.Length - first, 0, means.Length)
        Array.Copy(ends, min first ends.Length, means, 0, known)

        for index in known .. means.Length - 1 do
            let rank = float (first + index + 1)
            means[index] <- if table.IsSome then -rank else expansion size rank

        if table.IsSome then table.Value.Apply(Span(means).Slice known)

/// The mean of each order statistic of a sample of this size, by its index.
let ofSize (size: int) : int -> float =
    let fill = lowerHalf size

    fun index ->
        let mean = [| 0.0 |]
        fill (min index (size - 1 - index)) mean
        if 2 * index < size then mean[0] else -mean[0]

/// The mean distance of sorted values from those means.
let meanDistance (threads: int) (sorted: float[]) : float =
    let fill, last = lowerHalf sorted.Length, sorted.Length - 1

    let sums =
        Work.stretches threads 4096 (sorted.Length / 2) (fun start length ->
            let means = Array.zeroCreate length
            fill start means
            let mutable sum = 0.0

            for index in 0 .. length - 1 do
                sum <-
                    sum
                    + abs (sorted[start + index] - means[index])
                    + abs (sorted[last - start - index] + means[index])

            sum)

    (Array.sum sums + (if last % 2 = 0 then abs sorted[last / 2] else 0.0)) / float sorted.Length
