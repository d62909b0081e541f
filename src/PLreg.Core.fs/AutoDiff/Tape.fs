namespace PLreg.AutoDiff

open System
open System.Collections.Generic

/// Compiles jets to tapes.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tape =
    /// Instructions that take many dependent steps.
    let isSlow (op: Op) : bool = op >= Op.Exp && op <= Op.Scalar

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
    let private fuse (steps: Steps) (results: int[]) : unit =
        let counts = readings steps results

        let joined (product: int) (form: ChainForm) (addend: int) =
            match steps[product] with
            | ValueSome step when
                counts[product] = 1
                && step.Form = ChainForm.Product
                && (steps.Varies product || not (steps.Varies addend))
                ->
                ValueSome(Instruction.chain form step.A step.B addend)
            | _ -> ValueNone

        for value in 0 .. steps.Count - 1 do
            match steps[value] with
            | ValueSome step when step.Op = Op.Add || step.Op = Op.Subtract ->
                let minus (form: ChainForm) = if step.Op = Op.Add then ChainForm.Sum else form

                match
                    joined step.B (minus ChainForm.MinusProduct) step.A,
                    joined step.A (minus ChainForm.MinusAddend) step.B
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
                let inline depthOf (operand: int) =
                    if steps.Varies operand = steps.Varies value then depth[operand] else 0

                depth[value] <-
                    (if isSlow step.Op then 2 else 0)
                    + max (max (depthOf step.A) (depthOf step.B)) (max (depthOf step.C) (depthOf step.D))

                deepest <- max deepest depth[value]
            | ValueNone -> ()

        let turn, final = Array.create steps.Count unneeded, deepest + 1

        for result in results do
            turn[result] <- final

        for value in steps.Count - 1 .. -1 .. 0 do
            match steps[value] with
            | ValueSome step when turn[value] < unneeded ->
                if isSlow step.Op then turn[value] <- depth[value]
                let latest = if isSlow step.Op then turn[value] - 1 else turn[value]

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
    let private layOut (steps: Steps) (kinked: bool) (results: int[]) : Tape =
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

    /// Compiles for rows in which some inputs do not vary. What depends on those alone goes into the prologue.
    let withSteady (isSteady: int -> bool) (inputs: Jet[]) (outputs: Jet[]) : Tape =
        let numbering = Numbering(inputs, isSteady)
        let steps, values = numbering.Steps, Array.map numbering.Number outputs

        // The slot of a constant or a steady value is shorter than a block, so such an output is copied to one of its own.
        let results = values |> Array.map (fun value -> if steps.Varies value then value else steps.Spread value)

        fuse steps results
        layOut steps numbering.Kinked results

    /// Any jet can be named as an input, which cuts the graph there.
    let compile (inputs: Jet[]) (outputs: Jet[]) : Tape = withSteady (fun _ -> false) inputs outputs

    /// Every step and constant of a tape without a prologue. Tapes that are spelled alike compute the same.
    let spell (tape: Tape) : string =
        let text = Text.StringBuilder()
        let add (number: int64) = text.Append(number).Append ' ' |> ignore
        let addAll (numbers: float[]) = numbers |> Array.iter (BitConverter.DoubleToInt64Bits >> add)

        [ tape.Constants.Length; tape.Reads.Length; tape.Outputs.Length; yield! tape.Outputs ]
        |> List.iter (int64 >> add)

        addAll tape.Constants

        for step in tape.Instructions do
            [ int step.Op; int step.Form; int step.Scalar; step.Target; step.A; step.B; step.C; step.D ]
            |> List.iter (int64 >> add)

            if step.Op = Op.Polynomial then addAll step.Series
            text.Append(if isNull step.Routine then "" else step.Routine.Name).Append ';' |> ignore

        text.ToString()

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
