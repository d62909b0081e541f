/// Covariances of the user's coefficients when something is integrated out: of the fixed ones, and of those together
/// with the latent ones. A latent coefficient is uncertain given the fixed ones, and its mode moves with them too.
module internal PLreg.Core.MixedCovariance

/// The covariance of an objective's θ, with zeros for what has no error.
let ofParameters (optimum: Optimum) (factor: Cholesky option) : float[][] =
    let size = optimum.Objective.Size

    let inverse =
        factor |> Option.map (Cholesky.inverse >> Blocked.toDense) |> Option.defaultValue (Dense.zeros size size)

    for place in optimum.Integrated |> Option.map _.Mixed.Zeroed |> Option.defaultValue [||] do
        inverse[place][place] <- 0.0

    inverse

/// The posterior of the coefficients that are integrated out: its factor, and their modes' derivatives in each parameter.
let private posterior (optimum: Optimum) (integrated: Integrated) (sources: Source[]) : Cholesky option * float[][] =
    let mixed, curvature = integrated.Mixed, Information.joint optimum.Point integrated
    let places = Lookup.where sources.Length (fun place -> sources[place].IsIntegratedOut)

    let factor =
        Cholesky.factor [||] (Blocked.init mixed.Inner.Arrangement.Pattern (fun i j -> curvature[places[i], places[j]]))

    let tangents, starts = Array.create mixed.Size [||], optimum.Model.Starts

    // Only the fixed terms of a latent term's own predictor compete with it. Under REML the errors are conditional on the rest.
    for part in mixed.Terms |> Array.map _.Part |> Array.distinct do
        if factor.IsSome && not (mixed.Restricted && part = 0) then
            for j in 0 .. mixed.Fixed.Blocks[part].Size - 1 do
                tangents[mixed.Starts[part] + j] <-
                    Cholesky.solve factor.Value (places |> Array.map (fun place -> -curvature[place, starts[part] + j]))

    factor, tangents

/// The covariance of some combinations of the coefficients of the rows' model, and whether each is unknown.
/// One that is held on its boundary is unknown, unless the covariance is to be `conditional` on it.
let private ofCombinations
    (optimum: Optimum)
    (factor: Cholesky option)
    (conditional: bool)
    (rows: SparseVector[])
    : BlockCovariance * bool[] =
    match optimum.Integrated with
    | None -> Covariances.ofOptimum optimum factor
    | Some integrated ->
        let size, outer = optimum.Objective.Size, ofParameters optimum factor
        let sources = Mixed.sources integrated.Mixed integrated.Joint

        let needsInner =
            rows |> Array.exists (fun row -> row.Places |> Array.exists (fun place -> sources[place].IsIntegratedOut))

        let inner, tangents = if needsInner then posterior optimum integrated sources else None, [||]

        let scratch, loadings =
            Accumulator(if needsInner then integrated.Mixed.Inner.Arrangement.Pattern.Size else 0), Accumulator size

        let moving = Lookup.where tangents.Length (fun j -> tangents[j].Length > 0)

        let describe (row: SparseVector) =
            let own = ResizeArray()

            row
            |> SparseVector.iter (fun place value ->
                match sources[place] with
                | Parameter place -> loadings.Add(place, value)
                | IntegratedOut place ->
                    own.Add((place, value))

                    for j in moving do
                        loadings.Add(j, value * tangents[j][place]))

            let direct = loadings.Take()

            let local, rest =
                inner
                |> Option.map (fun inner -> Cholesky.eliminate inner scratch (SparseVector.ofEntries (own.ToArray())))
                |> Option.defaultValue (SparseVector.empty, SparseVector.empty)

            let unknown =
                own.Count > 0 && inner.IsNone
                || not conditional && direct.Places |> Array.exists (fun j -> Array.contains j integrated.Mixed.Zeroed)
                || factor
                   |> Option.forall (fun factor ->
                       direct.Places |> Array.exists (fun j -> Array.contains j factor.Held))

            local, SparseVector.append direct (SparseVector.shift size rest), unknown

        let local, loadings, unknown = Array.map describe rows |> Array.unzip3

        { Local = local
          Loadings = loadings
          Core = Dense.blockDiagonal (outer :: [ for found in Option.toList inner -> Covariances.denseInverse found ]) },
        unknown

/// The gradients in θ of each latent term's `Variances`. They are conditional on what is held at its boundary.
let private varianceGradients (optimum: Optimum) (factor: Cholesky option) : SparseVector[] =
    let theta = optimum.Iterate.Theta

    [| for { Mixed = mixed } in Option.toList optimum.Integrated do
           let held = Array.append mixed.Zeroed (factor |> Option.map _.Held |> Option.defaultValue [||])

           let whereFree (gradient: SparseVector) =
               Array.zip gradient.Places gradient.Values
               |> Array.filter (fun (place, _) -> not (Array.contains place held))
               |> SparseVector.ofEntries

           for term in mixed.Terms |> Array.sortBy _.Part do
               for effect in 0 .. term.Order - 1 do
                   for column in 0 .. term.Order - 1 -> whereFree (Variances.rootGradient term theta effect column)

               for parameter, place, value in
                   Array.zip3 term.Term.Prior.Parameters term.PriorPlaces (Variances.ofPrior term theta) ->
                   whereFree (SparseVector.single place (PriorParameter.slope parameter value)) |]

/// With `latent`, each part's latent coefficients follow its fixed ones, and all the terms' `Variances` come last.
let compute (solution: Solution) (information: Information) (latent: bool) : BlockCovariance =
    let factors = Information.factors solution information

    let rowsOf (optimum: Optimum) =
        let model = optimum.Model

        match optimum.Integrated with
        | Some integrated when not latent ->
            integrated.Mixed.Fixed.Blocks
            |> Array.mapi (fun part block -> block.ToUser |> Array.map (SparseVector.shift model.Starts[part]))
            |> Array.concat
        | _ -> RowModel.toUser model

    let covariances, unknown =
        (solution.Optima, factors)
        ||> List.map2 (fun optimum factor -> ofCombinations optimum factor latent (rowsOf optimum))
        |> List.unzip

    let all, unknown = List.reduce BlockCovariance.append covariances, Array.concat unknown

    if latent then
        // Each factor's core begins with its θ.
        let firsts = covariances |> List.scan (fun first own -> first + own.Core.Length) 0

        [| for index, optimum in List.indexed solution.Optima do
               yield! varianceGradients optimum factors[index] |> Array.map (SparseVector.shift firsts[index]) |]
        |> BlockCovariance.withLoadings (Covariances.withUnknown unknown all)
    else
        Covariances.simplified unknown all
