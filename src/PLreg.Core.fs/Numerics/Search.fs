/// Searches along one variable.
module internal PLreg.Core.Search

open System
open MathNet.Numerics.RootFinding

/// Where an increasing function crosses 0, looking outward from `start` no further than `reach`.
/// Gives an infinity when the crossing lies beyond.
let crossing (reach: float) (start: float) (f: float -> float) : float =
    // Brent's method interpolates, so it needs finite values.
    let bounded x = Math.Clamp(f x, -1e100, 1e100)
    let direction = if bounded start < 0.0 then 1.0 else -1.0

    let rec widen (near: float) (step: float) =
        let far = Math.Clamp(near + direction * step, -reach, reach)

        if direction * bounded far >= 0.0 then
            let mutable root = far
            // Failure means only that the last digit would not settle; the root is the best one found.
            Brent.TryFindRoot(Func<float, float> bounded, min near far, max near far, 1e-15, 200, &root) |> ignore
            root
        elif abs far >= reach then
            direction * infinity
        else
            widen far (2.0 * step)

    widen start 0.5

/// The least point of a function on an interval, by golden sections: they need no smoothness.
let least (steps: int) (lower: float) (upper: float) (f: float -> float) : float =
    let ratio = 0.5 * (3.0 - sqrt 5.0)

    let rec narrow step (near: float) (best: float) (value: float) (far: float) =
        if step = steps then
            best
        else
            let trial = best + ratio * (far - best)
            let trialValue = f trial

            if trialValue < value then
                narrow (step + 1) best trial trialValue far
            else
                narrow (step + 1) trial best value near

    let first = lower + ratio * (upper - lower)
    narrow 0 lower first (f first) upper

/// R's default (type 7) quantile of sorted values.
let quantileOfSorted (sorted: float[]) (p: float) : float =
    let position = p * float (sorted.Length - 1)
    let below = int position
    let share = position - float below
    if share = 0.0 then sorted[below] else sorted[below] + share * (sorted[below + 1] - sorted[below])
