namespace PLreg.AutoDiff

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// The generated code that all tapes of one shape share, and how many rows they have run without it.
[<Sealed>]
type private Shape(tape: Tape, guarded: bool) =
    static let known = Memo<string, Shape> 1000

    let pieces = lazy Emitter.compile guarded tape
    let mutable interpreted = 0L

    /// A shape leaves out the constants' values, so every ζ of a generator has the same one.
    static member Of(tape: Tape, guarded: bool) : Shape =
        let numbers = ResizeArray<int>(6 * tape.Instructions.Length + tape.Outputs.Length + 3)
        numbers.Add(if guarded then 1 else 0)
        numbers.Add tape.Constants.Length
        numbers.Add tape.Outputs.Length
        numbers.AddRange tape.Outputs

        for step in tape.Instructions do
            numbers.Add(int step.Op)
            numbers.Add step.Target
            numbers.Add step.A
            numbers.Add step.B
            numbers.Add step.C
            numbers.Add step.D

        let key = Array.zeroCreate<char>(2 * numbers.Count)
        Buffer.BlockCopy(numbers.ToArray(), 0, key, 0, sizeof<int> * numbers.Count)
        known.Get(String key, (fun () -> Shape(tape, guarded)))

    /// Threads may lose each other's counts, which only puts off the switch.
    member _.Run(own: Tape, patience: int64, first: Slot, rows: int) : unit =
        if interpreted < patience then
            interpreted <- interpreted + int64 (rows + GroupRows)
            Interpreter.run own guarded first rows
        else
            for piece in pieces.Value do
                match piece with
                | Fused kernel -> kernel.Invoke(NativePtr.toNativeInt first, nativeint (rows * sizeof<float>))
                | Slow index -> Interpreter.slow own.Constants.Length &own.Instructions[index] first rows

/// A tape ready to run on blocks of rows, one row in each SIMD lane, without allocating. It is interpreted until tapes
/// of its shape have run `patience` rows, and is then compiled. The results are the same either way.
[<Sealed>]
type internal Program(tape: Tape, patience: int64) =
    let plain, guarded = Shape.Of(tape, false), lazy Shape.Of(tape, true)

    /// Infinities of both signs pass for a NaN too, which costs only time.
    let mayHaveNaN (first: Slot) (rows: int) : bool =
        let mutable total = Lanes.Zero

        for slot in tape.Outputs do
            let values = slotAt first slot
            let mutable sum = Lanes.Zero

            for group in 0 .. rows / GroupRows - 1 do
                let at = NativePtr.add values (group * GroupRows)
                sum <- sum + ((load at 0 + load at 8) + (load at 16 + load at 24))

            total <- total + sum

        not (Vector512.EqualsAll(total, total))

    /// By a million rows, interpreting has lost about as much time as compiling takes.
    new(tape: Tape) = Program(tape, (if RuntimeFeature.IsDynamicCodeCompiled then 1_000_000L else Int64.MaxValue))

    member _.Tape: Tape = tape
    member _.Slots: int = tape.Slots
    member _.Outputs: int = tape.Outputs.Length
    member _.Input(first: Slot, index: int) : Slot = slotAt first (tape.Constants.Length + index)
    member _.Output(first: Slot, index: int) : Slot = slotAt first tape.Outputs[index]

    /// Sets the constants, once for any number of blocks.
    member _.Prepare(first: Slot, rounding: float) : unit =
        for slot in 0 .. tape.Constants.Length - 1 do
            let target, value = slotAt first slot, spread (if slot = 0 then rounding else tape.Constants[slot])
            store target 0 value
            store target 8 value
            store target 16 value
            store target 24 value

    /// Guarding the chain rule against 0 · ∞ would double its cost, so it is done only for a block that needs it.
    member _.Run(first: Slot, rows: int) : unit =
        plain.Run(tape, patience, first, padded rows)

        if mayHaveNaN first (padded rows) then
            guarded.Value.Run(tape, patience, first, padded rows)

    /// Runs on whole columns of this many rows. An input that is not read may be empty, and a result may overwrite an input.
    member this.Fill(threads: int, rows: int, inputs: float[][], results: float[][]) : unit =
        Work.stretches threads 16384 rows (fun start length ->
            withSlots tape.Slots (fun first ->
                this.Prepare(first, 0.0)

                for at in start..BlockRows .. start + length - 1 do
                    let count = min BlockRows (start + length - at)

                    for i in 0 .. inputs.Length - 1 do
                        if tape.Reads[i] then read (this.Input(first, i)) inputs[i] at count

                    this.Run(first, count)

                    for i in 0 .. results.Length - 1 do
                        write (this.Output(first, i)) results[i] at count))
        |> ignore

    /// The same, into new columns.
    member this.Columns(threads: int, inputs: float[][]) : float[][] =
        let rows = inputs |> Array.fold (fun most column -> max most column.Length) 0
        let results = tape.Outputs |> Array.map (fun _ -> GC.AllocateUninitializedArray<float> rows)
        this.Fill(threads, rows, inputs, results)
        results
