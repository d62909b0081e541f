/// Wald's statistic, for any number of coefficients.
module internal PLreg.Core.Wald

open System
open MathNet.Numerics.LinearAlgebra

/// Up to this many tested coefficients their covariance is written out and factored.
let private mostWrittenOut = 1000

let private byFactoring (covariance: BlockCovariance) (gap: float[]) (directions: float[][]) : float option =
    Dense.choleskyWithin 1e-13 gap.Length (BlockCovariance.writtenOut covariance)
    |> Option.map (fun factor ->
        let whiten (v: float[]) =
            let copy = Array.copy v
            Dense.forwardInPlace factor copy
            copy

        let distance = Vector<float>.Build.DenseOfArray(whiten gap)

        if directions.Length = 0 then
            distance.DotProduct distance
        else
            let columns = Matrix<float>.Build.DenseOfColumnArrays(Array.map whiten directions)
            let basis = columns.NormalizeColumns(2.0).QR(Factorization.QRMethod.Thin).Q
            pown ((distance - basis * basis.TransposeThisAndMultiply distance).L2Norm()) 2)

let private byIterating (covariance: BlockCovariance) (gap: float[]) (directions: float[][]) : float option =
    // Scaling by the levels' own variances leaves a matrix of low rank beside the identity, which takes few steps.
    let scales =
        Array.init gap.Length (fun i ->
            match SparseVector.inner covariance.Local[i] covariance.Local[i] with
            | own when own > 1e-10 * covariance[i, i] -> own
            | _ -> covariance[i, i])

    let vectors = Array.append directions [| gap |]
    let solved = vectors |> Array.choose (Iterative.solve (BlockCovariance.times covariance) scales)

    if solved.Length < vectors.Length then
        None
    else
        let products, count = Dense.timesTransposed vectors solved, directions.Length

        Dense.cholesky count products
        |> Option.map (fun factor ->
            products[count][count] - Dense.dot (Dense.solve factor products[count]) products[count])

/// The least squared distance, in the covariance's metric, from `gap` to the span of some directions, where only these
/// coefficients count. None if their covariance is singular or unknown.
let statistic (covariance: BlockCovariance) (tested: int[]) (gap: float[]) (directions: float[][]) : float option =
    let own, directions = BlockCovariance.select tested covariance, directions |> Array.map (Design.pick tested)

    if tested |> Array.exists (fun i -> not (Double.IsFinite covariance[i, i])) then
        None
    else
        (if tested.Length <= mostWrittenOut then byFactoring else byIterating) own (Design.pick tested gap) directions
