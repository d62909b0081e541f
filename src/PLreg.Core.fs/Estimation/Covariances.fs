/// Covariances of the user's coefficients, over all predictors in order.
module internal PLreg.Core.Covariances

let private scores (optimum: Optimum) : PLreg.AutoDiff.Program =
    let likelihood = optimum.Objective.Likelihood
    likelihood.Trace(fun by y eta -> eta |> Array.map (by (likelihood.LogDensity(y, eta))))

/// Σ s sᵀ over rows. The two factors of an inflated likelihood share rows, so that goes by clusters of one row.
let private rowProducts (optimum: Optimum) : float[][] =
    Rows.outerSum optimum.At (scores optimum) optimum.Objective.Size (Rows.chain optimum.Objective)

/// Σ S Sᵀ over the clusters' summed scores; `share` turns a row's weight into the multiple of its score.
let private clusterProducts (solution: Solution) (clusters: int[]) (share: float -> float) : float[][] =
    let size = solution.Optima |> List.sumBy _.Objective.Size
    let totals = Dense.zeros (Array.max clusters + 1) size

    let add (optimum: Optimum) (offset: int) (rows: int[] option) =
        Rows.visit optimum.At (scores optimum) 0 optimum.Objective.Rows (fun row slopes x ->
            let total = totals[clusters[if rows.IsSome then rows.Value[row] else row]]
            let multiple = share (optimum.Objective.Weight row)
            Rows.chain optimum.Objective slopes x

            for j in 0 .. x.Length - 1 do
                total[offset + j] <- total[offset + j] + multiple * x[j])

    add solution.Density 0 solution.Interior
    solution.Inflation |> Option.iter (fun optimum -> add optimum solution.Density.Objective.Size None)
    let products = Dense.zeros size size
    totals |> Array.iter (Dense.addOuter products 1.0)
    products

let robustMeat (solution: Solution) : float[][] =
    match solution.Inflation with
    | None -> rowProducts solution.Density
    | Some _ -> clusterProducts solution (Array.init solution.Sample.Responses.Length id) sqrt

let clusterMeat (solution: Solution) (clusters: int[]) : float[][] = clusterProducts solution clusters id

/// J⁻¹, or J⁻¹ meat J⁻¹. A parameter without an error has NaN in its row and column.
let compute (solution: Solution) (information: Information) (meat: float[][] option) : float[][] =
    let factors = information.Factor :: [ for optimum in Option.toList solution.Inflation -> optimum.Iterate.Factor ]
    let inverses = factors |> List.map (Option.fold (fun _ -> Dense.inverse) [||])
    let sizes = solution.Optima |> List.map _.Objective.Size

    let padded size (inverse: float[][]) =
        Dense.blockDiagonal [ inverse; Dense.zeros (size - inverse.Length) (size - inverse.Length) ]

    let bread = Dense.blockDiagonal (List.map2 padded sizes inverses)

    let known =
        (sizes, inverses)
        ||> List.map2 (fun size inverse -> Array.init size (fun i -> i < inverse.Length))
        |> Array.concat

    let toUser = Dense.blockDiagonal (solution.Optima |> List.map (fun optimum -> Objective.toUser optimum.Objective))
    let covariance = Dense.sandwich toUser (meat |> Option.fold Dense.sandwich bread)
    Dense.init known.Length known.Length (fun i j -> if known[i] && known[j] then covariance[max i j][min i j] else nan)
