namespace PLreg.Core

open System

/// Numbers with their derivatives in one column of the data, where None is zero. NaN is missing or undefined.
/// A single number stands for every row.
[<NoEquality; NoComparison>]
type internal Dual = { Values: float[]; Slopes: float[] option }

module internal Rowwise =
    let map2 (combine: 'A -> 'B -> 'C) (a: 'A[]) (b: 'B[]) : 'C[] =
        if a.Length = b.Length then
            Array.map2 combine a b
        elif a.Length = 1 then
            b |> Array.map (combine a[0])
        elif b.Length = 1 then
            a |> Array.map (fun value -> combine value b[0])
        else
            Refuse.because
                ProblemKind.Formula
                $"Lists of {a.Length} and {b.Length} values cannot be combined. Give them one length."

    let inline at (row: int) (values: 'T[]) : 'T = values[if values.Length = 1 then 0 else row]

/// Derivatives of whole columns, where None is zero.
module internal Tangent =
    /// A product in which a zero wins over an infinity.
    let times (a: float) (b: float) : float = if a = 0.0 || b = 0.0 then 0.0 else a * b

    let scale (factors: unit -> float[]) (tangent: float[] option) : float[] option =
        tangent |> Option.map (fun slopes -> Rowwise.map2 times slopes (factors ()))

    let add (a: float[] option) (b: float[] option) : float[] option =
        match a, b with
        | Some a, Some b -> Some(Array.map2 (+) a b)
        | _ -> Option.orElse a b

/// What a formula can compute row by row, in forward-mode differentiation.
module internal Arithmetic =
    let plain (values: float[]) : Dual = { Values = values; Slopes = None }

    let unary (value: float -> float) (slope: float -> float) (x: Dual) : Dual =
        { Values = Array.map value x.Values
          Slopes = Tangent.scale (fun () -> Array.map slope x.Values) x.Slopes }

    let binary (value: float -> float -> float) (partials: float -> float -> float * float) (a: Dual) (b: Dual) : Dual =
        let along (pick: float * float -> float) =
            Tangent.scale (fun () -> Rowwise.map2 (fun a b -> pick (partials a b)) a.Values b.Values)

        { Values = Rowwise.map2 value a.Values b.Values
          Slopes = Tangent.add (along fst a.Slopes) (along snd b.Slopes) }

    let private signOf (x: float) : float = if Double.IsNaN x then x else float (sign x)

    /// The functions of one number, each with its derivative unless it is a step.
    let functions: Map<string, (float -> float) * (float -> float) option> =
        Map
            [ "exp", (exp, Some exp)
              "expm1", (Special.expm1, Some exp)
              "sqrt", (sqrt, Some(fun x -> 0.5 / sqrt (x + 0.0)))
              "abs", (abs, Some signOf)
              "log2", (Math.Log2, Some(fun x -> 1.0 / (x * log 2.0)))
              "log10", (log10, Some(fun x -> 1.0 / (x * log 10.0)))
              "log1p", (Special.log1p, Some(fun x -> 1.0 / (1.0 + x)))
              "sin", (sin, Some cos)
              "cos", (cos, Some(fun x -> -sin x))
              "tan", (tan, Some(fun x -> 1.0 + tan x * tan x))
              "asin", (asin, Some(fun x -> 1.0 / sqrt (1.0 - x * x)))
              "acos", (acos, Some(fun x -> -1.0 / sqrt (1.0 - x * x)))
              "atan", (atan, Some(fun x -> 1.0 / (1.0 + x * x)))
              "tanh", (tanh, Some(fun x -> 1.0 / (cosh x * cosh x)))
              "asinh", (Math.Asinh, Some(fun x -> 1.0 / Double.Hypot(1.0, x)))
              "qlogis", ((fun p -> log (p / (1.0 - p))), Some(fun p -> 1.0 / (p * (1.0 - p))))
              "plogis", (Special.logistic, Some(fun x -> Special.logistic x * Special.logistic -x))
              "floor", (floor, None)
              "ceiling", (ceil, None)
              "trunc", (truncate, None)
              "sign", (signOf, None) ]

    /// The parts of a date, as lubridate numbers them. All are steps.
    let calendar: Map<string, DateTime -> int> =
        Map
            [ "year", (fun (date: DateTime) -> date.Year)
              "month", (fun date -> date.Month)
              "day", (fun date -> date.Day)
              "yday", (fun date -> date.DayOfYear)
              "wday", (fun date -> int date.DayOfWeek + 1)
              "hour", (fun date -> date.Hour) ]

    /// To the nearer of the two neighbouring decimals as doubles hold them, and on a tie to the even one.
    let round (x: float) (digits: float) : float =
        let unit = Math.Pow(10.0, floor (digits + 0.5))
        let below = floor (x * unit)
        let down, up = below / unit, ceil (x * unit) / unit

        if not (abs (x * unit) < Spelling.longWhole) then x + 0.0 * digits
        elif x - down < up - x || x - down = up - x && below % 2.0 = 0.0 then down
        else up

    let power: Dual -> Dual -> Dual =
        binary (fun a b -> Math.Pow(a, b)) (fun a b ->
            Tangent.times b (Math.Pow(a, b - 1.0)), Tangent.times (Math.Pow(a, b)) (log a))

    let operators: Map<string, Dual -> Dual -> Dual> =
        Map
            [ "+", binary (+) (fun _ _ -> 1.0, 1.0)
              "-", binary (-) (fun _ _ -> 1.0, -1.0)
              "*", binary (*) (fun a b -> b, a)
              "/", binary (/) (fun a b -> 1.0 / b, -a / b / b)
              "%%", binary (fun a b -> a % b + (if a % b * b < 0.0 then b else 0.0)) (fun a b -> 1.0, -floor(a / b))
              "%/%", binary (fun a b -> floor (a / b)) (fun _ _ -> 0.0, 0.0) ]
