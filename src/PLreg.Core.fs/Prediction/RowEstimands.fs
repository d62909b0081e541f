/// The chain rule from a row's variables to the parameters. The variables are its predictors, and then the variances that
/// new groups give those, each relative to its own value.
module internal PLreg.Core.RowEstimands

/// The covariance that new groups give a predictor on `rows` and on `other`'s columns.
let private ofNewGroups (rows: Predictors) (other: Predictors) (row: int) (part: int) : float =
    let mutable sum = 0.0

    for index, term in Array.indexed rows.Latent[part] do
        if LatentRows.isInNewGroup term row then
            sum <- sum + LatentRows.covariance term other.Latent[part].[index] row

    sum

/// The variance that new groups give a predictor.
let groupVariance (rows: Predictors) (row: int) (part: int) : float = ofNewGroups rows rows row part

/// The variance of a series' course to a new time.
let courseVariance (rows: Predictors) (row: int) (part: int) : float =
    rows.Latent[part]
    |> Array.sumBy (fun term -> if LatentRows.isForecast term row then LatentRows.variance term row else 0.0)

/// Calls `visit parameter derivative` for a sum of the variables with these multiples, or else of their slopes in a column.
let eachDerivative
    (rows: Predictors)
    (slopes: Predictors option)
    (row: int)
    (multiples: float[])
    (visit: int -> float -> unit)
    : unit =
    let other, count, delta = defaultArg slopes rows, rows.Designs.Length, rows.Delta

    for part in 0 .. min count multiples.Length - 1 do
        if multiples[part] <> 0.0 then
            Design.eachEntry other.Designs[part] row (fun place entry ->
                if entry <> 0.0 then visit (delta.Start part + place) (multiples[part] * entry))

    for part in 0 .. multiples.Length - count - 1 do
        let variance = if multiples[count + part] = 0.0 then 0.0 else groupVariance rows row part

        for index, term in Array.indexed rows.Latent[part] do
            if variance > 0.0 && LatentRows.isInNewGroup term row then
                let multiple = (if slopes.IsSome then 2.0 else 1.0) * multiples[count + part] / variance

                LatentRows.eachRootDerivative term other.Latent[part].[index] row (fun place derivative ->
                    visit (delta.VarianceStart(part, index) + place) (multiple * derivative))

/// The slope of each variable in the column that `slopes` is for.
let rates (rows: Predictors) (slopes: Predictors) (row: int) : float[] =
    let ofVariance (part: int) =
        match groupVariance rows row part with
        | 0.0 -> 0.0
        | variance -> 2.0 * ofNewGroups rows slopes row part / variance

    Array.append
        (slopes.PredictorsAt row)
        (if rows.HasNewGroups then Array.init rows.Designs.Length ofVariance else [||])

let private create (value: float) (each: (int -> float -> unit) -> unit) : Estimand =
    let places, derivatives = ResizeArray(), ResizeArray()

    each (fun place derivative ->
        places.Add place
        derivatives.Add derivative)

    Estimand(value, { Places = places.ToArray(); Values = derivatives.ToArray() })

/// A function of a row's variables. A gradient from here may have a place twice, and in any order.
let ofRow (rows: Predictors) (row: int) (found: Sensitivity) : Estimand =
    create found.Value (eachDerivative rows None row (Array.init found.Count found.Slope))

/// The same at a series' true state, which at a new time is as uncertain as the parameters are.
let atTrueState (rows: Predictors) (row: int) (found: Sensitivity) : Estimand =
    create found.Value (fun visit ->
        eachDerivative rows None row (Array.init found.Count found.Slope) visit

        for part in 0 .. (if rows.HasNewGroups then rows.Designs.Length - 1 else -1) do
            let course = found.Slope part * sqrt (courseVariance rows row part)
            if course <> 0.0 then visit (rows.Delta.Size + part) course)

/// What some of a part's latent terms add to a row's predictor, and what the rest add.
let split (rows: Predictors) (row: int) (part: int) (isChosen: LatentRows -> bool) : Estimand * Estimand =
    let design, terms = rows.Designs[part], rows.Latent[part]
    let starts = design.Starts[design.Terms.Length - terms.Length ..]

    let inChosen (place: int) =
        match System.Array.FindLastIndex(starts, fun start -> start <= place) with
        | -1 -> false
        | term -> isChosen terms[term]

    let side (chosen: bool) =
        create nan (fun visit ->
            Design.eachEntry design row (fun place entry ->
                if entry <> 0.0 && inChosen place = chosen then
                    visit (rows.Delta.Start part + place) entry))

    side true, side false
