/// Reads `response ~ part | part | …` with R's precedence.
module internal PLreg.Core.Parser

open System
open System.Globalization

/// Operators that associate to the left, loosest first.
let private precedence =
    [ [ "||"; "|" ]
      [ "&&"; "&" ]
      [ "=="; "!="; "<="; ">="; "<"; ">" ]
      [ "+"; "-" ]
      [ "*"; "/" ]
      [ "%in%"; "%/%"; "%%" ]
      [ ":" ] ]

/// Outside parentheses, a formula's '|' separates its parts.
let private withinPart = precedence.Tail

/// As in R, '!' takes a whole comparison.
let private withinNegation = withinPart.Tail

let private adviceOnSign (sign: char) : Message option =
    match sign with
    | '=' -> Some(Message.plain "To compare, write '=='.")
    | '$' -> Some(Message.plain "Name a column by itself, without its table.")
    | '[' -> Some(Message.format $"Name a column by itself; to choose rows, give a subset ({Setting.Subset}).")
    | '%' -> Some(Message.plain "Put a name with symbols in `backticks`.")
    | '“'
    | '‘' -> Some(Message.plain "Use straight quotes.")
    | _ -> None

let private words = Map [ "and", "'&'"; "or", "'|'"; "AND", "'&'"; "OR", "'|'"; "in", "%in% c(…)"; "not", "'!'" ]

