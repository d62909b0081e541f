/// Least squares on a block's columns.
module internal PLreg.Core.LeastSquares

let private likelihood = lazy RowLikelihood(1, (fun y eta -> -0.5 * (y - eta[0]) * (y - eta[0])))

/// The information is Xᵀ W X and the score Xᵀ W (target − offset).
let normalEquations (threads: int) (weights: float[] option) (block: Block) (target: float[]) : Sums =
    Pass.run
        (RowModel.create threads likelihood.Value target weights [| block |])
        Second
        0.0
        (Array.zeroCreate block.Size)

/// The working coefficients whose predictor is nearest to the target.
let project (threads: int) (weights: float[] option) (block: Block) (target: float[]) : float[] option =
    let sums = normalEquations threads weights block target
    Cholesky.factor [||] sums.Information |> Option.map (fun factor -> Cholesky.solve factor sums.Score)
