namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open PLreg.Core

/// One step of a tape. The target and the operands are slots.
[<Struct; NoEquality; NoComparison>]
type internal Instruction =
    { Op: Op
      Target: int
      A: int
      B: int
      C: int
      D: int
      Series: float[]
      Scalar: ScalarFunction }

/// Straight-line code for several jets. Slots hold the constants, then the inputs, then working values.
[<NoEquality; NoComparison>]
type internal Tape =
    {
        /// The first is the rounding width.
        Constants: float[]
        /// Whether each input is read.
        Reads: bool[]
        Instructions: Instruction[]
        Outputs: int[]
        Slots: int
        /// Whether the formula has an |x|.
        Kinked: bool
    }

/// Tapes run on one point.
module internal Point =
    let scalar (name: ScalarFunction) (x: float) : float =
        match name with
        | ScalarFunction.Atan -> atan x
        | ScalarFunction.Sin -> sin x
        | ScalarFunction.Cos -> cos x
        | _ -> Special.logNormalCdf x

    let step (instruction: inref<Instruction>) (a: float) (b: float) (c: float) (d: float) : float =
        match instruction.Op with
        | Op.Add -> a + b
        | Op.Subtract -> a - b
        | Op.Multiply -> a * b
        | Op.Divide -> a / b
        | Op.Chain -> if a = 0.0 || b = 0.0 then c else a * b + c
        | Op.Select -> if a < b then c else d
        | Op.Sqrt -> sqrt a
        | Op.Exp -> exp a
        | Op.Log -> log a
        | Op.Log1p -> Special.log1p a
        | Op.Polynomial -> MathNet.Numerics.Polynomial.Evaluate(a, instruction.Series)
        | Op.Scalar -> scalar instruction.Scalar a
        | _ -> a

    let run (tape: Tape) (inputs: float[]) : float[] =
        let slots = Array.zeroCreate<float> tape.Slots
        tape.Constants.CopyTo(slots, 0)
        inputs.CopyTo(slots, tape.Constants.Length)

        for i in 0 .. tape.Instructions.Length - 1 do
            let next = &tape.Instructions[i]
            slots[next.Target] <- step &next slots[next.A] slots[next.B] slots[next.C] slots[next.D]

        tape.Outputs |> Array.map (fun slot -> slots[slot])

/// Numbers the distinct values of a graph, so that equal steps are taken once and constant ones not at all.
/// Value 0 is the rounding width; the inputs follow.
[<Sealed>]
type private Numbering(inputs: Jet[]) =
    let steps = ResizeArray<Instruction voption>(512)
    let constants = ResizeArray<float voption>(512)
    let ofJet = Dictionary<Jet, int>(1024)
    let ofConstant = Dictionary<int64, int>()
    let ofStep = Dictionary<struct (int64 * int64 * int64), int>(512)
    let allSeries = ResizeArray<float[]>()
    let mutable kinked = false

    let fresh step constant =
        steps.Add step
        constants.Add constant
        steps.Count - 1

    let constant (value: float) =
        let bits = BitConverter.DoubleToInt64Bits value
        if ofConstant.TryAdd(bits, steps.Count) then fresh ValueNone (ValueSome value) else ofConstant[bits]

    let seriesNumber (series: float[]) =
        match allSeries.FindIndex(fun other -> MemoryExtensions.SequenceEqual(ReadOnlySpan other, ReadOnlySpan series)) with
        | -1 ->
            allSeries.Add series
            allSeries.Count
        | index -> index + 1

    let emit (op: Op) (operands: int[]) (series: float[]) (scalar: ScalarFunction) =
        let commutes = (op = Op.Add || op = Op.Multiply || op = Op.Chain) && operands[0] > operands[1]
        let at i = operands[if commutes && i < 2 then 1 - i else min i (operands.Length - 1)]
        let step = { Op = op; Target = 0; A = at 0; B = at 1; C = at 2; D = at 3; Series = series; Scalar = scalar }

        match constants[step.A], constants[step.B], constants[step.C], constants[step.D] with
        | ValueSome a, ValueSome b, ValueSome c, ValueSome d -> constant (Point.step &step a b c d)
        | _ when op = Op.Select && step.C = step.D -> step.C
        | _ ->
            let pair (high: int) (low: int) = (int64 high <<< 32) ||| int64 low
            let detail = if op = Op.Polynomial then seriesNumber series else int scalar
            let key = struct (pair (int op) detail, pair step.A step.B, pair step.C step.D)
            if ofStep.TryAdd(key, steps.Count) then fresh (ValueSome step) ValueNone else ofStep[key]

    let rec number (jet: Jet) : int =
        match ofJet.TryGetValue jet with
        | true, found -> found
        | _ ->
            let found = Graph.guarded (fun () -> visit jet)
            ofJet[jet] <- found
            found

    and visit (jet: Jet) =
        match jet.Node with
        | Constant value -> constant value
        | Rounding ->
            kinked <- true
            0
        | Variable -> Refuse.because ProblemKind.BadFunction "A jet was used outside the function that received it."
        | Apply(op, operands) -> emit op (Array.map number operands) [||] ScalarFunction.Atan
        | Polynomial(series, x) -> emit Op.Polynomial [| number x |] series ScalarFunction.Atan
        | Scalar(scalar, x) -> emit Op.Scalar [| number x |] [||] scalar
        | Rule(value, _, _)
        | Lifted(value, _)
        | Alias value -> number value

    do
        fresh ValueNone ValueNone |> ignore

        for input in inputs do
            ofJet[input] <- fresh ValueNone ValueNone

    member _.Steps: ResizeArray<Instruction voption> = steps
    member _.Constants: ResizeArray<float voption> = constants
    member _.Kinked: bool = kinked

    /// A constant's slot is shorter than a block, so a constant output is copied to a slot of its own.
    member _.Output(jet: Jet) : int =
        let value = number jet

        if constants[value].IsSome then
            let copy = Unchecked.defaultof<Instruction>
            fresh (ValueSome { copy with Op = Op.Copy; A = value; B = value; C = value; D = value }) ValueNone
        else
            value

