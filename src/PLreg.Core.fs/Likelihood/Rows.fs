/// Quantities of single rows, from a program made by `RowLikelihood.Trace`. Nothing but the result grows with the rows.
module internal PLreg.Core.Rows

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

let private blocks (at: At) (program: Program) (start: int) (length: int) (visit: Slot -> int -> int -> unit) : unit =
    withSlots (program.Slots + at.Objective.Size) (fun first ->
        Objective.eachBlock at program first start length (visit first))

/// Each output of the program as a column.
let columns (at: At) (program: Program) : float[][] =
    let results = Array.init program.Outputs (fun _ -> GC.AllocateUninitializedArray<float> at.Objective.Rows)

    Objective.stretches at.Objective (fun start length ->
        blocks at program start length (fun first row rows ->
            for i in 0 .. results.Length - 1 do
                write (program.Output(first, i)) results[i] row rows))
    |> ignore

    results

/// Calls `visit row outputs x` on a stretch of rows, in order. The two buffers are reused, and may be overwritten.
let visit (at: At) (program: Program) (start: int) (length: int) (visit: int -> float[] -> float[] -> unit) : unit =
    let outputs, x = Array.zeroCreate<float> program.Outputs, Array.zeroCreate<float> at.Objective.Size
    let visit = OptimizedClosures.FSharpFunc<int, float[], float[], unit>.Adapt visit

    blocks at program start length (fun first row rows ->
        for lane in 0 .. rows - 1 do
            for i in 0 .. outputs.Length - 1 do
                outputs[i] <- NativePtr.get (program.Output(first, i)) lane

            for j in 0 .. x.Length - 1 do
                x[j] <- NativePtr.get (slotAt first (program.Slots + j)) lane

            visit.Invoke(row + lane, outputs, x))

/// One number for each row, from its outputs and its working covariates.
let map (at: At) (program: Program) (value: float[] -> float[] -> float) : float[] =
    let results = GC.AllocateUninitializedArray<float> at.Objective.Rows

    Objective.stretches at.Objective (fun start length ->
        visit at program start length (fun row outputs x -> results[row] <- value outputs x))
    |> ignore

    results

/// Multiplies each block of x by the output of the same number: the chain rule from the predictors to θ.
let chain (objective: Objective) (outputs: float[]) (x: float[]) : unit =
    for part in 0 .. min outputs.Length objective.Blocks.Length - 1 do
        for j in objective.Starts[part] .. objective.Starts[part + 1] - 1 do
            x[j] <- x[j] * outputs[part]

/// Σ weight · v vᵀ over the first `size` entries of v, where `vector outputs x` turns x into v.
let outerSum (at: At) (program: Program) (size: int) (vector: float[] -> float[] -> unit) : float[][] =
    Objective.stretches at.Objective (fun start length ->
        let sums = Dense.zeros size size

        visit at program start length (fun row outputs x ->
            vector outputs x
            Dense.addOuter sums (at.Objective.Weight row) x)

        sums)
    |> Array.reduce Dense.add
