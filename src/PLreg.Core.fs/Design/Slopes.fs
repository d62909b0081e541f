/// The derivative of a design in one column of the data.
module internal PLreg.Core.Slopes

let private add (a: TermColumns) (b: TermColumns) : TermColumns =
    match a, b with
    | DenseColumns a, DenseColumns b -> DenseColumns(Array.map2 (Array.map2 (+)) a b)
    | IndexedColumns a, IndexedColumns b -> IndexedColumns(Array.append a b)
    | _ -> invalidOp "The derivatives of one term are stored alike."

/// By the product rule. `still` stands for a term that does not move.
let ofTerm
    (variables: Variables)
    (column: string)
    (rows: int)
    (still: TermColumns)
    (product: Expression list)
    (codings: Coding[])
    : TermColumns =
    [ for place, variable in List.indexed product do
          match variables.Slopes(variable, column), codings[place] with
          | Some slopes, Numeric(names, _) ->
              Encoding.columns rows (Array.updateAt place (Numeric(names, lazy slopes)) codings)
          | _ -> () ]
    |> function
        | [] -> still
        | moving -> List.reduce add moving

let ofPart (variables: Variables) (column: string) (rows: int) (terms: Terms) : Design =
    let design, still = Encoding.ofPart variables rows terms, Design.noColumns rows

    let products =
        (Array.ofList terms.Products, Encoding.codings variables terms)
        ||> Array.map2 (ofTerm variables column rows still)

    let offset =
        terms.Offsets
        |> List.map (fun offset -> variables.Slopes(offset, column) |> Option.map Array.head)
        |> List.fold Tangent.add None

    let all = Array.append [| if terms.Intercept then still |] products
    Design(Array.map2 (fun (term: Term) columns -> { term with Columns = columns }) design.Terms all, offset)
