namespace PLreg.Core

open System.Collections.Generic

/// A covariance whose entry for i and j is Local[i] · Local[j] + Loadings[i]ᵀ Core Loadings[j]. The first term ties
/// together only the coefficients of one level, and the core is small, so its size is linear in a factor's levels.
/// A coefficient without a standard error loads on a row of the core that is NaN.
[<NoEquality; NoComparison>]
type internal BlockCovariance =
    { Local: SparseVector[]
      Loadings: SparseVector[]
      Core: float[][] }

    member this.Size: int = this.Loadings.Length

    member this.Item
        with get (i: int, j: int): float =
            let a, b = this.Loadings[max i j], this.Loadings[min i j]
            let mutable sum = SparseVector.inner this.Local[max i j] this.Local[min i j]

            for k in 0 .. a.Places.Length - 1 do
                sum <- sum + a.Values[k] * SparseVector.dot b this.Core[a.Places[k]]

            sum

module internal BlockCovariance =
    let private unit (place: int) : SparseVector = SparseVector.single place 1.0

    /// Most models are small, and share these.
    let private firstUnits = Array.init 32 unit

    let ofDense (matrix: float[][]) : BlockCovariance =
        { Local = Array.create matrix.Length SparseVector.empty
          Loadings = Array.init matrix.Length (fun i -> if i < firstUnits.Length then firstUnits[i] else unit i)
          Core = matrix }

    /// Whether the core is the covariance itself.
    let isDense (covariance: BlockCovariance) : bool =
        covariance.Core.Length = covariance.Size
        && covariance.Local |> Array.forall (fun local -> local.Places.Length = 0)
        && covariance.Loadings
           |> Array.indexed
           |> Array.forall (fun (i, one) -> one.Places = [| i |] && one.Values[0] = 1.0)

    /// The covariance of two independent sets of coefficients.
    let append (a: BlockCovariance) (b: BlockCovariance) : BlockCovariance =
        let sources =
            a.Local
            |> Array.fold
                (fun most local -> if local.Places.Length = 0 then most else max most (Array.last local.Places + 1))
                0

        { Local = Array.append a.Local (Array.map (SparseVector.shift sources) b.Local)
          Loadings = Array.append a.Loadings (Array.map (SparseVector.shift a.Core.Length) b.Loadings)
          Core = Dense.blockDiagonal [ a.Core; b.Core ] }

    /// With further coefficients that have these loadings on the core.
    let withLoadings (covariance: BlockCovariance) (loadings: SparseVector[]) : BlockCovariance =
        { covariance with
            Local = Array.append covariance.Local (Array.create loadings.Length SparseVector.empty)
            Loadings = Array.append covariance.Loadings loadings }

    /// The covariance of some of the coefficients.
    let select (places: int[]) (covariance: BlockCovariance) : BlockCovariance =
        { covariance with
            Local = places |> Array.map (Array.get covariance.Local)
            Loadings = places |> Array.map (Array.get covariance.Loadings) }

    /// The same covariance with every entry written out.
    let writtenOut (covariance: BlockCovariance) : float[][] =
        let size, core = covariance.Size, covariance.Core
        let matrix, through = Dense.zeros size size, Array.zeroCreate core.Length

        for i in 0 .. size - 1 do
            for k in 0 .. core.Length - 1 do
                through[k] <- SparseVector.dot covariance.Loadings[i] core[k]

            for j in 0..i do
                matrix[i][j] <-
                    SparseVector.inner covariance.Local[i] covariance.Local[j]
                    + SparseVector.dot covariance.Loadings[j] through

                matrix[j][i] <- matrix[i][j]

        matrix

    /// A combination's own local vector, and its loadings.
    let private combined
        (covariance: BlockCovariance)
        (combination: SparseVector)
        : Dictionary<int, float> * SparseVector =
        let local, loadings = Dictionary<int, float>(), Array.zeroCreate covariance.Core.Length

        combination
        |> SparseVector.iter (fun place weight ->
            if weight <> 0.0 then
                SparseVector.addTo loadings weight covariance.Loadings[place]

                covariance.Local[place]
                |> SparseVector.iter (fun source value ->
                    local[source] <- local.GetValueOrDefault source + weight * value))

        let places = Array.init loadings.Length id |> Array.filter (fun k -> loadings[k] <> 0.0)
        local, { Places = places; Values = places |> Array.map (Array.get loadings) }

    /// The covariance of two linear combinations of the coefficients, whose places may come in any order.
    let between (covariance: BlockCovariance) (first: SparseVector) (second: SparseVector) : float =
        let local, loadings = combined covariance first

        let otherLocal, otherLoadings =
            if obj.ReferenceEquals(first.Values, second.Values) then
                local, loadings
            else
                combined covariance second

        let mutable sum = 0.0

        for entry in local do
            sum <- sum + entry.Value * otherLocal.GetValueOrDefault entry.Key

        for k in 0 .. loadings.Places.Length - 1 do
            sum <- sum + loadings.Values[k] * SparseVector.dot otherLoadings covariance.Core[loadings.Places[k]]

        sum

    /// The covariance of a combination with each of these coefficients.
    let withEach (covariance: BlockCovariance) (places: int[]) (combination: SparseVector) : float[] =
        let local, loadings = combined covariance combination

        places
        |> Array.map (fun place ->
            let own, loaded = covariance.Local[place], covariance.Loadings[place]

            Dense.dot
                loaded.Values
                (loaded.Places |> Array.map (fun k -> SparseVector.dot loadings covariance.Core[k]))
            + Dense.dot own.Values (own.Places |> Array.map local.GetValueOrDefault))

    let variance (covariance: BlockCovariance) (combination: SparseVector) : float =
        max 0.0 (between covariance combination combination)

    let times (covariance: BlockCovariance) (vector: float[]) : float[] =
        let local, loadings = combined covariance { Places = Array.init vector.Length id; Values = vector }
        let through = covariance.Core |> Array.map (SparseVector.dot loadings)

        Array.init covariance.Size (fun i ->
            let own = covariance.Local[i]

            SparseVector.dot covariance.Loadings[i] through
            + Dense.dot own.Values (own.Places |> Array.map local.GetValueOrDefault))
