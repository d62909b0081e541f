/// The bases of `poly`, `ns` and `bs`, equal to R's so that coefficients agree.
module internal PLreg.Core.Bases

/// Orthonormal polynomials by the three-term recurrence. `centerOf k previous` and `normOf k next` supply its
/// constants, which are computed when fitting and replayed when predicting.
let private recurrence
    (x: float[])
    (degree: int)
    (centerOf: int -> float[] -> float)
    (normOf: int -> float[] -> float)
    =
    let ones = Array.create x.Length 1.0
    let norm = normOf 0 ones

    ((Array.zeroCreate x.Length, ones |> Array.map (fun one -> one / norm), 0.0), [| 1..degree |])
    ||> Array.scan (fun (older: float[], previous: float[], link) k ->
        let center = centerOf k previous
        let next = Array.init x.Length (fun i -> (x[i] - center) * previous[i] - link * older[i])
        let norm = normOf k next
        previous, next |> Array.map (fun value -> value / norm), norm)
    |> Array.tail
    |> Array.map (fun (_, column, _) -> column)

/// The centres and the norms that make the polynomials orthonormal on x.
let learnPolynomials (x: float[]) (degree: int) : float[] * float[] =
    let centers, norms = Array.zeroCreate degree, Array.zeroCreate (degree + 1)

    let centerOf k (previous: float[]) =
        centers[k - 1] <- Dense.dot x (previous |> Array.map (fun value -> value * value))
        centers[k - 1]

    let normOf k (next: float[]) =
        norms[k] <- sqrt (Dense.dot next next)
        norms[k]

    recurrence x degree centerOf normOf |> ignore
    centers, norms

let polynomials (centers: float[]) (norms: float[]) (x: float[]) : float[][] =
    recurrence x centers.Length (fun k _ -> centers[k - 1]) (fun k _ -> norms[k])

/// The polynomials' derivatives, by differentiating their recurrence.
let polynomialSlopes (centers: float[]) (norms: float[]) (x: float[]) : float[][] =
    let values = Array.append [| Array.create x.Length (1.0 / norms[0]) |] (polynomials centers norms x)
    let slopes = Dense.zeros (centers.Length + 1) x.Length

    for k in 1 .. centers.Length do
        for i in 0 .. x.Length - 1 do
            let older = if k > 1 then norms[k - 1] * slopes[k - 2][i] else 0.0
            slopes[k][i] <- (values[k - 1][i] + (x[i] - centers[k - 1]) * slopes[k - 1][i] - older) / norms[k]

    slopes[1..]

/// A derivative of all B-splines at a point, by the Cox–de Boor recurrence. The end pieces go on beyond the boundary.
let private bSplines (degree: int) (knots: float[]) (derivative: int) (x: float) : float[] =
    let last = knots.Length - degree - 2

    let span =
        knots |> Array.tryFindIndexBack (fun knot -> knot <= x) |> Option.map (min last) |> Option.defaultValue degree

    let values = Dense.unit (knots.Length - 1) span
    let share (value: float) (width: float) = if width > 0.0 then value / width else 0.0

    for step in 1..degree do
        for i in span - step .. span do
            let left = share values[i] (knots[i + step] - knots[i])
            let right = share values[i + 1] (knots[i + step + 1] - knots[i + 1])

            values[i] <-
                if step > degree - derivative then
                    float step * (left - right)
                else
                    (x - knots[i]) * left + (knots[i + step + 1] - x) * right

    values[..last]

let private padded (degree: int) (knots: float[]) : float[] =
    Array.concat [ Array.create degree knots[0]; knots; Array.create degree (Array.last knots) ]

/// All B-splines on sorted knots, the boundary ones included, or with `derivative` 1 their slopes.
let splines (degree: int) (derivative: int) (knots: float[]) (x: float[]) : float[][] =
    let at, columns =
        bSplines degree (padded degree knots) derivative, Dense.zeros (knots.Length + degree - 1) x.Length

    for row in 0 .. x.Length - 1 do
        at x[row] |> Array.iteri (fun j value -> columns[j][row] <- value)

    columns

/// The Householder reflection that clears a vector below entry `first`.
let private reflection (first: int) (vector: float[]) : float[] -> float[] =
    let tail = vector |> Array.mapi (fun i value -> if i < first then 0.0 else value)
    let norm = (if tail[first] < 0.0 then -1.0 else 1.0) * sqrt (Dense.dot tail tail)
    let axis = tail |> Array.mapi (fun i value -> value / norm + (if i = first then 1.0 else 0.0))

    fun target ->
        let along = Dense.dot axis target / axis[first]
        Array.map2 (fun value direction -> value - along * direction) target axis

/// Natural cubic splines on sorted knots, the boundary ones included, or with `derivative` 1 their slopes.
/// They are straight beyond the boundary.
let naturalSplines (derivative: int) (knots: float[]) (x: float[]) : float[][] =
    let lower, upper = knots[0], Array.last knots
    let all = padded 3 knots
    // The first is left out, as the intercept stands for it.
    let cubic (derivative: int) (x: float) = Array.tail (bSplines 3 all derivative x)
    // Two reflections leave the combinations that have no curvature at either boundary.
    let first = reflection 0 (cubic 2 lower)
    let second = reflection 1 (first (cubic 2 upper))
    let columns = Dense.zeros (knots.Length - 1) x.Length

    for row in 0 .. x.Length - 1 do
        let inside = max lower (min upper x[row])
        let extend value slope = value + (x[row] - inside) * slope
        let at = cubic derivative inside
        let extended = if inside = x[row] || derivative = 1 then at else Array.map2 extend at (cubic 1 inside)
        let basis = second (first extended)

        for j in 0 .. columns.Length - 1 do
            columns[j][row] <- basis[j + 2]

    columns
