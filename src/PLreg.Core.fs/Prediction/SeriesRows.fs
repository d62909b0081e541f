namespace PLreg.Core

open System

/// A time's effect, given those at the nearest known times of its series. A side without one has the place −1 and the weight 0.
[<Struct; NoEquality; NoComparison>]
type internal Between =
    {
        Left: int
        LeftWeight: float
        Right: int
        RightWeight: float
        /// The share of the term's variance that they leave.
        Unexplained: float
    }

/// Places the times of some rows in the series that were fitted.
[<Sealed>]
type internal SeriesRows(fitted: FittedLatent, own: LatentTerm, lastOfSeries: int[]) =
    let parts (term: LatentTerm) =
        match term.Structure with
        | Autoregressive(gaps, times) -> gaps, times
        | _ -> invalidArg (nameof term) "It is not a series."

    let (fittedGaps, fittedTimes), (gaps, times) = parts fitted.Term, parts own
    let step = defaultArg (Series.step fitted.Term) 1.0

    /// A term without variance has no autocorrelation.
    let correlation =
        Some (List.last fitted.Estimates).Estimate |> Option.filter Double.IsFinite |> Option.defaultValue 0.0

    /// The first level of each fitted level's series.
    let firsts =
        Array.indexed fittedGaps
        |> Array.scan (fun first (level, gap) -> if gap = 0 then level else first) 0
        |> Array.tail

    /// A negative autocorrelation says nothing of a time between two steps.
    let correlationOver (interval: float) =
        match abs interval / step with
        | steps when abs (steps - round steps) < Series.slack -> correlation ** round steps
        | steps -> max 0.0 correlation ** steps

    /// Each side is a place with its time.
    let between (time: float) (left: int, before: float) (right: int, after: float) : Between =
        let a = if left < 0 then 0.0 else correlationOver (time - before)
        let b = if right < 0 || abs a = 1.0 then 0.0 else correlationOver (after - time)
        let rest = 1.0 - a * a * b * b

        { Left = left
          LeftWeight = a * (1.0 - b * b) / rest
          Right = right
          RightWeight = b * (1.0 - a * a) / rest
          Unexplained = (1.0 - a * a) * (1.0 - b * b) / rest }

    let side (place: int) = place, (if place < 0 then nan else fittedTimes[place])

    let neighbours =
        times
        |> Array.mapi (fun level time ->
            match lastOfSeries[level] with
            | -1 -> between time (side -1) (side -1)
            | last ->
                let found =
                    Array.BinarySearch(fittedTimes, firsts[last], last - firsts[last] + 1, time + Series.slack * step)

                let left = if found >= 0 then found else ~~~found - 1

                between
                    time
                    (side (if left < firsts[last] then -1 else left))
                    (side (if left < last then left + 1 else -1)))

    member _.Neighbours: Between[] = neighbours

    /// The fitted level that is at a level's own time, or −1.
    member _.Match(level: int) : int =
        match neighbours[level].Left with
        | left when left >= 0 && abs (fittedTimes[left] - times[level]) <= Series.slack * step -> left
        | _ -> -1

    /// Each level's deviation from its expected effect, in standard deviations. Those between the same two known times are
    /// drawn in turn, each given the one before.
    member _.Draw(normal: unit -> float) : float[] =
        let drawn = Array.zeroCreate<float> times.Length

        for level in 0 .. times.Length - 1 do
            let here = neighbours[level]

            if gaps[level] > 0 && neighbours[level - 1].Left = here.Left then
                let given = between times[level] (level - 1, times[level - 1]) (side here.Right)
                drawn[level] <- given.LeftWeight * drawn[level - 1] + sqrt given.Unexplained * normal ()
            else
                drawn[level] <- sqrt here.Unexplained * normal ()

        drawn
