namespace PLreg.Core

/// The normal prior of the coefficients that are integrated out, by its innovations: each uᵢ − lagᵢ uᵢ₋₁ has this
/// precision, which is 0 for a flat prior. The lags are empty if all are 0.
[<NoEquality; NoComparison>]
type internal Prior = { Precisions: float[]; Lags: float[] }

module internal Prior =
    let inline lag (prior: Prior) (i: int) : float = if prior.Lags.Length = 0 then 0.0 else prior.Lags[i]

    let inline innovation (prior: Prior) (u: float[]) (i: int) : float =
        if lag prior i = 0.0 then u[i] else u[i] - prior.Lags[i] * u[i - 1]

    /// Adds the slope of the prior's logarithm.
    let addScore (prior: Prior) (u: float[]) (score: float[]) : unit =
        for i in 0 .. u.Length - 1 do
            let pull = prior.Precisions[i] * innovation prior u i
            score[i] <- score[i] - pull
            if lag prior i <> 0.0 then score[i - 1] <- score[i - 1] + prior.Lags[i] * pull

    let addInformation (prior: Prior) (matrix: BlockedMatrix) : unit =
        let pattern, values = matrix.Pattern, matrix.Values

        for i in 0 .. matrix.Size - 1 do
            let here, precision = pattern.Positions[i], prior.Precisions[i]
            values[pattern.Starts[here]] <- values[pattern.Starts[here]] + precision

            if lag prior i <> 0.0 then
                let before = pattern.Positions[i - 1]
                let between = Pattern.entry pattern here before

                values[pattern.Starts[before]] <-
                    values[pattern.Starts[before]] + precision * prior.Lags[i] * prior.Lags[i]

                values[between] <- values[between] - precision * prior.Lags[i]

    /// Half the logarithm of the determinant of the precision.
    let logConstant (prior: Prior) : float =
        if prior.Lags.Length = 0 then
            0.0
        else
            prior.Precisions |> Array.sumBy (fun precision -> if precision > 1.0 then 0.5 * log precision else 0.0)
