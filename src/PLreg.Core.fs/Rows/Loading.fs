/// Brings a model's rows into a program's slots, a block at a time.
module internal PLreg.Core.Loading

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A predictor without its offset and its covariates.
let private level (point: ModelPoint) (part: int) : float =
    let block = point.Model.Blocks[part]

    if block.HasIntercept then
        block.Shift + point.Theta[point.Model.Starts[part] + block.Columns[0].Place]
    else
        block.Shift

/// Sets what is the same in every block of rows: the constants, steady predictors, unit weights and intercepts.
let prepare (point: ModelPoint) (program: Program) (first: Slot) : unit =
    let model, arrangement = point.Model, point.Model.Arrangement

    for part in 0 .. model.Blocks.Length - 1 do
        if model.Blocks[part].IsSteady then
            fill (program.Input(first, part)) BlockRows (level point part)

    program.Prepare(first, point.Rounding)
    fill (program.Input(first, model.Blocks.Length)) BlockRows 1.0

    for a in 0 .. arrangement.Active.Length - 1 do
        if model.Blocks[arrangement.Active[a]].HasIntercept then
            fill (slotAt first (program.Slots + arrangement.DenseStarts[a])) BlockRows 1.0

let private addByLevel
    (predictor: Slot)
    (one: WorkingLevelColumns)
    (theta: float[])
    (top: int)
    (start: int)
    (rows: int)
    : unit =
    let codes, values, first, scale = one.LevelColumns.Codes, one.LevelColumns.Values, top + one.First, one.Scale

    for lane in 0 .. rows - 1 do
        let code = codes[start + lane]

        if code >= 0 then
            let term = theta[first + code] * scale * Design.entry values (start + lane)
            NativePtr.set predictor lane (NativePtr.get predictor lane + term)

    padWithLast predictor rows

/// Puts whole groups of rows of the dense columns into their slots, centred and scaled, and adds their terms to the
/// predictor. It starts from `level`, and from what it holds if the block has an offset. Rows come from the columns
/// from `start` on, or from the slots themselves if that is negative.
let private readGroups
    (block: Block)
    (coefficients: ReadOnlySpan<float>)
    (level: float)
    (slots: Slot)
    (predictor: Slot)
    (start: int)
    (groups: int)
    : unit =
    Jit.optimizeAtOnce ()
    let columns, firstCovariate, hasOffset = block.Columns, (if block.HasIntercept then 1 else 0), block.Offset.IsSome

    for group in 0 .. groups - 1 do
        let at = group * GroupRows
        let mutable sum0 = spread level
        let mutable sum1 = sum0
        let mutable sum2 = sum0
        let mutable sum3 = sum0

        if hasOffset then
            sum0 <- sum0 + load predictor at
            sum1 <- sum1 + load predictor (at + 8)
            sum2 <- sum2 + load predictor (at + 16)
            sum3 <- sum3 + load predictor (at + 24)

        for j in firstCovariate .. columns.Length - 1 do
            let column, slot = columns[j], NativePtr.add (slotAt slots j) at
            use last = fixed &column.Values[if start < 0 then 0 else start + at + GroupRows - 1]
            let source = if start < 0 then slot else NativePtr.add last (1 - GroupRows)
            let center, scale = spread column.Center, spread column.Scale
            let coefficient = spread coefficients[column.Place]

            let inline plus (sum: Lanes) (row: int) =
                fetchAhead source row
                let x = (load source row - center) * scale
                store slot row x
                fma coefficient x sum

            sum0 <- plus sum0 0
            sum1 <- plus sum1 8
            sum2 <- plus sum2 16
            sum3 <- plus sum3 24

        store predictor at sum0
        store predictor (at + 8) sum1
        store predictor (at + 16) sum2
        store predictor (at + 24) sum3

/// Fills the program's predictors, weight and data for a block of rows. The dense working columns are left in the
/// slots after the program's.
let load (point: ModelPoint) (program: Program) (first: Slot) (start: int) (rows: int) : unit =
    let model, theta = point.Model, point.Theta
    let parts, full = model.Blocks.Length, padded rows
    let mutable slot = program.Slots

    for part in 0 .. parts - 1 do
        let block, predictor, top = model.Blocks[part], program.Input(first, part), model.Starts[part]

        if block.Offset.IsSome then read predictor block.Offset.Value start rows

        if not block.IsSteady then
            let coefficients = ReadOnlySpan(theta, top, block.Size)
            let slots, level = slotAt first slot, level point part

            readGroups block coefficients level slots predictor start (rows / GroupRows)

            if rows < full then
                let at = full - GroupRows
                let rest = NativePtr.add slots at

                for j in (if block.HasIntercept then 1 else 0) .. block.Columns.Length - 1 do
                    read (slotAt rest j) block.Columns[j].Values (start + at) (rows - at)

                readGroups block coefficients level rest (NativePtr.add predictor at) -1 1

        for one in block.ByLevel do
            addByLevel predictor one theta top start rows

        slot <- slot + block.Columns.Length

    let weight = program.Input(first, parts)
    if model.Weights.IsSome then read weight model.Weights.Value start rows
    if rows < full then (span weight full).Slice(rows).Clear()

    for index in 0 .. model.Data.Length - 1 do
        let input = parts + 1 + index

        if input < program.Tape.Reads.Length && program.Tape.Reads[input] then
            read (program.Input(first, input)) model.Data[index] start rows

/// Loads each block of rows of a stretch, and calls `visit start rows`, which is to run the program.
let inline eachLoaded
    (point: ModelPoint)
    (program: Program)
    (first: Slot)
    (start: int)
    (length: int)
    ([<InlineIfLambda>] visit: int -> int -> unit)
    : unit =
    prepare point program first

    for row in start..BlockRows .. start + length - 1 do
        let rows = min BlockRows (start + length - row)
        if (row - start) % (16 * BlockRows) = 0 then Work.check ()
        load point program first row rows
        visit row rows
