/// Cubic splines, each kept as its values at the knots and then its second derivatives there. The bases are those of
/// Wood (2017, sections 5.3.1 and 5.3.2), turned so that the integral of the squared curvature is the identity.
module internal PLreg.Core.CubicSplines

open System

/// The splines at some points, or with `slope` their derivatives. Beyond the knots they repeat or go straight on.
let evaluate (cyclic: bool) (slope: bool) (knots: float[]) (splines: float[][]) (x: float[]) : float[][] =
    let count, first, last = knots.Length, knots[0], Array.last knots
    let columns = Dense.zeros splines.Length x.Length

    for row in 0 .. x.Length - 1 do
        let at = if cyclic then x[row] - (last - first) * floor ((x[row] - first) / (last - first)) else x[row]
        let inside = Math.Clamp(at, first, last)
        let found = Array.BinarySearch(knots, inside)
        let j = min (count - 2) (if found >= 0 then found else ~~~found - 1)
        let h = knots[j + 1] - knots[j]
        let a, b = (knots[j + 1] - inside) / h, (inside - knots[j]) / h
        let level, run = (if slope then 0.0 else 1.0), (if slope then 1.0 else at - inside)
        let left, right = level * a - run / h, level * b + run / h
        let leftBend = h / 6.0 * (level * h * a * (a * a - 1.0) - run * (3.0 * a * a - 1.0))
        let rightBend = h / 6.0 * (level * h * b * (b * b - 1.0) + run * (3.0 * b * b - 1.0))

        for index in 0 .. splines.Length - 1 do
            let spline = splines[index]

            columns[index][row] <-
                left * spline[j]
                + right * spline[j + 1]
                + leftBend * spline[count + j]
                + rightBend * spline[count + j + 1]

    columns

/// The integrals of the products of the hat functions at the knots. With `size` one less, the last knot is the first.
let private hatProducts (size: int) (knots: float[]) : float[][] =
    let products = Dense.zeros size size

    for j in 0 .. knots.Length - 2 do
        for a, b in List.allPairs [ j; (j + 1) % size ] [ j; (j + 1) % size ] do
            products[a][b] <- products[a][b] + (knots[j + 1] - knots[j]) / (if a = b then 3.0 else 6.0)

    products

/// The spline with these second derivatives, which is 0 at the first knot and at the last.
let private integrated (knots: float[]) (bends: float[]) : float[] =
    let values = Array.zeroCreate<float> knots.Length
    let mutable slope = 0.0

    for j in 0 .. knots.Length - 2 do
        let h = knots[j + 1] - knots[j]
        values[j + 1] <- values[j] + h * slope + h * h * (bends[j] / 3.0 + bends[j + 1] / 6.0)
        slope <- slope + 0.5 * h * (bends[j] + bends[j + 1])

    let tilt = Array.last values / (Array.last knots - knots[0])
    Array.append (Array.map2 (fun value knot -> value - tilt * (knot - knots[0])) values knots) bends

/// Vectors that are orthonormal in a positive definite metric.
let private orthonormalIn (metric: float[][]) : float[][] =
    let factor = (Dense.cholesky metric.Length metric).Value
    let inverse = Array.init metric.Length (Dense.unit metric.Length)
    inverse |> Array.iter (Dense.forwardInPlace factor)
    Array.transpose inverse

/// The natural splines that are not straight.
let natural (knots: float[]) : float[][] =
    let inner =
        (hatProducts knots.Length knots)[1 .. knots.Length - 2] |> Array.map (fun row -> row[1 .. knots.Length - 2])

    orthonormalIn inner
    |> Array.map (fun bends -> integrated knots (Array.concat [ [| 0.0 |]; bends; [| 0.0 |] ]))

/// The periodic splines that are not constant: those whose curvature integrates to 0.
let cyclic (knots: float[]) : float[][] =
    let size = knots.Length - 1
    let products = hatProducts size knots
    let all, areas = orthonormalIn products, products |> Array.map Array.sum
    let integrals = Dense.apply all areas

    (Dense.eigen (Dense.init size size (fun i j -> integrals[i] * integrals[j])))[.. size - 2]
    |> Array.map (fun (_, weights) ->
        let bends = Vectors.combination all weights
        integrated knots (Array.append bends [| bends[0] |]))
