namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open System.Reflection.Emit

/// Runs instructions on a number of bytes of each slot. It reads slots counted from `source`, and writes those from `target`.
type internal Kernel = delegate of source: nativeint * target: nativeint * bytes: nativeint -> unit

/// Turns a run of instructions into one loop of machine code, by way of the JIT compiler.
/// Values stay in registers, and only those that later loops read are stored.
module internal Emitter =
    /// Code depends on a run's shape and not on its constants, so every ζ of a generator shares it.
    let private kernels = PLreg.Core.Memo<string, Kernel> 2000

    let private compute
        (code: VectorCode)
        (guarded: bool)
        (op: Op)
        (a: Operand)
        (b: Operand)
        (c: Operand)
        (d: Operand)
        : Operand =
        match op with
        | Op.Add -> code.Add(a, b)
        | Op.Subtract -> code.Subtract(a, b)
        | Op.Multiply -> code.Multiply(a, b)
        | Op.Divide -> code.Divide(a, b)
        | Op.Chain when guarded ->
            code.Select(code.Or(code.Equal(a, code.Of 0.0), code.Equal(b, code.Of 0.0)), c, code.MultiplyAdd(a, b, c))
        | Op.Chain -> code.MultiplyAdd(a, b, c)
        | Op.Select -> code.Select(code.Less(a, b), c, d)
        | Op.Sqrt -> code.Sqrt a
        | Op.Exp -> Elementary.exp code (code.Hold a)
        | Op.Log -> Elementary.log code (code.Hold a)
        | Op.Log1p -> Elementary.log1p code (code.Hold a)
        | _ -> code.Hold a

    let private emit (constants: int) (guarded: bool) (steps: (Instruction * bool)[]) : Kernel =
        let parameters = [| typeof<obj>; typeof<nativeint>; typeof<nativeint>; typeof<nativeint> |]
        let method = DynamicMethod("tape", typeof<Void>, parameters, InitLocals = false)
        let il = method.GetILGenerator()
        let row, top = il.DeclareLocal typeof<nativeint>, il.DefineLabel()

        // A long run has independent work of its own, and no registers to spare.
        let ways =
            (if steps.Length <= 12 then 4
             elif steps.Length <= 60 then 2
             else 1)
            / (if Wide.bytes < 64 && steps.Length <= 60 then 2 else 1)

        let code, held = VectorCode(il, ways), Dictionary<int, Operand>()

        // A constant is the same vector in every row.
        let address (origin: OpCode) (slot: int) (way: int) =
            il.Emit origin

            if slot >= constants then
                il.Emit(OpCodes.Ldloc, row)
                il.Emit OpCodes.Add

            il.Emit(
                OpCodes.Ldc_I4,
                slot * Lanes.Stride * sizeof<float> + (if slot >= constants then way * Wide.bytes else 0)
            )

            il.Emit OpCodes.Add

        let operand (slot: int) =
            let load (way: int) =
                address OpCodes.Ldarg_1 slot way
                il.Emit(OpCodes.Ldobj, Wide.vectorType)

            held.GetValueOrDefault(slot, { Push = load })

        il.Emit OpCodes.Ldc_I4_0
        il.Emit OpCodes.Conv_I
        il.Emit(OpCodes.Stloc, row)
        il.MarkLabel top

        for step, stored in steps do
            held[step.Target] <-
                compute code guarded step.Op (operand step.A) (operand step.B) (operand step.C) (operand step.D)

            for way in 0 .. (if stored then ways - 1 else -1) do
                address OpCodes.Ldarg_2 step.Target way
                held[step.Target].Push way
                il.Emit(OpCodes.Stobj, Wide.vectorType)

        il.Emit(OpCodes.Ldloc, row)
        il.Emit(OpCodes.Ldc_I4, ways * Wide.bytes)
        il.Emit OpCodes.Add
        il.Emit OpCodes.Dup
        il.Emit(OpCodes.Stloc, row)
        il.Emit OpCodes.Ldarg_3
        il.Emit(OpCodes.Blt_Un, top)
        il.Emit OpCodes.Ret
        method.CreateDelegate(typeof<Kernel>, code.Literals) :?> Kernel

    /// Each step comes with whether its result is stored. Unless `guarded`, 0 · ∞ in the chain rule is NaN.
    let compile (constants: int) (guarded: bool) (steps: (Instruction * bool)[]) : Kernel =
        let guarded = guarded && steps |> Array.exists (fun (step, _) -> step.Op = Op.Chain)
        let shape = Text.StringBuilder().Append(guarded).Append constants

        for step, stored in steps do
            for number in [| int step.Op; step.Target; step.A; step.B; step.C; step.D; (if stored then 1 else 0) |] do
                shape.Append(' ').Append number |> ignore

        kernels.Get(shape.ToString(), (fun () -> emit constants guarded steps))
