/// Walks along a profile of λ: across its whole range, up to a peak, and down to a given height.
module internal PLreg.Core.ProfileWalk

open System

/// The numbers that steer the walks. Steps are in the profile's position, and heights in units of an average row's weight.
module Tuning =
    /// Each row's term bends over about one unit of position, so steps of this length with slopes resolve every peak.
    let scanStep: float = 0.7

    /// This far below the best so far, and still falling, the scan's steps lengthen, up to the longest.
    let hopelessGap, longestStep = 8.0, 3.0

    /// A slope that would close less than this share of the gap over the longest step is no rise.
    let idleRise: float = 0.25

    /// A step that would end this near to λ = 0 goes all the way, since the boundary must be tried anyway.
    let snapToZero: float = 0.2

    /// A scan gives up on a direction after this many fits fail in a row.
    let mostFailures: int = 3

    /// The longest step of a climb, over which the profile is still nearly quadratic; and the same from a rough fit.
    let climbStep, approachStep = 0.5, 0.35

    /// The approach to a peak turns to exact fits once a step promises less than the first, or after so many steps.
    /// Noise or a kink spoils the slopes of rough fits sooner.
    let approachEnd (objective: Objective) : float * int =
        if objective.Noise = 0.0 && objective.FinestRounding.IsNone then 1e-8, 3 else 1e-4, 2

    /// The errors of a rough and of an exact value: a smaller fall does not show that a peak was overshot.
    let roughError, exactError = 0.05, 1e-6

    /// A bracket this narrow is as good as a point.
    let narrowest: float = 1e-9

    /// After this many steps a search mixes in bisection, which always ends; and it never takes more than the last.
    let bisectAfter, mostSteps = 8, 100

    /// The penalty keeps falling beyond the limit, by about 1 for each unit of position, so it is followed this far.
    let penaltyReach: float = 50.0

let usable (point: ProfilePoint) : bool = Double.IsFinite point.Value

let highest (points: ProfilePoint seq) : ProfilePoint = points |> Seq.maxBy _.Value

let unitWeight (profile: Profile) : float = profile.Objective.UnitWeight

let private noise (profile: Profile) (point: ProfilePoint) : float =
    10.0 * profile.Objective.Noise + 1e-12 * abs point.Value

/// Rough fits from λ = 0 to the limit, in order. Steps lengthen where the profile lies far below the best so far.
/// Points are fitted as closely as their distance from the level `depth` below the best requires.
let scan (profile: Profile) (depth: float) (anchor: ProfilePoint) : ProfilePoint[] =
    let points = ResizeArray [ anchor ]

    let rec walk (direction: float) (from: ProfilePoint) (position: float) (failures: int) =
        if failures < Tuning.mostFailures && (if direction < 0.0 then position > 0.0 else position < profile.Top) then
            let gap = if usable from then ((highest points).Value - from.Value) / unitWeight profile else 0.0
            // Each fit of a marginal likelihood is dear, so a rise that could never close the gap counts as none.
            let falling =
                direction * from.Slope < 0.0
                || from.Iterate.Sums.WarmStart.IsSome
                   && abs from.Slope * Tuning.longestStep < Tuning.idleRise * gap * unitWeight profile

            let step =
                if falling && gap > Tuning.hopelessGap then
                    min Tuning.longestStep (0.5 * sqrt gap)
                else
                    Tuning.scanStep

            let target = position + direction * step

            let target =
                if target < Tuning.snapToZero then 0.0
                elif direction > 0.0 && target > profile.Top - Tuning.scanStep then profile.Top
                else target
            // The Newton steps see the likelihood alone, so the level allows for the penalty as it last stood.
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

    // A point that was lost stands at its target too, so no two positions are equal.
    points.Sort(fun a b -> compare a.Position b.Position)
    points.ToArray()

/// The scanned points that have a peak beside them, leaving out those that cannot come within `margin` of the best.
let candidates (margin: float) (points: ProfilePoint[]) : ProfilePoint list =
    let best = (highest points).Value

    [ for i, point in Array.indexed points do
          let uphill = Array.tryItem (if point.Slope > 0.0 then i + 1 else i - 1) points

          let reach =
              uphill
              |> Option.map (fun next -> abs (point.Slope * (next.Position - point.Position)))
              |> Option.defaultValue 0.0

          let tops = uphill |> Option.forall (fun next -> next.Value <= point.Value)

          if usable point && (point.Value = best || tops && point.Value + reach >= best - margin) then
              point ]

/// The penalty's share of the curvature, and a kink's, are known only from the change in slope since another point.
let private curvatureAt (profile: Profile) (previous: ProfilePoint option) (point: ProfilePoint) : float =
    match previous with
    | Some other when profile.IsPenalized || point.Iterate.Rounding > 0.0 ->
        // The secant is the curvature midway; the known part says how that changes up to here.
        let secant = (point.Slope - other.Slope) / (point.Position - other.Position)
        if point.Iterate.Rounding > 0.0 then secant else secant + 0.5 * (point.Curvature - other.Curvature)
    | _ -> point.Curvature

