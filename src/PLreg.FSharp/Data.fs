namespace PLreg.Core

open System
open System.ComponentModel
open Deedle

/// The kinds of data that this package's functions take. It is public only because they are inlined.
[<AbstractClass; Sealed; EditorBrowsable(EditorBrowsableState.Never)>]
type AnyData =
    /// The table itself.
    static member AsTable(table: Table) : Table = table

    /// The table that a reader gave.
    static member AsTable(table: PLreg.Table) : Table = PLreg.FSharpInterop.ToCore table

    /// The frame's columns, with its row keys.
    static member AsTable(frame: Frame<'Key, string>) : Table = PLreg.FSharpInterop.ToCore(PLreg.Table.FromFrame frame)

    /// A frame's rows. Were the frame the only type here that is not sealed, F# would settle on it before it saw the data.
    static member AsTable(rows: Series<'Key, ObjectSeries<string>>) : Table = AnyData.AsTable(Frame.ofRows rows)

    /// The matrix itself.
    static member AsMatrix(matrix: ResponseMatrix) : ResponseMatrix = matrix

    /// The matrix that a reader gave.
    static member AsMatrix(matrix: PLreg.ResponseMatrix) : ResponseMatrix = PLreg.FSharpInterop.ToCore matrix

    /// A table's results stay an array.
    static member Keyed(_: Table, values: 'T[]) : 'T[] = values

    /// A table's results stay an array.
    static member Keyed(_: PLreg.Table, values: 'T[]) : 'T[] = values

    /// A frame's results get its row keys. Deedle takes NaN and None for missing, but not an interval of NaN.
    static member Keyed(frame: Frame<'Key, string>, values: 'T[]) : Series<'Key, 'T> =
        let isPresent (value: 'T) =
            match box value with
            | :? Interval as interval -> not (Double.IsNaN interval.Lower && Double.IsNaN interval.Upper)
            | _ -> true

        let series = Series(frame.RowKeys, values)

        if typeof<'T> = typeof<Interval> then
            Series.mapAll (fun _ -> Option.filter isPresent) series
        else
            series

    /// So do those of a frame's rows.
    static member Keyed(rows: Series<'Key, ObjectSeries<string>>, values: 'T[]) : Series<'Key, 'T> =
        AnyData.Keyed(Frame.ofRows rows, values)

/// Chooses among the members of `AnyData` by the type of the data.
[<RequireQualifiedAccess; EditorBrowsable(EditorBrowsableState.Never)>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module AnyData =
    /// A table or a frame, as the core takes it.
    let inline table (data: ^Data) : Table = ((^Data or AnyData): (static member AsTable: ^Data -> Table) data)

    /// A matrix of either API, as the core takes it.
    let inline matrix (matrix: ^Matrix) : ResponseMatrix =
        ((^Matrix or AnyData): (static member AsMatrix: ^Matrix -> ResponseMatrix) matrix)

    /// Predicts for a table, which gives an array, or for a frame, which gives a series.
    let inline predict
        (prediction: Table -> FittedModel -> Result<'T[], Problem>)
        (data: ^Data)
        (model: FittedModel)
        : Result< ^Values, Problem > =
        prediction (table data) model
        |> Result.map (fun values ->
            ((^Data or AnyData): (static member Keyed: ^Data * 'T[] -> ^Values) (data, values)))

/// Calls the C# packages.
module internal Shell =
    /// Their refusals are exceptions.
    let attempt (work: unit -> 'T) : Result<'T, Problem> =
        try
            Ok(work ())
        with :? PLreg.PLregException as refusal ->
            Result.Error(PLreg.FSharpInterop.ToCore refusal)
