/// One pass over the rows: derivatives in the few linear predictors, carried to θ by weighted cross-products.
module internal PLreg.Core.Pass

#nowarn "9" // Pointers: see Lanes.

open System
open System.Numerics.Tensors
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The sums of one stretch of rows, in the pattern's order.
[<NoEquality; NoComparison>]
type private Partial = { mutable Value: float; Entries: float[]; Score: float[]; Third: float[] }

/// Adds a · b to the entry that each row names; a row that names −1 adds nothing.
let private scatter (sums: float[]) (places: int[]) (start: int) (rows: int) (a: Slot) (b: Slot) : unit =
    for lane in 0 .. rows - 1 do
        let place = places[start + lane]

        if place >= 0 then
            sums[place] <- sums[place] + NativePtr.get a lane * NativePtr.get b lane

/// Puts the level columns' values for a block of rows into the slots from `target` on.
let loadLevelColumns (model: RowModel) (target: Slot) (start: int) (rows: int) : unit =
    let arrangement = model.Arrangement

    for s in 0 .. arrangement.ByLevel.Length - 1 do
        let a, index = arrangement.ByLevel[s]
        let one, slot = model.Blocks[arrangement.Active[a]].ByLevel[index], slotAt target s

        if one.LevelColumns.Values.Length = 0 then
            fill slot (padded rows) one.Scale
        else
            read slot one.LevelColumns.Values start rows
            eachVector (padded rows) (fun row -> store slot row (load slot row * one.Scale))

/// Adds the entries of the indexed columns. `byLevel` holds their values, and `scratch` has a slot for each active predictor.
let private accumulateByLevel
    (arrangement: Arrangement)
    (program: Program)
    (first: Slot)
    (byLevel: Slot)
    (scratch: Slot)
    (start: int)
    (rows: int)
    (partial: Partial)
    : unit =
    let pattern, parts, entries = arrangement.Pattern, arrangement.Active.Length, partial.Entries
    let columns, starts = slotAt first program.Slots, pattern.Starts

    for s in 0 .. arrangement.ByLevel.Length - 1 do
        let a, values, positions = fst arrangement.ByLevel[s], slotAt byLevel s, arrangement.Positions[s]
        scatter partial.Score positions start rows values (program.Output(first, 1 + a))

        if partial.Third.Length > 0 then
            let third = program.Output(first, CrossProducts.thirdOutput program.Outputs parts a)
            scatter partial.Third positions start rows values third

        for b in 0 .. parts - 1 do
            multiply
                (slotAt scratch b)
                values
                (program.Output(first, CrossProducts.curvatureOutput parts a b))
                (padded rows)

        for other in 0 .. s - 1 do
            let weighted = slotAt scratch (fst arrangement.ByLevel[other])
            scatter entries (arrangement.Meetings[s][other]) start rows weighted (slotAt byLevel other)

        for lane in 0 .. rows - 1 do
            let position = positions[start + lane]

            if position >= 0 then
                let diagonal, border = starts[position], starts[position + 1] - pattern.Border

                entries[diagonal] <-
                    entries[diagonal] + NativePtr.get values lane * NativePtr.get (slotAt scratch a) lane

                if pattern.Border > 0 then
                    for b in 0 .. parts - 1 do
                        let weighted = NativePtr.get (slotAt scratch b) lane

                        for j in arrangement.DenseStarts[b] .. arrangement.DenseStarts[b + 1] - 1 do
                            entries[border + j] <-
                                entries[border + j] + weighted * NativePtr.get (slotAt columns j) lane

let private addInto (total: float[]) (more: float[]) : unit =
    TensorPrimitives.Add(ReadOnlySpan total, ReadOnlySpan more, Span total)

