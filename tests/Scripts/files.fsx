// .ci/snippets runs this after the blocks of docs/files.md, in the same script: some kinds of record exist only in F#.
module Checks =
    let same (what: string) (expected: 'T) (actual: 'T) : unit =
        if expected <> actual then
            failwith $"{what}: expected %A{expected}, but got %A{actual}"

    [<Measure>]
    type mm

    [<Struct>]
    type private Side =
        | North
        | South

    type private Hidden = { Share: float; mutable Depth: float<mm> voption; Side: Side option }

    let model = Model.beta "Share ~ Depth + Side"
    let estimates (table: Table) = (Model.fit table model |> Problem.orRaise).Coefficients |> List.map _.Estimate
    let rows = [ 1..40 ]
    let share (row: int) : float = 0.3 + 0.2 * sin (float row)

    let expected =
        Table.ofColumns
            [ Column.numbers "Share" (List.map share rows)
              Column.numbers "Depth" [ for row in rows -> if row = 7 then nan else float row ]
              Column.text
                  "Side"
                  [ for row in rows ->
                        if row = 9 then null
                        elif row % 2 = 0 then "North"
                        else "South" ] ]

    let private hidden =
        [ for row in rows ->
              { Share = share row
                Depth = if row = 7 then ValueNone else ValueSome(float row * 1.0<mm>)
                Side =
                  if row = 9 then None
                  elif row % 2 = 0 then Some North
                  else Some South } ]

    let anonymous = Table.ofRecords [ for row in hidden -> struct {| row with Extra = [ 1 ] |} ]

    same "A private record's columns" expected.ColumnNames (Table.ofRecords hidden).ColumnNames
    same "A private record" (estimates expected) (estimates (Table.ofRecords hidden))
    same "An anonymous record" (estimates expected) (estimates anonymous)
    same "Maps" [ "x"; "y" ] (Table.ofRecords [ Map [ ("x", 1.0) ]; Map [ ("y", 0.5) ] ]).ColumnNames
    same "A dict" [ "x" ] (Table.ofRecords [ dict [ ("x", 1.0) ] ]).ColumnNames
    same "Rows with None" 39 cover.RowsUsed

    let fromText =
        Model.beta "unemp / 100 ~ log(output) + region" |> Model.fit (TableFile.Read "examples/unemployment.csv")

    same "Parquet" (Problem.orRaise fromText).Coefficients jobless.Coefficients

    let queried = new System.Data.DataTable()
    queried.Columns.Add("x", typeof<float>) |> ignore
    queried.Rows.Add [| box 0.5 |] |> ignore
    same "A reader" [ "x" ] (Table.ofReader (queried.CreateDataReader())).ColumnNames
