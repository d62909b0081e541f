namespace PLreg.AutoDiff

open System
open System.Collections.Generic

/// Compiles jets to tapes.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tape =
    /// Instructions that take many dependent steps.
    let isSlow (op: Op) : bool = op >= Op.Exp && op <= Op.Scalar

    let private operands (step: Instruction) : int[] = [| step.A; step.B; step.C; step.D |]

    /// The steps that the results need. Slow ones come as early as they can and the others as late,
    /// which leaves the arithmetic in a few long runs.
    let private schedule (steps: ResizeArray<Instruction voption>) (results: int[]) : int[] =
        let depth, turn = Array.zeroCreate<int> steps.Count, Array.create steps.Count Int32.MaxValue

        for value in 0 .. steps.Count - 1 do
            for step in ValueOption.toArray steps[value] do
                depth[value] <-
                    (if isSlow step.Op then 2 else 0)
                    + max (max depth[step.A] depth[step.B]) (max depth[step.C] depth[step.D])

        for result in results do
            turn[result] <- Int32.MaxValue - 1

        for value in steps.Count - 1 .. -1 .. 0 do
            match steps[value] with
            | ValueSome step when turn[value] < Int32.MaxValue ->
                if isSlow step.Op then turn[value] <- depth[value]

                for operand in operands step do
                    turn[operand] <- min turn[operand] (if isSlow step.Op then turn[value] - 1 else turn[value])
            | _ -> ()

        [| for value in 0 .. steps.Count - 1 do
               if steps[value].IsSome && turn[value] < Int32.MaxValue then value |]
        |> Array.sortBy (fun value -> (int64 turn[value] <<< 32) ||| int64 value)

    /// Any jet can be named as an input, which cuts the graph there.
    let compile (inputs: Jet[]) (outputs: Jet[]) : Tape =
        let values = Numbering inputs
        let results = Array.map values.Output outputs
        let order = schedule values.Steps results

        // For each value, the last step that reads it; -1 if none does.
        let last = Array.create values.Steps.Count -1

        for value in order do
            for operand in operands values.Steps[value].Value do
                last[operand] <- value

        for result in results do
            last[result] <- Int32.MaxValue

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

        for value in order do
            let step = values.Steps[value].Value

            for operand in operands step do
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
