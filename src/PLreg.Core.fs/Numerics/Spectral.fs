/// Applies a function of a symmetric matrix to one vector. The vector goes through the reflections and rotations that
/// make the matrix diagonal, and back, so the eigenvectors are never formed. On a small matrix they are most of the work.
module internal PLreg.Core.Spectral

open System

/// An entry off the diagonal counts as 0 at this share of its neighbours, or at this size, whose square is still normal.
let private negligibleShare, negligibleSize = 1e-14, 1e-100

/// No rotation is needed for entries whose squares sum to less.
let private leastSquare = 1e-290

/// Two or three sweeps find an eigenvalue. The limit only ends a search that rounding would prolong.
let private mostSweeps = 30

let private dotFrom (first: int) (a: float[]) (b: float[]) : float =
    let mutable sum = 0.0

    for i in first .. a.Length - 1 do
        sum <- sum + a[i] * b[i]

    sum

let private addFrom (first: int) (target: float[]) (multiple: float) (source: float[]) : unit =
    for i in first .. target.Length - 1 do
        target[i] <- target[i] + multiple * source[i]

/// Multiplies by I − uuᵀ, where u is `normal` from `first` on.
let private reflect (first: int) (normal: float[]) (vector: float[]) : unit =
    addFrom first vector -(dotFrom first normal vector) normal

/// Householder's reduction to three diagonals, which gives the entries beside the main one. Each row is left holding its
/// reflection, right of the diagonal.
let private reduce (matrix: float[][]) : float[] =
    let size = matrix.Length
    let beside, image = Array.zeroCreate size, Array.zeroCreate size

    for first in 1 .. size - 1 do
        let normal = matrix[first - 1]
        let lead, rest = normal[first], dotFrom (first + 1) normal normal
        let isDone = rest < negligibleSize * negligibleSize
        let length = if isDone then -lead else Math.CopySign(sqrt (lead * lead + rest), lead)
        let scale = if isDone then 0.0 else 1.0 / sqrt (length * (length + lead))
        beside[first - 1] <- -length
        normal[first] <- lead + length

        for i in first .. size - 1 do
            normal[i] <- scale * normal[i]

        // The matrix is symmetric, so only its upper triangle is kept up to date.
        Array.Clear image

        for i in first .. size - 1 do
            let row, u = matrix[i], normal[i]
            let mutable sum = row[i] * u

            for j in i + 1 .. size - 1 do
                sum <- sum + row[j] * normal[j]
                image[j] <- image[j] + row[j] * u

            image[i] <- image[i] + sum

        addFrom first image (-0.5 * dotFrom first normal image) normal

        for i in first .. size - 1 do
            let row, u, w = matrix[i], normal[i], image[i]

            for j in i .. size - 1 do
                row[j] <- row[j] - (u * image[j] + w * normal[j])

    beside

/// A rotation of the coordinates `Place` and `Place + 1`.
[<Struct; NoEquality; NoComparison>]
type private Turn = { Place: int; Cos: float; Sin: float }

/// A search records more rotations than it has other garbage, so each thread keeps one list for them.
let private record = new Threading.ThreadLocal<ResizeArray<Turn>>(fun () -> ResizeArray())

let inline private rotate (vector: float[]) (place: int) (c: float) (s: float) : unit =
    let a, b = vector[place], vector[place + 1]
    vector[place] <- c * a + s * b
    vector[place + 1] <- c * b - s * a

/// One implicit QR step, with Wilkinson's shift, on the rows from `low` to `high`. The vector turns with the matrix.
let private sweep
    (diagonal: float[])
    (beside: float[])
    (vector: float[])
    (low: int)
    (high: int)
    (turns: ResizeArray<Turn>)
    : unit =
    let half, corner = 0.5 * (diagonal[high - 1] - diagonal[high]), beside[high - 1] * beside[high - 1]

    let mutable lead =
        diagonal[low] - diagonal[high] + corner / (half + Math.CopySign(sqrt (half * half + corner), half))

    let mutable bulge = beside[low]
    let mutable own = diagonal[low]
    let mutable next = bulge

    for k in low .. high - 1 do
        // Each rotation waits for the last, so the root and the quotient are taken side by side.
        let square = lead * lead + bulge * bulge
        let length = sqrt square
        if k > low then beside[k - 1] <- length

        if square < leastSquare then
            lead <- 1.0
            bulge <- 0.0

        let size, inverse =
            (if square < leastSquare then 1.0 else length), 1.0 / (if square < leastSquare then 1.0 else square)

        let along, across = lead * inverse, bulge * inverse
        let shared = bulge * (diagonal[k + 1] - own) + lead * (2.0 * next)
        diagonal[k] <- own + across * shared
        own <- diagonal[k + 1] - across * shared
        lead <- along * shared - next
        bulge <- across * beside[k + 1] * size
        next <- along * beside[k + 1] * size
        rotate vector k (along * size) (across * size)
        turns.Add { Place = k; Cos = along * size; Sin = across * size }

    diagonal[high] <- own
    beside[high - 1] <- lead

/// Leaves the eigenvalues in `diagonal`, and gives the rotations that led to them.
let private diagonalize (diagonal: float[]) (beside: float[]) (vector: float[]) : ResizeArray<Turn> =
    let turns = record.Value
    turns.Clear()

    let inline joins (k: int) =
        abs beside[k] > negligibleSize + negligibleShare * (abs diagonal[k] + abs diagonal[k + 1])

    for high in diagonal.Length - 1 .. -1 .. 1 do
        let mutable sweeps = 0

        while sweeps < mostSweeps && joins (high - 1) do
            let mutable low = high - 1

            while low > 0 && joins (low - 1) do
                low <- low - 1

            sweep diagonal beside vector low high turns
            sweeps <- sweeps + 1

    turns

/// Replaces the vector's coordinate along each eigenvector by `change eigenvalue coordinate`. It overwrites both of its
/// arrays, and reads only the upper triangle. The matrix should be scaled so that its diagonal is about 1, and no entry
/// is beyond 1e100.
let transform (change: float -> float -> float) (matrix: float[][]) (vector: float[]) : unit =
    let beside = reduce matrix
    let values = Array.init matrix.Length (fun i -> matrix[i][i])

    for first in 1 .. matrix.Length - 1 do
        reflect first matrix[first - 1] vector

    let turns = diagonalize values beside vector

    for i in 0 .. vector.Length - 1 do
        vector[i] <- change values[i] vector[i]

    for index in turns.Count - 1 .. -1 .. 0 do
        let turn = turns[index] in rotate vector turn.Place turn.Cos -turn.Sin

    for first in matrix.Length - 1 .. -1 .. 1 do
        reflect first matrix[first - 1] vector