module internal Tape =
    /// For each value, the last step that reads it; -1 if none does.
    let private lastReads (steps: ResizeArray<Instruction voption>) (results: int[]) : int[] =
        let last = Array.create steps.Count -1

        for result in results do
            last[result] <- Int32.MaxValue

        for value in steps.Count - 1 .. -1 .. 0 do
            match steps[value] with
            | ValueSome step when last[value] >= 0 ->
                for operand in [| step.A; step.B; step.C; step.D |] do
                    last[operand] <- max last[operand] value
            | _ -> ()

        last

    /// Any jet can be named as an input, which cuts the graph there.
    let compile (inputs: Jet[]) (outputs: Jet[]) : Tape =
        let values = Numbering inputs
        let results = Array.map values.Output outputs
        let last = lastReads values.Steps results
        let slotOf = Array.zeroCreate<int> last.Length
        let constants = ResizeArray [ 0.0 ]

        for value in 0 .. last.Length - 1 do
            if last[value] >= 0 && values.Constants[value].IsSome then
                slotOf[value] <- constants.Count
                constants.Add values.Constants[value].Value

        for input in 0 .. inputs.Length - 1 do
            slotOf[input + 1] <- constants.Count + input

        // Reusing slots keeps the working values in the first-level cache.
        let free, instructions = Stack<int>(), ResizeArray<Instruction>()
        let mutable slots = constants.Count + inputs.Length

        for value in 0 .. last.Length - 1 do
            match values.Steps[value] with
            | ValueSome step when last[value] >= 0 ->
                for operand in [| step.A; step.B; step.C; step.D |] do
                    if last[operand] = value && values.Steps[operand].IsSome then
                        free.Push slotOf[operand]
                        last[operand] <- 0

                if free.Count = 0 then
                    free.Push slots
                    slots <- slots + 1

                slotOf[value] <- free.Pop()

                instructions.Add
                    { step with
                        Target = slotOf[value]
                        A = slotOf[step.A]
                        B = slotOf[step.B]
                        C = slotOf[step.C]
                        D = slotOf[step.D] }
            | _ -> ()

        { Constants = constants.ToArray()
          Reads = Array.init inputs.Length (fun input -> last[input + 1] >= 0)
          Instructions = instructions.ToArray()
          Outputs = results |> Array.map (fun value -> slotOf[value])
          Slots = slots
          Kinked = values.Kinked }

    /// Compiles a function of several variables.
    let trace (variables: int) (f: Jet[] -> Jet[]) : Tape =
        let inputs = Array.init variables (fun _ -> Graph.variable ())
        compile inputs (f (Array.copy inputs))

    /// The value and the first `order` derivatives of a function of one variable.
    let derivatives (order: int) (f: Jet -> Jet) : Tape =
        trace 1 (fun x ->
            let forward = Forward()
            [| 1..order |] |> Array.scan (fun jet _ -> forward.Derivative(jet, x[0])) (f x[0]))

    /// A function on jets as a function on numbers.
    let scalar (f: Jet -> Jet) : float -> float =
        let tape = lazy (derivatives 0 f)
        fun x -> (Point.run tape.Value [| x |])[0]
