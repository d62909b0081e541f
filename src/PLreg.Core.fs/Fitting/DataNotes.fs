/// What is allowed in a model's factors, but may not be what was meant.
module internal PLreg.Core.DataNotes

open PLreg.Core.Lookup

let private factors (variables: Variables) (schema: Schema) : (Expression * Factor) list =
    [ for variable in schema.Parts |> Seq.collect (fun part -> List.concat part.Products) |> Seq.distinct do
          match variables[variable] with
          | Categories factor -> variable, factor
          | _ -> () ]

let private isDates (frame: Frame) (variable: Expression) : bool =
    match variable with
    | Name name -> Column.isTimeline frame.Columns[name]
    | _ -> false

/// Factors in which most rows have a level to themselves, and dates taken as factors.
let identifiers (variables: Variables) (frame: Frame) (schema: Schema) : string list =
    [ for variable, factor in factors variables schema do
          let label, levels = Expression.label variable, factor.Levels.Length

          if isDates frame variable then
              $"'{label}' holds dates or times, and is taken as a factor of {levels} levels. For a trend, write as.numeric({label}), "
              + $"which counts days, or scale({label}) or ns({label}, 3). factor({label}) keeps the levels."
          elif levels >= 10 && 3L * int64 levels > 2L * int64 frame.Rows.Length then
              $"'{label}' looks like an identifier: it has {levels} levels in {frame.Rows.Length} rows, and each gets a coefficient. "
              + $"To leave it out, write - {label} after the other terms." ]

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
                $"Some levels of '{name}' differ only in case or spacing, and are taken as different: {Words.some alike}. If they are the same, spell them alike."
    | _ -> None

/// Levels that look like typing errors, in any column of text that the model reads.
let spellings (frame: Frame) : string list =
    [ for pair in frame.Columns do
          yield! Option.toList (nearLevels pair.Key pair.Value) ]
