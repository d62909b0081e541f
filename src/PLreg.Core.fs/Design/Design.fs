namespace PLreg.Core

/// Columns of which each row has at most one that is not 0.
[<NoEquality; NoComparison>]
type internal LevelColumns =
    {
        /// For each row, that column's number within its term, or −1.
        Codes: int[]
        /// The value there; empty if it is always 1.
        Values: float[]
    }

[<NoEquality; NoComparison>]
type internal TermColumns =
    /// The intercept is an empty array. A plain numeric term shares its array with the table.
    | DenseColumns of columns: float[][]
    /// A factor of many levels, or an interaction with one: a set of level columns for each combination of the numeric variables.
    | IndexedColumns of byLevel: LevelColumns[]

/// One term of a formula's part, on some rows.
[<NoEquality; NoComparison>]
type internal Term =
    {
        /// The variables whose product it is; none for the intercept.
        Variables: Expression list
        /// The names of its coefficients.
        Names: string[]
        Columns: TermColumns
    }

/// One part's model matrix, as its list of terms.
[<Sealed>]
type internal Design(terms: Term[], offset: float[] option, latent: LatentTerm[]) =
    let starts = terms |> Array.scan (fun start term -> start + term.Names.Length) 0
    let names = lazy (terms |> Array.collect _.Names)
    let dense, byLevel = ResizeArray<int * float[]>(), ResizeArray<int * LevelColumns>()

    do
        for index in 0 .. terms.Length - 1 do
            match terms[index].Columns with
            | DenseColumns columns -> columns |> Array.iteri (fun j column -> dense.Add(starts[index] + j, column))
            | IndexedColumns found -> found |> Array.iter (fun levelColumns -> byLevel.Add(starts[index], levelColumns))

    let dense, byLevel = dense.ToArray(), byLevel.ToArray()

    new(terms: Term[], offset: float[] option) = Design(terms, offset, [||])

    /// The fixed terms, which are all that the other members count.
    member _.Terms: Term[] = terms

    member _.Latent: LatentTerm[] = latent
    member _.Offset: float[] option = offset
    member _.Names: string[] = names.Value
    member _.Size: int = starts[terms.Length]

    /// The place of each term's first coefficient.
    member _.Starts: int[] = starts

    /// The dense columns, each with the place of its coefficient.
    member _.Dense: (int * float[])[] = dense

    /// The level columns, each with the place of its term's first coefficient.
    member _.ByLevel: (int * LevelColumns)[] = byLevel

    /// Its working coordinates, which `Coordinates` keeps here for the next fit to the same design.
    member val Coordinates: obj option = None with get, set

    member _.HasIntercept: bool = terms.Length > 0 && terms[0].Variables.IsEmpty

