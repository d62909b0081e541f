namespace PLreg.Core

open System

/// A call's arguments, matched to its parameters by name and then by position.
[<Sealed>]
type internal Arguments(call: Expression, parameters: string list, given: (string option * Expression) list) =
    let refuse (reason: string) : 'T = Refuse.because ProblemKind.Formula $"In '{Expression.label call}', {reason}"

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

    member this.Count(name: string) : int =
        match this[name] with
        | Number value when Double.IsInteger value && value >= 1.0 && value <= float Limits.degree -> int value
        | _ -> refuse $"{name} must be a whole number from 1 to {Limits.degree}."

    member _.Flag(name: string, otherwise: bool) : bool =
        match bound.TryFind name with
        | None -> otherwise
        | Some(Name word) when Expression.isLogical word -> word = "TRUE"
        | Some _ -> refuse $"{name} must be TRUE or FALSE."

/// What a formula can compute row by row.
module internal Arithmetic =
    let functions: Map<string, float -> float> =
        Map
            [ "exp", exp
              "sqrt", sqrt
              "abs", abs
              "log2", Math.Log2
              "log10", log10
              "log1p", Special.log1p
              "sin", sin
              "cos", cos ]

    let operator (symbol: string) : float -> float -> float =
        let test (holds: float -> float -> bool) a b =
            if Double.IsNaN(a - b) then nan
            elif holds a b then 1.0
            else 0.0

        match symbol with
        | "+" -> (+)
        | "-" -> (-)
        | "*" -> (*)
        | "/" -> (/)
        | "<" -> test (<)
        | ">" -> test (>)
        | "<=" -> test (<=)
        | ">=" -> test (>=)
        | "==" -> test (=)
        | "!=" -> test (<>)
        | _ ->
            Refuse.because
                ProblemKind.Formula
                "':' makes an interaction, and has no meaning inside a function. Use '*'."
