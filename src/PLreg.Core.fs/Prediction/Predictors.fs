namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A fitted model on some rows: their linear predictors, and the distributions that those give.
[<Sealed>]
type internal Predictors private (state: FitState, rows: int, own: Design[]) =
    let law, count = state.Law, state.Law.Count
    let lower, upper = state.Model.Bounds

    let latent =
        Array.map2
            (fun part (design: Design) -> Array.map2 (LatentRows.create state.Population) part.Latent design.Latent)
            state.Parts
            own

    /// The latent terms' modes are coefficients like any other here.
    let designs =
        Array.map2
            (fun (design: Design) terms ->
                if Array.isEmpty terms then
                    design
                else
                    Design(Array.append design.Terms (Array.map LatentRows.asTerm terms), design.Offset))
            own
            latent

    let coefficients = state.Parts |> Array.map _.Joint

    let starts = designs |> Array.scan (fun start design -> start + design.Size) 0
    let covariance = state.Integral |> Option.map _.Covariance |> Option.defaultValue (lazy state.Covariance)
    let hasNewGroups = latent |> Array.exists (Array.exists LatentRows.hasNew)

    let distributionOn (lower: float) (upper: float) (eta: float[]) =
        let atLower, atUpper =
            if law.Masses.IsSome then Law.masses law eta else Inflation.masses state.Boundaries eta[count..]

        Distribution(Law.predictive law eta[.. count - 1], lower, upper, atLower, atUpper)

    /// Where λ has no error the results are conditional on it.
    let holdsLambda = state.Lambda |> Option.exists (fun (place, _) -> Double.IsNaN state.Covariance[place, place])

    /// Calls `visit place derivative` for each coefficient that moves a row's quantity, given its slopes in the first predictors.
    let eachCoefficient (row: int) (slopes: float[]) (visit: int -> float -> unit) =
        for part in 0 .. slopes.Length - 1 do
            if slopes[part] <> 0.0 && not (holdsLambda && state.Parts[part].Part.IsSkewness) then
                Design.eachEntry designs[part] row (fun place entry ->
                    if entry <> 0.0 then visit (starts[part] + place) (slopes[part] * entry))

    /// The delta method. NaN where the coefficients that matter have no covariance.
    let standardError (gradient: SparseVector) = sqrt (BlockCovariance.variance covariance.Value gradient)

    do
        if not state.Search.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it cannot predict. See its warnings."

    /// From a design for each part of the formula.
    new(state: FitState, parts: Design[], rows: int) =
        Predictors(state, rows, Solution.designsOfParts state.Law state.Boundaries parts)

    /// Rows whose predictors are the derivatives of a fit's own in a numeric column.
    static member SlopesOf(fit: Fit, column: string) : Predictors =
        let state = fit.State

        let level (part: FittedPart) (design: Design) =
            if part.Part.Index.IsNone && not (part.Part.IsZero || part.Part.IsOne) then
                Design([| { design.Terms[0] with Columns = Design.noColumns fit.RowsUsed } |], None)
            else
                design

        Schema.slopes state.Schema fit.Prepared.Frame column
        |> Solution.designsOfParts state.Law state.Boundaries
        |> fun designs -> Predictors(state, fit.RowsUsed, Array.map2 level state.Parts designs)

    /// The rows of a sample, as members of groups that are all new.
    static member OnNewGroups(fit: Fit, sample: Sample) : Predictors =
        Predictors({ fit.State with Population = true }, sample.Responses.Length, Solution.designs fit.State.Law sample)

    /// The rows that a fit was made on.
    static member Of(fit: Fit) : Predictors = Predictors(fit.State, fit.RowsUsed, fit.Designs)

    member _.State: FitState = state
    member _.Rows: int = rows

    /// The standardized response, if no mass on a bound keeps it from giving the quantiles. The median is then the inverse
    /// link of the first predictor.
    member _.Direct: Standardized option = if state.HasMasses then None else law.Standardized

    member _.PredictorsAt(row: int) : float[] =
        Array.init designs.Length (fun part -> Design.predictor designs[part] coefficients[part] row)

    member _.HasNewGroups: bool = hasNewGroups

    /// The latent terms of each part.
    member _.Latent: LatentRows[][] = latent

    /// The standard deviation that new groups give each of a row's predictors; None if its groups are all known.
    member _.SpreadsAt(row: int) : float[] option =
        if hasNewGroups then
            Some(
                latent
                |> Array.map (fun terms -> sqrt (terms |> Array.sumBy (fun term -> LatentRows.variance term row)))
            )
            |> Option.filter (Array.exists ((<) 0.0))
        else
            None

    /// Whether a row belongs to a group or a series that was not fitted.
    member _.IsInNewGroup(row: int) : bool =
        latent |> Array.exists (Array.exists (fun term -> LatentRows.isInNewGroup term row))

    /// A row's distribution, averaged over the effects of any new groups.
    member this.DistributionAt(row: int) : Distribution =
        let eta = this.PredictorsAt row

        match this.SpreadsAt row with
        | None -> distributionOn lower upper eta
        | Some spreads ->
            let masses =
                if law.Masses.IsSome then
                    Averaged.nodesFor law eta spreads |> Array.map (fun (at, weight) -> Law.masses law at, weight)
                else
                    Averaged.smoothNodes eta[count..] spreads[count..]
                    |> Array.map (fun (at, weight) -> Inflation.masses state.Boundaries at, weight)

            let mass (pick: float * float -> float) = masses |> Array.sumBy (fun (both, weight) -> weight * pick both)

            Distribution(
                Averaged.predictive law eta[.. count - 1] spreads[.. count - 1],
                lower,
                upper,
                mass fst,
                mass snd
            )

    /// One number for each row, from its distribution.
    member this.OfDistributions(value: Distribution -> float) : float[] =
        if hasNewGroups then
            // An average over groups takes as long as a hundred plain rows, so even few rows are worth sharing out.
            Work.init state.Model.Threads rows (this.DistributionAt >> value)
        else
            Work.column state.Model.Threads rows (this.DistributionAt >> value)

    /// For each part, effects drawn for the new groups: one set for each group, whatever its number of rows.
    member _.DrawnEffects(seed: int) : float[][] option =
        if hasNewGroups then
            let source, shifts = Seeds.random (~~~seed), Dense.zeros latent.Length rows
            latent |> Array.iteri (fun part -> Array.iter (fun term -> LatentRows.addDrawn source term shifts[part]))
            Some shifts
        else
            None

    member _.OnUserScale(y: float) : float = if y >= 1.0 then upper else lower + (upper - lower) * y
    member _.Distribution(eta: float[]) : Distribution = distributionOn lower upper eta
    member _.UnitDistribution(eta: float[]) : Distribution = distributionOn 0.0 1.0 eta

    member this.Column(value: float[] -> float) : float[] =
        Work.column state.Model.Threads rows (fun row -> value (this.PredictorsAt row))

    /// The same for a function on jets, which is many times quicker.
    member _.OnLanes(value: Jet[] -> Jet) : float[] =
        let tape, threads = Tape.trace count (fun eta -> [| value eta |]), state.Model.Threads

        let predictor (part: int) =
            // A constant still needs a column, to give the number of rows.
            if tape.Reads[part] || not (Array.contains true tape.Reads) then
                Design.predictors threads rows designs[part] coefficients[part]
            else
                [||]

        let columns = Array.init count predictor
        let result = columns |> Array.find (fun column -> column.Length = rows)
        Program(tape).Fill(threads, rows, columns, [| result |])
        result

    /// The number of entries in a gradient.
    member _.Coefficients: int = Array.last starts

    /// Adds a row's gradient in the coefficients, given its slopes in the first predictors.
    member _.AddGradient(gradient: float[], row: int, slopes: float[]) : unit =
        eachCoefficient row slopes (fun place derivative -> gradient[place] <- gradient[place] + derivative)

    /// The standard error of a quantity with this gradient in the coefficients.
    member _.StandardError(gradient: float[]) : float = standardError (SparseVector.ofDense gradient)

    /// The standard error of a row's quantity with these slopes in the first predictors.
    member _.StandardError(row: int, slopes: float[]) : float =
        let places, derivatives = ResizeArray(), ResizeArray()

        eachCoefficient row slopes (fun place derivative ->
            places.Add place
            derivatives.Add derivative)

        let gradient =
            if hasNewGroups then
                SparseVector.ofEntries (Seq.zip places derivatives |> Seq.toArray)
            else
                { Places = places.ToArray(); Values = derivatives.ToArray() }

        // A series' own course to a new time is as uncertain as the coefficients are.
        let course (part: int) (slope: float) =
            latent[part]
            |> Array.sumBy (fun term ->
                if LatentRows.isForecast term row then slope * slope * LatentRows.variance term row else 0.0)

        if hasNewGroups then
            sqrt (pown (standardError gradient) 2 + Array.sum (Array.mapi course slopes))
        else
            standardError gradient
