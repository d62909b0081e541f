/// The functions that learn numbers from the training rows: summaries, scalings and bases.
module internal PLreg.Core.LearnedFunctions

open System

let private count (scope: Scope) (arguments: Arguments) (name: string) (otherwise: int) : int =
    match
        arguments.Optional name
        |> Option.map (fun given -> if Expression.isConstant given then scope.Constants given else [||])
    with
    | None -> otherwise
    | Some [| value |] when Double.IsInteger value && value >= 1.0 && value <= float Limits.degree -> int value
    | _ -> arguments.Refuse $"{name} must be a whole number from 1 to {Limits.degree}."

let private varying (arguments: Arguments) (needed: int) (x: float[]) : float[] =
    if x |> Seq.distinct |> Seq.truncate needed |> Seq.length < needed then
        arguments.Refuse $"the variable needs at least {needed} distinct values. Use a simpler term."

    x

let private variance (center: float) (x: float[]) : float =
    (x |> Array.sumBy (fun value -> pown (value - center) 2)) / float (x.Length - 1)

let private quantiles (probabilities: float[]) (x: float[]) : float[] =
    Array.map (Search.quantileOfSorted (Array.sort x)) probabilities

/// Missing values are passed over, whatever na.rm says: R's alternative is that every row is missing.
let summary (name: string) (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let label, value = Expression.label call, scope.ByRow arguments["x"]

    if
        (name = "min" || name = "max")
        && arguments.Optional "na.rm" |> Option.exists (fun flag -> not flag.IsConstant)
    then
        arguments.Refuse $"{name} sums up one column. To compare values row by row, write p{name}()."

    arguments.Flag("na.rm", true) |> ignore

    let learn () =
        let x = scope.Known(arguments["x"], scope.AsNumbers(arguments["x"], value))

        if x.Length < (if name = "sd" || name = "var" then 2 else 1) then
            arguments.Refuse "there are too few values."

        let results =
            match name with
            | "mean" -> [| Array.average x |]
            | "var" -> [| variance (Array.average x) x |]
            | "sd" -> [| sqrt (variance (Array.average x) x) |]
            | "sum" -> [| Array.sum x |]
            | "min" -> [| Array.min x |]
            | "max" -> [| Array.max x |]
            | "range" -> [| Array.min x; Array.max x |]
            | "median" -> quantiles [| 0.5 |] x
            | _ ->
                let probabilities =
                    arguments.Optional "probs" |> Option.map scope.Constants |> Option.defaultValue [| 0.0..0.25..1.0 |]

                Array.iter (Require.probability $"A probability in '{label}'") probabilities
                quantiles probabilities x

        if Lookup.allFinite results then
            Statistics results
        else
            arguments.Refuse "the result overflows. Rescale the column."

    match scope.Recall(label, learn) with
    | Statistics values when values.Length > 1 && not scope.IsListing ->
        arguments.Refuse "the result is several values, where one is needed."
    | Statistics values when Conditions.isDates value && not (List.contains name [ "sd"; "var"; "sum" ]) ->
        Dated(Arithmetic.plain values)
    | Statistics values -> Numeric(Arithmetic.plain values)
    | _ -> Learned.lacking label

let scale (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let label, x = Expression.label call, scope.Numbers arguments["x"]

    let setting (name: string) (off: float) (learned: unit -> float) =
        match arguments.Optional name with
        | None
        | Some(Constant _ | Name _) -> if arguments.Flag(name, true) then learned () else off
        | Some given ->
            match scope.Constants given with
            | [| value |] when Double.IsFinite value -> value
            | _ -> arguments.Refuse $"{name} must be TRUE, FALSE or a number."

    let learn () =
        let known = varying arguments 2 (scope.Known(arguments["x"], x))
        let center = setting "center" 0.0 (fun () -> Array.average known)
        Scaling(center, setting "scale" 1.0 (fun () -> sqrt (variance center known)))

    match scope.Recall(label, learn) with
    | Scaling(center, spread) ->
        Numeric(Arithmetic.unary (fun value -> (value - center) / spread) (fun _ -> 1.0 / spread) x)
    | _ -> Learned.lacking label

/// `columns` gives the basis for 0, and its derivative for 1.
let private basis (width: int) (x: Dual) (columns: int -> float[] -> float[][]) : Value =
    let duals () =
        let slopes = lazy columns 1 x.Values

        columns 0 x.Values
        |> Array.mapi (fun j values -> { Values = values; Slopes = Tangent.scale (fun () -> slopes.Value[j]) x.Slopes })

    Several(width, lazy duals ())

let private finite (scope: Scope) (arguments: Arguments) : Dual =
    let x = scope.Numbers arguments["x"]
    { x with Values = scope.Finite(arguments["x"], x.Values) }

let poly (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    if arguments.Optional "degree" |> Option.exists (Expression.isConstant >> not) then
        Advice.unsupported call "poly takes one variable and a degree: for two, write poly(x, 2) * poly(z, 2)."

    let label, x, degree = Expression.label call, finite scope arguments, count scope arguments "degree" 1

    let learn () =
        Polynomials(Bases.learnPolynomials (varying arguments (degree + 1) x.Values) degree)

    basis degree x (fun derivative values ->
        if arguments.Flag("raw", false) then
            Array.init degree (fun k ->
                values
                |> Array.map (fun value ->
                    if derivative = 0 then pown value (k + 1) else float (k + 1) * pown value k))
        else
            match scope.Recall(label, learn) with
            | Polynomials(centers, norms) when centers.Length = degree && norms.Length = degree + 1 ->
                (if derivative = 0 then Bases.polynomials else Bases.polynomialSlopes) centers norms values
            | _ -> Learned.lacking label)

/// The knots with the boundary ones. The inner ones are given, or are at quantiles: df less the `fewest` columns.
let private knots (scope: Scope) (call: Expression) (arguments: Arguments) (x: Dual) (fewest: int) : float[] =
    let label = Expression.label call
    let given (name: string) = arguments.Optional name |> Option.map (scope.Constants >> Array.sort)

    let inner =
        given "knots"
        |> Option.map Array.length
        |> Option.defaultWith (fun () -> count scope arguments "df" fewest - fewest)

    if inner < 0 then arguments.Refuse $"df must be at least {fewest}."

    if inner > Limits.degree then
        arguments.Refuse $"there are more than the limit of {Limits.degree} knots."

    let learn () =
        let known = varying arguments (inner + 2) x.Values

        match defaultArg (given "Boundary.knots") [| Array.min known; Array.max known |] with
        | [| lower; upper |] when Double.IsFinite(upper - lower) ->
            let spaced () =
                known
                |> Array.filter (fun value -> value >= lower && value <= upper)
                |> varying arguments (inner + 1)
                |> quantiles (Array.init inner (fun k -> float (k + 1) / float (inner + 1)))

            let all = Array.concat [ [| lower |]; Option.defaultWith spaced (given "knots"); [| upper |] ]

            if not (all |> Array.forall (fun knot -> knot >= lower && knot <= upper)) then
                arguments.Refuse $"the knots must lie between {Words.number lower} and {Words.number upper}."

            Knots all
        | _ -> arguments.Refuse "Boundary.knots must be two numbers."

    match scope.Recall(label, learn) with
    | Knots knots when knots.Length <> inner + 2 || knots <> Array.sort knots -> Learned.lacking label
    | Knots knots when knots[0] = knots[1] || knots[inner] = knots[inner + 1] ->
        arguments.Refuse "tied values put a knot on the boundary. Use a smaller df, or other knots."
    | Knots knots -> knots
    | _ -> Learned.lacking label

let naturalSpline (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    if arguments.Flag("intercept", false) then
        Advice.unsupported call "Leave intercept out, and keep the formula's own."

    let x = finite scope arguments
    let knots = knots scope call arguments x 1
    basis (knots.Length - 1) x (fun derivative -> Bases.naturalSplines derivative knots)

let bSpline (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let x, degree = finite scope arguments, count scope arguments "degree" 3
    let dropped = if arguments.Flag("intercept", false) then 0 else 1
    let knots = knots scope call arguments x (degree + 1 - dropped)

    basis (knots.Length + degree - 1 - dropped) x (fun derivative ->
        Bases.splines degree derivative knots >> Array.skip dropped)
