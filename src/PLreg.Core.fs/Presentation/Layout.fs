namespace PLreg.Core

open System
open System.Globalization

/// Text under a caption. Each row has a cell for each heading, and its first cell names it.
[<NoEquality; NoComparison>]
type internal TextTable = { Caption: string; Header: string[]; Rows: string[] list }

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

    let decimals (count: int) (value: float) : string = value.ToString("F" + string count, CultureInfo.InvariantCulture)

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

    let orBlank (format: float -> string) (value: float option) : string =
        value |> Option.map format |> Option.defaultValue ""

    /// The headings of an interval's two cells.
    let endHeadings (level: float) : string list =
        [ Words.number (50.0 - level * 50.0) + "%"; Words.number (50.0 + level * 50.0) + "%" ]

    /// An interval's two cells.
    let ends (interval: Interval option) : string list =
        [ orBlank (digits 4) (interval |> Option.map _.Lower)
          orBlank (digits 4) (interval |> Option.map _.Upper) ]

    /// Aligns the first `labels` columns to the left and the others to the right.
    let table (labels: int) (rows: string[] seq) : string[] =
        let rows = rows |> Seq.map (Array.map printable) |> Seq.toArray

        let widths =
            Array.init rows[0].Length (fun j -> rows |> Array.fold (fun width row -> max width row[j].Length) 0)

        let pad (j: int) (cell: string) = if j < labels then cell.PadRight widths[j] else cell.PadLeft widths[j]
        rows |> Array.map (fun row -> String.Join("  ", Array.mapi pad row).TrimEnd())
