namespace PLreg.Core

open System

/// A θ with its sums and the Newton step from it.
[<NoEquality; NoComparison>]
type internal Iterate =
    {
        Theta: float[]
        Rounding: float
        Sums: Sums
        /// The Cholesky factor of the free parameters' information, where that is positive definite.
        Factor: float[][] option
        Step: float[]
        /// Score · step: twice the gain that the step promises, and the squared distance to the optimum in standard errors.
        Decrement: float
        Iterations: int
        Converged: bool
    }

/// How closely to approach a maximum.
type internal Precision =
    /// Enough to compare points of a profile.
    | Rough
    /// Enough to tell whether the maximum is above or below this value, and roughly by how much.
    | Beside of height: float
    | Full

/// Safeguarded Newton steps in the first `free` entries of θ.
[<Sealed>]
type internal Newton(objective: Objective, order: Order, free: int) =
    let unitWeight = objective.TotalWeight / float objective.Rows

    /// Where the information is indefinite, its negative curvatures are reflected, so that the step still climbs.
    let reflectedStep (sums: Sums) =
        let scales = Array.init free (fun i -> 1.0 / sqrt (max (abs (sums.Information[i][i])) 1e-300))
        let score = Array.init free (fun i -> scales[i] * sums.Score[i])

        let pairs =
            Dense.eigen (
                Dense.init free free (fun i j ->
                    Math.Clamp(scales[i] * sums.Information[i][j] * scales[j], -1e100, 1e100))
            )

        let lengths =
            pairs
            |> Array.map (fun (curvature, direction) ->
                let length = Dense.dot direction score / max (abs curvature) 1e-8
                // At a saddle the score is 0, and only the curvature shows the way out.
                if curvature < -1e-8 then
                    Math.CopySign(max (abs length) (0.1 * sqrt unitWeight), length)
                else
                    length)

        Array.init free (fun i ->
            scales[i] * Dense.dot lengths (pairs |> Array.map (fun (_, direction) -> direction[i])))

    let evaluate (rounding: float) (iterations: int) (theta: float[]) : Iterate option =
        let sums = Pass.run objective order rounding theta

        if
            Double.IsFinite(
                sums.Value
                + Dense.dot sums.Score sums.Score
                + Array.sumBy (fun row -> Dense.dot row row) sums.Information
            )
        then
            let factor = Dense.cholesky free sums.Information

            let step =
                match factor with
                | Some factor -> Dense.solve factor sums.Score
                | None -> reflectedStep sums

            Some
                { Theta = theta
                  Rounding = rounding
                  Sums = sums
                  Factor = factor
                  Step = step
                  Decrement = Dense.dot step sums.Score
                  Iterations = iterations
                  Converged = false }
        else
            None

    let advance (current: Iterate) : Iterate option =
        let along (length: float) =
            current.Theta |> Array.mapi (fun i value -> if i < free then value + length * current.Step[i] else value)

        let gainAt (length: float) =
            (Pass.run objective ValueOnly current.Rounding (along length)).Value - current.Sums.Value

        let moveTo (length: float) = evaluate current.Rounding (current.Iterations + 1) (along length)
        let noise = 1e-14 * (abs current.Sums.Value + objective.TotalWeight)
        let enough (length: float) (gain: float) = gain >= 1e-4 * length * current.Decrement - noise

        let rec shorten (length: float) (gain: float) =
            // The top of the parabola through what is known, kept from moving too little or too far.
            let ideal = 0.5 * length * current.Decrement / (length * current.Decrement - gain)
            let shorter = length * (if Double.IsFinite gain && ideal > 0.0 then Math.Clamp(ideal, 0.1, 0.5) else 0.25)

            if shorter < 1e-30 || shorter * current.Decrement < noise then
                None
            else
                let gain = gainAt shorter

                (if enough shorter gain then moveTo shorter else None)
                |> Option.orElseWith (fun () -> shorten shorter gain)

        let rec lengthen (length: float) (gain: float) =
            let further = gainAt (2.0 * length)
            if further > gain && length < 1000.0 then lengthen (2.0 * length) further else length

        match moveTo 1.0 with
        | None -> shorten 1.0 -infinity
        | Some next ->
            let gain = next.Sums.Value - current.Sums.Value

            // On an exponential wall Newton's steps are of one size however far the optimum is.
            if
                gain > 0.62 * current.Decrement && (current.Decrement > objective.TotalWeight || current.Factor.IsNone)
            then
                match lengthen 1.0 gain with
                | 1.0 -> Some next
                | length -> moveTo length |> Option.orElse (Some next)
            // Close to the optimum the value is mostly rounding, and the score is the better judge.
            elif
                enough 1.0 gain
                || current.Decrement < 1e-5 * unitWeight
                   && next.Factor.IsSome
                   && next.Decrement < 0.25 * current.Decrement
            then
                Some next
            else
                shorten 1.0 gain

    let rec climb (tolerance: Iterate -> float) (limit: int) (current: Iterate) : Iterate =
        let within (bound: float) = current.Factor.IsSome && current.Decrement <= bound * unitWeight

        if within (tolerance current) then
            { current with Converged = true }
        elif current.Iterations >= limit then
            current
        else
            match advance current with
            | Some next when not (within 1e-9 && next.Decrement > 0.9 * current.Decrement) -> climb tolerance limit next
            | _ -> { current with Converged = within 1e-6 }

    let solve (tolerance: Iterate -> float) (steps: int) (rounding: float) (spent: int) (theta: float[]) =
        evaluate rounding spent theta |> Option.map (climb tolerance (spent + steps))

    /// The gain that a step promises errs by about d √(d / n) at decrement d, and that must stay a small share of the gap.
    let beside (height: float) (current: Iterate) =
        let gap, rows = abs (current.Sums.Value + 0.5 * current.Decrement - height) / unitWeight, float objective.Rows
        max 0.05 (min (0.15 * rows) (Math.Cbrt(0.09 * gap * gap * rows)))

    /// A kink is rounded off, and the rounding is taken away in stages, each starting from the last one's optimum.
    let roundings = [ 1e-1; 2e-2; 3e-3; 3e-4; 3e-5; 1e-6; 1e-7; 1e-8 ]

    /// None if the likelihood is not finite at the start.
    member _.Maximize(precision: Precision, start: float[]) : Iterate option =
        match precision, objective.Likelihood.Kinked with
        | Beside height, false -> solve (beside height) 60 0.0 0 start
        | (Rough | Beside _), kinked -> solve (fun _ -> 0.05) 60 (if kinked then roundings[1] else 0.0) 0 start
        | Full, false -> solve (fun _ -> 1e-13) 300 0.0 0 start
        | Full, true ->
            let stage (previous: Iterate option) (rounding: float) =
                let tolerance = if rounding = List.last roundings then 1e-13 else 1e-3 * rounding
                previous |> Option.bind (fun from -> solve (fun _ -> tolerance) 200 rounding from.Iterations from.Theta)

            List.fold stage (solve (fun _ -> 1e-4) 200 roundings.Head 0 start) roundings.Tail

module internal Iterate =
    /// The value that the next step would reach.
    let peak (iterate: Iterate) : float =
        iterate.Sums.Value + (if iterate.Converged then 0.5 * iterate.Decrement else 0.0)

    /// Whether the likelihood has levelled off while the steps have not shrunk: the maximum is at infinity.
    /// Between kinks it can be level without that.
    let runsAway (iterate: Iterate) : bool =
        iterate.Rounding = 0.0
        && iterate.Step
           |> Array.indexed
           |> Array.exists (fun (i, step) -> abs step > 1e-3 * (1.0 + abs iterate.Theta[i]))

    /// The terms that the next step moves most, as block and column.
    let movers (objective: Objective) (iterate: Iterate) : (int * int) list =
        let step = Array.init objective.Size (fun i -> if i < iterate.Step.Length then iterate.Step[i] else 0.0)

        let sizes =
            [ for part, changes in Array.indexed (Objective.coefficients objective step) do
                  for j, change in Array.indexed changes ->
                      (part, j), abs (change / objective.Blocks[part].ToUser[j][j]) ]

        let largest = sizes |> List.fold (fun most (_, size) -> max most size) 0.0
        sizes |> List.filter (fun (_, size) -> size > 0.05 * largest) |> List.map fst
