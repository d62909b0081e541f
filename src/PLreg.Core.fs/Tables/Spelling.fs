/// What a label stands for, however it is spelt.
module internal PLreg.Core.Spelling

open System
open System.Collections.Generic
open System.Globalization

/// From here on, doubles do not hold every whole number.
let longWhole: float = 9_007_199_254_740_992.0

let number (label: string) : float option =
    match Double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value -> Some value
    | _ -> None

let logical (label: string) : float option =
    match label with
    | "T" -> Some 1.0
    | "F" -> Some 0.0
    | _ when label.Equals("true", StringComparison.OrdinalIgnoreCase) -> Some 1.0
    | _ when label.Equals("false", StringComparison.OrdinalIgnoreCase) -> Some 0.0
    | _ -> None

/// Without case, spaces and invisible characters, and with accents stored one way.
let folded (label: string) : string =
    let shows (c: char) = not (Char.IsWhiteSpace c || Char.GetUnicodeCategory c = UnicodeCategory.Format)
    (Accents.separated (String.filter shows label)).ToLowerInvariant()

/// With the characters that pass for a space, for nothing or for part of the letter before them written as their codes.
let revealed (label: string) : string =
    label
    |> String.collect (fun c ->
        match Char.GetUnicodeCategory c with
        | UnicodeCategory.Format
        | UnicodeCategory.Control
        | UnicodeCategory.NonSpacingMark
        | UnicodeCategory.SpaceSeparator when c <> ' ' -> "<U+" + (int c).ToString("X4", null) + ">"
        | _ -> string c)

/// The name that R's read.csv gives a column.
let inR (name: string) : string =
    let dotted =
        name |> String.map (fun c -> if Char.IsLetterOrDigit c || Accents.isAccent c || c = '_' then c else '.')

    let starts =
        name <> "" && (Char.IsLetter name[0] || name[0] = '.' && not (name.Length > 1 && Char.IsDigit name[1]))

    if starts then dotted else "X" + dotted

/// Each wanted key's place among the known ones, or −1 unless it has exactly one.
let private places (known: 'K option[]) (wanted: 'K option[]) : int[] =
    let index = Dictionary<'K, int>(HashIdentity.Structural)

    for place in 0 .. known.Length - 1 do
        known[place] |> Option.iter (fun key -> index[key] <- if index.ContainsKey key then -1 else place)

    wanted
    |> Array.map (function
        | Some key -> index.GetValueOrDefault(key, -1)
        | None -> -1)

/// Each label's place among the levels, or −1. Labels that are not all there to the letter are matched by meaning:
/// as dates, as truth values, or as numbers, since a file that holds only the level "01" reads it as the number 1.
let find (levels: string[]) (labels: string[]) : int[] =
    let by (key: string -> 'K option) = places (Array.map key levels) (Array.map key labels)
    let exact = by Some

    let dates (texts: string[]) =
        match (Dates.read texts).Readings with
        | [ days ] -> days |> Array.map (Some >> Option.filter Double.IsFinite)
        | _ -> Array.create texts.Length None

    // Long ids that round to one double are different levels.
    let value (label: string) = number label |> Option.filter (fun value -> abs value < longWhole)

    let truth (label: string) = logical label |> Option.orElse (number label)

    // A level that was learned from a rounded number is all that the model knows of it.
    let rounded (level: string) = if level.Contains 'E' then number level else None

    if Array.forall (fun place -> place >= 0) exact then
        exact
    else
        [ places (dates levels) (dates labels)
          exact
          by (Accents.separated >> Some)
          by value
          places (Array.map rounded levels) (Array.map number labels)
          if Array.forall (logical >> Option.isSome) levels then by truth ]
        |> List.reduce (Array.map2 (fun first next -> if first >= 0 then first else next))
