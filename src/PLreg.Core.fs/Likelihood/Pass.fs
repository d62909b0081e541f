/// One pass over the rows: derivatives in the few linear predictors, carried to θ by weighted cross-products.
module internal PLreg.Core.Pass

#nowarn "9" // Pointers: see Lanes.

open System
open System.Numerics.Tensors
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The sums of one stretch of rows. Those of indexed columns are in the pattern's order.
[<NoEquality; NoComparison>]
type private Partial = { Value: float; Dense: float[][]; Entries: float[]; Slopes: float[][] }

/// Adds a · b to the entry that each row names; a row that names −1 adds nothing.
let private scatter (sums: float[]) (places: int[]) (start: int) (rows: int) (a: Slot) (b: Slot) : unit =
    for lane in 0 .. rows - 1 do
        let place = places[start + lane]

        if place >= 0 then
            sums[place] <- sums[place] + NativePtr.get a lane * NativePtr.get b lane

/// Puts each strand's values for a block of rows into the slots from `target` on.
let loadStrands (model: RowModel) (target: Slot) (start: int) (rows: int) : unit =
    let arrangement = model.Arrangement

    for s in 0 .. arrangement.Strands.Length - 1 do
        let a, index = arrangement.Strands[s]
        let one, slot = model.Blocks[arrangement.Active[a]].Strands[index], slotAt target s

        if one.Strand.Values.Length = 0 then
            fill slot (padded rows) one.Scale
        else
            read slot one.Strand.Values start rows
            eachVector (padded rows) (fun row -> store slot row (load slot row * one.Scale))

/// Adds the entries of the indexed columns. `strands` holds their values, and `scratch` has a slot for each active predictor.
let private accumulateStrands
    (arrangement: Arrangement)
    (program: Program)
    (first: Slot)
    (strands: Slot)
    (scratch: Slot)
    (start: int)
    (rows: int)
    (partial: Partial)
    : unit =
    let pattern, parts, entries = arrangement.Pattern, arrangement.Active.Length, partial.Entries
    let columns, starts = slotAt first program.Slots, pattern.Starts

    for s in 0 .. arrangement.Strands.Length - 1 do
        let a, values, positions = fst arrangement.Strands[s], slotAt strands s, arrangement.Positions[s]
        scatter partial.Slopes[0] positions start rows values (program.Output(first, 1 + a))

        if partial.Slopes.Length > 1 then
            scatter partial.Slopes[1] positions start rows values (program.Output(first, program.Outputs - parts + a))

        for b in 0 .. parts - 1 do
            multiply
                (slotAt scratch b)
                values
                (program.Output(first, CrossProducts.curvatureOutput parts a b))
                (padded rows)

        for other in 0 .. s - 1 do
            let weighted = slotAt scratch (fst arrangement.Strands[other])
            scatter entries (arrangement.Meetings[s][other]) start rows weighted (slotAt strands other)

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

let private combine (arrangement: Arrangement) (extra: int) (partials: Partial[]) : Sums =
    let total, pattern, dense = partials[0], arrangement.Pattern, arrangement.Pattern.Border
    let mutable value = total.Value

    for index in 1 .. partials.Length - 1 do
        value <- value + partials[index].Value
        addInto total.Entries partials[index].Entries
        Array.iter2 addInto total.Dense partials[index].Dense
        Array.iter2 addInto total.Slopes partials[index].Slopes

    let slopes (index: int) =
        let found = Array.zeroCreate<float> pattern.Size

        for position in 0 .. pattern.Size - 1 do
            let j = position - (pattern.Size - dense)

            found[pattern.Coefficients[position]] <-
                if j < 0 then total.Slopes[index][position] else total.Dense[j][dense + index]

        found

    let value = if Double.IsFinite value then value else -infinity

    if extra = 0 then
        Sums.ofValue value
    else
        for j in 0 .. dense - 1 do
            Array.Copy(total.Dense[j], j, total.Entries, pattern.Starts[pattern.Size - dense + j], dense - j)

        { Value = value
          Score = slopes 0
          Information = { Pattern = pattern; Values = total.Entries }
          PenaltyGradient = if extra > 1 then slopes 1 else [||]
          Neighbourhood = None }

/// Also writes each row's weighted log-density into `byRow`, unless that is empty.
let runKeeping (byRow: float[]) (order: Order) (point: ModelPoint) : Sums =
    let model, arrangement = point.Model, point.Model.Arrangement

    let program, pattern, strands =
        model.Likelihood.Program(order, arrangement.Active), arrangement.Pattern, arrangement.Strands.Length

    let extra = CrossProducts.extraColumns order
    let width = pattern.Border + extra + CrossProducts.Overhang

    let stretch (start: int) (length: int) =
        withSlots (program.Slots + 2 * width + strands + arrangement.Active.Length) (fun first ->
            let columns, weighted, values =
                slotAt first program.Slots,
                slotAt first (program.Slots + width),
                slotAt first (program.Slots + 2 * width)

            let partial =
                { Value = 0.0
                  Dense = Dense.zeros (if extra = 0 then 0 else pattern.Border) width
                  Entries = Array.zeroCreate (if extra = 0 then 0 else pattern.Entries)
                  Slopes = Dense.zeros extra (pattern.Size - pattern.Border) }

            let value = ref 0.0

            RowModel.eachLoaded point program first start length (fun row rows ->
                program.Run(first, rows)
                value.Value <- value.Value + sum (program.Output(first, 0)) (padded rows)
                if byRow.Length > 0 then write (program.Output(first, 0)) byRow row rows

                if extra > 0 then
                    CrossProducts.accumulate
                        arrangement.DenseStarts
                        program
                        extra
                        first
                        columns
                        weighted
                        (padded rows)
                        partial.Dense

                    if strands > 0 then
                        loadStrands model values row rows
                        accumulateStrands arrangement program first values (slotAt values strands) row rows partial)

            { partial with Value = value.Value })

    combine arrangement extra (RowModel.stretches model stretch)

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
