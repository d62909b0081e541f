namespace PLreg.Core

open System

/// One factor of a likelihood in the user's own coordinates. A latent term's parameters are the entries of its factor Λ
/// by columns, which for one effect is its standard deviation, and then any autocorrelation.
[<Sealed>]
type internal SurfacePiece
    (
        parts: Part list,
        designs: Design[],
        model: RowModel,
        integration: Integration option,
        restricted: bool,
        lambda: float option
    ) =
    /// Fine enough for the integral to be exact to about 1e-8 under all but the heaviest tails.
    let fineness = 3

    let mixed =
        integration
        |> Option.map (fun _ ->
            let standard =
                Mixed.create model (designs |> Array.map _.Latent) restricted (Array.create designs.Length 1.0)

            let plain (term: WorkingTerm) =
                { term with
                    Values = term.Term.Values
                    ToUser = Array.init term.Order (Dense.unit term.Order)
                    Unit = 1.0 }

            { standard with Terms = Array.map plain standard.Terms })

    let size = mixed |> Option.fold (fun _ found -> found.Size) model.Size

    /// Each fixed parameter's place in θ, its part and its term.
    let coefficients =
        [| for index, part in List.indexed parts do
               if not (part.IsSkewness && lambda.IsSome || restricted && index = 0) then
                   let start = (mixed |> Option.fold (fun _ found -> found.Starts) model.Starts)[index]

                   for j, name in Array.indexed designs[index].Names -> start + j, (part.Name, name) |]

    /// The same for the latent terms' parameters, with whether each is an autocorrelation.
    let variances =
        [| for term in mixed |> Option.fold (fun _ found -> found.Terms) [||] do
               let effects, group, part = term.Term.Effects, term.Term.Group, parts[term.Part].Name

               for index, (row, column) in Array.indexed (Variances.entries term.Order) ->
                   let name =
                       if term.Term.Structure.IsPenalized then $"sd({term.Term.Label})"
                       elif term.Order = 1 then $"sd({effects[0]} | {group})"
                       else $"factor({effects[row]}, {effects[column]} | {group})"

                   term.FirstParameter + index, (part, name), false

               if term.Term.Structure.IsAutoregressive then
                   yield term.FirstParameter + 1, (part, $"autocorrelation({group})"), true |]

    let marginalSums (mixed: Mixed) (theta: float[]) =
        let rounding = if model.Likelihood.Kinked then Marginal.FinestRounding else 0.0

        if integration = Some Integration.Quadrature then
            AdaptiveQuadrature(mixed, fineness).Evaluate None Second rounding theta
        else
            let curvature = (Pass.run model Second rounding (Mixed.fixedTheta mixed theta)).Information
            let unit = if List.contains Part.Skewness parts then Some(Profile.UnitOf model.Responses) else None

            Differencing(mixed, Marginal.GuessedErrors(mixed, curvature), unit, Laplace.evaluate).Evaluate
                Second
                rounding
                theta
            |> Sums.sharp

    member _.Model: RowModel = model
    member _.IsMarginal: bool = mixed.IsSome
    member _.Coefficients: (string * string)[] = Array.map snd coefficients
    member _.Variances: (string * string)[] = variances |> Array.map (fun (_, name, _) -> name)

    /// The objective's θ, from the fixed parameters and those of the latent terms.
    member _.Theta(given: float[], ofVariances: float[]) : float[] =
        let theta = Array.create size (defaultArg lambda 0.0)
        coefficients |> Array.iteri (fun index (place, _) -> theta[place] <- given[index])

        variances
        |> Array.iteri (fun index (place, _, isCorrelation) ->
            theta[place] <- (if isCorrelation then Math.Atanh else Math.Asinh) ofVariances[index])

        if List.contains Part.Skewness parts then Require.lambda (Array.last theta)
        theta

    /// The value, and the score and information over the fixed parameters and then the latent terms'.
    member this.Evaluate(given: float[], ofVariances: float[]) : float * float[] * float[][] =
        let theta = this.Theta(given, ofVariances)

        let sums =
            mixed
            |> Option.map (fun found -> marginalSums found theta)
            |> Option.defaultWith (fun () -> Pass.run model Second 0.0 theta)

        // Each parameter's place, and the first and second derivatives of θ's entry in it.
        let links =
            [| for place, _ in coefficients -> place, 1.0, 0.0
               for (place, _, isCorrelation), x in Array.zip variances ofVariances ->
                   if isCorrelation then
                       place, 1.0 / (1.0 - x * x), 2.0 * x / pown (1.0 - x * x) 2
                   else
                       place, 1.0 / sqrt (1.0 + x * x), -x / (1.0 + x * x) ** 1.5 |]

        if sums.Score.Length = 0 then
            sums.Value, Array.create links.Length nan, Dense.init links.Length links.Length (fun _ _ -> nan)
        else
            sums.Value,
            links |> Array.map (fun (place, slope, _) -> slope * sums.Score[place]),
            links
            |> Array.map (fun (i, a, bend) ->
                links
                |> Array.map (fun (j, b, _) ->
                    a * b * sums.Information[i, j] - (if i = j && bend <> 0.0 then bend * sums.Score[i] else 0.0)))
