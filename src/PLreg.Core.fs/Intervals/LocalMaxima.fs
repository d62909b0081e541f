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

/// How hard to look for a local maximum.
[<RequireQualifiedAccess>]
type internal Effort =
    /// To about 0.002 of the log-likelihood, which is enough for a replicate.
    | Quick
    /// Exactly, on the nearest hill.
    | Near
    /// Exactly, over the whole range of λ.
    | Wide

/// Maximizes a likelihood from a start that is known to be good.
module internal LocalMaxima =
    /// A variance of 0 is a stationary point. So a parameter of Λ's diagonal below the first of these starts at the second.
    let private stuck, unstuck = 0.05, 0.3

    /// With a dispersion held, λ follows it along a ridge far beyond its limit: up to this many times its start.
    let private ridgeReach = 1000.0

    /// A quick climb ends when a step promises less than this. Its steps in λ's position are at most this long and this many.
    let private quickGain, quickStep, quickSteps = 0.01, 0.8, 15

    /// With less curvature than this in λ's position, a profile may be on its plateau; one that falls this far has left it.
    let private plateauCurvature, plateauDepth = 0.3, 0.2

    /// λ is searched widely if another hill, or the plateau, is within this much log-likelihood of the peak.
    let private rivalDepth = 6.0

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
    let lifted (factor: LikelihoodFactor) (theta: float[]) : float[] =
        let moved = Array.copy theta

        for place in factor.Diagonals do
            if abs theta[place] < stuck then moved[place] <- unstuck

        moved

    let private ofIterate (iterate: Iterate) : LocalMaximum =
        { Theta = Array.map2 (+) iterate.Theta iterate.Step; Value = Iterate.peak iterate }

    /// The step in λ's position to the top of the parabola, and what it promises.
    let private promise (profile: Profile) (longest: float) (point: ProfilePoint) : float * float =
        let bend = min point.Curvature -1e-12
        let wanted = Math.Clamp(-point.Slope / bend, -longest, longest)
        let move = Math.Clamp(point.Position + wanted, 0.0, profile.Top) - point.Position
        move, move * (point.Slope + 0.5 * move * bend)

    let rec private climbQuickly (profile: Profile) (steps: int) (longest: float) (point: ProfilePoint) : ProfilePoint =
        match promise profile longest point with
        | move, gain when gain > quickGain && steps > 0 ->
            match profile.MoveTo(point, point.Position + move, Rough) with
            | next when next.Value > point.Value -> climbQuickly profile (steps - 1) longest next
            | _ -> climbQuickly profile (steps - 1) (0.4 * abs move) point
        | _ -> point

    /// On the plateau no slope shows a hill at a smaller λ, so the way there is walked.
    let rec private offPlateau (profile: Profile) (best: ProfilePoint) (from: ProfilePoint) : ProfilePoint =
        if from.Position = 0.0 || not (from.Value > best.Value - plateauDepth) then
            best
        else
            match profile.MoveTo(from, max 0.0 (from.Position - quickStep), Rough) with
            | next when next.Value > best.Value + quickGain -> climbQuickly profile quickSteps quickStep next
            | next -> offPlateau profile best next

    let private quickly (profile: Profile) (start: ProfilePoint) : LocalMaximum =
        let near = climbQuickly profile quickSteps quickStep start
        let top = if near.Curvature > -plateauCurvature then offPlateau profile near near else near
        let maximum, (move, gain) = ofIterate top.Iterate, promise profile quickStep top

        if gain > quickGain then
            maximum
        else
            let theta = maximum.Theta |> Array.mapi (fun i value -> value + move * top.Tangent[i])
            theta[theta.Length - 1] <- profile.LambdaAt(top.Position + move)
            { Theta = theta; Value = maximum.Value + gain }

    /// `scanned` ends at the limit, and `profile` may go further.
    let private widely (scanned: Profile) (profile: Profile) (near: ProfilePoint) : ProfilePoint =
        let margin = Restarts.margin * profile.Objective.UnitWeight + 10.0 * profile.Objective.Noise

        ProfileWalk.scan scanned 0.0 near
        |> ProfileWalk.candidates (2.0 * ProfileWalk.Tuning.roughError * profile.Objective.UnitWeight)
        |> List.filter (fun point -> point.Value > near.Value + margin)
        |> List.map (ProfileWalk.climb profile)
        |> List.fold (fun best point -> if point.Value > best.Value + margin then point else best) near

    /// The maximum with λ as the start has it. None if there is none near.
    let atLambda (factor: LikelihoodFactor) (effort: Effort) (objective: Objective) (start: float[]) : Iterate option =
        Newton(objective, Second, factor.Optimum.Held)
            .Maximize((if effort = Effort.Quick then Rough else Full), lifted factor start)
        |> Option.filter _.Converged

    /// The maximum of an objective in the factor's coordinates. None if there is none near.
    let find (factor: LikelihoodFactor) (effort: Effort) (objective: Objective) (start: float[]) : LocalMaximum option =
        match factor.LambdaRange with
        | None -> atLambda factor effort objective start |> Option.map ofIterate
        | Some(unit, limit) ->
            let profile = Profile(objective, false, unit, max limit (ridgeReach * Array.last start))

            let exactly (point: ProfilePoint) =
                let near = ProfileWalk.climb profile (climbQuickly profile quickSteps quickStep point)
                let scanned = Profile(objective, false, unit, limit)

                Some(if effort = Effort.Wide && ProfileWalk.usable near then widely scanned profile near else near)
                |> Option.filter ProfileWalk.usable
                |> Option.map (fun top -> ofIterate top.Iterate)

            atLambda factor Effort.Quick objective start
            |> Option.map profile.Describe
            |> Option.filter ProfileWalk.usable
            |> Option.bind (if effort = Effort.Quick then quickly profile >> Some else exactly)

    /// The factor's highest maximum, and the effort that following it takes.
    let highest (factor: LikelihoodFactor) : (Iterate * Effort) option =
        let found = atLambda factor Effort.Near factor.Objective factor.Optimum.Iterate.Theta

        match factor.LambdaRange with
        | None -> found |> Option.map (fun iterate -> iterate, Effort.Near)
        | Some(unit, limit) ->
            let profile = Profile(factor.Objective, false, unit, max limit (Array.last factor.Optimum.Iterate.Theta))

            found
            |> Option.map (profile.Describe >> ProfileWalk.scan profile rivalDepth)
            |> Option.bind (fun points ->
                let hills = ProfileWalk.candidates rivalDepth points
                let peaks = hills |> List.map (ProfileWalk.climb profile) |> List.filter ProfileWalk.usable

                peaks
                |> List.sortByDescending _.Value
                |> List.tryHead
                |> Option.map (fun peak ->
                    let isAlone = hills.Length = 1 && (Array.last points).Value < peak.Value - rivalDepth
                    peak.Iterate, (if isAlone then Effort.Near else Effort.Wide)))
