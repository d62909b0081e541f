/// The values of λ at which the maximized profile is within χ²₁/2 of its peak.
module internal PLreg.Core.LambdaInterval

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

let private endFrom (profile: Profile) (height: float) (direction: float) (start: ProfilePoint) : float =
    ProfileWalk.descendTo profile height direction start
    |> Option.map _.Lambda
    |> Option.defaultValue (if direction < 0.0 then 0.0 else infinity)

/// The ends, from a scan of the whole profile. They may be 0 and infinity.
let exact (level: float) (solution: Solution) : float * float =
    let critical, (profile, peak) = Special.criticalValue level, profileOf solution
    let height = peak.Value - 0.5 * critical * critical

    // A second peak above the cut-off belongs to the interval, so the ends are sought beyond the outermost one.
    let inside =
        ProfileWalk.scan profile (peak.Value - height) peak
        |> Array.filter (fun point ->
            point.Value > height + ProfileWalk.Tuning.roughError || point.Lambda = peak.Lambda)

    endFrom profile height -1.0 inside[0], endFrom profile height 1.0 (Array.last inside)

/// The same ends, found quickly where many rows make the profile a narrow parabola: it then has no second peak to scan
/// for, and one pass at each of the parabola's ends is enough to correct them.
let quick (level: float) (solution: Solution) : float * float =
    let critical, (profile, peak) = Special.criticalValue level, profileOf solution
    let height = peak.Value - 0.5 * critical * critical

    // The slope is 0 unless the peak is at λ = 0.
    let reach =
        critical * critical / (sqrt (peak.Slope * peak.Slope - peak.Curvature * critical * critical) - peak.Slope)

    let corrected (direction: float) =
        let position = peak.Position + direction * reach

        if position <= 0.0 || profile.Objective.FinestRounding.IsSome then
            endFrom profile height direction peak
        else
            // The root of twice the fall is nearly linear in the position, so this is a Newton step on it.
            let point = profile.MoveTo(peak, position, Rough)
            let root = sqrt (2.0 * (peak.Value - point.Value))

            if abs (root - critical) < 0.05 * critical then
                profile.LambdaAt(max 0.0 (position + (root - critical) * root / point.Slope))
            else
                endFrom profile height direction peak

    if profile.Objective.TotalWeight >= 10_000.0 && reach > 0.0 && reach < 0.15 * critical then
        corrected -1.0, corrected 1.0
    else
        exact level solution
