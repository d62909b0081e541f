/// Searches the whole range of λ for the highest peak of a profile.
/// Log-likelihoods are measured in units of an average row's weight.
module internal PLreg.Core.LambdaSearch

open PLreg.Core.ProfileWalk

/// A scan has reached λ's limit at this share of the limit's position, which allows for rounding.
let private limitShare = 0.999

/// Log-likelihoods this close cannot be told apart. An unbounded λ is reported ten times as far below the limit's.
let private negligibleDifference = 1e-7

/// That fall is located to this share of its root.
let private unboundedTolerance = 5e-4

/// An unbounded λ is preferred to a finite one that has less than this much more log-likelihood.
let private unboundedPreference = 1e-5

/// The multiples of the typical λ at which the search starts again.
let private restartMultiples = [ 0.0; 0.25; 1.0; 4.0; 16.0; 64.0 ]

/// Each multiple gets one in this many of the extra starts, since a local maximum persists over several multiples.
let private multiplesPerExtraStart = 3

/// Such a restart is refined at its own λ if it is within this much log-likelihood of the peak.
let private gapToRefine = 1.0

/// In a wide search it is climbed in λ too, so it may be this much lower.
let private gapToClimb = 5.0

/// The most times that the search moves to a higher local maximum and scans again.
let private mostRescans = 3

/// A wide search's range of λ is this many times as long. The usual range ends where y^λ has vanished, but at a remote
/// row the median can be much nearer to 1 than any y, and μ^λ must vanish too.
let private wideRangeFactor = 1e4

/// The profile is still rising if its slope in the position exceeds this. At an unbounded λ it is ten times flatter.
let private negligibleSlope = 3e-4

/// A subsample rules out a λ this much log-likelihood below its peak: χ² = 20, which chance gives once in 100,000.
let private gapToRuleOut = 10.0

/// The highest peak, and whether the likelihood instead keeps rising to its limit.
[<NoEquality; NoComparison>]
type LambdaMaximum = { Point: ProfilePoint; Unbounded: bool }

let private bounded (peak: ProfilePoint) : LambdaMaximum = { Point = peak; Unbounded = false }

let private ofScan (profile: Profile) (points: ProfilePoint[]) : LambdaMaximum =
    match candidates (2.0 * roughError * unitWeight profile) points with
    | [] -> bounded (points |> Array.maxBy _.Iterate.Sums.Value)
    | starts ->
        let peak, outermost = starts |> Seq.map (climb Full profile) |> highest, Array.last points
        let negligible = negligibleDifference * unitWeight profile + profile.Objective.Noise

        if
            profile.IsPenalized
            || outermost.Position < limitShare * profile.Top
            || outermost.Value < peak.Value - roughError * unitWeight profile
        then
            bounded peak
        else
            match profile.Move(outermost, outermost.Lambda, Full) with
            // No finite λ is best, so take the least one whose likelihood cannot be told from the limit's.
            | limit when limit.Value > peak.Value - negligible && peak.Lambda > 0.0 ->
                let critical = sqrt (2.0 * 10.0 * negligible)
                let least = descend (Full, unboundedTolerance * critical) profile limit critical -1.0 limit
                { Point = least |> Option.map _.Fit |> Option.defaultValue peak; Unbounded = true }
            | _ -> bounded peak

/// The λ at which a typical row is midway between its two limits.
let typicalLambda (space: SearchSpace) : float = 1.0 / -log(Start.roughMedian space.Responses)

let private scanFrom (space: SearchSpace) (profile: Profile) : ProfilePoint[] option =
    let typical = typicalLambda space

    seq {
        yield! space.Starts typical
        yield! space.Starts 0.0
        yield! space.Starts(10.0 * typical)
    }
    |> SearchSpace.firstFit profile.Newton
    |> Option.map (profile.Describe >> scan profile 0.0)

/// Starts all along the range of λ.
let private startsAlongRange (space: SearchSpace) : float[] seq =
    seq {
        for turn, multiple in List.indexed restartMultiples do
            for index, start in List.indexed (space.Starts(multiple * typicalLambda space)) do
                if index < Start.usual || (index + turn) % multiplesPerExtraStart = 0 then
                    start.Value
    }

let private higherAtSameLambda (space: SearchSpace) (profile: Profile) (point: ProfilePoint) : Iterate option =
    Restarts.higher space profile.Newton.Held (fun () -> space.Starts point.Lambda) point.Iterate

