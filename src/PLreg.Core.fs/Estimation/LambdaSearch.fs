/// The global maximum of a profile over λ ≥ 0.
module internal PLreg.Core.LambdaSearch

open PLreg.Core.ProfileWalk

/// The highest peak, and whether the likelihood instead keeps rising to its limit.
[<NoEquality; NoComparison>]
type Maximum = { Point: ProfilePoint; Unbounded: bool }

let private ofScan (profile: Profile) (points: ProfilePoint[]) : Maximum =
    match candidates (0.1 * unitWeight profile) points with
    | [] -> { Point = points |> Array.maxBy _.Iterate.Sums.Value; Unbounded = false }
    | starts ->
        let peak, outermost = starts |> Seq.map (climb profile) |> highest, Array.last points
        let flat = 1e-7 * unitWeight profile

        if
            profile.IsPenalized
            || outermost.Position < 0.999 * profile.Top
            || outermost.Value < peak.Value - 0.05 * unitWeight profile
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
let private typicalLambda (profile: Profile) : float = 1.0 / -log(Start.roughMedian profile.Objective.Responses)

let private scanFrom (profile: Profile) (starts: float -> Lazy<float[]> list) : ProfilePoint[] option =
    let typical = typicalLambda profile

    [ typical; 0.0; 10.0 * typical ]
    |> Seq.collect starts
    |> Start.first profile.Newton
    |> Option.map (profile.Describe >> scan profile 0.0)

/// A scan follows one branch of maxima in the other parameters. This looks for a higher branch: at the peak, and,
/// if the likelihood is rugged or the scan failed, at values of λ all along the range.
let private higherBranch (law: Law) (profile: Profile) (peak: ProfilePoint) : ProfilePoint option =
    let objective = profile.Objective
    let starts = lazy Start.powerLogit law objective

    let fit (precision: Precision) (theta: float[]) =
        profile.Newton.Maximize(precision, theta) |> Option.map profile.Describe

    let elsewhere () =
        [ 0.0; 0.25; 1.0; 4.0; 16.0; 64.0 ]
        |> Seq.collect (fun multiple -> starts.Value(multiple * typicalLambda profile))
        |> Seq.choose (fun start -> fit Rough start.Value)
        |> Seq.filter (fun point -> point.Value > peak.Value - unitWeight profile)
        |> Seq.choose (fun point -> fit Full point.Iterate.Theta)
        |> Seq.filter (fun point -> point.Value > peak.Value + 1e-4 * unitWeight profile)
        |> Seq.sortByDescending _.Value
        |> Seq.tryHead

    (if usable peak then
         Restarts.better law objective (fun () -> starts.Value peak.Lambda) peak.Iterate
     else
         None)
    |> Option.bind (fun other -> fit Rough other.Theta)
    |> Option.orElseWith (fun () -> if not (usable peak) || Restarts.isRugged law objective then elsewhere () else None)

let rec private onBestBranch (law: Law) (profile: Profile) (rounds: int) (found: Maximum) : Maximum =
    match (if rounds > 0 then higherBranch law profile found.Point else None) with
    | None -> found
    | Some start ->
        // A rough scan can slide back to the first branch, so the start's own peak is a candidate too.
        let other =
            [ ofScan profile (scan profile 0.0 start); { Point = climb profile start; Unbounded = false } ]
            |> List.maxBy (fun next -> next.Point.Value + (if next.Unbounded then 1e-5 * unitWeight profile else 0.0))

        if other.Point.Value > found.Point.Value then onBestBranch law profile (rounds - 1) other else found

/// Trusts a subsample only if it has one peak on one branch, well above the profile's far end, and all the rows
/// then put λ where the subsample allowed it.
let private fromSubsample (law: Law) (profile: Profile) (subsample: Objective) : Maximum option =
    let small, margin = profile.On subsample, 10.0 * unitWeight profile

    scanFrom small (Start.powerLogit law subsample)
    |> Option.bind (fun points ->
        match candidates margin points with
        | [ only ] when (Array.last points).Value < only.Value - margin && (higherBranch law small only).IsNone ->
            let plausible = points |> Array.filter (fun point -> point.Value > only.Value - margin)

            let allowed (point: ProfilePoint) =
                plausible |> Array.exists (fun other -> abs (other.Position - point.Position) < 0.7)

            profile.Newton.Maximize(Rough, (climb small only).Iterate.Theta)
            |> Option.map profile.Describe
            |> Option.filter usable
            |> Option.map (climb profile)
            |> Option.filter (fun peak -> usable peak && allowed peak)
        | _ -> None)
    |> Option.map (fun peak -> { Point = peak; Unbounded = false })

/// None if the likelihood is finite at no start.
let maximize (law: Law) (profile: Profile) : Maximum option =
    Start.subsample profile.Objective
    |> Option.bind (fromSubsample law profile)
    |> Option.orElseWith (fun () ->
        scanFrom profile (Start.powerLogit law profile.Objective)
        |> Option.map (ofScan profile >> onBestBranch law profile 3))
