/// What is allowed in a model's factors, but may not be what was meant.
module internal PLreg.Core.DataNotes

open PLreg.Core.Lookup

/// A factor with more levels than this makes a fit slow enough to warn of before it starts.
let private slowLevels = 300

let private isDates (frame: Frame) (variable: Expression) : bool =
    match variable with
    | Name name -> Column.isTimeline frame.Columns[name]
    | _ -> false

let private identifier (label: string) (levels: int) (rows: int) : string option =
    if levels >= 10 && 3L * int64 levels > 2L * int64 rows then
        Some(
            $"'{label}' looks like an identifier: it has {levels} levels in {rows} rows, and each gets a coefficient. "
            + $"To leave it out, write - {label} after the other terms."
        )
    else
        None

/// Identifiers that would make a fit slow, found cheaply and before it starts. '.' does not stand for `reserved`.
let foreseen (table: Table) (formula: string) (reserved: string seq) : string[] =
    let find () =
        let dot = table.ColumnNames |> List.except [ for name in reserved -> (column table name).Name ]

        [| for variable in
               (Parser.parse formula).Parts
               |> Seq.collect (fun part -> List.concat (Terms.expand dot part).Products)
               |> Seq.distinct do
               match variable with
               | Name name ->
                   match (column table name).Cells with
                   | Labels(codes, labels, None) when
                       labels.Length > slowLevels && not (Column.isTimeline (column table name))
                       ->
                       let levels = (Factors.present codes labels.Length).Length
                       yield! Option.toList (identifier (Expression.label variable) levels table.RowCount)
                   | _ -> ()
               | _ -> () |]

    let hasMany (column: Column) =
        column.IsDeferred
        || match column.Cells with
           | Labels(_, labels, _) -> labels.Length > slowLevels
           | _ -> false

    // What is wrong with the formula is for the fit to say.
    if Array.exists hasMany table.Columns then Refuse.attempt find |> Result.defaultValue [||] else [||]

/// Factors in which most rows have a level to themselves, and dates taken as factors.
let identifiers (variables: Variables) (frame: Frame) (schema: Schema) : string list =
    [ for variable, factor in Schema.factors variables schema do
          let label, levels = Expression.label variable, factor.Levels.Length

          if isDates frame variable then
              $"'{label}' holds dates or times, and is taken as a factor of {levels} levels. For a trend, write as.numeric({label}), "
              + $"which counts days, or scale({label}) or ns({label}, 3). factor({label}) keeps the levels."
          else
              yield! Option.toList (identifier label levels frame.Rows.Length) ]

let private nearLevels (name: string) (column: Column) : string option =
    match column.Cells with
    | Labels(codes, labels, _) ->
        let counts = Array.zeroCreate<int> labels.Length

        for code in codes do
            if code >= 0 then counts[code] <- counts[code] + 1

        let shown (code: int) = $"""'{Spelling.revealed labels[code]}' ({Words.count counts[code] "row"})"""

        let alike =
            where labels.Length (fun code -> counts[code] > 0)
            |> Array.groupBy (fun code -> Spelling.folded labels[code])
            |> Array.filter (fun (_, group) -> group.Length > 1)
            |> Array.map (fun (_, group) -> group |> Seq.truncate 4 |> Seq.map shown |> String.concat " and ")

        if alike.Length = 0 then
            None
        else
            Some
                $"Some levels of '{name}' differ only in case or spacing, or in how their accents are stored, and are taken as different: {Words.some alike}. If they are the same, spell them alike."
    | _ -> None

/// Levels that look like typing errors, in any column of text that the model reads.
let spellings (frame: Frame) : string list =
    [ for pair in frame.Columns do
          yield! Option.toList (nearLevels pair.Key pair.Value) ]
