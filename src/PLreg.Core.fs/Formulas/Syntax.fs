namespace PLreg.Core

open System

/// Limits on a model's size, well above real use. Each is checked before the memory is taken.
module internal Limits =
    let formulaLength: int = 50_000
    let formulaNesting: int = 100
    let terms: int = 2_000
    let levels: int = 2_000
    let columns: int = 2_000
    let designCells: int64 = 2_000_000_000L
    let degree: int = 100

[<NoComparison>]
type internal Expression =
    | Number of value: float
    | Quoted of text: string
    | Name of name: string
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

    let isLogical (name: string) : bool = name = "TRUE" || name = "FALSE"

    /// The text that R prints for an expression, which is what names a term.
    let rec label (expression: Expression) : string =
        match expression with
        | Number value -> (Words.exact value).ToLowerInvariant()
        | Quoted text -> "\"" + text + "\""
        | Name name when name <> "" && startsName name[0] && String.forall continuesName name -> name
        | Name name -> "`" + name + "`"
        | Dot -> "."
        | Call(name, arguments) ->
            let argument (key, value) = (key |> Option.fold (fun _ key -> key + " = ") "") + label value
            name + "(" + String.Join(", ", List.map argument arguments) + ")"
        | Parenthesized inner -> "(" + label inner + ")"
        | Signed(sign, operand) -> sign + label operand
        | Power(operand, exponent) -> label operand + "^" + label exponent
        | Infix(first, rest) ->
            let spaced operator = if operator = ":" || operator = "/" then operator else " " + operator + " "
            label first + String.Join("", rest |> List.map (fun (operator, next) -> spaced operator + label next))

    /// The columns that an expression reads.
    let rec names (expression: Expression) : string list =
        match expression with
        | Number _
        | Quoted _
        | Dot -> []
        | Name name -> if isLogical name then [] else [ name ]
        | Call(_, arguments) -> arguments |> List.collect (snd >> names)
        | Parenthesized inner
        | Signed(_, inner) -> names inner
        | Power(operand, exponent) -> names operand @ names exponent
        | Infix(first, rest) -> names first @ List.collect (snd >> names) rest

    /// Whether '.' stands among a part's terms.
    let rec hasDot (expression: Expression) : bool =
        match expression with
        | Dot -> true
        | Parenthesized inner
        | Signed(_, inner)
        | Power(inner, _) -> hasDot inner
        | Infix(first, rest) -> hasDot first || List.exists (snd >> hasDot) rest
        | _ -> false

    /// Whether an expression cuts a number into classes, by an inequality or by a factor of some arithmetic.
    let rec isStep (expression: Expression) : bool =
        match expression with
        | Infix(_, [ _, Quoted _ ]) -> false
        | Infix(first, rest) ->
            isStep first || rest |> List.exists (fun (operator, next) -> not ("+-*/".Contains operator) || isStep next)
        | Call(("factor" | "as.factor"), [ _, inner ]) -> not inner.IsName
        | Call(_, arguments) -> List.exists (snd >> isStep) arguments
        | Parenthesized inner
        | Signed(_, inner)
        | Power(inner, _) -> isStep inner
        | _ -> false
