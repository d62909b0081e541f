namespace PLreg.Core

open System

/// Which entries a symmetric matrix and its Cholesky factor keep: the lower triangle, by columns, in the order of
/// elimination. The levels of indexed terms come first and are sparse. What remains is small and dense.
[<NoEquality; NoComparison>]
type internal Pattern =
    {
        /// Each coefficient's position in the order of elimination.
        Positions: int[]
        /// The coefficient at each position.
        Coefficients: int[]
        /// The number of sparse columns. The columns after them are full.
        Sparse: int
        /// The number of last positions, those of the design's dense columns, that end every column.
        Border: int
        /// Where each column's entries start, the diagonal first; and then the number of entries.
        Starts: int[]
        /// The position of each entry of the sparse columns.
        Rows: int[]
    }

    member this.Size: int = this.Positions.Length
    member this.Entries: int = this.Starts[this.Positions.Length]

module internal Pattern =
    /// The most columns in the dense remainder, and the most entries in all. Both are checked before the memory is taken.
    let denseLimit, entryLimit = 5_000, 100_000_000L

    let private tooLarge () : 'T =
        Refuse.because
            ProblemKind.TooLarge
            ($"The model's factors are crossed too richly. Beside the largest factor and those nested in it, the limit is {denseLimit} levels, "
             + $"and the information may have {entryLimit} entries. Group the levels of the second largest factor, or leave it out.")

    let private complete (coefficients: int[]) (border: int) (starts: ResizeArray<int>) (rows: int[]) : Pattern =
        let size, sparse = coefficients.Length, starts.Count - 1
        let positions, full = Array.zeroCreate size, int64 (size - sparse)

        if size - sparse > denseLimit || int64 rows.Length + full * (full + 1L) / 2L > entryLimit then
            tooLarge ()

        for position in 0 .. size - 1 do
            positions[coefficients[position]] <- position

        for column in sparse .. size - 1 do
            starts.Add(starts[column] + size - column)

        { Positions = positions
          Coefficients = coefficients
          Sparse = sparse
          Border = border
          Starts = starts.ToArray()
          Rows = rows }

    /// Whether each coefficient's position is its own number.
    let isInOrder (pattern: Pattern) : bool =
        let mutable inOrder = true

        for position in 0 .. pattern.Size - 1 do
            inOrder <- inOrder && pattern.Positions[position] = position

        inOrder

    /// Every entry, with the coefficients eliminated in this order.
    let fullInOrder (coefficients: int[]) (border: int) : Pattern =
        complete coefficients border (ResizeArray [ 0 ]) [||]

    let full (size: int) : Pattern = fullInOrder (Array.init size id) size

    /// The pattern, with its fill, of a matrix in which the last `border` positions meet all others, and the rest meet
    /// only as `links` says: each is a pair of arrays, whose entries at one index are two positions that meet, or −1.
    let ofLinks (coefficients: int[]) (border: int) (links: (int[] * int[]) list) : Pattern =
        let size, indexed = coefficients.Length, coefficients.Length - border

        let inline eachLink (visit: int -> int -> unit) =
            for a, b in links do
                for i in 0 .. a.Length - 1 do
                    if a[i] >= 0 && b[i] >= 0 && a[i] <> b[i] then
                        visit (min a[i] b[i]) (max a[i] b[i])

        // The links are sorted by their column, by counting.
        let ends = Array.zeroCreate<int>(indexed + 1)
        eachLink (fun column _ -> ends[column + 1] <- ends[column + 1] + 1)

        for column in 1..indexed do
            ends[column] <- ends[column] + ends[column - 1]

        let linked, next = Array.zeroCreate<int> ends[indexed], Array.copy ends

        eachLink (fun column row ->
            linked[next[column]] <- row
            next[column] <- next[column] + 1)

        // A column inherits the rows of each earlier column whose first row it is.
        let firstChild, sibling, seen = Array.create indexed -1, Array.create indexed -1, Array.create indexed -1
        let starts, rows, below = ResizeArray [ 0 ], ResizeArray<int>(), ResizeArray<int>()
        let mutable column = 0

        while column < indexed do
            let current = column

            let inline add (row: int) =
                if row > current && seen[row] <> current then
                    seen[row] <- current
                    below.Add row

            below.Clear()

            for link in ends[current] .. ends[current + 1] - 1 do
                add linked[link]

            let mutable child = firstChild[current]

            while child >= 0 do
                for entry in starts[child] + 1 .. starts[child + 1] - border - 1 do
                    add rows[entry]

                child <- sibling[child]

            // From a column that is half full, the rest fill up at once, and dense arithmetic is quicker.
            if below.Count > 8 && 2 * below.Count > indexed - current then
                column <- indexed
            else
                if below.Count > denseLimit || int64 rows.Count + int64 (below.Count + border) > entryLimit then
                    tooLarge ()

                below.Sort()
                rows.Add current
                rows.AddRange below

                for row in indexed .. size - 1 do
                    rows.Add row

                starts.Add rows.Count

                if below.Count > 0 then
                    sibling[current] <- firstChild[below[0]]
                    firstChild[below[0]] <- current

                column <- column + 1

        complete coefficients border starts (rows.ToArray())

    /// The index of the entry at two positions, or a negative number if it is not kept.
    let entry (pattern: Pattern) (a: int) (b: int) : int =
        let row, column = max a b, min a b

        if column >= pattern.Sparse || row = column then
            pattern.Starts[column] + row - column
        elif row >= pattern.Size - pattern.Border then
            pattern.Starts[column + 1] - (pattern.Size - row)
        else
            let start = pattern.Starts[column]
            Array.BinarySearch(pattern.Rows, start, pattern.Starts[column + 1] - pattern.Border - start, row)

    /// Calls `visit entry row` for the entries of a column that lie below the diagonal.
    let inline eachBelow (pattern: Pattern) (column: int) ([<InlineIfLambda>] visit: int -> int -> unit) : unit =
        let start = pattern.Starts[column]

        for entry in start + 1 .. pattern.Starts[column + 1] - 1 do
            visit entry (if column < pattern.Sparse then pattern.Rows[entry] else column + entry - start)

    /// For each position, the number of the set of positions that it is connected with; and the number of those sets.
    let components (pattern: Pattern) : int[] * int =
        let numbers = Array.zeroCreate<int> pattern.Size
        let mutable count = if pattern.Sparse < pattern.Size then 1 else 0

        for column in pattern.Sparse - 1 .. -1 .. 0 do
            if pattern.Starts[column + 1] - pattern.Starts[column] > 1 then
                numbers[column] <- numbers[pattern.Rows[pattern.Starts[column] + 1]]
            else
                numbers[column] <- count
                count <- count + 1

        numbers, count
