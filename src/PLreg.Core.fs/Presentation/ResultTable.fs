namespace PLreg.Core

open System

/// A result table's fields applied to its rows, whose type no longer shows. Each form is made when it is asked for.
[<NoEquality; NoComparison>]
type internal TableContent =
    {
        Caption: string
        RowCount: int
        /// The columns of a frame, each with its values in a wording.
        Columns: (string * ((Remedy -> string) -> Array)) list
        /// The rows of JSON.
        Objects: Cell seq
        /// What is printed, in a wording.
        Sections: (Remedy -> string) -> TextTable list
        Style: TextStyle
        Notes: Note list
    }

namespace PLreg

open System
open System.Collections.Generic
open System.Text.Json.Nodes
open PLreg.Core

/// A result as typed columns, with a caption and notes. Its text, HTML, CSV, JSON and frame all follow from it.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type ResultTable private (content: TableContent, wording: Remedy -> string) =
    internal new(content: TableContent) = ResultTable(content, Remedy.text)

    /// Such as "Adjusted median by soil".
    member _.Caption: string = content.Caption

    /// The number of rows.
    member _.RowCount: int = content.RowCount

    /// The names of the columns, as frames and CSV have them.
    member _.ColumnNames: IReadOnlyList<string> = [| for name, _ in content.Columns -> name |]

    /// A column's values: an array of doubles, integers, booleans or strings. NaN and null are missing.
    member this.Values(column: string) : Array =
        match content.Columns |> List.tryFind (fun (name, _) -> name = column) with
        | Some(_, values) -> values wording
        | None ->
            invalidArg
                (nameof column)
                $"There is no column '{column}'. The columns are {Words.quoted this.ColumnNames}."

    /// What a reader of the table should know.
    member _.Notes: IReadOnlyList<Note> = [| for note in content.Notes -> note.In wording |]

    /// The table laid out for a reader, with rounded numbers and without its notes.
    member this.Text: string = Layout.tables content.Style this.Sections |> String.concat "\n"

    /// An object for each row, with every digit. What is missing or infinite is null.
    member _.ToJson() : JsonArray = JsonArray([| for row in content.Objects -> CellForms.json wording row |])

    /// The text and the notes.
    override this.ToString() : string =
        this.Text :: [ for note in this.Notes -> Layout.note note.Text ] |> String.concat "\n"

    member internal this.Printed: string = this.ToString()
    member internal _.Content: TableContent = content
    member internal _.Sections: TextTable list = content.Sections wording
    member internal _.In(other: Remedy -> string) : ResultTable = ResultTable(content, other)

namespace PLreg.Core

/// A result as typed columns, with a caption and notes. C# has the same type.
type ResultTable = PLreg.ResultTable

/// Declares result tables.
module internal Tabulate =
    /// `sections` arranges the rows for a reader: it may group them under captions, and leave out or rescale some.
    let inSections
        (caption: string)
        (sections: 'Row list -> (string * 'Row list) list)
        (rows: 'Row seq)
        (fields: Field<'Row> list)
        : ResultTable =
        let rows, shown = Array.ofSeq rows, fields |> List.filter _.Heading.IsSome
        let inFrame, inJson = fields |> List.filter _.InFrame, fields |> List.filter _.InJson

        let section (wording: Remedy -> string) (caption: string, own: 'Row list) : TextTable =
            { Caption = caption
              Header = [| for field in shown -> field.Heading.Value |]
              Labels = shown |> List.takeWhile (fun field -> field.Type = typeof<string>) |> List.length
              Rows = [ for row in own -> [| for field in shown -> CellForms.printed wording field row |] ] }

        ResultTable
            { Caption = caption
              RowCount = rows.Length
              Columns = [ for field in inFrame -> field.Name, fun wording -> CellForms.values wording field rows ]
              Objects = rows |> Seq.map (fun row -> Cell.Members [ for field in inJson -> field.Name, field.Value row ])
              Sections = fun wording -> sections (List.ofArray rows) |> List.map (section wording)
              Style = TextStyle.CaptionAbove
              Notes = [] }

    /// A table that is printed as it is.
    let rows (caption: string) (rows: 'Row seq) (fields: Field<'Row> list) : ResultTable =
        inSections caption (fun all -> [ caption, all ]) rows fields

    /// Sections such as "Terms (median)".
    let byPart (caption: string) (partOf: 'Row -> string) (rows: 'Row seq) (fields: Field<'Row> list) : ResultTable =
        let sections (all: 'Row list) = [ for part, own in List.groupBy partOf all -> $"{caption} ({part})", own ]
        inSections caption sections rows fields

    let styled (style: TextStyle) (table: ResultTable) : ResultTable = ResultTable { table.Content with Style = style }

    let withNotes (notes: Note list) (table: ResultTable) : ResultTable =
        ResultTable { table.Content with Notes = table.Content.Notes @ notes }

    /// The tables of one result, and below them its notes, which the first table holds.
    let summary (wording: Remedy -> string) (tables: ResultTable list) : string =
        let worded = tables |> List.map _.In(wording)

        let lines =
            Layout.tables TextStyle.CaptionInHeader (List.collect (fun (table: ResultTable) -> table.Sections) worded)

        let notes = [ for note in worded.Head.Notes -> Layout.note note.Text ]
        lines @ [ if not (lines.IsEmpty || notes.IsEmpty) then "" ] @ notes |> String.concat "\n"
