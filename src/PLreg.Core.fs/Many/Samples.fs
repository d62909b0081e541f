namespace PLreg.Core

open PLreg.Core.Lookup

/// Matches a matrix's samples with the rows of a table.
module internal Samples =
    /// Each row's value, numbered in the order of first appearance or −1 if it is missing; and the values as text.
    let coded (column: Column) : int[] * string[] =
        match column.Cells, column.Aside with
        | Labels(codes, labels, _), _
        | _, Written(codes, labels) ->
            Column.encode (codes |> Seq.map (fun code -> if code < 0 then null else labels[code]))
        | Numbers values, _ ->
            Column.encode (
                values |> Seq.map (fun value -> if System.Double.IsNaN value then null else Words.exact value)
            )
        | Unusable(_, reason), _ -> Refuse.at ProblemKind.BadValues [ column.Name ] [] reason

    /// Each sample's place among the names, or −1. R's read.csv may have renamed the matrix's headers.
    let private find (names: string[]) (samples: string[]) : int[] =
        (Spelling.find names samples, Spelling.find (Array.map Spelling.inR names) samples)
        ||> Array.map2 (fun plain renamed -> if plain >= 0 then plain else renamed)

    let private repeated (keys: int seq) : int[] =
        [| for key, count in Seq.countBy id keys do
               if key >= 0 && count > 1 then key |]

    /// Each sample's first row in a column, or −1.
    let private rowsOf (samples: string[]) (column: Column) : int[] =
        if column.Cells.IsUnusable then
            Array.create samples.Length -1
        else
            let codes, names = coded column
            find names samples |> Array.map (fun code -> if code < 0 then -1 else System.Array.IndexOf(codes, code))

    let private matches (samples: string[]) (column: Column) : int =
        rowsOf samples column |> Array.sumBy (fun row -> if row < 0 then 0 else 1)

    let private subjectOf (column: Column) : string =
        if column.Name = "" then "the row names" else $"column '{column.Name}'"

    /// The first column, or the row names that R writes before it.
    let private leading (table: Table) (samples: string[]) : Column option =
        let rowsOf, matches = rowsOf samples, matches samples

        match Array.tryHead table.Columns, table.RowNames with
        | Some first, Some rowNames when first.Cells.IsUnusable || matches rowNames > matches first -> Some rowNames
        | Some first, Some rowNames when matches rowNames = samples.Length && rowsOf rowNames <> rowsOf first ->
            Refuse.at
                ProblemKind.BadValues
                [ first.Name ]
                []
                ($"Both the table's row names and its column '{first.Name}' could name the samples, in different orders. "
                 + "Remove the row names, or give them a header if they are the samples' names.")
        | first, rowNames -> Option.orElse rowNames first

    /// The column that names the samples, with a note if it is not the leading one. One that has half of the names was
    /// meant to have them all, so that a slip in it is reported, and no other column stands in for it.
    let column (table: Table) (samples: string[]) : Column * string list =
        let names (column: Column) = 2 * matches samples column >= samples.Length

        let keys =
            match table.Keys with
            | Some(:? (string[]) as keys) -> Some(Column.text "" keys)
            | _ -> None

        match leading table samples with
        | Some first when names first -> first, []
        | _ when Option.exists names keys -> keys.Value, [ "The samples are named by the frame's row keys." ]
        | first ->
            let others = table.Columns |> Array.filter names |> Array.sortBy (matches samples >> (~-))
            let whole = others |> Array.filter (fun other -> matches samples other = samples.Length)

            match Array.tryHead others, first with
            | _ when (Array.distinctBy (rowsOf samples) whole).Length > 1 ->
                let rivals = [ for other in whole -> other.Name ]

                Refuse.at
                    ProblemKind.BadValues
                    rivals
                    []
                    $"The columns {Words.quoted rivals} could each name the samples, in different orders. Put the one that does first."
            | Some best, _ ->
                best,
                [ $"The samples are named by {subjectOf best}, since the first column does not match the matrix." ]
            | None, Some first -> first, []
            | None, None ->
                Refuse.because ProblemKind.UnknownColumn "The table has no columns. Its first must name the samples."

    /// For each row of the table, its sample's place in the matrix. It is −1 only in rows that are not among those `used`.
    let places (column: Column) (used: int[]) (samples: string[]) : int[] =
        let codes, names = coded column

        let found, subject = find names samples, subjectOf column
        let refuse (rows: int[]) (message: string) = Refuse.at ProblemKind.BadValues [ column.Name ] rows message
        let placeOf = Array.create names.Length -1
        found |> Array.iteri (fun place code -> if code >= 0 then placeOf[code] <- place)

        let places = codes |> Array.map (fun code -> if code < 0 then -1 else placeOf[code])

        let nameless, absent =
            used |> Array.filter (fun row -> places[row - 1] < 0) |> Array.partition (fun row -> codes[row - 1] < 0)

        let unknown = where samples.Length (fun place -> found[place] < 0) |> Array.map (Array.get samples)
        let shown (texts: string seq) = Words.quoted (Seq.map Spelling.revealed texts)

        if (repeated codes).Length > 0 then
            refuse
                [||]
                $"The samples are named by {subject}, where {shown (Design.pick (repeated codes) names)} is repeated. Put a column with one name for each sample first."
        elif (repeated found).Length > 0 then
            refuse
                [||]
                $"The matrix has several columns for {shown (Design.pick (repeated found) names)}. Keep one for each sample."
        elif unknown.Length + absent.Length + nameless.Length > 0 then
            let lacking = absent |> Array.map (fun row -> names[codes[row - 1]])

            let faults =
                [ $"The matrix's samples do not match the table's, in {subject}."
                  if unknown.Length > 0 then
                      $"Only the matrix has {shown unknown}.{suggestion unknown[0] lacking}"
                  if absent.Length > 0 then $"Only the table has {shown lacking}."
                  if nameless.Length > 0 then $"The table has no name in {Words.rows nameless}." ]
                |> String.concat " "

            Refuse.at
                ProblemKind.BadValues
                [ column.Name ]
                (Array.sort (Array.append absent nameless))
                (Message.format
                    $"{faults} Name them alike; rows that the matrix lacks can be left out ({Setting.Subset}, {Setting.WithoutRows}).")
        else
            places
