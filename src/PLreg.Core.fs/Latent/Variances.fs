namespace PLreg.Core

open System

/// A latent term as the estimator sees it. Its coefficients are b = Λ u with u standard, so a variance of 0 is an
/// ordinary point. Each entry of Λ is `Unit` · sinh ψ: linear near 0, and logarithmic where the term is well determined.
[<NoEquality; NoComparison>]
type internal WorkingTerm =
    {
        Term: LatentTerm
        /// The predictor that it enters.
        Part: int
        /// Its columns, made orthonormal over the rows.
        Values: float[][]
        /// For each effect and row, the number of its coefficient within the term.
        Codes: int[][]
        /// Turns a level's working effects into the user's.
        ToUser: float[][]
        /// About the standard error of one level's effect.
        Unit: float
        /// The standard deviation from which a search starts.
        StartingSize: float
        /// The place of its first parameter in the marginal likelihood's θ.
        FirstParameter: int
    }

    member this.Order: int = this.Term.Order

    /// The places in θ of its prior's own parameters, which follow the entries of Λ by columns.
    member this.PriorPlaces: int[] =
        Array.init this.Term.Prior.Parameters.Length ((+) (this.FirstParameter + this.Order * (this.Order + 1) / 2))

    /// The number of all its parameters.
    member this.Parameters: int = this.Order * (this.Order + 1) / 2 + this.Term.Prior.Parameters.Length

module internal Variances =
    /// Laplace's score divides by Λ's diagonal, so that is kept this far from 0, in units. It moves a value by about 1e-12.
    let leastDiagonal: float = 1e-6

    /// The row and the column in Λ of each of a term's first parameters.
    let entries (order: int) : (int * int)[] =
        [| for column in 0 .. order - 1 do
               for row in column .. order - 1 -> row, column |]

    let private factorWith (least: float) (term: WorkingTerm) (theta: float[]) : float[][] =
        let factor = Dense.zeros term.Order term.Order

        for index, (row, column) in Array.indexed (entries term.Order) do
            let entry = sinh theta[term.FirstParameter + index]

            factor[row][column] <-
                term.Unit * (if row = column then Math.CopySign(max (abs entry) least, entry) else entry)

        factor

    let factor (term: WorkingTerm) (theta: float[]) : float[][] = factorWith 0.0 term theta

    let invertibleFactor (term: WorkingTerm) (theta: float[]) : float[][] = factorWith leastDiagonal term theta

    /// A level's effects, on the user's scale, are this matrix times its standard coefficients.
    let root (term: WorkingTerm) (theta: float[]) : float[][] =
        Dense.timesTransposed term.ToUser (Array.transpose (factor term theta))

    /// The gradient in θ of one entry of that matrix.
    let rootGradient (term: WorkingTerm) (theta: float[]) (effect: int) (column: int) : SparseVector =
        SparseVector.ofEntries
            [| for index, (row, own) in Array.indexed (entries term.Order) do
                   if own = column then
                       term.FirstParameter + index,
                       term.ToUser[effect][row] * term.Unit * cosh theta[term.FirstParameter + index] |]

    /// The values of the parameters of a term's prior.
    let ofPrior (term: WorkingTerm) (theta: float[]) : float[] =
        Array.map2 PriorParameter.ofWorking term.Term.Prior.Parameters (Design.pick term.PriorPlaces theta)

    let start (term: WorkingTerm) : float[] =
        [| for row, column in entries term.Order ->
               if row <> column then 0.0 else Math.Asinh(term.StartingSize / term.Unit / float (1 + min 1 row))
           for parameter in term.Term.Prior.Parameters -> PriorParameter.working parameter parameter.Start |]

    let codes (term: LatentTerm) : int[][] =
        let effects = term.Values.Length

        if not term.Prior.HasLevels then
            [||]
        elif effects = 1 then
            [| term.Codes |]
        else
            Array.init effects (fun effect -> term.Codes |> Array.map (fun level -> level * effects + effect))

    /// The columns whitened by their cross-products, with the way back. Any covariance stays within reach.
    let private whitened (model: RowModel) (term: LatentTerm) : float[][] * float[][] =
        let rows, columns, count = model.Rows, term.Values, term.Values.Length

        let mean (a: float[]) (b: float[]) =
            let mutable sum = 0.0

            for row in 0 .. rows - 1 do
                sum <- sum + model.Weight row * Design.entry a row * Design.entry b row

            sum / model.TotalWeight

        if not term.Prior.HasLevels then
            columns, [| [| 1.0 / sqrt (columns |> Array.sumBy (fun column -> mean column column)) |] |]
        else
            match Dense.choleskyWithin 1e-13 count (Dense.init count count (fun i j -> mean columns[i] columns[j])) with
            | None ->
                Refuse.at
                    ProblemKind.Collinear
                    (List.ofArray term.Effects)
                    []
                    $"The effects of {term.Label} are collinear or 0 in the rows that it is fitted on. Remove one of them."
            | Some factor ->
                let toUser = Array.init count (Dense.unit count)
                toUser |> Array.iter (Dense.forwardInPlace factor)

                let combined (effect: int) =
                    let values = Array.zeroCreate rows

                    for other in 0..effect do
                        for row in 0 .. rows - 1 do
                            values[row] <- values[row] + toUser[other][effect] * Design.entry columns[other] row

                    values

                Array.init count (fun effect -> if effect = 0 && columns[0].Length = 0 then [||] else combined effect),
                toUser

    /// `information` is what an average row tells of its predictor, and `rivals` counts the terms that share it.
    let create
        (model: RowModel)
        (part: int)
        (information: float)
        (rivals: int)
        (firstParameter: int)
        (term: LatentTerm)
        : WorkingTerm =
        let values, toUser = whitened model term
        let size = if term.Prior.HasLevels then 1.0 else toUser[0][0]

        { Term = term
          Part = part
          Values = values
          Codes = codes term
          ToUser = if term.Prior.HasLevels then toUser else [| [| 1.0 |] |]
          Unit = size * sqrt (float term.Levels.Length / (information * model.TotalWeight))
          StartingSize = size * 0.7 / sqrt (information * float rivals)
          FirstParameter = firstParameter }
