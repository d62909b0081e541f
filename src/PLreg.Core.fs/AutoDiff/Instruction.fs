namespace PLreg.AutoDiff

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
      Scalar: ScalarFunction
      Routine: Routine }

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
        | ScalarFunction.Erf -> MathNet.Numerics.SpecialFunctions.Erf x
        | ScalarFunction.LogNormalCdf -> Special.logNormalCdf x
        | _ -> Special.inverseMillsRatio x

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
