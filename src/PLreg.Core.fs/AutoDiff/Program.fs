namespace PLreg.AutoDiff

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// The generated code that all code of one shape shares, and how many rows that has run without it.
[<Sealed>]
type private Shape(code: Code, guarded: bool) =
    static let known = Memo<string, Shape> 1000

    let pieces = lazy Emitter.compile guarded code
    let mutable interpreted = 0L
    let mutable compilers = 0

    /// The results that no kernel sums.
    let ofSlowSteps =
        code.Kept
        |> Array.filter (fun slot ->
            let last = code.Steps |> Array.tryFindIndexBack (fun step -> step.Target = slot)
            last |> Option.exists (fun index -> code.Steps[index].IsSlow))

    static let total (slots: int[]) (first: Slot) (rows: int) : float =
        let mutable all = 0.0

        for slot in slots do
            all <- all + sum (slotAt first slot) rows

        all

    /// A shape leaves out the constants' values, so every ζ of a generator has the same one.
    static member Of(code: Code, guarded: bool) : Shape =
        let numbers = ResizeArray<int>(6 * code.Steps.Length + code.Kept.Length + 3)
        numbers.Add(if guarded then 1 else 0)
        numbers.Add code.Short
        numbers.Add code.Kept.Length

        for slot in code.Kept do
            numbers.Add slot

        for step in code.Steps do
            numbers.Add(int step.Op <<< 8 ||| int step.Form)
            numbers.Add step.Target
            Instruction.eachOperand step numbers.Add

        let key = Array.zeroCreate<char>(2 * numbers.Count)
        Buffer.BlockCopy(numbers.ToArray(), 0, key, 0, sizeof<int> * numbers.Count)
        known.Get(String key, (fun () -> Shape(code, guarded)))

    /// Whether the code is to run compiled. Once it is, that does not change.
    member _.IsCompiled(patience: int64) : bool = patience = 0L || pieces.IsValueCreated && patience < Int64.MaxValue

    /// Gives whether a result may be NaN. Threads may lose each other's counts, which only puts off the switch.
    member this.Run(own: Code, patience: int64, first: Slot, rows: int) : bool =
        if not (this.IsCompiled patience) then
            interpreted <- interpreted + int64 (padded rows + GroupRows)

            // The other threads go on interpreting meanwhile.
            if interpreted >= patience && Threading.Interlocked.Exchange(&compilers, 1) = 0 then
                pieces.Force() |> ignore

            Interpreter.run own guarded first rows
            Double.IsNaN(total own.Kept first rows)
        else
            let rows = Emitter.reach rows
            let mutable sum = 0.0

            for piece in pieces.Value do
                if isNull piece.Fused then
                    Interpreter.slow own.Short &own.Steps[piece.Slow] first rows
                else
                    sum <- sum + piece.Fused.Invoke(NativePtr.toNativeInt first, nativeint (rows * sizeof<float>))

            Double.IsNaN(if ofSlowSteps.Length = 0 then sum else sum + total ofSlowSteps first rows)

/// Code that is interpreted until code of its shape has run `patience` rows, and is then compiled.
[<Sealed>]
type private Runner(code: Code, patience: int64) =
    let plain, guarded = Shape.Of(code, false), lazy Shape.Of(code, true)

    member _.IsCompiled: bool = plain.IsCompiled patience

    /// Generated code reads one vector of each short slot, and the interpreter a group of them.
    member _.Widen(first: Slot) : unit =
        Jit.optimizeAtOnce ()

        for slot in 0 .. code.Short - 1 do
            fillGroup (slotAt first slot) (NativePtr.read (slotAt first slot))

    /// Guarding the chain rule against 0 · ∞ would double its cost, so it is done only for a block that needs it.
    /// Infinities of both signs pass for a NaN too, which costs only time.
    member this.Run(first: Slot, rows: int) : unit =
        if plain.Run(code, patience, first, rows) then
            this.Widen first
            guarded.Value.Run(code, patience, first, rows) |> ignore

/// A tape ready to run on blocks of rows, one row in each SIMD lane, without allocating.
/// The results are the same whether it is interpreted or compiled.
[<Sealed>]
type internal Program(tape: Tape, patience: int64) =
    let main = Runner({ Short = tape.FirstInput; Steps = tape.Instructions; Kept = tape.Outputs }, patience)

    /// The prologue's results that the rows read.
    let steady =
        let isRead = Array.zeroCreate<bool> tape.Slots

        for step in tape.Instructions do
            Instruction.eachOperand step (fun slot -> isRead[slot] <- true)

        tape.Prologue |> Array.map _.Target |> Array.filter (Array.get isRead)

    let prologue = Runner({ Short = tape.Constants.Length; Steps = tape.Prologue; Kept = steady }, patience)

    /// By a million rows, interpreting has lost about as much time as compiling takes.
    new(tape: Tape) = Program(tape, (if RuntimeFeature.IsDynamicCodeCompiled then 1_000_000L else Int64.MaxValue))

    member _.Tape: Tape = tape
    member _.Slots: int = tape.Slots
    member _.Outputs: int = tape.Outputs.Length
    member _.Input(first: Slot, index: int) : Slot = slotAt first (tape.FirstInput + index)
    member _.Output(first: Slot, index: int) : Slot = slotAt first tape.Outputs[index]

    /// Sets the constants and the steady values, once for any number of blocks. Each steady input must have its first group.
    member _.Prepare(first: Slot, rounding: float) : unit =
        Jit.optimizeAtOnce ()

        for slot in 0 .. tape.Constants.Length - 1 do
            store (slotAt first slot) 0 (spread (if slot = 0 then rounding else tape.Constants[slot]))

        if steady.Length > 0 then
            if not prologue.IsCompiled then prologue.Widen first
            prologue.Run(first, 8)

        if not main.IsCompiled then main.Widen first

    /// Gives outputs for the rows and their padding.
    member _.Run(first: Slot, rows: int) : unit = main.Run(first, padded rows)

    /// Gives outputs only up to the end of the last row's vector.
    member _.RunVectors(first: Slot, rows: int) : unit = main.Run(first, inVectors rows)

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
        let results = tape.Outputs |> Array.map (fun _ -> Array.zeroCreate<float> rows)
        this.Fill(threads, rows, inputs, results)
        results
