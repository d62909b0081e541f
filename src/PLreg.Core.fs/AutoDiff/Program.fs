namespace PLreg.AutoDiff

#nowarn "9" // Pointers: see Lanes.

open System
open System.Collections.Generic
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// Instructions that are not emitted as code of their own.
module private Routines =
    /// Horner's rule in x² on the even and the odd terms, for four vectors at once: eight independent chains.
    let series (coefficients: float[]) (target: Slot) (source: Slot) (rows: int) : unit =
        let top = (coefficients.Length - 1) &&& ~~~1

        for at in 0..GroupRows .. rows - 1 do
            let inline square (row: int) = load source (at + row) * load source (at + row)
            let s0, s1, s2, s3 = square 0, square 8, square 16, square 24
            let mutable even0 = spread coefficients[top]
            let mutable even1 = even0
            let mutable even2 = even0
            let mutable even3 = even0
            let mutable odd0 = spread (if top + 1 < coefficients.Length then coefficients[top + 1] else 0.0)
            let mutable odd1 = odd0
            let mutable odd2 = odd0
            let mutable odd3 = odd0

            for power in top - 2 .. -2 .. 0 do
                let even, odd = spread coefficients[power], spread coefficients[power + 1]
                even0 <- fma even0 s0 even
                even1 <- fma even1 s1 even
                even2 <- fma even2 s2 even
                even3 <- fma even3 s3 even
                odd0 <- fma odd0 s0 odd
                odd1 <- fma odd1 s1 odd
                odd2 <- fma odd2 s2 odd
                odd3 <- fma odd3 s3 odd

            store target at (fma odd0 (load source at) even0)
            store target (at + 8) (fma odd1 (load source (at + 8)) even1)
            store target (at + 16) (fma odd2 (load source (at + 16)) even2)
            store target (at + 24) (fma odd3 (load source (at + 24)) even3)

    /// For functions without vector code, and for every step where the runtime forbids making code.
    let laneByLane (constants: int) (step: Instruction) (first: Slot) (rows: int) : unit =
        for row in 0 .. rows - 1 do
            let inline at (slot: int) = NativePtr.get (slotAt first slot) (if slot < constants then 0 else row)

            NativePtr.set
                (slotAt first step.Target)
                row
                (Point.step &step (at step.A) (at step.B) (at step.C) (at step.D))

    let hasNaN (first: Slot) (slots: int[]) (rows: int) : bool =
        let mutable ordered = Lanes.AllBitsSet

        for slot in slots do
            let values = slotAt first slot

            for vector in 0 .. rows / 8 - 1 do
                let value = load values (8 * vector)
                ordered <- ordered &&& Vector512.Equals(value, value)

        Vector512.ExtractMostSignificantBits ordered <> 0xFFUL

/// A tape ready to run on blocks of rows, one row in each SIMD lane, without allocating.
/// Arithmetic is fused into a few loops. Each exp, log and long series has a loop to itself, where its long chain
/// of dependent steps overlaps with the next rows'.
[<Sealed>]
type internal Program(tape: Tape) =
    /// Runs of instructions, each with whether anything after the run reads its result.
    let runs =
        let live, found, run = HashSet tape.Outputs, Stack(), Stack()
        let read = HashSet<int>()

        let close () =
            if run.Count > 0 then found.Push(run.ToArray())
            run.Clear()
            live.UnionWith read
            read.Clear()

        for step in Array.rev tape.Instructions do
            // The JIT compiler optimizes less in very long methods.
            if Tape.isSlow step.Op || run.Count = 400 then close ()
            run.Push((step, live.Remove step.Target))
            read.Remove step.Target |> ignore
            read.UnionWith [| step.A; step.B; step.C; step.D |]
            if Tape.isSlow step.Op then close ()

        close ()
        found.ToArray()

    let kernels (guarded: bool) =
        runs
        |> Array.map (fun run ->
            let step = fst run[0]
            let inline slot (first: nativeint) (index: int) = slotAt (NativePtr.ofNativeInt first) index

            match step.Op with
            | Op.Polynomial ->
                Kernel(fun first _ bytes ->
                    Routines.series
                        step.Series
                        (slot first step.Target)
                        (slot first step.A)
                        (int bytes / sizeof<float>))
            | op when op = Op.Scalar || not Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported ->
                Kernel(fun first _ bytes ->
                    for next, _ in run do
                        Routines.laneByLane tape.Constants.Length next (slot first 0) (int bytes / sizeof<float>))
            | op when Tape.isSlow op ->
                // One kernel serves every call of a function, by counting slots from its argument and its result.
                let kernel = Emitter.compile 0 false [| { step with Target = 0; A = 0; B = 0; C = 0; D = 0 }, true |]

                Kernel(fun first _ bytes ->
                    kernel.Invoke(
                        NativePtr.toNativeInt (slot first step.A),
                        NativePtr.toNativeInt (slot first step.Target),
                        bytes
                    ))
            | _ -> Emitter.compile tape.Constants.Length guarded run)

    let plain, guarded = kernels false, lazy (kernels true)

    let execute (kernels: Kernel[]) (first: Slot) (rows: int) =
        for kernel in kernels do
            kernel.Invoke(NativePtr.toNativeInt first, NativePtr.toNativeInt first, nativeint (rows * sizeof<float>))

    member _.Tape: Tape = tape
    member _.Slots: int = tape.Slots
    member _.Outputs: int = tape.Outputs.Length
    member _.Input(first: Slot, index: int) : Slot = slotAt first (tape.Constants.Length + index)
    member _.Output(first: Slot, index: int) : Slot = slotAt first tape.Outputs[index]

    /// Sets the constants, once for any number of blocks.
    member _.Prepare(first: Slot, rounding: float) : unit =
        for slot in 0 .. tape.Constants.Length - 1 do
            store (slotAt first slot) 0 (spread (if slot = 0 then rounding else tape.Constants[slot]))

    /// Guarding the chain rule against 0 · ∞ would double its cost, so it is done only for a block that needs it.
    member _.Run(first: Slot, rows: int) : unit =
        execute plain first (padded rows)

        if Routines.hasNaN first tape.Outputs (padded rows) then
            execute guarded.Value first (padded rows)

    /// Runs on whole columns of equal length.
    member this.Columns(threads: int, inputs: float[][]) : float[][] =
        let rows = inputs[0].Length
        let results = tape.Outputs |> Array.map (fun _ -> GC.AllocateUninitializedArray<float> rows)

        Work.stretches threads 16384 rows (fun start length ->
            withSlots tape.Slots (fun first ->
                this.Prepare(first, 0.0)

                for at in start..BlockRows .. start + length - 1 do
                    let count = min BlockRows (start + length - at)

                    for i in 0 .. inputs.Length - 1 do
                        read (this.Input(first, i)) inputs[i] at count

                    this.Run(first, count)

                    for i in 0 .. results.Length - 1 do
                        write (this.Output(first, i)) results[i] at count))
        |> ignore

        results
