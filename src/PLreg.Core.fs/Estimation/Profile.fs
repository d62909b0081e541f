namespace PLreg.Core

/// The fit at one λ.
[<NoEquality; NoComparison>]
type internal ProfilePoint =
    {
        Lambda: float
        /// log(1 + λ / unit), the scale on which a profile is smooth and is searched.
        Position: float
        Iterate: Iterate
        LogLikelihood: float
        /// The log-likelihood with λ's penalty; −∞ where λ's information is not positive.
        Penalized: float
        /// The profile that is maximized; −∞ where the fit failed.
        Value: float
        /// The value's derivative in the position.
        Slope: float
        /// The second derivative, without the penalty's share.
        Curvature: float
        /// The other parameters' derivatives in the position.
        Tangent: float[]
    }

/// The profile log-likelihood of λ.
[<Sealed>]
type internal Profile(objective: Objective, penalized: bool, unit: float, limit: float) =
    let place = LambdaEntry.place objective.Size
    let newton = Newton(objective, (if penalized then Third else Second), [| place |])
    let positionOf (lambda: float) = Special.log1p (lambda / unit)

    /// Values and slopes allow for the Newton step still to go, so a rough fit gives them to second order.
    let describe (iterate: Iterate) : ProfilePoint =
        // A marginal likelihood can fail just beside a point, which then counts as a failure too.
        let iterate, sums =
            match (if iterate.Converged then Sums.sharpInLambda iterate.Sums else iterate.Sums) with
            | failed when failed.Score.Length = 0 -> { iterate with Converged = false }, iterate.Sums
            | sharp -> iterate, sharp

        let lambda, cross = iterate.Theta[place], Blocked.row sums.Information place

        // The derivative of λ in the position.
        let jacobian = lambda + unit

        let tangent =
            iterate.Factor
            |> Option.map (fun factor -> Cholesky.solve factor cross |> Array.map (~-))
            |> Option.defaultValue (Array.zeroCreate objective.Size)

        let information = cross[place] + Dense.dot sums.PenaltyGradient iterate.Step
        let logLikelihood = if iterate.Converged then Iterate.peak iterate else -infinity

        let withPenalty =
            if information > 0.0 then
                logLikelihood + 0.5 * log (information / objective.TotalWeight)
            else
                -infinity

        let slope = jacobian * (sums.Score[place] - Dense.dot cross iterate.Step)

        let penaltySlope () =
            0.5
            * jacobian
            * (defaultArg (Array.tryItem place sums.PenaltyGradient) nan + Dense.dot sums.PenaltyGradient tangent)
            / information

        { Lambda = lambda
          Position = positionOf lambda
          Iterate = { iterate with Sums = sums }
          LogLikelihood = logLikelihood
          Penalized = withPenalty
          Value = if penalized then withPenalty else logLikelihood
          Slope = if penalized then slope + penaltySlope () else slope
          Curvature = slope - jacobian * jacobian * (cross[place] + Dense.dot cross tangent)
          Tangent = tangent |> Array.map ((*) jacobian) }

    /// λ acts through λ log y alone, so the data set its scale. Below `unit` every row is nearly log-log; at `limit`
    /// y^λ is under 1e-17 in every row, and the model has reached its limit, in which log y is symmetric.
    new(objective: Objective, responses: float[], penalized: bool) =
        let unit, limit = Profile.RangeOf responses
        Profile(objective, penalized, unit, limit)

    /// The unit and the limit.
    static member RangeOf(responses: float[]) : float * float =
        let extent = Extent.ofValues responses
        0.5 / -log(extent.Least), 40.0 / -log(extent.Most)

    member _.Objective: Objective = objective
    member _.Newton: Newton = newton
    member _.IsPenalized: bool = penalized

    /// The position of the limit, where the range of λ ends.
    member _.Top: float = positionOf limit

    member _.PositionOf(lambda: float) : float = positionOf lambda
    member _.LambdaAt(position: float) : float = unit * Special.expm1 position
    member _.Describe(iterate: Iterate) : ProfilePoint = describe iterate

    /// The point at the start's λ. None if the likelihood is not finite at the start.
    member _.Fit(precision: Precision, start: float[]) : ProfilePoint option =
        newton.Maximize(precision, start) |> Option.map describe

    /// The same profile on other rows.
    member _.On(other: Objective) : Profile = Profile(other, penalized, unit, limit)

    /// Moves to another λ, starting from the tangent at a point already fitted.
    member _.Move(from: ProfilePoint, lambda: float, precision: Precision) : ProfilePoint =
        let distance, origin = positionOf lambda - from.Position, from.Iterate

        let attempt (share: float) =
            let predict i =
                origin.Theta[i]
                + (if origin.Converged then origin.Step[i] + share * distance * from.Tangent[i] else 0.0)

            newton.Maximize(
                precision,
                Array.init objective.Size (fun i -> if i = place then lambda else predict i),
                origin.Sums
            )

        match attempt 1.0 with
        | Some found when found.Converged -> describe found
        | first ->
            let usedTangent = origin.Converged && distance <> 0.0

            match (if usedTangent then attempt 0.0 else None) |> Option.orElse first with
            | Some found -> describe found
            | None ->
                let failed = { origin with Converged = false; Theta = LambdaEntry.set lambda origin.Theta }
                describe failed

    member this.MoveTo(from: ProfilePoint, position: float, precision: Precision) : ProfilePoint =
        this.Move(from, this.LambdaAt position, precision)
