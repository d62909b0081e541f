namespace PLreg.Core

open System

/// One factor of a likelihood in the user's own coordinates. A latent term's parameters are the entries of its factor Λ
/// by columns, which for one effect is its standard deviation, and then any autocorrelation. `fitted` is a fit's own parts,
/// if the piece comes from one.
[<Sealed>]
type internal SurfacePiece
    (
        parts: Part list,
        designs: Design[],
        model: RowModel,
        integration: Integration option,
        restricted: bool,
        lambda: float option,
        fitted: FittedPart[] option
    ) =
    /// Finer than most fits need, so that derivatives are exact to about 1e-4. At a kink the nodes are close already.
    let fineness (mixed: Mixed) =
        if model.Likelihood.Kinked then 3
        elif mixed.Effects = 1 then 7
        else 4

    /// Laplace's information is central differences of its score: over this share of a coefficient's error, and this
    /// much of a latent term's working parameter.
    let coefficientStep, varianceStep = 1e-3, 1e-4

    /// An effect's typical size. Its row of Λ is kept in those units, so that no step depends on a covariate's.
    let sizeOf (term: LatentTerm) (effect: int) =
        match term.Values[effect] with
        | values when values.Length = 0 || not term.Prior.HasLevels -> 1.0
        | values -> sqrt (Dense.dot values values / float values.Length)

    let ofDeviation (unit: float) (x: float) =
        let slope = unit / sqrt (1.0 + pown (unit * x) 2)
        Math.Asinh(unit * x), slope, -x * pown slope 3

    let mixed =
        integration
        |> Option.map (fun _ ->
            let standard =
                Mixed.create model (designs |> Array.map _.Latent) restricted (Array.create designs.Length 1.0)

            let plain (term: WorkingTerm) =
                { term with
                    Values =
                        term.Term.Values |> Array.mapi (fun effect -> Array.map ((*) (1.0 / sizeOf term.Term effect)))
                    ToUser = Array.init term.Order (Dense.unit term.Order)
                    Unit = 1.0 }

            { standard with Terms = Array.map plain standard.Terms })

    let size = mixed |> Option.map _.Size |> Option.defaultValue model.Size

    /// Each fixed parameter's place in θ, its part and its term.
    let coefficients =
        [| for index, part in List.indexed parts do
               if not (part.IsSkewness && lambda.IsSome || restricted && index = 0) then
                   let start = (mixed |> Option.map _.Starts |> Option.defaultValue model.Starts)[index]

                   for j, name in Array.indexed designs[index].Names -> start + j, (part.Name, name) |]

    /// The same for the latent terms' parameters, each with the function that gives its entry of θ, and that one's first and second derivatives.
    let variances =
        [| for term in mixed |> Option.map _.Terms |> Option.defaultValue [||] do
               let effects, group, part = term.Term.Effects, term.Term.Group, parts[term.Part].Name

               for index, (row, column) in Array.indexed (Variances.entries term.Order) ->
                   let name =
                       if not term.Term.Prior.HasLevels then $"sd({term.Term.Label})"
                       elif term.Order = 1 then $"sd({effects[0]} | {group})"
                       else $"factor({effects[row]}, {effects[column]} | {group})"

                   term.FirstParameter + index, (part, name), ofDeviation (sizeOf term.Term row)

               for place, parameter in Array.zip term.PriorPlaces term.Term.Prior.Parameters ->
                   place, (part, $"{parameter.Name}({group})"), PriorParameter.toWorking parameter |]

    let rounding = if mixed.IsSome && model.Likelihood.Kinked then Marginal.FinestRounding else 0.0

    /// The fit's variances as a θ, with its modes in the standard coefficients of that θ.
    let fittedModes (mixed: Mixed) (fitted: FittedPart[]) =
        let theta, modes = Array.zeroCreate mixed.Size, Array.zeroCreate mixed.Inner.Arrangement.Pattern.Size
        if restricted then fitted[0].Coefficients.CopyTo(modes, 0)

        for term, start, latent in Array.zip3 mixed.Terms mixed.Inner.TermStarts (Array.collect _.Latent fitted) do
            let sizes = Array.init term.Order (sizeOf term.Term)
            let root = Array.map2 (fun size -> Array.map ((*) size)) sizes latent.Root
            (Array.map Math.Asinh (SurfacePiece.LowerFactor root)).CopyTo(theta, term.FirstParameter)
            let factor = Variances.invertibleFactor term theta

            for index, effects in Array.indexed (Array.chunkBySize term.Order latent.Coefficients) do
                let standard = Array.map2 (*) sizes effects
                Dense.forwardInPlace factor standard
                standard.CopyTo(modes, start + index * term.Order)

        theta, modes

    /// With no tolerance the search goes on to rounding, as differences need.
    let search (mixed: Mixed) (start: float[] option) (theta: float[]) : float[] =
        use scratch = new Scratch(model.Rows)
        (Modes.at mixed scratch rounding 0.0 start theta).Point.Theta

    /// A posterior can have several modes, and a search from 0 may end on any: a wide dispersion can take the place of a
    /// group's shift. So a fit's surface follows the fit's modes, and any other settles the first part's effects first.
    let modesAt (mixed: Mixed) (theta: float[]) : float[] =
        let start =
            match fitted, mixed.Terms |> Array.filter (fun term -> term.Part > 0) with
            | Some fitted, _ -> let from, modes = fittedModes mixed fitted in Some(Modes.carried mixed from modes theta)
            | None, [||] -> None
            | None, others ->
                let without = Array.copy theta
                others |> Array.iter (fun term -> System.Array.Clear(without, term.FirstParameter, term.Parameters))
                Some(search mixed None without)

        search mixed start theta

    let laplaceInformation (mixed: Mixed) (modes: float[]) (theta: float[]) : BlockedMatrix =
        let curvature = (Pass.run model Second rounding (Mixed.fixedTheta mixed theta)).Information
        let steps = Marginal.GuessedErrors(mixed, curvature) |> Array.map ((*) coefficientStep)
        variances |> Array.iter (fun (place, _, _) -> steps[place] <- varianceStep)

        let scoreAt (place: int) (step: float) =
            let moved = Array.updateAt place (theta[place] + step) theta

            Laplace.evaluate mixed Second rounding (Some(search mixed (Some modes) moved)) moved
            |> Option.map _.Score
            |> Option.defaultValue (Array.create size nan)

        let slopes =
            steps
            |> Array.mapi (fun place step ->
                Array.map2 (fun below above -> 0.5 * (below - above) / step) (scoreAt place -step) (scoreAt place step))

        Blocked.ofDense (Dense.init size size (fun i j -> 0.5 * (slopes[i][j] + slopes[j][i])))

    let marginalSums (informed: bool) (mixed: Mixed) (theta: float[]) =
        let modes = modesAt mixed theta

        if integration = Some Integration.Quadrature then
            AdaptiveQuadrature(mixed, fineness mixed, -infinity).Evaluate (Some(theta, modes)) Second rounding theta
        else
            match Laplace.evaluate mixed Second rounding (Some modes) theta with
            | None -> Sums.ofValue -infinity
            | Some found ->
                { Sums.ofValue found.Value with
                    Score = found.Score
                    Information = if informed then laplaceInformation mixed modes theta else Blocked.none }

    /// The entries by columns of the Cholesky factor of R Rᵀ, by reflecting R's columns, which a singular covariance survives.
    static member LowerFactor(root: float[][]) : float[] =
        let factor = MathNet.Numerics.LinearAlgebra.Matrix<float>.Build.DenseOfColumnArrays(root).QR().R

        Variances.entries root.Length
        |> Array.map (fun (row, column) ->
            (if factor[column, column] < 0.0 then -1.0 else 1.0) * factor[column, row] + 0.0)

    member _.Designs: Design[] = designs
    member _.IsRestricted: bool = restricted
    member _.ByQuadrature: bool = (integration = Some Integration.Quadrature)

    /// The width over which a kink is rounded off under the integral.
    member _.Rounding: float = rounding

    member _.Model: RowModel = model
    member _.IsMarginal: bool = mixed.IsSome
    member _.Coefficients: (string * string)[] = Array.map snd coefficients
    member _.Variances: (string * string)[] = variances |> Array.map (fun (_, name, _) -> name)

    /// The objective's θ, from the fixed parameters and those of the latent terms.
    member _.Theta(given: float[], ofVariances: float[]) : float[] =
        let theta = Array.create size (defaultArg lambda 0.0)
        coefficients |> Array.iteri (fun index (place, _) -> theta[place] <- given[index])

        for (place, _, toWorking), x in Array.zip variances ofVariances do
            let working, _, _ = toWorking x
            theta[place] <- working

        if List.contains Part.Skewness parts then Require.lambda (Array.last theta)
        theta

    /// The modes of what is integrated out: under REML the first part's coefficients, and then each term's standard ones.
    member this.Modes(given: float[], ofVariances: float[]) : float[] =
        modesAt mixed.Value (this.Theta(given, ofVariances))

    /// The value, and the score and information over the fixed parameters and then the latent terms'. Unless `informed`,
    /// the information is NaN, which saves Laplace's method most of its time.
    member this.Evaluate(informed: bool, given: float[], ofVariances: float[]) : float * float[] * float[][] =
        let theta = this.Theta(given, ofVariances)

        let sums =
            mixed
            |> Option.map (fun found -> marginalSums informed found theta)
            |> Option.defaultWith (fun () -> Pass.run model Second 0.0 theta)

        // Each parameter's place, and the first and second derivatives of θ's entry in it.
        let links =
            [| for place, _ in coefficients -> place, 1.0, 0.0
               for (place, _, toWorking), x in Array.zip variances ofVariances ->
                   let _, slope, bend = toWorking x
                   place, slope, bend |]

        let score =
            links
            |> Array.map (fun (place, slope, _) -> if sums.Score.Length = 0 then nan else slope * sums.Score[place])

        if sums.Score.Length = 0 || not informed then
            sums.Value, score, Dense.init links.Length links.Length (fun _ _ -> nan)
        else
            sums.Value,
            score,
            links
            |> Array.map (fun (i, a, bend) ->
                links
                |> Array.map (fun (j, b, _) ->
                    a * b * sums.Information[i, j] - (if i = j && bend <> 0.0 then bend * sums.Score[i] else 0.0)))
