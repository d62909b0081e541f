namespace PLreg.AutoDiff

open System

/// Compiles jets to tapes.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tape =
    /// Compiles for rows in which some inputs do not vary. What depends on those alone goes into the prologue.
    let withSteady (isSteady: int -> bool) (inputs: Jet[]) (outputs: Jet[]) : Tape =
        let numbering = Numbering(inputs, isSteady)
        let steps, values = numbering.Steps, Array.map numbering.Number outputs

        // The slot of a constant or a steady value is shorter than a block, so such an output is copied to one of its own.
        let results = values |> Array.map (fun value -> if steps.Varies value then value else steps.Spread value)

        Scheduling.fuse steps results
        Scheduling.layOut steps numbering.Kinked results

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
