namespace PLreg.Core

open System
open System.Collections.Generic
open PLreg.Core.Lookup

/// What a variable took from the training rows, and needs again to predict.
[<NoComparison>]
type internal Learned =
    | Levels of levels: string[]
    | Scaling of center: float * scale: float
    | Polynomials of centers: float[] * norms: float[]
    | Knots of knots: float[]

[<NoEquality; NoComparison>]
type internal Variable =
    | Scalars of values: float[]
    /// 0 and 1 in arithmetic; the levels FALSE and TRUE as a term.
    | Logicals of values: float[]
    | Categories of factor: Factor
    /// Several columns, built only after their number has been checked.
    | Basis of width: int * columns: Lazy<float[][]>

/// Evaluates a formula's variables on some rows. Without `fitted` it learns levels, centres and knots from those rows.
[<Sealed>]
type internal Variables(frame: Frame, references: Map<string, string>, fitted: Map<string, Learned> option) =
    let learned = Dictionary<string, Learned>(defaultArg fitted Map.empty)
    let evaluated, referenced = Dictionary<string, Variable>(), HashSet<string>()

    let damaged (label: string) : 'T =
        Refuse.because ProblemKind.BadFile $"The model does not hold what '{label}' needs. Fit and save it again."

    let recall (label: string) (learn: unit -> Learned) =
        if not (learned.ContainsKey label) then
            learned[label] <- if fitted.IsSome then damaged label else learn ()

        learned[label]

    let requireFinite (expression: Expression) (values: float[]) =
        if not (allFinite values) then
            let rows = rowsWhere frame (fun row -> not (Double.IsFinite values[row]))

            Refuse.at
                ProblemKind.BadValues
                (Expression.names expression)
                rows
                ($"'{Expression.label expression}' is infinite or undefined in {Words.rows rows}. "
                 + "Correct those values, leave the rows out, or use a transformation that is defined for them.")

        values

    let withLevels (expression: Expression) (reference: string option) (factor: Factor) =
        let label = Expression.label expression

        let chosen =
            match expression with
            | Name column
            | Call(_, [ _, Name column ]) ->
                references
                |> Seq.tryFind (fun pair -> pair.Key.Equals(column, StringComparison.OrdinalIgnoreCase))
                |> Option.map (fun pair ->
                    referenced.Add pair.Key |> ignore
                    pair.Value)
            | _ -> reference

        let learn () =
            if factor.Levels.Length < 2 then
                Refuse.at
                    ProblemKind.Collinear
                    [ label ]
                    []
                    $"'{label}' has only the level {Words.quoted factor.Levels}. Remove it from the formula."

            Levels(chosen |> Option.fold (fun levels first -> Factors.withReference label first levels) factor.Levels)

        match recall label learn with
        | Levels levels -> Categories(Factors.conform frame label levels factor)
        | _ -> damaged label

    let varying (arguments: Arguments) (needed: int) (x: float[]) =
        if x |> Seq.distinct |> Seq.truncate needed |> Seq.length < needed then
            arguments.Refuse $"the variable needs at least {needed} distinct values. Use a simpler term."

    let rec evaluate (expression: Expression) : Variable =
        let constant (value: float) = Array.create frame.Rows.Length value

        match expression with
        | Number value -> Scalars(constant value)
        | Name word when Expression.isLogical word -> Logicals(constant (if word = "TRUE" then 1.0 else 0.0))
        | Name name -> column expression name
        | Quoted _
        | Dot ->
            Refuse.because
                ProblemKind.Formula
                $"{Expression.label expression} cannot be used in arithmetic. Name a column."
        | Parenthesized inner -> evaluate inner
        | Signed(sign, operand) -> Scalars(numbers operand |> Array.map (if sign = "-" then (~-) else id))
        | Power(operand, exponent) ->
            Scalars(Array.map2 (fun a b -> Math.Pow(a, b)) (numbers operand) (numbers exponent))
        | Infix(operand, [ ("==" | "!=") as symbol, Quoted text ]) ->
            let factor = categories operand

            Logicals(
                factor.Codes
                |> Array.map (fun code -> if (factor.Levels[code] = text) = (symbol = "==") then 1.0 else 0.0)
            )
        | Infix(first, rest) ->
            let step values (symbol, operand) = Array.map2 (Arithmetic.operator symbol) values (numbers operand)
            let values = List.fold step (numbers first) rest
            if "+-*/".Contains(fst rest.Head) then Scalars values else Logicals(requireFinite expression values)
        | Call(name, given) -> call expression name (fun parameters -> Arguments(expression, parameters, given))

    and column (expression: Expression) (name: string) : Variable =
        let wasText = learned.ContainsKey(Expression.label expression)

        match frame.Columns[name].Cells with
        | Labels(codes, labels, doubt) when
            not wasText && (fitted.IsSome || doubt.IsSome || Factors.suspect codes labels)
            ->
            Factors.notNumbers frame name codes labels doubt
        | Numbers values when not wasText -> Scalars values
        | _ -> withLevels expression None (categories expression)

    and numbers (expression: Expression) : float[] =
        match expression with
        | Name name when not (Expression.isLogical name) ->
            match frame.Columns[name].Cells with
            | Labels(codes, labels, doubt) -> Factors.notNumbers frame name codes labels doubt
            | Numbers values -> values
            | Unusable(_, reason) -> Refuse.because ProblemKind.BadValues reason
        | _ ->
            match evaluate expression with
            | Scalars values
            | Logicals values -> values
            | _ ->
                Refuse.because
                    ProblemKind.Formula
                    $"'{Expression.label expression}' must be one column of numbers here."

    and finite (expression: Expression) : float[] = requireFinite expression (numbers expression)

    and categories (expression: Expression) : Factor =
        let label = Expression.label expression

        match expression with
        | Name name when not (Expression.isLogical name) ->
            match frame.Columns[name].Cells with
            | Labels(codes, labels, _) -> Factors.ofLabels label codes labels
            | _ -> Factors.ofNumbers label (finite expression)
        | _ ->
            match evaluate expression with
            | Categories factor -> factor
            | Logicals values -> Factors.ofLabels label (Array.map int values) [| "FALSE"; "TRUE" |]
            | _ -> Factors.ofNumbers label (finite expression)

    and call (expression: Expression) (name: string) (bind: string list -> Arguments) : Variable =
        let label = Expression.label expression

        match name with
        | "I" -> evaluate (bind [ "x" ]).["x"]
        | "log" ->
            let arguments = bind [ "x"; "base" ]
            let logs = Array.map log (numbers arguments["x"])

            Scalars(
                arguments.Optional "base"
                |> Option.fold (fun logs b -> Array.map2 (fun a b -> a / log b) logs (numbers b)) logs
            )
        | "factor"
        | "as.factor" -> withLevels expression None (categories (bind [ "x" ]).["x"])
        | "relevel" ->
            let arguments = bind [ "x"; "ref" ]

            match arguments["ref"] with
            | Quoted level -> withLevels expression (Some level) (categories arguments["x"])
            | _ -> arguments.Refuse "ref must be a level in quotes."
        | "scale" -> scale label (bind [ "x"; "center"; "scale" ])
        | "poly" -> poly label (bind [ "x"; "degree"; "raw" ])
        | "ns" -> spline label (bind [ "x"; "df" ])
        | "offset" -> Refuse.because ProblemKind.Formula $"'{label}' must be added to the formula by itself."
        | _ when Arithmetic.functions.ContainsKey name ->
            Scalars(Array.map Arithmetic.functions[name] (numbers (bind [ "x" ]).["x"]))
        | _ ->
            let known =
                [ "I"
                  "log"
                  "factor"
                  "relevel"
                  "scale"
                  "poly"
                  "ns"
                  "offset"
                  yield! Arithmetic.functions.Keys ]

            let all = String.Join(", ", known)

            Refuse.because
                ProblemKind.Formula
                $"There is no function '{name}'.{suggestion name known} The functions are {all}."

    and scale (label: string) (arguments: Arguments) : Variable =
        let x = finite arguments["x"]

        let learn () =
            varying arguments 2 x
            let center = if arguments.Flag("center", true) then Array.average x else 0.0
            let variance = (x |> Array.sumBy (fun value -> pown (value - center) 2)) / float (x.Length - 1)
            Scaling(center, (if arguments.Flag("scale", true) then sqrt variance else 1.0))

        match recall label learn with
        | Scaling(center, spread) -> Scalars(x |> Array.map (fun value -> (value - center) / spread))
        | _ -> damaged label

    and poly (label: string) (arguments: Arguments) : Variable =
        let x, degree = finite arguments["x"], arguments.Count "degree"

        let learn () =
            varying arguments (degree + 1) x
            Polynomials(Bases.learnPolynomials x degree)

        let columns () =
            if arguments.Flag("raw", false) then
                Array.init degree (fun k -> x |> Array.map (fun value -> pown value (k + 1)))
            else
                match recall label learn with
                | Polynomials(centers, norms) when centers.Length = degree && norms.Length = degree + 1 ->
                    Bases.polynomials centers norms x
                | _ -> damaged label

        Basis(degree, lazy (columns ()))

    and spline (label: string) (arguments: Arguments) : Variable =
        let x, degrees = finite arguments["x"], arguments.Count "df"

        let learn () =
            varying arguments (degrees + 1) x
            let sorted = Array.sort x
            Knots(Array.init (degrees + 1) (fun k -> Search.quantileOfSorted sorted (float k / float degrees)))

        match recall label learn with
        | Knots knots when knots.Length <> degrees + 1 || knots <> Array.sort knots -> damaged label
        | Knots knots when knots[0] = knots[1] || knots[degrees - 1] = knots[degrees] ->
            arguments.Refuse "tied values put a knot on the boundary. Use a smaller df."
        | Knots knots -> Basis(degrees, lazy Bases.naturalSplines 0 knots x)
        | _ -> damaged label

    /// The derivative of each of an expression's columns in a column of the data, or None where it is zero.
    let rec slopes (wrt: string) (expression: Expression) : float[][] option =
        let slope (inner: Expression) = slopes wrt inner |> Option.map Array.head
        let single = Option.map Array.singleton

        let chain (inner: Expression) (outer: float[] -> float[][]) =
            slope inner |> Option.map (fun dx -> outer (numbers inner) |> Array.map (Array.map2 Tangent.times dx))

        let binary (symbol: string) (a: float[], da: float[] option) (b: float[], db: float[] option) =
            let partial pick = Array.map2 (fun a b -> pick (Arithmetic.partials symbol a b)) a b
            Tangent.add (Tangent.scale (fun () -> partial fst) da) (Tangent.scale (fun () -> partial snd) db)

        let dual (inner: Expression) = numbers inner, slope inner

        match expression with
        | _ when not (List.contains wrt (Expression.names expression)) -> None
        | _ when (evaluate expression).IsCategories || (evaluate expression).IsLogicals -> None
        | Name _ -> Some [| Array.create frame.Rows.Length 1.0 |]
        | Parenthesized inner
        | Call("I", [ _, inner ]) -> slopes wrt inner
        | Signed(sign, inner) -> slope inner |> Option.map (Array.map (if sign = "-" then (~-) else id)) |> single
        | Power(operand, exponent) -> binary "^" (dual operand) (dual exponent) |> single
        | Infix(first, rest) ->
            let step (a, da) (symbol, operand) =
                let b, db = dual operand
                Array.map2 (Arithmetic.operator symbol) a b, binary symbol (a, da) (b, db)

            List.fold step (dual first) rest |> snd |> single
        | Call(name, given) ->
            let arguments = Arguments(expression, [ "x"; "base"; "degree"; "df"; "raw"; "center"; "scale" ], given)

            let x = arguments["x"]

            match name, learned.TryGetValue(Expression.label expression) with
            | "log", _ when given.Length = 2 -> binary "log" (dual x) (dual arguments["base"]) |> single
            | _, (true, Scaling(_, spread)) -> chain x (fun x -> [| Array.create x.Length (1.0 / spread) |])
            | _, (true, Polynomials(centers, norms)) -> chain x (Bases.polynomialSlopes centers norms)
            | _, (true, Knots knots) -> chain x (Bases.naturalSplines 1 knots)
            | "poly", _ ->
                let degree = Arguments(expression, [ "x"; "degree"; "raw" ], given).Count "degree"
                chain x (fun x -> Array.init degree (fun k -> x |> Array.map (fun x -> float (k + 1) * pown x k)))
            | _ -> chain x (fun x -> [| Array.map (Arithmetic.derivative name) x |])
        | _ -> None

    /// The derivative of each of a variable's columns in a numeric column of the data, or None where it is zero.
    member _.Slopes(expression: Expression, column: string) : float[][] option = slopes column expression

    /// One column of finite numbers.
    member _.Numbers(expression: Expression) : float[] = finite expression

    /// The values that occur, as levels.
    member _.Categories(expression: Expression) : Factor = categories expression

    /// A variable of a term, computed once however many terms use it.
    member _.Item
        with get (expression: Expression): Variable =
            let label = Expression.label expression

            if not (evaluated.ContainsKey label) then
                evaluated[label] <-
                    match evaluate expression with
                    | Scalars values -> Scalars(requireFinite expression values)
                    | Logicals values -> Categories { Codes = Array.map int values; Levels = [| "FALSE"; "TRUE" |] }
                    | other -> other

            evaluated[label]

    member _.Learned: Map<string, Learned> = Map [ for pair in learned -> pair.Key, pair.Value ]

    /// The columns that were given a reference level but are not factors of the formula.
    member _.UnusedReferences: string list = references.Keys |> Seq.except referenced |> Seq.toList