/// The highest point above `peak` that those starts lead to.
let private higherAlongRange (space: SearchSpace) (profile: Profile) (peak: ProfilePoint) : ProfilePoint option =
    let above (gap: float) (refine: Iterate -> ProfilePoint option) =
        startsAlongRange space
        |> Restarts.run
            { Newton = profile.Newton
              Precision = Rough
              IsPromising = fun rough -> (profile.Describe rough).Value > peak.Value - gap * unitWeight profile
              Refine = refine
              IsAccepted = fun point -> point.Value > peak.Value + Restarts.margin * unitWeight profile }
        |> Seq.sortByDescending _.Value

    // The penalty belongs to the highest maximum at its λ, so a lower one must not win by having a smaller penalty.
    let isOnProfile (point: ProfilePoint) =
        not (Iterate.runsAway point.Iterate)
        && (not profile.IsPenalized || (higherAtSameLambda space profile point).IsNone)

    if SearchSpace.isWide space then
        above gapToClimb (profile.Describe >> climb Full profile >> Some) |> Seq.tryFind isOnProfile
    else
        above gapToRefine (fun rough -> profile.Fit(Full, rough.Theta)) |> Seq.tryHead

/// A scan follows one local maximum in the other parameters. This looks for a higher one: at the peak's λ, and,
/// if the likelihood is multimodal or the scan failed, all along the range.
let private higherMaximum (space: SearchSpace) (profile: Profile) (peak: ProfilePoint) : ProfilePoint option =
    (if usable peak then higherAtSameLambda space profile peak else None)
    |> Option.bind (fun other -> profile.Fit(Rough, other.Theta))
    |> Option.orElseWith (fun () ->
        if space.Multimodal || not (usable peak) then higherAlongRange space profile peak else None)

/// Scans again from each higher maximum that is found.
let rec private rescanned (space: SearchSpace) (profile: Profile) (rounds: int) (found: LambdaMaximum) : LambdaMaximum =
    match (if rounds > 0 then higherMaximum space profile found.Point else None) with
    | None -> found
    | Some start ->
        // A rough scan can fall back to the first maximum, so the start's own peak is a candidate too.
        let other =
            [ ofScan profile (scan profile 0.0 start); bounded (climb Full profile start) ]
            |> List.maxBy (fun next ->
                next.Point.Value + (if next.Unbounded then unboundedPreference * unitWeight profile else 0.0))

        if other.Point.Value > found.Point.Value then rescanned space profile (rounds - 1) other else found

/// Trusts a subsample only if it has one local maximum, well above the profile's far end, and all the rows
/// then put λ where the subsample allowed it.
let private fromSubsample (profile: Profile) (subsample: SearchSpace) : LambdaMaximum option =
    let small, margin = profile.On subsample.Objective, gapToRuleOut * unitWeight profile

    scanFrom subsample small
    |> Option.bind (fun points ->
        match candidates margin points with
        | [ only ] when (Array.last points).Value < only.Value - margin && (higherMaximum subsample small only).IsNone ->
            let plausible = points |> Array.filter (fun point -> point.Value > only.Value - margin)

            let allowed (point: ProfilePoint) =
                plausible |> Array.exists (fun other -> abs (other.Position - point.Position) < scanStep)

            peakNear profile (climb Full small only).Iterate.Theta |> Option.filter allowed
        | _ -> None)
    |> Option.map bounded

let private profileOf (space: SearchSpace) (penalized: bool) : Profile =
    let spanned =
        if SearchSpace.isWide space then
            Array.append space.Responses [| min (1.0 - 1e-16) (Array.max space.Responses ** (1.0 / wideRangeFactor)) |]
        else
            space.Responses

    Profile(space.Objective, spanned, penalized)

/// Whether the search ended at the far end of its range with the profile still rising.
let isCutShort (space: SearchSpace) (penalized: bool) (found: LambdaMaximum) : bool =
    usable found.Point
    && found.Point.Slope > negligibleSlope * space.Objective.UnitWeight
    && found.Point.Position >= limitShare * (profileOf space penalized).Top

/// None if the likelihood is finite at no start.
let maximize (space: SearchSpace) (penalized: bool) : LambdaMaximum option =
    let profile = profileOf space penalized

    space.Subsample()
    |> Option.bind (fromSubsample profile)
    |> Option.orElseWith (fun () ->
        scanFrom space profile |> Option.map (ofScan profile >> rescanned space profile mostRescans))
