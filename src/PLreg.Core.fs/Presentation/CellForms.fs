/// A result table's cells as text, as the values of a frame, and as JSON.
module internal PLreg.Core.CellForms

open System
open System.Text.Json.Nodes

/// Null where there is no text.
let rec private asText (wording: Remedy -> string) (cell: Cell) : string =
    match cell with
    | Cell.Missing
    | Cell.Members _ -> null
    | Cell.Number value -> Words.exact value
    | Cell.Whole value -> string value
    | Cell.Flag value -> if value then "true" else "false"
    | Cell.Text text -> text
    | Cell.Words message -> message.Worded wording
    | Cell.Items items -> String.Join("; ", List.map (asText wording) items)

let printed (wording: Remedy -> string) (field: Field<'Row>) (row: 'Row) : string =
    match field.Value row with
    | Cell.Number value -> if Double.IsNaN value then field.Blank else field.Format value
    | cell -> asText wording cell |> Option.ofObj |> Option.defaultValue field.Blank

/// An array of the field's type, with NaN or null for what is missing.
let values (wording: Remedy -> string) (field: Field<'Row>) (rows: 'Row[]) : Array =
    let values = Array.CreateInstance(field.Type, rows.Length)

    for place in 0 .. rows.Length - 1 do
        match values, field.Value rows[place] with
        | :? (float[]) as numbers, Cell.Number value -> numbers[place] <- value
        | :? (float[]) as numbers, _ -> numbers[place] <- nan
        | _, Cell.Whole value -> values.SetValue(value, place)
        | _, Cell.Flag value -> values.SetValue(value, place)
        | _, cell -> values.SetValue(asText wording cell, place)

    values

/// JSON has no infinity, so that is null too.
let rec json (wording: Remedy -> string) (cell: Cell) : JsonNode =
    match cell with
    | Cell.Missing -> null
    | Cell.Number value when not (Double.IsFinite value) -> null
    | Cell.Number value when Words.isWrittenShort value -> JsonNode.Parse(Words.exact value)
    | Cell.Number value -> JsonValue.Create value
    | Cell.Whole value -> JsonValue.Create value
    | Cell.Flag value -> JsonValue.Create value
    | Cell.Text _
    | Cell.Words _ -> JsonValue.Create(asText wording cell)
    | Cell.Items items -> JsonArray([| for item in items -> json wording item |])
    | Cell.Members members ->
        let found = JsonObject()

        for name, value in members do
            found.Add(name, json wording value)

        found
