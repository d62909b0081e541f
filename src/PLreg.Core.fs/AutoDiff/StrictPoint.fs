namespace PLreg.AutoDiff

open System
open PLreg.Core

/// Fraction · 2^Power: a float that does not overflow or underflow. Power is 0 for numbers of ordinary size.
[<Struct; NoEquality; NoComparison>]
type internal Scaled = { Fraction: float; Power: float }

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Scaled =
    let private times (fraction: float) (power: float) : float =
        Math.ScaleB(fraction, int (Math.Clamp(power, -3000.0, 3000.0)))

    let private rescale (fraction: float) (power: float) : Scaled =
        // Adding 0 turns −0 into 0, whose sign would otherwise decide that of an infinite slope.
        if fraction = 0.0 || not (Double.IsFinite fraction) then
            { Fraction = fraction + 0.0; Power = 0.0 }
        else
            let own = float (Math.ILogB fraction)

            if abs (own + power) < 400.0 then
                { Fraction = times fraction power; Power = 0.0 }
            else
                { Fraction = times fraction -own; Power = own + power }

    let create (fraction: float) (power: float) : Scaled =
        if power = 0.0 && abs fraction > 1e-120 && abs fraction < 1e120 then
            { Fraction = fraction; Power = 0.0 }
        else
            rescale fraction power

    let ofFloat (x: float) : Scaled = create x 0.0
    let toFloat (x: Scaled) : float = if x.Power = 0.0 then x.Fraction else times x.Fraction x.Power
    let multiply (a: Scaled) (b: Scaled) : Scaled = create (a.Fraction * b.Fraction) (a.Power + b.Power)
    let divide (a: Scaled) (b: Scaled) : Scaled = create (a.Fraction / b.Fraction) (a.Power - b.Power)

    let add (a: Scaled) (b: Scaled) : Scaled =
        if a.Power = b.Power then create (a.Fraction + b.Fraction) a.Power
        elif b.Fraction = 0.0 then a
        elif a.Fraction = 0.0 then b
        elif a.Power > b.Power then create (a.Fraction + times b.Fraction (b.Power - a.Power)) a.Power
        else create (b.Fraction + times a.Fraction (a.Power - b.Power)) b.Power

    let negate (x: Scaled) : Scaled = { x with Fraction = 0.0 - x.Fraction }
    let subtract (a: Scaled) (b: Scaled) : Scaled = add a (negate b)

    let sqrt (x: Scaled) : Scaled =
        let half = floor (0.5 * x.Power)
        create (sqrt (times x.Fraction (x.Power - 2.0 * half))) half

    let exp (x: float) : Scaled =
        if abs x > 700.0 && abs x < 1e15 then
            let power = Math.Round(x / Math.Log 2.0)
            // The second term is what rounding takes from log 2.
            create (exp (Math.FusedMultiplyAdd(-power, Math.Log 2.0, x) - power * 2.3190468138462996e-17)) power
        else
            ofFloat (exp x)

    let log (x: Scaled) : Scaled = ofFloat (log x.Fraction + x.Power * Math.Log 2.0)

/// Tapes run on one point so that a result is right or NaN. No step overflows or underflows, and 0 · ∞ is NaN unless
/// the 0 is a constant. The estimator lets any 0 win, which suits its symmetric kernels but not every function.
module internal StrictPoint =
    let private scalar (name: ScalarFunction) (a: Scaled) : Scaled =
        let x = Scaled.toFloat a
        let density () = Scaled.exp (-0.5 * x * x - Special.logRootTwoPi)

        match name with
        | ScalarFunction.Sin
        | ScalarFunction.Atan when a.Power < 0.0 -> a
        | ScalarFunction.Erf when a.Power < 0.0 -> Scaled.multiply a (Scaled.ofFloat (2.0 / sqrt Math.PI))
        | ScalarFunction.InverseMillsRatio when x > 30.0 -> density ()
        | ScalarFunction.LogNormalCdf when x > 30.0 ->
            Scaled.divide (density ()) (Scaled.ofFloat -(Special.inverseMillsRatio -x))
        | ScalarFunction.InverseMillsRatio when x < -1e100 -> { a with Fraction = -a.Fraction }
        | ScalarFunction.LogNormalCdf when x < -1e100 -> Scaled.multiply a { a with Fraction = -0.5 * a.Fraction }
        | _ -> Scaled.ofFloat (Point.scalar name x)

    let private signed (minus: ChainForm) (form: ChainForm) (x: Scaled) : Scaled =
        if ChainForm.has minus form then Scaled.negate x else x

    let private step (instruction: inref<Instruction>) (a: Scaled) (b: Scaled) (c: Scaled) (d: Scaled) : Scaled =
        match instruction.Op with
        | Op.Add -> Scaled.add a b
        | Op.Subtract -> Scaled.subtract a b
        | Op.Multiply -> Scaled.multiply a b
        | Op.Divide -> Scaled.divide a b
        | Op.Chain ->
            Scaled.add
                (signed ChainForm.MinusProduct instruction.Form (Scaled.multiply a b))
                (signed ChainForm.MinusAddend instruction.Form c)
        | Op.Sqrt -> Scaled.sqrt a
        | Op.Exp -> Scaled.exp (Scaled.toFloat a)
        | Op.Log -> Scaled.log a
        | Op.Scalar when instruction.Scalar <> ScalarFunction.Routine -> scalar instruction.Scalar a
        | Op.Copy -> a
        | _ ->
            let plain = Scaled.toFloat
            Scaled.ofFloat (Point.step &instruction (plain a) (plain b) (plain c) (plain d))

    /// The outputs, and whether each depends on the inputs by the branches that were taken.
    let run (tape: Tape) (inputs: Scaled[]) : Scaled[] * bool[] =
        let slots = Array.zeroCreate<Scaled> tape.Slots
        let varies = Array.init tape.Slots (fun slot -> slot >= tape.Constants.Length)
        let inline isConstantZero (slot: int) = not varies[slot] && slots[slot].Fraction = 0.0
        tape.Constants |> Array.iteri (fun slot value -> slots[slot] <- Scaled.ofFloat value)
        inputs.CopyTo(slots, tape.Constants.Length)

        for i in 0 .. tape.Instructions.Length - 1 do
            let next = &tape.Instructions[i]

            let copied =
                match next.Op with
                | Op.Select -> if (Scaled.subtract slots[next.A] slots[next.B]).Fraction < 0.0 then next.C else next.D
                | Op.Chain when isConstantZero next.A || isConstantZero next.B -> next.C
                | _ -> -1

            if copied >= 0 then
                slots[next.Target] <- signed ChainForm.MinusAddend next.Form slots[copied]
                varies[next.Target] <- varies[copied]
            else
                slots[next.Target] <- step &next slots[next.A] slots[next.B] slots[next.C] slots[next.D]
                varies[next.Target] <- varies[next.A] || varies[next.B] || varies[next.C] || varies[next.D]

        tape.Outputs |> Array.map (fun slot -> slots[slot]), tape.Outputs |> Array.map (fun slot -> varies[slot])
