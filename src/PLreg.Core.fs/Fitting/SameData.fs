/// Whether a table holds the data that were fitted.
module internal PLreg.Core.SameData

let private labelAt (codes: int[]) (labels: string[]) (row: int) : string =
    if codes[row] < 0 then null else labels[codes[row]]

/// Compares a cell of each column. A subset may have made numbers of a file's text, which they then keep as written.
let private alike (fitted: Column) (given: Column) : int -> int -> bool =
    match fitted.Cells, fitted.Aside, given.Cells with
    | Numbers own, _, Numbers other -> fun place row -> own[place].Equals other[row]
    | Labels(codes, labels, _), _, Labels(otherCodes, otherLabels, _)
    | _, Written(codes, labels), Labels(otherCodes, otherLabels, _) ->
        fun place row -> labelAt codes labels place = labelAt otherCodes otherLabels row
    // A grouping is the same whether its whole numbers are stored as text or not.
    | Labels(codes, labels, _), _, Numbers other ->
        fun place row -> other[row].Equals(defaultArg (Spelling.number (labelAt codes labels place)) nan)
    | Numbers own, _, Labels(codes, labels, _) ->
        fun place row -> own[place].Equals(defaultArg (Spelling.number (labelAt codes labels row)) nan)
    | _ -> fun _ _ -> false

/// The table must have the response, and agree in the rows used on each of the model's columns that it has.
let require (prepared: Prepared) (table: Table) : unit =
    let frame, responses = prepared.Frame, Expression.names prepared.Schema.Response

    for KeyValue(name, fitted) in frame.Columns do
        let refuse (rows: int[]) (cause: string) =
            Refuse.at
                ProblemKind.BadArgument
                [ fitted.Name ]
                rows
                $"{cause} Pass the frame that was fitted, with its rows in the same order and its values unchanged, or fit this one."

        match table.Columns |> Array.tryFind (fun column -> column.Name = fitted.Name) with
        | Some given ->
            let same = alike fitted given

            match Lookup.rowsWhere frame (fun place -> not (same place (frame.Rows[place] - 1))) with
            | [||] -> ()
            | rows ->
                refuse rows $"This frame's '{fitted.Name}' differs from the one that was fitted, in {Words.rows rows}."
        | None when List.contains name responses ->
            refuse
                [||]
                $"This frame lacks the response's column '{fitted.Name}', so its rows may not be those that were fitted."
        | None -> ()
