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
    let private factorOf (fit: Fit) : float[][] =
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
            rows.Column(fun eta -> rows.OnUserScale(exp (link.LogInverseAt eta[0]))))

    /// The fitted dispersion σ, or a beta model's precision.
    let sigma (fit: Fit) : Result<float[], Problem> = Refuse.attempt (fun () -> Forecast.sigmas (Predictors.Of fit))

    /// The linear predictor of a part, such as "median".
    let linearPredictor (part: string) (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () -> Forecast.linearPredictors part (Predictors.Of fit))

    /// Residuals, with a seed for the quantile residuals of responses on a bound.
    let residualsSeeded (seed: int) (kind: Residual) (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () -> Residuals.compute kind seed fit.Solution)

    /// Residuals. Those of responses on a bound are drawn with seed 1.
    let residuals (kind: Residual) (fit: Fit) : Result<float[], Problem> = residualsSeeded 1 kind fit

    /// v(z), the weight with which each row enters the median's score.
    let weights (fit: Fit) : Result<float[], Problem> = Refuse.attempt (fun () -> Residuals.weights fit.Solution)

    /// Cook's local influence. It uses only matrices of the parameters' order.
    let influence (scheme: Perturbation) (fit: Fit) : Result<Influence, Problem> =
        Refuse.attempt (fun () ->
            let solution = fit.Solution
            let law, at = solution.Law, solution.Density.At
            let size = at.Objective.Starts[law.Parts.Length]
            let factor = (factorOf fit)[.. size - 1]

            let designs =
                solution.Interior
                |> Option.fold (fun all rows -> Array.map (Design.select rows) all) solution.Sample.Designs

            let delta = RowVectors.perturbation law fit.Information.Expected designs at scheme

            // With J = L Lᵀ and M = L⁻¹ Δ, the n × n matrix Mᵀ M shares its eigenvalues with the small M Mᵀ.
            let whiten (outputs: float[]) (x: float[]) =
                delta.Fill outputs x
                Dense.forwardInPlace factor x

            let curvature, direction = Rows.outerSum at delta.Program size whiten |> Dense.eigen |> Array.last

            let column (value: float[] -> float) =
                Rows.map at delta.Program (fun outputs x ->
                    whiten outputs x
                    value x)
                |> Solution.onAllRows solution

            { MaxDirection = column (fun m -> abs (Dense.dot direction m) / sqrt curvature)
              Total = column (fun m -> 2.0 * Dense.squaredLength size m) })

    /// Generalized leverage: the derivative of each fitted value in its own response. It includes an estimated λ.
    let leverage (fit: Fit) : Result<float[], Problem> =
        Refuse.attempt (fun () ->
            let solution = fit.Solution
            linkOf fit |> ignore
            let at, inverse = solution.Density.At, Dense.inverse (factorOf fit)

            let mixed, size =
                RowVectors.response solution.Law fit.Information.Expected at.Objective, at.Objective.Starts[1]

            Rows.map at mixed.Program (fun outputs x ->
                let covariates = Array.sub x 0 size
                let mutable sum = 0.0
                mixed.Fill outputs x

                for j in 0 .. size - 1 do
                    sum <- sum + covariates[j] * Dense.dot inverse[j] x

                sum * outputs[outputs.Length - 1])
            |> Solution.onAllRows solution)
