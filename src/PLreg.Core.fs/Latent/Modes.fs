namespace PLreg.Core

open System

/// The coefficients that are integrated out, at the peak of their posterior.
[<NoEquality; NoComparison>]
type internal Mode =
    {
        Point: ModelPoint
        Prior: Prior
        /// The log-likelihood, plus the prior's exponent.
        Value: float
        /// The factor of the curvature, with the prior's.
        Factor: Cholesky
        Converged: bool
    }

/// Newton's method for the modes. Each independent part of the integral has a step length of its own,
/// so that one awkward group does not hold back a hundred thousand others.
module internal Modes =
    let private mostSteps = 100

    /// A smaller pivot than this share of the prior's is taken as not positive.
    let private leastPivot = 1e-7

    /// Below this decrement a value is mostly rounding, and the score is the better judge.
    let private scoreJudged = 1e-6

    /// Each row's part of the integral.
    let private componentOfRow (mixed: Mixed) : int -> int =
        let arrangement, numbers = mixed.Inner.Arrangement, fst mixed.Components
        // A fixed factor's set of level columns has gaps, but a latent term's has none, and those come last.
        let positions, coefficients = Array.last arrangement.Positions, arrangement.Pattern.Coefficients
        fun row -> if positions[row] < 0 then 0 else numbers[coefficients[positions[row]]]

    /// The search stops once the decrement, over all parts, is below the tolerance.
    let find
        (mixed: Mixed)
        (model: RowModel)
        (prior: Prior)
        (rounding: float)
        (tolerance: float)
        (start: float[])
        : Mode =
        let (numbers, count), size = mixed.Components, start.Length
        use scratch = new Scratch(model.Rows)
        let precisions = if prior.Contrasts.IsEmpty then prior.Diagonal else Prior.precisions prior
        let byRow = if count > 1 then scratch.Rent() else [||]
        let origin, direction = Array.copy start, Array.zeroCreate<float> size

        let reached, promised, lengths =
            Array.create count -infinity, Array.zeroCreate<float> count, Array.zeroCreate<float> count

        let values, decrements, accepted =
            Array.zeroCreate<float> count, Array.zeroCreate<float> count, Array.zeroCreate<bool> count

        let rec step (steps: int) (previous: float) (u: float[]) =
            let point = { Model = model; Theta = u; Rounding = rounding }
            let sums, reflected = Pass.runKeeping byRow Second point, ResizeArray<int>()
            Prior.addScore prior u sums.Score
            Prior.addInformation prior sums.Information

            let mend (place: int) (pivot: float) (_: float) =
                if pivot > leastPivot * precisions[place] && pivot < infinity then
                    pivot
                else
                    reflected.Add place
                    if abs pivot > 1.0 && abs pivot < infinity then abs pivot else 1.0

            let factor = (Cholesky.mended mend [||] sums.Information).Value
            let half = Cholesky.forward factor sums.Score

            // At a saddle the score is 0, and only the curvature shows the way out.
            for place in reflected do
                let position = sums.Information.Pattern.Positions[place]
                half[position] <- Math.CopySign(max (abs half[position]) 0.3, half[position])

            let newton = Cholesky.backward factor half
            Array.Clear values
            Array.Clear decrements

            if count = 1 then
                values[0] <- sums.Value
            else
                let componentOf = componentOfRow mixed

                for row in 0 .. model.Rows - 1 do
                    let part = componentOf row
                    values[part] <- values[part] + byRow[row]

            Prior.addExponent prior u numbers values

            for i in 0 .. size - 1 do
                decrements[numbers[i]] <- decrements[numbers[i]] + newton[i] * sums.Score[i]

            for part in 0 .. count - 1 do
                let gain = values[part] - reached[part]

                accepted[part] <-
                    Double.IsFinite decrements[part]
                    && (gain >= 0.0 || promised[part] < scoreJudged && gain > -scoreJudged)

                if accepted[part] then
                    reached[part] <- values[part]
                    promised[part] <- decrements[part]
                    lengths[part] <- 1.0
                else
                    // The top of the parabola through what is known.
                    let expected = lengths[part] * promised[part]
                    let ideal = 0.5 * expected / (expected - gain)
                    lengths[part] <- lengths[part] * (if ideal > 0.1 then min ideal 0.5 else 0.1)

            let value, decrement = Array.sum values, Array.sum decrements
            let atPeak = reflected.Count = 0 && not (Array.contains false accepted) && Double.IsFinite value

            let converged =
                atPeak && (decrement <= tolerance || decrement < 1e-9 * float size && decrement > 0.5 * previous)

            if converged || steps = mostSteps || Array.contains -infinity reached then
                { Point = point; Prior = prior; Value = value; Factor = factor; Converged = converged }
            else
                let next = Array.zeroCreate size

                for i in 0 .. size - 1 do
                    if accepted[numbers[i]] then
                        origin[i] <- u[i]
                        direction[i] <- newton[i]

                    next[i] <- origin[i] + lengths[numbers[i]] * direction[i]

                step (steps + 1) decrement next

        step 0 infinity start

    /// A start for the modes at θ from those at another θ. A term whose variance has grown keeps its coefficients b,
    /// which the data hold in place; one whose variance has shrunk keeps u.
    let carried (mixed: Mixed) (from: float[]) (modes: float[]) (theta: float[]) : float[] =
        let moved = Array.copy modes

        for term, start in Array.zip mixed.Terms mixed.Inner.TermStarts do
            let before, after, order =
                Variances.invertibleFactor term from, Variances.invertibleFactor term theta, term.Order

            let same = Array.zeroCreate<float> term.Term.Size

            for level in 0..order .. same.Length - 1 do
                for i in 0 .. order - 1 do
                    let mutable rest = 0.0

                    for j in 0..i do
                        rest <- rest + before[i][j] * modes[start + level + j] - after[i][j] * same[level + j]

                    same[level + i] <- rest / after[i][i]

            let own = Array.sub modes start same.Length
            if Dense.dot same same <= 1.5 * Dense.dot own own then same.CopyTo(moved, start)

        moved

    /// The modes at θ, from a start or else from 0. The model's columns last as long as `scratch`.
    let at
        (mixed: Mixed)
        (scratch: Scratch)
        (rounding: float)
        (tolerance: float)
        (start: float[] option)
        (theta: float[])
        : Mode =
        let factors = mixed.Terms |> Array.map (fun term -> Variances.invertibleFactor term theta)

        let model, prior =
            Mixed.modelOf mixed mixed.Inner scratch.Rent factors theta, Mixed.priorOf mixed mixed.Inner theta

        let from (u: float[]) = find mixed model prior rounding tolerance u

        match Option.map from start with
        | Some mode when Double.IsFinite mode.Value -> mode
        | _ -> from (Array.zeroCreate model.Size)
