namespace PLreg.Core

open System
open System.Collections.Generic
open PLreg.Core.Lookup

/// Each row's index into the levels, or −1 where it has none.
[<NoEquality; NoComparison>]
type internal Factor = { Codes: int[]; Levels: string[] }

module internal Factors =
    let private tooMany (label: string) : 'T =
        Refuse.at
            ProblemKind.TooLarge
            [ label ]
            []
            $"'{label}' has more than the limit of {Limits.levels} levels. Leave it out if it is an identifier, or group its levels."

    let recode (levels: string[]) (newCodes: int[]) (codes: int[]) : Factor =
        { Codes = codes |> Array.map (fun code -> if code < 0 then -1 else newCodes[code])
          Levels = levels }

    /// Each row's value, given each level's. NaN where it has no level.
    let byRow (codes: int[]) (values: float[]) : float[] =
        codes |> Array.map (fun code -> if code < 0 then nan else values[code])

    /// The codes that occur, in increasing order.
    let present (codes: int[]) (count: int) : int[] =
        let seen = Array.zeroCreate<bool> count

        for code in codes do
            if code >= 0 then seen[code] <- true

        where count (Array.get seen)

    let private keep (order: int[]) (codes: int[]) (labels: string[]) : Factor =
        let newCodes = Array.zeroCreate labels.Length
        order |> Array.iteri (fun level code -> newCodes[code] <- level)
        recode (order |> Array.map (Array.get labels)) newCodes codes

    let withoutUnused (factor: Factor) : Factor =
        let used = present factor.Codes factor.Levels.Length
        if used.Length = factor.Levels.Length then factor else keep used factor.Codes factor.Levels

    /// The pairs of levels that occur, named as in "a:b".
    let combined (first: Factor) (second: Factor) : Factor =
        let keys = Array.map2 (fun a b -> int64 a * int64 second.Levels.Length + int64 b) first.Codes second.Codes
        let pairs = keys |> Array.distinct |> Array.sort

        let name (key: int64) =
            first.Levels[int (key / int64 second.Levels.Length)]
            + ":"
            + second.Levels[int (key % int64 second.Levels.Length)]

        { Codes = keys |> Array.map (fun key -> Array.BinarySearch(pairs, key))
          Levels = Array.map name pairs }

    /// The finite values that occur, in increasing order.
    let ofNumbers (label: string) (values: float[]) : Factor =
        let distinct =
            values
            |> Seq.filter Double.IsFinite
            |> Seq.map ((+) 0.0)
            |> Seq.distinct
            |> Seq.truncate (Limits.levels + 1)
            |> Seq.toArray

        if distinct.Length > Limits.levels then tooMany label
        Array.Sort distinct

        { Codes = values |> Array.map (fun value -> max -1 (Array.BinarySearch(distinct, value)))
          Levels = Array.map Words.exact distinct }

    /// The labels that occur: by their characters' codes whatever the case, or by value if all are numbers.
    let ofLabels (label: string) (codes: int[]) (labels: string[]) : Factor =
        let used = present codes labels.Length
        if used.Length > Limits.levels then tooMany label

        let byCharacters (a: int, lowerA: string) (b: int, lowerB: string) =
            match String.CompareOrdinal(lowerA, lowerB) with
            | 0 -> String.CompareOrdinal(labels[b], labels[a])
            | order -> order

        let byText =
            [ for code in used -> code, labels[code].ToLowerInvariant() ] |> List.sortWith byCharacters |> List.map fst

        let value (code: int) = Spelling.number labels[code]
        let order = if Array.forall (value >> Option.isSome) used then List.sortBy value byText else byText
        keep (Array.ofList order) codes labels

    /// The values that occur in a column.
    let ofColumn (label: string) (column: Column) : Factor =
        match column.Cells, column.Aside with
        | Labels(codes, labels, _), _
        | _, Written(codes, labels) -> ofLabels label codes labels
        | Numbers values, _ -> ofNumbers label values
        | Unusable(_, reason), _ -> Refuse.because ProblemKind.BadValues reason

    /// For each level that occurs, a row that has it.
    let examples (factor: Factor) : Collections.Generic.IReadOnlyDictionary<string, int> =
        let rows = Dictionary<string, int>()
        factor.Codes |> Array.iteri (fun row code -> if code >= 0 then rows[factor.Levels[code]] <- row)
        rows

    let ambiguous (name: string) (example: string) (row: int) : 'T =
        Refuse.at
            ProblemKind.BadValues
            [ name ]
            [ row ]
            ($"In column '{name}', day and month cannot be told apart in dates such as '{example}' (row {row}). "
             + Message.format
                 $"""Say their order ({Remedy(Setting.DateOrder, "dmy", "mdy", "ymd")}), or write them as year-month-day.""")

    /// Codes a factor by the levels of a fit.
    let conform (frame: Frame) (label: string) (levels: string[]) (factor: Factor) : Factor =
        let found = Spelling.find levels factor.Levels

        if Array.contains -1 found then
            let unseen = where found.Length (fun code -> found[code] < 0) |> Array.map (Array.get factor.Levels)
            let rows = rowsWhere frame (fun row -> factor.Codes[row] >= 0 && found[factor.Codes[row]] < 0)

            if (Dates.read factor.Levels).Readings.Length > 1 && (Dates.read levels).Readings.Length = 1 then
                ambiguous label unseen[0] rows[0]

            Refuse.at
                ProblemKind.UnseenLevel
                [ label ]
                rows
                (Message.format
                    $"'{label}' is {Words.quoted (Seq.map Spelling.revealed unseen)}{Words.inRows rows}, which the model was not fitted on."
                 + $"{suggestion unseen[0] levels} Its levels are {Words.quoted levels}; use one of them, or refit.")

        recode levels found factor.Codes

    let withReference (label: string) (reference: string) (levels: string[]) : string[] =
        match (Spelling.find levels [| reference |])[0] with
        | -1 ->
            Refuse.at
                ProblemKind.BadArgument
                [ label ]
                []
                $"'{label}' has no level '{reference}'.{suggestion reference levels} Its levels are {Words.quoted levels}."
        | index -> Array.append [| levels[index] |] (Array.removeAt index levels)

    /// Digits with the signs, marks and units that people put around them.
    let private looksNumeric (label: string) : bool =
        let core = label.Trim().TrimStart('+', '-', '−', '(', '$', '€', '£', ' ').TrimEnd('%', ')', '€', ' ')
        let plain (c: char) = Char.IsAsciiDigit c || Char.IsWhiteSpace c || ".,'".Contains c

        String.exists Char.IsAsciiDigit core
        && ((Spelling.number core).IsSome || String.forall plain core && not (Dates.isDate label))

    /// Whether text is likelier to be damaged numbers than categories. Whole numbers given as text are categories,
    /// unless the column has other text, even in a row that is left out.
    let suspect (codes: int[]) (labels: string[]) : bool =
        let numeric, present = Array.map looksNumeric labels, codes |> Array.filter (fun code -> code >= 0)

        let mostly (among: int[]) =
            2 * (among |> Array.sumBy (fun code -> if numeric[code] then 1 else 0)) > among.Length

        (mostly present || mostly (Array.distinct present))
        && not (labels |> Array.forall (String.forall Char.IsAsciiDigit))

    let strays (name: string) (texts: string seq) (rows: int[]) : Message =
        Message.format
            $"Column '{name}' should hold numbers, but has {Words.quoted (Seq.distinct texts)}{Words.inRows rows}. "
        + Message.format $"Correct those cells, leave them empty, or name what means missing ({Setting.Missing})."
        + (if texts |> Seq.exists (fun text -> text.TrimStart().StartsWith '<' || text.TrimStart().StartsWith '>') then
               " For a response beyond a detection limit, put its two limits in columns, and write interval(lower, upper)."
           else
               "")

    /// Refuses text where numbers are needed, pointing at the cells that are not numbers.
    let notNumbers (frame: Frame) (name: string) (codes: int[]) (labels: string[]) (doubt: Message option) : 'T =
        let failing (test: string -> bool) =
            where codes.Length (fun row -> codes[row] >= 0 && not (test labels[codes[row]]))

        let words =
            match failing looksNumeric with
            | [||] -> failing (Spelling.number >> Option.isSome)
            | found -> found

        let rows = words |> Array.map (Array.get frame.Rows)
        let hasDecimalComma (label: string) = (Spelling.number (label.Replace(',', '.'))).IsSome

        let cause =
            match doubt with
            | Some reason -> reason
            | None when not (words |> Array.forall (fun row -> hasDecimalComma labels[codes[row]])) ->
                strays name (words |> Seq.map (fun row -> labels[codes[row]])) rows
            | None ->
                $"Column '{name}' holds numbers as text, such as {Words.quoted (Seq.truncate 3 labels)}. Convert them to numbers, "
                + Message.format $"or for a Parquet file name their decimal mark ({Setting.DecimalMark})."

        Refuse.at
            ProblemKind.BadValues
            [ name ]
            rows
            (cause + $" For categories, fit with factor({Expression.label (Name name)}).")

    /// Some rows of a file's column as they would be read without the others: numbers, if they hold no other text.
    let asRead (frame: Frame) (column: Column) : Column =
        match column.Cells, column.Aside with
        | Labels(codes, labels, doubt), Parsed values ->
            match where codes.Length (fun row -> codes[row] >= 0 && Double.IsNaN values[codes[row]]) with
            | [||] -> Column(column.Name, Numbers(byRow codes values), Written(codes, labels))
            | words when doubt.IsSome && suspect codes labels ->
                let texts, rows =
                    words |> Seq.map (fun row -> labels[codes[row]]), Array.map (Array.get frame.Rows) words

                Column(column.Name, Labels(codes, labels, Some(strays column.Name texts rows)), column.Aside)
            | _ -> column
        | _ -> column
