/// Sorts values that are roughly standard normal in linear time, and any others no slower than usual.
module internal PLreg.Core.Sorting

open System

/// With fewer values the runtime's sort is as quick.
let private fewest = 2000

/// Buckets are spread evenly up to this far from 0, and the outermost take all beyond.
let private reach = 4.0

/// A fuller bucket, as ties make, is not sorted by insertion.
let private fullest = 24

let ofScores (values: float[]) : float[] =
    if values.Length < fewest then
        Array.sort values
    else
        let buckets = values.Length
        let scale, top = 0.5 * float buckets / reach, float (buckets - 1)

        // A NaN goes to the first.
        let inline bucketOf (value: float) =
            let place = (value + reach) * scale

            if place >= top then buckets - 1
            elif place > 0.0 then int place
            else 0

        let ends, sorted = Array.zeroCreate<int> buckets, GC.AllocateUninitializedArray<float> values.Length
        let crowded = ResizeArray<int>()

        for value in values do
            let bucket = bucketOf value
            ends[bucket] <- ends[bucket] + 1

        let mutable start = 0

        for bucket in 0 .. buckets - 1 do
            let count = ends[bucket]
            if count > fullest then crowded.Add bucket
            ends[bucket] <- start
            start <- start + count

        for value in values do
            let bucket = bucketOf value
            sorted[ends[bucket]] <- value
            ends[bucket] <- ends[bucket] + 1

        for bucket in crowded do
            let first = if bucket = 0 then 0 else ends[bucket - 1]
            Array.Sort(sorted, first, ends[bucket] - first)

        for index in 1 .. sorted.Length - 1 do
            let value = sorted[index]
            let mutable place = index

            while place > 0 && sorted[place - 1] > value do
                sorted[place] <- sorted[place - 1]
                place <- place - 1

            sorted[place] <- value

        sorted
