/// Working coordinates for a design, in which Newton's method does not depend on the covariates' units.
module internal PLreg.Core.Coordinates

open System

let private workingLevelColumns (design: Design) : WorkingLevelColumns[] =
    [| for index, term in Array.indexed design.Terms do
           match term.Columns with
           | IndexedColumns byLevel ->
               for levelColumns in byLevel ->
                   { First = design.Starts[index]
                     Count = term.Names.Length
                     LevelColumns = levelColumns
                     Scale = 1.0 }
           | DenseColumns _ -> () |]

let private scaled (design: Design) (centers: float[]) (scales: float[]) : Block =
    let columns =
        design.Dense
        |> Array.mapi (fun j (place, values) ->
            { Place = place; Values = values; Center = centers[j]; Scale = scales[j] })

    let toUser = Array.init design.Size (fun place -> SparseVector.single place 1.0)

    for column in columns do
        toUser[column.Place] <- SparseVector.single column.Place column.Scale

    if design.HasIntercept then
        toUser[0] <-
            { Places = columns |> Array.map _.Place
              Values =
                columns |> Array.map (fun column -> if column.Place = 0 then 1.0 else -column.Center * column.Scale) }

    { Columns = columns
      ByLevel = if design.ByLevel.Length = 0 then [||] else workingLevelColumns design
      Offset = design.Offset
      Shift = 0.0
      Size = design.Size
      ToUser = toUser }

/// The user's own coordinates.
let unchanged (design: Design) : Block =
    scaled design (Array.zeroCreate design.Dense.Length) (Array.create design.Dense.Length 1.0)

/// A column that varies only in its rounding is constant, and is read as zeros.
let private scaleFor (center: float) (spread: float) : float =
    if spread > 1e-14 * abs center && spread > 1e-300 then 1.0 / spread else 0.0

let private centered (threads: int) (design: Design) : Block =
    let standardize (_: int, column: float[]) =
        if column.Length = 0 then
            0.0, 1.0
        else
            let extent = Extent.ofValues column

            let center =
                if design.HasIntercept then
                    Math.Clamp(extent.Sum / float column.Length, extent.Least, extent.Most)
                else
                    0.0

            center, scaleFor center (Extent.furthest center extent)

    Work.init threads design.Dense.Length (Array.get design.Dense >> standardize) |> Array.unzip ||> scaled design

/// For each column of a set of level columns, the place of an indicator column that covers exactly the same rows, or −1.
let private indicatorsOf (block: Block) (one: WorkingLevelColumns) : int[] =
    let found, codes = Array.create one.Count -1, one.LevelColumns.Codes

    for other in block.ByLevel |> Array.filter (fun other -> other.LevelColumns.Values.Length = 0) do
        let unseen, mixed = -2, -1
        let theirs, ours = Array.create one.Count unseen, Array.create other.Count unseen

        let pair (partners: int[]) (code: int) (partner: int) =
            if code >= 0 then
                partners[code] <- if partners[code] = unseen || partners[code] = partner then partner else mixed

        for row in 0 .. codes.Length - 1 do
            pair theirs codes[row] other.LevelColumns.Codes[row]
            pair ours other.LevelColumns.Codes[row] codes[row]

        for code in 0 .. one.Count - 1 do
            if theirs[code] >= 0 && ours[theirs[code]] = code then
                found[code] <- other.First + theirs[code]

    found

/// Centres each level's slope on that level's own indicator, as dense columns are centred on the intercept.
let private withCenteredLevels (block: Block) : Block =
    let toUser = Array.copy block.ToUser

    let standardize (one: WorkingLevelColumns) =
        let codes, x, indicators = one.LevelColumns.Codes, one.LevelColumns.Values, indicatorsOf block one

        let centers, counts, spreads =
            Array.zeroCreate<float> one.Count, Array.zeroCreate<float> one.Count, Array.zeroCreate<float> one.Count

        let rows = Lookup.where codes.Length (fun row -> codes[row] >= 0)

        for row in rows do
            let code = codes[row]
            counts[code] <- counts[code] + 1.0

            if indicators[code] >= 0 then
                centers[code] <- centers[code] + (x[row] - centers[code]) / counts[code]

        for row in rows do
            spreads[codes[row]] <- max spreads[codes[row]] (abs (x[row] - centers[codes[row]]))

        // A constant column keeps its values, so that it is reported as collinear with its indicator and not as 0.
        for code in Lookup.where one.Count (fun code -> counts[code] > 0.0) do
            if scaleFor centers[code] spreads[code] = 0.0 then
                spreads[code] <- max (abs centers[code]) 1e-300
                centers[code] <- 0.0

            let place = one.First + code
            toUser[place] <- SparseVector.single place (1.0 / spreads[code])

            if centers[code] <> 0.0 then
                let own = toUser[indicators[code]]

                toUser[indicators[code]] <-
                    SparseVector.ofEntries (
                        Array.append (Array.zip own.Places own.Values) [| place, -centers[code] / spreads[code] |]
                    )

        let values = Array.zeroCreate codes.Length

        for row in rows do
            values[row] <- (x[row] - centers[codes[row]]) / spreads[codes[row]]

        { one with LevelColumns = { Codes = codes; Values = values } }

    { block with
        ByLevel =
            block.ByLevel |> Array.map (fun one -> if one.LevelColumns.Values.Length = 0 then one else standardize one)
        ToUser = toUser }

let private find (threads: int) (part: string) (responses: float[]) (design: Design) : Block =
    let block = centered (Work.threadsFor responses.Length threads) design
    let gram (block: Block) = (LeastSquares.normalEquations threads None block responses).Information

    let wellConditioned () =
        let dense = block.Columns |> Array.mapi (fun place column -> { column with Place = place })
        (Cholesky.within 1e-5 [||] (gram { block with Columns = dense; ByLevel = [||]; Size = dense.Length })).IsSome

    let block =
        if block.Columns |> Array.forall (fun column -> column.Values.Length = 0) || wellConditioned () then
            block
        else
            Collinearity.orthogonalized part design responses.Length block

    if block.ByLevel.Length = 0 then
        block
    else
        let block = withCenteredLevels block
        Collinearity.requireIndependent part design block (gram block)
        block

/// Coordinates depend on the design alone, so many fits to one share them.
let inline private remembered (design: Design) ([<InlineIfLambda>] make: unit -> Block) : Block =
    match design.Coordinates with
    | Some known -> known :?> Block
    | None ->
        let block = make ()
        design.Coordinates <- Some block
        block

/// Refuses a design whose columns are collinear.
let create (threads: int) (part: string) (responses: float[]) (design: Design) : Block =
    remembered design (fun () -> find threads part responses design)

/// Coordinates for each part. A part whose columns the first part has too, with the same intercept, needs no new check.
let createAll (threads: int) (parts: string[]) (responses: float[]) (designs: Design[]) : Block[] =
    let first = create threads parts[0] responses designs[0]
    let same (a: float[]) (b: float[]) = obj.ReferenceEquals(a, b) || a.Length + b.Length = 0
    let counterpart (_, column: float[]) = first.Columns |> Array.tryFind (fun other -> same column other.Values)

    let beside (part: int) (design: Design) =
        match design.Dense |> Array.choose counterpart |> Array.distinctBy _.Place with
        | alike when alike.Length = design.Size && alike.Length > 0 && alike[0].Place = 0 ->
            scaled design (alike |> Array.map _.Center) (alike |> Array.map _.Scale)
        | _ -> find threads parts[part] responses design

    designs |> Array.mapi (fun part design -> remembered design (fun () -> beside part design))
