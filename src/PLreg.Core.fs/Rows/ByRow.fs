namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// One row's working covariates: its dense entries, and then one for each set of level columns. They are reused from row to row.
[<NoEquality; NoComparison>]
type internal RowEntries =
    {
        /// Each entry's position in the information's pattern; −1 where a set of level columns has nothing in this row.
        Positions: int[]
        /// Each entry's predictor.
        Parts: int[]
        Values: float[]
    }

module internal RowEntries =
    /// Multiplies each entry by the output for its predictor, or by 0 if there is none: the chain rule from the predictors to θ.
    let chain (outputs: float[]) (parts: int) (x: RowEntries) : unit =
        for j in 0 .. x.Values.Length - 1 do
            x.Values[j] <- if x.Parts[j] < parts then x.Values[j] * outputs[x.Parts[j]] else 0.0

    /// With a vector in the pattern's order.
    let dot (x: RowEntries) (byPosition: float[]) : float =
        let mutable sum = 0.0

        for j in 0 .. x.Values.Length - 1 do
            if x.Positions[j] >= 0 then
                sum <- sum + x.Values[j] * byPosition[x.Positions[j]]

        sum

    /// Calls `visit i j entry` for each two entries, the same one included, with where they meet in the pattern.
    let inline eachMeeting
        (pattern: Pattern)
        (x: RowEntries)
        ([<InlineIfLambda>] visit: int -> int -> int -> unit)
        : unit =
        let dense = pattern.Border

        for i in 0 .. dense - 1 do
            let start = pattern.Starts[x.Positions[i]] - i

            for j in i .. dense - 1 do
                visit i j (start + j)

        for i in dense .. x.Values.Length - 1 do
            if x.Positions[i] >= 0 then
                for j in 0..i do
                    if x.Positions[j] >= 0 then
                        visit i j (Pattern.entry pattern x.Positions[i] x.Positions[j])

    /// otherᵀ M x, where `other` has values at the same places.
    let bilinear (matrix: BlockedMatrix) (other: float[]) (x: RowEntries) : float =
        let values, entries, pattern = x.Values, matrix.Values, matrix.Pattern
        let dense = pattern.Border
        let mutable sum = 0.0

        // Not `eachMeeting`: sums that stay in registers are much faster.
        for i in 0 .. values.Length - 1 do
            let here = x.Positions[i]

            if here >= 0 then
                let start = pattern.Starts[here]
                let mutable withValues = 0.0
                let mutable withOther = 0.0

                for j in (if i < dense then i + 1 else 0) .. (if i < dense then dense else i) - 1 do
                    if x.Positions[j] >= 0 then
                        let entry =
                            entries[if i < dense then start + j - i else Pattern.entry pattern here x.Positions[j]]

                        withValues <- withValues + entry * values[j]
                        withOther <- withOther + entry * other[j]

                sum <- sum + (other[i] * (withValues + entries[start] * values[i]) + values[i] * withOther)

        sum

