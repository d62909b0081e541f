/// Whether one fit is a special case of another, and which one.
module internal PLreg.Core.Nesting

/// The reduced model within the full one's coefficients: the origin, plus anything in the coefficients that both
/// models have, plus any combination of the directions.
[<NoEquality; NoComparison>]
type Subspace = { Origin: float[]; Shared: int[]; Directions: float[][] }

let private refuse (reason: string) : 'T =
    Refuse.because ProblemKind.NotNested $"The models cannot be tested against each other: {reason}"

let private requireComparable (full: Fit) (reduced: Fit) : unit =
    let a, b = full.Prepared, reduced.Prepared

    let names (fit: Fit) =
        fit.Family, fit.Zeta, fit.State.Law.Parts, fit.Model.Link.Name, fit.Model.DispersionLink.Name

    // A user's names say nothing sure of the functions, so the models' formulas for a row are compared.
    let kind (fit: Fit) =
        let plain = fit.State.Law.Base

        plain.Parts, Specification.columns fit.Model, (PLreg.AutoDiff.Recording.ofRow plain.Count plain.LogDensity).Key

    let limits (sample: Sample) = sample.Spans |> Option.map (fun spans -> spans.Lowers, spans.Uppers)

    let curve (fit: Fit) =
        fit.State.Law.Curve
        |> Option.map (fun own -> own.Arithmetic, List.map (fun (one: CurveParameter) -> one.Name) own.Parameters)

    if a.Frame.Rows <> b.Frame.Rows then
        let differing =
            (set a.Frame.Rows + set b.Frame.Rows) - Set.intersect (set a.Frame.Rows) (set b.Frame.Rows) |> Set.toArray

        refuse $"they are not fitted to the same rows (only one has {Words.rows differing}). Leave those out of both."
    elif
        limits a.Sample <> limits b.Sample
        && (a.Sample.Spans.IsNone || b.Sample.Spans.IsNone || full.Model.Rounded <> reduced.Model.Rounded)
    then
        refuse
            "their responses are not rounded or bracketed alike, so their likelihoods, and their AICs, are of different things. Fit both the same way."
    elif
        limits a.Sample <> limits b.Sample
        || a.Sample.Responses <> b.Sample.Responses
        || a.Sample.Weights <> b.Sample.Weights
        || full.Model.Bounds <> reduced.Model.Bounds
    then
        refuse "their responses, weights or bounds differ. Fit both to the same data."
    elif a.Observation <> b.Observation then
        refuse "they account for the responses on the bounds in different ways. Fit both the same way."
    elif curve full <> curve reduced then
        refuse
            "their first parts are different curves. Give both the same curve and parameters, and restrict a parameter in the reduced one, as in h ~ 1, or h ~ 0 + offset(1) to fix it."
    elif kind full <> kind reduced then
        if names full = names reduced then
            refuse
                "their families or links have the same names, but are different functions. Give both the same one, or compare them by AIC, or with smooths by the conditional AIC."
        elif full.Shapes.Length <> reduced.Shapes.Length then
            refuse
                "only one of them estimates its shapes. To test a value of a shape, see whether its interval holds that value."
        else
            refuse
                "their families, values of ζ or links differ. Give both the same, or compare them by AIC, or with smooths by the conditional AIC."
    elif full.Model.Lambda.IsSome && reduced.Model.Lambda <> full.Model.Lambda then
        refuse
            "the full model fixes λ, and the reduced one does not fix it at that value. Let the full model estimate λ."
    elif full.Model.Lambda.IsNone && reduced.Model.Lambda.IsNone && full.Estimator <> reduced.Estimator then
        refuse "their estimators differ. Use the same for both."
    elif full.Model.Restricted <> reduced.Model.Restricted then
        refuse "only one of them is fitted by REML. Fit both the same way."
    elif full.Parameters <= reduced.Parameters then
        refuse (
            "the reduced model must have fewer parameters than the full one. Give the full model first."
            + (if full.Smooths.IsEmpty then
                   ""
               else
                   " A smooth has one variance whatever its k or basis, so compare those by the conditional AIC.")
        )

/// Gives the full part's coefficients that reproduce a column.
let private reproducer (part: string) (responses: float[]) (design: Design) : string -> float[] -> float[] =
    let rows, plain = responses.Length, Design(design.Terms, None)

    let solver =
        lazy
            (let block = Coordinates.create 1 part responses plain
             block, Cholesky.factor [||] (LeastSquares.normalEquations 1 None block responses).Information)

    fun name target ->
        let coefficients = Array.zeroCreate design.Size

        if Array.exists ((<>) 0.0) target then
            let (block, factor), products = solver.Value, Array.zeroCreate design.Size
            Block.addTransposed block target rows products 0

            factor
            |> Option.iter (fun factor -> (Block.toUser block (Cholesky.solve factor products)).CopyTo(coefficients, 0))

        let gap =
            target |> Array.mapi (fun row value -> abs (value - Design.predictor plain coefficients row)) |> Array.max

        if gap > 1e-6 * (Array.max target - Array.min target) + 1e-9 * abs target[0] then
            refuse
                $"'{name}' in the reduced model's {part} part is not spanned by the full model's terms. Add it there, or compare them by AIC, or with smooths by the conditional AIC."

        coefficients

