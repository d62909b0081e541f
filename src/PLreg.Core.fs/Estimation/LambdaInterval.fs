/// The values of λ at which the maximized profile is within χ²₁/2 of its peak.
module internal PLreg.Core.LambdaInterval

/// How near to the critical value the root must come before a last Newton step, which squares the error, gives an end.
let private exactTolerance = 1e-4

/// The same where the profile is a narrow parabola, as a share of the critical value.
let private quickToleranceShare = 0.05

/// The profile is taken for a narrow parabola only with at least this total weight of rows.
let private leastWeightForQuick = 10_000.0

/// Nor may the standard error of λ's position then exceed this.
let private mostErrorForQuick = 0.15

/// The profile of a power logit solution, and its point at the solution's λ.
let profileOf (solution: Solution) : Profile * ProfilePoint =
    let density = solution.Density

    let profile, found =
        Profile(density.Objective, density.Model.Responses, solution.Settings.Penalized), density.Iterate

    // A fit with λ fixed did not take the third derivatives that the penalty's slope needs.
    if solution.Status = LambdaStatus.Fixed then
        profile, profile.Describe(defaultArg (profile.Newton.Maximize(Full, found.Theta, found.Sums)) found)
    else
        profile, profile.Describe found

let private endOf (profile: Profile) (direction: float) (found: RootPoint<ProfilePoint> option) : float =
    match found with
    | Some point -> profile.LambdaAt point.At
    | None -> if direction < 0.0 then 0.0 else infinity

/// The ends, from a scan of the whole profile. They may be 0 and infinity.
let exact (level: float) (solution: Solution) : float * float =
    let critical, (profile, peak) = Special.criticalValue level, profileOf solution
    let fall = 0.5 * critical * critical

    // A second peak above the cut-off belongs to the interval, so the ends are sought beyond the outermost one.
    let inside =
        ProfileWalk.scan profile fall peak
        |> Array.filter (fun point ->
            point.Value > peak.Value - fall + ProfileWalk.roughError || point.Lambda = peak.Lambda)

    let endFrom (direction: float) (start: ProfilePoint) =
        ProfileWalk.descend (Full, exactTolerance) profile peak critical direction start |> endOf profile direction

    endFrom -1.0 inside[0], endFrom 1.0 (Array.last inside)

/// The same ends, found quickly where many rows make the profile a narrow parabola: it then has no second peak to scan
/// for, and one pass at each of the parabola's ends is enough to correct them.
let quick (level: float) (solution: Solution) : float * float =
    let critical, (profile, peak) = Special.criticalValue level, profileOf solution
    let error = ProfileWalk.parabolicDistance (0.5 * critical * critical) 1.0 peak / critical

    // A rough fit rounds a kink off more widely, so its value cannot be compared with the peak's.
    let accuracy =
        if profile.Objective.FinestRounding.IsSome then
            Full, exactTolerance
        else
            Rough, quickToleranceShare * critical

    let endAt (direction: float) =
        ProfileWalk.descend accuracy profile peak critical direction peak |> endOf profile direction

    if profile.Objective.TotalWeight >= leastWeightForQuick && error > 0.0 && error < mostErrorForQuick then
        endAt -1.0, endAt 1.0
    else
        exact level solution
