/// Levels such as "1.1" and "1.10", which a column that was read as numbers can no longer tell apart.
module internal PLreg.Core.AmbiguousLevels

let private levelsOf (state: FitState) (name: string) : string[] list =
    let mentions = Expression.names >> List.contains name

    [ for variable in Schema.variables state.Schema |> List.filter mentions do
          match state.Schema.Learned.TryFind(Expression.label variable) with
          | Some(Levels levels) -> levels
          | _ -> ()
      for latent in state.Parts |> Array.collect _.Latent do
          if not state.Population && latent.Term.Prior.HasLevels then
              for group, labels in Seq.zip (latent.Term.Group.Split ':') (Array.transpose latent.Term.Levels) do
                  if group = Expression.label (Name name) || group.Contains $"({name})" then
                      Array.distinct labels ]

let require (state: FitState) (frame: Lookup.Frame) : unit =
    for KeyValue(name, column) in frame.Columns do
        match column.Cells, column.Aside with
        | Numbers values, NoAside ->
            for levels in levelsOf state name do
                for value, alike in Array.groupBy Spelling.number levels do
                    if alike.Length > 1 && value |> Option.exists (fun value -> Array.contains value values) then
                        Refuse.at
                            ProblemKind.UnseenLevel
                            [ name ]
                            (Lookup.rowsWhere frame (fun row -> values[row] = value.Value))
                            ($"Column '{name}' was read as numbers, so {Words.exact value.Value} could be any of the levels {Words.quoted alike}. "
                             + "Give the column as text, or include a row whose level is not a number.")
        | _ -> ()
