/// Overall measures of fit. They describe the rows between the bounds.
module internal PLreg.Core.Goodness

open System

/// Φ⁻¹(F(y)) under the density alone, at a y for each of its rows.
let private scoresAt (solution: Solution) (responses: float[]) : float[] =
    let law, own = solution.Law, solution.Density.Point
    let point = { own with Model = { own.Model with Data = [| responses |] } }

    match law.Standardized with
    | Some standard ->
        let z = (ByRow.columns point (Law.standardizing law))[0]
        Symmetric.toNormalScores point.Model.Threads standard.Generator.Law z
        z
    | None ->
        let logTails = (Law.predictives law).LogTails

        ByRow.map point (law.Likelihood.Trace(fun _ y eta -> Array.append [| y |] eta)) (fun row _ ->
            let struct (below, above) = logTails row[0] row[1..]
            Special.normalScore below above)

/// The limits of the responses that each row's probability belongs to: its interval, or half a step on either side of a
/// discrete value. None for points of a density.
let spans (solution: Solution) : Spans option =
    let law, sample = solution.Law, solution.Sample

    if law.IsDiscrete then
        let eta = ByRow.predictors solution.Density.Point

        let limits (row: int) (y: float) =
            let steps = (Law.predictive law (eta |> Array.map (fun column -> column[row]))).Steps.Value
            Coarsening.around (1.0 / float steps) y

        let lowers, uppers = Array.unzip (Array.mapi limits sample.Responses)
        Some { Lowers = lowers; Uppers = uppers }
    else
        sample.Spans

/// The scores of the density's rows. They mean nothing for a row on a bound or in an interval.
let normalScores (solution: Solution) : float[] = scoresAt solution solution.Density.Model.Responses

/// For these rows, Φ⁻¹ of a uniform draw between F at the two ends of the row's interval.
let drawnScores (seed: int) (rows: int[]) (solution: Solution) (spans: Spans) : float[] =
    let at (limits: float[]) =
        (limits, scoresAt solution (limits |> Array.map (fun y -> if y > 0.0 && y < 1.0 then y else 0.5)))
        ||> Array.map2 (fun y score ->
            if y = 0.0 then -infinity
            elif y = 1.0 then infinity
            else score)

    let lowers, uppers, source = at spans.Lowers, at spans.Uppers, Seeds.random seed

    rows
    |> Array.map (fun row ->
        let a, b, u = lowers[row], uppers[row], Seeds.uniform source

        let tail (sign: float) =
            Special.logSumExp
                (log (1.0 - u) + Special.logNormalCdf (sign * a))
                (log u + Special.logNormalCdf (sign * b))

        if a = b then a
        elif a + b > 0.0 then -(Special.normalQuantileOfLog (tail -1.0))
        else Special.normalQuantileOfLog (tail 1.0))

/// Sorted values as if each were written as often as its weight says. Fractional weights give evenly spaced quantiles.
let private repeated (values: float[]) (weights: float[]) : float[] =
    let weights = Array.copy weights
    Array.Sort(values, weights)
    let total = Array.sum weights
    let count = max values.Length (int (min 2e7 (Math.Round total)))
    let result = Array.zeroCreate count
    let mutable index = 0
    let mutable reached = weights[0]

    for rank in 0 .. count - 1 do
        while reached < (float rank + 0.5) * total / float count && index < values.Length - 1 do
            index <- index + 1
            reached <- reached + weights[index]

        result[rank] <- values[index]

    result

/// Υ: the mean distance between the ordered quantile residuals and the normal scores.
let upsilon (solution: Solution) : float option =
    if not solution.Law.HasCdf || solution.Failure.IsSome then
        None
    else
        let model = solution.Density.Model

        let residuals, weights =
            match spans solution with
            | Some spans ->
                // Each counted copy of a row needs its own draw.
                let rows =
                    let all = Array.init model.Rows float
                    model.Weights |> Option.map (repeated all) |> Option.defaultValue all

                drawnScores 1 (Array.map int rows) solution spans, None
            | None when solution.Law.TakesBounds ->
                let inside = Sample.interiorRows solution.Sample.Responses
                Design.pick inside (normalScores solution), Option.map (Design.pick inside) model.Weights
            | _ -> normalScores solution, model.Weights

        let sorted =
            match weights with
            | Some weights -> repeated residuals weights
            | None ->
                Sorting.sortScores model.Threads residuals
                residuals

        Some(NormalScores.meanDistance model.Threads sorted) |> Option.filter Double.IsFinite

/// The squared correlation of the first linear predictor with the link of the response.
let pseudoR2 (solution: Solution) : float option =
    solution.Law.Link
    |> Option.bind (fun link ->
        let model, apply = solution.Density.Model, link.Apply

        let fitted, hasBounds = Solution.firstPredictor solution, solution.Law.TakesBounds
        let counts (row: int) = not hasBounds || Sample.isPoint solution.Sample row
        let total = if hasBounds then Lookup.where model.Rows counts |> Array.sumBy model.Weight else model.TotalWeight

        let observed = Work.column model.Threads model.Rows (fun row -> apply model.Responses[row])

        let inline mean (value: int -> float) =
            let mutable sum = 0.0

            for row in 0 .. fitted.Length - 1 do
                if not hasBounds || counts row then sum <- sum + model.Weight row * value row

            sum / total

        // Measuring from the first row makes a constant predictor's spread exactly 0.
        let a, b = fitted[0] + mean (fun row -> fitted[row] - fitted[0]), mean (fun row -> observed[row])
        let cross = mean (fun row -> (fitted[row] - a) * (observed[row] - b))
        let spreads = mean (fun row -> pown (fitted[row] - a) 2) * mean (fun row -> pown (observed[row] - b) 2)
        Some(cross * cross / spreads) |> Option.filter Double.IsFinite)
