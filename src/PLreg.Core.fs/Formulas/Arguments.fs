namespace PLreg.Core

open System

/// A call's arguments, matched to its parameters by name and then by position.
[<Sealed>]
type internal Arguments(call: Expression, parameters: string list, given: (string option * Expression) list) =
    let refuse (reason: string) : 'T = Expression.refuseIn call reason

    let bound =
        let named = given |> List.choose (fun (key, value) -> key |> Option.map (fun key -> key, value))
        let unnamed = given |> List.filter (fst >> Option.isNone) |> List.map snd
        let unfilled = parameters |> List.except (List.map fst named)

        if unfilled.Length + named.Length <> parameters.Length || unnamed.Length > unfilled.Length then
            refuse ("the arguments can only be " + String.Join(", ", parameters) + ".")

        Map(named @ List.zip (List.take unnamed.Length unfilled) unnamed)

    member _.Refuse(reason: string) : 'T = refuse reason
    member _.Optional(name: string) : Expression option = bound.TryFind name

    member _.Item
        with get (name: string): Expression =
            bound.TryFind name |> Option.defaultWith (fun () -> refuse $"{name} is missing.")

    member _.Flag(name: string, otherwise: bool) : bool =
        match bound.TryFind name with
        | None -> otherwise
        | Some(Constant word | Name word) when Constants.logicals.TryFind word |> Option.exists Double.IsFinite ->
            Constants.logicals[word] = 1.0
        | Some _ -> refuse $"{name} must be TRUE or FALSE."

    member _.Text(name: string) : string option =
        match bound.TryFind name with
        | None -> None
        | Some(Quoted text) -> Some text
        | Some _ -> refuse $"{name} must be text in quotes."

    /// The unnamed arguments of a function that takes any number of them, and its named ones.
    static member Variadic
        (call: Expression, parameters: string list, given: (string option * Expression) list)
        : Expression list * Arguments =
        let unnamed, named = List.partition (fst >> Option.isNone) given
        let arguments = Arguments(call, parameters, named)
        if unnamed.IsEmpty then arguments.Refuse "a value is missing." else List.map snd unnamed, arguments
