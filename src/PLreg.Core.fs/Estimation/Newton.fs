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
        Factor: Cholesky option
        /// 0 in the parameters that are held.
        Step: float[]
        /// Score · step: twice the gain that the step promises,
        /// and the squared distance to the optimum in standard errors.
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

/// The numbers that steer Newton's method. Decrements are in units of an average row's weight.
module internal NewtonTuning =
    /// A tolerance for an exact or a noisy objective.
    /// A very noisy one only gives a start, so its noise is its tolerance.
    let private byNoise (exact: float) (noisy: float) (objective: Objective) : float =
        if objective.Noise = 0.0 then exact
        elif objective.Noise < 1e-3 then noisy
        else objective.Noise

    /// A fit is done at this decrement: 3e-7 standard errors from the optimum, or 3e-5 where values are noisy.
    let fullDecrement: Objective -> float = byNoise 1e-13 1e-9

    /// A quarter of a standard error, at which the promised gain is right to about 1e-3.
    let roughDecrement: float = 0.05

    /// Below this, steps that no longer shrink the decrement are limited by the score's rounding error.
    let stalledDecrement: Objective -> float = byNoise 1e-9 1e-6

    /// A search that can go no further has still converged if it is this near.
    let acceptableDecrement: Objective -> float = byNoise 1e-6 1e-4

    /// Below this the gain of a step is mostly rounding, and the score is the better judge.
    let scoreJudgedDecrement: float = 1e-5

    /// The most steps of a rough fit. One that has a maximum takes a tenth as many.
    let roughSteps: int = 60

    /// The same for a full fit.
    let fullSteps: int = 300

    /// The same for each width to which a kink is rounded off.
    let stageSteps: int = 200

    /// The share of its promise that a step must gain (Armijo's rule).
    let sufficientGain: float = 1e-4

    /// A step that gains more than this share of the decrement is lengthened. On a quadratic it gains ½, and on an
    /// exponential 1 − 1/e.
    let exponentialGain: float = 0.62

    /// The widths to which a kink is rounded off. Each stage starts from the last one's optimum.
    let roundings: float list = [ 1e-1; 2e-2; 3e-3; 3e-4; 3e-5; 1e-6; 1e-7; 1e-8 ]

    /// From this many rows on, the sum of mild kinks is nearly smooth, so the narrowest width is tried first.
    let rowsForDirectFit: int = 10_000

    /// The most steps of that attempt.
    let directSteps: int = 10

