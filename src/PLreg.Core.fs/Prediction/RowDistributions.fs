/// The distribution of a row's whole response, and its quantities.
module internal PLreg.Core.RowDistributions

let private create (rough: bool) (lower: float, upper: float) (state: FitState) (point: RowPoint) : Distribution =
    let law, eta = state.Law, point.Predictors

    let massesAt (at: float[]) =
        if law.Masses.IsSome then Law.masses law at else Inflation.masses state.Boundaries at

    if point.IsAveraged then
        Law.predictives law |> ignore
        let averaged = Averaged(law, point, rough)
        let nodes = averaged.OfBounds

        let mass (pick: float * float -> float) =
            (nodes |> Array.sumBy (fun node -> node.Weight * pick (massesAt node.At))) / (nodes |> Array.sumBy _.Weight)

        let inner =
            if point.Deviations(0, law.Count - 1).IsEmpty then
                Law.predictive law eta[.. law.Count - 1]
            else
                averaged.Predictive

        Distribution(inner, lower, upper, mass fst, mass snd)
    else
        let zero, one = massesAt (if law.Masses.IsSome then eta else eta[law.Count ..])
        Distribution(Law.predictive law eta[.. law.Count - 1], lower, upper, zero, one)

/// Between any two bounds.
let between: float * float -> FitState -> RowPoint -> Distribution = create false

/// For scores, which read it at hundreds of values and need few digits.
let roughly (state: FitState) : RowPoint -> Distribution = create true state.Model.Bounds state

let onUnit: FitState -> RowPoint -> Distribution = between (0.0, 1.0)

/// A value of the response, on the scale from 0 to 1.
let toUnit (state: FitState) (value: float) : float =
    let lower, upper = state.Model.Bounds
    (value - lower) / (upper - lower)

/// A quantity, on the scale from 0 to 1.
let quantity (state: FitState) (wanted: Quantity) (point: RowPoint) : float =
    let whole = onUnit state point

    match wanted with
    | Quantity.Mean -> whole.Mean
    | Quantity.Median -> whole.Median
    | Quantity.Quantile probability -> whole.Quantile probability
    | Quantity.Exceedance value -> whole.Survival(toUnit state value)
    | Quantity.Zero -> whole.MassAtLower
    | Quantity.One -> whole.MassAtUpper

/// The link whose inverse a quantity is at this point, as it is unless the first part deviates.
let link (state: FitState) (wanted: Quantity) (point: RowPoint) : Link option =
    Quantity.link state wanted
    |> Option.filter (fun _ -> not point.IsAveraged || point.Deviations(0, state.Law.AddedPlace).IsEmpty)
