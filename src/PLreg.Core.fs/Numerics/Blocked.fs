namespace PLreg.Core

/// A symmetric matrix that keeps only the entries of its pattern. Its rows and columns are numbered as the coefficients are.
[<NoEquality; NoComparison>]
type internal BlockedMatrix =
    { Pattern: Pattern
      Values: float[] }

    member this.Size: int = this.Pattern.Size

    member this.Item
        with get (i: int, j: int): float =
            let entry = Pattern.entry this.Pattern this.Pattern.Positions[i] this.Pattern.Positions[j]
            if entry >= 0 then this.Values[entry] else 0.0

module internal Blocked =
    let zeros (pattern: Pattern) : BlockedMatrix = { Pattern = pattern; Values = Array.zeroCreate pattern.Entries }

    let none: BlockedMatrix = zeros (Pattern.full 0)

    /// The matrix whose kept entries are `value i j`, for the coefficients i and j.
    let inline init (pattern: Pattern) ([<InlineIfLambda>] value: int -> int -> float) : BlockedMatrix =
        let matrix = zeros pattern

        for column in 0 .. pattern.Size - 1 do
            let j = pattern.Coefficients[column]
            matrix.Values[pattern.Starts[column]] <- value j j

            Pattern.eachBelow pattern column (fun entry row ->
                matrix.Values[entry] <- value pattern.Coefficients[row] j)

        matrix

    let ofDense (matrix: float[][]) : BlockedMatrix = init (Pattern.full matrix.Length) (fun i j -> matrix[i][j])

    let toDense (matrix: BlockedMatrix) : float[][] = Dense.init matrix.Size matrix.Size (fun i j -> matrix[i, j])

    let row (matrix: BlockedMatrix) (i: int) : float[] = Array.init matrix.Size (fun j -> matrix[i, j])

    let times (matrix: BlockedMatrix) (vector: float[]) : float[] =
        let pattern, product = matrix.Pattern, Array.zeroCreate<float> matrix.Size

        for column in 0 .. pattern.Size - 1 do
            let j = pattern.Coefficients[column]
            product[j] <- product[j] + matrix.Values[pattern.Starts[column]] * vector[j]

            Pattern.eachBelow pattern column (fun entry row ->
                let i = pattern.Coefficients[row]
                product[i] <- product[i] + matrix.Values[entry] * vector[j]
                product[j] <- product[j] + matrix.Values[entry] * vector[i])

        product
