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

/// The statistic for the hypothesis that some estimands are all 0.
let ofEstimands (delta: DeltaMethod) (estimands: Estimand[]) : float option =
    byFactoring (BlockCovariance.ofDense (delta.Covariances estimands)) (estimands |> Array.map _.Value) [||]

/// An F test: the statistic with adjusted errors over its restrictions, the denominator's degrees of freedom, and the p-value.
type Adjusted = { F: float; Denominator: float; PValue: float }

/// From a χ² statistic with the plain errors, in a model whose adjustment is the same for every estimate.
let private scaled (count: int) (statistic: float) (factor: float) (degrees: float) : Adjusted =
    { F = statistic / factor / float count
      Denominator = degrees
      PValue = Reference.jointTail count (Some degrees) (statistic / factor) }

/// The test that some estimands are all 0, given their plain statistic. None if it is not adjusted.
let adjusted (state: FitState) (count: int) (statistic: float) (estimands: Lazy<Estimand[]>) : Adjusted option =
    match state.SmallSample.Value with
    | None -> None
    | Some(SmallSample.Scaled(factor, degrees)) -> Some(scaled count statistic factor degrees)
    | Some(SmallSample.Restricted _) when count > mostWrittenOut -> None
    | Some(SmallSample.Restricted _) ->
        let delta, values = DeltaMethod state, estimands.Value |> Array.map _.Value
        let covariance = delta.Adjusted(estimands.Value, delta.Covariances estimands.Value).Value

        (byFactoring (BlockCovariance.ofDense covariance.Matrix) values [||], Degrees.ofAll covariance)
        ||> Option.map2 (fun own degrees -> scaled count own 1.0 degrees)

/// The combinations of some estimands that do not move along any of these directions.
let across (directions: float[][]) (estimands: Estimand[]) : Estimand[] =
    let basis = ResizeArray<float[]>()

    let added (vector: float[]) =
        Vectors.remainder 1e-8 basis vector
        |> Option.map (fun rest ->
            basis.Add rest
            rest)

    directions |> Array.iter (added >> ignore)

    Array.init estimands.Length (Dense.unit estimands.Length)
    |> Array.choose added
    |> Array.map (fun multiples -> Estimand.linear (List.ofArray (Array.zip multiples estimands)))

/// Below this many degrees of freedom, a likelihood ratio rejects a true hypothesis more than about 6% of the time at 5%.
let fewDegrees: float = 40.0
