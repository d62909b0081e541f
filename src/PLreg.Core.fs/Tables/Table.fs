namespace PLreg.Core

open System
open System.Collections.Generic

/// The content of a column.
[<NoEquality; NoComparison>]
type internal Cells =
    /// NaN is missing.
    | Numbers of values: float[]
    /// Each code indexes the labels, or is −1 for missing. The doubt says why the column may be numbers in disguise.
    | Labels of codes: int[] * labels: string[] * doubt: string option
    /// A column that is an error only if a model uses it.
    | Unusable of rows: int * reason: string

/// A named column of numbers or of text.
[<Sealed>]
type Column internal (name: string, cells: Cells) =
    /// The name.
    member _.Name: string = name

    member internal _.Cells: Cells = cells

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

    /// A column of text, in which null is missing. A formula treats it as a factor.
    let text (name: string) (values: string seq) : Column =
        let codes, labels = encode values
        Column(name, Labels(codes, labels, None))

    let internal select (rows: int[]) (column: Column) : Column =
        match column.Cells with
        | Numbers values -> Column(column.Name, Numbers(rows |> Array.map (fun row -> values[row])))
        | Labels(codes, labels, doubt) ->
            Column(column.Name, Labels(rows |> Array.map (fun row -> codes[row]), labels, doubt))
        | Unusable(_, reason) -> Column(column.Name, Unusable(rows.Length, reason))

/// Columns of equal length: what models are fitted to and predict for.
[<Sealed>]
type Table internal (columns: Column[], rows: int, keys: int[] option) =
    internal new(columns: Column[], rows: int) = Table(columns, rows, None)

    /// The row keys of the frame that the table was made from. Results carry them, so that they join back onto it.
    member internal _.Keys: int[] option = keys

    member internal _.Columns: Column[] = columns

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