/// Safeguarded Newton steps in the entries of θ that are not held.
[<Sealed>]
type internal Newton(objective: Objective, order: Order, held: int[]) =
    let unitWeight = objective.UnitWeight

    let isFinite (sums: Sums) : bool =
        Double.IsFinite(
            sums.Value + (Extent.ofValues sums.Score).Squares + (Extent.ofValues sums.Information.Values).Squares
        )

    let describeFinite (rounding: float) (iterations: int) (theta: float[]) (sums: Sums) : Iterate =
        let factor = Cholesky.factor held sums.Information

        let step =
            match factor with
            | Some factor when not (Ascent.overshoots objective.Rows sums) -> Cholesky.solve factor sums.Score
            | _ -> Ascent.step objective held sums

        { Theta = theta
          Rounding = rounding
          Sums = sums
          Factor = factor
          Step = step
          Decrement = Dense.dot step sums.Score
          Iterations = iterations
          Converged = false }

    let describe (rounding: float) (iterations: int) (theta: float[]) (sums: Sums) : Iterate option =
        if isFinite sums then Some(describeFinite rounding iterations theta sums) else None

    let sharpened (current: Iterate) : Iterate option =
        match Sums.sharp current.Sums with
        | sharp when obj.ReferenceEquals(sharp, current.Sums) -> None
        | sharp -> describe current.Rounding current.Iterations current.Theta sharp

    let advance (current: Iterate) : Iterate option =
        let evaluate = Objective.near objective (Some current.Sums)
        let along (length: float) = current.Theta |> Array.mapi (fun i value -> value + length * current.Step[i])
        let gainAt (length: float) = (evaluate ValueOnly current.Rounding (along length)).Value - current.Sums.Value

        let moveTo (length: float) =
            let theta = along length
            describe current.Rounding (current.Iterations + 1) theta (evaluate order current.Rounding theta)

        let noise = objective.Noise + 1e-14 * (abs current.Sums.Value + objective.TotalWeight)

        let enough (length: float) (gain: float) =
            gain >= NewtonTuning.sufficientGain * length * current.Decrement - noise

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

            if further > gain + objective.Noise && length < 1000.0 then
                lengthen (2.0 * length) further
            else
                length

        // The next step is costly where the information is indefinite,
        // so it is found only for a point that may be kept.
        let theta = along 1.0
        let sums = evaluate order current.Rounding theta
        let gain = sums.Value - current.Sums.Value
        let next () = Some(describeFinite current.Rounding (current.Iterations + 1) theta sums)

        // On an exponential slope Newton's steps are of one size however far the optimum is.
        let isExponential =
            gain > NewtonTuning.exponentialGain * current.Decrement
            && (current.Decrement > objective.TotalWeight || current.Factor.IsNone)

        if not (isFinite sums) then
            shorten 1.0 -infinity
        elif isExponential then
            match lengthen 1.0 gain with
            | 1.0 -> next ()
            | length -> moveTo length |> Option.orElseWith next
        elif enough 1.0 gain then
            next ()
        elif current.Decrement < NewtonTuning.scoreJudgedDecrement * unitWeight + 100.0 * objective.Noise then
            next ()
            |> Option.filter (fun found -> found.Factor.IsSome && found.Decrement < 0.25 * current.Decrement)
            |> Option.orElseWith (fun () -> shorten 1.0 gain)
        else
            shorten 1.0 gain

    let rec climb (tolerance: Iterate -> float) (limit: int) (current: Iterate) : Iterate =
        let within (bound: float) = current.Factor.IsSome && current.Decrement <= bound * unitWeight

        let stalled (next: Iterate) =
            within (NewtonTuning.stalledDecrement objective) && next.Decrement > 0.9 * current.Decrement

        if within (tolerance current) then
            { current with Converged = true }
        elif current.Iterations >= limit then
            current
        else
            match advance current with
            | Some next when stalled next -> { current with Converged = true }
            | Some next -> climb tolerance limit next
            | None ->
                match sharpened current with
                | Some sharp -> climb tolerance limit sharp
                | None -> { current with Converged = within (NewtonTuning.acceptableDecrement objective) }

    let solve
        (tolerance: Iterate -> float)
        (steps: int)
        (rounding: float)
        (spent: int)
        (near: Sums option)
        (theta: float[])
        =
        Objective.near objective near order rounding theta
        |> describe rounding spent theta
        |> Option.map (climb tolerance (spent + steps))

    /// The decrement at which a fit shows which side of `height` its maximum is on. The gain that a step promises errs
    /// by about d √(d / n) at decrement d, or by a share of d where the information is approximate.
    /// That must stay a small share of the gap.
    let beside (height: float) (current: Iterate) =
        let gap, rows = abs (current.Sums.Value + 0.5 * current.Decrement - height) / unitWeight, float objective.Rows
        let allowed = min (0.15 * rows) (Math.Cbrt(0.09 * gap * gap * rows))
        max NewtonTuning.roughDecrement (if current.Sums.WarmStart.IsSome then min allowed (0.5 * gap) else allowed)

    let full (_: Iterate) = NewtonTuning.fullDecrement objective
    let rough (_: Iterate) = NewtonTuning.roughDecrement

    member _.Objective: Objective = objective
    member _.Held: int[] = held

    /// None if the likelihood is not finite at the start. `near` is an evaluation close to the start.
    member _.Maximize(precision: Precision, start: float[], ?near: Sums) : Iterate option =
        match precision, objective.FinestRounding with
        | Beside height, None -> solve (beside height) NewtonTuning.roughSteps 0.0 0 near start
        | Rough, None -> solve rough NewtonTuning.roughSteps 0.0 0 near start
        | (Rough | Beside _), Some finest ->
            solve rough NewtonTuning.roughSteps (max finest NewtonTuning.roundings[1]) 0 near start
        | Full, None -> solve full NewtonTuning.fullSteps 0.0 0 near start
        | Full, Some finest when finest > 0.0 -> solve full NewtonTuning.stageSteps finest 0 near start
        | Full, Some _ ->
            let stage (previous: Iterate option) (rounding: float) =
                let tolerance = if rounding = List.last NewtonTuning.roundings then full else fun _ -> 1e-3 * rounding

                previous
                |> Option.bind (fun from ->
                    solve tolerance NewtonTuning.stageSteps rounding from.Iterations None from.Theta)

            let inStages () =
                List.fold
                    stage
                    (solve (fun _ -> 1e-4) NewtonTuning.stageSteps NewtonTuning.roundings.Head 0 near start)
                    NewtonTuning.roundings.Tail

            // Between cusps the likelihood is convex, so this fails at once for a density that has one.
            let directly () =
                solve full 0 (List.last NewtonTuning.roundings) 0 near start
                |> Option.filter _.Factor.IsSome
                |> Option.map (climb full NewtonTuning.directSteps)
                |> Option.filter _.Converged

            (if objective.Rows >= NewtonTuning.rowsForDirectFit then directly () else None)
            |> Option.orElseWith inStages

    /// Goes on from a maximum until its information is exact and confirms it.
    member _.Confirm(found: Iterate) : Iterate =
        let rec confirm (rounds: int) (current: Iterate) =
            match sharpened current with
            | None -> current
            | Some sharp when
                sharp.Factor.IsSome && sharp.Decrement <= NewtonTuning.stalledDecrement objective * unitWeight
                ->
                { sharp with Converged = true }
            | Some sharp when rounds = 0 ->
                { sharp with
                    Converged =
                        sharp.Factor.IsSome
                        && sharp.Decrement <= NewtonTuning.acceptableDecrement objective * unitWeight }
            | Some sharp -> confirm (rounds - 1) (climb full (sharp.Iterations + NewtonTuning.roughSteps) sharp)

        confirm 4 found

module internal Iterate =
    /// The value that the next step would reach.
    let peak (iterate: Iterate) : float =
        iterate.Sums.Value + (if iterate.Converged then 0.5 * iterate.Decrement else 0.0)

    /// Whether the likelihood has levelled off while the steps have not shrunk: the maximum is at infinity.
    /// Between kinks it can be level without that.
    let runsAway (iterate: Iterate) : bool =
        iterate.Rounding = 0.0
        && Array.exists2 (fun step theta -> abs step > 1e-3 * (1.0 + abs theta)) iterate.Step iterate.Theta

    /// The coefficients that a step moves most, as block and place.
    let movers (model: RowModel) (step: float[]) : (int * int) list =
        let sizes =
            [ for part, changes in Array.indexed (RowModel.coefficients model step) do
                  for j, change in Array.indexed changes ->
                      (part, j), abs (change / SparseVector.item j model.Blocks[part].ToUser[j]) ]

        let largest = sizes |> List.fold (fun most (_, size) -> max most size) 0.0

        // A dispersion that runs away moves the first part too, so the later parts are listed first.
        sizes
        |> List.filter (fun (_, size) -> size > 0.05 * largest)
        |> List.sortByDescending (fun ((part, _), size) -> part, size)
        |> List.map fst
