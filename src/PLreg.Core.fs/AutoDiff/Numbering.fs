namespace PLreg.AutoDiff

open System.Collections.Generic
open PLreg.Core

/// Turns graphs of jets into numbered steps.
[<Sealed>]
type internal Numbering(inputs: Jet[], isSteady: int -> bool) =
    let steps = Steps inputs.Length
    let signs, ofJet = Signs steps, Dictionary<Jet, Signed>(512, HashIdentity.Reference)
    let mutable kinked = false

    /// Horner's rule in x² on the even and the odd terms, so that a series with only one kind costs half.
    let shortSeries (series: float[]) (x: Signed) : Signed =
        let square = signs.Multiply(x, x)

        let horner (lowest: int) =
            let mutable sum = signs.Constant 0.0

            for k in series.Length - 1 .. -1 .. lowest do
                if (k - lowest) % 2 = 0 then
                    sum <- signs.Chain(sum, square, signs.Constant series[k])

            sum

        signs.Chain(horner 1, x, horner 0)

    let rec number (jet: Jet) : Signed =
        match ofJet.TryGetValue jet with
        | true, found -> found
        | _ ->
            let found = Graph.guarded (fun () -> visit jet)
            ofJet[jet] <- found
            found

    and settled (jet: Jet) : int = signs.Settle(number jet)

    and apply (op: Op) (x: Jet[]) : Signed =
        match op with
        | Op.Add -> signs.Add(number x[0], number x[1])
        | Op.Subtract -> signs.Add(number x[0], (number x[1]).Flipped)
        | Op.Multiply -> signs.Multiply(number x[0], number x[1])
        | Op.Divide -> signs.Divide(number x[0], number x[1])
        | Op.Chain -> signs.Chain(number x[0], number x[1], number x[2])
        | Op.Select -> signs.Select(number x[0], number x[1], number x[2], number x[3])
        | _ -> signs.Take(Instruction.unary op (settled x[0]))

    and visit (jet: Jet) : Signed =
        match jet.Node with
        | Constant value -> signs.Constant value
        | Rounding ->
            kinked <- true
            { Value = 0; Negated = false }
        | Variable -> Refuse.because ProblemKind.BadFunction "A jet was used outside the function that received it."
        | Apply(op, operands) -> apply op operands
        | Polynomial(series, x) when series.Length <= 20 -> shortSeries series (number x)
        | Polynomial(series, x) -> signs.Take { Instruction.unary Op.Polynomial (settled x) with Series = series }
        | Scalar(scalar, x) -> signs.Take { Instruction.unary Op.Scalar (settled x) with Scalar = scalar }
        | Numerical(routine, arguments) ->
            let at (place: int) = settled arguments[min place (arguments.Length - 1)]

            signs.Take
                { Instruction.binary Op.Scalar (at 0) (at 1) with
                    C = at 2
                    D = at 3
                    Scalar = ScalarFunction.Routine
                    Routine = routine }
        | Rule(value, _, _)
        | Lifted(value, _)
        | Alias value -> number value

    do
        for index in 0 .. inputs.Length - 1 do
            let value = if isSteady index then steps.Steady(index + 1) else index + 1
            ofJet[inputs[index]] <- { Value = value; Negated = false }

    member _.Steps: Steps = steps
    member _.Kinked: bool = kinked
    member _.Number(jet: Jet) : int = settled jet
