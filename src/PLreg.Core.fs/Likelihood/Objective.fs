namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.CompilerServices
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

module internal Objective =
    let create (threads: int) (likelihood: RowLikelihood) (responses: float[]) (weights: float[] option) (blocks: Block[]) : Objective =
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
        |> create objective.Threads objective.Likelihood (Design.pick rows objective.Responses) (Option.map (Design.pick rows) objective.Weights)

    let toUser (objective: Objective) : float[][] = Dense.blockDiagonal (objective.Blocks |> Seq.map _.ToUser)

    /// The user's coefficients of each block.
    let coefficients (objective: Objective) (theta: float[]) : float[][] =
        objective.Blocks
        |> Array.mapi (fun part block -> Dense.apply block.ToUser theta[objective.Starts[part] .. objective.Starts[part + 1] - 1])

    /// Splits the rows by their number and the model's size alone, so that sums do not depend on the threads.
    let stretches (objective: Objective) (work: int -> int -> 'T) : 'T[] =
        let most = max 2 (min 64 (8_000_000 / (1 + objective.Size * objective.Size)))
        let count = max 1 (min most (objective.Rows / 2048))
        let blocks = (objective.Rows + BlockRows - 1) / BlockRows
        Work.stretches objective.Threads (max 1 ((blocks + count - 1) / count) * BlockRows) objective.Rows work

    /// Runs a tape on one block of rows, leaving the working columns in the slots from `columns` on.
    [<MethodImpl(Hot)>]
    let runBlock (objective: Objective) (tape: Tape) (theta: float[]) (first: Slot) (columns: Slot) (start: int) (rows: int) : unit =
        let parts, full = objective.Blocks.Length, padded rows

        for part in 0 .. parts - 1 do
            let block, predictor = objective.Blocks[part], Interpreter.input tape first part

            match block.Design.Offset with
            | Some offset -> read predictor offset start rows 0.0 1.0
            | None -> fill predictor full 0.0

            for j in 0 .. block.Scales.Length - 1 do
                let index, values = objective.Starts[part] + j, block.Design.Columns[j]
                let column = slotAt columns index
                if values.Length = 0 then fill column full 1.0 else read column values start rows block.Centers[j] block.Scales[j]
                addScaled predictor theta[index] column full

        let weight = Interpreter.input tape first parts

        match objective.Weights with
        | Some weights -> read weight weights start rows 0.0 1.0
        | None -> fill weight full 1.0

        if rows < full then (span weight full).Slice(rows).Clear()

        for input in parts + 1 .. tape.Reads.Length - 1 do
            if tape.Reads[input] then
                read (Interpreter.input tape first input) objective.Data[input - parts - 1] start rows 0.0 1.0

        Interpreter.run tape first rows
