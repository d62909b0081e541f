namespace PLreg.Core

/// Local influence on the median and dispersion coefficients, with λ held fixed.
type Influence =
    {
        /// The absolute entries of the direction of greatest curvature, which has unit length.
        MaxDirection: float[]
        /// Each row's total influence, 2 |Δᵢᵀ J⁻¹ Δᵢ|.
        Total: float[]
    }

/// Results for each row used, in the order of `Fit.Rows`. In an inflated model, fitted values and σ describe the
/// density between the bounds, and what needs that density is NaN in rows on a bound.
[<RequireQualifiedAccess>]
module Diagnostics =
    let private factorOf (fit: Fit) : Cholesky =
        fit.Information.Factor
        |> Option.defaultWith (fun () ->
            Refuse.because
                ProblemKind.Unavailable
                "This needs the information's inverse, which the fit lacks. See its warnings.")

    let private linkOf (fit: Fit) : Link =
        fit.State.Law.Link
        |> Option.defaultWith (fun () ->
            Refuse.because ProblemKind.Unavailable $"'{fit.Family}' has no fitted values. Give the likelihood a link.")

    /// The fitted median, or a beta model's mean, on the scale of the model's bounds.
    let fitted (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () ->
            let link, rows = linkOf fit, Predictors.Of fit
            let values = rows.OnLanes(fun eta -> link.Inverse(fit.State.Law.First eta))

            if fit.Model.Bounds <> (0.0, 1.0) then
                for row in 0 .. values.Length - 1 do
                    values[row] <- rows.OnUserScale values[row]

            values)

    /// The fitted dispersion σ, or a beta model's precision.
    let sigma (fit: Fit) : Result<float[], Problem> = Refuse.attempt (fun () -> Forecast.sigmas (Predictors.Of fit))

    /// The linear predictor of a part, such as "median".
    let linearPredictor (part: string) (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () -> Forecast.linearPredictors part (Predictors.Of fit))

    /// Residuals, with a seed for the quantile residuals of responses on a bound or in an interval.
    let residualsSeeded (seed: int) (kind: Residual) (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () -> Residuals.compute kind seed fit.Solution)

    /// Residuals. Those of responses on a bound or in an interval are drawn with seed 1.
    let residuals (kind: Residual) (fit: Fit) : Result<float[], Problem> = residualsSeeded 1 kind fit

    /// v(z), the weight with which each row enters the median's score.
    let weights (fit: Fit) : Result<float[], Problem> = Refuse.attempt (fun () -> Residuals.weights fit.Solution)

    /// Cook's local influence. Time and memory are linear in the rows, and in a factor's levels.
    let influence (scheme: Perturbation) (fit: Fit) : Result<Influence, Problem> =
        Refuse.attempt (fun () ->
            let solution = fit.Solution
            let law = solution.Law
            factorOf fit |> ignore

            let designs = (snd (Sample.interior solution.Sample)).Designs

            let point = RowVectors.withMovedDense law designs scheme solution.Density.Point
            let pattern, information = point.Model.Arrangement.Pattern, fit.Information.Matrix
            let delta = RowVectors.perturbation law fit.Information.Expected designs point scheme

            let factor =
                (Cholesky.factor fit.Information.Held (Blocked.init pattern (fun i j -> information[i, j]))).Value

            // With J = L Lᵀ and M = L⁻¹ Δ, the n × n matrix Mᵀ M shares its eigenvalues with the small M Mᵀ.
            let squares, inverse = RowForms.outerSum point delta.Program delta.Vector, Cholesky.inverse factor

            // Beside latent terms the dispersion is held though Δ has rows for it, and those must not enter.
            let unwhitened (vector: float[]) =
                let found = Cholesky.backward factor (Array.copy vector)
                factor.Held |> Array.iter (fun place -> found[place] <- 0.0)
                found

            let curvature, whitened =
                Iterative.greatestEigenpair
                    pattern.Size
                    (unwhitened >> Blocked.times squares >> Cholesky.forward factor)

            let direction = Design.pick pattern.Coefficients (unwhitened whitened)

            let sizes (scale: float) (values: float[]) =
                for row in 0 .. values.Length - 1 do
                    values[row] <- scale * abs values[row]

                Solution.onAllRows solution values

            let found =
                RowForms.columns
                    point
                    delta.Program
                    [| Linear(delta.Vector, direction); Bilinear(delta.Vector, inverse, delta.Vector) |]

            { MaxDirection = sizes (1.0 / sqrt curvature) found[0]; Total = sizes 2.0 found[1] })

    /// Generalized leverage: the derivative of each fitted value in its own response, or in a shift of its interval. It includes an estimated λ.
    let leverage (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () ->
            let solution = fit.Solution
            linkOf fit |> ignore
            let point, inverse = solution.Density.Point, Cholesky.inverse (factorOf fit)
            let mixed = RowVectors.response solution.Law fit.Information.Expected point.Model

            let fitted = RowForms.chained (mixed.Program.Outputs - solution.Law.Count) solution.Law.Count

            (RowForms.columns point mixed.Program [| Bilinear(fitted, inverse, mixed.Vector) |])[0]
            |> Solution.betweenBounds solution)
