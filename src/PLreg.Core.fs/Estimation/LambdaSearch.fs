/// Searches the whole range of λ for the highest peak of a profile.
module internal PLreg.Core.LambdaSearch

open PLreg.Core.ProfileWalk

/// The numbers that steer the search. Heights are in units of an average row's weight.
module private Bars =
    /// A scanned peak is climbed if it could come this near to the best; twice the error of a rough value.
    let rival: float = 0.1

    /// The scan counts as having reached the limit at this share of its position, which allows for rounding.
    let reachedLimit: float = 0.999

    /// Log-likelihoods this close cannot be told apart, and an unbounded λ is reported ten times as far below its limit.
    let flat: float = 1e-7

    /// Between two branches that tie to this, the one that is unbounded is the truer description.
    let unboundedBonus: float = 1e-5

    /// Multiples of the typical λ at which other branches are sought, and how often a higher one is followed.
    let elsewhere, mostBranches = [ 0.0; 0.25; 1.0; 4.0; 16.0; 64.0 ], 3

    /// With spare starts, a branch is climbed if it comes this near to the best at one of those values of λ.
    let worthClimbing: float = 5.0

    /// Each of those values gets one in this many of the spare starts, since a branch spans several of them.
    let sparesShared: int = 3

    /// With spare starts the range of λ is this many times as long. It ends where y^λ has vanished, but at a remote
    /// row the median can be much nearer to 1 than any y, and μ^λ must vanish too.
    let furtherReach: float = 1e4

    /// A profile that has reached its limit is ten times flatter than this, where an unbounded λ is reported.
    let stillRising: float = 3e-4

    /// A subsample rules out what lies this far below its peak: χ² = 20, which chance gives less than once in 100,000.
    let ruledOut: float = 10.0

/// The highest peak, and whether the likelihood instead keeps rising to its limit.
[<NoEquality; NoComparison>]
type LambdaMaximum = { Point: ProfilePoint; Unbounded: bool }

let private ofScan (profile: Profile) (points: ProfilePoint[]) : LambdaMaximum =
    match candidates (Bars.rival * unitWeight profile) points with
    | [] -> { Point = points |> Array.maxBy _.Iterate.Sums.Value; Unbounded = false }
    | starts ->
        let peak, outermost = starts |> Seq.map (climb profile) |> highest, Array.last points
        let flat = Bars.flat * unitWeight profile + profile.Objective.Noise

        if
            profile.IsPenalized
            || outermost.Position < Bars.reachedLimit * profile.Top
            || outermost.Value < peak.Value - Tuning.roughError * unitWeight profile
        then
            { Point = peak; Unbounded = false }
        else
            match profile.Move(outermost, outermost.Lambda, Full) with
            // No finite λ is best, so take the least one whose likelihood cannot be told from the limit's.
            | limit when limit.Value > peak.Value - flat && peak.Lambda > 0.0 ->
                { Point = descendTo profile (limit.Value - 10.0 * flat) -1.0 limit |> Option.defaultValue peak
                  Unbounded = true }
            | _ -> { Point = peak; Unbounded = false }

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

/// Climbs every branch that the starts find along the range of λ, and gives the highest peak above the given one.
let private higherPeak (space: SearchSpace) (profile: Profile) (peak: ProfilePoint) : ProfilePoint option =
    let branches (turn: int) (multiple: float) =
        space.Starts(multiple * typicalLambda space)
        |> Seq.indexed
        |> Seq.filter (fun (index, _) -> index < Start.usual || (index + turn) % Bars.sparesShared = 0)
        |> Seq.choose (fun (_, start) -> profile.Newton.Maximize(Rough, start.Value))
        |> Restarts.distinct profile.Objective

    // A penalty belongs to the highest maximum at its λ, so a lower one with a kinder penalty must not win.
    let isOnProfile (point: ProfilePoint) =
        not profile.IsPenalized
        || (Restarts.better space profile.Newton.Held (fun () -> space.Starts point.Lambda) point.Iterate).IsNone

    Bars.elsewhere
    |> Seq.mapi branches
    |> Seq.collect (List.map profile.Describe)
    |> Seq.filter (fun point -> point.Value > peak.Value - Bars.worthClimbing * unitWeight profile)
    |> Seq.map (climb profile)
    |> Seq.filter (fun point -> point.Value > peak.Value + Restarts.margin * unitWeight profile)
    |> Seq.sortByDescending _.Value
    |> Seq.tryFind (fun point -> not (Iterate.runsAway point.Iterate) && isOnProfile point)

