/// Comparisons, logic and choices, in which a missing value is unknown, as in R.
module internal PLreg.Core.Conditions

open System
open System.Collections.Generic

/// An expression with its value.
type Operand = Expression * Value

let private truth (holds: bool) : float = if holds then 1.0 else 0.0

/// Stands for a label that equals nothing on the other side.
let private unmatched = Double.MinValue

let private textOf (value: Value) : Factor option =
    match value with
    | Text factor
    | Levelled factor -> Some factor
    | Stored(_, column) ->
        match column.Cells with
        | Labels(codes, labels, _) -> Some { Codes = codes; Levels = labels }
        | _ -> None
    | _ -> None

/// Text, or numbers as they were written.
let private spelt (value: Value) : Factor option =
    match value with
    | Stored(_, column) ->
        match column.Aside with
        | Written(codes, labels) -> Some { Codes = codes; Levels = labels }
        | _ -> textOf value
    | _ -> textOf value

let private each (text: Factor) (values: float[]) : float[] = Factors.byRow text.Codes values

let isDates (value: Value) : bool =
    match value with
    | Dated _ -> true
    | Stored(_, column) -> Column.isTimeline column
    | _ -> false

let private isDoubtful (value: Value) : bool =
    match value with
    | Stored(_, column) ->
        match column.Cells with
        | Labels(_, _, doubt) -> doubt.IsSome
        | _ -> false
    | _ -> false

let private labelValue (label: string) : float option = Spelling.number label |> Option.orElse (Spelling.logical label)

/// A typing error in a level would otherwise select nothing, or everything, without a word.
let private noteSpelling (scope: Scope) (subject: Expression) (levels: string[]) (wanted: string[]) (found: int[]) =
    let name, folded = Expression.label subject, levels |> Array.groupBy Spelling.folded |> dict

    for label, place in Array.zip wanted found do
        match folded.TryGetValue(Spelling.folded label) with
        | _ when place < 0 -> scope.Note $"'{name}' is never '{label}'.{Lookup.suggestion label levels}"
        | true, alike when alike.Length > 1 ->
            let others = alike |> Array.except [ levels[place] ] |> Array.map Spelling.revealed
            scope.Note $"'{name}' is compared with '{label}', which does not match its {Words.quoted others}."
        | _ -> ()

let hasZones (value: Value) : bool =
    match value with
    | Stored(_, column) -> column.Timeline.HasZones
    | Text text -> (Dates.read text.Levels).HasZones
    | _ -> false

let private inNumbers (scope: Scope) (left: Operand) (right: Operand) (test: float[] -> float[] -> float[]) : float[] =
    // A date without a zone is meant in the zone of the one that it is compared with.
    let readings (column: Column) (other: Value) =
        if hasZones other || other.IsNumeric then column.Timeline.Readings else column.Timeline.AsWritten

    let numbers (expression: Expression, value: Value) (other: Value) =
        match expression, value with
        | Infix(Number _, [ _, Number _; _, Number _ ]), _ when isDates other ->
            Expression.refuse expression "is arithmetic. Put a date in quotes, as in '2021-03-04'."
        | _, Text text when not (isDates other) && Array.forall (labelValue >> Option.isSome) text.Levels ->
            each text (Array.map (labelValue >> Option.get) text.Levels)
        | _, Text _ when not (isDates other) && Array.contains false (scope.Absent(expression, other)) ->
            Refuse.because
                ProblemKind.Formula
                $"{Expression.label expression} has no order, unless it is a date and is compared with dates. Compare text with ==, != or %%in%%."
        | _, Stored(name, column) when hasZones value -> scope.OfDays(name, column, readings column other, id)
        | _ -> scope.AsNumbers(expression, value).Values

    match snd left with
    | Stored(name, column) when Column.isTimeline column ->
        let others = numbers right (snd left)
        scope.OfDays(name, column, readings column (snd right), fun days -> test days others)
    | _ ->
        let others = numbers right (snd left)
        test (numbers left (snd right)) others

/// Applies a test to numbers that are equal where the two operands' values are.
let private byEquality (scope: Scope) (left: Operand) (right: Operand) (test: float[] -> float[] -> float[]) : float[] =
    let (subject, a), (other, b) = left, right
    let isLiteral = Expression.isConstant other && scope.IsLearning
    let values (text: Factor) = text.Levels |> Array.map (labelValue >> Option.defaultValue unmatched)
    let allDates (text: Factor) = Lookup.allFinite (Dates.read text.Levels).Readings.Head
    let isWithin (levels: string[]) (text: Factor) = HashSet(levels).IsSupersetOf text.Levels

    match spelt a, spelt b with
    | _ when isDates a && (isDates b || (textOf b).IsNone) -> inNumbers scope left right test
    | mine, Some text when
        isDates a && allDates text && not (mine |> Option.exists (fun mine -> isWithin mine.Levels text))
        ->
        inNumbers scope left right test
    | Some mine, Some theirs ->
        let found = Spelling.find mine.Levels theirs.Levels
        if isLiteral then noteSpelling scope subject mine.Levels theirs.Levels found
        test (each mine (Array.init mine.Levels.Length float)) (each theirs (Array.map float found))
    | Some mine, None when (textOf a).IsSome && not (isDoubtful a) ->
        let own, wanted = values mine, scope.AsNumbers(other, b).Values

        if isLiteral && Array.forall ((=) unmatched) own then
            scope.Note
                $"'{Expression.label subject}' is text, such as {Words.quoted (Seq.truncate 3 mine.Levels)}, and never {Expression.label other}."

        test (each mine own) wanted
    | None, Some theirs when (textOf b).IsSome && not (isDoubtful b) ->
        let wanted = values theirs

        if isLiteral && Array.contains unmatched wanted then
            scope.Note $"'{Expression.label subject}' holds numbers, and is never {Expression.label other}."

        test (scope.AsNumbers(subject, a).Values) (each theirs wanted)
    | Some _, None when
        isLiteral
        && scope.AsNumbers(other, b).Values |> Array.exists (fun x -> Double.IsFinite x && abs x >= Spelling.longWhole)
        ->
        Refuse.because
            ProblemKind.Formula
            $"The number that '{Expression.label subject}' is compared with is too long to be held exactly. Put it in quotes."
    | _ -> inNumbers scope left right test

