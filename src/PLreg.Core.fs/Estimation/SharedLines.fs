namespace PLreg.Core

/// A smooth's line that other terms already supply, as in x + s(x). The smooth's bends have a trend of their own, and only
/// its sum with those terms' is identified.
[<NoEquality; NoComparison>]
type internal SharedLine =
    {
        Smooth: FittedSmooth
        /// The multiples of the part's fixed columns that make up the line.
        Multiples: SparseVector
        /// The slope along the line of each of the smooth's penalized columns, by least squares.
        Trends: float[]
    }

module internal SharedLines =
    let private leastSquares (rows: int) (design: Design) (target: float[]) : SparseVector =
        let places, columns =
            design.Dense
            |> Array.map (fun (place, column) -> place, Array.init rows (Design.entry column))
            |> Array.unzip

        let matrix = MathNet.Numerics.LinearAlgebra.Matrix<float>.Build.DenseOfColumnArrays columns
        let multiples = matrix.QR().Solve(MathNet.Numerics.LinearAlgebra.Vector<float>.Build.DenseOfArray target)
        let length (column: float[]) = sqrt (Vectors.dot column column)

        SparseVector.ofEntries
            [| for index, place in Array.indexed places do
                   if abs multiples[index] * length columns[index] > 1e-7 * length target then
                       place, multiples[index] |]

    /// The lines that a smooth lacks, in a design that has the rows of `variables`.
    let find (variables: Variables) (sample: Sample) (design: Design) (smooth: FittedSmooth) : SharedLine list =
        let piece, rows = smooth.Piece, sample.Responses.Length

        [ for _, line in piece.Free do
              if line.IsSome && not (smooth.Free |> Array.exists (snd >> (=) line)) then
                  let by = SmoothEncoding.multiplier variables piece
                  let at = (SmoothEncoding.points variables piece.Syntax)[line.Value]
                  let weights = Array.init rows (fun row -> Sample.weight sample row * pown (Design.entry by row) 2)
                  let centre = Vectors.dot weights at / Array.sum weights
                  let column = Array.init rows (fun row -> Design.entry by row * (at[row] - centre))
                  let weighted = column |> Array.mapi (fun row value -> Sample.weight sample row * value)

                  { Smooth = smooth
                    Multiples = leastSquares rows design column
                    Trends =
                      design.Latent[smooth.Latent].Values
                      |> Array.map (fun own -> Vectors.dot weighted own / Vectors.dot weighted column) } ]

    /// The columns of a line that are a term's own slope in the smooth's covariate, and not a constant or another smooth's.
    let slopes (design: Design) (line: SharedLine) : int[] =
        let names = line.Smooth.Piece.Syntax.Covariates |> List.collect Expression.names

        line.Multiples.Places
        |> Array.filter (fun place ->
            let term = design.Terms[System.Array.FindLastIndex(design.Starts, fun start -> start <= place)]

            not (List.exists SmoothSyntax.isCall term.Variables)
            && term.Variables |> List.collect Expression.names |> List.exists (fun name -> List.contains name names))
