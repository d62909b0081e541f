namespace PLreg.Core

open PLreg.AutoDiff

/// The paper's three residuals.
[<RequireQualifiedAccess>]
type Residual =
    /// Φ⁻¹(F(y)): standard normal under the model. On a bound or in an interval it is drawn within the probability of that.
    | Quantile
    /// The signed root of twice the log-density's fall from its maximum.
    | Deviance
    /// z over its standard deviation, which allows for leverage.
    | Standardized

/// Residuals for all of a solution's rows. Those that exist only between the bounds are NaN on them.
module internal Residuals =
    let private standardizedOf (what: string) (solution: Solution) : Standardized =
        if solution.Sample.Spans.IsSome then
            Refuse.because
                ProblemKind.Unavailable
                $"{what} need exact responses, and these are intervals. Use quantile residuals."

        solution.Law.Standardized
        |> Option.defaultWith (fun () ->
            Refuse.because
                ProblemKind.Unavailable
                $"{what} are defined for power logit models, not for '{solution.Law.Name}'. Use quantile residuals.")

    let private ofStandardized
        (solution: Solution)
        (law: Standardized)
        (f: Jet -> (Jet -> Jet -> Jet) -> Jet)
        : float[] =
        let program = solution.Law.Likelihood.Trace(fun by y eta -> [| f (law.Z y eta) by |])
        Solution.betweenBounds solution ((ByRow.columns solution.Density.Point program)[0])

    /// P(Y = 0) and P(Y = 1) in each row, if there are such masses.
    let private masses (solution: Solution) : (int -> float * float) option =
        let byRow (optimum: Optimum) (ofPredictors: float[] -> float * float) =
            let eta = ByRow.predictors optimum.Point
            fun (row: int) -> ofPredictors (eta |> Array.map (fun column -> column[row]))

        if solution.Law.Masses.IsSome then
            Some(byRow solution.Density (Law.masses solution.Law))
        else
            solution.Inflation |> Option.map (fun inflation -> byRow inflation (Inflation.masses solution.Boundaries))

    /// The residuals of these rows. A row that is named twice is drawn twice, if it is on a bound or in an interval.
    let private quantile (seed: int) (rows: int[]) (solution: Solution) : float[] =
        let ofPoints () = Solution.onAllRows solution (Goodness.normalScores solution)

        match Goodness.spans solution, masses solution with
        | Some spans, _ -> Goodness.drawnScores seed rows solution spans
        | _, None -> Design.pick rows (ofPoints ())
        | _, Some massesAt ->
            let scores, source = ofPoints (), Seeds.random seed

            rows
            |> Array.map (fun row ->
                let y, (zero, one) = solution.Sample.Responses[row], massesAt row

                let tail (mass: float) (score: float) =
                    Special.logSumExp (log mass) (Special.log1p (-zero - one) + Special.logNormalCdf score)

                if y = 0.0 then Special.normalQuantile (zero * Seeds.uniform source)
                elif y = 1.0 then -(Special.normalQuantile (one * Seeds.uniform source))
                else Special.normalScore (tail zero scores[row]) (tail one -scores[row]))

    let private deviance (solution: Solution) : float[] =
        let law = standardizedOf "Deviance residuals" solution
        let generator = law.Generator
        let peak = generator.LogDensityAt generator.Law.Mode.Value

        ofStandardized solution law (fun z _ ->
            let fall = peak - generator.LogDensity z
            let size = Jet.IfLess(fall, 0.0, Jet.Zero, sqrt (2.0 * fall))
            Jet.IfLess(z, 0.0, -size, size))

    let private standardized (solution: Solution) : float[] =
        let law = standardizedOf "Standardized residuals" solution
        let generator = law.Generator

        let need (what: string) (value: Lazy<float option>) =
            value.Value
            |> Option.defaultWith (fun () ->
                Refuse.because
                    ProblemKind.Unavailable
                    $"Standardized residuals need {what}, which is infinite for {generator}. Use quantile residuals.")

        let xi, d = need "the variance ξ" generator.Law.Variance, need "the information d" generator.Law.Information
        let point = solution.Density.Point

        let likelihood = point.Model.Likelihood

        // Rows on an ordered bound have no z.
        let inside (jet: Jet) =
            if solution.Law.Masses.IsSome then
                OnBounds.bySide likelihood.Further[0] (Jet.Zero, jet, Jet.Zero)
            else
                jet

        let program =
            likelihood.Trace(fun by y eta -> likelihood.OfFirstPart eta |> Array.map (by (law.Z y eta) >> inside))

        let toMedian = RowForms.chained program.Outputs 0
        let products, size = RowForms.outerSum point program toMedian, point.Model.FirstPartSize

        for { Prior = prior } in Option.toList solution.Density.Integrated do
            Prior.addMultiple (1.0 / d) prior products

        // The other parts have no entries here, and ones on their diagonal keep them out of the way.
        match
            Cholesky.factor
                [||]
                (Blocked.init products.Pattern (fun i j -> if i = j && i >= size then 1.0 else products[i, j]))
        with
        | None ->
            Refuse.because
                ProblemKind.Unavailable
                "Standardized residuals need the hat matrix, which is singular here. Use quantile residuals."
        | Some factor ->
            let values = (RowForms.columns point program [| Bilinear(toMedian, Cholesky.inverse factor, toMedian) |])[0]

            values
            |> ByRow.update point (Law.standardizing solution.Law) (fun hat z ->
                let variance = xi - hat / d
                // A row that has a parameter to itself leaves nothing to standardize by.
                if variance > 1e-10 * xi then z / sqrt variance else nan)

            Solution.betweenBounds solution values

    let compute (kind: Residual) (seed: int) (solution: Solution) : float[] =
        match kind with
        | Residual.Quantile when solution.Inflation.IsNone && solution.Law.Observed.IsNone ->
            Goodness.normalScores solution
        | Residual.Quantile -> quantile seed (Array.init solution.Sample.Responses.Length id) solution
        | Residual.Deviance -> deviance solution
        | Residual.Standardized -> standardized solution

    /// The residuals that these rows would have if each were written out as often as it is named.
    let ofCopies (kind: Residual) (seed: int) (copies: int[]) (solution: Solution) : float[] =
        if kind = Residual.Quantile then
            quantile seed copies solution
        else
            Design.pick copies (compute kind seed solution)

    /// v(z) = −(log r)′ / z, which at 0 is minus the second derivative.
    let weights (solution: Solution) : float[] =
        let law = standardizedOf "The weights v(z)" solution
        let generator = law.Generator

        ofStandardized solution law (fun z by ->
            let slope = by (generator.LogDensity z) z
            Jet.IfLess(z * z, 1e-16, -(by slope z), -slope / z))