/// A scan follows one branch of maxima in the other parameters. This looks for a higher branch: at the peak, and,
/// if the likelihood is multimodal or the scan failed, at values of λ all along the range.
let private higherBranch (space: SearchSpace) (profile: Profile) (peak: ProfilePoint) : ProfilePoint option =
    let fit (precision: Precision) (theta: float[]) =
        profile.Newton.Maximize(precision, theta) |> Option.map profile.Describe

    let elsewhere () =
        Bars.elsewhere
        |> Seq.collect (fun multiple -> space.Starts(multiple * typicalLambda space))
        |> Seq.choose (fun start -> fit Rough start.Value)
        |> Seq.filter (fun point -> point.Value > peak.Value - unitWeight profile)
        |> Seq.choose (fun point -> fit Full point.Iterate.Theta)
        |> Seq.filter (fun point -> point.Value > peak.Value + Restarts.margin * unitWeight profile)
        |> Seq.sortByDescending _.Value
        |> Seq.tryHead

    (if usable peak then
         Restarts.better space profile.Newton.Held (fun () -> space.Starts peak.Lambda) peak.Iterate
     else
         None)
    |> Option.bind (fun other -> fit Rough other.Theta)
    |> Option.orElseWith (fun () ->
        if SearchSpace.hasSpares space then higherPeak space profile peak
        elif not (usable peak) || space.Multimodal then elsewhere ()
        else None)

let rec private onBestBranch
    (space: SearchSpace)
    (profile: Profile)
    (rounds: int)
    (found: LambdaMaximum)
    : LambdaMaximum =
    match (if rounds > 0 then higherBranch space profile found.Point else None) with
    | None -> found
    | Some start ->
        // A rough scan can slide back to the first branch, so the start's own peak is a candidate too.
        let other =
            [ ofScan profile (scan profile 0.0 start); { Point = climb profile start; Unbounded = false } ]
            |> List.maxBy (fun next ->
                next.Point.Value + (if next.Unbounded then Bars.unboundedBonus * unitWeight profile else 0.0))

        if other.Point.Value > found.Point.Value then
            onBestBranch space profile (rounds - 1) other
        else
            found

/// Trusts a subsample only if it has one peak on one branch, well above the profile's far end, and all the rows
/// then put λ where the subsample allowed it.
let private fromSubsample (profile: Profile) (subsample: SearchSpace) : LambdaMaximum option =
    let small, margin = profile.On subsample.Objective, Bars.ruledOut * unitWeight profile

    scanFrom subsample small
    |> Option.bind (fun points ->
        match candidates margin points with
        | [ only ] when (Array.last points).Value < only.Value - margin && (higherBranch subsample small only).IsNone ->
            let plausible = points |> Array.filter (fun point -> point.Value > only.Value - margin)

            let allowed (point: ProfilePoint) =
                plausible |> Array.exists (fun other -> abs (other.Position - point.Position) < Tuning.scanStep)

            profile.Newton.Maximize(Rough, (climb small only).Iterate.Theta)
            |> Option.map profile.Describe
            |> Option.filter usable
            |> Option.map (climb profile)
            |> Option.filter (fun peak -> usable peak && allowed peak)
        | _ -> None)
    |> Option.map (fun peak -> { Point = peak; Unbounded = false })

let private profileOf (space: SearchSpace) (penalized: bool) : Profile =
    let spanned =
        if SearchSpace.hasSpares space then
            Array.append
                space.Responses
                [| min (1.0 - 1e-16) (Array.max space.Responses ** (1.0 / Bars.furtherReach)) |]
        else
            space.Responses

    Profile(space.Objective, spanned, penalized)

/// Whether the search ended at the far end of its range with the profile still rising.
let isCutShort (space: SearchSpace) (penalized: bool) (found: LambdaMaximum) : bool =
    usable found.Point
    && found.Point.Slope > Bars.stillRising * space.Objective.UnitWeight
    && found.Point.Position >= Bars.reachedLimit * (profileOf space penalized).Top

/// None if the likelihood is finite at no start.
let maximize (space: SearchSpace) (penalized: bool) : LambdaMaximum option =
    let profile = profileOf space penalized

    space.Subsample()
    |> Option.bind (fromSubsample profile)
    |> Option.orElseWith (fun () ->
        scanFrom space profile |> Option.map (ofScan profile >> onBestBranch space profile Bars.mostBranches))
