/// Overall measures of fit. With an inflation part they describe the rows between the bounds.
module internal PLreg.Core.Goodness

open System

/// The interior rows' Φ⁻¹(F(y)) under the density alone.
let normalScores (solution: Solution) : float[] =
    let law, point = solution.Law, solution.Density.Point

    match law.Kind with
    | PowerLogitKind powerLogit ->
        let z, symmetric = (ByRow.columns point powerLogit.Standardized.Value)[0], powerLogit.Generator.Law

        Work.stretches point.Model.Threads 4096 z.Length (fun start length ->
            for row in start .. start + length - 1 do
                z[row] <- Symmetric.normalScore symmetric z[row])
        |> ignore

        z
    | GeneralKind { Tails = Some tails } ->
        ByRow.map point (law.Likelihood.Trace(fun _ y eta -> Array.append [| y |] eta)) (fun row _ ->
            let struct (below, above) = tails.LogTails row[0] row[1..]
            Special.normalScore below above)
    | GeneralKind _ -> Law.withoutCdf law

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
        let residuals, model = normalScores solution, solution.Density.Model

        let sorted =
            match model.Weights with
            | Some weights -> repeated residuals weights
            | None ->
                Array.Sort residuals
                residuals

        let expected = NormalScores.ofSize sorted.Length

        Work.stretches model.Threads 4096 sorted.Length (fun start length ->
            let mutable sum = 0.0

            for rank in start .. start + length - 1 do
                sum <- sum + abs (sorted[rank] - expected rank)

            sum)
        |> Array.sum
        |> fun total -> Some(total / float sorted.Length) |> Option.filter Double.IsFinite

/// The squared correlation of the first linear predictor with the link of the response.
let pseudoR2 (solution: Solution) : float option =
    solution.Law.Link
    |> Option.bind (fun link ->
        let model, apply = solution.Density.Model, link.Apply

        let fitted =
            (ByRow.columns solution.Density.Point (solution.Law.Likelihood.Trace(fun _ _ eta -> [| eta[0] |])))[0]

        let observed = Work.column model.Threads model.Rows (fun row -> apply model.Responses[row])

        let inline mean (value: int -> float) =
            let mutable sum = 0.0

            for row in 0 .. fitted.Length - 1 do
                sum <- sum + model.Weight row * value row

            sum / model.TotalWeight

        // Measuring from the first row makes a constant predictor's spread exactly 0.
        let a, b = fitted[0] + mean (fun row -> fitted[row] - fitted[0]), mean (fun row -> observed[row])
        let cross = mean (fun row -> (fitted[row] - a) * (observed[row] - b))
        let spreads = mean (fun row -> pown (fitted[row] - a) 2) * mean (fun row -> pown (observed[row] - b) 2)
        Some(cross * cross / spreads) |> Option.filter Double.IsFinite)
