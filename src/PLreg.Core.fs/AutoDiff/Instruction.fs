namespace PLreg.AutoDiff

open PLreg.Core

/// The signs in a chain's ±a·b ± c.
[<System.Flags>]
type internal ChainForm =
    | Sum = 0
    | MinusProduct = 1
    | MinusAddend = 2
    /// The addend is the constant 0. It is subtracted, which changes nothing, not even the sign of a 0.
    | Product = 6

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal ChainForm =
    let inline has (flag: ChainForm) (form: ChainForm) : bool = form &&& flag = flag

    let negated (form: ChainForm) : ChainForm =
        form
        ^^^ ChainForm.MinusProduct
        ^^^ (if has ChainForm.Product form then ChainForm.Sum else ChainForm.MinusAddend)

/// One step of a tape. The target and the operands are slots; operands that it does not need repeat the last one.
[<Struct; NoEquality; NoComparison>]
type internal Instruction =
    { Op: Op
      Form: ChainForm
      Target: int
      A: int
      B: int
      C: int
      D: int
      Series: float[]
      Scalar: ScalarFunction
      Routine: Routine }

    /// Whether it takes many dependent steps.
    member this.IsSlow: bool = this.Op >= Op.Exp && this.Op <= Op.Scalar

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Instruction =
    let binary (op: Op) (a: int) (b: int) : Instruction =
        { Unchecked.defaultof<Instruction> with Op = op; A = a; B = b; C = b; D = b }

    let unary (op: Op) (a: int) : Instruction = binary op a a

    let chain (form: ChainForm) (a: int) (b: int) (c: int) : Instruction =
        { binary Op.Chain a b with Form = form; C = c; D = c }

    let inline eachOperand (step: Instruction) ([<InlineIfLambda>] visit: int -> unit) : unit =
        for place in 0..3 do
            visit (
                if place = 0 then step.A
                elif place = 1 then step.B
                elif place = 2 then step.C
                else step.D
            )

/// Straight-line code for several jets. Slots hold the constants, the steady values, the inputs, and then working values.
/// A *steady* value is the same in every row, as is a predictor without covariates and whatever depends on such alone.
[<NoEquality; NoComparison>]
type internal Tape =
    {
        /// The first is the rounding width.
        Constants: float[]
        /// The slots before this one are the same in every row.
        FirstInput: int
        /// Whether each input is read by `Instructions`, or is an output.
        Reads: bool[]
        /// What fills the steady slots, once for any number of rows.
        Prologue: Instruction[]
        Instructions: Instruction[]
        Outputs: int[]
        Slots: int
        /// Whether the formula has an |x|.
        Kinked: bool
    }

/// A tape's prologue or its main instructions, by themselves.
[<NoEquality; NoComparison>]
type internal Code =
    {
        /// The slots before this one hold a single group of rows, which serves for all.
        Short: int
        Steps: Instruction[]
        /// The slots that are read afterwards.
        Kept: int[]
    }

/// Tapes without steady inputs, run on one point.
module internal Point =
    let scalar (name: ScalarFunction) (x: float) : float =
        match name with
        | ScalarFunction.Atan -> atan x
        | ScalarFunction.Sin -> sin x
        | ScalarFunction.Cos -> cos x
        | ScalarFunction.Erf -> MathNet.Numerics.SpecialFunctions.Erf x
        | ScalarFunction.LogNormalCdf -> Special.logNormalCdf x
        | _ -> Special.inverseMillsRatio x

    let step (instruction: inref<Instruction>) (a: float) (b: float) (c: float) (d: float) : float =
        match instruction.Op with
        | Op.Add -> a + b
        | Op.Subtract -> a - b
        | Op.Multiply -> a * b
        | Op.Divide -> a / b
        | Op.Chain ->
            let addend = if ChainForm.has ChainForm.MinusAddend instruction.Form then -c else c

            if a = 0.0 || b = 0.0 then addend + 0.0
            elif ChainForm.has ChainForm.MinusProduct instruction.Form then addend - a * b
            else a * b + addend
        | Op.Select -> if a < b then c else d
        | Op.Sqrt -> sqrt a
        | Op.Exp -> exp a
        | Op.Log -> log a
        | Op.Polynomial -> MathNet.Numerics.Polynomial.Evaluate(a, instruction.Series)
        | Op.Scalar when instruction.Scalar = ScalarFunction.Routine -> instruction.Routine.At(a, b, c, d)
        | Op.Scalar -> scalar instruction.Scalar a
        | _ -> a

    let run (tape: Tape) (inputs: float[]) : float[] =
        let slots = Array.zeroCreate<float> tape.Slots
        tape.Constants.CopyTo(slots, 0)
        inputs.CopyTo(slots, tape.Constants.Length)

        for i in 0 .. tape.Instructions.Length - 1 do
            let next = &tape.Instructions[i]
            slots[next.Target] <- step &next slots[next.A] slots[next.B] slots[next.C] slots[next.D]

        let outputs = Array.zeroCreate<float> tape.Outputs.Length

        for i in 0 .. outputs.Length - 1 do
            outputs[i] <- slots[tape.Outputs[i]]

        outputs
