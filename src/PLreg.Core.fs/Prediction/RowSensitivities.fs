namespace PLreg.Core

open PLreg.AutoDiff

/// How a row's quantities move with its predictors, and then with the variances of their deviations, each relative to its
/// own value. All is on the scale from 0 to 1.
[<Sealed>]
type internal RowSensitivities(state: FitState) =
    static let product = Sensitivity.lift 2 (fun x -> x[0] * x[1])
    static let quotient = Sensitivity.lift 2 (fun x -> x[0] / x[1])
    static let difference = Sensitivity.lift 2 (fun x -> x[0] - x[1])

    /// From P(Y = 0), P(Y = 1) and an expectation between the bounds, that of a function which is 0 at 0 and 1 at 1.
    static let withBounds = Sensitivity.lift 3 (fun x -> x[1] + (1.0 - x[0] - x[1]) * x[2])

    /// From the same and a probability, the share of the interior that lies below its quantile.
    static let shareBelow = Sensitivity.lift 3 (fun x -> (x[2] - x[0]) / (1.0 - x[0] - x[1]))

    /// From a discrete distribution function at two neighbours and a probability, how far that lies between them.
    static let shareOfStep = Sensitivity.lift 5 (fun x -> (x[3] + (x[2] - x[0]) / (x[1] - x[0])) / x[4])

    let law, count, interior = state.Law, state.Law.Count, Interior.Of state.Law
    let constant = Sensitivity.constant

    /// P(Y = 0), P(0 < Y < 1) and P(Y = 1), in the law's predictors or else in all.
    let atZero, between, atOne =
        let logs (eta: Jet[]) =
            match law.Masses with
            | Some masses -> masses.Logs eta
            | None -> Inflation.logs state.Boundaries eta[count..]

        let each (pick: Jet * Jet * Jet -> Jet) = Sensitivity.ofFormula state.Parts.Length (logs >> pick >> exp)
        each (fun (zero, _, _) -> zero), each (fun (_, inside, _) -> inside), each (fun (_, _, one) -> one)

    let averaged (point: RowPoint) = if point.IsAveraged then Some(Averaged(law, point, false)) else None
    let ownOf (point: RowPoint) = point.Predictors[.. count - 1]

    let masses (point: RowPoint) (over: Averaged option) =
        let whole (at: float[]) = if law.Masses.IsSome then at else Array.append (ownOf point) at

        let average (mass: float[] -> Sensitivity) =
            match over with
            | _ when not state.HasMasses -> constant 0.0
            | Some averaged ->
                Sensitivity.average
                    point.Predictors
                    [| for node in averaged.OfBounds -> node.Weight, whole node.At, mass (whole node.At) |]
            | None -> mass point.Predictors

        average atZero, average atOne

    /// The average of something that is conditional on a response between the bounds.
    let inside (point: RowPoint) (nodes: LawNode[]) (values: Sensitivity[]) =
        let average =
            Array.map2 (fun (node: LawNode) own -> node.Point.Weight, node.Point.At, own) nodes
            >> Sensitivity.average point.Predictors

        if law.Masses.IsSome then
            let shares = nodes |> Array.map (fun node -> between node.Point.At)

            quotient
                [| average (Array.map2 (fun share value -> product [| share; value |]) shares values)
                   average shares |]
        else
            average values

    let moved = MovedShapes.predictive law
    let byDifferences (f: Predictive -> float) = Sensitivity.byDifferences (moved >> f)

    let cdfOrDifferences (eta: float[]) (y: float) =
        interior.Cdf(eta, y) |> Option.defaultWith (fun () -> byDifferences (fun own -> (Distribution own).Cdf y) eta)

    /// A node whose distribution lies to one side of y moves nothing there.
    let isIdle (y: float) (node: LawNode) =
        let struct (below, above) = node.Law.Value.LogTails y
        node.IsOnBound || node.Point.Weight * exp (min below above) < 1e-16

    let cdf (point: RowPoint) (over: Averaged option) (y: float) =
        match over with
        | Some averaged ->
            let nodes = averaged.Close y

            nodes
            |> Array.map (fun node ->
                if isIdle y node then
                    constant ((Distribution node.Law.Value).Cdf y)
                else
                    cdfOrDifferences node.Point.At y)
            |> inside point nodes
        | None -> cdfOrDifferences (ownOf point) y

    /// With its slope in y.
    let density (point: RowPoint) (over: Averaged option) (y: float) =
        match over with
        | Some averaged ->
            let nodes = averaged.Close y

            let found =
                nodes
                |> Array.map (fun node ->
                    if isIdle y node then constant 0.0, 0.0 else interior.Density(node.Point.At, y))

            inside point nodes (Array.map fst found),
            Array.sum (Array.map2 (fun node (_, slope) -> node.Inside * slope) nodes found)
            / (nodes |> Array.sumBy _.Inside)
        | None -> interior.Density(ownOf point, y)

    let innerOf (point: RowPoint) (over: Averaged option) =
        match over with
        | Some averaged -> averaged.Predictive
        | None -> Law.predictive law (ownOf point)

    /// A discrete quantile moves in steps, so it is given as the quantile of the same probabilities spread evenly over
    /// as many equal intervals. `OnSupport` leads back.
    let innerQuantile (point: RowPoint) (over: Averaged option) (share: Sensitivity) =
        let inner = innerOf point over

        match inner.Quantile share.Value, inner.Steps with
        | y, Some steps ->
            let reached, last = round (y * float steps), float steps

            let upTo (k: float) =
                if k < 0.0 || k = last then constant (max 0.0 k / last) else cdf point over (k / last)

            shareOfStep [| upTo (reached - 1.0); upTo reached; share; constant reached; constant (last + 1.0) |]
        | y, None when y < 1e-100 || y >= 1.0 -> constant y
        | y, None -> density point over y ||> Sensitivity.root y (difference [| cdf point over y; share |])

    let quantile (point: RowPoint) (over: Averaged option) (probability: float) =
        let zero, one = masses point over
        let value (at: RowPoint) = (RowDistributions.onUnit state at).Quantile probability

        if probability <= zero.Value then
            constant 0.0
        elif probability >= 1.0 - one.Value then
            constant 1.0
        // At a kink the density has no slope, which the quantile's curvature would need.
        elif over.IsNone && law.Standardized.IsNone && law.Likelihood.Kinked then
            Sensitivity.byDifferences (RowPoint.Plain >> value) point.Predictors
        else
            innerQuantile point over (shareBelow [| zero; one; constant probability |])

    let mean (point: RowPoint) (over: Averaged option) =
        let at (eta: float[]) = if law.HasCenter Center.Mean then interior.Linked eta else interior.Mean eta

        let inner =
            match over with
            | Some averaged ->
                averaged.Smooth
                |> Array.map (fun node ->
                    if node.IsOnBound then constant (round (interior.Linked node.Point.At).Value) else at node.Point.At)
                |> inside point averaged.Smooth
            | None -> at (ownOf point)

        let zero, one = masses point over
        withBounds [| zero; one; inner |]

    /// The value is the distribution's own, which keeps the digits of a small probability.
    let above (point: RowPoint) (over: Averaged option) (y: float) =
        let zero, one = masses point over
        let inner = if y > 0.0 || law.IsDiscrete && y = 0.0 then cdf point over y else constant 0.0
        let value = (RowDistributions.onUnit state point).Survival y

        if y < 0.0 || y >= 1.0 then
            constant value
        else
            withBounds [| zero; one; difference [| constant 1.0; inner |] |] |> Sensitivity.withValue value

    member _.Of(quantity: Quantity, point: RowPoint) : Sensitivity =
        let over = averaged point

        match quantity with
        | _ when (RowDistributions.link state quantity point).IsSome -> interior.Linked(ownOf point)
        | Quantity.Mean -> mean point over
        | Quantity.Median -> quantile point over 0.5
        | Quantity.Quantile probability -> quantile point over probability
        | Quantity.Exceedance value -> above point over (RowDistributions.toUnit state value)
        | Quantity.Zero when law.IsDiscrete -> difference [| constant 1.0; above point over 0.0 |]
        | Quantity.One when law.IsDiscrete -> above point over (1.0 - 0.5 / float (innerOf point None).Steps.Value)
        | Quantity.Zero -> fst (masses point over)
        | Quantity.One -> snd (masses point over)

    /// The first part's predictor.
    member _.First(point: RowPoint) : Sensitivity = interior.First(ownOf point)

    /// The probabilities that the inflation part or ordered boundaries give the two bounds.
    member _.Masses(point: RowPoint) : Sensitivity * Sensitivity = masses point (averaged point)

    /// The quantile with this share of the interior below it.
    member _.InnerQuantile(point: RowPoint, share: float) : Sensitivity =
        innerQuantile point (averaged point) (constant share)

    /// The value of the response that a quantile from here stands for.
    member _.OnSupport(point: RowPoint, quantile: float) : float =
        match (if law.IsDiscrete then (innerOf point None).Steps else None) with
        | Some steps -> max 0.0 (ceil (quantile * float (steps + 1)) - 1.0) / float steps
        | None -> quantile
