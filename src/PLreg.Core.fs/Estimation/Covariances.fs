/// Covariances of the user's coefficients, over all predictors in order.
module internal PLreg.Core.Covariances

open System.Collections.Generic

/// One factor of the likelihood, and where its sparse columns and its dense remainder stand among those of all factors.
[<NoEquality; NoComparison>]
type private Piece =
    { Optimum: Optimum
      Factor: Cholesky
      IsDense: bool
      Scratch: Lazy<Accumulator>
      FirstSparse: int
      FirstDense: int }

let private eliminate (piece: Piece) (vector: SparseVector) : SparseVector * SparseVector =
    let local, rest =
        if piece.IsDense then
            SparseVector.empty, vector
        else
            Cholesky.eliminate piece.Factor piece.Scratch.Value vector

    SparseVector.shift piece.FirstSparse local, SparseVector.shift piece.FirstDense rest

/// The dense remainder of a factor's inverse.
let denseInverse (factor: Cholesky) : float[][] =
    let inverse = Cholesky.inverse factor
    let pattern, size = inverse.Pattern, inverse.Size - inverse.Pattern.Sparse
    let matrix = Dense.zeros size size

    for j in 0 .. size - 1 do
        for i in j .. size - 1 do
            matrix[i][j] <- inverse.Values[pattern.Starts[pattern.Sparse + j] + i - j]
            matrix[j][i] <- matrix[i][j]

    matrix

/// J⁻¹.
let private observed (pieces: Piece list) : BlockCovariance =
    let size = pieces |> List.sumBy _.Optimum.Model.Size
    let local, loadings = Array.zeroCreate size, Array.zeroCreate size
    let mutable place = 0

    for piece in pieces do
        for combination in RowModel.toUser piece.Optimum.Model do
            let own, rest = eliminate piece combination
            local[place] <- own
            loadings[place] <- rest
            place <- place + 1

    { Local = local
      Loadings = loadings
      Core =
        match pieces |> List.map (fun piece -> denseInverse piece.Factor) with
        | [ only ] -> only
        | several -> Dense.blockDiagonal several }

/// The rows whose scores are summed before they are squared.
type Grouping =
    /// Each row by itself, counted as often as its weight says.
    | SingleRows
    /// Each row by itself, with a score that its sampling weight multiplies.
    | SampledRows
    | Clusters of numbers: int[]

/// Calls `visit local rest` with the eliminated score of each group of rows.
let private eachScore
    (solution: Solution)
    (pieces: Piece list)
    (grouping: Grouping)
    (visit: SparseVector -> SparseVector -> unit)
    : unit =
    let rows = solution.Sample.Responses.Length

    let groups, share =
        match grouping with
        | SingleRows -> Seq.init rows Array.singleton, sqrt
        | SampledRows -> Seq.init rows Array.singleton, id
        | Clusters numbers -> Array.init rows id |> Array.groupBy (Array.get numbers) |> Seq.map snd, id

    let summer (index: int) (piece: Piece) =
        let model, total = piece.Optimum.Model, Accumulator piece.Optimum.Model.Size

        let slopes, own = ByRow.scores piece.Optimum.Point, Array.init rows id

        for interior in (if index = 0 then Option.toList solution.Interior else []) do
            System.Array.Fill(own, -1)
            interior |> Array.iteri (fun place row -> own[row] <- place)

        fun (group: int[]) ->
            for row in group |> Array.map (Array.get own) |> Array.filter (fun row -> row >= 0) do
                for part in 0 .. model.Blocks.Length - 1 do
                    let multiple, start = share (model.Weight row) * slopes[part][row], model.Starts[part]
                    Block.eachEntry model.Blocks[part] row (fun place x -> total.Add(start + place, multiple * x))

            eliminate piece (total.Take())

    let summers = List.mapi summer pieces

    for group in groups do
        Work.check ()
        let locals, rests = summers |> List.map (fun sum -> sum group) |> List.unzip
        visit (List.reduce SparseVector.append locals) (List.reduce SparseVector.append rests)

/// Fewer vectors with the same sum of squares: those on the same places give way to the root of their cross-products.
let private compressed (vectors: SparseVector seq) : SparseVector[] =
    [| for places, same in vectors |> Seq.groupBy _.Places do
           if Seq.length same <= places.Length then
               yield! same
           else
               let squares = Dense.zeros places.Length places.Length
               same |> Seq.iter (fun vector -> Dense.addOuter squares 1.0 vector.Values)

               for value, direction in Dense.eigen squares ->
                   { Places = places; Values = direction |> Array.map ((*) (sqrt (max 0.0 value))) } |]

/// Adds multiple · vector to a sum that is kept by its places.
let private addTo (sum: Dictionary<int, float>) (multiple: float) (vector: SparseVector) : unit =
    vector |> SparseVector.iter (fun place value -> sum[place] <- sum.GetValueOrDefault place + multiple * value)

