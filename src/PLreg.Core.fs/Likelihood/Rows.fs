/// Quantities of single rows, from a tape made by `RowLikelihood.Trace`. Nothing but the result grows with the rows.
module internal PLreg.Core.Rows

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// An objective at one θ.
[<NoEquality; NoComparison>]
type At = { Objective: Objective; Theta: float[]; Rounding: float }

let private blocks (at: At) (tape: Tape) (start: int) (length: int) (visit: Slot -> int -> int -> unit) : unit =
    withSlots (tape.Slots + at.Objective.Size) (fun first ->
        Interpreter.prepare tape at.Rounding first

        for row in start..BlockRows .. start + length - 1 do
            let rows = min BlockRows (start + length - row)
            Objective.runBlock at.Objective tape at.Theta first (slotAt first tape.Slots) row rows
            visit first row rows)

/// Each output of the tape as a column.
let columns (at: At) (tape: Tape) : float[][] =
    let results = tape.Outputs |> Array.map (fun _ -> GC.AllocateUninitializedArray<float> at.Objective.Rows)

    Objective.stretches at.Objective (fun start length ->
        blocks at tape start length (fun first row rows ->
            for i in 0 .. results.Length - 1 do
                write (Interpreter.output tape first i) results[i] row rows))
    |> ignore

    results

/// Calls `visit row outputs x` on a stretch of rows, in order. The two buffers are reused, and may be overwritten.
let visit (at: At) (tape: Tape) (start: int) (length: int) (visit: int -> float[] -> float[] -> unit) : unit =
    let outputs, x = Array.zeroCreate<float> tape.Outputs.Length, Array.zeroCreate<float> at.Objective.Size
    let visit = OptimizedClosures.FSharpFunc<int, float[], float[], unit>.Adapt visit

    blocks at tape start length (fun first row rows ->
        for lane in 0 .. rows - 1 do
            for i in 0 .. outputs.Length - 1 do
                outputs[i] <- NativePtr.get (Interpreter.output tape first i) lane

            for j in 0 .. x.Length - 1 do
                x[j] <- NativePtr.get (slotAt first (tape.Slots + j)) lane

            visit.Invoke(row + lane, outputs, x))

/// One number for each row, from its outputs and its working covariates.
let map (at: At) (tape: Tape) (value: float[] -> float[] -> float) : float[] =
    let results = GC.AllocateUninitializedArray<float> at.Objective.Rows

    Objective.stretches at.Objective (fun start length ->
        visit at tape start length (fun row outputs x -> results[row] <- value outputs x))
    |> ignore

    results

/// Multiplies each block of x by the output of the same number: the chain rule from the predictors to θ.
let chain (objective: Objective) (outputs: float[]) (x: float[]) : unit =
    for part in 0 .. min outputs.Length objective.Blocks.Length - 1 do
        for j in objective.Starts[part] .. objective.Starts[part + 1] - 1 do
            x[j] <- x[j] * outputs[part]

/// Σ weight · v vᵀ over the first `size` entries of v, where `vector outputs x` turns x into v.
let outerSum (at: At) (tape: Tape) (size: int) (vector: float[] -> float[] -> unit) : float[][] =
    Objective.stretches at.Objective (fun start length ->
        let sums = Dense.zeros size size

        visit at tape start length (fun row outputs x ->
            vector outputs x
            Dense.addOuter sums (at.Objective.Weight row) x)

        sums)
    |> Array.reduce Dense.add