/// Moves the dense columns' sums, in rows of this width, to their places in the pattern.
let private unpack (pattern: Pattern) (sums: Span<float>) (width: int) (partial: Partial) : unit =
    let dense, top = pattern.Border, pattern.Size - pattern.Border

    for j in 0 .. dense - 1 do
        let row, start = j * width, pattern.Starts[top + j]

        for k in j .. dense - 1 do
            partial.Entries[start + k - j] <- sums[row + k]

        partial.Score[top + j] <- sums[row + dense]
        if partial.Third.Length > 0 then partial.Third[top + j] <- sums[row + dense + 1]

let private combine (pattern: Pattern) (order: Order) (partials: Partial[]) : Sums =
    let total = partials[0]

    for index in 1 .. partials.Length - 1 do
        total.Value <- total.Value + partials[index].Value
        addInto total.Entries partials[index].Entries
        addInto total.Score partials[index].Score
        addInto total.Third partials[index].Third

    let byCoefficient (slopes: float[]) =
        if Pattern.isInOrder pattern then slopes else Design.pick pattern.Positions slopes

    let value = if Double.IsFinite total.Value then total.Value else -infinity

    if order.IsValueOnly then
        Sums.ofValue value
    else
        { Value = value
          Score = byCoefficient total.Score
          Information = { Pattern = pattern; Values = total.Entries }
          PenaltyGradient = byCoefficient total.Third
          WarmStart = None }

/// Also writes each row's weighted log-density into `byRow`, unless that is empty.
let runKeeping (byRow: float[]) (order: Order) (point: ModelPoint) : Sums =
    let model, arrangement = point.Model, point.Model.Arrangement
    let program, pattern, byLevel = RowModel.program model order, arrangement.Pattern, arrangement.ByLevel.Length

    let extra = CrossProducts.extraColumns order
    let width = pattern.Border + extra + CrossProducts.Overhang

    let cells, working =
        (if extra = 0 then 0 else pattern.Border * width), 2 * pattern.Border + byLevel + arrangement.Active.Length

    let stretch (start: int) (length: int) =
        withSlots (program.Slots + working + cells / Stride + 1) (fun first ->
            let columns, weighted, values =
                slotAt first program.Slots,
                slotAt first (program.Slots + pattern.Border),
                slotAt first (program.Slots + 2 * pattern.Border)

            let dense = slotAt first (program.Slots + working)
            (span dense cells).Clear()

            let partial =
                { Value = 0.0
                  Entries = if extra > 0 then Array.zeroCreate pattern.Entries else [||]
                  Score = if extra > 0 then Array.zeroCreate pattern.Size else [||]
                  Third = if extra > 1 then Array.zeroCreate pattern.Size else [||] }

            Loading.eachLoaded point program first start length (fun row rows ->
                program.RunVectors(first, rows)

                for output in 0 .. (if rows < inVectors rows then program.Outputs - 1 else -1) do
                    (span (program.Output(first, output)) (inVectors rows)).Slice(rows).Clear()

                partial.Value <- partial.Value + sum (program.Output(first, 0)) (inVectors rows)
                if byRow.Length > 0 then write (program.Output(first, 0)) byRow row rows

                if extra > 0 then
                    CrossProducts.accumulate
                        arrangement.DenseStarts
                        arrangement.Intercepts
                        program
                        extra
                        first
                        columns
                        weighted
                        (inVectors rows)
                        (span dense cells)

                if extra > 0 && byLevel > 0 then
                    loadLevelColumns model values row rows
                    accumulateByLevel arrangement program first values (slotAt values byLevel) row rows partial)

            if extra > 0 then unpack pattern (span dense cells) width partial
            partial)

    combine pattern order (RowModel.stretches model stretch)

/// `rounding` is the width over which any |x| in the likelihood is rounded off.
let run (model: RowModel) (order: Order) (rounding: float) (theta: float[]) : Sums =
    runKeeping [||] order { Model = model; Theta = theta; Rounding = rounding }

/// The plain log-likelihood, as an objective.
let objective (model: RowModel) : Objective =
    { Size = model.Size
      Rows = model.Rows
      TotalWeight = model.TotalWeight
      Noise = 0.0
      FinestRounding = if model.Likelihood.Kinked then Some 0.0 else None
      Evaluate = run model }
