/// Sorts values that are roughly standard normal in linear time, and any others no slower than usual.
module internal PLreg.Core.Sorting

open System
open System.Buffers

/// Fewer values are sorted as one band.
let private fewest = 2000

/// Bands are spread evenly up to this far from 0, and the outermost take all beyond.
let private reach = 4.0

/// A fuller bucket, as ties make, is not sorted by insertion.
let private fullest = 24

/// The values are first dealt into this many bands, so that each band can be sorted within the processor's cache.
let private bands = 256

/// Which of `count` equal steps up from `lower` holds a value. A NaN goes to the first.
let inline private stepOf (lower: float) (scale: float) (count: int) (value: float) : int =
    let place = (value - lower) * scale

    if place >= float (count - 1) then count - 1
    elif place > 0.0 then int place
    else 0

/// Sorts a stretch whose values lie over about this width. `source` and `ends` are scratch.
let private sortBand
    (lower: float)
    (width: float)
    (values: float[])
    (first: int)
    (count: int)
    (source: float[])
    (ends: int[])
    : unit =
    Jit.optimizeAtOnce ()
    let scale = float count / width
    Array.Copy(values, first, source, 0, count)
    let mutable start = first
    let mutable crowded = false
    Array.Clear(ends, 0, count)

    for index in 0 .. count - 1 do
        let bucket = stepOf lower scale count source[index]
        ends[bucket] <- ends[bucket] + 1

    for bucket in 0 .. count - 1 do
        let size = ends[bucket]
        crowded <- crowded || size > fullest
        ends[bucket] <- start
        start <- start + size

    for index in 0 .. count - 1 do
        let bucket = stepOf lower scale count source[index]
        values[ends[bucket]] <- source[index]
        ends[bucket] <- ends[bucket] + 1

    if crowded then Array.Sort(values, first, count)

    for index in first + 1 .. first + count - 1 do
        let value = values[index]
        let mutable place = index

        while place > first && values[place - 1] > value do
            values[place] <- values[place - 1]
            place <- place - 1

        values[place] <- value

/// Moves each value to its band, and gives where the bands start. Each swap puts one value in its place.
let private deal (values: float[]) : int[] =
    let inline bandOf (value: float) = stepOf -reach (0.5 * float bands / reach) bands value
    let counts = Array.zeroCreate<int> bands

    for value in values do
        counts[bandOf value] <- counts[bandOf value] + 1

    let starts = Array.scan (+) 0 counts
    let next = Array.copy starts
    let mutable unsettled = true

    // Following one displaced value after another would wait for each in turn, so they are left for the next round.
    while unsettled do
        unsettled <- false

        for band in 0 .. bands - 1 do
            for index in next[band] .. starts[band + 1] - 1 do
                let value = values[index]
                let home = bandOf value
                values[index] <- values[next[home]]
                values[next[home]] <- value
                next[home] <- next[home] + 1
                unsettled <- true

    starts

/// In place.
let sortScores (threads: int) (values: float[]) : unit =
    if values.Length < fewest then
        sortBand
            -reach
            (2.0 * reach)
            values
            0
            values.Length
            (Array.zeroCreate values.Length)
            (Array.zeroCreate values.Length)
    else
        let starts, width = deal values, 2.0 * reach / float bands

        Work.init (Work.threadsFor values.Length threads) bands (fun band ->
            let count = starts[band + 1] - starts[band]
            let source, ends = ArrayPool<float>.Shared.Rent count, ArrayPool<int>.Shared.Rent count
            sortBand (float band * width - reach) width values starts[band] count source ends
            ArrayPool<float>.Shared.Return source
            ArrayPool<int>.Shared.Return ends)
        |> ignore
