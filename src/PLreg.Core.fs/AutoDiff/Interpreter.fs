/// Runs a tape on blocks of rows: one short SIMD loop for each instruction, and no allocation.
module internal PLreg.AutoDiff.Interpreter

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// The slots of a running tape, with the padded number of rows in the current block.
[<Struct; NoEquality; NoComparison>]
type private Block = { First: Slot; Constants: int; Rows: int }

/// Calls `body target a b c d` for each group of rows. A constant's slot holds one group, so it does not advance.
let inline private eachGroup
    (block: inref<Block>)
    (step: inref<Instruction>)
    ([<InlineIfLambda>] body: Slot -> Slot -> Slot -> Slot -> Slot -> unit)
    : unit =
    let first, constants = block.First, block.Constants
    let inline advance (slot: int) = if slot < constants then 0 else GroupRows
    let stepA, stepB, stepC, stepD = advance step.A, advance step.B, advance step.C, advance step.D
    let mutable target = slotAt first step.Target
    let mutable a = slotAt first step.A
    let mutable b = slotAt first step.B
    let mutable c = slotAt first step.C
    let mutable d = slotAt first step.D
    let mutable left = block.Rows

    while left > 0 do
        body target a b c d
        target <- NativePtr.add target GroupRows
        a <- NativePtr.add a stepA
        b <- NativePtr.add b stepB
        c <- NativePtr.add c stepC
        d <- NativePtr.add d stepD
        left <- left - GroupRows

let inline private unrolled (target: Slot) ([<InlineIfLambda>] value: int -> Lanes) : unit =
    store target 0 (value 0)
    store target 8 (value 8)
    store target 16 (value 16)
    store target 24 (value 24)

let inline private binary
    (block: inref<Block>)
    (step: inref<Instruction>)
    ([<InlineIfLambda>] f: Lanes -> Lanes -> Lanes)
    : unit =
    eachGroup &block &step (fun target a b _ _ -> unrolled target (fun row -> f (load a row) (load b row)))

/// Only for operands that vary: a function of a constant was folded when the tape was compiled.
let inline private unary (block: inref<Block>) (step: inref<Instruction>) ([<InlineIfLambda>] f: Lanes -> Lanes) : unit =
    let target, a = slotAt block.First step.Target, slotAt block.First step.A
    eachVector block.Rows (fun row -> store target row (f (load a row)))

[<MethodImpl(Hot)>]
let private add (block: inref<Block>) (step: inref<Instruction>) : unit = binary &block &step (fun a b -> a + b)

[<MethodImpl(Hot)>]
let private subtract (block: inref<Block>) (step: inref<Instruction>) : unit = binary &block &step (fun a b -> a - b)

[<MethodImpl(Hot)>]
let private product (block: inref<Block>) (step: inref<Instruction>) : unit = binary &block &step (fun a b -> a * b)

[<MethodImpl(Hot)>]
let private divide (block: inref<Block>) (step: inref<Instruction>) : unit = binary &block &step (fun a b -> a / b)

[<MethodImpl(Hot)>]
let private duplicate (block: inref<Block>) (step: inref<Instruction>) : unit = binary &block &step (fun a _ -> a)

[<MethodImpl(Hot)>]
let private chain (block: inref<Block>) (step: inref<Instruction>) : unit =
    eachGroup &block &step (fun target a b c _ ->
        unrolled target (fun row ->
            let x, y, sum = load a row, load b row, load c row
            let vanishes = Vector512.Equals(x, Lanes.Zero) ||| Vector512.Equals(y, Lanes.Zero)
            Vector512.ConditionalSelect(vanishes, sum, fma x y sum)))

[<MethodImpl(Hot)>]
let private select (block: inref<Block>) (step: inref<Instruction>) : unit =
    eachGroup &block &step (fun target a b c d ->
        unrolled target (fun row ->
            Vector512.ConditionalSelect(Vector512.LessThan(load a row, load b row), load c row, load d row)))

[<MethodImpl(Hot)>]
let private root (block: inref<Block>) (step: inref<Instruction>) : unit = unary &block &step (fun x -> Vector512.Sqrt x)

[<MethodImpl(Hot)>]
let private exponential (block: inref<Block>) (step: inref<Instruction>) : unit =
    unary &block &step (fun x -> Vector512.Exp x)

[<MethodImpl(Hot)>]
let private logarithm (block: inref<Block>) (step: inref<Instruction>) : unit =
    unary &block &step (fun x -> Vector512.Log x)

