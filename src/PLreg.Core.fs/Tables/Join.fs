namespace PLreg.Core

open System
open System.Collections.Generic
open System.Globalization
open System.Numerics

/// One table's key column. Each row's code indexes the two arrays, or is −1 where the key is missing.
[<NoEquality; NoComparison>]
type internal JoinKey =
    {
        Name: string
        Codes: int[]
        /// The values as the table has them.
        Labels: string[]
        /// The values in one spelling for both tables, so that equal texts are equal keys.
        Values: string[]
    }

/// Reads the key columns of two tables so that they can be compared.
module internal JoinKeys =
    let private invariant = CultureInfo.InvariantCulture

    let private asWritten (column: Column) : JoinKey =
        let codes, labels =
            match column.Cells, column.Aside with
            | Labels(codes, labels, _), _
            | _, Written(codes, labels) -> codes, labels
            | Numbers values, _ ->
                Column.encode (values |> Seq.map (fun value -> if Double.IsNaN value then null else Words.exact value))
            | Unusable(_, reason), _ -> Refuse.at ProblemKind.BadValues [ column.Name ] [] reason

        { Name = column.Name; Codes = codes; Labels = labels; Values = labels }

    /// The codes that some row has.
    let private present (key: JoinKey) : int[] = key.Codes |> Array.distinct |> Array.filter (fun code -> code >= 0)

    /// One spelling for each number. A long id keeps all its digits, and a word stays as it is.
    let private numberText (label: string) : string =
        match Spelling.number label with
        | Some value when abs value < Spelling.longWhole -> Words.exact value
        | _ ->
            match BigInteger.TryParse(label, NumberStyles.Integer, invariant) with
            | true, whole -> whole.ToString invariant
            | _ -> label

    let private asNumbers (side: string) (column: Column) : JoinKey =
        let written = asWritten column
        let key = { written with Values = Array.map numberText written.Labels }
        let refuse (message: string) = Refuse.at ProblemKind.BadValues [ key.Name ] [] message

        if column.Cells.IsNumbers then
            for code in present key do
                let label = key.Labels[code]

                if label.Contains 'E' && abs (float label) >= Spelling.longWhole then
                    refuse (
                        $"The key '{key.Name}' of the {side} table has {label}, whose last digits are lost, so different ids could match. "
                        + "Store the ids as text, with all their digits."
                    )
        else
            for _, codes in present key |> Array.groupBy (Array.get key.Values) do
                if codes.Length > 1 then
                    refuse (
                        $"The key '{key.Name}' of the {side} table is text, and has {Words.quoted (Seq.map (Array.get key.Labels) codes)}, "
                        + "which the other table's numbers cannot tell apart. Write each key one way in both tables."
                    )

        key

    /// To the microsecond, which is as much as a count of days holds.
    let private asMoments (column: Column) : JoinKey =
        let key = asWritten column

        let moment (days: float) (label: string) =
            if Double.IsNaN days then "text " + label else Words.exact (Math.Round(days * 86_400e6))

        { key with Values = Array.map2 moment column.Timeline.Readings.Head key.Labels }

    /// Dates whose day and month cannot be told apart can be matched only with dates that are written the same way.
    let private dates (first: Column) (second: Column) : JoinKey * JoinKey =
        match [ first; second ] |> List.tryFind (fun column -> column.Timeline.Readings.Length > 1) with
        | None -> asMoments first, asMoments second
        | Some unsettled ->
            let one, other = asWritten first, asWritten second
            let labels (key: JoinKey) = present key |> Array.map (Array.get key.Labels)

            if not (HashSet(labels one).Overlaps(labels other)) then
                let side, key = if obj.ReferenceEquals(unsettled, first) then "first", one else "second", other

                Refuse.at
                    ProblemKind.BadValues
                    [ key.Name ]
                    []
                    ($"The key '{key.Name}' of the {side} table has dates such as '{(labels key)[0]}', whose day and month cannot be told apart. "
                     + "Give their order when the file is read, or write them as year-month-day.")

            one, other

    /// Two columns as keys, with a note if one had to be read in another way.
    let pair (first: Column) (second: Column) : JoinKey * JoinKey * string list =
        if first.Cells.IsNumbers || second.Cells.IsNumbers then
            let one, other = asNumbers "first" first, asNumbers "second" second

            let notes =
                [ for side, column, key in [ "first", first, one; "second", second, other ] do
                      let isNumber (code: int) = (Spelling.number key.Labels[code]).IsSome

                      if column.Cells.IsLabels && Array.exists isNumber (present key) then
                          $"The key '{key.Name}' is text in the {side} table and numbers in the other, so it was matched as numbers." ]

            one, other, notes
        elif
            Column.isTimeline first
            && Column.isTimeline second
            && first.Timeline.IsDuration = second.Timeline.IsDuration
        then
            let one, other = dates first second

            one,
            other,
            [ if first.Timeline.HasZones <> second.Timeline.HasZones then
                  $"Only one table's '{first.Name}' has a time zone, so the other's is taken to be in UTC. To match by the calendar, give both tables a column of plain dates." ]
        else
            asWritten first, asWritten second, []

    /// A row's keys as one text, or null if any is missing. The lengths keep ('a', 'bc') apart from ('ab', 'c').
    let ofRow (keys: JoinKey[]) (row: int) : string =
        if keys |> Array.exists (fun key -> key.Codes[row] < 0) then
            null
        elif keys.Length = 1 then
            keys[0].Values[keys[0].Codes[row]]
        else
            let counted (value: string) = string value.Length + ":" + value
            String.Concat(keys |> Array.map (fun key -> counted key.Values[key.Codes[row]]))

    /// The keys without case, spaces or the ways to store an accent.
    let folded (keys: JoinKey[]) : JoinKey[] =
        keys |> Array.map (fun key -> { key with Values = Array.map Spelling.folded key.Values })

    /// A row's keys, for a message.
    let shown (keys: JoinKey[]) (row: int) : string =
        keys
        |> Seq.map (fun key -> $"{key.Name} = '{Spelling.revealed key.Labels[key.Codes[row]]}'")
        |> String.concat ", "