/// J⁻¹ (Σ S Sᵀ) J⁻¹. With S split into l and r as a coefficient is, the covariance of the two is Local · l + Loadingsᵀ K r.
/// Squaring that leaves Σ l lᵀ among the levels, and Σ l rᵀ and Σ r rᵀ in a core of twice the size.
let private sandwich
    (solution: Solution)
    (pieces: Piece list)
    (grouping: Grouping)
    (bread: BlockCovariance)
    : BlockCovariance =
    let size, sparse = bread.Core.Length, pieces |> List.sumBy _.Factor.Lower.Pattern.Sparse
    let squares, mixed, locals = Dense.zeros size size, Array.init sparse (fun _ -> Dictionary()), ResizeArray()

    eachScore solution pieces grouping (fun local rest ->
        rest |> SparseVector.iter (fun place value -> SparseVector.addTo squares[place] value rest)
        local |> SparseVector.iter (fun place value -> addTo mixed[place] value rest)
        if local.Places.Length > 0 then locals.Add local)

    let core = Dense.sandwich bread.Core squares

    if sparse = 0 then
        { bread with Core = core }
    else
        let roots, bySource = compressed locals, Array.init sparse (fun _ -> ResizeArray<int * float>())
        roots |> Array.iteri (fun root -> SparseVector.iter (fun place value -> bySource[place].Add(root, value)))

        let through (length: int) (entries: int -> (int * float) seq) =
            let sum = Accumulator length

            bread.Local
            |> Array.map (fun local ->
                local
                |> SparseVector.iter (fun place weight ->
                    for other, value in entries place do
                        sum.Add(other, weight * value))

                sum.Take())

        { Local = through roots.Length (fun place -> bySource[place])
          Loadings =
            (bread.Loadings, through size (fun place -> mixed[place] |> Seq.map (|KeyValue|)))
            ||> Array.map2 (fun own crossed -> SparseVector.append own (SparseVector.shift size crossed))
          Core =
            Array.append
                (Array.map2 Array.append core bread.Core)
                (bread.Core |> Array.map (fun row -> Array.append row (Array.zeroCreate size))) }

let withUnknown (unknown: bool[]) (covariance: BlockCovariance) : BlockCovariance =
    let size = covariance.Core.Length

    { covariance with
        Loadings =
            covariance.Loadings |> Array.mapi (fun i own -> if unknown[i] then SparseVector.single size 1.0 else own)
        Core = Dense.init (size + 1) (size + 1) (fun i j -> if max i j = size then nan else covariance.Core[i][j]) }

/// A small covariance is written out, unless its coefficients are so correlated that the variances of their
/// combinations would then be lost to cancellation.
let simplified (unknown: bool[]) (covariance: BlockCovariance) : BlockCovariance =
    if
        covariance.Size > Pattern.denseLimit
        || covariance.Local |> Array.exists (fun local -> local.Places.Length > 0)
    then
        withUnknown unknown covariance
    else
        let matrix, known = BlockCovariance.writtenOut covariance, Lookup.where unknown.Length (fun i -> not unknown[i])
        let isLeading = known.Length = 0 || Array.last known = known.Length - 1
        let ofKnown = if isLeading then matrix else Design.pick known matrix |> Array.map (Design.pick known)

        if (Dense.choleskyWithin 1e-8 known.Length ofKnown).IsNone then
            withUnknown unknown covariance
        else
            for i in Lookup.where unknown.Length (Array.get unknown) do
                for j in 0 .. unknown.Length - 1 do
                    matrix[i][j] <- nan
                    matrix[j][i] <- nan

            BlockCovariance.ofDense matrix

let private pieceOf (sparse: int, dense: int) (optimum: Optimum, factor: Cholesky option) : Piece * (int * int) =
    // Without a factor nothing has an error, and any stand-in keeps the places.
    let pattern = optimum.Model.Arrangement.Pattern

    let standIn () =
        { Lower = Blocked.init pattern (fun i j -> if i = j then 1.0 else 0.0); Held = [||] }

    { Optimum = optimum
      Factor = Option.defaultWith standIn factor
      IsDense = pattern.Sparse = 0 && Pattern.isInOrder pattern
      Scratch = lazy Accumulator pattern.Size
      FirstSparse = sparse
      FirstDense = dense },
    (sparse + pattern.Sparse, dense + pattern.Size - pattern.Sparse)

let private unknownIn (optimum: Optimum) (factor: Cholesky option) : bool[] =
    Array.init optimum.Model.Size (fun i -> factor |> Option.forall (fun found -> Array.contains i found.Held))

/// J⁻¹ of one factor of the likelihood, and whether each coefficient is without an error.
let ofOptimum (optimum: Optimum) (factor: Cholesky option) : BlockCovariance * bool[] =
    observed [ fst (pieceOf (0, 0) (optimum, factor)) ], unknownIn optimum factor

/// J⁻¹, or the sandwich over these groups. A parameter without an error has NaN in its row and column.
let compute (solution: Solution) (information: Information) (grouping: Grouping option) : BlockCovariance =
    let factors = Information.factors solution information
    let pieces, _ = List.mapFold pieceOf (0, 0) (List.zip solution.Optima factors)

    let covariance =
        match grouping with
        | Some groups -> sandwich solution pieces groups (observed pieces)
        | None -> observed pieces

    simplified (Array.concat (List.map2 unknownIn solution.Optima factors)) covariance
