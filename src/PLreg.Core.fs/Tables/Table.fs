namespace PLreg.Core

open System
open System.Collections.Generic

/// The content of a column.
[<NoEquality; NoComparison>]
type internal Cells =
    /// NaN is missing.
    | Numbers of values: float[]
    /// Each code indexes the labels, or is −1 for missing. The doubt says why the column may be numbers in disguise.
    | Labels of codes: int[] * labels: string[] * doubt: Message option
    /// A column that is an error only if a model uses it.
    | Unusable of rows: int * reason: Message

/// A second reading of a column's cells.
[<NoEquality; NoComparison>]
type internal Aside =
    | NoAside
    /// Numbers as they were written, which keeps apart the ids that round to one double.
    | Written of codes: int[] * labels: string[]
    /// Each label as a number, or NaN: some rows of a column of text may hold nothing else.
    | Parsed of values: float[]

/// A named column of numbers, text, dates or durations.
[<Sealed>]
type Column private (name: string, cells: Cells, aside: Aside, timeline: Lazy<Timeline>, later: Lazy<Column> option) =
    internal new(name: string, cells: Cells, aside: Aside) =
        let labels =
            match cells with
            | Labels(_, labels, _) -> labels
            | _ -> [||]

        Column(name, cells, aside, lazy Dates.read labels, None)

    internal new(name: string, cells: Cells) = Column(name, cells, NoAside)

    /// A column that is fetched when its cells are first needed, so that one that no model uses costs nothing.
    internal new(name: string, rows: int, later: Lazy<Column>) =
        Column(name, Unusable(rows, Message.empty), NoAside, lazy later.Value.Timeline, Some later)

    /// The name.
    member _.Name: string = name

    member internal _.Cells: Cells = if later.IsSome then later.Value.Value.Cells else cells
    member internal _.Aside: Aside = if later.IsSome then later.Value.Value.Aside else aside

    /// Whether the cells have yet to be fetched.
    member internal _.IsDeferred: bool = later.IsSome && not later.Value.IsValueCreated

    /// The labels as dates or durations. All of them settle the order of day and month, whichever rows are selected.
    member internal _.Timeline: Timeline = timeline.Value

    member internal _.Select(rows: int[]) : Column =
        let inline pick (values: _[]) = rows |> Array.map (fun row -> values[row])

        match cells, aside with
        | _ when later.IsSome -> Column(name, rows.Length, lazy later.Value.Value.Select rows)
        | Numbers values, Written(codes, labels) -> Column(name, Numbers(pick values), Written(pick codes, labels))
        | Numbers values, _ -> Column(name, Numbers(pick values))
        | Labels(codes, labels, doubt), _ -> Column(name, Labels(pick codes, labels, doubt), aside, timeline, None)
        | Unusable(_, reason), _ -> Column(name, Unusable(rows.Length, reason))

    /// The number of rows.
    member _.Length: int =
        match cells with
        | Numbers values -> values.Length
        | Labels(codes, _, _) -> codes.Length
        | Unusable(rows, _) -> rows

