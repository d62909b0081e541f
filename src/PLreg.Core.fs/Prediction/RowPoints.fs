namespace PLreg.Core

/// What a row's distribution allows for beyond the response's own spread. Each includes those before it.
[<RequireQualifiedAccess>]
type internal Allowance =
    /// The effects of groups and series that were not fitted.
    | NewGroups
    /// A series' course to a new time, and the error of the fitted states that it starts from.
    | Forecasts
    /// The error of every fitted group's effect.
    | KnownGroups
    /// The errors of all the coefficients.
    | Estimates

/// The deviations that a row's predictors have under an allowance.
module internal RowPoints =
    /// The variance of the error of some terms' predicted effects. The rest of the predictor is taken as known.
    let effectsVariance (rows: Predictors) (row: int) (part: int) (isChosen: LatentRows -> bool) : float =
        if Array.exists isChosen rows.Latent[part] then
            let (effects, rest), delta = RowEstimands.split rows row part isChosen, rows.Delta
            let shared, ofRest = delta.Covariance(effects, rest), delta.Covariance(rest, rest)

            System.Double.MaxNumber(
                0.0,
                delta.Covariance(effects, effects) - (if ofRest > 0.0 then shared * shared / ofRest else 0.0)
            )
        else
            0.0

    let private ofNewLevels (rows: Predictors) (row: int) (part: int) : float =
        RowEstimands.groupVariance rows row part + RowEstimands.courseVariance rows row part

    /// A normal approximation is poor for λ and for shapes, and the dispersion makes up for most of what they do, so the
    /// errors are conditional on them. A curve's error is that of its value, and cutpoints are taken as known.
    let private withEstimates (rows: Predictors) (row: int) (eta: float[]) : RowPoint =
        let law, parts = rows.State.Law, rows.State.Parts |> Array.map _.Part

        let errors =
            [| for place, part in Array.indexed parts ->
                   if place = law.AddedPlace then
                       RowEstimands.ofRow rows row ((Interior.Of law).First eta[.. law.Count - 1])
                   elif law.InFirstPart place || part.IsCutpoint then
                       Estimand.constant 0.0
                   else
                       RowEstimands.ofRow rows row (Sensitivity.variable place) |]

        let covariance =
            Dense.init eta.Length eta.Length (fun a b ->
                (if (a < law.Count) = (b < law.Count) then rows.Delta.Covariance(errors[a], errors[b]) else 0.0)
                + (if a = b then ofNewLevels rows row a else 0.0))

        if not (Array.forall Lookup.allFinite covariance) then
            Refuse.because
                ProblemKind.Unavailable
                "The fit has no standard errors, so predictions cannot allow for them. See its warnings."

        let isHeld (place: int) = parts[place].IsSkewness || parts[place].IsShape
        let deviations = Dense.zeros eta.Length eta.Length

        // Cholesky's factor, with what is held first and the first part last.
        for place in [| eta.Length - 1 .. -1 .. 0 |] |> Array.sortBy (fun place -> not (isHeld place), -place) do
            let variance = covariance[place][place]

            if variance > 0.0 then
                let deviation = covariance[place] |> Array.map (fun own -> own / sqrt variance)
                deviation |> Array.iteri (fun other change -> Vectors.addScaled covariance[other] -change deviation)

                for other in 0 .. eta.Length - 1 do
                    covariance[other][place] <- 0.0

                if not (isHeld place) then deviations[place] <- deviation

        RowPoint.WithDeviations(eta, deviations)

    let at (allowance: Allowance) (rows: Predictors) (row: int) : RowPoint =
        let eta = rows.PredictorsAt row
        let withVariances (variance: int -> float) = RowPoint.WithVariances(eta, Array.init eta.Length variance)

        let withEffects (isChosen: LatentRows -> bool) =
            withVariances (fun part -> ofNewLevels rows row part + effectsVariance rows row part isChosen)

        match allowance with
        | Allowance.NewGroups
        | Allowance.Forecasts when not rows.HasNewGroups -> RowPoint.Plain eta
        | Allowance.NewGroups -> withVariances (RowEstimands.groupVariance rows row)
        | Allowance.Forecasts -> withEffects (fun term -> LatentRows.isForecast term row)
        | Allowance.KnownGroups -> withEffects _.Own.Prior.HasLevels
        | Allowance.Estimates -> withEstimates rows row eta

    /// Rows are taken this many at a time, which bounds the memory.
    let batch: int = 65536

    /// A result for each row, from its point and from a quantity that is quick at some points and costly at the others.
    let map
        (allowance: Allowance)
        (rows: Predictors)
        (quick: RowPoint -> Sensitivity option)
        (costly: RowPoint -> Sensitivity)
        (result: int -> RowPoint -> Sensitivity -> 'T)
        : 'T[] =
        let results, threads = Array.zeroCreate rows.Rows, rows.State.Model.Threads

        for start in 0..batch .. rows.Rows - 1 do
            let points, isDone =
                Array.zeroCreate (min batch (rows.Rows - start)), Array.zeroCreate (min batch (rows.Rows - start))

            Work.eachRow threads points.Length (fun index ->
                let point = at allowance rows (start + index)

                match quick point with
                | Some found ->
                    results[start + index] <- result (start + index) point found
                    isDone[index] <- true
                | None -> points[index] <- point)

            let rest = Lookup.where points.Length (fun index -> not isDone[index])
            let found = ManyPoints.evaluate rows.State costly (Design.pick rest points)

            Work.eachRow threads rest.Length (fun place ->
                let row = start + rest[place]
                results[row] <- result row points[rest[place]] found[place])

        results
