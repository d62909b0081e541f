namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.Intrinsics
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The marginal log-likelihood of one grouping factor with one or two effects, with its exact derivatives.
/// Each step of `fineness` brings the nodes closer. A θ whose log-likelihood for each row is below `hopeless` counts as
/// impossible if it would take very many nodes, as the wild steps of a search can.
[<Sealed>]
type internal AdaptiveQuadrature(mixed: Mixed, fineness: int, hopeless: float) =
    /// Each step of fineness multiplies the spacing by this.
    let refinement = 0.72

    /// On a normal integrand the spacing makes the rule's error e to minus this power, and nodes end where it has
    /// fallen by e to the second. Both grow with a group's information, which magnifies errors in Louis's identity.
    let spacingExponent, depthExponent = 9.0, 11.0

    /// A sketch, of fineness −1, lowers the first exponent by this and the second by half as much again.
    let sketchSaving = 3.5

    /// The modes only centre the nodes, so a thousandth of a standard deviation will do.
    let modeTolerance = 1e-6

    let model, codes, groups = mixed.Fixed, mixed.Terms[0].Term.Codes, mixed.Terms[0].Term.Levels.Length

    let inFirstPart = model.Likelihood.InFirstPart

    /// The groups' errors add up, so each of many must be smaller. What does for 10,000 groups has room to spare.
    let crowding = Math.Clamp(log (float groups / 100.0), 0.0, 4.6)

    /// Nodes must resolve each row's rounded kink, so they are at most this far apart in its z. Kinks cross a lattice of
    /// two effects obliquely, and their errors then mostly cancel.
    let kinkSpacing = if mixed.Effects = 1 then 0.07 else 0.25

    let hopelessNodes = if mixed.Effects = 1 then 500 else 1500

    /// Each effect's term, and its number there.
    let effects =
        mixed.Terms
        |> Array.mapi (fun index term -> Array.init term.Order (fun effect -> index, effect))
        |> Array.concat

    let ends, sorted =
        let ends = Array.zeroCreate<int>(groups + 1)
        codes |> Array.iter (fun code -> ends[code + 1] <- ends[code + 1] + 1)
        let starts = Array.scan (+) 0 ends[1..]
        let next, sorted = Array.copy starts, Array.zeroCreate<int> codes.Length

        for row in 0 .. codes.Length - 1 do
            sorted[next[codes[row]]] <- row
            next[codes[row]] <- next[codes[row]] + 1

        starts, sorted

    /// The groups are split by the rows alone, so that sums do not depend on the threads.
    let perStretch =
        let count = Math.Clamp(model.Rows / (if effects.Length = 1 then 240 else 60), 1, 64)
        (groups + count - 1) / count

    /// What each row tells of each predictor. Under heavy tails the curvature can be 0 or negative where the integrand
    /// is still narrow, and the squared score shows that; the larger of the two averages about 1.3 times the information.
    /// Under light tails a far row's squared score says nothing of the width, so it is capped.
    let sharpness =
        let larger (a: Jet) (b: Jet) = Jet.IfLess(a, b, b, a)

        // The cap keeps the nodes few where the dispersion runs to 0.
        let atLeastEdge (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (part: int) (found: Jet) =
            match model.Likelihood.EdgeCurvature with
            | Some edge when inFirstPart part ->
                let cap = Jet.Of(if effects.Length = 1 then 1e4 else 1e2)
                larger found (Jet.Min(edge by y eta eta[part] eta[part], cap))
            | _ -> found

        lazy
            model.Likelihood.Derived(
                "sharpness",
                0,
                fun by weight y eta _ ->
                    eta
                    |> Array.mapi (fun part predictor ->
                        let slope = by (model.Likelihood.LogDensity(y, eta)) predictor
                        let curvature = if model.Likelihood.Kinked then Jet.Zero else Jet.Magnitude(by slope predictor)

                        if model.Likelihood.Kinked && inFirstPart part then
                            weight
                            * atLeastEdge
                                by
                                y
                                eta
                                part
                                (model.Likelihood.ExpectedCurvature by y eta predictor predictor)
                        else
                            let cap =
                                6.0
                                * larger
                                    curvature
                                    (if inFirstPart part then
                                         model.Likelihood.ExpectedCurvature by y eta predictor predictor
                                     else
                                         slope * slope)

                            let seen = larger curvature (Jet.IfLess(slope * slope, cap, slope * slope, cap)) / 1.3
                            weight * atLeastEdge by y eta part seen)
            )

    let integrandAt (inner: RowModel) (scratch: Scratch) (rounding: float) (theta: float[]) : Integrand =
        let coefficients = Mixed.fixedTheta mixed theta

        let parameterColumns (index: int) (term: WorkingTerm) =
            Variances.entries term.Order
            |> Array.mapi (fun parameter (row, column) ->
                { Values = term.Values[row]
                  Center = 0.0
                  Scale = term.Unit * cosh theta[term.FirstParameter + parameter]
                  Effect = Array.IndexOf(effects, (index, column))
                  Part = term.Part })

        { Model = model
          Rounding = rounding
          Predictors =
            Array.init model.Blocks.Length (fun part ->
                Mixed.writeFixedPredictor model coefficients part (scratch.Rent()))
          Effects =
            [| for part, block in Array.indexed inner.Blocks do
                   for one in block.ByLevel ->
                       { Values = one.LevelColumns.Values; Center = 0.0; Scale = one.Scale; Effect = -1; Part = part } |]
          Columns =
            [| for part, block in Array.indexed model.Blocks do
                   for column in block.Columns ->
                       { Values = column.Values
                         Center = column.Center
                         Scale = column.Scale
                         Effect = -1
                         Part = part }

                   for index, term in Array.indexed mixed.Terms do
                       if term.Part = part then yield! parameterColumns index term |]
          Starts = mixed.Starts }

    let placeOf (group: int) (effect: int) =
        let index, own = effects[effect]
        mixed.Inner.TermStarts[index] + group * mixed.Terms[index].Order + own

    /// Sets the lattice's steps for a group, and gives their spacing in standard deviations and the depth to reach.
    let measure
        (integrand: Integrand)
        (weights: float[][])
        (rows: ArraySegment<int>)
        (steps: float[])
        : struct (float * float) =
        let a, b = integrand.Effects[0], Array.last integrand.Effects
        let mutable aa = 1.0
        let mutable ab = 0.0
        let mutable bb = 1.0
        let mutable steepest = 0.0

        for index in 0 .. rows.Count - 1 do
            let row = rows[index]
            let x, y = Design.entry a.Values row * a.Scale, Design.entry b.Values row * b.Scale
            aa <- aa + weights[a.Part][row] * x * x
            bb <- bb + weights[b.Part][row] * y * y
            if a.Part = b.Part then ab <- ab + weights[a.Part][row] * x * y

            if inFirstPart a.Part then
                steepest <- max steepest (weights[a.Part][row] * x * x / model.Weight row)

        let logSize = log (max aa bb)
        let exponent = spacingExponent + logSize + crowding
        let atKinks = if model.Likelihood.Kinked then kinkSpacing * sqrt (aa / steepest) else infinity
        let spacing = min atKinks (Math.PI * sqrt (2.0 / exponent)) * pown refinement (max fineness 0)
        let spacing = if fineness < 0 then spacing * sqrt (exponent / (exponent - sketchSaving)) else spacing
        steps[0] <- spacing / sqrt aa
        steps[2] <- if effects.Length = 1 then 0.0 else spacing / sqrt (bb - ab * ab / aa)
        steps[1] <- -steps[2] * ab / aa

        let depth = max (depthExponent + logSize) (depthExponent - 2.0 + log (float groups))
        struct (spacing, (if fineness < 0 then depth - 1.5 * sketchSaving else depth + float fineness))

    /// The sum of some groups' logarithms, and their derivatives. A higher mode that the nodes
    /// find is written into `modes`.
    let integrate
        (mostNodes: int)
        (integrand: Integrand)
        (weights: float[][])
        (modes: float[])
        (order: Order)
        (from: int)
        (count: int)
        =
        let all = Array.init model.Blocks.Length id
        let plain, program = model.Likelihood.Program(ValueOnly, all), model.Likelihood.Program(order, all)

        withSlots (plain.Slots + GroupSums.Slots(integrand, program)) (fun first ->
            use lattice = new Lattice(effects.Length, mostNodes)

            let runner, sums =
                NodeRunner(integrand, plain, first), GroupSums(integrand, order, program, slotAt first plain.Slots)

            let mode, steps, totals = Array.zeroCreate<float> 2, Array.zeroCreate<float> 3, Array.zeroCreate<float> 1

            let addValues (vectors: int) =
                for vector in 0 .. vectors - 1 do
                    let place = &lattice.Values[runner.Batches[vector]]

                    Vector512.StoreUnsafe(
                        Vector512.LoadUnsafe &place + load (plain.Output(first, 0)) (8 * vector),
                        &place
                    )

            for group in from .. from + count - 1 do
                let rows = ArraySegment(sorted, ends[group], ends[group + 1] - ends[group])
                if group % 16 = 0 then Work.check ()

                if rows.Count > 0 && Double.IsFinite totals[0] then
                    let struct (spacing, depth) = measure integrand weights rows steps

                    for effect in 0 .. effects.Length - 1 do
                        mode[effect] <- modes[placeOf group effect]

                    let evaluate (from: int) (upTo: int) =
                        Array.Clear(lattice.Values, from, upTo - from + 8)
                        runner.Run(rows, lattice, from, upTo, false, addValues)

                    // Each group's lattice has a phase of its own, so that their errors cancel.
                    let phase = (0.25 + float group * Special.golden) % 1.0
                    let best = lattice.Cover(mode, steps, phase, sqrt (2.0 * depth) / spacing + 1.0, depth, evaluate)

                    if lattice.Count >= mostNodes then totals[0] <- -infinity

                    if
                        abs (lattice.First[best] - mode[0]) > 3.0 * (steps[0] + abs steps[1])
                        || abs (lattice.Second[best] - mode[1]) > 3.0 * steps[2]
                    then
                        for effect in 0 .. effects.Length - 1 do
                            modes[placeOf group effect] <-
                                if effect = 0 then lattice.First[best] else lattice.Second[best]

                    let cell = if effects.Length = 1 then steps[0] else steps[0] * steps[2]

                    totals[0] <-
                        totals[0] + lattice.Keep(best, depth) + log cell - float effects.Length * Special.logRootTwoPi

                    if order <> ValueOnly && lattice.Count > 0 && Double.IsFinite totals[0] then
                        sums.Add(rows, lattice)

            totals[0], sums.Total())

    let run (order: Order) (rounding: float) (start: float[] option) (theta: float[]) =
        use scratch = new Scratch(model.Rows)

        let mode =
            Modes.at
                mixed
                scratch
                (if model.Likelihood.Kinked then max rounding 0.1 else 0.0)
                (modeTolerance * float groups)
                start
                theta

        let weights, modes = ByRow.columns mode.Point sharpness.Value, Array.copy mode.Point.Theta

        if
            Double.IsFinite mode.Value
            && model.Blocks |> Array.indexed |> Array.forall (fun (part, _) -> Lookup.allFinite weights[part])
        then
            let integrand = integrandAt mode.Point.Model scratch rounding theta

            let guess = mode.Value - 0.5 * Cholesky.logDeterminant mode.Factor
            let mostNodes = if guess > hopeless * model.TotalWeight then Int32.MaxValue else hopelessNodes

            let values, sums =
                Work.stretches model.Threads perStretch groups (integrate mostNodes integrand weights modes order)
                |> Array.unzip

            Some(Array.sum values, Array.reduce Dense.add sums, modes)
        else
            None

    let rec evaluate (near: (float[] * float[]) option) (order: Order) (rounding: float) (theta: float[]) : Sums =
        match
            run order rounding (near |> Option.map (fun (from, modes) -> Modes.carried mixed from modes theta)) theta
        with
        | Some(value, _, _) when Double.IsFinite value && order = ValueOnly -> Sums.ofValue value
        | Some(value, sums, modes) when Double.IsFinite value ->
            let size = mixed.Size
            let score, information = sums |> Array.map (fun row -> row[size]), sums |> Array.map (Array.take size)

            // Λ bends in its parameter.
            for term in mixed.Terms do
                for place in term.FirstParameter .. term.FirstParameter + term.Parameters - 1 do
                    information[place][place] <- information[place][place] - score[place] * tanh theta[place]

            Mixed.holdingZeros mixed score information

            { Value = value
              Score = score
              Information = Blocked.ofDense information
              PenaltyGradient = if order = Third then sums |> Array.map Array.last else [||]
              WarmStart =
                Some { Evaluate = evaluate (Some(theta, modes)); Modes = modes; SharpInLambda = None; Sharp = None } }
        | _ -> Sums.ofValue -infinity

    /// Whether the terms are one grouping factor with one or two effects.
    static member Suits(terms: LatentTerm seq) : bool =
        not (Seq.isEmpty terms)
        && terms |> Seq.forall (fun term -> term.HasIndependentLevels && term.Group = (Seq.head terms).Group)
        && terms |> Seq.sumBy _.Effects.Length <= 2

    /// With two effects a sketch has a third of the nodes, and is good enough to find the peak.
    static member Coarsest(mixed: Mixed) : int = if mixed.Effects = 1 || mixed.Fixed.Likelihood.Kinked then 0 else -1

    /// The finest that is tried, with some twenty times as many nodes as at first.
    static member Finest(mixed: Mixed) : int = if mixed.Effects = 1 then 9 else 5

    /// `near` is a θ with its modes, from which the search for these starts.
    member _.Evaluate(near: (float[] * float[]) option) : Order -> float -> float[] -> Sums = evaluate near