/// Adds one table's columns to another's rows.
[<RequireQualifiedAccess>]
module Join =
    let private inSecond (text: Message) : Message = "In the second table: " + text

    /// The two columns that a key names. A name may itself hold an equals sign.
    let private columnsOf (first: Table) (second: Table) (key: string) : Column * Column =
        let one, other =
            match key.Split('=', 2) with
            | [| one; other |] when not (Lookup.hasColumn first key) -> one.Trim(), other.Trim()
            | _ when Lookup.hasColumn first key -> key, key
            | _ -> key.Trim(), key.Trim()

        let find (side: string) (table: Table) (name: string) =
            match Refuse.attempt (fun () -> Lookup.column table name) with
            | Ok column -> column
            | Error problem ->
                let remedy =
                    if one = other && not (Lookup.hasColumn table name) then
                        " If the tables name the key differently, give it as first=second."
                    else
                        ""

                Refuse.at
                    problem.Kind
                    problem.Columns
                    []
                    (Message.format $"In the {side} table: {Problems.message problem}{remedy}")

        find "first" first one, find "second" second other

    /// The row of each key, which must be its only one.
    let private index (keys: JoinKey[]) (count: int) : Dictionary<string, int> =
        let rows = Dictionary<string, int>()

        for row in 0 .. count - 1 do
            let key = JoinKeys.ofRow keys row

            if not (isNull key || rows.TryAdd(key, row)) then
                let repeats = Lookup.where count (fun other -> JoinKeys.ofRow keys other = key) |> Array.map ((+) 1)

                Refuse.at
                    ProblemKind.BadValues
                    [ for key in keys -> key.Name ]
                    repeats
                    ($"The second table has {JoinKeys.shown keys row} in {Words.rows repeats}, so a row cannot be matched with just one. "
                     + "Keep one row for each key, or add a key that tells them apart.")

        rows

    /// Says how many rows found no match, and whether a slip of spelling is the cause.
    let private unmatchedNotes (first: JoinKey[]) (second: JoinKey[]) (known: int seq) (matches: int[]) : string list =
        let keyless, unmatched =
            Lookup.where matches.Length (fun row -> matches[row] < 0)
            |> Array.partition (JoinKeys.ofRow first >> isNull)

        let share (rows: int[]) =
            let verb = if rows.Length = 1 then "has" else "have"
            $"""{rows.Length} of {Words.count matches.Length "row"} {verb}"""

        [ if unmatched.Length > 0 then
              $"{share unmatched} no match in the second table, such as row {unmatched[0] + 1} with {JoinKeys.shown first unmatched[0]}. The added columns are missing there."

              let looseFirst, looseSecond = JoinKeys.folded first, JoinKeys.folded second
              let loose = Dictionary<string, int>()

              for row in known do
                  loose.TryAdd(JoinKeys.ofRow looseSecond row, row) |> ignore

              match unmatched |> Array.filter (JoinKeys.ofRow looseFirst >> loose.ContainsKey) with
              | [||] when loose.Count > 0 && Array.forall (fun row -> row < 0) matches ->
                  $"The second table has keys such as {JoinKeys.shown second (Seq.min known)}. Check that the key is the same thing in both."
              | [||] -> ()
              | near ->
                  let other = JoinKeys.shown second loose[JoinKeys.ofRow looseFirst near[0]]

                  $"In {near.Length} of them the key differs from one in the second table only in case, spacing or how accents are stored, "
                  + $"as {JoinKeys.shown first near[0]} does from {other}. To match them, spell them alike."
          if keyless.Length > 0 then
              $"{share keyless} a missing key, such as row {keyless[0] + 1}. The added columns are missing there." ]

    /// Some rows of a column under a name, with −1 for a missing cell. A column that has yet to be fetched stays so.
    let private copy (name: string) (reword: Message -> Message) (rows: int[]) (column: Column) : Column =
        let inline pick (missing: 'T) (values: 'T[]) =
            rows |> Array.map (fun row -> if row < 0 then missing else values[row])

        let fetch () =
            match column.Cells, column.Aside with
            | Numbers values, Written(codes, labels) ->
                Column(name, Numbers(pick nan values), Written(pick -1 codes, labels))
            | Numbers values, _ -> Column(name, Numbers(pick nan values))
            | Labels(codes, labels, doubt), aside ->
                Column(name, Labels(pick -1 codes, labels, Option.map reword doubt), aside)
            | Unusable(_, reason), _ -> Column(name, Unusable(rows.Length, reword reason))

        if column.IsDeferred then Column(name, rows.Length, lazy (fetch ())) else fetch ()

    /// Both tables' columns. As in R's merge, a name that both have gets the endings .x and .y, and the bare name is refused.
    let private combine (first: Table) (added: Column[]) (matches: int[]) : Column[] * string list =
        let nameOf (column: Column) = column.Name
        let taken = HashSet(Seq.map nameOf (Seq.append first.Columns added))
        let shared = HashSet(Seq.map nameOf first.Columns)
        shared.IntersectWith(Seq.map nameOf added)

        let rec ending (mark: string) (name: string) : string =
            if taken.Contains name then ending mark (name + mark) else name

        let own (column: Column) = ending ".x" (nameOf column)
        let other (column: Column) = ending ".y" (nameOf column)
        let isShared (column: Column) = shared.Contains(nameOf column)
        let clashes = first.Columns |> Array.filter isShared |> Array.distinctBy nameOf

        let columns =
            [| for column in first.Columns do
                   if isShared column then copy (own column) id [| 0 .. first.RowCount - 1 |] column else column
               for column in added do
                   copy (if isShared column then other column else column.Name) inSecond matches column
               for column in clashes do
                   let reason =
                       $"Both of the joined tables have a column '{column.Name}'. "
                       + $"Use '{own column}' for the first's or '{other column}' for the second's, or rename it in one of them."

                   Column(column.Name, Unusable(first.RowCount, Message.plain reason)) |]

        let notes =
            [ if clashes.Length > 0 then
                  $"Both tables have {Words.quoted (clashes |> Seq.map _.Name)}. "
                  + $"The first's is now '{own clashes[0]}' and the second's '{other clashes[0]}'"
                  + (if clashes.Length > 1 then ", and so on." else ".")
              let alike = Linq.Enumerable.ToLookup(first.ColumnNames, Spelling.folded)

              for column in added |> Array.filter (isShared >> not) do
                  for name in alike[Spelling.folded column.Name] do
                      $"The first table's '{Spelling.revealed name}' and the second's '{Spelling.revealed column.Name}' "
                      + "look alike, but are two columns. Spell the one that you mean exactly." ]

        columns, notes

    /// The table with the other's columns added to the rows that have the same key. Each key is a column's name, or "a=b" if
    /// the table calls it a and the other b. The rows keep their order, and those without a match have missing values, which
    /// the result's notes count. A key that repeats in the other table is a problem.
    let on (keys: string seq) (other: Table) (table: Table) : Result<Table, Problem> =
        Refuse.attempt (fun () ->
            let keys = Seq.toArray keys

            if keys.Length = 0 || Array.exists String.IsNullOrWhiteSpace keys then
                Refuse.argument "A join needs the name of each key: a column that says which rows belong together."

            let named = Array.map (columnsOf table other) keys
            let first, second, readings = named |> Array.map (fun (a, b) -> JoinKeys.pair a b) |> Array.unzip3
            let rows = index second other.RowCount

            let matches =
                Array.init table.RowCount (fun row ->
                    match JoinKeys.ofRow first row with
                    | null -> -1
                    | key -> rows.GetValueOrDefault(key, -1))

            let columns, clashes = combine table (Array.except (Seq.map snd named) other.Columns) matches
            let keyless = other.RowCount - rows.Count

            let notes =
                [ yield! List.concat readings
                  yield! unmatchedNotes first second rows.Values matches
                  if keyless > 0 then
                      $"""The second table has {Words.count keyless "row"} with a missing key, which no row can match."""
                  yield! clashes ]

            let all = table.Noted @ Notes.map inSecond other.Noted @ Notes.ofKind NoteKind.Data notes
            Table(columns, table.RowCount, table.Keys, table.RowNames, table.Numbers, all))