let private known (holds: float -> float -> bool) : float[] -> float[] -> float[] =
    Rowwise.map2 (fun a b -> if Double.IsNaN a || Double.IsNaN b then nan else truth (holds a b))

let compare (scope: Scope) (symbol: string) (left: Operand) (right: Operand) : float[] =
    // The side that varies comes first, as it decides how the other is read.
    let swapped = Expression.isConstant (fst left) && not (Expression.isConstant (fst right))
    let first, second = if swapped then right, left else left, right

    let ordered (holds: float -> float -> bool) =
        inNumbers scope first second (known (if swapped then (fun a b -> holds b a) else holds))

    match symbol with
    | "==" -> byEquality scope first second (known (=))
    | "!=" -> byEquality scope first second (known (<>))
    | "<" -> ordered (<)
    | ">" -> ordered (>)
    | "<=" -> ordered (<=)
    | _ -> ordered (>=)

/// Never unknown: a missing value is among the values only if NA is.
let isAmong (scope: Scope) (left: Operand) (values: Expression) : float[] =
    byEquality scope left (values, scope.List values) (fun keys wanted ->
        let all = HashSet(wanted |> Array.map ((+) 0.0))
        keys |> Array.map (fun key -> truth (all.Contains(key + 0.0))))

let both: float[] -> float[] -> float[] = Rowwise.map2 Tangent.times
let either: float[] -> float[] -> float[] = Rowwise.map2 (fun a b -> if a = 1.0 || b = 1.0 then 1.0 else a + b)

/// A column as it would be read from just the rows that take it.
let private taken (scope: Scope) (takes: int -> bool) (value: Value) : Value =
    match value, textOf value with
    | Stored(name, column), Some text when isDoubtful value ->
        let codes = text.Codes |> Array.mapi (fun row code -> if takes row then code else -1)

        let narrowed =
            Factors.asRead
                scope.Frame
                (Column(column.Name, Labels(codes, text.Levels, Some Message.empty), column.Aside))

        if narrowed.Cells.IsNumbers then Stored(name, narrowed) else value
    | _ -> value

let private isLogical (value: Value) : bool =
    match value, textOf value with
    | Logical _, _ -> true
    | Stored _, Some text ->
        Factors.present text.Codes text.Levels.Length
        |> Array.forall (fun code -> text.Levels[code].Length > 1 && (Spelling.logical text.Levels[code]).IsSome)
    | _ -> false

let ifElse (scope: Scope) (arguments: Arguments) : Value =
    let test = scope.Spread(scope.Truths arguments["test"])

    let branch (name: string) (wanted: float) =
        arguments[name], taken scope (fun row -> test[row] = wanted) (scope.Value arguments[name])

    let yes, no = branch "yes" 1.0, branch "no" 0.0

    let pick (missing: 'T) (a: 'T[]) (b: 'T[]) =
        test
        |> Array.mapi (fun row t ->
            if t = 1.0 then Rowwise.at row a
            elif t = 0.0 then Rowwise.at row b
            else missing)

    let isText (_, value: Value) =
        (textOf value).IsSome && not (isLogical value || isDates value || isDoubtful value)

    if isText yes || isText no then
        let a, b = scope.AsFactor yes, scope.AsFactor no
        let codes, labels = Column.encode (Array.append a.Levels b.Levels)
        let own (factor: Factor) (start: int) = (Factors.recode labels codes[start..] factor.Codes).Codes
        Text { Codes = pick -1 (own a 0) (own b a.Levels.Length); Levels = labels }
    else
        let a, b = scope.AsNumbers yes, scope.AsNumbers no
        let slopes (branch: Dual) = defaultArg branch.Slopes [| 0.0 |]

        let chosen =
            { Values = pick nan a.Values b.Values
              Slopes = if a.Slopes.IsNone && b.Slopes.IsNone then None else Some(pick 0.0 (slopes a) (slopes b)) }

        if isLogical (snd yes) && isLogical (snd no) then Logical chosen.Values else Numeric chosen
