/// Evaluates expressions.
module internal PLreg.Core.Evaluator

open System

let private isInequality (symbol: string, _) : bool = symbol[0] = '<' || symbol[0] = '>'

let private operate
    (scope: Scope)
    (left: Expression, value: Value)
    (symbol: string, right: Expression)
    : Conditions.Operand =
    let whole = Infix(left, [ symbol, right ])
    let numbers () = scope.AsNumbers(left, value)

    let truths () = scope.AsTruths(left, value)

    let result =
        match symbol with
        | "&"
        | "&&" -> Logical(Conditions.both (truths ()) (scope.Truths right))
        | "|"
        | "||" -> Logical(Conditions.either (truths ()) (scope.Truths right))
        | "%in%" -> Logical(Conditions.isAmong scope (left, value) right)
        | ":" when not scope.IsListing && not (Expression.isConstant whole) ->
            Refuse.because
                ProblemKind.Formula
                "':' makes an interaction, and has no meaning inside a function. Use '*', or interaction(a, b)."
        | ":" ->
            let first, last = Functions.single scope left, Functions.single scope right
            Functions.steps scope whole first last (if last < first then -1.0 else 1.0)
        | _ when Expression.isComparison symbol ->
            Logical(Conditions.compare scope symbol (left, value) (right, scope.Value right))
        | _ ->
            let other = scope.Value right
            let result = Arithmetic.operators[symbol] (numbers ()) (scope.AsNumbers(right, other))

            let shifted =
                (symbol = "+" || symbol = "-")
                && Conditions.isDates value
                && not (Conditions.isDates other || other.IsText)

            if shifted then Dated result else Numeric result

    // The first operand stands for the chain so far, which keeps a long sum from being a deep tree.
    (if Expression.isConstant left then right else left), result

let rec private evaluate (scope: Scope) (expression: Expression) : Value =
    match expression with
    | Number value -> Numeric(Arithmetic.plain [| value |])
    | Quoted text -> Text { Codes = [| 0 |]; Levels = [| text |] }
    | Constant word when Constants.logicals.ContainsKey word -> Logical [| Constants.logicals[word] |]
    | Constant word when Constants.numbers.ContainsKey word -> Numeric(Arithmetic.plain [| Constants.numbers[word] |])
    | Name name -> Stored(name, scope.Frame.Columns[name])
    | Parenthesized inner -> evaluate scope inner
    | Signed("!", operand) -> Logical(scope.Truths operand |> Array.map ((-) 1.0))
    | Signed("-", operand) -> Numeric(Arithmetic.unary (~-) (fun _ -> -1.0) (scope.Numbers operand))
    | Signed(_, operand) -> Numeric(scope.Numbers operand)
    | Power(operand, exponent) -> Numeric(Arithmetic.power (scope.Numbers operand) (scope.Numbers exponent))
    | Infix(_, rest) when
        scope.IsLearning && rest |> List.pairwise |> List.exists (fun (a, b) -> isInequality a && isInequality b)
        ->
        Advice.unsupported expression "Write two comparisons, as in 0 < x & x < 1."
    | Infix(first, rest) -> List.fold (operate scope) (first, evaluate scope first) rest |> snd
    | Expression.Function(name, given) -> Functions.apply scope expression name given
    | _ ->
        Refuse.because ProblemKind.Formula $"{Expression.label expression} cannot be used in arithmetic. Name a column."

let scope
    (frame: Lookup.Frame)
    (references: Map<string, string>)
    (fitted: Map<string, Learned> option)
    (moving: string option)
    : Scope =
    Scope(frame, references, fitted, moving, evaluate)
