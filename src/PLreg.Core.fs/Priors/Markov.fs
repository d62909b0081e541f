/// Stationary Markov series of variance 1. An effect at a new time depends only on the nearest known times.
module internal PLreg.Core.Markov

open System

/// A time's effect, given those at the nearest known times of its series. A side without one has the place −1 and the weight 0.
[<Struct; NoEquality; NoComparison>]
type private Between =
    {
        Left: int
        LeftWeight: float
        Right: int
        RightWeight: float
        /// The share of the variance that they leave.
        Unexplained: float
    }

/// Each side is a place with its time.
let private between
    (correlation: float -> float)
    (time: float)
    (left: int, before: float)
    (right: int, after: float)
    : Between =
    let a = if left < 0 then 0.0 else correlation (time - before)
    let b = if right < 0 || abs a = 1.0 then 0.0 else correlation (after - time)
    let rest = 1.0 - a * a * b * b

    { Left = left
      LeftWeight = a * (1.0 - b * b) / rest
      Right = right
      RightWeight = b * (1.0 - a * a) / rest
      Unexplained = (1.0 - a * a) * (1.0 - b * b) / rest }

/// For each level, the last fitted level of its series, or −1.
let private lastOfSeries (fitted: LatentTerm) (allNew: bool) (own: LatentTerm) : int[] =
    if allNew then Array.create own.Levels.Length -1
    elif fitted.Levels[0].Length = 1 then Array.create own.Levels.Length (fitted.Levels.Length - 1)
    else Placement.matches (TimeGrid.seriesLabels fitted.Levels) (TimeGrid.seriesLabels own.Levels)

let private place (fitted: LatentTerm, parameters: float[]) (allNew: bool) (own: LatentTerm) : Placement =
    let known, asked = fitted.Prior.Serial.Value.Grid, own.Prior.Serial.Value.Grid
    let given, times = between (fitted.Prior.Serial.Value.Correlation.Value parameters), asked.Times
    let slack = TimeGrid.slack * defaultArg known.Step 1.0
    let side (level: int) = level, (if level < 0 then nan else known.Times[level])

    let firstOfSeries =
        Array.indexed known.Gaps
        |> Array.scan (fun first (level, gap) -> if gap = 0 then level else first) 0
        |> Array.tail

    let neighboursOf (time: float) (last: int) =
        if last < 0 then
            given time (side -1) (side -1)
        else
            let first = firstOfSeries[last]
            let found = Array.BinarySearch(known.Times, first, last - first + 1, time + slack)
            let left = if found >= 0 then found else ~~~found - 1
            given time (side (if left < first then -1 else left)) (side (if left < last then left + 1 else -1))

    let neighbours = Array.map2 neighboursOf times (lastOfSeries fitted allNew own)

    let matchOf (time: float) (near: Between) =
        if near.Left >= 0 && abs (known.Times[near.Left] - time) <= slack then near.Left else -1

    /// Levels between the same two known times are drawn in turn, each given the one before.
    let draw (normal: unit -> float) =
        let drawn = Array.zeroCreate<float> times.Length

        for level, here in Array.indexed neighbours do
            if asked.Gaps[level] > 0 && neighbours[level - 1].Left = here.Left then
                let next = given times[level] (level - 1, times[level - 1]) (side here.Right)
                drawn[level] <- next.LeftWeight * drawn[level - 1] + sqrt next.Unexplained * normal ()
            else
                drawn[level] <- sqrt here.Unexplained * normal ()

        drawn

    { Matches = Array.map2 matchOf times neighbours
      Neighbours =
        [ Array.map _.Left neighbours, Array.map _.LeftWeight neighbours
          Array.map _.Right neighbours, Array.map _.RightWeight neighbours ]
      Unexplained = fun level -> neighbours[level].Unexplained
      Draw = draw }

/// A prior from its precision and its correlation over an interval of time. It has no further starts, checks or notes.
let prior
    (name: string)
    (grid: TimeGrid)
    (parameters: PriorParameter list)
    (precision: Penalties)
    (correlation: float[] -> float -> float)
    : LatentPrior =
    { Exchangeable.prior with
        Name = name
        Parameters = Array.ofList parameters
        Precision = Some precision
        Serial = Some { Grid = grid; Correlation = Some correlation }
        Place = place }
