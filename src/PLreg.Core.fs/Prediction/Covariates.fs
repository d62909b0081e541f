/// How a formula uses the columns of the data.
module internal PLreg.Core.Covariates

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

    parts |> Seq.collect (fun part -> Terms.covariates part @ part.Offsets) |> Seq.tryFind steps