[<Sealed>]
type private Reader(subject: string, text: string) =
    let mutable position = 0
    let mutable depth = 0

    let failAt (place: int) (reason: Message) : 'T =
        let start = max 0 (place - 50)
        let shown = text.Substring(start, min 100 (text.Length - start)) |> String.map (max ' ')
        let pointer = String(' ', place - start)

        Refuse.because
            ProblemKind.Formula
            (Message.format $"The {subject} has an error at character {place + 1}: {reason}\n  {shown}\n  {pointer}^")

    let charAt (place: int) = if place < text.Length then text[place] else '\000'

    let skipWhile (test: char -> bool) =
        let start = position

        while position < text.Length && test text[position] do
            position <- position + 1

        text.Substring(start, position - start)

    let peek () =
        skipWhile Char.IsWhiteSpace |> ignore
        charAt position

    let accept (symbol: string) =
        peek () |> ignore
        let found = String.CompareOrdinal(text, position, symbol, 0, symbol.Length) = 0
        if found then position <- position + symbol.Length
        found

    let unexpected (expected: string) : 'T =
        let next = peek ()
        let word = String(text.Substring(min position text.Length) |> Seq.takeWhile Char.IsLetter |> Seq.toArray)

        let hint: FormattableString =
            if position >= text.Length then
                $"but the {subject} ends."
            elif (adviceOnSign next).IsSome then
                $"but found '{next}'. {(adviceOnSign next).Value}"
            elif words.ContainsKey word then
                $"but found '{word}'. Write {words[word]}."
            elif Expression.continuesName next then
                $"but found '{next}'. Put a name with spaces or symbols in `backticks`."
            else
                $"but found '{next}'."

        failAt position ($"expected {expected}, " + Message.format hint)

    let enclosed () =
        let start, quote = position, text[position]
        position <- position + 1
        let content = skipWhile ((<>) quote)

        if position >= text.Length then
            failAt start (Message.plain $"this {quote} is never closed.")

        position <- position + 1
        content

    let number () =
        let start = position
        skipWhile (fun c -> Char.IsAsciiDigit c || c = '.') |> ignore

        if Char.ToLowerInvariant(charAt position) = 'e' then
            position <- position + (if "+-".Contains(charAt (position + 1)) then 2 else 1)
            skipWhile Char.IsAsciiDigit |> ignore

        match
            Double.TryParse(text.AsSpan(start, position - start), NumberStyles.Float, CultureInfo.InvariantCulture)
        with
        | true, value when Double.IsFinite value ->
            // R marks whole numbers with L.
            if charAt position = 'L' then position <- position + 1
            Number value
        | _ -> failAt start (Message.plain "this is not a number. Put a name that starts with a digit in `backticks`.")

    let nested (read: unit -> Expression) =
        if depth >= Limits.formulaNesting then
            Refuse.because
                ProblemKind.TooLarge
                $"The formula nests deeper than the limit of {Limits.formulaNesting} levels."

        depth <- depth + 1
        let result = read ()
        depth <- depth - 1
        result

    let rec infix (levels: string list list) : Expression =
        match levels with
        | [] -> signed ()
        | operators :: tighter ->
            let first = infix tighter

            let next () =
                operators |> List.tryFind accept |> Option.map (fun operator -> (operator, infix tighter), ())

            match List.unfold next () with
            | [] -> first
            | rest -> Infix(first, rest)

    and signed () : Expression =
        match [ "-"; "+" ] |> List.tryFind accept with
        | Some sign -> Signed(sign, nested signed)
        | None when accept "!" -> Signed("!", nested (fun () -> infix withinNegation))
        | None ->
            let operand = atom ()
            if accept "**" || accept "^" then Power(operand, nested signed) else operand

    and inner () = nested (fun () -> infix precedence)

    and argument () : string option * Expression =
        match inner () with
        | Name key when accept "=" -> Some key, inner ()
        | value -> None, value

    and arguments (closing: string) : (string option * Expression) list =
        let first = argument ()
        let rest = List.unfold (fun () -> if accept "," then Some(argument (), ()) else None) ()
        if accept closing then first :: rest else unexpected $"',' or '{closing}'"

    and atom () : Expression =
        match peek () with
        | '(' ->
            position <- position + 1
            let content = inner ()
            if accept ")" then Parenthesized content else unexpected "an operator or ')'"
        | '[' ->
            position <- position + 1
            Call("c", arguments "]")
        | '`' -> Name(enclosed ())
        | '"'
        | '\'' -> Quoted(enclosed ())
        | c when Char.IsAsciiDigit c || c = '.' && Char.IsAsciiDigit(charAt (position + 1)) -> number ()
        | c when Expression.startsName c ->
            let start = skipWhile Expression.continuesName

            match (if accept "::" then start + "::" + skipWhile Expression.continuesName else start) with
            | "." -> Dot
            | name when accept "(" ->
                match name, arguments ")" with
                | "Q", [ None, Quoted column ] -> Name column
                | call -> Call call
            | "TRUE"
            | "FALSE" -> Constant start
            | name -> Name name
        | _ -> unexpected "a column, a number or '('"

    let finish (result: 'T) : 'T =
        peek () |> ignore
        if position < text.Length then unexpected "an operator or the end" else result

    member _.Formula() : Formula =
        let response = infix withinPart
        if not (accept "~") then unexpected "'~' after the response, as in y ~ x"
        let first = infix withinPart
        let rest = List.unfold (fun () -> if accept "|" then Some(infix withinPart, ()) else None) ()
        finish { Response = response; Parts = first :: rest }

    member _.Expression() : Expression = finish (infix precedence)

let private reader (subject: string) (example: string) (text: string) : Reader =
    if String.IsNullOrWhiteSpace text then
        Refuse.because ProblemKind.Formula $"The {subject} is empty. Write one such as {example}."
    elif text.Length > Limits.formulaLength then
        Refuse.because
            ProblemKind.TooLarge
            $"The {subject} has {text.Length} characters, past the limit of {Limits.formulaLength}. Use '.' for many columns, or make a column of the result."
    else
        Reader(subject, text)

/// Loops fit one formula many times, and reading it is a twentieth of a small fit.
let private parsed = Memo<string, Formula> 64

let parse (text: string) : Formula =
    let read () = (reader "formula" "y ~ x" text).Formula()
    if isNull text then read () else parsed.Get(text, read)

/// An expression outside a formula, in which '|' is "or". `subject` names it in messages.
let expression (subject: string) (example: string) (text: string) : Expression =
    (reader subject example text).Expression()
