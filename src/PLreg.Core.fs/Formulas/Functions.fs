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

/// Derivatives of whole columns, where None is zero.
module internal Tangent =
    /// A product in which a zero wins over an infinity.
    let times (a: float) (b: float) : float = if a = 0.0 || b = 0.0 then 0.0 else a * b

    let scale (factors: unit -> float[]) (tangent: float[] option) : float[] option =
        tangent |> Option.map (fun slopes -> Array.map2 times slopes (factors ()))

    let add (a: float[] option) (b: float[] option) : float[] option =
        match a, b with
        | Some a, Some b -> Some(Array.map2 (+) a b)
        | _ -> Option.orElse a b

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

    let derivative (name: string) (x: float) : float =
        match name with
        | "exp" -> exp x
        | "sqrt" -> 0.5 / sqrt (x + 0.0)
        | "abs" -> float (sign x)
        | "log" -> 1.0 / x
        | "log2" -> 1.0 / (x * log 2.0)
        | "log10" -> 1.0 / (x * log 10.0)
        | "log1p" -> 1.0 / (1.0 + x)
        | "sin" -> cos x
        | _ -> -sin x

    let partials (symbol: string) (a: float) (b: float) : float * float =
        match symbol with
        | "+" -> 1.0, 1.0
        | "-" -> 1.0, -1.0
        | "*" -> b, a
        | "/" -> 1.0 / b, -a / b / b
        | "^" -> Tangent.times b (Math.Pow(a, b - 1.0)), Tangent.times (Math.Pow(a, b)) (log a)
        | _ -> 1.0 / (a * log b), -log a / (b * log b * log b)
