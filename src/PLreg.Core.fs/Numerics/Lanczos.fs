/// The greatest eigenvalues of a large symmetric matrix, by the band Lanczos method with full orthogonalization.
module internal PLreg.Core.Lanczos

open PLreg.Core.Vectors

/// Several starts find the repeated eigenvalues that points on a regular grid have.
let private band = 3

/// The `count` eigenvalues of greatest size, with their vectors. `times` applies the matrix, of order `size`.
let greatest (count: int) (size: int) (times: float[] -> float[]) : (float * float[])[] =
    let basis, images, source = ResizeArray<float[]>(), ResizeArray<float[]>(), Seeds.random 1

    let rec fresh () =
        Array.init size (fun _ -> source.NextDouble() - 0.5) |> remainder 1e-8 basis |> Option.defaultWith fresh

    let rec within (dimension: int) =
        while basis.Count < dimension do
            Work.check ()
            let next = if basis.Count < band then None else remainder 1e-13 basis images[basis.Count - band]
            basis.Add(Option.defaultWith fresh next)
            images.Add(times basis[basis.Count - 1])

        let lower = Array.init dimension (fun i -> Array.init (i + 1) (fun j -> dot basis[i] images[j]))

        let pairs =
            Dense.eigen (Dense.ofLower lower) |> Array.sortBy (fun (value, _) -> -(abs value)) |> Array.take count

        let found = pairs |> Array.map (fun (value, weights) -> value, combination (basis.ToArray()) weights)

        let settled (value: float, weights: float[]) (_, vector: float[]) =
            let miss = combination (images.ToArray()) weights
            addScaled miss -value vector
            sqrt (dot miss miss) <= 1e-7 * abs value + 1e-12 * abs (fst pairs[0])

        if dimension = size || Array.forall2 settled pairs found then
            found
        else
            within (min size (dimension + dimension / 3))

    within (min size (2 * count + 16))
