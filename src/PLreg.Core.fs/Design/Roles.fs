/// How a model uses a column of the data: as a factor, as a measure or in steps.
module internal PLreg.Core.Roles

open PLreg.Core.Lookup

/// Whether some part of an expression makes levels of the column itself.
let private makesLevels (name: string) : Expression -> bool =
    Expression.exists (fun expression ->
        match expression with
        | Expression.Function(("factor" | "C" | "relevel" | "as.character"), arguments) ->
            Expression.subject arguments = Some(Name name)
        | Expression.Function("interaction", arguments) -> List.contains (None, Name name) arguments
        | _ -> false)

/// Whether some part of an expression reads the column's cells as dates in an order that it gives.
let private parsesDates (name: string) : Expression -> bool =
    Expression.exists (fun expression ->
        match expression with
        | Expression.Function(("as.Date" | "dmy" | "mdy" | "ymd"), arguments) ->
            Expression.subject arguments = Some(Name name) && not (List.exists (fst >> (=) (Some "origin")) arguments)
        | _ -> false)

/// The levels of a column that the model uses as a factor, with the reference first. None for numbers and for
/// dates that it uses as numbers.
let levels (schema: Schema) (frame: Frame) (name: string) : string[] option =
    let column, variables = frame.Columns[name], Schema.variables schema
    let own () = (Factors.ofColumn (Expression.label (Name name)) column).Levels

    let isItself (variable: Expression) = Expression.carried variable = Some name

    // In the column's own spelling, and only those that the rows still have.
    let learned (variable: Expression) =
        match schema.Learned.TryFind(Expression.label variable) with
        | Some(Levels levels) ->
            let spelt = own ()
            let places = Spelling.find levels spelt

            if Array.contains -1 places then
                None
            else
                Some(Array.zip places spelt |> Array.sortBy fst |> Array.map snd)
        | _ -> None

    let choosesLevels (variable: Expression) =
        Expression.carried variable = Some name
        && schema.Learned.TryFind(Expression.label variable) |> Option.exists _.IsLevels

    let onlyGroups =
        List.contains (Name name) (List.collect Terms.groups schema.Parts)
        && not (List.contains (Name name) (List.collect Terms.times schema.Parts))
        && not (schema.Parts |> List.collect Terms.covariates |> List.collect Expression.names |> List.contains name)

    let parsed = List.exists (parsesDates name) variables
    let counted = parsed || schema.Learned.ContainsKey(Scope.DatesKey name)

    match variables |> List.filter isItself |> List.tryPick learned with
    | Some levels -> Some levels
    | None when List.exists (makesLevels name) variables || List.exists choosesLevels variables || onlyGroups ->
        Some(own ())
    | None when counted && Column.isTimeline column && column.Timeline.Readings.Length = 1 -> None
    | None -> if parsed || column.Cells.IsLabels then Some(own ()) else None

/// The name of a factor's missing value as a level of its own, where the formula keeps such rows, as ifelse(is.na(g), …)
/// does. None if it only gives them another level.
let private missingLevel (schema: Schema) (frame: Frame) (name: string) (levels: string[]) (row: int) : string option =
    let variables = Schema.variablesOn schema frame

    let given =
        [ for variable in schema.Parts |> List.collect Terms.covariates |> List.distinct do
              if List.contains name (Expression.names variable) then
                  match variables[variable] with
                  | Categories factor when not (Array.contains "TRUE" factor.Levels) ->
                      Some factor.Levels[factor.Codes[row]]
                  | _ -> None ]

    match given |> List.filter (Option.forall (fun level -> not (Array.contains level levels))) with
    | [] -> None
    | own -> Some(List.tryPick id own |> Option.defaultValue "(missing)")

/// Each of those levels with a row that has it, and then any missing value that is a level too. Setting a column to a
/// row's own cell keeps an id's digits, and the order of day and month.
let examples (schema: Schema) (frame: Frame) (name: string) : (string * int)[] option =
    levels schema frame name
    |> Option.map (fun levels ->
        let rows = Factors.examples (Factors.ofColumn name frame.Columns[name])

        [| for level in levels -> level, rows[level]
           for row in missingRows frame.Columns[name] |> Array.truncate 1 do
               for level in Option.toList (missingLevel schema frame name levels row) -> level, row |])

/// A column that is not a factor, as numbers or as days. NaN is missing, as is.na() keeps such rows.
let measure (frame: Frame) (name: string) : float[] =
    ((Evaluator.scope frame Map.empty None None).Numbers(Name name)).Values

/// A column of the same kind that has these numbers or days.
let measured (column: Column) (values: float[]) : Column =
    if column.Cells.IsLabels then
        let text = Dates.textOn column.Timeline
        Column.text column.Name (values |> Seq.map (fun days -> if System.Double.IsNaN days then null else text days))
    else
        Column.numbers column.Name values

/// The values of a numeric column that has just two, such as 0 and 1, in increasing order. Missing ones do not count.
let twoValues (values: float[]) : float[] option =
    let distinct = values |> Seq.filter (System.Double.IsNaN >> not) |> Seq.map ((+) 0.0) |> Seq.distinct

    match distinct |> Seq.truncate 3 |> Seq.sort |> Seq.toArray with
    | [| _; _ |] as pair -> Some pair
    | _ -> None

/// A variable or an offset of these parts that is a step in a numeric column.
let stepIn (name: string) (parts: Terms list) : Expression option =
    let rec steps (expression: Expression) =
        match expression with
        | _ when not (List.contains name (Expression.names expression)) -> false
        | Infix(_, [ _, Quoted _ ]) -> true
        | Infix(first, rest) when rest |> List.forall (fun (operator, _) -> "+-*/".Contains operator) ->
            List.exists steps (first :: List.map snd rest)
        | Call("I", [ _, inner ])
        | Parenthesized inner
        | Signed(_, inner) -> steps inner
        | Power(operand, exponent) -> steps operand || steps exponent
        | _ -> Expression.isStep expression

    parts |> Seq.collect (fun part -> Terms.covariates part @ part.Offsets) |> Seq.tryFind steps
