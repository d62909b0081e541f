namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A row likelihood on some rows, with a block for each of its predictors. θ is all the blocks' working coefficients.
[<NoEquality; NoComparison>]
type internal RowModel =
    {
        Likelihood: RowLikelihood
        Data: float[][]
        Weights: float[] option
        TotalWeight: float
        /// The weight of the rows that contribute a density, and not a probability.
        DensityWeight: float
        Blocks: Block[]
        Arrangement: Arrangement
        Threads: int
    }

    member this.Rows: int = this.Data[0].Length
    member this.Starts: int[] = this.Arrangement.Starts
    member this.Size: int = this.Arrangement.Pattern.Size
    member this.Responses: float[] = this.Data[0]

    member this.Weight(row: int) : float =
        match this.Weights with
        | Some weights -> weights[row]
        | None -> 1.0

/// A row model at one θ, with the width over which any |x| in it is rounded off.
[<NoEquality; NoComparison>]
type internal ModelPoint = { Model: RowModel; Theta: float[]; Rounding: float }

module internal RowModel =
    /// `columns` are the response and the likelihood's further data.
    let ofColumns
        (threads: int)
        (likelihood: RowLikelihood)
        (columns: float[][])
        (weights: float[] option)
        (blocks: Block[])
        : RowModel =
        let total = weights |> Option.fold (fun _ -> Array.sum) (float columns[0].Length)

        { Likelihood = likelihood
          Data = likelihood.Data(threads, columns)
          Weights = weights
          TotalWeight = total
          DensityWeight = total
          Blocks = blocks
          Arrangement = Arrangement.create blocks
          Threads = threads }

    let create
        (threads: int)
        (likelihood: RowLikelihood)
        (responses: float[])
        (weights: float[] option)
        (blocks: Block[])
        : RowModel =
        ofColumns threads likelihood [| responses |] weights blocks

    /// The same coordinates on fewer rows, so that coefficients carry over.
    let select (rows: int[]) (model: RowModel) : RowModel =
        model.Blocks
        |> Array.map (Block.select rows)
        |> ofColumns
            model.Threads
            model.Likelihood
            (Array.take (1 + model.Likelihood.Further.Length) model.Data |> Array.map (Design.pick rows))
            (Option.map (Design.pick rows) model.Weights)

    /// Each of the user's coefficients as a combination of θ.
    let toUser (model: RowModel) : SparseVector[] =
        let combinations = Array.zeroCreate model.Size

        for part in 0 .. model.Blocks.Length - 1 do
            let start, own = model.Starts[part], model.Blocks[part].ToUser

            for j in 0 .. own.Length - 1 do
                combinations[start + j] <- SparseVector.shift start own[j]

        combinations

    /// The user's coefficients of each block.
    let coefficients (model: RowModel) (theta: float[]) : float[][] =
        model.Blocks
        |> Array.mapi (fun part block -> Block.toUser block theta[model.Starts[part] .. model.Starts[part + 1] - 1])

    /// With fewer rows, a pass is over before another thread can help.
    let private fewestToShare = 768

    /// Splits the rows by their number and the model's size alone, so that sums do not depend on the threads.
    /// Each stretch has sums of its own, so a large information means few of them.
    let stretches (model: RowModel) (work: int -> int -> 'T) : 'T[] =
        let pattern = model.Arrangement.Pattern

        let affordable =
            if pattern.Size > pattern.Border then
                model.Rows / pattern.Entries
            else
                4_000_000 / (1 + pattern.Entries)

        let count = max (if model.Rows < fewestToShare then 1 else 2) (min (min 64 affordable) (model.Rows / 2048))
        let blocks = (model.Rows + BlockRows - 1) / BlockRows

        if count = 1 && model.Rows > 0 then
            [| work 0 model.Rows |]
        else
            Work.stretches model.Threads (max 1 ((blocks + count - 1) / count) * BlockRows) model.Rows work

    /// The program that a pass needs.
    let program (model: RowModel) (order: Order) : Program =
        let mutable steady = 0UL

        for part in 0 .. min 64 model.Blocks.Length - 1 do
            if model.Blocks[part].IsSteady then steady <- steady ||| (1UL <<< part)

        model.Likelihood.Program
            { Order = order
              Active = model.Arrangement.Active
              Steady = steady
              Weighted = model.Weights.IsSome }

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

    let private addStrand
        (predictor: Slot)
        (one: WorkingStrand)
        (theta: float[])
        (top: int)
        (start: int)
        (rows: int)
        : unit =
        let codes, values, first, scale = one.Strand.Codes, one.Strand.Values, top + one.First, one.Scale

        for lane in 0 .. rows - 1 do
            let code = codes[start + lane]

            if code >= 0 then
                let term = theta[first + code] * scale * Design.entry values (start + lane)
                NativePtr.set predictor lane (NativePtr.get predictor lane + term)

        padWithLast predictor rows

    /// Reads a group of rows of the dense columns into their slots, centred and scaled, and adds `level` and their
    /// terms to the predictor, which holds any offset.
    let private readGroup
        (block: Block)
        (coefficients: ReadOnlySpan<float>)
        (level: float)
        (slots: Slot)
        (predictor: Slot)
        (start: int)
        (rows: int)
        : unit =
        let firstCovariate = if block.HasIntercept then 1 else 0
        let inline origin (row: int) = if block.Offset.IsSome then load predictor row + spread level else spread level
        let mutable sum0 = origin 0
        let mutable sum1 = origin 8
        let mutable sum2 = origin 16
        let mutable sum3 = origin 24

        for j in firstCovariate .. block.Columns.Length - 1 do
            let column, slot = block.Columns[j], slotAt slots j
            use pinned = fixed ReadOnlySpan(column.Values, start, rows)

            for row in 0 .. (if rows < GroupRows then GroupRows - 1 else -1) do
                NativePtr.set slot row (NativePtr.get pinned (min row (rows - 1)))

            let source = if rows < GroupRows then slot else pinned

            let center, scale, coefficient =
                spread column.Center, spread column.Scale, spread coefficients[column.Place]

            let inline plus (sum: Lanes) (row: int) =
                fetchAhead source row
                let x = (load source row - center) * scale
                store slot row x
                fma coefficient x sum

            sum0 <- plus sum0 0
            sum1 <- plus sum1 8
            sum2 <- plus sum2 16
            sum3 <- plus sum3 24

        store predictor 0 sum0
        store predictor 8 sum1
        store predictor 16 sum2
        store predictor 24 sum3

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

                for group in 0 .. full / GroupRows - 1 do
                    let at = group * GroupRows

                    readGroup
                        block
                        coefficients
                        level
                        (NativePtr.add slots at)
                        (NativePtr.add predictor at)
                        (start + at)
                        (min GroupRows (rows - at))

            for one in block.Strands do
                addStrand predictor one theta top start rows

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
