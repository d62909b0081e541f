/// Puts numbered steps in order, and gives their values slots.
module internal PLreg.AutoDiff.Scheduling

open System
open System.Collections.Generic

/// How often each value is read by the steps that the results need. A result counts as read twice.
let private readings (steps: Steps) (results: int[]) : int[] =
    let counts = Array.zeroCreate<int> steps.Count

    for result in results do
        counts[result] <- 2

    for value in steps.Count - 1 .. -1 .. 0 do
        match steps[value] with
        | ValueSome step when counts[value] > 0 ->
            counts[step.A] <- counts[step.A] + 1
            counts[step.B] <- counts[step.B] + 1
            if step.C <> step.B then counts[step.C] <- counts[step.C] + 1
            if step.D <> step.C then counts[step.D] <- counts[step.D] + 1
        | _ -> ()

    counts

/// Joins each of the chain rule's products to the sum that alone reads it. A formula's own products are left
/// alone, since their rounding is what makes a · b − a · b exactly 0.
let fuse (steps: Steps) (results: int[]) : unit =
    let counts = readings steps results

    let joined (product: int) (form: ChainForm) (addend: int) =
        match steps[product] with
        | ValueSome step when
            counts[product] = 1 && step.Form = ChainForm.Product && (steps.Varies product || not (steps.Varies addend))
            ->
            ValueSome(Instruction.chain form step.A step.B addend)
        | _ -> ValueNone

    for value in 0 .. steps.Count - 1 do
        match steps[value] with
        | ValueSome step when step.Op = Op.Add || step.Op = Op.Subtract ->
            let minus (form: ChainForm) = if step.Op = Op.Add then ChainForm.Sum else form

            match
                joined step.B (minus ChainForm.MinusProduct) step.A, joined step.A (minus ChainForm.MinusAddend) step.B
            with
            | ValueSome chain, _
            | _, ValueSome chain -> steps[value] <- ValueSome chain
            | _ -> ()
        | _ -> ()

/// The steps that the results need. Slow ones come as early as they can and the others as late,
/// which leaves the arithmetic in a few long runs.
let private schedule (steps: Steps) (results: int[]) : int[] =
    let depth, unneeded = Array.zeroCreate<int> steps.Count, Int32.MaxValue
    let mutable deepest = 0

    for value in 0 .. steps.Count - 1 do
        match steps[value] with
        | ValueSome step ->
            let inline depthOf (operand: int) = if steps.Varies operand = steps.Varies value then depth[operand] else 0

            depth[value] <-
                (if step.IsSlow then 2 else 0)
                + max (max (depthOf step.A) (depthOf step.B)) (max (depthOf step.C) (depthOf step.D))

            deepest <- max deepest depth[value]
        | ValueNone -> ()

    let turn, final = Array.create steps.Count unneeded, deepest + 1

    for result in results do
        turn[result] <- final

    for value in steps.Count - 1 .. -1 .. 0 do
        match steps[value] with
        | ValueSome step when turn[value] < unneeded ->
            if step.IsSlow then turn[value] <- depth[value]
            let latest = if step.IsSlow then turn[value] - 1 else turn[value]

            Instruction.eachOperand step (fun operand ->
                turn[operand] <-
                    min turn[operand] (if steps.Varies operand = steps.Varies value then latest else final))
        | _ -> ()

    let turns = Array.init (final + 1) (fun _ -> ResizeArray<int>())

    for value in 0 .. steps.Count - 1 do
        if steps[value].IsSome && turn[value] < unneeded then
            turns[turn[value]].Add value

    turns |> Array.collect _.ToArray()

/// Gives each value a slot.
let layOut (steps: Steps) (kinked: bool) (results: int[]) : Tape =
    let order = schedule steps results

    // For each value, the last step in the rows that reads it; -1 if nothing does, and 0 if the prologue alone does.
    let last = Array.create steps.Count -1

    for value in order do
        Instruction.eachOperand steps[value].Value (fun operand ->
            last[operand] <- if steps.Varies value then value else max 0 last[operand])

    for result in results do
        last[result] <- Int32.MaxValue

    let slotOf, constants = Array.zeroCreate<int> steps.Count, ResizeArray<float>()
    constants.Add 0.0

    for value in 0 .. steps.Count - 1 do
        if last[value] >= 0 && (steps.ConstantAt value).IsSome then
            slotOf[value] <- constants.Count
            constants.Add (steps.ConstantAt value).Value

    let late, early = order |> Array.partition steps.Varies
    early |> Array.iteri (fun place value -> slotOf[value] <- constants.Count + place)
    let firstInput = constants.Count + early.Length

    for input in 0 .. steps.Inputs - 1 do
        slotOf[input + 1] <- firstInput + input

    // Reusing slots keeps the working values in the first-level cache.
    let free = Stack<int>()
    let mutable slots = firstInput + steps.Inputs

    for value in late do
        Instruction.eachOperand steps[value].Value (fun operand ->
            if last[operand] = value && steps[operand].IsSome && steps.Varies operand then
                free.Push slotOf[operand]
                last[operand] <- 0)

        if free.Count = 0 then
            free.Push slots
            slots <- slots + 1

        slotOf[value] <- free.Pop()

    let placed (value: int) : Instruction =
        let step = steps[value].Value

        { step with
            Target = slotOf[value]
            A = slotOf[step.A]
            B = slotOf[step.B]
            C = slotOf[step.C]
            D = slotOf[step.D] }

    { Constants = constants.ToArray()
      FirstInput = firstInput
      Reads = Array.init steps.Inputs (fun input -> last[input + 1] > 0)
      Prologue = Array.map placed early
      Instructions = Array.map placed late
      Outputs = results |> Array.map (Array.get slotOf)
      Slots = slots
      Kinked = kinked }
