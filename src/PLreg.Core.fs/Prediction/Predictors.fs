namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A fitted model on some rows: their linear predictors, and the distributions that those give.
[<Sealed>]
type internal Predictors(state: FitState, parts: Design[], rows: int) =
    let law, count = state.Law, state.Law.Rows.Count
    let lower, upper = state.Model.Bounds

    let designs =
        Solution.allDesigns law state.Boundaries parts[.. law.Parts.Length - 1] (Array.tryItem law.Parts.Length parts)

    let starts = designs |> Array.scan (fun start design -> start + design.Names.Length) 0
    let linkTape = lazy Tape.derivatives 1 (law.Link.Value.LogInverse >> exp)

    let distributionOn (lower: float) (upper: float) (eta: float[]) =
        let atLower, atUpper = Inflation.masses state.Boundaries eta[count..]
        Distribution(Law.continuous law eta[.. count - 1], lower, upper, atLower, atUpper)

    /// Where λ has no error the results are conditional on it.
    let held (place: int) =
        law.Generator.IsSome && place = starts[2] && Double.IsNaN(state.Covariance[place][place])

    do
        if not state.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it cannot predict. See its warnings."

    static member On(fit: Fit, sample: Sample) : Predictors =
        Predictors(fit.State, Array.append sample.Designs (Option.toArray sample.Inflation), sample.Responses.Length)

    /// The rows that a fit was made on.
    static member Of(fit: Fit) : Predictors = Predictors.On(fit, fit.Prepared.Sample)

    member _.State: FitState = state
    member _.Rows: int = rows

    /// Whether the median is the inverse link of the first predictor, as it is in a power logit model without inflation.
    member _.HasDirectMedian: bool = law.Generator.IsSome && state.Boundaries = Inflation.none

    member _.At(row: int) : float[] =
        Array.init designs.Length (fun part -> Design.predictor designs[part] state.Parameters[part] row)

    member _.OnUserScale(y: float) : float = if y >= 1.0 then upper else lower + (upper - lower) * y
    member _.Distribution(eta: float[]) : Distribution = distributionOn lower upper eta
    member _.UnitDistribution(eta: float[]) : Distribution = distributionOn 0.0 1.0 eta

    member this.Column(value: float[] -> float) : float[] =
        Work.column state.Model.Threads rows (fun row -> value (this.At row))

    /// The median on the scale from 0 to 1, and its derivatives in the predictors. A median that is not a
    /// predictor's inverse link is a root of the distribution function, and is differenced numerically.
    member this.MedianSlopes(eta: float[]) : float * float[] =
        if this.HasDirectMedian then
            let jet = Point.run linkTape.Value [| eta[0] |]
            jet[0], [| jet[1] |]
        else
            let median (eta: float[]) = (distributionOn 0.0 1.0 eta).Median

            let slope (part: int) (value: float) =
                let positive =
                    law.Generator.IsSome && part = 2
                    || part = 1 && law.DispersionLink |> Option.exists ((<>) DispersionLink.log)

                let step = 1e-4 * (if positive && value <> 0.0 then abs value else 1.0)
                let moved (by: float) = median (Array.updateAt part (value + by) eta)
                if held starts[part] then 0.0 else (moved step - moved -step) / (2.0 * step)

            median eta, Array.mapi slope eta

    /// Adds `share` times the gradient in the coefficients, given the slopes in the first predictors.
    member _.AddGradient(gradient: float[], row: int, share: float, slopes: float[]) : unit =
        for part in 0 .. slopes.Length - 1 do
            for j in 0 .. designs[part].Columns.Length - 1 do
                let place = starts[part] + j
                gradient[place] <- gradient[place] + share * slopes[part] * Design.entry designs[part].Columns[j] row

    /// The delta method. NaN where the coefficients have no covariance.
    member _.StandardError(gradient: float[]) : float =
        let mutable variance = 0.0

        for i in 0 .. gradient.Length - 1 do
            if gradient[i] <> 0.0 then
                for j in 0 .. gradient.Length - 1 do
                    if gradient[j] <> 0.0 then
                        variance <- variance + gradient[i] * state.Covariance[i][j] * gradient[j]

        sqrt (max 0.0 variance)
