/// Overall measures of fit. With an inflation part they describe the rows between the bounds.
module internal PLreg.Core.Goodness

open System

/// The interior rows' z, in a power logit model.
let private standardized (solution: Solution) : float[] =
    (Rows.columns solution.Density.At solution.Law.Standardized.Value)[0]

/// The interior rows' Φ⁻¹(F(y)) under the density alone.
let normalScores (solution: Solution) : float[] =
    let law, density = solution.Law, solution.Density

    match law.Generator with
    | Some generator ->
        let z, symmetric = standardized solution, generator.Law

        Work.stretches density.Objective.Threads 4096 z.Length (fun start length ->
            for row in start .. start + length - 1 do
                z[row] <- Symmetric.normalScore symmetric z[row])
        |> ignore

        z
    | None ->
        let logTails = law.LogTails |> Option.defaultWith (fun () -> Law.withoutCdf law)

        Rows.map density.At (law.Rows.Trace(fun _ y eta -> Array.append [| y |] eta)) (fun row _ ->
            let struct (below, above) = logTails row[0] row[1..]
            Special.normalScore below above)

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
    if solution.Law.Continuous.IsNone || solution.Failure.IsSome then
        None
    else
        let residuals, objective = normalScores solution, solution.Density.Objective

        let sorted =
            match objective.Weights with
            | Some weights -> repeated residuals weights
            | None ->
                Array.Sort residuals
                residuals

        let expected = NormalScores.ofSize sorted.Length

        Work.stretches objective.Threads 4096 sorted.Length (fun start length ->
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
        let objective, apply = solution.Density.Objective, link.Apply
        let fitted = (Rows.columns solution.Density.At (solution.Law.Rows.Trace(fun _ _ eta -> [| eta[0] |])))[0]
        let observed = Work.column objective.Threads objective.Rows (fun row -> apply objective.Responses[row])

        let inline mean (value: int -> float) =
            let mutable sum = 0.0

            for row in 0 .. fitted.Length - 1 do
                sum <- sum + objective.Weight row * value row

            sum / objective.TotalWeight

        // Measuring from the first row makes a constant predictor's spread exactly 0.
        let a, b = fitted[0] + mean (fun row -> fitted[row] - fitted[0]), mean (fun row -> observed[row])
        let cross = mean (fun row -> (fitted[row] - a) * (observed[row] - b))
        let spreads = mean (fun row -> pown (fitted[row] - a) 2) * mean (fun row -> pown (observed[row] - b) 2)
        Some(cross * cross / spreads) |> Option.filter Double.IsFinite)
