namespace PLreg.Core

open System

/// How much a smooth bends, and a test that it is 0 everywhere. NaN stands for what a fit lacks.
[<NoEquality; NoComparison>]
type internal SmoothTest = { Edf: float; Statistic: float; Degrees: float; PValue: float }

/// A smooth in a fitted model.
[<NoEquality; NoComparison>]
type internal FittedSmooth =
    {
        /// The predictor that it enters.
        Part: int
        Piece: SmoothPiece
        /// Its number among that predictor's latent terms.
        Latent: int
        /// The places of its unpenalized columns among that predictor's fixed ones, each with its line.
        Free: (int * int option)[]
        /// The places of its unpenalized and then its penalized coefficients in the joint covariance.
        Places: int[]
        Test: SmoothTest
    }

module internal SmoothEstimates =
    let private unknown = { Edf = nan; Statistic = nan; Degrees = nan; PValue = nan }

    /// Where each smooth stands among the designs of a model's predictors, in the formula's order.
    let locate
        (schema: Schema)
        (frame: Lookup.Frame)
        (law: Law)
        (boundaries: Boundaries)
        (designs: Design[])
        : FittedSmooth[] =
        let variables, written = Schema.variablesOn schema frame, schema.Parts |> List.map Terms.smooths |> Array.ofList

        let sizes (design: Design) = design.Latent |> Array.scan (fun start term -> start + term.Size) design.Size
        let starts = designs |> Array.scan (fun start design -> start + Array.last (sizes design)) 0

        let prefixes = Solution.parts law boundaries |> Array.map _.Prefix

        let byPredictor =
            [| for part in law.Predictors do
                   part.Index |> Option.map (fun index -> written[index]) |> Option.defaultValue []
               yield! Inflation.designs boundaries written[law.Described ..] |]

        [| for part, design in Array.indexed designs do
               for piece in List.collect (SmoothEncoding.pieces variables) byPredictor[part] do
                   let latent = design.Latent |> Array.findIndex (fun term -> term.Label = piece.Label)

                   let free =
                       [| for name, line in piece.Free do
                              for place in
                                  Option.toList (Array.tryFindIndexBack ((=) (prefixes[part] + name)) design.Names) ->
                                  place, line |]

                   let penalized = Array.init design.Latent[latent].Size ((+) (sizes design).[latent])

                   { Part = part
                     Piece = piece
                     Latent = latent
                     Free = free
                     Places = Array.append (Array.map fst free) penalized |> Array.map ((+) starts[part])
                     Test = unknown } |]

    /// The factor of the likelihood that holds a predictor, and the predictor's number there.
    let optimumOf (solution: Solution) (part: int) : Optimum * int =
        let count = solution.Density.Model.Blocks.Length
        if part < count then solution.Density, part else solution.Inflation.Value, part - count

    /// Each row's slope of its log-density in a predictor; NaN where that predictor has no say.
    let scores (solution: Solution) (part: int) : float[] =
        let optimum, own = optimumOf solution part
        let likelihood = optimum.Model.Likelihood

        let program =
            likelihood.Derived($"score {own}", 0, fun by _ y eta _ -> [| by (likelihood.LogDensity(y, eta)) eta[own] |])

        let values = (ByRow.columns optimum.Point program)[0]
        if own = part then Solution.onAllRows solution values else values

    let private tail (degrees: float) (statistic: float) : float =
        if statistic > 0.0 then
            let struct (_, upper) = Special.logGammaTails (0.5 * degrees) (0.5 * statistic)
            exp upper
        else
            1.0

    /// Wood's (2013) Wald test of the fitted values, through a pseudo-inverse of their covariance whose rank may be a
    /// fraction. The sign of its cross term is arbitrary, so the two p-values are averaged.
    let private wald (gram: float[][]) (covariance: float[][]) (coefficients: float[]) (rank: float) : SmoothTest =
        let sizes = gram |> Array.mapi (fun j row -> sqrt (max row[j] 1e-300))

        let root =
            Dense.eigen (Dense.init gram.Length gram.Length (fun i j -> gram[i][j] / sizes[i] / sizes[j]))
            |> Array.map (fun (value, vector) ->
                Array.map2 (fun entry size -> sqrt (max 0.0 value) * entry * size) vector sizes)

        let values, spread = Dense.apply root coefficients, Array.rev (Dense.eigen (Dense.sandwich root covariance))

        let scores =
            spread
            |> Array.takeWhile (fun (variance, _) -> variance > 1e-13 * fst spread[0])
            |> Array.map (fun (variance, vector) -> Dense.dot vector values / sqrt variance)

        let rank = min rank (float scores.Length)
        let whole, share = int rank, rank - floor rank
        let last = if share > 0.0 then scores[whole] else 0.0
        let statistic = Dense.squaredLength whole scores + share * last * last
        let cross = if whole = 0 then nan else sqrt (2.0 * share * (1.0 - share)) * scores[whole - 1] * last

        if Double.IsNaN cross then
            unknown
        else
            { unknown with
                Statistic = statistic
                Degrees = rank
                PValue = 0.5 * (tail rank (statistic + cross) + tail rank (statistic - cross)) }

    /// For a smooth that is all penalty. Without it, uᵀ V⁻¹ u is a sum of χ²₁ weighted by the eigenvalues of I − V, where V
    /// is the posterior covariance of u; this is Satterthwaite's approximation. `sum` and `squares` are of those weights.
    let private ofVariance
        (curvature: BlockedMatrix)
        (held: int[])
        (own: int[])
        (theta: float[])
        (sum: float)
        (squares: float)
        =
        let modes = Array.zeroCreate<float> theta.Length
        own |> Array.iter (fun place -> modes[place] <- theta[place])
        let pull, others = Blocked.times curvature modes, Array.append held own |> Array.sort
        let total = Dense.dot modes pull
        others |> Array.iter (fun place -> pull[place] <- 0.0)

        match Cholesky.factor others curvature with
        | _ when sum < 1e-8 -> { unknown with Statistic = 0.0; Degrees = 0.0; PValue = 1.0 }
        | None -> unknown
        | Some factor ->
            let statistic, degrees =
                (total - Dense.dot pull (Cholesky.solve factor pull)) * sum / squares, sum * sum / squares

            { unknown with Statistic = statistic; Degrees = degrees; PValue = tail degrees statistic }

    let private gramOf (weights: float[] option) (columns: float[][]) : float[][] =
        let lower =
            columns
            |> Array.mapi (fun i column ->
                let weighted =
                    match weights with
                    | Some own -> Array.map2 (*) column own
                    | None -> column

                Array.init (i + 1) (fun j -> Vectors.dot weighted columns[j]))

        Dense.ofLower lower

    /// That test of a sum of columns, each times a combination of the coefficients in the joint covariance.
    let private ofSum
        (weights: float[] option)
        (covariance: BlockCovariance)
        (estimate: int -> float)
        (rank: float)
        (terms: (float[] * SparseVector)[])
        : SmoothTest =
        let columns, sums = Array.unzip terms
        let used = sums |> Array.collect _.Places |> Array.distinct
        let rows = sums |> Array.map (fun sum -> used |> Array.map (fun place -> SparseVector.item place sum))
        let block = Dense.sandwich rows (BlockCovariance.writtenOut (BlockCovariance.select used covariance))

        if Array.forall Lookup.allFinite block then
            wald (gramOf weights columns) block (Dense.apply rows (Array.map estimate used)) rank
        else
            unknown

    /// The levels of each smooth by a factor of which only some have a line of their own, as beside a smooth or a slope for
    /// all levels. Only the differences between their curves are then identified.
    let overlapping (smooths: FittedSmooth[]) : FittedSmooth[][] =
        smooths
        |> Array.filter _.Piece.Level.IsSome
        |> Array.groupBy (fun smooth -> smooth.Part, smooth.Piece.Syntax)
        |> Array.map snd
        |> Array.filter (fun levels -> (levels |> Array.distinctBy _.Free.Length).Length > 1)

    /// Whether a smooth is one for all the levels of such a set.
    let isCommonTo (levels: FittedSmooth[]) (smooth: FittedSmooth) : bool =
        smooth.Part = levels[0].Part
        && smooth.Piece.Syntax.By.IsNone
        && smooth.Piece.Syntax.Covariates = levels[0].Piece.Syntax.Covariates

    /// The smooths of one predictor, with the other predictors held.
    let private ofPart
        (variables: Variables)
        (solution: Solution)
        (covariance: BlockCovariance)
        (part: int, smooths: FittedSmooth[])
        : FittedSmooth[] =
        let optimum, index = optimumOf solution part
        let integrated, model, theta = optimum.Integrated.Value, optimum.Model, optimum.Point.Theta

        let design, curvature =
            (Solution.designs solution.Law solution.Sample)[part], Information.joint optimum.Point integrated

        let held =
            Lookup.where model.Size (fun place -> place < model.Starts[index] || place >= model.Starts[index + 1])

        let coefficients = (RowModel.coefficients model theta)[index]

        let first (smooth: FittedSmooth) = design.Size + (Array.take smooth.Latent design.Latent |> Array.sumBy _.Size)
        let start = smooths[0].Places[smooths[0].Free.Length] - first smooths[0]

        /// Its penalized coefficients' places in the rows' model, and the sum of their shares of information and of the squares.
        let penalized (inverse: BlockedMatrix) (smooth: FittedSmooth) =
            let term = design.Latent[smooth.Latent]
            let own = Array.init term.Size ((+) (model.Starts[index] + first smooth))
            let share (i: int) (j: int) = (if i = j then 1.0 else 0.0) - inverse[i, j]

            own,
            max 0.0 (own |> Array.sumBy (fun i -> share i i)),
            own
            |> Array.sumBy (fun i ->
                (if term.Prior.HasLevels then [| i |] else own) |> Array.sumBy (fun j -> pown (share i j) 2))

        /// The test of a signed sum of smooths, on the rows of the first.
        let ofSigned (inverse: BlockedMatrix) (signed: (float * FittedSmooth) list) =
            let piece = (snd signed.Head).Piece
            let by, points = SmoothEncoding.multiplier variables piece, SmoothEncoding.points variables piece.Syntax
            let onRows (column: float[]) = if by.Length = 0 then column else Array.map2 (*) by column
            let basisOf (smooth: FittedSmooth) = SmoothEncoding.basisIn variables.Learned smooth.Piece.Syntax

            let lines =
                [| for sign, smooth in signed do
                       for place, line in smooth.Free -> line, (start + place, sign) |]
                |> Array.groupBy fst
                |> Array.map (fun (line, own) ->
                    onRows (SmoothEncoding.freeColumn (basisOf (snd signed.Head)) None points line),
                    SparseVector.ofEntries (Array.map snd own))

            let bends =
                [| for sign, smooth in signed do
                       let columns =
                           if smooth.Piece.Label = piece.Label then
                               design.Latent[smooth.Latent].Values
                           else
                               SmoothBasis.evaluate smooth.Piece.Syntax.Kind (basisOf smooth) None points
                               |> Array.map onRows

                       for place, column in Array.indexed columns ->
                           column, SparseVector.single (start + first smooth + place) sign |]

            let rank =
                signed
                |> List.sumBy (fun (_, smooth) ->
                    let _, sum, squares = penalized inverse smooth in max 0.0 (2.0 * sum - squares))

            ofSum
                solution.Sample.Weights
                covariance
                (fun place -> coefficients[place - start])
                (float lines.Length + rank)
                (Array.append lines bends)

        let sets = overlapping smooths

        let complete (inverse: BlockedMatrix) (smooth: FittedSmooth) =
            let own, sum, squares = penalized inverse smooth

            let test =
                match
                    sets
                    |> Array.tryFind (fun levels ->
                        levels[0].Piece.Syntax = smooth.Piece.Syntax || isCommonTo levels smooth)
                with
                | Some levels when smooth.Piece.Level.IsNone -> ofSigned inverse [ 1.0, levels[0]; 1.0, smooth ]
                | Some levels when smooth.Piece.Level = levels[0].Piece.Level -> unknown
                | Some levels -> ofSigned inverse [ 1.0, smooth; -1.0, levels[0] ]
                | None when smooth.Free.Length = 0 -> ofVariance curvature held own theta sum squares
                | None -> ofSigned inverse [ 1.0, smooth ]

            { smooth with Test = { test with Edf = float smooth.Free.Length + sum } }

        Cholesky.factor held curvature
        |> Option.map (fun factor -> Array.map (complete (Cholesky.inverse factor)) smooths)
        |> Option.defaultValue smooths

    /// `covariance` is over each predictor's fixed coefficients and then its latent ones.
    let ofSolution
        (schema: Schema)
        (frame: Lookup.Frame)
        (solution: Solution)
        (covariance: Lazy<BlockCovariance>)
        : FittedSmooth[] =
        let smooths =
            locate schema frame solution.Law solution.Boundaries (Solution.designs solution.Law solution.Sample)

        if solution.Failure.IsSome then
            smooths
        else
            smooths
            |> Array.groupBy _.Part
            |> Array.collect (fun group -> ofPart (Schema.variablesOn schema frame) solution covariance.Value group)

    /// The log-likelihood with the smooths at their modes, and with any groups integrated out by Laplace's method.
    let conditionalLogLikelihood (solution: Solution) : float option =
        let ofFactor (optimum: Optimum) =
            match optimum.Integrated with
            | Some integrated when
                integrated.Mixed.Restricted || integrated.Mixed.Terms |> Array.exists (_.Term.Prior.HasLevels >> not)
                ->
                let point, ofGroups = optimum.Point, Array.zeroCreate optimum.Point.Theta.Length

                for term, start in Array.zip integrated.Mixed.Terms integrated.Joint.TermStarts do
                    if term.Term.Prior.HasLevels then Array.Fill(ofGroups, 1, start, term.Term.Size)

                let exponents = Array.zeroCreate 2
                Prior.addExponent integrated.Prior point.Theta ofGroups exponents

                Cholesky.factor
                    (Lookup.where ofGroups.Length (fun place -> ofGroups[place] = 0))
                    (Information.joint point integrated)
                |> Option.map (fun factor ->
                    (Pass.run point.Model ValueOnly 0.0 point.Theta).Value
                    + exponents[1]
                    + integrated.Prior.LogConstant
                    - 0.5 * Cholesky.logDeterminant factor)
            | _ -> Some(Solution.logLikelihoodOf optimum)

        solution.Optima |> List.map ofFactor |> List.reduce (Option.map2 (+))
