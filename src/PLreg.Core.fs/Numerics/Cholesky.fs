namespace PLreg.Core

open System
open System.Numerics

/// Vector loops over stretches of one array, which is how the dense columns of a pattern are stored.
module private Packed =
    let inline private at (values: float[]) (index: int) = Vector.LoadUnsafe(&values[index])

    /// target += multiple · source.
    let addScaled (target: float[]) (into: int) (multiple: float) (source: float[]) (from: int) (count: int) : unit =
        Jit.optimizeAtOnce ()

        for vector in 0 .. count / Vector<float>.Count - 1 do
            let i = vector * Vector<float>.Count
            Vector.StoreUnsafe(at target (into + i) + at source (from + i) * multiple, &target[into + i])

        for i in count - count % Vector<float>.Count .. count - 1 do
            target[into + i] <- target[into + i] + source[from + i] * multiple

    /// Takes from a stretch four others, each times its own first entry.
    let subtractFour (values: float[]) (into: int) (a: int) (b: int) (c: int) (d: int) (count: int) : unit =
        Jit.optimizeAtOnce ()
        let fa, fb, fc, fd = values[a], values[b], values[c], values[d]

        for vector in 0 .. count / Vector<float>.Count - 1 do
            let i = vector * Vector<float>.Count

            let sum =
                (at values (a + i) * fa + at values (b + i) * fb) + (at values (c + i) * fc + at values (d + i) * fd)

            Vector.StoreUnsafe(at values (into + i) - sum, &values[into + i])

        for i in count - count % Vector<float>.Count .. count - 1 do
            let sum = (values[a + i] * fa + values[b + i] * fb) + (values[c + i] * fc + values[d + i] * fd)
            values[into + i] <- values[into + i] - sum

    let dot (a: float[]) (fromA: int) (b: float[]) (fromB: int) (count: int) : float =
        Jit.optimizeAtOnce ()
        let mutable lanes = Vector<float>.Zero

        for vector in 0 .. count / Vector<float>.Count - 1 do
            let i = vector * Vector<float>.Count
            lanes <- lanes + at a (fromA + i) * at b (fromB + i)

        let mutable sum = Vector.Sum lanes

        for i in count - count % Vector<float>.Count .. count - 1 do
            sum <- sum + a[fromA + i] * b[fromB + i]

        sum

/// The lower factor L of a blocked matrix L Lᵀ. Coefficients that are held have the rows of the identity in it,
/// and zeros in every solution and in the inverse.
[<NoEquality; NoComparison>]
type internal Cholesky = { Lower: BlockedMatrix; Held: int[] }

