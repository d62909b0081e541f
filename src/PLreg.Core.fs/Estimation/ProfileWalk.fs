/// Moves along a profile of λ: across its whole range, up to a peak, and down to the end of an interval.
/// Steps are measured in λ's position, and log-likelihoods in units of an average row's weight.
module internal PLreg.Core.ProfileWalk

open System

/// The scan's usual step. Each row's term bends over about one unit of position, so this resolves every peak.
let scanStep: float = 0.7

/// The scan takes longer steps where the profile is falling and is this much log-likelihood below the best so far.
let private gapForLongSteps = 8.0

/// The longest of those steps, beyond which one fit is a poor start for the next.
let private longestScanStep = 3.0

/// A rise is negligible if the longest step would close less than this share of the gap to the best value.
let private negligibleRiseShare = 0.25

/// A step of the scan that would end below this position goes to λ = 0, which must be tried anyway.
let private leastScannedPosition = 0.2

/// A scan gives up on a direction after this many fits in a row have failed.
let private mostScanFailures = 3

/// The longest step of a climb. A full one starts near its peak, and a rough one may have far to go.
let private longestClimbStep (precision: Precision) : float = if precision.IsFull then 0.4 else 0.8

/// The longest step towards an interval's end, over which the last fit is still a good start.
let longestEndStep: float = 1.0

/// A rough climb ends when a step promises less log-likelihood than this.
let roughGain: float = 0.01

/// The most by which a rough fit's log-likelihood errs.
let roughError: float = 0.05

/// The most by which a full fit's log-likelihood errs, apart from the objective's noise.
let private fullError = 1e-6

/// A full climb turns from rough fits to full ones when a step promises less than this gain, or after this many steps.
/// Noise or a kink spoils the slopes of rough fits sooner.
let private roughFitLimits (objective: Objective) : float * int =
    if objective.Noise = 0.0 && objective.FinestRounding.IsNone then 5e-9, 3 else 5e-5, 2

/// A bracket that is narrower than this in position is as good as a point.
let private narrowestBracket = 1e-9

/// The penalty falls by about 1 for each unit of position beyond λ's limit, so an end is sought this much further.
let private penalizedRangeExtension = 50.0

let usable (point: ProfilePoint) : bool = Double.IsFinite point.Value

let highest (points: ProfilePoint seq) : ProfilePoint = points |> Seq.maxBy _.Value

let unitWeight (profile: Profile) : float = profile.Objective.UnitWeight

/// Rough fits from λ = 0 to the limit, in order. Steps lengthen where the profile lies far below the best so far.
/// Each point is fitted just closely enough to tell whether it is within `depth` of the best.
let scan (profile: Profile) (depth: float) (anchor: ProfilePoint) : ProfilePoint[] =
    let points = ResizeArray [ anchor ]

    let rec walk (direction: float) (from: ProfilePoint) (position: float) (failures: int) =
        if failures < mostScanFailures && (if direction < 0.0 then position > 0.0 else position < profile.Top) then
            let gap = if usable from then ((highest points).Value - from.Value) / unitWeight profile else 0.0
            // Each fit of a marginal likelihood is costly, so a rise that could never close the gap counts as none.
            let falling =
                direction * from.Slope < 0.0
                || from.Iterate.Sums.WarmStart.IsSome
                   && abs from.Slope * longestScanStep < negligibleRiseShare * gap * unitWeight profile

            let step = if falling && gap > gapForLongSteps then min longestScanStep (0.5 * sqrt gap) else scanStep

            let target = position + direction * step

            let target =
                if target < leastScannedPosition then 0.0
                elif direction > 0.0 && target > profile.Top - scanStep then profile.Top
                else target
            // Newton's steps see the likelihood without the penalty,
            // so the last point's penalty is taken off the level.
            let next =
                profile.MoveTo(
                    from,
                    target,
                    (if usable from then Beside(from.LogLikelihood + gap * unitWeight profile - depth) else Rough)
                )

            points.Add next

            if next.Iterate.Converged then
                walk direction next target 0
            else
                walk direction from target (failures + 1)

    // Going uphill first raises the best value early, which lets the other side take long steps.
    let uphill = if anchor.Slope > 0.0 then 1.0 else -1.0
    walk uphill anchor anchor.Position 0
    walk -uphill anchor anchor.Position 0

    // A failed fit also stands at its target, so no two positions are equal.
    points.Sort(fun a b -> compare a.Position b.Position)
    points.ToArray()

/// The scanned points that have a peak beside them, leaving out those that cannot come within `margin` of the best.
let candidates (margin: float) (points: ProfilePoint[]) : ProfilePoint list =
    let best = (highest points).Value

    [ for i, point in Array.indexed points do
          let uphill = Array.tryItem (if point.Slope > 0.0 then i + 1 else i - 1) points

          let mostRise =
              uphill
              |> Option.map (fun next -> abs (point.Slope * (next.Position - point.Position)))
              |> Option.defaultValue 0.0

          let isLocalTop = uphill |> Option.forall (fun next -> next.Value <= point.Value)

          if usable point && (point.Value = best || isLocalTop && point.Value + mostRise >= best - margin) then
              point ]

/// The profile's curvature. The penalty's share of it, and a kink's, are known only from the change in slope since an
/// earlier point. That is the latest one whose own error is small beside its distance.
let private curvatureAt (profile: Profile) (earlier: ProfilePoint list) (point: ProfilePoint) : float =
    let isPrecise (other: ProfilePoint) =
        usable other && other.Iterate.Decrement < 0.5 * abs ((other.Position - point.Position) * other.Slope)

    match List.tryFind isPrecise earlier with
    | Some other when profile.IsPenalized || point.Iterate.Rounding > 0.0 ->
        // The secant is the curvature midway; the known part says how that changes up to here.
        let secant = (point.Slope - other.Slope) / (point.Position - other.Position)
        if point.Iterate.Rounding > 0.0 then secant else secant + 0.5 * (point.Curvature - other.Curvature)
    | _ -> point.Curvature

