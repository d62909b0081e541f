namespace PLreg.Core

open System

/// The covariance of some estimates, adjusted for a small sample.
[<NoEquality; NoComparison>]
type internal AdjustedCovariance =
    {
        Matrix: float[][]
        /// The part of it that the variances' estimates determine. The rest is the doubt about them, which must not pass for more data.
        Estimated: float[][]
        /// Its change over one standard error of the variances, in each of their independent directions.
        Slopes: float[][][]
        /// No estimate has more degrees of freedom than there are observations.
        Observations: float
    }

/// Satterthwaite's degrees of freedom.
module internal Degrees =
    /// Below this, t has no mean, and the approximation says only that the variance is all but unknown.
    let private fewest = 1.0

    /// Of a variance with these changes; None if it is known.
    let private ofVariance (variance: float) (changes: float[]) : float option =
        Some(max fewest (2.0 * variance * variance / Dense.dot changes changes)) |> Option.filter Double.IsFinite

    /// Of a single estimate.
    let ofOne (covariance: AdjustedCovariance) : float option =
        let variance = covariance.Estimated[0][0]

        (if variance > 0.0 then
             ofVariance variance (covariance.Slopes |> Array.map (fun slope -> slope[0][0]))
         else
             None)
        |> Option.map (min covariance.Observations)

    /// The denominator's, for an F test of all the estimates. It matches the mean of their squared t's, as Fai and Cornelius
    /// do, in independent combinations that do not depend on the estimates' units.
    let ofAll (covariance: AdjustedCovariance) : float option =
        let count = covariance.Matrix.Length

        Dense.cholesky count covariance.Estimated
        |> Option.orElseWith (fun () -> Dense.cholesky count covariance.Matrix)
        |> Option.bind (fun factor ->
            let whiten (matrix: float[][]) =
                let copy = Array.map Array.copy matrix
                Array.iter (Dense.forwardInPlace factor) copy
                Array.transpose copy

            let slopes = covariance.Slopes |> Array.map (whiten >> whiten)

            let squares =
                slopes
                |> Array.fold
                    (fun sum slope -> Dense.add sum (Dense.timesTransposed slope slope))
                    (Dense.zeros count count)

            let each =
                [| for _, direction in Dense.eigen squares ->
                       defaultArg
                           (ofVariance
                               1.0
                               (slopes |> Array.map (fun slope -> Dense.dot direction (Dense.apply slope direction))))
                           infinity |]

            let excess = each |> Array.averageBy (fun degrees -> 2.0 / (degrees - 2.0))
            Some(if Array.min each <= 2.0 then Array.min each else 2.0 + 2.0 / excess) |> Option.filter Double.IsFinite)
        |> Option.map (min covariance.Observations)
