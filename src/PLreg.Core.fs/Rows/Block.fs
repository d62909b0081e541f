namespace PLreg.Core

open System
open System.Numerics
open System.Numerics.Tensors

/// A dense column in working coordinates. It is centred and scaled as it is read, so no copy is kept.
[<NoEquality; NoComparison>]
type internal WorkingColumn =
    {
        /// The place of its coefficient in its block.
        Place: int
        /// Empty for the intercept.
        Values: float[]
        Center: float
        Scale: float
    }

/// A set of level columns in working coordinates: its columns are those from `First` on, times `Scale`.
[<NoEquality; NoComparison>]
type internal WorkingLevelColumns = { First: int; Count: int; LevelColumns: LevelColumns; Scale: float }

/// One linear predictor in working coordinates: offset + shift + columns · coefficients.
[<NoEquality; NoComparison>]
type internal Block =
    {
        Columns: WorkingColumn[]
        ByLevel: WorkingLevelColumns[]
        Offset: float[] option
        Shift: float
        /// The number of coefficients.
        Size: int
        /// Each of the user's coefficients as a combination of the working ones.
        ToUser: SparseVector[]
    }

    member this.HasIntercept: bool = this.Columns.Length > 0 && this.Columns[0].Values.Length = 0

    /// Whether the predictor is the same in every row.
    member this.IsSteady: bool =
        this.Offset.IsNone && this.ByLevel.Length = 0 && this.Columns.Length = (if this.HasIntercept then 1 else 0)

module internal Block =
    let select (rows: int[]) (block: Block) : Block =
        { block with
            Columns = block.Columns |> Array.map (fun column -> { column with Values = Design.pick rows column.Values })
            ByLevel =
                block.ByLevel
                |> Array.map (fun one -> { one with LevelColumns = Design.pickLevelColumns rows one.LevelColumns })
            Offset = Option.map (Design.pick rows) block.Offset }

    let toUser (block: Block) (working: float[]) : float[] =
        block.ToUser |> Array.map (fun combination -> SparseVector.dot combination working)

    /// Calls `visit place value` for a row's dense entries, and for its indexed ones that are not 0.
    let inline eachEntry (block: Block) (row: int) ([<InlineIfLambda>] visit: int -> float -> unit) : unit =
        for column in block.Columns do
            visit column.Place ((Design.entry column.Values row - column.Center) * column.Scale)

        for one in block.ByLevel do
            let code = one.LevelColumns.Codes[row]

            if code >= 0 then
                visit (one.First + code) (one.Scale * Design.entry one.LevelColumns.Values row)

    /// Adds columns · coefficients to the first `rows` entries of a predictor. The coefficients start at `top`.
    let addProduct (block: Block) (theta: float[]) (top: int) (rows: int) (predictor: float[]) : unit =
        let target = Span(predictor, 0, rows)
        let whole = rows - rows % Vector<float>.Count

        for column in block.Columns do
            let slope = theta[top + column.Place] * column.Scale

            if column.Values.Length = 0 then
                TensorPrimitives.Add(Span.op_Implicit target, slope, target)
            else
                let values, center = column.Values, column.Center

                for row in 0 .. Vector<float>.Count .. whole - 1 do
                    (Vector(predictor, row) + (Vector(values, row) - Vector center) * slope).CopyTo(predictor, row)

                for row in whole .. rows - 1 do
                    predictor[row] <- predictor[row] + slope * (values[row] - center)

        for one in block.ByLevel do
            let codes, values, first, scale =
                one.LevelColumns.Codes, one.LevelColumns.Values, top + one.First, one.Scale

            for row in 0 .. rows - 1 do
                if codes[row] >= 0 then
                    predictor[row] <- predictor[row] + theta[first + codes[row]] * scale * Design.entry values row

    /// Adds columnsᵀ · values to the sums from `top` on.
    let addTransposed (block: Block) (values: float[]) (rows: int) (sums: float[]) (top: int) : unit =
        for column in block.Columns do
            let x, center = column.Values, column.Center
            let mutable sum = 0.0

            if x.Length = 0 then
                sum <- TensorPrimitives.Sum(ReadOnlySpan(values, 0, rows))
            elif center = 0.0 then
                sum <- TensorPrimitives.Dot(ReadOnlySpan(values, 0, rows), ReadOnlySpan(x, 0, rows))
            else
                for row in 0 .. rows - 1 do
                    sum <- sum + values[row] * (x[row] - center)

            sums[top + column.Place] <- sums[top + column.Place] + sum * column.Scale

        for one in block.ByLevel do
            let codes, x, first, scale = one.LevelColumns.Codes, one.LevelColumns.Values, top + one.First, one.Scale

            for row in 0 .. rows - 1 do
                if codes[row] >= 0 then
                    sums[first + codes[row]] <- sums[first + codes[row]] + values[row] * scale * Design.entry x row

    /// The same block with these columns dense, or the block itself if they are already.
    let withDense (rows: int) (places: int[]) (block: Block) : Block =
        let column (place: int) =
            let values = Array.zeroCreate rows

            for row in 0 .. rows - 1 do
                eachEntry block row (fun other value -> if other = place then values[row] <- value)

            { Place = place; Values = values; Center = 0.0; Scale = 1.0 }

        match places |> Array.except (block.Columns |> Array.map _.Place) with
        | [||] -> block
        | moved ->
            let without (one: WorkingLevelColumns) =
                let codes =
                    one.LevelColumns.Codes
                    |> Array.map (fun code -> if Array.contains (one.First + code) moved then -1 else code)

                { one with LevelColumns = { one.LevelColumns with Codes = codes } }

            { block with
                Columns = Array.append block.Columns (Array.map column moved)
                ByLevel = Array.map without block.ByLevel }
