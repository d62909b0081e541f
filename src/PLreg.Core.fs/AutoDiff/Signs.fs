namespace PLreg.AutoDiff

/// A numbered value, or its negation.
[<Struct; NoEquality; NoComparison>]
type internal Signed =
    { Value: int
      Negated: bool }

    member this.FlippedIf(flip: bool) : Signed = { Value = this.Value; Negated = this.Negated <> flip }
    member this.Flipped: Signed = { Value = this.Value; Negated = not this.Negated }

/// Arithmetic that carries negations along, until a later step can take them in for nothing.
/// A fifth of a differentiated formula's steps would otherwise be negations.
[<Sealed>]
type internal Signs(steps: Steps) =
    let plain (value: int) : Signed = { Value = value; Negated = false }
    let isConstant (x: Signed) : bool = (steps.ConstantAt x.Value).IsSome
    let is (number: float) (x: Signed) : bool = isConstant x && (steps.ConstantAt x.Value).Value = number
    let isUnit (x: Signed) : bool = is 1.0 x || is -1.0 x
    let take (op: Op) (a: int) (b: int) : Signed = plain (steps.Take(Instruction.binary op a b))

    /// `unit` is ±1.
    let timesUnit (unit: Signed) (x: Signed) : Signed = x.FlippedIf(unit.Negated <> is -1.0 unit)

    /// A negated 0 comes out as +0, so that a quotient by it keeps its numerator's sign.
    let divisor (x: Signed) : int =
        match steps[x.Value] with
        | _ when not x.Negated -> x.Value
        | ValueSome step when step.Op = Op.Subtract -> (take Op.Subtract step.B step.A).Value
        | _ -> (take Op.Subtract (steps.Constant 0.0) x.Value).Value

    /// As the two cases of |x| are.
    let areOpposite (a: int) (b: int) : bool =
        let negates (one: int) (other: int) =
            steps[one]
            |> ValueOption.exists (fun step -> step.Op = Op.Subtract && is 0.0 (plain step.A) && step.B = other)

        negates a b || negates b a

    /// The value with its sign taken in, where possible by the step that gives it.
    member _.Settle(x: Signed) : int =
        match steps[x.Value] with
        | ValueSome step when x.Negated && step.Op = Op.Chain ->
            steps.Take { step with Form = ChainForm.negated step.Form }
        | ValueSome step when x.Negated && step.Op = Op.Select && areOpposite step.C step.D ->
            steps.Take { step with C = step.D; D = step.C }
        | _ -> divisor x

    member _.Constant(number: float) : Signed = plain (steps.Constant number)

    member _.Add(a: Signed, b: Signed) : Signed =
        if is 0.0 a then b
        elif is 0.0 b then a
        elif a.Negated = b.Negated then (take Op.Add a.Value b.Value).FlippedIf a.Negated
        elif b.Negated then take Op.Subtract a.Value b.Value
        else take Op.Subtract b.Value a.Value

    member _.Multiply(a: Signed, b: Signed) : Signed =
        if isUnit a then timesUnit a b
        elif isUnit b then timesUnit b a
        else (take Op.Multiply a.Value b.Value).FlippedIf(a.Negated <> b.Negated)

    member _.Divide(a: Signed, b: Signed) : Signed = (take Op.Divide a.Value (divisor b)).FlippedIf a.Negated

    member this.Chain(a: Signed, b: Signed, c: Signed) : Signed =
        let negated = a.Negated <> b.Negated

        let chain (form: ChainForm) (addend: int) = plain (steps.Take(Instruction.chain form a.Value b.Value addend))

        if is 0.0 a || is 0.0 b then
            c
        elif isUnit a then
            this.Add(timesUnit a b, c)
        elif isUnit b then
            this.Add(timesUnit b a, c)
        elif is 0.0 c then
            (chain ChainForm.Product (steps.Constant 0.0)).FlippedIf negated
        else
            (chain (if negated = c.Negated then ChainForm.Sum else ChainForm.MinusProduct) c.Value).FlippedIf c.Negated

    member this.Select(a: Signed, b: Signed, below: Signed, otherwise: Signed) : Signed =
        let turns (x: Signed) (y: Signed) =
            (x.Negated || isConstant x) && (y.Negated || isConstant y) && not (isConstant x && isConstant y)

        let less, more =
            if turns a b then this.Settle b.Flipped, this.Settle a.Flipped else this.Settle a, this.Settle b

        let flip = turns below otherwise

        let step =
            { Instruction.binary Op.Select less more with
                C = this.Settle(below.FlippedIf flip)
                D = this.Settle(otherwise.FlippedIf flip) }

        (plain (steps.Take step)).FlippedIf flip

    /// A step whose operands are settled.
    member _.Take(step: Instruction) : Signed = plain (steps.Take step)
