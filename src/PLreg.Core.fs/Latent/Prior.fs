namespace PLreg.Core

open System

/// The normal prior of all the coefficients that are integrated out, at one θ.
[<NoEquality; NoComparison>]
type internal Prior =
    {
        /// 1 for a coefficient that is standard by itself, and 0 for one that has a flat prior or is in contrasts.
        Diagonal: float[]
        /// The contrasts of the terms that have a precision, each with the place of its term's first coefficient.
        Contrasts: (int * Contrasts) list
        /// Half the logarithm of the determinant of the precision.
        LogConstant: float
    }

module internal Prior =
    let inline private valueOf (first: int) (own: Contrasts) (u: float[]) (index: int) : float =
        let mutable sum = 0.0

        for k in 0 .. own.Places.Length - 1 do
            sum <- sum + own.Multiples[k][index] * u[first + own.Places[k][index]]

        sum

    /// Each coefficient's precision given those that it is contrasted with; 0 under a flat prior.
    let precisions (prior: Prior) : float[] =
        let found = Array.copy prior.Diagonal

        for first, own in prior.Contrasts do
            own.Places[0]
            |> Array.iteri (fun index place -> found[first + place] <- found[first + place] + own.Weights[index])

        found

    /// Adds the prior's exponent to the sums of the independent parts of the integral. `parts` gives each coefficient's.
    let addExponent (prior: Prior) (u: float[]) (parts: int[]) (sums: float[]) : unit =
        for i in 0 .. u.Length - 1 do
            sums[parts[i]] <- sums[parts[i]] - 0.5 * prior.Diagonal[i] * u[i] * u[i]

        for first, own in prior.Contrasts do
            for index in 0 .. own.Weights.Length - 1 do
                let part, value = parts[first + own.Places[0][index]], valueOf first own u index
                sums[part] <- sums[part] - 0.5 * own.Weights[index] * value * value

    let private addAlong (first: int) (own: Contrasts) (index: int) (length: float) (target: float[]) : unit =
        for k in 0 .. own.Places.Length - 1 do
            let place = first + own.Places[k][index]
            target[place] <- target[place] + length * own.Multiples[k][index]

    /// Adds the slope of the prior's logarithm.
    let addScore (prior: Prior) (u: float[]) (score: float[]) : unit =
        for i in 0 .. u.Length - 1 do
            score[i] <- score[i] - prior.Diagonal[i] * u[i]

        for first, own in prior.Contrasts do
            for index in 0 .. own.Weights.Length - 1 do
                addAlong first own index (-own.Weights[index] * valueOf first own u index) score

    /// Adds a multiple of the prior's precision.
    let addMultiple (multiple: float) (prior: Prior) (matrix: BlockedMatrix) : unit =
        let pattern, values = matrix.Pattern, matrix.Values

        for i in 0 .. matrix.Size - 1 do
            let entry = pattern.Starts[pattern.Positions[i]]
            values[entry] <- values[entry] + multiple * prior.Diagonal[i]

        for first, own in prior.Contrasts do
            for a in 0 .. own.Places.Length - 1 do
                for b in 0..a do
                    for index in 0 .. own.Weights.Length - 1 do
                        let i, j =
                            pattern.Positions[first + own.Places[a][index]],
                            pattern.Positions[first + own.Places[b][index]]

                        let entry = if a = b then pattern.Starts[i] else Pattern.entry pattern i j
                        let product = own.Weights[index] * own.Multiples[a][index] * own.Multiples[b][index]
                        values[entry] <- values[entry] + multiple * product

    let addInformation: Prior -> BlockedMatrix -> unit = addMultiple 1.0

    /// Draws the coefficients. Those with a flat prior are as `fitted` has them. A standard normal multiple of each weighted
    /// contrast has the precision for its covariance, so solving with the precision gives a draw.
    let sampler (prior: Prior) (pattern: Pattern) (fitted: float[]) : Random -> float[] =
        let isFlat = precisions prior |> Array.map ((=) 0.0)

        let factor =
            lazy
                (let matrix = Blocked.zeros pattern

                 addInformation
                     { prior with
                         Diagonal = Array.map2 (fun flat own -> if flat then 1.0 else own) isFlat prior.Diagonal }
                     matrix

                 (Cholesky.factor [||] matrix).Value)

        let ledBy = Array.create isFlat.Length []

        for first, own in prior.Contrasts do
            own.Places[0]
            |> Array.iteri (fun index place -> ledBy[first + place] <- (first, own, index) :: ledBy[first + place])

        fun source ->
            let sum = Array.zeroCreate isFlat.Length

            for i in 0 .. sum.Length - 1 do
                if isFlat[i] then sum[i] <- fitted[i]
                elif prior.Diagonal[i] > 0.0 then sum[i] <- Seeds.normal source

                for first, own, index in ledBy[i] do
                    addAlong first own index (sqrt own.Weights[index] * Seeds.normal source) sum

            if prior.Contrasts.IsEmpty then sum else Cholesky.solve factor.Value sum
