namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open PLreg.Core

/// Numbers the distinct values of a graph, so that equal steps are taken once and constant ones not at all.
/// Value 0 is the rounding width; the inputs follow.
[<Sealed>]
type internal Numbering(inputs: Jet[]) =
    let steps = ResizeArray<Instruction voption>(512)
    let constants = ResizeArray<float voption>(512)
    let ofJet = Dictionary<Jet, int>(1024, HashIdentity.Reference)
    let ofConstant = Dictionary<int64, int>()
    let ofStep = Dictionary<struct (int64 * int64 * int64), int>(512)
    let allSeries, routines = ResizeArray<float[]>(), ResizeArray<Routine>(0)
    let mutable kinked = false

    let fresh step constant =
        steps.Add step
        constants.Add constant
        steps.Count - 1

    let constant (value: float) =
        let bits = BitConverter.DoubleToInt64Bits value
        if ofConstant.TryAdd(bits, steps.Count) then fresh ValueNone (ValueSome value) else ofConstant[bits]

    let seriesNumber (series: float[]) =
        match
            allSeries.FindIndex(fun other -> MemoryExtensions.SequenceEqual(ReadOnlySpan other, ReadOnlySpan series))
        with
        | -1 ->
            allSeries.Add series
            allSeries.Count
        | index -> index + 1

    /// Below every scalar function's number.
    let routineNumber (routine: Routine) =
        if not (routines.Contains routine) then routines.Add routine
        -1 - routines.IndexOf routine

    let emitWith (routine: Routine) (op: Op) (operands: int[]) (series: float[]) (scalar: ScalarFunction) =
        let commutes = (op = Op.Add || op = Op.Multiply || op = Op.Chain) && operands[0] > operands[1]
        let at i = operands[if commutes && i < 2 then 1 - i else min i (operands.Length - 1)]

        let step =
            { Op = op
              Target = 0
              A = at 0
              B = at 1
              C = at 2
              D = at 3
              Series = series
              Scalar = scalar
              Routine = routine }

        match constants[step.A], constants[step.B], constants[step.C], constants[step.D] with
        | ValueSome a, ValueSome b, ValueSome c, ValueSome d -> constant (Point.step &step a b c d)
        | _ when op = Op.Select && step.C = step.D -> step.C
        | _ ->
            let pair (high: int) (low: int) = (int64 high <<< 32) + int64 low

            let detail =
                if op = Op.Polynomial then seriesNumber series
                elif isNull routine then int scalar
                else routineNumber routine

            let key = struct (pair (int op) detail, pair step.A step.B, pair step.C step.D)
            if ofStep.TryAdd(key, steps.Count) then fresh (ValueSome step) ValueNone else ofStep[key]

    let emit (op: Op) (operands: int[]) (series: float[]) (scalar: ScalarFunction) =
        emitWith null op operands series scalar

    /// Horner's rule in x² on the even and the odd terms, so that a series with only one kind costs half.
    let shortSeries (series: float[]) (x: int) =
        let step (op: Op) (operands: int[]) = emit op operands [||] ScalarFunction.Atan
        let square = step Op.Multiply [| x; x |]

        let half (parity: int) =
            match [ for k in parity..2 .. series.Length - 1 -> series[k] ] |> List.rev |> List.skipWhile ((=) 0.0) with
            | [] -> constant 0.0
            | top :: rest ->
                rest |> List.fold (fun sum next -> step Op.Chain [| sum; square; constant next |]) (constant top)

        step Op.Chain [| half 1; x; half 0 |]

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
        | Polynomial(series, x) when series.Length <= 20 -> shortSeries series (number x)
        | Polynomial(series, x) -> emit Op.Polynomial [| number x |] series ScalarFunction.Atan
        | Scalar(scalar, x) -> emit Op.Scalar [| number x |] [||] scalar
        | Numerical(routine, arguments) ->
            emitWith routine Op.Scalar (Array.map number arguments) [||] ScalarFunction.Routine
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
