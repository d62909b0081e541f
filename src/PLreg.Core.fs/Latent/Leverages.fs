/// For each row, the posterior covariance of its predictors: the weights with which its curvatures enter a determinant.
module internal PLreg.Core.Leverages

#nowarn "9" // Pointers: see Lanes.

open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff.Lanes

/// The number of pairs of predictors, each with itself included.
let pairs (parts: int) : int = parts * (parts + 1) / 2

let inline pairIndex (parts: int) (a: int) (b: int) : int = CrossProducts.curvatureOutput parts a b - 1 - parts

/// target += x · Σ multiple · entries[first + l] · columns[l], for four vectors at a time.
let private addQuadratic
    (target: Slot)
    (x: Slot)
    (columns: Slot)
    (entries: float[])
    (first: int)
    (count: int)
    (multiple: float)
    (rows: int)
    : unit =
    Jit.optimizeAtOnce ()

    for at in 0..GroupRows .. rows - 1 do
        let mutable s0 = Lanes.Zero
        let mutable s1 = Lanes.Zero
        let mutable s2 = Lanes.Zero
        let mutable s3 = Lanes.Zero

        for l in 0 .. count - 1 do
            let entry, column = spread entries[first + l], NativePtr.add (slotAt columns l) at
            s0 <- fma entry (load column 0) s0
            s1 <- fma entry (load column 8) s1
            s2 <- fma entry (load column 16) s2
            s3 <- fma entry (load column 24) s3

        let inline add (lane: int) (sum: Lanes) =
            store target (at + lane) (fma (load x (at + lane) * multiple) sum (load target (at + lane)))

        add 0 s0
        add 8 s1
        add 16 s2
        add 24 s3

let private ofDense
    (arrangement: Arrangement)
    (inverse: BlockedMatrix)
    (columns: Slot)
    (target: Slot)
    (rows: int)
    : unit =
    let pattern, parts, starts = inverse.Pattern, arrangement.Active.Length, arrangement.DenseStarts

    for a in 0 .. parts - 1 do
        for j in starts[a] .. starts[a + 1] - 1 do
            let x, diagonal = slotAt columns j, pattern.Starts[pattern.Size - pattern.Border + j]
            addQuadratic (slotAt target (pairIndex parts a a)) x x inverse.Values diagonal 1 1.0 rows

            for b in a .. parts - 1 do
                let from = max (j + 1) starts[b]

                addQuadratic
                    (slotAt target (pairIndex parts a b))
                    x
                    (slotAt columns from)
                    inverse.Values
                    (diagonal + from - j)
                    (starts[b + 1] - from)
                    2.0
                    rows

let private ofLevelColumns
    (arrangement: Arrangement)
    (inverse: BlockedMatrix)
    (columns: Slot)
    (byLevel: Slot)
    (target: Slot)
    (start: int)
    (rows: int)
    : unit =
    let pattern, parts, entries = inverse.Pattern, arrangement.Active.Length, inverse.Values

    let inline add (slot: Slot) (lane: int) (value: float) = NativePtr.set slot lane (NativePtr.get slot lane + value)

    for s in 0 .. arrangement.ByLevel.Length - 1 do
        let a, x, positions = fst arrangement.ByLevel[s], slotAt byLevel s, arrangement.Positions[s]
        let own = slotAt target (pairIndex parts a a)

        for lane in 0 .. rows - 1 do
            let position, value = positions[start + lane], NativePtr.get x lane

            if position >= 0 then
                add own lane (value * value * entries[pattern.Starts[position]])

                if pattern.Border > 0 then
                    let border = pattern.Starts[position + 1] - pattern.Border

                    for b in 0 .. parts - 1 do
                        let mutable sum = 0.0

                        for j in arrangement.DenseStarts[b] .. arrangement.DenseStarts[b + 1] - 1 do
                            sum <- sum + entries[border + j] * NativePtr.get (slotAt columns j) lane

                        add (slotAt target (pairIndex parts a b)) lane (2.0 * value * sum)

        for other in 0 .. s - 1 do
            let shared, y, meetings =
                slotAt target (pairIndex parts a (fst arrangement.ByLevel[other])),
                slotAt byLevel other,
                arrangement.Meetings[s][other]

            for lane in 0 .. rows - 1 do
                let entry = meetings[start + lane]

                if entry >= 0 then
                    add shared lane (2.0 * NativePtr.get x lane * NativePtr.get y lane * entries[entry])

/// Fills a slot for each pair of active predictors, from `target` on; a pair of two predictors counts twice.
/// `columns` holds the block's dense columns, and the slots after them are scratch for its level columns.
let fill (model: RowModel) (inverse: BlockedMatrix) (columns: Slot) (target: Slot) (start: int) (rows: int) : unit =
    let arrangement = model.Arrangement
    let byLevel = slotAt columns arrangement.DensePlaces.Length

    for pair in 0 .. pairs arrangement.Active.Length - 1 do
        PLreg.AutoDiff.Lanes.fill (slotAt target pair) (padded rows) 0.0

    ofDense arrangement inverse columns target (padded rows)
    Pass.loadLevelColumns model byLevel start rows
    ofLevelColumns arrangement inverse columns byLevel target start rows