/// Makes columns. The values are copied.
[<RequireQualifiedAccess>]
module Column =
    let internal encode (values: string seq) : int[] * string[] =
        let known, labels = Dictionary<string, int>(), ResizeArray<string>()

        let code (label: string) =
            if isNull label then
                -1
            elif known.TryAdd(label, labels.Count) then
                labels.Add label
                labels.Count - 1
            else
                known[label]

        let codes = values |> Seq.map code |> Seq.toArray
        codes, labels.ToArray()

    /// A column of numbers, in which NaN is missing.
    let numbers (name: string) (values: float seq) : Column = Column(name, Numbers(Seq.toArray values))

    /// A column of text, in which null is missing. A formula treats it as a factor, or as dates where it needs numbers.
    let text (name: string) (values: string seq) : Column =
        let codes, labels = encode values
        Column(name, Labels(codes, labels, None))

    /// A column of any of .NET's numbers, strings, booleans, enums, dates or durations. Null, None and NaN are missing.
    let ofValues (name: string) (values: 'T seq) : Column =
        let cells = values |> Seq.map (box >> Boxed.unwrap) |> Seq.toArray

        if cells |> Array.forall (fun cell -> isNull cell || Boxed.isNumber cell) then
            let long = Array.exists Boxed.isLong cells
            let aside = if long then Written(encode (Seq.map (Boxed.label >> Option.get) cells)) else NoAside
            Column(name, Numbers(Array.map Boxed.number cells), aside)
        else
            let labels = Array.map Boxed.label cells

            match Array.tryFindIndex Option.isNone labels with
            | None -> text name (Seq.map Option.get labels)
            | Some row ->
                let kind = cells[row].GetType().Name

                Column(
                    name,
                    Unusable(
                        cells.Length,
                        Message.plain $"Column '{name}' holds {kind} values. Convert them to numbers, text or dates."
                    )
                )

    let internal ofGathered (cells: Gathered) : Column =
        match cells.Fault, cells.Numbers with
        | Some reason, _ -> Column(cells.Name, Unusable(cells.Count, Message.plain reason))
        | None, Some values -> Column(cells.Name, Numbers values)
        | None, None -> ofValues cells.Name cells.Others

    let internal select (rows: int[]) (column: Column) : Column = column.Select rows

    /// Whether most of the cells that are present hold dates or durations.
    let internal isTimeline (column: Column) : bool =
        match column.Cells with
        | Labels(codes, _, _) ->
            let days = column.Timeline.Readings.Head

            let vote (code: int) =
                if code < 0 then 0
                elif Double.IsNaN days[code] then -1
                else 1

            Array.sumBy vote codes > 0
        | _ -> false

/// Columns of equal length: what models are fitted to and predict for.
[<Sealed>]
type Table
    internal
    (columns: Column[], rows: int, keys: Array option, rowNames: Column option, numbers: int[] option, notes: Note list)
    =
    internal new(columns: Column[], rows: int, keys: Array option, rowNames: Column option, numbers: int[] option) =
        Table(columns, rows, keys, rowNames, numbers, [])

    internal new(columns: Column[], rows: int, keys: Array option) = Table(columns, rows, keys, None, None)
    internal new(columns: Column[], rows: int) = Table(columns, rows, None)

    /// The row keys of the frame that the table was made from. Results carry them, so that they join back onto it.
    member internal _.Keys: Array option = keys

    /// A file's first column, if it has no header. No formula can use it, but it may name samples.
    member internal _.RowNames: Column option = rowNames

    /// Each row's number in the table that this one was selected from, which messages use.
    member internal _.Numbers: int[] option = numbers

    member internal _.Columns: Column[] = columns

    /// The rows with these numbers, counted from 1.
    member internal _.Select(selected: int[]) : Table =
        let places = selected |> Array.map (fun number -> number - 1)
        Table(columns |> Array.map _.Select(places), selected.Length, None, None, Some selected)

    member internal _.WithNotes(others: Note seq) : Table =
        Table(columns, rows, keys, rowNames, numbers, List.ofSeq others)

    member internal _.Noted: Note list = notes

    /// What was assumed or passed over in reading the table from a file, or in joining it with another.
    member _.Notes: string list = Notes.texts notes

    /// The number of rows.
    member _.RowCount: int = rows

    /// The names of the columns, in order.
    member _.ColumnNames: string list = [ for column in columns -> column.Name ]

/// Makes tables.
[<RequireQualifiedAccess>]
module Table =
    /// A table of these columns. Raises an ArgumentException if their lengths differ.
    let ofColumns (columns: Column seq) : Table =
        let columns = Seq.toArray columns

        for column in columns do
            if column.Length <> columns[0].Length then
                Refuse.at
                    ProblemKind.BadValues
                    [ column.Name ]
                    []
                    ($"Column '{column.Name}' has {column.Length} values and '{columns[0].Name}' has {columns[0].Length}. "
                     + "Give each column one value for each row, with NaN or null where it is missing.")

        Table(columns, (if columns.Length = 0 then 0 else columns[0].Length))

    /// A table of numeric columns. Raises an ArgumentException if their lengths differ.
    let ofNumbers (columns: (string * float[]) seq) : Table =
        columns |> Seq.map (fun (name, values) -> Column.numbers name values) |> ofColumns

    /// A table with a column for each field or property of the records, or for each key if they are dictionaries or maps.
    /// Null, None and ValueNone are missing. Raises an ArgumentException if the items are not records.
    let ofRecords (records: 'T seq) : Table = Rows.ofRecords records |> Seq.map Column.ofGathered |> ofColumns

    /// A table of the rows that a query has yet to give. NULL is missing, and the reader is left open.
    let ofReader (reader: Data.IDataReader) : Table = Rows.ofReader reader |> Seq.map Column.ofGathered |> ofColumns
