namespace PLreg.Core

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

    /// The number of the first part's coefficients, which lead θ.
    member this.FirstPartSize: int = this.Likelihood.OfFirstPart this.Blocks |> Array.sumBy _.Size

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
        let total = weights |> Option.map Array.sum |> Option.defaultValue (float columns[0].Length)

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
