/// Average marginal effects as a result table.
module internal PLreg.Core.EffectTables

let private numbers (effect: 'Row -> MarginalEffect) : Field<'Row> list =
    let field = Fields<'Row>()

    [ field.OptionalText "level" (effect >> _.Level)
      field.Number "estimate" (effect >> _.Estimate)
      |> Field.shownAs "Estimate" (Layout.digits 5)
      |> Field.whenMissing "none"
      field.StandardError(effect >> _.StandardError) ]

/// A column of two values is printed twice, with its slope and with its change.
let private printedRows (row: ExplainedEffect) : ExplainedEffect list =
    let named (effect: MarginalEffect) (suffix: string) =
        ExplainedEffect({ effect with Column = effect.Column + suffix }, None, None)

    match row.Change, row.Effect.Level with
    | Some change, _ -> [ named row.Effect " (slope)"; named change $""" (change to {defaultArg change.Level ""})""" ]
    | None, Some level -> [ named row.Effect $" = {level}" ]
    | None, None -> [ row ]

let create (target: string) (effects: ExplainedEffect list) : ResultTable =
    let field = Fields<ExplainedEffect>()
    let caption = $"Average effect on the {target}"
    let change (row: ExplainedEffect) = row.Change

    Tabulate.inSections
        caption
        (fun all -> [ caption, List.collect printedRows all ])
        effects
        [ field.Text "column" _.Effect.Column |> Field.shown "Column"
          yield! numbers (fun (row: ExplainedEffect) -> row.Effect)
          field.Nested "change" change (numbers id)
          field.OptionalNumber "change" (change >> Option.map _.Estimate) |> Field.notInJson
          field.OptionalNumber "changeStdError" (change >> Option.bind _.StandardError) |> Field.notInJson
          field.OptionalText "note" _.Note ]
    |> Tabulate.styled TextStyle.CaptionInHeader
    |> Tabulate.withNotes (Notes.ofKind NoteKind.Interpretation (effects |> List.choose _.Note |> List.distinct))
