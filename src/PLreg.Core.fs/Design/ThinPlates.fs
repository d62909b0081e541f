/// Thin plate regression splines (Wood 2003): the radial functions at the knots, cut down to their greatest
/// eigenvectors, and turned so that their bending energy is the identity.
module internal PLreg.Core.ThinPlates

open System
open System.Numerics.Tensors

/// Each basis function's weights at the knots. `times` applies the radial functions' matrix.
let private weights (dimension: int) (knots: float[][]) (times: float[] -> float[]) : float[][] =
    let values, vectors = Lanczos.greatest dimension knots[0].Length times |> Array.unzip
    let planes, products = ResizeArray<float[]>(), Dense.zeros dimension dimension

    // The energy is finite only for weights that are orthogonal to every plane.
    for plane in Array.append [| Array.create knots[0].Length 1.0 |] knots do
        Vectors.remainder 0.0 planes (vectors |> Array.map (Vectors.dot plane)) |> Option.iter planes.Add

    planes |> Seq.iter (Dense.addOuter products 1.0)
    let allowed = (Dense.eigen products)[.. dimension - knots.Length - 2] |> Array.map snd
    let scaled = allowed |> Array.map (Array.map2 (*) values)

    Dense.init allowed.Length allowed.Length (fun i j -> Dense.dot scaled[max i j] allowed[min i j])
    |> Dense.eigen
    |> Array.rev
    |> Array.map (fun (energy, turn) ->
        let size = sqrt (max energy (1e-15 * abs values[0]))
        Vectors.combination vectors (Vectors.combination allowed turn |> Array.map (fun weight -> weight / size)))

/// Σ weightⱼ |x − knotⱼ|³ at each sorted knot, and then its second derivative at each. Running sums from both ends
/// make that linear in the knots.
let private cubes (knots: float[]) (weights: float[]) : float[] =
    let count = knots.Length
    let spline = Array.zeroCreate<float>(2 * count)

    for first, step in [ 0, 1; count - 1, -1 ] do
        let mutable s0 = 0.0
        let mutable s1 = 0.0
        let mutable s2 = 0.0
        let mutable s3 = 0.0

        for passed in 1 .. count - 1 do
            let i = first + step * passed
            let h = abs (knots[i] - knots[i - step])
            s0 <- s0 + weights[i - step]
            s3 <- s3 + h * (3.0 * s2 + h * (3.0 * s1 + h * s0))
            s2 <- s2 + h * (2.0 * s1 + h * s0)
            s1 <- s1 + h * s0
            spline[i] <- spline[i] + s3
            spline[count + i] <- spline[count + i] + 6.0 * s1

    spline

/// In one variable they are natural cubic splines, and are given as `CubicSplines` keeps those.
let curves (dimension: int) (knots: float[]) : float[][] =
    weights dimension [| knots |] (fun vector -> Array.sub (cubes knots vector) 0 knots.Length)
    |> Array.map (cubes knots)

/// Writes r² log r² for a point's distance from each knot, or its slope in one coordinate.
let private radial (knots: float[][]) (slopeIn: int option) (x: float) (z: float) (scratch: float[]) (target: float[]) =
    TensorPrimitives.Subtract(x, ReadOnlySpan knots[0], Span scratch)
    TensorPrimitives.Subtract(z, ReadOnlySpan knots[1], Span target)
    TensorPrimitives.Multiply(ReadOnlySpan scratch, ReadOnlySpan scratch, Span scratch)
    TensorPrimitives.MultiplyAdd(ReadOnlySpan target, ReadOnlySpan target, ReadOnlySpan scratch, Span scratch)
    TensorPrimitives.Add(ReadOnlySpan scratch, 1e-200, Span scratch)
    TensorPrimitives.Log(ReadOnlySpan scratch, Span target)

    match slopeIn with
    | None -> TensorPrimitives.Multiply(ReadOnlySpan scratch, ReadOnlySpan target, Span target)
    | Some axis ->
        for j in 0 .. target.Length - 1 do
            target[j] <- 2.0 * ((if axis = 0 then x else z) - knots[axis][j]) * (target[j] + 1.0)

/// The weights of the basis in two variables.
let surfaces (dimension: int) (knots: float[][]) : float[][] =
    let count = knots[0].Length
    let matrix, scratch = Dense.zeros count count, Array.zeroCreate count
    matrix |> Array.iteri (fun i -> radial knots None (knots[0][i]) (knots[1][i]) scratch)
    weights dimension knots (fun vector -> matrix |> Array.map (Vectors.dot vector))

/// Surfaces at some points, or their slopes in one coordinate. Each has its weights, and then a constant.
let evaluate (slopeIn: int option) (knots: float[][]) (surfaces: float[][]) (points: float[][]) : float[][] =
    let count, columns = knots[0].Length, Dense.zeros surfaces.Length points[0].Length
    let scratch, values = Array.zeroCreate count, Array.zeroCreate count

    for row in 0 .. points[0].Length - 1 do
        if row % 1024 = 0 then Work.check ()
        radial knots slopeIn (points[0][row]) (points[1][row]) scratch values

        for index in 0 .. surfaces.Length - 1 do
            columns[index][row] <-
                TensorPrimitives.Dot(ReadOnlySpan(surfaces[index], 0, count), ReadOnlySpan values)
                + (if slopeIn.IsNone then surfaces[index][count] else 0.0)

    columns
