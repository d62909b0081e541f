/// Whether one fit is a special case of another, and which one.
module internal PLreg.Core.Nesting

/// The reduced model within the full one's coefficients: the origin plus any combination of the directions.
[<NoEquality; NoComparison>]
type Subspace = { Origin: float[]; Directions: float[][] }

let private refuse (reason: string) : 'T =
    Refuse.because ProblemKind.NotNested $"The models cannot be tested against each other: {reason}"

let private requireComparable (full: Fit) (reduced: Fit) : unit =
    let a, b = full.Prepared, reduced.Prepared

    let names (fit: Fit) =
        fit.Family, fit.Zeta, fit.State.Law.Parts, fit.Model.Link.Name, fit.Model.DispersionLink.Name

    // A user's names say nothing sure of the functions, so the models' formulas for a row are compared.
    let kind (fit: Fit) =
        let rows = fit.State.Law.Rows
        fit.State.Law.Parts, (PLreg.AutoDiff.Recording.ofRow rows.Count (fun y eta -> rows.LogDensity(y, eta))).Key

    if a.Frame.Rows <> b.Frame.Rows then
        let differing =
            (set a.Frame.Rows + set b.Frame.Rows) - Set.intersect (set a.Frame.Rows) (set b.Frame.Rows) |> Set.toArray

        refuse $"they are not fitted to the same rows (only one has {Words.rows differing}). Leave those out of both."
    elif
        a.Sample.Responses <> b.Sample.Responses
        || a.Sample.Weights <> b.Sample.Weights
        || full.Model.Bounds <> reduced.Model.Bounds
    then
        refuse "their responses, weights or bounds differ. Fit both to the same data."
    elif kind full <> kind reduced then
        if names full = names reduced then
            refuse
                "their families or links have the same names, but are different functions. Give both the same one, or compare them by AIC."
        else
            refuse "their families, values of ζ or links differ. Give both the same, or compare them by AIC."
    elif full.Model.Lambda.IsSome && reduced.Model.Lambda <> full.Model.Lambda then
        refuse
            "the full model fixes λ, and the reduced one does not fix it at that value. Let the full model estimate λ."
    elif full.Model.Lambda.IsNone && reduced.Model.Lambda.IsNone && full.Estimator <> reduced.Estimator then
        refuse "their estimators differ. Use the same for both."
    elif full.Places.Length <= reduced.Places.Length then
        refuse "the reduced model must have fewer parameters than the full one. Give the full model first."

/// The full part's coefficients that reproduce a column.
let private reproduce (part: string) (design: Design) (block: Block) (name: string) (target: float[]) : float[] =
    let plain = { design with Offset = None }
    let working = Coordinates.project 1 None { block with Design = { block.Design with Offset = None } } target

    let coefficients =
        working |> Option.fold (fun _ -> Dense.apply block.ToUser) (Array.zeroCreate design.Names.Length)

    let gap =
        target |> Array.mapi (fun row value -> abs (value - Design.predictor plain coefficients row)) |> Array.max

    if gap > 1e-6 * (Array.max target - Array.min target) + 1e-9 * abs target[0] then
        refuse
            $"'{name}' in the reduced model's {part} part is not spanned by the full model's terms. Add it there, or compare them by AIC."

    coefficients

let subspace (full: Fit) (reduced: Fit) : Subspace =
    requireComparable full reduced
    let state, responses = full.State, full.Prepared.Sample.Responses

    let designs (fit: Fit) =
        Solution.allDesigns state.Law state.Boundaries fit.Prepared.Sample.Designs fit.Prepared.Sample.Inflation

    let offset (design: Design) (row: int) = design.Offset |> Option.fold (fun _ values -> values[row]) 0.0

    let parts =
        Array.zip3 (Solution.partNames state.Law state.Boundaries) (designs full) (designs reduced)
        |> Array.map (fun (part, large, small) ->
            match reduced.Model.Lambda with
            | Some lambda when part = "skewness" -> [| lambda |], [||]
            | _ ->
                let block = Coordinates.create 1 part responses large

                let find (name: string) (value: int -> float) =
                    reproduce part large block name (Array.init responses.Length value)

                find "the offset" (fun row -> offset small row - offset large row),
                Array.map2 (fun name column -> find name (Design.entry column)) small.Names small.Columns)

    let embed (index: int) (direction: float[]) =
        parts
        |> Array.mapi (fun other (origin, _) -> if other = index then direction else Array.zeroCreate origin.Length)
        |> Array.concat

    { Origin = Array.collect fst parts
      Directions = parts |> Array.mapi (fun index (_, directions) -> Array.map (embed index) directions) |> Array.concat }