/// For each of the small design's columns, the place of the same column in the large one, or −1. Names suggest the
/// pairs, and one random combination of all of them confirms that their values agree.
let private sameColumns (rows: int) (large: Design) (small: Design) : int[] =
    let counts = large.Names |> Array.countBy id |> readOnlyDict
    let placeOf = large.Names |> Array.mapi (fun place name -> name, place) |> readOnlyDict

    let found =
        small.Names
        |> Array.map (fun name -> if counts.ContainsKey name && counts[name] = 1 then placeOf[name] else -1)

    let source, theirs, ours = Seeds.random 1, Array.zeroCreate large.Size, Array.zeroCreate small.Size

    for j in Lookup.where found.Length (fun j -> found[j] >= 0) do
        ours[j] <- 1.0 + source.NextDouble()
        theirs[found[j]] <- ours[j]

    let plainLarge, plainSmall = Design(large.Terms, None), Design(small.Terms, None)

    let agrees (row: int) =
        let a, b = Design.predictor plainLarge theirs row, Design.predictor plainSmall ours row
        abs (a - b) <= 1e-12 * (1.0 + abs a)

    if Seq.forall agrees (seq { 0 .. rows - 1 }) then found else Array.create found.Length -1

/// The subspace within one part.
let private ofPart (part: Part) (responses: float[]) (large: Design) (small: Design) : Subspace =
    let rows, reproduce = responses.Length, reproducer part.Name responses large

    let offset (design: Design) (row: int) =
        design.Offset |> Option.map (fun values -> values[row]) |> Option.defaultValue 0.0

    let same = sameColumns rows large small
    let others = Lookup.where same.Length (fun j -> same[j] < 0)

    if others.Length > Limits.columns then
        Refuse.because
            ProblemKind.TooLarge
            $"More than {Limits.columns} of the reduced model's columns are not the full model's own. Write the terms that they share alike in both."

    { Origin = reproduce "the offset" (Array.init rows (fun row -> offset small row - offset large row))
      Shared = same |> Array.filter (fun place -> place >= 0)
      Directions = others |> Array.map (fun j -> reproduce small.Names[j] (Design.column rows small j)) }

/// The number of variances that the reduced model sets to 0. Each of its latent terms must lie within one of the full model's.
let variancesDropped (full: Fit) (reduced: Fit) : int =
    let terms (fit: Fit) = fit.Designs |> Array.map _.Latent


    let within (small: LatentTerm) (large: LatentTerm) =
        let columns (term: LatentTerm) = Array.zip term.Effects term.Values

        LatentChecks.sameSplit small.Codes large.Codes
        && (small.HasIndependentLevels && large.HasIndependentLevels || small.Label = large.Label)
        && columns small |> Array.forall (fun column -> Array.contains column (columns large))

    Array.zip3 full.State.Parts full.Designs (terms reduced)
    |> Array.sumBy (fun (part, design, small) ->
        let large = design.Latent

        for term in small do
            if not (Array.exists (within term) large) then
                let remedy =
                    if design.Terms |> Array.exists (_.Variables >> Schema.isGrouping term.Group) then
                        $"There '{term.Group}' is a fixed factor, so give both models the same random terms: {Words.some (large |> Seq.map _.Label)}."
                    else
                        "Add it there, or compare them by AIC, or with smooths by the conditional AIC."

                refuse
                    $"{term.Label} in the reduced model's {part.Part.Name} part is not within a term of the full model. {remedy}"

        (large |> Array.sumBy _.Order) - (small |> Array.sumBy _.Order))

/// Whether two models have the same columns up to a change that keeps volumes, and with them a flat prior. So it is with x and the line in s(x).
let private isWhole (part: Subspace) : bool =
    let rest = Array.init part.Origin.Length id |> Array.except part.Shared

    let change () =
        MathNet.Numerics.LinearAlgebra.Matrix<float>.Build.DenseOfRowArrays(
            part.Directions |> Array.map (Design.pick rest)
        )

    part.Origin |> Array.forall ((=) 0.0)
    && rest.Length = part.Directions.Length
    && (rest.Length = 0 || abs (abs ((change ()).Determinant()) - 1.0) < 1e-8)

let subspace (full: Fit) (reduced: Fit) : Subspace =
    requireComparable full reduced

    let parts =
        Array.zip3 full.State.Parts full.Designs reduced.Designs
        |> Array.map (fun (part, large, small) ->
            match reduced.Model.Lambda with
            | Some lambda when part.Part.IsSkewness -> { Origin = [| lambda |]; Shared = [||]; Directions = [||] }
            | _ -> ofPart part.Part full.Prepared.Sample.Responses large small)

    if full.Model.Restricted && not (isWhole parts[0]) then
        refuse
            $"REML likelihoods of different {full.State.Parts[0].Part.Name} terms are not comparable. Fit both without REML."

    let starts = parts |> Array.scan (fun start part -> start + part.Origin.Length) 0

    let embed (index: int) (direction: float[]) =
        let all = Array.zeroCreate (Array.last starts)
        direction.CopyTo(all, starts[index])
        all

    { Origin = parts |> Array.collect _.Origin
      Shared = parts |> Array.mapi (fun index part -> part.Shared |> Array.map ((+) starts[index])) |> Array.concat
      Directions = parts |> Array.mapi (fun index part -> Array.map (embed index) part.Directions) |> Array.concat }
