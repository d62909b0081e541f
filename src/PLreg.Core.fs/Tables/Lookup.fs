/// Finding columns by name, and the rows that are complete in them.
module internal PLreg.Core.Lookup

open System

/// The number of letters to take out and to put in, whatever their case.
let private distance (a: string) (b: string) : int =
    let next (previous: int[]) (i: int) =
        let row = Array.create (b.Length + 1) (i + 1)

        for j in 1 .. b.Length do
            let change = if Char.ToLowerInvariant a[i] = Char.ToLowerInvariant b[j - 1] then 0 else 2
            row[j] <- min (previous[j - 1] + change) (1 + min previous[j] row[j - 1])

        row

    Seq.fold next [| 0 .. b.Length |] (seq { 0 .. a.Length - 1 }) |> Array.last

/// " Did you mean …?", or nothing when no choice is near.
let suggestion (name: string) (choices: string seq) : string =
    // Two thirds of the letters must be shared, or any short name would be near any other.
    let allowed (choice: string) = min 40 ((name.Length + choice.Length) / 3)

    choices
    |> Seq.filter (fun choice ->
        name.Length < 200 && (Spelling.number name).IsNone && abs (choice.Length - name.Length) <= allowed choice)
    |> Seq.map (fun choice -> distance name choice, choice)
    |> Seq.filter (fun (edits, choice) -> edits <= allowed choice)
    |> Seq.sortBy fst
    |> Seq.tryHead
    |> function
        | Some(_, choice) -> $" Did you mean '{choice}'?"
        | None -> ""

let private matches (table: Table) (name: string) : Column[] =
    let named (spell: string -> string, comparison: StringComparison) =
        table.Columns
        |> Array.filter (fun column ->
            String.Equals(spell (Accents.separated column.Name), Accents.separated name, comparison))

    match table.Columns |> Array.filter (fun column -> column.Name = name) with
    | [||] ->
        Seq.allPairs [ id; Spelling.inR ] [ StringComparison.Ordinal; StringComparison.OrdinalIgnoreCase ]
        |> Seq.map named
        |> Seq.tryFind (Array.isEmpty >> not)
        |> Option.defaultValue [||]
    | exact -> exact

let hasColumn (table: Table) (name: string) : bool = (matches table name).Length > 0

/// The column with this name; or else the only one that has it in another case, or as R would rename it.
let column (table: Table) (name: string) : Column =
    let refuse = Refuse.at ProblemKind.UnknownColumn [ name ] []

    match matches table name with
    | [| found |] ->
        match found.Cells with
        | Unusable(_, reason) -> Refuse.at ProblemKind.BadValues [ found.Name ] [] reason
        | _ -> found
    | [||] ->
        refuse
            $"There is no column '{name}'.{suggestion name table.ColumnNames} The columns are {Words.quoted table.ColumnNames}."
    | several when several |> Array.forall (fun other -> other.Name = several[0].Name) ->
        refuse
            $"There are {several.Length} columns named '{several[0].Name}'. Give them distinct names, as with 'as' in a query."
    | several ->
        let names = Words.quoted (several |> Seq.map _.Name)

        refuse
            $"'{name}' matches {several.Length} columns: {names}. Spell it exactly, or give the columns distinct names."

let allFinite (values: float[]) : bool = Array.forall Double.IsFinite values

/// The indices that satisfy a test.
let inline where (count: int) ([<InlineIfLambda>] test: int -> bool) : int[] =
    let mutable found: ResizeArray<int> = null

    for index in 0 .. count - 1 do
        if test index then
            if isNull found then found <- ResizeArray()
            found.Add index

    if isNull found then [||] else found.ToArray()

let missingRows (column: Column) : int[] =
    match column.Cells with
    | Numbers values when allFinite values -> [||]
    | Numbers values -> where values.Length (fun row -> Double.IsNaN values[row])
    | Labels(codes, _, _) -> where codes.Length (fun row -> codes[row] < 0)
    | Unusable _ -> [||]

/// Some rows of the columns that a model uses, under the formula's names for them.
[<NoEquality; NoComparison>]
type Frame =
    {
        Columns: Map<string, Column>
        /// Each row's number in the user's table, from 1.
        Rows: int[]
    }

/// The rows of these columns that are not in `without`, which counts from 0.
let frame (columns: Map<string, Column>) (count: int) (without: int[]) : Frame =
    if without.Length = 0 then
        let rows = GC.AllocateUninitializedArray<int> count

        for row in 0 .. count - 1 do
            rows[row] <- row + 1

        { Columns = columns; Rows = rows }
    else
        let left = Array.zeroCreate<bool> count

        for row in without do
            left[row] <- true

        let kept = where count (fun row -> not left[row])
        { Columns = columns |> Map.map (fun _ -> Column.select kept); Rows = kept |> Array.map ((+) 1) }

let subframe (indices: int[]) (frame: Frame) : Frame =
    { Columns = frame.Columns |> Map.map (fun _ -> Column.select indices)
      Rows = indices |> Array.map (fun index -> frame.Rows[index]) }

/// The user's numbers of the rows that satisfy a test.
let inline rowsWhere (frame: Frame) ([<InlineIfLambda>] test: int -> bool) : int[] =
    where frame.Rows.Length test |> Array.map (fun index -> frame.Rows[index])
