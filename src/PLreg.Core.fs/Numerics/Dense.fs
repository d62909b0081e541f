/// Small dense matrices, as arrays of rows. Math.NET's Cholesky reports an indefinite matrix by throwing,
/// which is too slow for a routine event in Newton's method.
module internal PLreg.Core.Dense

open System
open MathNet.Numerics.LinearAlgebra

let dot (a: float[]) (b: float[]) : float =
    let mutable sum = 0.0

    for i in 0 .. min a.Length b.Length - 1 do
        sum <- sum + a[i] * b[i]

    sum

/// Of the first `size` entries.
let squaredLength (size: int) (v: float[]) : float =
    let mutable sum = 0.0

    for i in 0 .. size - 1 do
        sum <- sum + v[i] * v[i]

    sum

let zeros (rows: int) (columns: int) : float[][] = Array.init rows (fun _ -> Array.zeroCreate columns)

let inline init (rows: int) (columns: int) ([<InlineIfLambda>] entry: int -> int -> float) : float[][] =
    let matrix = zeros rows columns

    for i in 0 .. rows - 1 do
        for j in 0 .. columns - 1 do
            matrix[i][j] <- entry i j

    matrix

/// The symmetric matrix with this lower triangle.
let ofLower (lower: float[][]) : float[][] = init lower.Length lower.Length (fun i j -> lower[max i j][min i j])

let apply (matrix: float[][]) (vector: float[]) : float[] = matrix |> Array.map (fun row -> dot row vector)

/// A Bᵀ.
let timesTransposed (a: float[][]) (b: float[][]) : float[][] = a |> Array.map (apply b)

/// A M Aᵀ, for a symmetric M.
let sandwich (outer: float[][]) (middle: float[][]) : float[][] = timesTransposed (timesTransposed outer middle) outer

/// Adds weight · v vᵀ in place.
let addOuter (matrix: float[][]) (weight: float) (v: float[]) : unit =
    for i in 0 .. matrix.Length - 1 do
        let row, scaled = matrix[i], weight * v[i]

        for j in 0 .. row.Length - 1 do
            row[j] <- row[j] + scaled * v[j]

let add (a: float[][]) (b: float[][]) : float[][] = Array.map2 (Array.map2 (+)) a b

let blockDiagonal (blocks: float[][] seq) : float[][] =
    let size = blocks |> Seq.sumBy Array.length
    let matrix = zeros size size
    let mutable start = 0

    for block in blocks do
        for i in 0 .. block.Length - 1 do
            block[i].CopyTo(matrix[start + i], start)

        start <- start + block.Length

    matrix

/// The lower Cholesky factor of the leading block, unless a pivot falls below `tolerance` of its diagonal entry.
let choleskyWithin (tolerance: float) (size: int) (matrix: float[][]) : float[][] option =
    let factor = Array.zeroCreate<float[]> size
    let mutable i = 0
    let mutable definite = true

    while definite && i < size do
        let row = Array.sub matrix[i] 0 (i + 1)
        factor[i] <- row

        for j in 0..i do
            let other = factor[j]
            let mutable rest = row[j]

            for k in 0 .. j - 1 do
                rest <- rest - row[k] * other[k]

            if j < i then
                row[j] <- rest / other[j]
            else
                definite <- rest > tolerance * abs row[i] && Double.IsFinite rest
                row[i] <- sqrt rest

        i <- i + 1

    if definite then Some factor else None

let cholesky (size: int) (matrix: float[][]) : float[][] option = choleskyWithin 1e-15 size matrix

/// Overwrites the leading entries of v with L⁻¹ v.
let forwardInPlace (factor: float[][]) (v: float[]) : unit =
    for i in 0 .. factor.Length - 1 do
        let row = factor[i]
        let mutable rest = v[i]

        for k in 0 .. i - 1 do
            rest <- rest - row[k] * v[k]

        v[i] <- rest / row[i]

/// Solves L Lᵀ x = b for the leading entries of b.
let solve (factor: float[][]) (b: float[]) : float[] =
    let x = Array.sub b 0 factor.Length
    forwardInPlace factor x

    for i in factor.Length - 1 .. -1 .. 0 do
        let row = factor[i]
        x[i] <- x[i] / row[i]

        for k in 0 .. i - 1 do
            x[k] <- x[k] - row[k] * x[i]

    x

let unit (size: int) (index: int) : float[] = Array.init size (fun i -> if i = index then 1.0 else 0.0)

/// Eigenvalues and eigenvectors of a symmetric matrix, least first. All are NaN unless the squares of its entries are finite,
/// since Math.NET would throw.
let eigen (matrix: float[][]) : (float * float[])[] =
    if System.Double.IsFinite(matrix |> Array.sumBy (fun row -> dot row row)) then
        let decomposition = Matrix<float>.Build.DenseOfRowArrays(matrix).Evd Symmetricity.Symmetric

        Array.init matrix.Length (fun i ->
            decomposition.EigenValues[i].Real, decomposition.EigenVectors.Column(i).ToArray())
        |> Array.sortBy fst
    else
        Array.create matrix.Length (nan, Array.create matrix.Length nan)