/// Quantities of single rows, from a program made by `RowLikelihood.Trace`. Nothing but the result grows with the rows.
module internal ByRow =
    let private blocks
        (point: ModelPoint)
        (program: Program)
        (start: int)
        (length: int)
        (visit: Slot -> int -> int -> unit)
        : unit =
        let arrangement = point.Model.Arrangement

        withSlots (program.Slots + arrangement.DensePlaces.Length + arrangement.ByLevel.Length) (fun first ->
            Loading.eachLoaded point program first start length (fun row rows ->
                program.Run(first, rows)
                visit first row rows))

    /// Each output of the program as a column.
    let columns (point: ModelPoint) (program: Program) : float[][] =
        let results = Array.init program.Outputs (fun _ -> Array.zeroCreate<float> point.Model.Rows)

        RowModel.stretches point.Model (fun start length ->
            blocks point program start length (fun first row rows ->
                for i in 0 .. results.Length - 1 do
                    write (program.Output(first, i)) results[i] row rows))
        |> ignore

        results

    /// Replaces each entry of a column by `combine entry output`, with the program's only output.
    let update (point: ModelPoint) (program: Program) (combine: float -> float -> float) (column: float[]) : unit =
        let combine = OptimizedClosures.FSharpFunc<float, float, float>.Adapt combine

        RowModel.stretches point.Model (fun start length ->
            blocks point program start length (fun first row rows ->
                let outputs = program.Output(first, 0)

                for lane in 0 .. rows - 1 do
                    column[row + lane] <- combine.Invoke(column[row + lane], NativePtr.get outputs lane)))
        |> ignore

    /// Each predictor as a column.
    let predictors (point: ModelPoint) : float[][] = columns point (point.Model.Likelihood.Trace(fun _ _ eta -> eta))

    /// The first part's predictor, which may be a curve.
    let firstPredictor (point: ModelPoint) : float[] =
        let likelihood = point.Model.Likelihood
        (columns point (likelihood.Derived("first", 0, fun _ _ _ eta _ -> [| likelihood.First eta |])))[0]

    /// The unweighted slope of the log-density in each predictor, as a column.
    let scores (point: ModelPoint) : float[][] =
        let likelihood = point.Model.Likelihood
        columns point (likelihood.Trace(fun by y eta -> eta |> Array.map (by (likelihood.LogDensity(y, eta)))))

    /// Calls `visit row outputs x` on a stretch of rows, in order. The buffers are reused, and their values may be overwritten.
    let visit
        (point: ModelPoint)
        (program: Program)
        (start: int)
        (length: int)
        (visit: int -> float[] -> RowEntries -> unit)
        : unit =
        let arrangement, outputs = point.Model.Arrangement, Array.zeroCreate<float> program.Outputs
        let dense, byLevel = arrangement.DensePlaces.Length, arrangement.ByLevel.Length
        let visit = OptimizedClosures.FSharpFunc<int, float[], RowEntries, unit>.Adapt visit

        let x =
            { Positions = Array.init (dense + byLevel) (fun j -> arrangement.Pattern.Size - dense + j)
              Parts =
                [| for part in arrangement.Active do
                       yield! Array.create point.Model.Blocks[part].Columns.Length part
                   for a, _ in arrangement.ByLevel -> arrangement.Active[a] |]
              Values = Array.zeroCreate (dense + byLevel) }

        blocks point program start length (fun first row rows ->
            Pass.loadLevelColumns point.Model (slotAt first (program.Slots + dense)) row rows

            for lane in 0 .. rows - 1 do
                for i in 0 .. outputs.Length - 1 do
                    outputs[i] <- NativePtr.get (program.Output(first, i)) lane

                for j in 0 .. x.Values.Length - 1 do
                    x.Values[j] <- NativePtr.get (slotAt first (program.Slots + j)) lane

                for s in 0 .. byLevel - 1 do
                    x.Positions[dense + s] <- arrangement.Positions[s][row + lane]

                visit.Invoke(row + lane, outputs, x))

    /// One number for each row, from its outputs and its working covariates.
    let map (point: ModelPoint) (program: Program) (value: float[] -> RowEntries -> float) : float[] =
        let results = Array.zeroCreate<float> point.Model.Rows

        RowModel.stretches point.Model (fun start length ->
            visit point program start length (fun row outputs x -> results[row] <- value outputs x))
        |> ignore

        results

    /// Σ weight · v vᵀ, where `vector outputs x` turns x into v.
    let outerSum (point: ModelPoint) (program: Program) (vector: float[] -> RowEntries -> unit) : BlockedMatrix =
        let pattern = point.Model.Arrangement.Pattern

        RowModel.stretches point.Model (fun start length ->
            let sums = Array.zeroCreate<float> pattern.Entries

            visit point program start length (fun row outputs x ->
                vector outputs x
                let weight, v = point.Model.Weight row, x.Values
                RowEntries.eachMeeting pattern x (fun i j entry -> sums[entry] <- sums[entry] + weight * v[i] * v[j]))

            sums)
        |> Array.reduce (Array.map2 (+))
        |> fun values -> { Pattern = pattern; Values = values }
