namespace PLreg.Core

/// A fit with one parameter held, as a point on one side of that parameter's profile likelihood.
[<NoEquality; NoComparison>]
type internal RootPoint<'Fit> =
    {
        /// The parameter's value.
        At: float
        Fit: 'Fit
        /// The root of the likelihood ratio statistic, which is twice the profile's fall from its peak.
        Root: float
        /// The root's derivative, going away from the peak.
        RootSlope: float
        /// Whether the profile goes no further: the parameter's range ends here, or nothing changes beyond.
        IsLast: bool
    }

module internal RootPoint =
    /// `outwardSlope` is the profile's derivative, going away from the peak.
    let create (at: float) (fit: 'Fit) (fall: float) (outwardSlope: float) : RootPoint<'Fit> =
        let root = sqrt (2.0 * max 0.0 fall)
        { At = at; Fit = fit; Root = root; RootSlope = -outwardSlope / root; IsLast = false }

/// One side of a parameter's profile likelihood.
[<NoEquality; NoComparison>]
type internal ProfileSide<'Fit> =
    {
        /// The parameter's value at the peak.
        Peak: float
        /// −1 for the lower side and 1 for the upper.
        Direction: float
        /// Where the parameter's range ends on this side.
        Edge: float
        /// A distance over which the root changes by about 1.
        Scale: float
        /// The longest step outwards from a point at this distance from the peak.
        LongestStep: float -> float
        /// Fits at another value, starting from a fit nearby. None if that fails.
        FitAt: 'Fit -> float -> RootPoint<'Fit> option
    }

/// Finds the end of a likelihood interval, going outwards from `start`. The root is nearly linear in the parameter, so
/// this takes Newton's steps on it. The points are kept for the next search, which may have another critical value.
[<Sealed>]
type internal EndSearch<'Fit>(side: ProfileSide<'Fit>, start: RootPoint<'Fit>) =
    /// The search gives up after this many fits have failed.
    let mostFailures = 8

    /// After a failed fit, the step is cut to this share of its length.
    let shareAfterFailure = 0.4

    /// A last Newton step is trusted without a fit if it is below this share of the distance from the peak.
    let longestUnfittedShare = 0.1

    /// A point is worth refitting from another if that is within this share of the step that first led to it.
    let refitShare = 0.3

    /// A bracket holds a jump if it is narrower than this share of the distance that the tolerance stands for.
    let jumpShare = 0.1

    let distance (at: float) = side.Direction * (at - side.Peak)

    let valueAt (away: float) =
        if away < distance side.Edge then side.Peak + side.Direction * away else side.Edge

    let markEdge (point: RootPoint<'Fit>) =
        { point with IsLast = point.IsLast || distance point.At >= distance side.Edge }

    /// The points in order of distance, each with the length of the step that led to it.
    let points = ResizeArray [ markEdge start, 0.0 ]

    let fitFrom (from: RootPoint<'Fit>) (target: float) =
        side.FitAt from.Fit target |> Option.map (fun point -> markEdge point, abs (target - from.At))

    /// The distance at which a point's tangent reaches the critical value; NaN unless the root rises there.
    let crossing (critical: float) (point: RootPoint<'Fit>) =
        if point.RootSlope > 0.0 && point.RootSlope < infinity then
            distance point.At + (critical - point.Root) / point.RootSlope
        else
            nan

    /// A long step can land on a lower local maximum.
    /// The sign is a much nearer point that predicts no crossing before it.
    let needsRefit (critical: float) (inside: RootPoint<'Fit>) (outside: RootPoint<'Fit>, step: float) =
        not (crossing critical inside < distance outside.At) && abs (outside.At - inside.At) < refitShare * step

    let refit (inside: RootPoint<'Fit>) (outside: RootPoint<'Fit>) =
        match fitFrom inside outside.At with
        | Some(again, step) when again.Root < outside.Root -> again, step
        | _ -> outside, abs (outside.At - inside.At)

    let rec search (critical: float) (tolerance: float) (steps: int) (failures: int) (share: float) =
        let count = points |> Seq.takeWhile (fun (point, _) -> not (point.Root > critical)) |> Seq.length
        let inside, outside = fst points[count - 1], Seq.tryItem count points |> Option.map fst
        let nearest = inside :: Option.toList outside |> List.minBy (fun point -> abs (point.Root - critical))
        let near, proposal = distance inside.At, crossing critical nearest

        let hasArrived =
            abs (nearest.Root - critical) < tolerance
            && abs (proposal - distance nearest.At) < longestUnfittedShare * distance nearest.At

        let stepTo (away: float) =
            match fitFrom inside (valueAt (near + share * (away - near))) with
            | None -> search critical tolerance (steps + 1) (failures + 1) (shareAfterFailure * share)
            | Some point ->
                points.Insert(count, point)
                search critical tolerance (steps + 1) failures 1.0

        match outside with
        | None when inside.IsLast -> Some inside
        | _ when hasArrived -> Some { nearest with At = valueAt proposal; IsLast = false }
        | Some outside when steps < Bracket.mostSteps && needsRefit critical inside points[count] ->
            points[count] <- refit inside outside
            search critical tolerance (steps + 1) failures share
        // The profile jumps past the critical value here, from one local maximum to another.
        | Some outside when abs (outside.At - inside.At) < jumpShare * tolerance * side.Scale ->
            Some { inside with IsLast = false }
        | _ when steps >= Bracket.mostSteps || failures >= mostFailures -> None
        | Some outside -> stepTo (Bracket.next steps near (distance outside.At) proposal)
        | None ->
            let furthest = near + side.LongestStep near
            stepTo (if proposal > near then min proposal furthest else furthest)

    /// The first point whose root is within the tolerance of the critical value, with `At` moved by one more Newton
    /// step; or else the profile's last point. None if the fits fail on the way.
    member _.Find(critical: float, tolerance: float) : RootPoint<'Fit> option = search critical tolerance 0 0 1.0
