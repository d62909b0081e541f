namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A predictor's columns in working coordinates. They are centred and scaled as they are read, so no copy is kept.
[<NoEquality; NoComparison>]
type internal Block =
    {
        Design: Design
        Centers: float[]
        Scales: float[]
        /// Turns working coefficients into the user's.
        ToUser: float[][]
    }

/// A log-likelihood on some rows, as a function of all the blocks' working coefficients θ.
[<NoEquality; NoComparison>]
type internal Objective =
    {
        Likelihood: RowLikelihood
        Data: float[][]
        Weights: float[] option
        TotalWeight: float
        Blocks: Block[]
        /// Where each block starts in θ, and then the length of θ.
        Starts: int[]
        Threads: int
    }

    member this.Rows: int = this.Data[0].Length
    member this.Size: int = Array.last this.Starts
    member this.Responses: float[] = this.Data[0]

    member this.Weight(row: int) : float =
        match this.Weights with
        | Some weights -> weights[row]
        | None -> 1.0

/// An objective at one θ, with the width over which any |x| in it is rounded off.
[<NoEquality; NoComparison>]
type internal At = { Objective: Objective; Theta: float[]; Rounding: float }

module internal Objective =
    let create
        (threads: int)
        (likelihood: RowLikelihood)
        (responses: float[])
        (weights: float[] option)
        (blocks: Block[])
        : Objective =
        { Likelihood = likelihood
          Data = likelihood.Data(threads, responses)
          Weights = weights
          TotalWeight = weights |> Option.fold (fun _ -> Array.sum) (float responses.Length)
          Blocks = blocks
          Starts = blocks |> Array.scan (fun start block -> start + block.Scales.Length) 0
          Threads = threads }

    /// The same coordinates on fewer rows, so that coefficients carry over.
    let select (rows: int[]) (objective: Objective) : Objective =
        objective.Blocks
        |> Array.map (fun block -> { block with Design = Design.select rows block.Design })
        |> create
            objective.Threads
            objective.Likelihood
            (Design.pick rows objective.Responses)
            (Option.map (Design.pick rows) objective.Weights)

    let toUser (objective: Objective) : float[][] = Dense.blockDiagonal (objective.Blocks |> Seq.map _.ToUser)

    /// The user's coefficients of each block.
    let coefficients (objective: Objective) (theta: float[]) : float[][] =
        objective.Blocks
        |> Array.mapi (fun part block ->
            Dense.apply block.ToUser theta[objective.Starts[part] .. objective.Starts[part + 1] - 1])

    /// Splits the rows by their number and the model's size alone, so that sums do not depend on the threads.
    let stretches (objective: Objective) (work: int -> int -> 'T) : 'T[] =
        let most = max 2 (min 64 (8_000_000 / (1 + objective.Size * objective.Size)))
        let count = max 1 (min most (objective.Rows / 2048))
        let blocks = (objective.Rows + BlockRows - 1) / BlockRows
        Work.stretches objective.Threads (max 1 ((blocks + count - 1) / count) * BlockRows) objective.Rows work

    /// Sets what is the same in every block: the constants, unit weights and intercepts.
    let prepare (at: At) (program: Program) (first: Slot) : unit =
        let objective = at.Objective
        program.Prepare(first, at.Rounding)
        fill (program.Input(first, objective.Blocks.Length)) BlockRows 1.0

        for part in 0 .. objective.Blocks.Length - 1 do
            let columns = objective.Blocks[part].Design.Columns

            if columns.Length > 0 && columns[0].Length = 0 then
                fill (slotAt first (program.Slots + objective.Starts[part])) BlockRows 1.0

    let runBlock (at: At) (program: Program) (first: Slot) (start: int) (rows: int) : unit =
        let objective, theta = at.Objective, at.Theta
        let parts, full = objective.Blocks.Length, padded rows

        for part in 0 .. parts - 1 do
            let block, predictor, top = objective.Blocks[part], program.Input(first, part), objective.Starts[part]
            let columns = block.Design.Columns
            let intercepts = if columns.Length > 0 && columns[0].Length = 0 then 1 else 0
            let level = if intercepts = 1 then theta[top] else 0.0

            match block.Design.Offset with
            | Some offset ->
                read predictor offset start rows
                shift predictor full level
            | None -> fill predictor full level

            for j in intercepts .. columns.Length - 1 do
                readCovariate
                    (slotAt first (program.Slots + top + j))
                    predictor
                    columns[j]
                    start
                    rows
                    block.Centers[j]
                    block.Scales[j]
                    theta[top + j]

        let weight = program.Input(first, parts)
        if objective.Weights.IsSome then read weight objective.Weights.Value start rows
        if rows < full then (span weight full).Slice(rows).Clear()

        for input in parts + 1 .. program.Tape.Reads.Length - 1 do
            if program.Tape.Reads[input] then
                read (program.Input(first, input)) objective.Data[input - parts - 1] start rows

        program.Run(first, rows)

    /// Runs a program on each block of a stretch, and calls `visit start rows`. The working columns are left in the
    /// slots after the program's.
    let inline eachBlock
        (at: At)
        (program: Program)
        (first: Slot)
        (start: int)
        (length: int)
        ([<InlineIfLambda>] visit: int -> int -> unit)
        : unit =
        prepare at program first

        for row in start..BlockRows .. start + length - 1 do
            let rows = min BlockRows (start + length - row)
            runBlock at program first row rows
            visit row rows
