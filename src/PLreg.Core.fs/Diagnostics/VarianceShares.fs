/// How much of the response's variance the terms explain, on its own scale, over the rows and over new groups.
module internal PLreg.Core.VarianceShares

open System

/// Beyond this many rows, what needs an integral is found on an even sample, and corrected by the fitted values of all.
let private mostRows = 4000

/// A row's mean, its variance, and the share of that which new groups' effects explain.
let private moments (state: FitState) (point: RowPoint) : float[] =
    let law, averaged = state.Law, Averaged(state.Law, point, true)
    let ofInflation = if law.Masses.IsSome then [||] else averaged.OfBounds

    let nodes =
        [| for node in averaged.Smooth do
               let mean, variance = node.Law.Value.Mean(), node.Law.Value.Variance()

               for (zero, one), weight in
                   (if law.Masses.IsSome then
                        [| Law.masses law node.Point.At, 1.0 |]
                    else
                        ofInflation |> Array.map (fun own -> Inflation.masses state.Boundaries own.At, own.Weight)) ->
                   let inside = 1.0 - zero - one
                   let whole = one + inside * mean

                   node.Point.Weight * weight,
                   whole,
                   inside * (variance + pown (mean - whole) 2) + zero * whole * whole + one * pown (1.0 - whole) 2 |]

    let average (value: float -> float -> float) =
        (nodes |> Array.sumBy (fun (weight, mean, variance) -> weight * value mean variance))
        / (nodes |> Array.sumBy (fun (weight, _, _) -> weight))

    let mean = average (fun own _ -> own)
    let between = average (fun own _ -> pown (own - mean) 2)
    let total = between + average (fun _ own -> own)
    [| mean; total; between / total |]

/// Those of many rows, to about six digits.
let private ofPoints (state: FitState) (points: RowPoint[]) : float[][] =
    let distinct, places = ManyPoints.distinct points
    let found: float[][] = Array.zeroCreate distinct.Length

    let onLines (values: float[]) =
        let own = moments state (RowPoint(state.Parts.Length, values))
        [| Special.logit own[0]; log own[1]; own[2] |]

    if
        not state.Law.IsDiscrete && distinct |> Array.forall (fun point -> point.IsAveraged = distinct[0].IsAveraged)
    then
        distinct
        |> Array.map _.Values
        |> Interpolant.cover
            state.Model.Threads
            { LeastPoints = 60; Tolerance = fun _ -> 1e-6 }
            onLines
            (fun index own -> found[index] <- [| Special.logistic own[0]; exp own[1]; max 0.0 own[2] |])

    Work.eachRow state.Model.Threads distinct.Length (fun index ->
        if isNull found[index] then found[index] <- moments state distinct[index])

    Design.pick places found

/// None for a law without a distribution.
let compute (state: FitState) (prepared: Prepared) : Explained option =
    let sample, count, law = prepared.Sample, prepared.Sample.Responses.Length, state.Law
    let all = Predictors({ state with Population = false }, sample.Designs, sample.Inflation, count)
    let chosen = if count <= mostRows then Array.init count id else Start.spread mostRows count
    let some = Sample.select chosen sample
    let onChosen (own: FitState) = Predictors(own, some.Designs, some.Inflation, chosen.Length)
    let hasGroups = state.Parts |> Array.exists (_.Latent >> Array.exists _.Term.Prior.HasLevels)

    let hasPopulation =
        state.Parts
        |> Array.forall (_.Latent >> Array.forall (_.Term.Prior.Serial >> Option.forall _.Correlation.IsSome))

    let momentsOn (rows: Predictors) = ofPoints state (Array.init rows.Rows (RowPoints.at Allowance.NewGroups rows))
    let known = momentsOn (onChosen state)

    let overGroups =
        if hasGroups && hasPopulation then momentsOn (onChosen { state with Population = true }) else known

    let mean (own: Sample) (value: int -> float) =
        let mutable sum = 0.0

        for row in 0 .. own.Responses.Length - 1 do
            sum <- sum + Sample.weight own row * value row

        sum / Sample.totalWeight own

    /// A statistic of the chosen rows' means, times the ratio that the same of their fitted values has on all the rows.
    let corrected (statistic: Sample -> float[] -> float) (means: float[]) (fitted: Lazy<float[] option>) =
        let own = statistic some means

        match (if count <= mostRows then None else fitted.Value) with
        | Some values ->
            Some(own * statistic sample values / statistic some (Design.pick chosen values))
            |> Option.filter Double.IsFinite
            |> Option.defaultValue own
        | None -> own

    let fittedOn (rows: Lazy<Predictors>) =
        lazy (law.Link |> Option.map (fun link -> rows.Value.OnLanes(law.First >> link.Inverse)))

    let fitted = fittedOn (lazy all)

    let typical =
        if hasGroups then
            fittedOn (lazy Predictors({ state with Population = true }, sample.Designs, sample.Inflation, count))
        else
            fitted

    // Measuring from the first row makes equal means' variance exactly 0.
    let variance (own: Sample) (values: float[]) =
        let centre = values[0] + mean own (fun row -> values[row] - values[0])
        mean own (fun row -> pown (values[row] - centre) 2)

    let ofTerms = corrected variance (overGroups |> Array.map Array.head) typical

    let ofGroups, rest =
        mean some (fun row -> overGroups[row][1] * overGroups[row][2]), mean some (fun row -> overGroups[row][1])

    let squaredError =
        corrected
            (fun own means -> mean own (fun row -> pown (own.Responses[row] - means[row]) 2))
            (known |> Array.map Array.head)
            fitted

    let share (part: float) (whole: float) = if hasPopulation then part / whole else nan

    Some
        { MarginalR2 = share ofTerms (ofTerms + rest)
          ConditionalR2 = share (ofTerms + ofGroups) (ofTerms + rest)
          Icc = if hasGroups then share ofGroups rest else nan
          Rmse = sqrt squaredError * (snd state.Model.Bounds - fst state.Model.Bounds) }
