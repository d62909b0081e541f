namespace PLreg.Core

open System
open System.Globalization

/// Text under a caption. Each row has a cell for each heading, and its first cell names it.
[<NoEquality; NoComparison>]
type internal TextTable =
    {
        Caption: string
        Header: string[]
        /// The number of columns of text before the numbers.
        Labels: int
        Rows: string[] list
    }

/// Where plain text has a table's caption.
[<RequireQualifiedAccess>]
type internal TextStyle =
    /// On a line of its own, over the indented table.
    | CaptionAbove
    /// In place of the first heading, as in a fit's summary.
    | CaptionInHeader
    | NoCaption

/// Plain-text layout.
module internal Layout =
    let digits (count: int) (value: float) : string =
        let size = abs value

        if Double.IsNaN value then
            ""
        elif Double.IsInfinity value then
            (if value > 0.0 then "Inf" else "-Inf")
        elif size = 0.0 then
            "0"
        elif size < 1e-4 || size >= 1e9 then
            value.ToString("0." + String('0', count - 1) + "e+00", CultureInfo.InvariantCulture)
        else
            value.ToString("F" + string (max 0 (count - 1 - int (floor (log10 size)))), CultureInfo.InvariantCulture)

    let decimals (count: int) (value: float) : string =
        let text = value.ToString("F" + string count, CultureInfo.InvariantCulture)
        if text.Trim('-', '0', '.') = "" then text.TrimStart '-' else text

    let pValue (p: float) : string =
        if p < 1e-16 then "<1e-16"
        elif p < 1e-4 then digits 2 p
        else decimals 4 p

    /// Unicode's separators of lines and paragraphs, and its controls of the direction of writing.
    let private rearranges (c: char) : bool =
        c = '\u061C'
        || c = '\u200E'
        || c = '\u200F'
        || (c >= '\u2028' && c <= '\u202E')
        || (c >= '\u2066' && c <= '\u2069')

    /// A user's text must not move a terminal's cursor, or reverse the numbers that follow it.
    let printable (text: string) : string =
        text |> String.map (fun c -> if Char.IsControl c || rearranges c then '\uFFFD' else c)

    let note (text: string) : string = "Note: " + printable text

    /// Aligns the first `labels` columns to the left and the others to the right.
    let table (labels: int) (rows: string[] seq) : string[] =
        let rows = rows |> Seq.map (Array.map printable) |> Seq.toArray

        let widths =
            Array.init rows[0].Length (fun j -> rows |> Array.fold (fun width row -> max width row[j].Length) 0)

        let pad (j: int) (cell: string) = if j < labels then cell.PadRight widths[j] else cell.PadLeft widths[j]
        rows |> Array.map (fun row -> String.Join("  ", Array.mapi pad row).TrimEnd())

    let private indented (row: string[]) : string[] = Array.updateAt 0 ("  " + row[0]) row

    /// Each table follows an empty line. Neighbours with the same header share the widths of their columns.
    let rec private spaced (style: TextStyle) (tables: TextTable list) : string list =
        match style, tables with
        | _, [] -> []
        | TextStyle.NoCaption, first :: rest ->
            "" :: List.ofArray (table first.Labels (first.Header :: first.Rows)) @ spaced style rest
        | TextStyle.CaptionAbove, first :: rest ->
            let lines = table first.Labels (List.map indented (first.Header :: first.Rows))
            "" :: printable first.Caption :: List.ofArray lines @ spaced style rest
        | TextStyle.CaptionInHeader, first :: _ ->
            let alike = tables |> List.takeWhile (fun other -> other.Header = first.Header)

            let rows =
                [ for own in alike do
                      Array.create own.Header.Length ""
                      Array.updateAt 0 own.Caption own.Header
                      yield! List.map indented own.Rows ]

            List.ofArray (table first.Labels rows) @ spaced style (List.skip alike.Length tables)

    /// The lines of some tables, with an empty one between them.
    let tables (style: TextStyle) (all: TextTable list) : string list =
        spaced style all |> List.skipWhile String.IsNullOrEmpty
