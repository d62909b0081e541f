namespace PLreg.Core

open System
open PLreg.AutoDiff

/// Checks a user's distribution function against the integral of their density, on the scale u = logit y.
module internal CdfCheck =
    /// How far the two may drift apart, and how closely each piece of the integral is made to agree if it can.
    let private tolerance, pieceTolerance = 1e-4, 1e-6

    /// Beyond these y underflows, or has too few digits of 1 − y.
    let private lowest, highest = -700.0, 18.0

    let private rule = MathNet.Numerics.Integration.GaussLegendreRule(0.0, 1.0, 5)

    let refuse (name: string) (eta: float[]) (fault: string) : 'T =
        let predictors = eta |> Seq.map Words.number |> Words.some

        Refuse.because
            ProblemKind.BadFunction
            $"The cdf of '{name}', with the linear predictors at {predictors}, {fault}"

    let private logit (y: float) : float = Math.Clamp(Special.logit y, lowest, highest)

    let private cdfAt (law: Predictive) (u: float) : float =
        let struct (below, _) = law.LogTails(Special.logistic u)
        exp below

    let private densityAt (law: Predictive) (u: float) : float =
        let y = Special.logistic u
        let density = exp (law.LogDensity y + log (y * (1.0 - y)))
        if Double.IsFinite density then density else 0.0

    let private integral (law: Predictive) (left: float) (right: float) : float =
        let mutable sum = 0.0

        for node in 0 .. rule.Order - 1 do
            sum <- sum + rule.GetWeight node * densityAt law (left + (right - left) * rule.GetAbscissa node)

        sum * (right - left)

    /// Walks from one tail to the other, halving each piece until the two agree on it, so the cdf itself shows where
    /// the mass lies. Gives the probability that was confirmed, with the most that could lie out of reach.
    let private walk (name: string) (eta: float[]) (law: Predictive) (start: float) : float =
        let at (u: float) = Words.number (Special.logistic u)

        // A wrong cdf may put its median at an end, and then only the whole range shows the fault.
        let negligible = if start > lowest && start < highest then pieceTolerance else 0.0

        let rec outward (u: float) (p: float) (step: float) =
            let next = Math.Clamp(u + step, lowest, highest)
            let reached = cdfAt law next

            if (reached - p) * float (sign step) < -tolerance then
                refuse
                    name
                    eta
                    $"falls between y = {at (min u next)} and {at (max u next)}. Give P(Y ≤ y), not P(Y > y)."
            elif next = u || (if step < 0.0 then reached else 1.0 - reached) < negligible then
                next, reached
            else
                outward next reached (2.0 * step)

        let middle = cdfAt law start
        let (first, atFirst), (last, atLast) = outward start middle -0.5, outward start middle 0.5

        // The state is the integral so far, the cdf's jumps that are too narrow to integrate, and the halvings left.
        let rec piece (total: float, jumps: float, halvings: int) (left, atLeft) (right, atRight) =
            let rise, mass, centre = atRight - atLeft, integral law left right, 0.5 * (left + right)
            let short = rise <= 0.15 && right - left <= 2.0 + 0.7 * abs centre
            let settled = short && abs (rise - mass) <= pieceTolerance

            if not settled && right - left < 1e-13 * (1.0 + abs centre + exp centre) then
                total, jumps + rise, halvings
            elif not settled && halvings > 0 then
                let half = centre, cdfAt law centre
                piece (piece (total, jumps, halvings - 1) (left, atLeft) half) half (right, atRight)
            elif abs (atRight - atFirst - jumps - total - mass) <= tolerance then
                total + mass, jumps, halvings
            else
                refuse
                    name
                    eta
                    ($"does not match the density: from y = {at first} to {at right} it rises by "
                     + $"{Words.number (atRight - atFirst - jumps)}, and the density's integral is {Words.number (total + mass)}. "
                     + "Check that both apply the same links to the predictors, and that the log-density has all its terms, constants included.")

        let total, _, _ = piece (0.0, 0.0, 5000) (first, atFirst) (last, atLast)
        let beyond (u: float) (limit: float) = if u = limit then 100.0 * abs u * densityAt law u else 0.0
        total + min atFirst (beyond first lowest) + min (1.0 - atLast) (beyond last highest)

    /// A few evaluations around the median, and the whole walk only if they disagree.
    let nearMedian (name: string) (eta: float[]) (law: Predictive) (median: float) : unit =
        let u = logit median
        let reach = min 0.5 (0.1 / densityAt law u)
        let left, right = max lowest (u - reach), min highest (u + reach)
        let rise = cdfAt law right - cdfAt law left

        if not (abs (rise - integral law left right) < tolerance * rise) then
            walk name eta law u |> ignore

    /// Checks the rows with the least and the greatest response and value of each predictor.
    let atEstimates (name: string) (point: ModelPoint) (lawAt: float[] -> Predictive) : unit =
        let model = point.Model
        let predictors = ByRow.predictors point |> Array.map Array.get

        let extremes (value: int -> float) =
            let mutable least = 0
            let mutable most = 0

            for row in 1 .. model.Rows - 1 do
                let here = value row
                if here < value least then least <- row
                if here > value most then most <- row

            [| least; most |]

        let rows = Array.append predictors [| Array.get model.Responses |] |> Array.collect extremes

        for eta, row in rows |> Array.map (fun row -> predictors |> Array.map ((|>) row), row) |> Array.distinctBy fst do
            let start = logit model.Responses[row]
            let confirmed = walk name eta (lawAt eta) start

            if confirmed < 1.0 - 10.0 * tolerance && start > 0.8 * lowest && start < 0.8 * highest then
                refuse
                    name
                    eta
                    $"rises smoothly by only {Words.number confirmed}. It must go from 0 to 1 without jumps, and the density must integrate to 1."

