/// Runs a tape with loops that are compiled beforehand, one instruction at a time over a block of rows.
/// Each lane takes the same steps as in generated code, so the two give the same bits.
module internal PLreg.AutoDiff.Interpreter

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// The first `short` slots have only one group of rows, which serves for every group.
let inline private advance (short: int) (slot: int) : int = if slot < short then 0 else GroupRows

/// Stores `compute a b c d at` for each vector of the block.
let inline private apply
    (short: int)
    (step: inref<Instruction>)
    (first: Slot)
    (rows: int)
    ([<InlineIfLambda>] compute: Slot -> Slot -> Slot -> Slot -> int -> Lanes)
    : unit =
    Jit.optimizeAtOnce ()
    let byA, byB = advance short step.A, advance short step.B
    let byC, byD = advance short step.C, advance short step.D
    let mutable a = slotAt first step.A
    let mutable b = slotAt first step.B
    let mutable c = slotAt first step.C
    let mutable d = slotAt first step.D
    let mutable target = slotAt first step.Target

    for _ in 1 .. padded rows / GroupRows do
        store target 0 (compute a b c d 0)
        store target 8 (compute a b c d 8)
        store target 16 (compute a b c d 16)
        store target 24 (compute a b c d 24)
        a <- NativePtr.add a byA
        b <- NativePtr.add b byB
        c <- NativePtr.add c byC
        d <- NativePtr.add d byD
        target <- NativePtr.add target GroupRows

let inline private signBit (minus: ChainForm) (form: ChainForm) : Lanes =
    spread (if ChainForm.has minus form then -0.0 else 0.0)

// Each loop is a function of its own: the JIT compiler stops inlining in a long one, and rare ones are never compiled.

let private add (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a b _ _ at -> load a at + load b at)

let private subtract (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a b _ _ at -> load a at - load b at)

let private product (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a b _ _ at -> load a at * load b at)

let private divide (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a b _ _ at -> load a at / load b at)

let private chain (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    let product, addend = signBit ChainForm.MinusProduct step.Form, signBit ChainForm.MinusAddend step.Form
    apply short &step first rows (fun a b c _ at -> fma (load a at ^^^ product) (load b at) (load c at ^^^ addend))

let private guardedChain (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    let product, addend = signBit ChainForm.MinusProduct step.Form, signBit ChainForm.MinusAddend step.Form

    apply short &step first rows (fun a b c _ at ->
        let zero = Vector512.Equals(load a at, Lanes.Zero) ||| Vector512.Equals(load b at, Lanes.Zero)
        let rest = load c at ^^^ addend
        Vector512.ConditionalSelect(zero, rest, fma (load a at ^^^ product) (load b at) rest))

let private select (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a b c d at -> ifLess (load a at) (load b at) (load c at) (load d at))

let private root (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a _ _ _ at -> Vector512.Sqrt(load a at))

let private repeat (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    apply short &step first rows (fun a _ _ _ at -> load a at)

let private laneByLane (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    for row in 0 .. rows - 1 do
        let inline at (slot: int) = NativePtr.get (slotAt first slot) (if slot < short then 0 else row)
        let value = Point.step &step (at step.A) (at step.B) (at step.C) (at step.D)
        NativePtr.set (slotAt first step.Target) row value

/// Most routines read one number, as a tail's table does.
let private lookUp (routine: Routine) (target: Slot) (source: Slot) (rows: int) : unit =
    for row in 0 .. rows - 1 do
        let x = NativePtr.get source row
        NativePtr.set target row (routine.At(x, x, x, x))

/// An instruction that has a loop to itself even beside generated code.
let slow (short: int) (step: inref<Instruction>) (first: Slot) (rows: int) : unit =
    let target, source = slotAt first step.Target, slotAt first step.A

    match step.Op with
    | Op.Exp -> Elementary.exp target source rows
    | Op.Log -> Elementary.log target source rows
    | Op.Polynomial -> Elementary.series step.Series target source rows
    | Op.Scalar when not (isNull step.Routine) && step.A = step.B && step.A = step.C && step.A = step.D ->
        lookUp step.Routine target source rows
    | _ -> laneByLane short &step first rows

/// Unless `guarded`, 0 · ∞ in the chain rule is NaN.
let run (code: Code) (guarded: bool) (first: Slot) (rows: int) : unit =
    let short, steps = code.Short, code.Steps

    for index in 0 .. steps.Length - 1 do
        let step = &steps[index]

        match step.Op with
        | Op.Add -> add short &step first rows
        | Op.Subtract -> subtract short &step first rows
        | Op.Multiply -> product short &step first rows
        | Op.Divide -> divide short &step first rows
        | Op.Chain when guarded -> guardedChain short &step first rows
        | Op.Chain when step.Form = ChainForm.Product -> product short &step first rows
        | Op.Chain -> chain short &step first rows
        | Op.Select -> select short &step first rows
        | Op.Sqrt -> root short &step first rows
        | Op.Copy -> repeat short &step first rows
        | _ -> slow short &step first rows
