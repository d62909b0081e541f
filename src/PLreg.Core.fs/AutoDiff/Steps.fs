namespace PLreg.AutoDiff

open System
open System.Collections.Generic

/// Steps are the same if they compute the same from the same values.
[<Sealed>]
type private SameStep() =
    interface IEqualityComparer<Instruction> with
        member _.GetHashCode(step: Instruction) : int =
            (((int step.Op * 8 + int step.Form) * 7919 + step.A) * 7919 + step.B) * 7919 + step.C + int step.Scalar

        member _.Equals(one: Instruction, other: Instruction) : bool =
            one.Op = other.Op
            && one.Form = other.Form
            && one.A = other.A
            && one.B = other.B
            && one.C = other.C
            && one.D = other.D
            && one.Scalar = other.Scalar
            && obj.ReferenceEquals(one.Routine, other.Routine)
            && MemoryExtensions.SequenceEqual(ReadOnlySpan one.Series, ReadOnlySpan other.Series)

/// Numbers distinct values, so that equal steps are taken once and constant ones not at all.
/// Value 0 is the rounding width; the inputs follow.
[<Sealed>]
type internal Steps(inputs: int) =
    let steps, constants = ResizeArray<Instruction voption>(256), ResizeArray<float voption>(256)
    let ofConstant, ofStep = Dictionary<int64, int>(), Dictionary<Instruction, int>(256, SameStep())

    let varying = ResizeArray<bool>(256)
    let mutable hasSteady = false

    let fresh (step: Instruction voption) (constant: float voption) (varies: bool) : int =
        varying.Add varies
        steps.Add step
        constants.Add constant
        steps.Count - 1

    do
        for value in 0..inputs do
            fresh ValueNone ValueNone (value > 0) |> ignore

    member _.Count: int = steps.Count
    member _.Inputs: int = inputs

    /// The step that gives a value, with values for operands. Constants and inputs have none.
    member _.Item
        with get (value: int): Instruction voption = steps[value]
        and set (value: int) (step: Instruction voption) = steps[value] <- step

    member _.ConstantAt(value: int) : float voption = constants[value]

    member _.Constant(number: float) : int =
        let bits = BitConverter.DoubleToInt64Bits number

        if ofConstant.TryAdd(bits, steps.Count) then
            fresh ValueNone (ValueSome number) false
        else
            ofConstant[bits]

    member this.Take(given: Instruction) : int =
        let commutes = given.Op = Op.Add || given.Op = Op.Multiply || given.Op = Op.Chain

        let step =
            if commutes && given.A > given.B then
                let third = if given.Op = Op.Chain then given.C else given.A
                { given with A = given.B; B = given.A; C = third; D = third }
            else
                given

        match constants[step.A], constants[step.B], constants[step.C], constants[step.D] with
        | ValueSome a, ValueSome b, ValueSome c, ValueSome d -> this.Constant(Point.step &step a b c d)
        | _ when step.Op = Op.Select && step.C = step.D -> step.C
        | _ when ofStep.TryAdd(step, steps.Count) ->
            // Without steady inputs there is no prologue, so that the tape can also be run on one point.
            let varies = not hasSteady || varying[step.A] || varying[step.B] || varying[step.C] || varying[step.D]
            fresh (ValueSome step) ValueNone varies
        | _ -> ofStep[step]

    /// Whether a value can differ from row to row.
    member _.Varies(value: int) : bool = varying[value]

    /// A copy of an input that is the same in every row.
    member _.Steady(input: int) : int =
        hasSteady <- true
        fresh (ValueSome(Instruction.unary Op.Copy input)) ValueNone false

    /// A copy, in every row, of a value that does not vary.
    member _.Spread(value: int) : int = fresh (ValueSome(Instruction.unary Op.Copy value)) ValueNone true
