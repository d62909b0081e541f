namespace PLreg.AutoDiff

open System.Runtime.ExceptionServices
open PLreg.Core

/// A user's function, called once and kept as its formula, so that what it captured can change or be collected.
/// What the function raised is raised again wherever the recording is used.
[<Sealed>]
type internal Recording(count: int, f: Jet[] -> Jet) =
    let inputs = Array.init count (fun _ -> Graph.variable ())

    let outcome =
        try
            let value = f (Array.copy inputs)

            if isNull (box value) then
                Refuse.because ProblemKind.BadFunction "A function on jets returned null. Return a jet."

            Ok(value, Tape.spell (Tape.compile inputs [| value |]))
        with failure ->
            Error(ExceptionDispatchInfo.Capture failure)

    /// The number of arguments.
    member _.Count: int = count

    /// Every step and constant of the formula, in full; None if the function failed.
    member _.Fingerprint: string option = outcome |> Result.toOption |> Option.map snd

    /// Equal for recordings of the same formula.
    member this.Key: obj = this.Fingerprint |> Option.map box |> Option.defaultValue (box this)

    /// The formula on other jets.
    member _.Apply(arguments: Jet[]) : Jet =
        match outcome with
        | Ok(value, _) ->
            let argumentFor (jet: Jet) =
                match jet.Node with
                | Variable -> Some arguments[inputs |> Array.findIndex (LanguagePrimitives.PhysicalEquality jet)]
                | _ -> None

            Graph.rewrite (fun _ -> argumentFor) value
        | Error failure ->
            failure.Throw()
            Jet.Zero

    member this.At(x: Jet) : Jet = this.Apply [| x |]

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Recording =
    let ofOne (f: Jet -> Jet) : Recording = Recording(1, (fun x -> f x[0]))

    /// A function of a response and of this many predictors.
    let ofRow (predictors: int) (f: Jet -> Jet[] -> Jet) : Recording =
        Recording(predictors + 1, (fun x -> f x[0] x[1..]))

    /// For a function that cannot be recorded once and for all, and that no longer does what it did.
    let refuseChanged (subject: string) (occasion: string) : 'T =
        Refuse.because
            ProblemKind.BadFunction
            ($"{subject} has changed since it was given. It is called again for {occasion}, so what it captures must stay "
             + "the same. In a loop, copy the loop's variable to a local one and capture that.")
