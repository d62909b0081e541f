namespace PLreg.Core

open System

[<NoComparison>]
type internal Expression =
    | Number of value: float
    | Quoted of text: string
    | Name of name: string
    /// A word that is no column: TRUE, pi, Inf, NA, …
    | Constant of word: string
    | Dot
    | Call of name: string * arguments: (string option * Expression) list
    | Parenthesized of inner: Expression
    | Signed of sign: string * operand: Expression
    | Power of operand: Expression * exponent: Expression
    /// Operators of one precedence, from left to right. A list keeps a long sum from being a deep tree.
    | Infix of first: Expression * rest: (string * Expression) list

[<NoComparison>]
type internal Formula = { Response: Expression; Parts: Expression list }

module internal Expression =
    let startsName (c: char) : bool = Char.IsLetter c || c = '.' || c = '_'

    let continuesName (c: char) : bool =
        startsName c || Char.IsDigit c || Char.GetUnicodeCategory c = Globalization.UnicodeCategory.NonSpacingMark

    let isComparison (symbol: string) : bool = List.contains symbol [ "=="; "!="; "<"; ">"; "<="; ">=" ]

    /// A call, under the function's name without its package, and under R's name for numpy's and patsy's.
    let (|Function|_|) (expression: Expression) : (string * (string option * Expression) list) option =
        match expression with
        | Call(name, arguments) ->
            let start =
                [ "::"; "np."; "numpy."; "math."; "pd." ]
                |> List.tryPick (fun prefix ->
                    let place = name.IndexOf(prefix, StringComparison.Ordinal)
                    if place = 0 || place > 0 && prefix = "::" then Some(place + prefix.Length) else None)

            let plain =
                match name.Substring(defaultArg start 0) with
                | "as.factor"
                | "droplevels" -> "factor"
                | "as.double" -> "as.numeric"
                | "where"
                | "if_else" -> "ifelse"
                | "minimum" -> "pmin"
                | "maximum" -> "pmax"
                | "ceil" -> "ceiling"
                | "arcsin" -> "asin"
                | "arcsinh" -> "asinh"
                | "isnan" -> "is.na"
                | "mday" -> "day"
                | other -> other

            Some(plain, arguments)
        | _ -> None

    /// The argument that a function works on: the one named x, or else the first without a name.
    let subject (arguments: (string option * Expression) list) : Expression option =
        let keyed (key: string option) = arguments |> List.tryFind (fst >> (=) key) |> Option.map snd
        keyed (Some "x") |> Option.orElse (keyed None)

    /// The column whose own values a variable has, if it only makes a factor of them, or replaces some as ifelse(is.na(g), 'none', g) does.
    let rec carried (variable: Expression) : string option =
        match variable with
        | Name name -> Some name
        | Function(("factor" | "C" | "relevel" | "I"), arguments) when
            not (List.exists (fst >> (=) (Some "labels")) arguments)
            ->
            subject arguments |> Option.bind carried
        | Function("ifelse", _ :: branches) ->
            branches |> List.choose (snd >> carried) |> List.distinct |> List.tryExactlyOne
        | _ -> None

    /// The functions that sum a column up, from the rows that the model is fitted to.
    let summaries: string list = [ "mean"; "sd"; "var"; "median"; "min"; "max"; "range"; "sum"; "quantile" ]

    let isSummary (expression: Expression) : bool =
        match expression with
        | Function(name, _) -> List.contains name summaries
        | _ -> false

    let isChoice (expression: Expression) : bool =
        match expression with
        | Function("ifelse", _) -> true
        | _ -> false

    let children (expression: Expression) : Expression list =
        match expression with
        | Call(_, arguments) -> List.map snd arguments
        | Parenthesized inner
        | Signed(_, inner) -> [ inner ]
        | Power(operand, exponent) -> [ operand; exponent ]
        | Infix(first, rest) -> first :: List.map snd rest
        | _ -> []

    let rec exists (test: Expression -> bool) (expression: Expression) : bool =
        test expression || List.exists (exists test) (children expression)

    /// The text that R prints for an expression, which is what names a term.
    let rec label (expression: Expression) : string =
        match expression with
        | Number value -> (Words.exact value).ToLowerInvariant()
        | Quoted text -> "\"" + text + "\""
        | Name name when name <> "" && startsName name[0] && String.forall continuesName name -> name
        | Name name -> "`" + name + "`"
        | Constant word -> word
        | Dot -> "."
        | Call(name, arguments) ->
            let argument (key, value) =
                (key |> Option.map (fun key -> key + " = ") |> Option.defaultValue "") + label value

            name + "(" + String.Join(", ", List.map argument arguments) + ")"
        | Parenthesized inner -> "(" + label inner + ")"
        | Signed(sign, operand) -> sign + label operand
        | Power(operand, exponent) -> label operand + "^" + label exponent
        | Infix(first, rest) ->
            let spaced operator =
                if List.contains operator [ ":"; "/"; "%%"; "%/%" ] then operator else " " + operator + " "

            label first + String.Join("", rest |> List.map (fun (operator, next) -> spaced operator + label next))

    let refuse (expression: Expression) (reason: string) : 'T =
        Refuse.because ProblemKind.Formula $"'{label expression}' {reason}"

    /// Refuses something about a call's arguments.
    let refuseIn (call: Expression) (reason: string) : 'T =
        Refuse.because ProblemKind.Formula $"In '{label call}', {reason}"

    /// The columns that an expression reads.
    let rec names (expression: Expression) : string list =
        match expression with
        | Name name -> [ name ]
        | _ -> List.collect names (children expression)

    /// The words that were taken for values, such as pi.
    let rec constants (expression: Expression) : string list =
        match expression with
        | Constant("TRUE" | "FALSE") -> []
        | Constant word -> [ word ]
        | _ -> List.collect constants (children expression)

    /// Whether an expression is the same in every row.
    let rec isConstant (expression: Expression) : bool =
        not expression.IsName && (isSummary expression || List.forall isConstant (children expression))

    /// Whether '.' stands among a part's terms.
    let rec hasDot (expression: Expression) : bool =
        match expression with
        | Dot -> true
        | Parenthesized inner
        | Signed(_, inner)
        | Power(inner, _) -> hasDot inner
        | Infix(first, rest) -> hasDot first || List.exists (snd >> hasDot) rest
        | _ -> false

    let rec private isText (expression: Expression) : bool =
        match expression with
        | Quoted _ -> true
        | Function("c", items) -> List.forall (snd >> isText) items
        | _ -> false

    /// Whether an expression has no slope in a column that it reads, as it cuts numbers into classes.
    let rec isStep (expression: Expression) : bool =
        // A column that is a condition by itself may hold numbers.
        let decides (test: Expression) = test.IsName || isStep test

        match expression with
        | _ when isConstant expression -> false
        | Infix(operand, [ ("==" | "!=" | "%in%"), other ]) when isText other -> isStep operand
        | Infix(_, (("&" | "&&" | "|" | "||"), _) :: _)
        | Signed("!", _) -> List.exists decides (children expression)
        | Infix(_, rest) when rest |> List.exists (fun (operator, _) -> not ("+-*/".Contains operator)) -> true
        | Function("is.na", _) -> false
        | Function("ifelse", (_, test) :: _) when decides test -> true
        | Function(("factor" | "C" | "as.character"), arguments) -> not (subject arguments |> Option.exists _.IsName)
        | Function("interaction", arguments) ->
            arguments |> List.exists (fun (_, inner) -> not (inner.IsName || isConstant inner))
        | Function(("cut" | "round" | "as.integer" | "as.logical"), _) -> true
        | Function(name, _) when Arithmetic.calendar.ContainsKey name -> true
        | Function(name, _) when Arithmetic.functions.TryFind name |> Option.exists (snd >> Option.isNone) -> true
        | _ -> List.exists isStep (children expression)
