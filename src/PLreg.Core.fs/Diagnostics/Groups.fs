namespace PLreg.Core

/// One group's predicted effect.
[<Sealed>]
type GroupEffect internal (part: string, term: LatentTerm, index: int, estimate: float, error: float, influence: float)
    =
    let finite = Some >> Option.filter System.Double.IsFinite

    /// The part of the formula, named as a coefficient's is.
    member _.Part: string = part

    /// The grouping, such as "region" or "region:state".
    member _.Group: string = term.Group

    /// The group's label, such as "Pacific:Oregon".
    member _.Level: string = String.concat ":" term.Levels[index / term.Effects.Length]

    /// The effect, such as "(Intercept)".
    member _.Term: string = term.Effects[index % term.Effects.Length]

    /// The mode of the effect given the data, on the link's scale.
    member _.Estimate: float = estimate

    /// The error of that prediction, which allows for the errors of the fixed coefficients.
    member _.StandardError: float option = finite error

    /// About the squared distance, in standard errors, by which leaving out the group would move the fixed coefficients.
    /// A saved model has no rows, and so has none.
    member _.Influence: float option = finite influence

/// The groups of a model with random effects.
[<RequireQualifiedAccess>]
module Groups =
    /// For each latent term of one factor of the likelihood, each level's Sᵀ Σ S. S is its rows' score in the fixed
    /// coefficients, at the modes, less its share of all the rows' score.
    let private influences (fit: Fit) (optimum: Optimum) (firstPart: int) (designs: Design[]) : float[][] =
        let model, parts = optimum.Model, fit.State.Parts

        let slopes = ByRow.scores optimum.Point

        let starts, total =
            parts |> Array.scan (fun start part -> start + part.Names.Length) 0, Accumulator fit.State.Covariance.Size

        // A smooth's slope means nothing without its bends, which are not among the fixed coefficients.
        let inSmooths =
            set
                [ for smooth in fit.State.Smooths do
                      for place, _ in smooth.Free -> starts[smooth.Part] + place ]

        let scoreOf (rows: int seq) =
            for row in rows do
                for part in 0 .. designs.Length - 1 do
                    if not parts[firstPart + part].Part.IsSkewness || fit.LambdaStatus = LambdaStatus.Estimated then
                        Design.eachEntry designs[part] row (fun place x ->
                            if not (inSmooths.Contains(starts[firstPart + part] + place)) then
                                total.Add(starts[firstPart + part] + place, model.Weight row * slopes[part][row] * x))

            total.Take()

        let all = scoreOf (seq { 0 .. model.Rows - 1 })
        let pull = Array.zeroCreate fit.State.Covariance.Size
        SparseVector.addTo pull 1.0 all
        let pull = BlockCovariance.times fit.State.Covariance pull

        let ofTerm (term: LatentTerm) =
            let found = Array.zeroCreate term.Levels.Length

            for level, rows in Array.init term.Codes.Length id |> Array.groupBy (Array.get term.Codes) do
                let own, share = scoreOf rows, (rows |> Array.sumBy model.Weight) / model.TotalWeight

                found[level] <-
                    max
                        0.0
                        (BlockCovariance.variance fit.State.Covariance own
                         - share * (2.0 * SparseVector.dot own pull - share * SparseVector.dot all pull))

            found

        designs |> Array.collect _.Latent |> Array.map ofTerm

    let private allInfluences (fit: Fit) : float[][] =
        let solution = fit.Solution
        let density = Solution.densityDesigns solution.Law (snd (Sample.interior solution.Sample)).Designs

        [| yield! influences fit solution.Density 0 density
           for optimum in Option.toList solution.Inflation do
               yield! influences fit optimum density.Length solution.Sample.Inflation |]

    /// Each group's predicted effects: part by part, term by term and level by level.
    let effects (model: FittedModel) : Result<GroupEffect list, Problem> =
        Refuse.attempt (fun () ->
            if model.Random.IsEmpty then
                Refuse.because
                    ProblemKind.Unavailable
                    "The model has no random effects. Add a term such as (1 | group)."
            elif not model.Converged then
                Refuse.because
                    ProblemKind.NotConverged
                    "The fit did not converge, so its groups have no effects. See its warnings."

            let covariance, found = model.State.Integral.Value.Covariance.Value, ResizeArray()

            let influences =
                match model with
                | :? Fit as fit -> Some(allInfluences fit)
                | _ -> None

            let mutable place = 0
            let mutable number = 0

            for part in model.State.Parts do
                place <- place + part.Names.Length

                for latent in part.Latent do
                    for index in 0 .. (if latent.Term.Prior.HasLevels then latent.Coefficients.Length - 1 else -1) do
                        let influence =
                            if influences.IsSome then
                                influences.Value[number][index / latent.Term.Effects.Length]
                            else
                                nan

                        let error = sqrt (max 0.0 covariance[place + index, place + index])

                        found.Add(
                            GroupEffect(
                                part.Part.Name,
                                latent.Term,
                                index,
                                latent.Coefficients[index] + 0.0,
                                error,
                                influence
                            )
                        )

                    place <- place + latent.Coefficients.Length
                    number <- number + 1

            List.ofSeq found)
