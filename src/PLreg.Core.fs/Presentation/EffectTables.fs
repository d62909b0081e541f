/// Average marginal effects as a result table.
module internal PLreg.Core.EffectTables

/// An effect's level, its estimate and its error.
let private numbers (rows: ExplainedEffect list) : Field<ExplainedEffect> list =
    let field = Fields<ExplainedEffect>()

    [ field.OptionalText "level" _.Effect.Level
      field.Number "estimate" _.Value.Estimate
      |> Field.shownAs "Estimate" (Layout.digits 5)
      |> Field.whenMissing "none"
      field.PlainError rows _.Value _.Value.StandardError ]

let private inference (rows: ExplainedEffect list) (level: float) : Field<ExplainedEffect> list =
    let field = Fields<ExplainedEffect>()

    [ yield! List.tail (field.ErrorAndZ rows _.Value _.Value.Z)
      field.PValue "pValue" _.Value.PValue
      yield! field.Ends level _.Value.Interval(level)
      yield! field.Adjusted _.Value ]

/// A column of two values is printed twice, with its slope and with its change.
let private printedRows (row: ExplainedEffect) : ExplainedEffect list =
    let named (own: ExplainedEffect) (suffix: string) =
        ExplainedEffect(own.Effect.Column + suffix, None, own.Value, None, None)

    match row.OfChange, row.Effect.Level with
    | Some change, _ -> [ named row " (slope)"; named change $""" (change to {defaultArg change.Effect.Level ""})""" ]
    | None, Some level -> [ named row $" = {level}" ]
    | None, None -> [ row ]

let create (target: string) (level: float) (effects: ExplainedEffect list) : ResultTable =
    let field = Fields<ExplainedEffect>()
    let caption = $"Average effect on the {target}"

    let ofChange (name: string) (value: EstimatedValue -> float option) =
        field.OptionalNumber name (_.ChangeValue >> Option.bind value) |> Field.notInJson

    Tabulate.inSections
        caption
        (fun all -> [ caption, List.collect printedRows all ])
        effects
        [ field.Text "column" _.Effect.Column |> Field.shown "Column"
          yield! numbers effects
          field.Nested "change" _.OfChange (numbers [] @ inference [] level)
          ofChange "change" (_.Estimate >> Some)
          ofChange "changeStdError" _.StandardError
          field.OptionalText "note" _.Note
          yield! inference effects level ]
    |> Tabulate.styled TextStyle.CaptionInHeader
    |> Tabulate.withNotes (Notes.ofKind NoteKind.Interpretation (effects |> List.choose _.Note |> List.distinct))