/// The nearest peak, by Newton and secant steps on the slope, kept inside the bracket that they discover.
let climb (profile: Profile) (start: ProfilePoint) : ProfilePoint =
    let rec step (count: int) (lower: float) (upper: float) (previous: ProfilePoint option) (point: ProfilePoint) =
        let lower, upper = if point.Slope > 0.0 then point.Position, upper else lower, point.Position

        let curvature = curvatureAt profile previous point

        let move =
            if curvature < 0.0 then
                Math.Clamp(-point.Slope / curvature, -Tuning.climbStep, Tuning.climbStep)
            else
                Math.CopySign(Tuning.climbStep, point.Slope)

        let proposal = Math.Clamp(point.Position + move, 0.0, profile.Top)

        let halve =
            proposal <= lower
            || proposal >= upper
            || count > Tuning.bisectAfter && count % 2 = 0 && Double.IsFinite(upper - lower)

        let target = if halve then 0.5 * (lower + upper) else proposal

        let settled =
            abs (move * point.Slope) < NewtonTuning.fullDecrement profile.Objective * unitWeight profile
            || proposal = point.Position
            || upper - lower < Tuning.narrowest

        if settled || count > Tuning.mostSteps then
            point
        else
            match profile.MoveTo(point, target, Full) with
            // A fall of more than rounding means that the peak was overshot, whatever the slope there says.
            | next when next.Value > point.Value - Tuning.exactError * unitWeight profile - noise profile point ->
                step (count + 1) lower upper (Some point) next
            | next ->
                let other = if usable next then Some next else None

                if target > point.Position then
                    step (count + 1) lower target other point
                else
                    step (count + 1) target upper other point

    /// The latest rough point whose own error is small beside its distance, so that its slope serves for a secant.
    let partner (earlier: ProfilePoint list) (point: ProfilePoint) =
        earlier
        |> List.tryFind (fun other ->
            other.Iterate.Decrement < 0.5 * abs ((other.Position - point.Position) * other.Slope))

    /// Joint Newton steps in all parameters, of one pass each, until the peak is near enough for an exact fit.
    let rec approach (earlier: ProfilePoint list) (point: ProfilePoint) =
        let curvature = curvatureAt profile (if earlier.Length > 1 then partner earlier point else None) point

        let move =
            if curvature < 0.0 then
                Math.Clamp(-point.Slope / curvature, -Tuning.approachStep, Tuning.approachStep)
            else
                0.0

        let target = Math.Clamp(point.Position + move, 0.0, profile.Top)

        let nearPeak, mostRough = Tuning.approachEnd profile.Objective

        let last =
            earlier.Length = mostRough || abs ((target - point.Position) * point.Slope) < nearPeak * unitWeight profile

        match profile.MoveTo(point, target, (if last then Full else Rough)) with
        | next when next.Value >= point.Value - Tuning.roughError * unitWeight profile ->
            if last then next, point :: earlier else approach (point :: earlier) next
        | _ -> profile.Move(point, point.Lambda, Full), []

    let first, earlier = approach [] start
    if usable first then step 0 -infinity infinity (partner earlier first) first else first

/// Where the profile first falls to `height`, going from a point above it. None if it never does.
let descendTo (profile: Profile) (height: float) (direction: float) (start: ProfilePoint) : ProfilePoint option =
    let top = if profile.IsPenalized then profile.Top + Tuning.penaltyReach else profile.Top

    let rec narrow (count: int) (above: ProfilePoint) (below: float) (latest: ProfilePoint) =
        let newton = latest.Position - (latest.Value - height) / latest.Slope
        let inside = (newton - above.Position) * (newton - below) < 0.0 && count < Tuning.bisectAfter + 4

        if
            abs (latest.Value - height) < Tuning.narrowest + 10.0 * profile.Objective.Noise
            || abs (above.Position - below) < 0.1 * Tuning.narrowest
        then
            if usable latest then latest else above
        else
            let target = if inside then newton else 0.5 * (above.Position + below)
            let next = profile.MoveTo(above, target, Full)

            if next.Value >= height then
                narrow (count + 1) next below next
            else
                narrow (count + 1) above target next

    let rec walk (above: ProfilePoint) (position: float) =
        if position = (if direction < 0.0 then 0.0 else top) then
            None
        else
            let expected = 1.5 * sqrt (2.0 * max 1e-3 (above.Value - height) / abs above.Curvature)

            let target =
                Math.Clamp(
                    position + direction * (if expected < Tuning.climbStep then expected else Tuning.climbStep),
                    0.0,
                    top
                )

            let next = profile.MoveTo(above, target, Full)
            if next.Value >= height then walk next target else Some(narrow 0 above target next)

    walk start (min start.Position top)
