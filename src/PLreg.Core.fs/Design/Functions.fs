/// The table of a formula's functions.
module internal PLreg.Core.Functions

open System

let private longestList = 1_000_000

let private requireList (scope: Scope) (expression: Expression) : unit =
    if not scope.IsListing then
        Refuse.because
            ProblemKind.Formula
            ($"'{Expression.label expression}' is a list of values, which belongs after %%in%% or among breaks, knots or levels."
             + (if expression.IsInfix then
                    Message.format $" To leave out rows by number, use {Setting.WithoutRows}."
                else
                    Message.empty))

/// From one number towards another in steps.
let steps (scope: Scope) (expression: Expression) (first: float) (last: float) (step: float) : Value =
    requireList scope expression
    let count = floor ((last - first) / step + 1e-10) + 1.0

    if not (count >= 1.0 && count <= float longestList) then
        Expression.refuse expression $"must give from 1 to {longestList} values."

    let bounded = if step > 0.0 then min last else max last
    Numeric(Arithmetic.plain (Array.init (int count) (fun k -> bounded (first + float k * step))))

/// One fixed number, or NaN.
let single (scope: Scope) (expression: Expression) : float =
    scope.Constants expression |> Array.tryExactlyOne |> Option.defaultValue nan

let private sequence (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let first, last = single scope arguments["from"], single scope arguments["to"]

    match arguments.Optional "by", arguments.Optional "length.out" with
    | Some by, None -> steps scope call first last (single scope by)
    | None, Some length -> steps scope call first last ((last - first) / (ceil (single scope length) - 1.0))
    | None, None -> steps scope call first last (if last < first then -1.0 else 1.0)
    | _ -> arguments.Refuse "give by or length.out, and not both."

let private combine (scope: Scope) (call: Expression) (items: Expression list, _: Arguments) : Value =
    requireList scope call
    let values = items |> List.map (fun item -> item, scope.Value item)

    if List.exists (fun (_, value: Value) -> value.IsText) values then
        let labels (factor: Factor) =
            factor.Codes |> Array.map (fun code -> if code < 0 then null else factor.Levels[code])

        let codes, levels = Column.encode (values |> Seq.collect (scope.AsFactor >> labels))
        Text { Codes = codes; Levels = levels }
    else
        let numbers = values |> Seq.collect (fun item -> (scope.AsNumbers item).Values) |> Seq.toArray

        if List.forall (fun (_, value: Value) -> value.IsLogical) values then Logical numbers
        elif (snd values.Head).IsDated then Dated(Arithmetic.plain numbers)
        else Numeric(Arithmetic.plain numbers)

let private logarithm (scope: Scope) (_: Expression) (arguments: Arguments) : Value =
    let logOf (expression: Expression) = Arithmetic.unary log (fun x -> 1.0 / x) (scope.Numbers expression)

    let logs = logOf arguments["x"]

    match arguments.Optional "base" with
    | Some other -> Numeric(Arithmetic.operators["/"] logs (logOf other))
    | None -> Numeric logs

let private rounded (scope: Scope) (_: Expression) (arguments: Arguments) : Value =
    let digits = scope.Numbers(defaultArg (arguments.Optional "digits") (Number 0.0))
    Numeric(Arithmetic.plain (Rowwise.map2 Arithmetic.round (scope.Numbers arguments["x"]).Values digits.Values))

let private extreme
    (beats: float -> float -> bool)
    (scope: Scope)
    (_: Expression)
    (items: Expression list, arguments: Arguments)
    : Value =
    let skips = arguments.Flag("na.rm", false)
    let takesSecond (a: float) (b: float) = beats b a || Double.IsNaN(if skips then a else b)

    let better =
        Arithmetic.binary (fun a b -> if takesSecond a b then b else a) (fun a b ->
            if takesSecond a b then 0.0, 1.0 else 1.0, 0.0)

    Numeric(items |> List.map scope.Numbers |> List.reduce better)

let private missing (scope: Scope) (_: Expression) (arguments: Arguments) : Value =
    Logical(
        scope.Absent(arguments["x"], scope.Value arguments["x"])
        |> Array.map (fun absent -> if absent then 1.0 else 0.0)
    )

/// As in R, a factor gives its levels' numbers, and text the numbers that it spells.
let private asNumbers (scope: Scope) (arguments: Arguments) : Dual =
    let x, value = arguments["x"], scope.Value arguments["x"]

    let each (factor: Factor) (values: float[]) = Arithmetic.plain (Factors.byRow factor.Codes values)

    let spelt (text: Factor) (doubt: Message option) =
        let used = Factors.withoutUnused text
        let numbers = Array.choose Spelling.number used.Levels

        if doubt.IsNone && numbers.Length = used.Levels.Length then
            each used numbers
        elif
            doubt.IsSome
            || numbers.Length > 0
            || not scope.IsLearning
            || Conditions.isDates value
            || used.Levels |> Array.forall (Spelling.logical >> Option.isSome)
        then
            scope.AsNumbers(x, value)
        else
            arguments.Refuse
                $"{Words.quoted (Seq.truncate 3 used.Levels)} are not numbers or dates. To number the levels, write as.numeric(factor({Expression.label x}))."

    match value with
    | Levelled factor -> each factor (Array.init factor.Levels.Length (fun level -> float (level + 1)))
    | Text text -> spelt text None
    | Stored(_, column) ->
        match column.Cells with
        | Labels(codes, labels, doubt) -> spelt { Codes = codes; Levels = labels } doubt
        | _ -> scope.AsNumbers(x, value)
    | _ -> scope.AsNumbers(x, value)

type private Function = Scope -> Expression -> (string option * Expression) list -> Value

let private taking (parameters: string list) (body: Scope -> Expression -> Arguments -> Value) : Function =
    fun scope call given -> body scope call (Arguments(call, parameters, given))

let private ofOne (body: Scope -> Expression -> Value) : Function =
    taking [ "x" ] (fun scope _ arguments -> body scope arguments["x"])

let private variadic
    (parameters: string list)
    (body: Scope -> Expression -> Expression list * Arguments -> Value)
    : Function =
    fun scope call given -> body scope call (Arguments.Variadic(call, parameters, given))

let private table: (string * Function) list =
    [ "I", ofOne (fun scope x -> scope.Value x)
      "log", taking [ "x"; "base" ] logarithm
      for KeyValue(name, (value, slope)) in Arithmetic.functions do
          name,
          ofOne (fun scope x -> Numeric(Arithmetic.unary value (defaultArg slope (fun _ -> 0.0)) (scope.Numbers x)))
      "round", taking [ "x"; "digits" ] rounded
      "pmin", variadic [ "na.rm" ] (extreme (<))
      "pmax", variadic [ "na.rm" ] (extreme (>))
      "ifelse", taking [ "test"; "yes"; "no" ] (fun scope _ -> Conditions.ifElse scope)
      "is.na", taking [ "x" ] missing
      "as.numeric", taking [ "x" ] (fun scope _ -> asNumbers scope >> Numeric)
      "as.integer",
      taking [ "x" ] (fun scope _ -> asNumbers scope >> Arithmetic.unary truncate (fun _ -> 0.0) >> Numeric)
      "as.logical", ofOne (fun scope -> scope.Truths >> Logical)
      "as.character", ofOne (fun scope -> scope.Factor >> Text)
      "factor", taking [ "x"; "levels"; "labels"; "ordered" ] FactorFunctions.factor
      "C", taking [ "x"; "contr"; "levels" ] FactorFunctions.coded
      "relevel", taking [ "x"; "ref" ] FactorFunctions.relevel
      "interaction", variadic [ "sep"; "drop" ] FactorFunctions.interaction
      "cut", taking [ "x"; "breaks"; "labels"; "include.lowest"; "right"; "dig.lab" ] FactorFunctions.cut
      "scale", taking [ "x"; "center"; "scale" ] LearnedFunctions.scale
      "poly", taking [ "x"; "degree"; "raw" ] LearnedFunctions.poly
      "ns", taking [ "x"; "df"; "knots"; "intercept"; "Boundary.knots" ] LearnedFunctions.naturalSpline
      "bs", taking [ "x"; "df"; "knots"; "degree"; "intercept"; "Boundary.knots" ] LearnedFunctions.bSpline
      for name in Expression.summaries do
          name,
          taking
              (if name = "quantile" then [ "x"; "probs"; "na.rm" ] else [ "x"; "na.rm" ])
              (LearnedFunctions.summary name)
      for KeyValue(name, part) in Arithmetic.calendar do
          name, taking [ "x" ] (DateFunctions.calendar part)
      "as.Date", taking [ "x"; "format"; "origin" ] DateFunctions.asDate
      for name, order in [ "dmy", DayFirst; "mdy", MonthFirst; "ymd", YearFirst ] do
          name, taking [ "x" ] (DateFunctions.inOrder order)
      "c", variadic [] combine
      "seq", taking [ "from"; "to"; "by"; "length.out" ] sequence
      "offset",
      fun _ call _ ->
          Refuse.because ProblemKind.Formula $"'{Expression.label call}' must be added to the formula by itself." ]

let private byName = dict table

let apply (scope: Scope) (call: Expression) (name: string) (given: (string option * Expression) list) : Value =
    match byName.TryGetValue name with
    | true, body -> body scope call given
    | _ ->
        let known = List.map fst table
        let near = Lookup.suggestion name known
        let all = String.Join(", ", known)

        Refuse.because
            ProblemKind.Formula
            $"There is no function '{name}'.{near} Make it a column of its own, or use {all}."
