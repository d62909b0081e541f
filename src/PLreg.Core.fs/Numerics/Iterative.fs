/// Solvers for symmetric matrices that are known only by their products with vectors.
module internal PLreg.Core.Iterative

open System

/// The greatest eigenvalue of a positive semidefinite matrix with its unit eigenvector, by Lanczos's method.
/// It restarts from its best vector, so that the basis stays small.
let greatestEigenpair (size: int) (times: float[] -> float[]) : float * float[] =
    let basisLimit, restarts = 60, 30
    let normalized (v: float[]) = let length = sqrt (Dense.dot v v) in v |> Array.map (fun x -> x / length)

    let rec cycle (round: int) (start: float[]) =
        let basis, projected = ResizeArray [ normalized start ], Dense.zeros basisLimit basisLimit

        let rec extend () =
            let last = basis.Count - 1
            let next = times basis[last]

            // Twice, since once leaves rounding that later steps magnify.
            for _ in 1..2 do
                for i in 0..last do
                    let share = Dense.dot basis[i] next
                    projected[last][i] <- projected[last][i] + share
                    Vectors.addScaled next -share basis[i]

            let rest = sqrt (Dense.dot next next)

            if basis.Count < min size basisLimit && rest > 1e-13 * projected[0][0] then
                basis.Add(normalized next)
                extend ()
            else
                rest

        let rest, count = extend (), basis.Count

        let value, weights = Dense.ofLower (Array.take count projected) |> Dense.eigen |> Array.last

        let vector = Array.zeroCreate size
        weights |> Array.iteri (fun i weight -> Vectors.addScaled vector weight basis[i])

        if rest * abs weights[count - 1] <= 1e-10 * value || count < basisLimit || round = restarts then
            value, vector
        else
            cycle (round + 1) vector

    let source = Seeds.random 1
    cycle 0 (Array.init size (fun _ -> source.NextDouble() - 0.5))

/// Solves A x = b by conjugate gradients, scaled by A's diagonal. None if A turns out not to be positive definite.
let solve (times: float[] -> float[]) (diagonal: float[]) (b: float[]) : float[] option =
    let x, residual = Array.zeroCreate<float> b.Length, Array.copy b
    let scaled () = Array.map2 (/) residual diagonal
    let first = Dense.dot residual (scaled ())

    let rec step (count: int) (direction: float[]) (size: float) =
        Work.check ()

        if size <= 1e-22 * first then
            Some x
        else
            let product = times direction
            let length = size / Dense.dot direction product

            if count > 2000 || not (length > 0.0 && Double.IsFinite length) then
                None
            else
                Vectors.addScaled x length direction
                Vectors.addScaled residual -length product
                let next = scaled ()
                let nextSize = Dense.dot residual next
                Vectors.addScaled next (nextSize / size) direction
                step (count + 1) next nextSize

    step 0 (scaled ()) first