/// The position to which Newton's step leads within the range, and the gain that it promises.
/// Where the profile is not concave, the step is the longest one uphill.
let newtonStep (precision: Precision) (profile: Profile) (curvature: float) (point: ProfilePoint) : float * float =
    let longest = longestClimbStep precision

    let wanted, curvature =
        if curvature < 0.0 then
            Math.Clamp(-point.Slope / curvature, -longest, longest), curvature
        else
            Math.CopySign(longest, point.Slope), 0.0

    let target = Math.Clamp(point.Position + wanted, 0.0, max profile.Top point.Position)
    let move = target - point.Position
    target, move * (point.Slope + 0.5 * move * curvature)

/// The nearest peak, as closely as `precision` says, by Newton's steps inside the bracket that they discover.
let climb (precision: Precision) (profile: Profile) (start: ProfilePoint) : ProfilePoint =
    let objective, unit = profile.Objective, unitWeight profile
    let tolerance = unit * (if precision.IsFull then 0.5 * NewtonTuning.fullDecrement objective else roughGain)

    let rec step (count: int) (lower: float) (upper: float) (earlier: ProfilePoint list) (point: ProfilePoint) =
        let lower, upper = if point.Slope > 0.0 then point.Position, upper else lower, point.Position
        let curvature = if precision.IsFull then curvatureAt profile earlier point else point.Curvature
        let proposal, gain = newtonStep precision profile curvature point

        if
            not (usable point && gain > tolerance)
            || (upper - lower) * abs point.Slope < tolerance
            || upper - lower < narrowestBracket
            || count > Bracket.mostSteps
        then
            point
        else
            let target = Bracket.next count lower upper proposal
            let next = profile.MoveTo(point, target, precision)

            // A fall of more than rounding means that the peak was overshot, whatever the slope there says.
            if next.Value > point.Value - fullError * unit - objective.NoiseBound - 1e-12 * abs point.Value then
                step (count + 1) lower upper (point :: earlier) next
            elif target > point.Position then
                step (count + 1) lower target (next :: earlier) point
            else
                step (count + 1) target upper (next :: earlier) point

    /// A rough fit takes one pass, so a full climb begins with a few while the profile is concave. Their slopes are
    /// too inexact to bracket the peak, and the first two are too far from it to give its curvature.
    let rec beginRoughly (earlier: ProfilePoint list) (point: ProfilePoint) =
        let curvature = curvatureAt profile (if earlier.Length > 1 then earlier else []) point
        let target, gain = if curvature < 0.0 then newtonStep Full profile curvature point else point.Position, 0.0
        let leastGain, mostSteps = roughFitLimits objective
        let isLast = earlier.Length = mostSteps || gain < leastGain * unit

        match profile.MoveTo(point, target, (if isLast then Full else Rough)) with
        | next when next.Value >= point.Value - roughError * unit ->
            if isLast then point :: earlier, next else beginRoughly (point :: earlier) next
        | _ ->
            match profile.Move(point, point.Lambda, Full) with
            // Rough steps can lead to a λ at which the likelihood has no maximum, though it has one at the start's.
            | failed when not (usable failed || earlier.IsEmpty) -> [], profile.Move(start, start.Lambda, Full)
            | refitted -> [], refitted

    let earlier, first = if precision.IsFull then beginRoughly [] start else [], start
    step 0 -infinity infinity earlier first

/// The peak that a full climb reaches from θ. None if the fits fail.
let peakNear (profile: Profile) (theta: float[]) : ProfilePoint option =
    profile.Fit(Rough, theta) |> Option.filter usable |> Option.map (climb Full profile) |> Option.filter usable

/// How far in a direction the parabola at a point goes before it has fallen by `fall`. Not positive if it never does.
let parabolicDistance (fall: float) (direction: float) (point: ProfilePoint) : float =
    let slope = direction * point.Slope
    2.0 * fall / (sqrt (slope * slope - 2.0 * point.Curvature * fall) - slope)

/// Where the root of the likelihood ratio against `peak` first reaches the critical value,
/// going on from a point at which it has not. None if it never does. A fit that fails counts as lying beyond.
let descend
    (precision: Precision, tolerance: float)
    (profile: Profile)
    (peak: ProfilePoint)
    (critical: float)
    (direction: float)
    (start: ProfilePoint)
    : RootPoint<ProfilePoint> option =
    let rootPoint (at: float) (point: ProfilePoint) =
        RootPoint.create at point (peak.Value - point.Value) (direction * point.Slope)

    let side =
        { Peak = peak.Position
          Direction = direction
          Edge =
            if direction < 0.0 then 0.0
            elif profile.IsPenalized then profile.Top + penalizedRangeExtension
            else profile.Top
          Scale = 1.0 / sqrt (1.0 + abs peak.Curvature)
          LongestStep = fun _ -> longestEndStep
          FitAt = fun from target -> Some(rootPoint target (profile.MoveTo(from, target, precision))) }

    // At the peak the root's slope is 0/0, so the first step follows the parabola.
    let first, remaining = rootPoint start.Position start, 0.5 * critical * critical - (peak.Value - start.Value)
    let slope = (critical - first.Root) / parabolicDistance remaining direction start

    EndSearch(side, { first with RootSlope = slope })
        .Find(critical, tolerance + profile.Objective.NoiseBound / critical)
    |> Option.filter (fun found -> not found.IsLast)
