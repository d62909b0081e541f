namespace PLreg.Core

/// A vector of which only some entries are kept, in increasing order of their places.
[<NoEquality; NoComparison>]
type internal SparseVector = { Places: int[]; Values: float[] }

module internal SparseVector =
    let empty: SparseVector = { Places = [||]; Values = [||] }

    let single (place: int) (value: float) : SparseVector = { Places = [| place |]; Values = [| value |] }

    /// The entries may come in any order, but each place only once. Zeros are left out.
    let ofEntries (entries: (int * float)[]) : SparseVector =
        let places, values = entries |> Array.filter (fun (_, value) -> value <> 0.0) |> Array.unzip
        System.Array.Sort(places, values)
        { Places = places; Values = values }

    let ofDense (values: float[]) : SparseVector = ofEntries (Array.indexed values)

    let shift (by: int) (vector: SparseVector) : SparseVector =
        if by = 0 then vector else { vector with Places = vector.Places |> Array.map ((+) by) }

    let append (a: SparseVector) (b: SparseVector) : SparseVector =
        { Places = Array.append a.Places b.Places; Values = Array.append a.Values b.Values }

    let inline iter ([<InlineIfLambda>] visit: int -> float -> unit) (vector: SparseVector) : unit =
        for i in 0 .. vector.Places.Length - 1 do
            visit vector.Places[i] vector.Values[i]

    let item (place: int) (vector: SparseVector) : float =
        let index = System.Array.BinarySearch(vector.Places, place)
        if index >= 0 then vector.Values[index] else 0.0

    let dot (vector: SparseVector) (dense: float[]) : float =
        let mutable sum = 0.0

        for i in 0 .. vector.Places.Length - 1 do
            sum <- sum + vector.Values[i] * dense[vector.Places[i]]

        sum

    /// The dot product of two sparse vectors.
    let inner (a: SparseVector) (b: SparseVector) : float =
        let short, long = if a.Places.Length <= b.Places.Length then a, b else b, a
        let mutable sum = 0.0

        for i in 0 .. short.Places.Length - 1 do
            sum <- sum + short.Values[i] * item short.Places[i] long

        sum

    let addTo (dense: float[]) (multiple: float) (vector: SparseVector) : unit =
        vector |> iter (fun place value -> dense[place] <- dense[place] + multiple * value)

/// Builds one sparse vector after another, each in time that follows its entries and not its length.
[<Sealed>]
type internal Accumulator(size: int) =
    let values, present, places = Array.zeroCreate<float> size, Array.zeroCreate<bool> size, ResizeArray<int>()

    member _.Has(place: int) : bool = present[place]

    member _.Item
        with get (place: int): float = values[place]

    member _.Add(place: int, value: float) : unit =
        if not present[place] then
            present[place] <- true
            places.Add place

        values[place] <- values[place] + value

    member this.Add(multiple: float, vector: SparseVector) : unit =
        vector |> SparseVector.iter (fun place value -> this.Add(place, multiple * value))

    /// The sum so far. The next one starts from 0.
    member _.Take() : SparseVector =
        let sorted = places.ToArray()
        System.Array.Sort sorted
        let sums = Array.zeroCreate sorted.Length

        for i in 0 .. sorted.Length - 1 do
            sums[i] <- values[sorted[i]]
            values[sorted[i]] <- 0.0
            present[sorted[i]] <- false

        places.Clear()
        { Places = sorted; Values = sums }
