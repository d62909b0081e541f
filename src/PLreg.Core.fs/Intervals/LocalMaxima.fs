namespace PLreg.Core

open System

/// One factor of a fit's likelihood, without λ's penalty and with no variance held on its boundary.
[<NoEquality; NoComparison>]
type internal LikelihoodFactor =
    {
        Optimum: Optimum
        Objective: Objective
        /// λ's unit and the λ at which the model has reached its limit, if λ is estimated.
        LambdaRange: (float * float) option
        /// The places in θ of the diagonals of the latent terms' factors Λ.
        Diagonals: int[]
    }

/// A maximum of a factor of the likelihood, perhaps with one quantity held.
[<NoEquality; NoComparison>]
type internal LocalMaximum = { Theta: float[]; Value: float }

/// How thoroughly to look for a maximum.
[<RequireQualifiedAccess>]
type internal Thoroughness =
    /// The nearest maximum, to about 0.002 of the log-likelihood, which is enough for a replicate.
    | Approximate
    /// The nearest maximum, exactly.
    | Local
    /// The highest maximum over the whole range of λ, exactly.
    | Global

/// Maximizes a likelihood from a start that is known to be good.
module internal LocalMaxima =
    /// A variance of 0 is a stationary point,
    /// which Newton's method cannot leave from a diagonal parameter of Λ below this.
    let private leastDiagonalStart = 0.05

    /// Such a parameter starts at this value instead.
    let private diagonalRestart = 0.3

    /// With a dispersion held, λ follows it along a ridge far beyond its limit: up to this many times its start.
    let private ridgeFactor = 1000.0

    /// With less curvature than this in λ's position, the profile may have levelled off towards its limit.
    let private leastPeakCurvature = 0.3

    /// It is no longer level where it has fallen by this much log-likelihood.
    let private levelFall = 0.2

    /// All of λ's range is searched if another peak, or the limit, is within this much log-likelihood of the highest.
    let private rivalGap = 6.0

    /// The density's factor, and then the inflation part's.
    let factorsOf (solution: Solution) : LikelihoodFactor list =
        [ for index, optimum in List.indexed solution.Optima ->
              let responses = optimum.Model.Responses

              { Optimum = optimum
                Objective =
                  match optimum.Integrated with
                  | Some integrated -> integrated.ObjectiveOf false { integrated.Mixed with Zeroed = [||] }
                  | None -> optimum.Objective
                LambdaRange = if index = 0 && solution.EstimatesLambda then Some(Profile.RangeOf responses) else None
                Diagonals =
                  [| for integrated in Option.toList optimum.Integrated do
                         for term in integrated.Mixed.Terms do
                             for index, (row, column) in Array.indexed (Variances.entries term.Order) do
                                 if row = column then term.FirstParameter + index |] } ]

    /// θ with its variances moved off 0.
    let awayFromZero (factor: LikelihoodFactor) (theta: float[]) : float[] =
        let moved = Array.copy theta

        for place in factor.Diagonals do
            if abs theta[place] < leastDiagonalStart then moved[place] <- diagonalRestart

        moved

    let private ofIterate (iterate: Iterate) : LocalMaximum =
        { Theta = Array.map2 (+) iterate.Theta iterate.Step; Value = Iterate.peak iterate }

    /// Where the profile has levelled off, its slope does not show a peak at a smaller λ,
    /// so this steps down to look for one.
    let rec private towardsZero (profile: Profile) (best: ProfilePoint) (from: ProfilePoint) : ProfilePoint =
        if from.Position = 0.0 || not (from.Value > best.Value - levelFall) then
            best
        else
            match profile.MoveTo(from, max 0.0 (from.Position - ProfileWalk.scanStep), Rough) with
            | next when next.Value > best.Value + ProfileWalk.roughGain -> ProfileWalk.climb Rough profile next
            | next -> towardsZero profile best next

    /// The maximum that is predicted from the end of a rough climb, by one more Newton step.
    let private approximately (profile: Profile) (near: ProfilePoint) : LocalMaximum =
        let top = if near.Curvature > -leastPeakCurvature then towardsZero profile near near else near
        let maximum, (target, gain) = ofIterate top.Iterate, ProfileWalk.newtonStep Rough profile top.Curvature top

        if gain > ProfileWalk.roughGain then
            maximum
        else
            let theta = maximum.Theta |> Array.mapi (fun i value -> value + (target - top.Position) * top.Tangent[i])
            { Theta = LambdaEntry.set (profile.LambdaAt target) theta; Value = maximum.Value + gain }

    /// The highest peak of a scan, or `near` if none is higher.
    /// `scanned` ends at λ's limit, and `profile` may go further.
    let private globally (scanned: Profile) (profile: Profile) (near: ProfilePoint) : ProfilePoint =
        let isAbove (other: ProfilePoint) (point: ProfilePoint) =
            point.Value > other.Value + Restarts.leastGain profile.Objective

        ProfileWalk.scan scanned 0.0 near
        |> ProfileWalk.candidates (2.0 * ProfileWalk.roughError * profile.Objective.UnitWeight)
        |> List.filter (isAbove near)
        |> List.map (ProfileWalk.climb Full profile)
        |> List.fold (fun best point -> if isAbove best point then point else best) near

    /// The maximum with λ as the start has it. None if there is none near.
    let atLambda
        (factor: LikelihoodFactor)
        (thoroughness: Thoroughness)
        (objective: Objective)
        (start: float[])
        : Iterate option =
        Newton(objective, Second, factor.Optimum.Held)
            .Maximize((if thoroughness = Thoroughness.Approximate then Rough else Full), awayFromZero factor start)
        |> Option.filter _.Converged

    /// The maximum of an objective in the factor's coordinates. None if there is none near.
    let find
        (factor: LikelihoodFactor)
        (thoroughness: Thoroughness)
        (objective: Objective)
        (start: float[])
        : LocalMaximum option =
        match factor.LambdaRange with
        | None -> atLambda factor thoroughness objective start |> Option.map ofIterate
        | Some(unit, limit) ->
            let profile = Profile(objective, false, unit, max limit (ridgeFactor * LambdaEntry.get start))

            let finish (rough: ProfilePoint) =
                let locally () = Some(ProfileWalk.climb Full profile rough) |> Option.filter ProfileWalk.usable

                match thoroughness with
                | Thoroughness.Approximate -> Some(approximately profile rough)
                | Thoroughness.Local -> locally () |> Option.map (_.Iterate >> ofIterate)
                | Thoroughness.Global ->
                    locally ()
                    |> Option.map (globally (Profile(objective, false, unit, limit)) profile >> _.Iterate >> ofIterate)

            atLambda factor Thoroughness.Approximate objective start
            |> Option.map profile.Describe
            |> Option.filter ProfileWalk.usable
            |> Option.bind (ProfileWalk.climb Rough profile >> finish)

    /// The factor's highest maximum, and how thoroughly its profiles must be searched.
    let highest (factor: LikelihoodFactor) : (Iterate * Thoroughness) option =
        let found = atLambda factor Thoroughness.Local factor.Objective factor.Optimum.Iterate.Theta

        match factor.LambdaRange with
        | None -> found |> Option.map (fun iterate -> iterate, Thoroughness.Local)
        | Some(unit, limit) ->
            let profile =
                Profile(factor.Objective, false, unit, max limit (LambdaEntry.get factor.Optimum.Iterate.Theta))

            found
            |> Option.map (profile.Describe >> ProfileWalk.scan profile rivalGap)
            |> Option.bind (fun points ->
                let starts = ProfileWalk.candidates rivalGap points
                let peaks = starts |> List.map (ProfileWalk.climb Full profile) |> List.filter ProfileWalk.usable

                peaks
                |> List.sortByDescending _.Value
                |> List.tryHead
                |> Option.map (fun peak ->
                    let isAlone = starts.Length = 1 && (Array.last points).Value < peak.Value - rivalGap
                    peak.Iterate, (if isAlone then Thoroughness.Local else Thoroughness.Global)))
