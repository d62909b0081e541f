namespace PLreg.Core

open System

/// A point of a quantity's profile.
[<NoEquality; NoComparison>]
type internal PathPoint =
    {
        /// The quantity's value.
        At: float
        Theta: float[]
        /// The length of the step that led here.
        Stride: float
        /// The root of twice the fall from the peak, and its slope away from the peak.
        Root: float
        Rise: float
        /// Whether the profile has reached its limit here: the quantity's range ends, or nothing changes further on.
        IsLast: bool
    }

/// One side of a quantity's profile likelihood, followed outwards from the peak. It keeps the points that it has fitted.
[<Sealed>]
type internal ProfilePath(factor: LikelihoodFactor, peak: Iterate, effort: Effort, quantity: Quantity, direction: float)
    =
    /// The first step is at most this many standard errors, and a later one at most this multiple of the way so far.
    let firstStep, growth = 2.5, 1.5

    /// The longest step in λ's position, over which the other parameters are still a good start.
    let lambdaStep = 1.0

    /// A variance's quantity has a kink on its boundary, so it stops this many standard errors short.
    let clearance = 0.02

    /// Limits on the fits for one end, on those that fail, and on the steps before bisection is mixed in.
    let mostSteps, mostFailures, bisectAfter = 60, 8, 10

    /// A profile that has not fallen within this many standard errors never does; nor does one that is level beyond the second.
    let remote, far = 1e4, 30.0

    /// A slope this small over the whole way is none, and a barrier this high is what holds the quantity back.
    let flat, pressed = 0.02, 0.01

    let top, start = Iterate.peak peak, Array.map2 (+) peak.Theta peak.Step
    let slopes = Quantities.gradient quantity (LocalMaxima.lifted factor start)

    /// With λ held, which errs on the short side.
    let plainError =
        match quantity.Form, peak.Factor with
        | LambdaPosition unit, _ ->
            1.0 / sqrt (abs (Profile(factor.Objective, false, unit, unit).Describe peak).Curvature)
        | _, None -> nan
        | _, Some cholesky ->
            let dense = Array.zeroCreate start.Length
            SparseVector.addTo dense 1.0 slopes
            sqrt (SparseVector.dot slopes (Cholesky.solve cholesky dense))

    /// On a boundary the curvature says nothing, so this is at most half a unit of the working coordinates.
    let error =
        let most = if quantity.Form.IsCombination then 0.5 * Array.sumBy abs slopes.Values else 0.4
        if plainError > 0.0 && plainError < most then plainError else most

    let lowest, highest =
        let gap = if quantity.Form.IsCurved then clearance * error else 0.0
        quantity.Range.Lower + gap, quantity.Range.Upper - gap

    let edge, origin =
        (if direction < 0.0 then lowest else highest), Math.Clamp(Quantities.value quantity start, lowest, highest)

    let points =
        ResizeArray
            [ { At = origin; Theta = start; Stride = 0.0; Root = 0.0; Rise = 1.0 / error; IsLast = origin = edge } ]

    let distance (at: float) = direction * (at - origin)

    let withLambdaAt (target: float) (theta: float[]) = Array.updateAt (theta.Length - 1) (quantity.ToUser target) theta

    /// The height of the barriers that the quantity is walking into.
    let barriersAt (theta: float[]) =
        factor.Optimum.Integrated
        |> Option.map _.Barriers
        |> Option.defaultValue []
        |> List.filter (fun barrier -> direction * barrier.Rate * SparseVector.item barrier.Place slopes > 0.0)
        |> List.sumBy (fun barrier -> Barriers.height barrier theta)

    /// θ, the profile and its slope.
    let fitWith (effort: Effort) (from: float[]) (target: float) : (float[] * float * float) option =
        match quantity.Form with
        | LambdaPosition unit ->
            LocalMaxima.atLambda factor effort factor.Objective (withLambdaAt target from)
            |> Option.map (Profile(factor.Objective, false, unit, unit).Describe)
            |> Option.filter ProfileWalk.usable
            |> Option.map (fun point -> point.Iterate.Theta, point.Value, point.Slope)
        | _ ->
            Quantities.hold factor effort factor.Objective (Quantities.penalty quantity error target) from
            |> Option.map (fun (maximum, slope) -> maximum.Theta, maximum.Value, slope)

    /// Where an integral is too ragged for an exact maximum, a rough one still places the end to three digits.
    let fit (from: float[]) (target: float) =
        fitWith effort from target |> Option.orElseWith (fun () -> fitWith Effort.Quick from target)

    let pointAt (from: PathPoint) (target: float) (theta: float[], value: float, slope: float) : PathPoint =
        let barrier = barriersAt theta
        let root = sqrt (2.0 * max 0.0 (top - value - (if barrier > pressed then barrier else 0.0)))

        let errors = distance target / (if plainError > error then plainError else error)

        // Beyond λ's limit only σ/λ matters, so a dispersion that has carried λ there can go on for ever.
        let isOnRidge (_, limit: float) =
            Array.last theta > 2.0 * max limit (Array.last start) && abs slope * distance target < flat

        { At = target
          Theta = theta
          Stride = abs (target - from.At)
          Root = root
          Rise = -direction * slope / root
          IsLast =
            target = edge
            || barrier > pressed
            || Option.exists isOnRidge factor.LambdaRange
            || errors > remote
            || errors > far && abs slope * distance target < flat * root }

    /// Where Newton's method puts the crossing, since the root is nearly linear in the quantity.
    let crossing (critical: float) (point: PathPoint) =
        if point.Rise > 0.0 && point.Rise < infinity then
            point.At + direction * (critical - point.Root) / point.Rise
        else
            nan

    /// A long step can land on a lower branch of maxima. A much nearer point that sees no crossing before it tells of that.
    let isSuspect (critical: float) (inside: PathPoint) (outside: PathPoint) =
        not (distance (crossing critical inside) < distance outside.At)
        && abs (outside.At - inside.At) < 0.3 * outside.Stride

    let rec reach (critical: float) (tolerance: float) (steps: int) (failures: int) (trust: float) : PathPoint option =
        let beyond = points.FindIndex(fun point -> point.Root > critical)
        let inside = points[(if beyond < 0 then points.Count else beyond) - 1]
        let outside = if beyond < 0 then None else Some points[beyond]
        let nearest = inside :: Option.toList outside |> List.minBy (fun point -> abs (point.Root - critical))
        let aim = distance (crossing critical nearest)

        let step =
            match outside with
            | Some outside ->
                let near, away = distance inside.At, distance outside.At
                let isUsable = aim > near && aim < away && (steps < bisectAfter || steps % 2 = 0)
                (if isUsable then aim else 0.5 * (near + away)) - near
            | None ->
                let longest = max (firstStep * error) (growth * distance inside.At)
                let wanted = aim - distance inside.At

                min
                    (if wanted > 0.0 then min wanted longest else longest)
                    (if quantity.Form.IsLambdaPosition then lambdaStep else infinity)

        if inside.IsLast && outside.IsNone then
            Some inside
        elif
            abs (nearest.Root - critical) < tolerance && abs (aim - distance nearest.At) < 0.1 * distance nearest.At
        then
            Some { nearest with At = Math.Clamp(origin + direction * aim, lowest, highest); IsLast = false }
        elif outside |> Option.exists (isSuspect critical inside) && steps < mostSteps then
            let first = points[beyond]

            points[beyond] <-
                match fit inside.Theta first.At |> Option.map (pointAt inside first.At) with
                | Some second when second.Root < first.Root -> second
                | _ -> { first with Stride = abs (first.At - inside.At) }

            reach critical tolerance (steps + 1) failures trust
        elif outside |> Option.exists (fun outside -> abs (outside.At - inside.At) < 0.1 * tolerance * error) then
            // The profile leaps here, from one branch of maxima to another.
            Some { inside with IsLast = false }
        elif steps >= mostSteps || failures >= mostFailures then
            None
        else
            let target = Math.Clamp(inside.At + direction * trust * step, lowest, highest)

            match fit inside.Theta target with
            | None -> reach critical tolerance (steps + 1) (failures + 1) (0.4 * trust)
            | Some found ->
                points.Insert((if beyond < 0 then points.Count else beyond), pointAt inside target found)
                reach critical tolerance (steps + 1) failures 1.0

    member _.Factor: LikelihoodFactor = factor
    member _.Quantity: Quantity = quantity

    /// −1 for the lower side and 1 for the upper.
    member _.Direction: float = direction

    /// About the quantity's standard error.
    member _.Error: float = error

    /// The first point at which the root is within the tolerance of a critical value, or else the last point of all.
    /// None if the fits fail on the way.
    member _.Reach(critical: float, tolerance: float) : PathPoint option = reach critical tolerance 0 0 1.0

    /// The end of an interval that such a point gives, on the user's scale.
    member _.EndAt(point: PathPoint) : float =
        if not point.IsLast then quantity.ToUser point.At
        elif direction < 0.0 then quantity.Limits.Lower
        else quantity.Limits.Upper
