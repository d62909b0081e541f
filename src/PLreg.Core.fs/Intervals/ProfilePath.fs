namespace PLreg.Core

open System

/// One side of a quantity's profile likelihood, followed outwards from the peak. Each point's fit is its θ.
[<Sealed>]
type internal ProfilePath
    (factor: LikelihoodFactor, peak: Iterate, thoroughness: Thoroughness, quantity: ProfiledQuantity, direction: float)
    =
    /// The longest first step, in standard errors: a little beyond the end of a usual interval.
    let longestFirstStep = 2.5

    /// A later step is at most this multiple of the distance from the peak, so that the last fit is still a good start.
    let mostGrowth = 1.5

    /// A variance's quantity has a kink on its boundary, so it stops this many standard errors short.
    let boundaryClearance = 0.02

    /// A profile that has not fallen enough within this many standard errors never does.
    let furthestErrors = 1e4

    /// Nor does one that is level beyond this many standard errors.
    let errorsBeforeLevel = 30.0

    /// A profile is level if its slope, over the whole distance from the peak, would change it by less than this.
    let negligibleProfileChange = 0.02

    /// A barrier that costs more log-likelihood than this is what stops the quantity, which is then at its boundary.
    let negligibleBarrier = 0.01

    /// A fit in which λ rose by more than this factor may have been stopped short.
    let mostRise = 100.0

    let top, start = Iterate.peak peak, Array.map2 (+) peak.Theta peak.Step
    let slopes = Quantities.gradient quantity (LocalMaxima.awayFromZero factor start)

    /// The standard error with λ held, which is too small if anything.
    let plainError =
        match quantity.Form, peak.Factor with
        | LambdaPosition unit, _ ->
            1.0 / sqrt (abs (Profile(factor.Objective, false, unit, unit).Describe peak).Curvature)
        | _, None -> nan
        | _, Some cholesky ->
            let dense = Array.zeroCreate start.Length
            SparseVector.addTo dense 1.0 slopes
            sqrt (SparseVector.dot slopes (Cholesky.solve cholesky dense))

    /// On a boundary the curvature says nothing,
    /// so the error that scales the steps is at most half a unit of the working coordinates.
    let error =
        let most = if quantity.Form.IsCombination then 0.5 * Array.sumBy abs slopes.Values else 0.4
        if plainError > 0.0 && plainError < most then plainError else most

    let lowest, highest =
        let gap = if quantity.Form.IsCurved then boundaryClearance * error else 0.0
        quantity.Range.Lower + gap, quantity.Range.Upper - gap

    let origin = Math.Clamp(Quantities.value quantity start, lowest, highest)

    /// The height of the barriers that the quantity is moving towards.
    let barriersAt (theta: float[]) =
        factor.Optimum.Integrated
        |> Option.map _.Barriers
        |> Option.defaultValue []
        |> List.filter (fun barrier -> direction * barrier.Rate * SparseVector.item barrier.Place slopes > 0.0)
        |> List.sumBy (fun barrier -> Barriers.height barrier theta)

    /// θ, the profile and its slope.
    let fitWith (thoroughness: Thoroughness) (from: float[]) (target: float) : (float[] * float * float) option =
        match quantity.Form with
        | LambdaPosition unit ->
            LocalMaxima.atLambda factor thoroughness factor.Objective (LambdaEntry.set (quantity.ToUser target) from)
            |> Option.map (Profile(factor.Objective, false, unit, unit).Describe)
            |> Option.filter ProfileWalk.usable
            |> Option.map (fun point -> point.Iterate.Theta, point.Value, point.Slope)
        | _ ->
            Quantities.hold factor thoroughness factor.Objective (Quantities.penalty quantity error target) from
            |> Option.map (fun (maximum, slope) -> maximum.Theta, maximum.Value, slope)

    /// Where an integral is too noisy for an exact maximum, a rough one still places the end to three digits.
    let fit (from: float[]) (target: float) =
        fitWith thoroughness from target |> Option.orElseWith (fun () -> fitWith Thoroughness.Approximate from target)

    /// One fit raises λ only so far, and a large dispersion can need more.
    let rec settled (from: float[]) (target: float) =
        match fit from target, factor.LambdaRange with
        | Some(theta, value, _) as found, Some(_, limit) when
            LambdaEntry.get theta > max limit (mostRise * LambdaEntry.get from)
            ->
            match fit theta target with
            | Some(next, higher, _) when higher > value + negligibleProfileChange -> settled next target
            | further -> Option.orElse found further
        | found, _ -> found

    let pointAt (target: float) (theta: float[], value: float, slope: float) : RootPoint<float[]> =
        let barrier, distance = barriersAt theta, abs (target - origin)
        let isAtBarrier = barrier > negligibleBarrier

        let point =
            RootPoint.create target theta (top - value - (if isAtBarrier then barrier else 0.0)) (direction * slope)

        let errors, change = distance / (if plainError > error then plainError else error), abs slope * distance

        // Beyond λ's limit only σ/λ matters, so a dispersion that has carried λ there can go on for ever.
        let isOnRidge (_, limit: float) =
            LambdaEntry.get theta > 2.0 * max limit (LambdaEntry.get start) && change < negligibleProfileChange

        { point with
            IsLast =
                isAtBarrier
                || Option.exists isOnRidge factor.LambdaRange
                || errors > furthestErrors
                || errors > errorsBeforeLevel && change < negligibleProfileChange * point.Root }

    let longestStep (distance: float) =
        let step = max (longestFirstStep * error) (mostGrowth * distance)
        if quantity.Form.IsLambdaPosition then min step ProfileWalk.longestEndStep else step

    let search =
        EndSearch(
            { Peak = origin
              Direction = direction
              Edge = if direction < 0.0 then lowest else highest
              Scale = error
              LongestStep = longestStep
              FitAt = fun from target -> settled from target |> Option.map (pointAt target) },
            { At = origin; Fit = start; Root = 0.0; RootSlope = 1.0 / error; IsLast = false }
        )

    member _.Factor: LikelihoodFactor = factor
    member _.Quantity: ProfiledQuantity = quantity

    /// −1 for the lower side and 1 for the upper.
    member _.Direction: float = direction

    /// About the quantity's standard error.
    member _.Error: float = error

    member _.Search: EndSearch<float[]> = search

    /// The end of an interval that a point of the search gives, on the user's scale.
    member _.EndAt(point: RootPoint<float[]>) : float =
        if not point.IsLast then quantity.ToUser point.At
        elif direction < 0.0 then quantity.Limits.Lower
        else quantity.Limits.Upper