[<MethodImpl(Hot)>]
let private log1p (block: inref<Block>) (step: inref<Instruction>) : unit =
    unary &block &step (fun x ->
        // Puts back what rounding took from 1 + x.
        let sum = Lanes.One + x
        let lost = (x - (sum - Lanes.One)) / sum
        Vector512.Log sum + (lost &&& Vector512.Equals(lost, lost)))

/// Horner's rule in x² on the even and the odd terms: eight independent chains keep the processor busy.
[<MethodImpl(Hot)>]
let private polynomial (block: inref<Block>) (step: inref<Instruction>) : unit =
    let series = step.Series

    eachGroup &block &step (fun target x _ _ _ ->
        let inline square row = load x row * load x row
        let s0, s1, s2, s3 = square 0, square 8, square 16, square 24
        let top = (series.Length - 1) &&& ~~~1
        let mutable even0 = spread series[top]
        let mutable even1 = even0
        let mutable even2 = even0
        let mutable even3 = even0
        let mutable odd0 = spread (if top + 1 < series.Length then series[top + 1] else 0.0)
        let mutable odd1 = odd0
        let mutable odd2 = odd0
        let mutable odd3 = odd0
        let mutable power = top - 2

        while power >= 0 do
            let even, odd = spread series[power], spread series[power + 1]
            even0 <- fma even0 s0 even
            even1 <- fma even1 s1 even
            even2 <- fma even2 s2 even
            even3 <- fma even3 s3 even
            odd0 <- fma odd0 s0 odd
            odd1 <- fma odd1 s1 odd
            odd2 <- fma odd2 s2 odd
            odd3 <- fma odd3 s3 odd
            power <- power - 2

        store target 0 (fma odd0 (load x 0) even0)
        store target 8 (fma odd1 (load x 8) even1)
        store target 16 (fma odd2 (load x 16) even2)
        store target 24 (fma odd3 (load x 24) even3))

let private laneByLane (block: inref<Block>) (step: inref<Instruction>) : unit =
    let target, x = slotAt block.First step.Target, slotAt block.First step.A

    for row in 0 .. block.Rows - 1 do
        NativePtr.set target row (Point.scalar step.Scalar (NativePtr.get x row))

/// Sets the constants, once for any number of blocks.
let prepare (tape: Tape) (rounding: float) (first: Slot) : unit =
    for slot in 0 .. tape.Constants.Length - 1 do
        fill (slotAt first slot) GroupRows (if slot = 0 then rounding else tape.Constants[slot])

let inline input (tape: Tape) (first: Slot) (index: int) : Slot = slotAt first (tape.Constants.Length + index)

let inline output (tape: Tape) (first: Slot) (index: int) : Slot = slotAt first tape.Outputs[index]

[<MethodImpl(Hot)>]
let run (tape: Tape) (first: Slot) (rows: int) : unit =
    let block = { First = first; Constants = tape.Constants.Length; Rows = padded rows }
    let instructions = tape.Instructions

    for i in 0 .. instructions.Length - 1 do
        let step = &instructions[i]

        match step.Op with
        | Op.Add -> add &block &step
        | Op.Subtract -> subtract &block &step
        | Op.Multiply -> product &block &step
        | Op.Divide -> divide &block &step
        | Op.Chain -> chain &block &step
        | Op.Select -> select &block &step
        | Op.Sqrt -> root &block &step
        | Op.Exp -> exponential &block &step
        | Op.Log -> logarithm &block &step
        | Op.Log1p -> log1p &block &step
        | Op.Polynomial -> polynomial &block &step
        | Op.Scalar -> laneByLane &block &step
        | _ -> duplicate &block &step

/// Runs a tape on whole columns of equal length.
let columns (threads: int) (tape: Tape) (inputs: float[][]) : float[][] =
    let rows = inputs[0].Length
    let results = tape.Outputs |> Array.map (fun _ -> GC.AllocateUninitializedArray<float> rows)

    Work.stretches threads 16384 rows (fun start length ->
        withSlots tape.Slots (fun first ->
            prepare tape 0.0 first

            for at in start..BlockRows .. start + length - 1 do
                let count = min BlockRows (start + length - at)

                for i in 0 .. inputs.Length - 1 do
                    read (input tape first i) inputs[i] at count 0.0 1.0

                run tape first count

                for i in 0 .. results.Length - 1 do
                    write (output tape first i) results[i] at count))
    |> ignore

    results
