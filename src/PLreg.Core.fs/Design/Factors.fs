namespace PLreg.Core

open System
open System.Collections.Generic
open System.Globalization
open PLreg.Core.Lookup

/// Each row's index into the levels.
[<NoEquality; NoComparison>]
type internal Factor = { Codes: int[]; Levels: string[] }

module internal Factors =
    let private tooMany (label: string) : 'T =
        Refuse.at
            ProblemKind.TooLarge
            [ label ]
            []
            $"'{label}' has more than the limit of {Limits.levels} levels. Leave it out if it is an identifier, or group its levels."

    let private asNumber (label: string) : float option =
        match Double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, value -> Some value
        | _ -> None

    let private recode (levels: string[]) (newCodes: int[]) (codes: int[]) : Factor =
        { Codes = codes |> Array.map (fun code -> newCodes[code]); Levels = levels }

    /// The values that occur, in increasing order.
    let ofNumbers (label: string) (values: float[]) : Factor =
        let distinct = values |> Seq.map ((+) 0.0) |> Seq.distinct |> Seq.truncate (Limits.levels + 1) |> Seq.toArray
        if distinct.Length > Limits.levels then tooMany label
        Array.Sort distinct

        { Codes = values |> Array.map (fun value -> Array.BinarySearch(distinct, value))
          Levels = Array.map Words.exact distinct }

    /// The labels that occur: alphabetical whatever the case, as R orders them, or by value if all are numbers.
    let ofLabels (label: string) (codes: int[]) (labels: string[]) : Factor =
        let present = Array.distinct codes
        if present.Length > Limits.levels then tooMany label

        let alphabetical (a: int) (b: int) =
            match
                String.Compare(labels[a].ToLowerInvariant(), labels[b].ToLowerInvariant(), StringComparison.Ordinal)
            with
            | 0 -> String.CompareOrdinal(labels[b], labels[a])
            | order -> order

        let byText = present |> List.ofArray |> List.sortWith alphabetical
        let numeric = present |> Array.forall (fun code -> (asNumber labels[code]).IsSome)
        let order = Array.ofList (if numeric then byText |> List.sortBy (fun code -> asNumber labels[code]) else byText)
        let newCodes = Array.zeroCreate labels.Length
        order |> Array.iteri (fun level code -> newCodes[code] <- level)
        recode (order |> Array.map (Array.get labels)) newCodes codes

    /// A level by its text, or else by its value: a file that holds only the level "01" reads it as the number 1.
    let private finder (levels: string[]) : string -> int option =
        let exact = Dictionary(levels |> Seq.mapi (fun index level -> KeyValuePair(level, index)))

        fun label ->
            match exact.TryGetValue label, asNumber label with
            | (true, index), _ -> Some index
            | _, Some value ->
                Array.tryExactlyOne (where levels.Length (fun index -> asNumber levels[index] = Some value))
            | _ -> None

    /// Codes a factor by the levels of a fit.
    let conform (frame: Frame) (label: string) (levels: string[]) (factor: Factor) : Factor =
        let found = Array.map (finder levels) factor.Levels

        if Array.exists Option.isNone found then
            let unseen = where found.Length (fun code -> found[code].IsNone) |> Array.map (Array.get factor.Levels)
            let rows = rowsWhere frame (fun row -> found[factor.Codes[row]].IsNone)

            Refuse.at
                ProblemKind.UnseenLevel
                [ label ]
                rows
                ($"'{label}' is {Words.quoted unseen} in {Words.rows rows}, which the model was not fitted on."
                 + $"{suggestion unseen[0] levels} Its levels are {Words.quoted levels}; use one of them, or refit.")

        recode levels (Array.map Option.get found) factor.Codes

    let withReference (label: string) (reference: string) (levels: string[]) : string[] =
        match finder levels reference with
        | Some index -> Array.append [| levels[index] |] (Array.removeAt index levels)
        | None ->
            Refuse.at
                ProblemKind.BadArgument
                [ label ]
                []
                $"'{label}' has no level '{reference}'.{suggestion reference levels} Its levels are {Words.quoted levels}."

    /// Digits with the signs, marks and units that people put around them.
    let private looksNumeric (label: string) : bool =
        let core = label.Trim().TrimStart('+', '-', '−', '(', '$', '€', '£', ' ').TrimEnd('%', ')', '€', ' ')
        let plain (c: char) = Char.IsAsciiDigit c || Char.IsWhiteSpace c || ".,'".Contains c
        String.exists Char.IsAsciiDigit core && (String.forall plain core || (asNumber core).IsSome)

    /// Whether text is likelier to be damaged numbers than categories. Whole numbers given as text are categories,
    /// unless the column has other text, even in a row that is left out.
    let suspect (codes: int[]) (labels: string[]) : bool =
        let numeric, present = Array.map looksNumeric labels, codes |> Array.filter (fun code -> code >= 0)

        let mostly (among: int[]) =
            2 * (among |> Array.sumBy (fun code -> if numeric[code] then 1 else 0)) > among.Length

        (mostly present || mostly (Array.distinct present))
        && not (labels |> Array.forall (String.forall Char.IsAsciiDigit))

    let strays (name: string) (texts: string seq) (rows: int[]) : string =
        $"Column '{name}' should hold numbers, but has {Words.quoted (Seq.distinct texts)} in {Words.rows rows}. "
        + "Correct those cells, leave them empty, or name what means missing (--missing)."

    /// Refuses text where numbers are needed, pointing at the cells that are not numbers.
    let notNumbers (frame: Frame) (name: string) (codes: int[]) (labels: string[]) (doubt: string option) : 'T =
        let failing (test: string -> bool) = where codes.Length (fun row -> not (test labels[codes[row]]))

        let words =
            match failing looksNumeric with
            | [||] -> failing (asNumber >> Option.isSome)
            | found -> found

        let rows = words |> Array.map (Array.get frame.Rows)

        let cause =
            match doubt with
            | Some reason -> reason
            | None when words.Length > 0 -> strays name (words |> Seq.map (fun row -> labels[codes[row]])) rows
            | None ->
                $"Column '{name}' holds numbers as text, such as {Words.quoted (Seq.truncate 3 labels)}. Convert them to numbers."

        Refuse.at
            ProblemKind.BadValues
            [ name ]
            rows
            $"{cause} For categories, fit with factor({Expression.label (Name name)})."
