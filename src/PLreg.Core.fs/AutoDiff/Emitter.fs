namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open System.Reflection.Emit

/// Runs instructions on a number of bytes of each slot. Gives the sum of the results that it made, which is NaN if one is.
type internal Kernel = delegate of first: nativeint * bytes: nativeint -> float

/// One loop of compiled code: a kernel, or where that is null the slow instruction at this place. In a loop to itself,
/// its long chain of dependent steps overlaps with the next rows'.
[<Struct; NoEquality; NoComparison>]
type internal Piece = { Fused: Kernel; Slow: int }

/// What becomes of a step's value beyond its own loop.
type internal Fate =
    | Dropped
    | Stored
    | Result

/// Turns each run of arithmetic into one loop of machine code, by way of the JIT compiler.
/// Values stay in registers, and only those that later loops read are stored.
module internal Emitter =
    /// The JIT compiler optimizes less in longer methods.
    let private longestRun = 400

    let private mostWays = 2

    /// A kernel may run past its last row, but not past this many.
    let reach (rows: int) : int =
        let step = mostWays * Wide.bytes / sizeof<float>
        (rows + step - 1) &&& -step

    let private compute
        (code: VectorCode)
        (guarded: bool)
        (step: Instruction)
        (a: Operand)
        (b: Operand)
        (c: Operand)
        (d: Operand)
        : Operand =
        let signed (minus: ChainForm) (x: Operand) = if ChainForm.has minus step.Form then code.Negate x else x

        let chain () =
            if step.Form = ChainForm.Product then
                code.Multiply(a, b)
            else
                code.MultiplyAdd(signed ChainForm.MinusProduct a, b, signed ChainForm.MinusAddend c)

        match step.Op with
        | Op.Add -> code.Add(a, b)
        | Op.Subtract -> code.Subtract(a, b)
        | Op.Multiply -> code.Multiply(a, b)
        | Op.Divide -> code.Divide(a, b)
        | Op.Chain when guarded ->
            code.Select(
                code.Or(code.Equal(a, code.Zero), code.Equal(b, code.Zero)),
                signed ChainForm.MinusAddend c,
                chain ()
            )
        | Op.Chain -> chain ()
        | Op.Select -> code.Select(code.Less(a, b), c, d)
        | Op.Sqrt -> code.Sqrt a
        | _ -> code.Hold a

    let private emit (short: int) (guarded: bool) (steps: (Instruction * Fate)[]) : Kernel =
        let parameters = [| typeof<obj>; typeof<nativeint>; typeof<nativeint> |]
        let method = DynamicMethod("tape", typeof<float>, parameters, InitLocals = false)
        let il = method.GetILGenerator()

        // A long run has independent work of its own, and no registers to spare.
        let ways = if steps.Length <= (if Wide.bytes < 64 then 12 else 60) then mostWays else 1

        let code, held = VectorCode(il, ways), Dictionary<int, Operand>()

        let operand (slot: int) = held.GetValueOrDefault(slot, code.Load(slot, slot >= short))
        let total = code.Total()

        code.EachRow(fun () ->
            for step, fate in steps do
                held[step.Target] <-
                    compute code guarded step (operand step.A) (operand step.B) (operand step.C) (operand step.D)

                for way in 0 .. (if fate.IsDropped then -1 else ways - 1) do
                    code.Store(step.Target, held[step.Target], way)
                    if fate.IsResult then code.AddTo(total, held[step.Target], way))

        code.PushSum total
        il.Emit OpCodes.Ret
        method.CreateDelegate(typeof<Kernel>, null) :?> Kernel

    /// Unless `guarded`, 0 · ∞ in the chain rule is NaN.
    let compile (guarded: bool) (code: Code) : Piece[] =
        // Working backwards tells whether anything after a run reads a step's result.
        let live, read, pieces, run = HashSet code.Kept, HashSet<int>(), Stack(), Stack()

        let results = HashSet code.Kept

        let close () =
            if run.Count > 0 then
                pieces.Push { Fused = emit code.Short guarded (run.ToArray()); Slow = -1 }

            run.Clear()
            live.UnionWith read
            read.Clear()

        for index in code.Steps.Length - 1 .. -1 .. 0 do
            let step = code.Steps[index]
            if step.IsSlow || run.Count = longestRun then close ()

            let fate =
                match results.Remove step.Target, live.Remove step.Target with
                | true, _ -> Result
                | _, true -> Stored
                | _ -> Dropped

            if step.IsSlow then pieces.Push { Fused = null; Slow = index } else run.Push((step, fate))
            read.Remove step.Target |> ignore
            read.UnionWith [| step.A; step.B; step.C; step.D |]
            if step.IsSlow then close ()

        close ()
        pieces.ToArray()
