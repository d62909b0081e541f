/// Runs a tape with loops that are compiled beforehand, one instruction at a time over a block of rows.
/// Each lane takes the same steps as in generated code, so the two give the same bits.
module internal PLreg.AutoDiff.Interpreter

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff.Lanes

/// A constant fills only one group of rows, which serves for every group.
let inline private advance (constants: int) (slot: int) : int = if slot < constants then 0 else GroupRows

/// Stores `compute a b c d at` for each vector of the block.
let inline private apply
    (constants: int)
    (step: inref<Instruction>)
    (first: Slot)
    (rows: int)
    ([<InlineIfLambda>] compute: Slot -> Slot -> Slot -> Slot -> int -> Lanes)
    : unit =
    let byA, byB = advance constants step.A, advance constants step.B
    let byC, byD = advance constants step.C, advance constants step.D
    let mutable a = slotAt first step.A
    let mutable b = slotAt first step.B
    let mutable c = slotAt first step.C
    let mutable d = slotAt first step.D
    let mutable target = slotAt first step.Target

    for _ in 1 .. rows / GroupRows do
        store target 0 (compute a b c d 0)
        store target 8 (compute a b c d 8)
        store target 16 (compute a b c d 16)
        store target 24 (compute a b c d 24)
        a <- NativePtr.add a byA
        b <- NativePtr.add b byB
        c <- NativePtr.add c byC
        d <- NativePtr.add d byD
        target <- NativePtr.add target GroupRows

// Each loop is a function of its own: the JIT compiler stops inlining in a long one, and rare ones are never compiled.

let private add (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b _ _ at -> load a at + load b at)

let private subtract (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b _ _ at -> load a at - load b at)

let private product (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b _ _ at -> load a at * load b at)

let private divide (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b _ _ at -> load a at / load b at)

let private chain (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b c _ at -> fma (load a at) (load b at) (load c at))

let private guardedChain (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b c _ at ->
        let zero = Vector512.Equals(load a at, Lanes.Zero) ||| Vector512.Equals(load b at, Lanes.Zero)
        Vector512.ConditionalSelect(zero, load c at, fma (load a at) (load b at) (load c at)))

let private select (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a b c d at -> ifLess (load a at) (load b at) (load c at) (load d at))

let private root (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a _ _ _ at -> Vector512.Sqrt(load a at))

let private repeat (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply constants &step first rows (fun a _ _ _ at -> load a at)

let private laneByLane (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    for row in 0 .. rows - 1 do
        let inline at (slot: int) = NativePtr.get (slotAt first slot) (if slot < constants then 0 else row)
        let value = Point.step &step (at step.A) (at step.B) (at step.C) (at step.D)
        NativePtr.set (slotAt first step.Target) row value

/// Most routines read one number, as a tail's table does.
let private lookUp (routine: Routine) (target: Slot) (source: Slot) (rows: int) : unit =
    for row in 0 .. rows - 1 do
        let x = NativePtr.get source row
        NativePtr.set target row (routine.At(x, x, x, x))

/// An instruction that has a loop to itself even beside generated code.
let slow (constants: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    let target, source = slotAt first step.Target, slotAt first step.A

    match step.Op with
    | Op.Exp -> Elementary.exp target source rows
    | Op.Log -> Elementary.log target source rows
    | Op.Log1p -> Elementary.log1p target source rows
    | Op.Polynomial -> Elementary.series step.Series target source rows
    | Op.Scalar when not (isNull step.Routine) && step.A = step.B && step.A = step.C && step.A = step.D ->
        lookUp step.Routine target source rows
    | _ -> laneByLane constants &step first rows

/// Unless `guarded`, 0 · ∞ in the chain rule is NaN.
let run (tape: Tape) (guarded: bool) (first: Slot) (rows: int) : unit =
    let constants, steps = tape.Constants.Length, tape.Instructions

    for index in 0 .. steps.Length - 1 do
        let step = &steps[index]

        match step.Op with
        | Op.Add -> add constants &step first rows
        | Op.Subtract -> subtract constants &step first rows
        | Op.Multiply -> product constants &step first rows
        | Op.Divide -> divide constants &step first rows
        | Op.Chain when guarded -> guardedChain constants &step first rows
        | Op.Chain -> chain constants &step first rows
        | Op.Select -> select constants &step first rows
        | Op.Sqrt -> root constants &step first rows
        | Op.Copy -> repeat constants &step first rows
        | _ -> slow constants &step first rows