module internal Design =
    let interceptName: string = "(Intercept)"

    let interceptTerm (name: string) : Term = { Variables = []; Names = [| name |]; Columns = DenseColumns [| [||] |] }

    let intercept (name: string) : Design = Design([| interceptTerm name |], None)

    /// Columns that are 0 in every row.
    let noColumns (rows: int) : TermColumns = IndexedColumns [| { Codes = Array.create rows -1; Values = [||] } |]

    let inline entry (column: float[]) (row: int) : float = if column.Length = 0 then 1.0 else column[row]

    let inline pick (rows: int[]) (column: 'T[]) : 'T[] =
        if column.Length = 0 then column else rows |> Array.map (fun row -> column[row])

    let pickLevelColumns (rows: int[]) (levelColumns: LevelColumns) : LevelColumns =
        { Codes = pick rows levelColumns.Codes; Values = pick rows levelColumns.Values }

    let selectLatent (rows: int[]) (term: LatentTerm) : LatentTerm =
        { term with Codes = pick rows term.Codes; Values = Array.map (pick rows) term.Values }

    let select (rows: int[]) (design: Design) : Design =
        let onRows (term: Term) =
            match term.Columns with
            | DenseColumns columns -> { term with Columns = DenseColumns(Array.map (pick rows) columns) }
            | IndexedColumns byLevel ->
                { term with Columns = IndexedColumns(Array.map (pickLevelColumns rows) byLevel) }

        Design(
            Array.map onRows design.Terms,
            Option.map (pick rows) design.Offset,
            Array.map (selectLatent rows) design.Latent
        )

    /// Calls `visit place value` for a row's dense entries, and for its indexed ones that are not 0.
    let inline eachEntry (design: Design) (row: int) ([<InlineIfLambda>] visit: int -> float -> unit) : unit =
        for place, column in design.Dense do
            visit place (entry column row)

        for first, levelColumns in design.ByLevel do
            if levelColumns.Codes[row] >= 0 then
                visit (first + levelColumns.Codes[row]) (entry levelColumns.Values row)

    let predictor (design: Design) (coefficients: float[]) (row: int) : float =
        let mutable sum =
            match design.Offset with
            | Some offset -> offset[row]
            | None -> 0.0

        for place, column in design.Dense do
            sum <- sum + coefficients[place] * entry column row

        for first, levelColumns in design.ByLevel do
            if levelColumns.Codes[row] >= 0 then
                sum <- sum + coefficients[first + levelColumns.Codes[row]] * entry levelColumns.Values row

        sum

    /// The same for a stretch of rows, a column at a time.
    let private fillPredictor
        (design: Design)
        (coefficients: float[])
        (sums: float[])
        (start: int)
        (length: int)
        : unit =
        Jit.optimizeAtOnce ()

        match design.Offset with
        | Some offset -> System.Array.Copy(offset, start, sums, start, length)
        | None -> System.Array.Clear(sums, start, length)

        for place, column in design.Dense do
            let coefficient = coefficients[place]

            for row in start .. start + length - 1 do
                sums[row] <- sums[row] + coefficient * entry column row

        for first, levelColumns in design.ByLevel do
            for row in start .. start + length - 1 do
                if levelColumns.Codes[row] >= 0 then
                    sums[row] <-
                        sums[row] + coefficients[first + levelColumns.Codes[row]] * entry levelColumns.Values row

    /// The same for every row.
    let predictors (threads: int) (rows: int) (design: Design) (coefficients: float[]) : float[] =
        let sums = Array.zeroCreate<float> rows
        Work.stretches threads 4096 rows (fillPredictor design coefficients sums) |> ignore
        sums

    /// A term's columns, written out.
    let columnsOf (term: Term) : float[][] =
        match term.Columns with
        | DenseColumns columns -> columns
        | IndexedColumns byLevel ->
            let rows = byLevel[0].Codes.Length

            if term.Names.Length > Limits.columns || int64 rows * int64 term.Names.Length > Limits.designCells then
                Refuse.because
                    ProblemKind.TooLarge
                    ($"This needs the {term.Names.Length} columns from '{term.Names[0]}' on written out, past the limits of "
                     + $"{Limits.columns} columns and {Limits.designCells} cells. Use a factor of fewer levels.")

            let columns = Dense.zeros term.Names.Length rows

            for levelColumns in byLevel do
                for row in 0 .. rows - 1 do
                    if levelColumns.Codes[row] >= 0 then
                        columns[levelColumns.Codes[row]][row] <- entry levelColumns.Values row

            columns

    /// The same design with every term dense.
    let writtenOut (design: Design) : Design =
        Design(
            design.Terms |> Array.map (fun term -> { term with Columns = DenseColumns(columnsOf term) }),
            design.Offset,
            design.Latent
        )

    /// Every column, written out. The intercept is an empty array.
    let columns (design: Design) : float[][] = design.Terms |> Array.collect columnsOf

    /// One column, written out.
    let column (rows: int) (design: Design) (place: int) : float[] =
        let values = Array.zeroCreate rows

        for row in 0 .. rows - 1 do
            eachEntry design row (fun other value -> if other = place then values[row] <- value)

        values
