/// How a formula uses the columns of the data.
module internal PLreg.Core.Covariates

open System

/// The levels of a column that the formula uses as a factor.
let levelsOf (fit: Fit) (name: string) : string[] option =
    let schema, column = fit.State.Schema, fit.Prepared.Frame.Columns[name]
    let label = Expression.label (Name name)

    let rec isFactor (variable: Expression) =
        match variable with
        | Name other -> other = name
        | Call(("factor" | "as.factor" | "relevel"), (_, inner) :: _) -> isFactor inner
        | _ -> false

    schema.Parts
    |> Seq.collect (fun part -> List.concat part.Products)
    |> Seq.filter isFactor
    |> Seq.tryPick (fun variable ->
        match schema.Learned.TryFind(Expression.label variable) with
        | Some(Levels levels) -> Some levels
        | _ -> None)
    |> Option.orElseWith (fun () ->
        match column.Cells with
        | Labels(codes, labels, _) -> Some (Factors.ofLabels label codes labels).Levels
        | _ -> None)

/// A column of the same kind as the fit's that is one level throughout.
let constant (fit: Fit) (name: string) (rows: int) (level: string) : Column =
    match fit.Prepared.Frame.Columns[name].Cells with
    | Numbers _ ->
        Column(name, Numbers(Array.create rows (Double.Parse(level, Globalization.CultureInfo.InvariantCulture))))
    | _ -> Column(name, Labels(Array.zeroCreate rows, [| level |], None))

/// The values of a numeric column that has just two, such as 0 and 1, as levels in increasing order.
let twoValues (values: float[]) : string[] option =
    match values |> Seq.map ((+) 0.0) |> Seq.distinct |> Seq.truncate 3 |> Seq.sort |> Seq.toArray with
    | [| _; _ |] as pair -> Some(Array.map Words.exact pair)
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

    parts |> Seq.collect (fun part -> List.concat part.Products @ part.Offsets) |> Seq.tryFind steps
