/// Follows a maximum from one law to a neighbouring one, such as the same family at another ζ.
/// That takes a few passes and no global search, so the maximum that it reaches may not be the highest.
module internal PLreg.Core.Continuation

open PLreg.AutoDiff

/// Whether a solution can be followed.
/// Latent terms have a search in stages, an unbounded λ has no peak to follow,
/// and a wide search expects several maxima.
let suits (solution: Solution) : bool =
    solution.Density.Integrated.IsNone
    && solution.Status <> LambdaStatus.Unbounded
    && solution.Doubt.IsNone
    && not (SearchSpace.isWide (SearchSpace.ofModel solution.Law solution.Density.Model))

/// The maximum of `law` near `start`, on the rows and in the coordinates of a solution that suits.
/// None if there is none.
let follow (origin: Solution) (law: Law) (start: float[]) : Solution option =
    let own, settings = origin.Density.Model, origin.Settings

    let data =
        if Tape.spell law.Likelihood.Statistics = Tape.spell own.Likelihood.Statistics then
            own.Data
        else
            law.Likelihood.Data(own.Threads, Array.take (1 + own.Likelihood.Further.Length) own.Data)

    let model = { own with Likelihood = law.Likelihood; Data = data }
    let objective = Pass.objective model

    let maximum =
        match settings.Lambda with
        | Some lambda ->
            Newton(objective, Second, origin.Density.Held).Maximize(Full, LambdaEntry.set lambda start)
            |> Option.map (fun found ->
                { Iterate = found; Status = origin.Status; Found = found.Converged; Doubt = None })
        | None ->
            let profile = Profile(objective, model.Responses, settings.Penalized)

            ProfileWalk.peakNear profile (LambdaEntry.set (max 0.0 (LambdaEntry.get start)) start)
            |> Option.filter (fun peak -> peak.Position < profile.Top - ProfileWalk.scanStep)
            |> Option.map (Maximization.ofPeak false)

    maximum
    |> Option.filter (fun found -> found.Found && not (Iterate.runsAway found.Iterate))
    |> Option.map (fun { Iterate = iterate; Status = status } ->
        { origin with
            Law = law
            Status = status
            Density =
                { origin.Density with
                    Point = { Model = model; Theta = iterate.Theta; Rounding = iterate.Rounding }
                    Objective = objective
                    Iterate = iterate } })

/// θ at `position`, on the parabola through the three nearest of the known ones.
let predicted (known: (float * float[]) seq) (position: float) : float[] =
    let nearest =
        known
        |> Seq.distinctBy fst
        |> Seq.sortBy (fun (at, _) -> abs (at - position))
        |> Seq.truncate 3
        |> Seq.toArray

    let theta = Array.zeroCreate (snd nearest[0]).Length

    for at, values in nearest do
        let share =
            nearest
            |> Array.fold
                (fun share (other, _) -> if other = at then share else share * (position - other) / (at - other))
                1.0

        values |> Array.iteri (fun j value -> theta[j] <- theta[j] + share * value)

    theta