/// A user's distribution function. It takes plain numbers and cannot be recorded, so it is watched as it is used.
[<Sealed>]
type internal OwnCdf(name: string, predictors: int, cdf: float -> float[] -> float) =
    // Predictors that are valid for most models, and at which no term is likely to vanish.
    let tryAt (y: float) =
        try
            cdf y (Array.init predictors (fun part -> 0.61 / (1.0 + 0.3 * float part)))
        with _ ->
            nan

    /// A point near the median, where a change in the function will show, and its value when the function was given.
    let probe, given =
        let near = Special.logistic (Search.crossing 30.0 0.0 (fun u -> tryAt (Special.logistic u) - 0.4))
        let y = if near > 0.0 && near < 1.0 then near else 0.43
        y, tryAt y

    member _.RequireUnchanged() : unit =
        if Double.IsFinite given && not (abs (tryAt probe - given) <= 1e-12 * (1.0 + abs given)) then
            Recording.refuseChanged $"The cdf of '{name}'" "each residual and prediction"

    /// The function gets its own copy of the predictors, which it may overwrite.
    member _.LogTails(y: float, eta: float[]) : struct (float * float) =
        let p =
            match cdf y (Array.copy eta) with
            | p when p > -1e-6 && p < 1.0 + 1e-6 -> Math.Clamp(p, 0.0, 1.0)
            | _ when Double.IsNaN y || Array.exists Double.IsNaN eta -> nan
            // A search for a far quantile may reach the very ends, where a sound formula can give ∞ / ∞.
            | p when Double.IsNaN p && (y < 1e-100 || y > 1.0 - 1e-15) -> round y
            | p ->
                CdfCheck.refuse
                    name
                    eta
                    $"is {Words.number p} at y = {Words.number y}. It must give P(Y ≤ y), a number from 0 to 1, for every y between them."

        struct (log p, Special.log1p -p)

    /// A fit checks only its own rows, so each distribution is checked too: it may be a new row's, or a loaded model's.
    member _.Given: float -> float[] -> float = cdf

    member this.Guard(eta: float[], law: Predictive) : Predictive =
        let unchanged (work: 'A -> 'B) (argument: 'A) : 'B =
            this.RequireUnchanged()
            work argument

        let median = unchanged law.Quantile 0.5
        if Array.forall Double.IsFinite eta then CdfCheck.nearMedian name eta law median

        { law with
            LogTails = unchanged law.LogTails
            Quantile = fun p -> if p = 0.5 then median else unchanged law.Quantile p
            Draw = unchanged law.Draw
            Expect = unchanged law.Expect
            Mean = unchanged law.Mean
            Entropy = unchanged law.Entropy }