module internal Cholesky =
    /// Calls `visit first second entry` for each two entries of a sparse column, with the entry at which their rows meet.
    let inline private eachPair (pattern: Pattern) (column: int) ([<InlineIfLambda>] visit: int -> int -> int -> unit) =
        let rows, last = pattern.Rows, pattern.Starts[column + 1] - 1

        for first in pattern.Starts[column] + 1 .. last do
            let other = rows[first]
            let mutable entry = pattern.Starts[other]

            if other >= pattern.Sparse then
                for second in first..last do
                    visit first second (entry + rows[second] - other)
            else
                for second in first..last do
                    while rows[entry] < rows[second] do
                        entry <- entry + 1

                    visit first second entry

    let private withIdentityRows (held: int[]) (matrix: BlockedMatrix) : float[] =
        let pattern, values = matrix.Pattern, ReadOnlySpan(matrix.Values).ToArray()

        for coefficient in held do
            let position = pattern.Positions[coefficient]

            for other in 0 .. pattern.Size - 1 do
                let entry = Pattern.entry pattern position other
                if entry >= 0 then values[entry] <- if other = position then 1.0 else 0.0

        values

    /// `mend coefficient pivot diagonal` gives the pivot to use. NaN gives up, and infinity clears the column.
    let inline private factorize
        ([<InlineIfLambda>] mend: int -> float -> float -> float)
        (held: int[])
        (matrix: BlockedMatrix)
        : Cholesky option =
        let pattern, values = matrix.Pattern, withIdentityRows held matrix
        let starts, size = pattern.Starts, pattern.Size
        let mutable column = 0
        let mutable usable = true

        while usable && column < size do
            let j, start = column, starts[column]
            let inline from (earlier: int) = starts[earlier] + j - earlier
            let mutable k = pattern.Sparse
            if j - k > 255 then Work.check ()

            while k + 4 <= j do
                Packed.subtractFour values start (from k) (from (k + 1)) (from (k + 2)) (from (k + 3)) (size - j)
                k <- k + 4

            for earlier in k .. j - 1 do
                Packed.addScaled values start -values[from earlier] values (from earlier) (size - j)

            let coefficient = pattern.Coefficients[j]
            let isHeld = held.Length > 0 && Array.contains coefficient held
            let root = if isHeld then 1.0 else sqrt (mend coefficient values[start] matrix.Values[start])
            let scale = 1.0 / root
            usable <- root > 0.0
            values[start] <- if scale = 0.0 then 1.0 else root

            for entry in start + 1 .. starts[j + 1] - 1 do
                values[entry] <- values[entry] * scale

            if j < pattern.Sparse then
                eachPair pattern j (fun a b entry -> values[entry] <- values[entry] - values[a] * values[b])

            column <- column + 1

        if usable then Some { Lower = { Pattern = pattern; Values = values }; Held = held } else None

    /// The factor, with each pivot as `mend coefficient pivot diagonal` has it. NaN gives up, and infinity clears the column.
    let mended (mend: int -> float -> float -> float) (held: int[]) (matrix: BlockedMatrix) : Cholesky option =
        let mend = OptimizedClosures.FSharpFunc<int, float, float, float>.Adapt mend
        factorize (fun coefficient pivot diagonal -> mend.Invoke(coefficient, pivot, diagonal)) held matrix

    /// The factor without the columns whose pivot falls below `tolerance` of its diagonal entry, and their coefficients.
    let withoutDependent (tolerance: float) (matrix: BlockedMatrix) : Cholesky option * int[] =
        let dependent = ResizeArray<int>()

        let mend (coefficient: int) (pivot: float) (diagonal: float) =
            if pivot > tolerance * diagonal then
                pivot
            else
                dependent.Add coefficient
                infinity

        let factor = mended mend [||] matrix
        factor, dependent.ToArray()

    /// The factor, unless a pivot falls below `tolerance` of its diagonal entry.
    let within (tolerance: float) (held: int[]) (matrix: BlockedMatrix) : Cholesky option =
        factorize
            (fun _ pivot diagonal -> if pivot > tolerance * abs diagonal && Double.IsFinite pivot then pivot else nan)
            held
            matrix

    /// The factor, if the matrix is positive definite in the coefficients that are not held.
    let factor (held: int[]) (matrix: BlockedMatrix) : Cholesky option = within 1e-15 held matrix

    /// L⁻¹ b, by positions.
    let forward (factor: Cholesky) (b: float[]) : float[] =
        let pattern, values = factor.Lower.Pattern, factor.Lower.Values
        let x = Array.zeroCreate<float> pattern.Size

        for position in 0 .. x.Length - 1 do
            x[position] <- b[pattern.Coefficients[position]]

        for coefficient in factor.Held do
            x[pattern.Positions[coefficient]] <- 0.0

        for column in 0 .. x.Length - 1 do
            let start = pattern.Starts[column]
            let solved = x[column] / values[start]
            x[column] <- solved

            if column < pattern.Sparse then
                for entry in start + 1 .. pattern.Starts[column + 1] - 1 do
                    x[pattern.Rows[entry]] <- x[pattern.Rows[entry]] - values[entry] * solved
            else
                Packed.addScaled x (column + 1) -solved values (start + 1) (x.Length - column - 1)

        x

    /// L⁻ᵀ x for an x by positions, which is overwritten.
    let backward (factor: Cholesky) (x: float[]) : float[] =
        let pattern, values = factor.Lower.Pattern, factor.Lower.Values
        let result = Array.zeroCreate<float> x.Length

        for column in x.Length - 1 .. -1 .. 0 do
            let start = pattern.Starts[column]
            let mutable rest = x[column]

            if column < pattern.Sparse then
                for entry in start + 1 .. pattern.Starts[column + 1] - 1 do
                    rest <- rest - values[entry] * x[pattern.Rows[entry]]
            else
                rest <- rest - Packed.dot x (column + 1) values (start + 1) (x.Length - column - 1)

            x[column] <- rest / values[start]
            result[pattern.Coefficients[column]] <- x[column]

        result

    let solve (factor: Cholesky) (b: float[]) : float[] = backward factor (forward factor b)

    let logDeterminant (factor: Cholesky) : float =
        let pattern = factor.Lower.Pattern
        let mutable sum = 0.0
        let mutable product = 1.0

        for column in 0 .. pattern.Size - 1 do
            product <- product * factor.Lower.Values[pattern.Starts[column]]

            if product > 1e100 || product < 1e-100 then
                sum <- sum + log product
                product <- 1.0

        2.0 * (sum + log product)

    /// The inverse's entries on the pattern, by Takahashi's recurrence, which needs no others.
    let inverse (factor: Cholesky) : BlockedMatrix =
        let pattern, lower = factor.Lower.Pattern, factor.Lower.Values
        let starts, size, values = pattern.Starts, pattern.Size, Array.zeroCreate<float> lower.Length

        for column in size - 1 .. -1 .. 0 do
            let start, count = starts[column], starts[column + 1] - starts[column] - 1

            if column < pattern.Sparse then
                eachPair pattern column (fun a b entry ->
                    values[a] <- values[a] + values[entry] * lower[b]
                    if a <> b then values[b] <- values[b] + values[entry] * lower[a])
            else
                if count > 255 then Work.check ()

                for k in 1..count do
                    let other, rest = starts[column + k], count - k
                    values[start + k] <- values[start + k] + Packed.dot values other lower (start + k) (rest + 1)
                    Packed.addScaled values (start + k + 1) lower[start + k] values (other + 1) rest

            let scale = 1.0 / lower[start]
            let mutable diagonal = scale

            for entry in start + 1 .. start + count do
                values[entry] <- -values[entry] * scale
                diagonal <- diagonal - values[entry] * lower[entry]

            values[start] <- diagonal * scale

        for coefficient in factor.Held do
            values[starts[pattern.Positions[coefficient]]] <- 0.0

        { Pattern = pattern; Values = values }

    /// Splits a sparse v into l, over the sparse columns, and r, over the dense remainder, such that
    /// vᵀ (L Lᵀ)⁻¹ v = lᵀ l + rᵀ K r, where K is the inverse's dense remainder. `scratch` has the factor's size.
    let eliminate (factor: Cholesky) (scratch: Accumulator) (vector: SparseVector) : SparseVector * SparseVector =
        let pattern, values = factor.Lower.Pattern, factor.Lower.Values
        let reached = ResizeArray<int>()

        let rec reach (column: int) =
            if column < pattern.Sparse && not (scratch.Has column) then
                scratch.Add(column, 0.0)
                reached.Add column
                let next = pattern.Starts[column] + 1
                if next < pattern.Starts[column + 1] then reach pattern.Rows[next]

        vector
        |> SparseVector.iter (fun coefficient value ->
            reach pattern.Positions[coefficient]
            scratch.Add(pattern.Positions[coefficient], value))

        reached.Sort()

        for column in reached do
            let solved = scratch[column] / values[pattern.Starts[column]]
            Pattern.eachBelow pattern column (fun entry row -> scratch.Add(row, -values[entry] * solved))

        let all, count = scratch.Take(), reached.Count

        { Places = all.Places[.. count - 1]
          Values = Array.init count (fun i -> all.Values[i] / values[pattern.Starts[all.Places[i]]]) },
        SparseVector.shift -pattern.Sparse { Places = all.Places[count..]; Values = all.Values[count..] }
