namespace PLreg.Core

open System
open System.Runtime.CompilerServices
open PLreg.AutoDiff

/// A quantity with its first and second derivatives in some variables: the value, the slopes, and then the lower
/// triangle of the curvatures by rows. Derivatives in any further variables are 0.
[<Struct; NoEquality; NoComparison>]
type internal Sensitivity(count: int, entries: float[]) =
    member _.Count: int = count
    member _.Value: float = entries[0]
    member _.Slope(a: int) : float = if a < count then entries[1 + a] else 0.0

    member _.Curvature(a: int, b: int) : float =
        if max a b < count then entries[1 + count + max a b * (max a b + 1) / 2 + min a b] else 0.0

/// Makes and combines sensitivities.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Sensitivity =
    let inline entries (count: int) (value: 'T) (slope: int -> 'T) (curvature: int -> int -> 'T) : 'T[] =
        let all = Array.create (1 + count + count * (count + 1) / 2) value

        for a in 0 .. count - 1 do
            all[1 + a] <- slope a

            for b in 0..a do
                all[1 + count + a * (a + 1) / 2 + b] <- curvature a b

        all

    let inline create (count: int) (value: float) (slope: int -> float) (curvature: int -> int -> float) : Sensitivity =
        Sensitivity(count, entries count value slope curvature)

    let constant (value: float) : Sensitivity = Sensitivity(0, [| value |])

    /// A formula's entries, in its first `count` variables.
    let jets (count: int) (f: Jet[] -> Jet) (x: Jet[]) : Jet[] =
        let forward, value = Forward(), f x
        let slope (a: int) = forward.Derivative(value, x[a])
        entries count value slope (fun a b -> forward.Derivative(slope a, x[b]))

    let ofFormula (count: int) (f: Jet[] -> Jet) : float[] -> Sensitivity =
        let tape = lazy Tape.trace count (jets count f)
        fun x -> Sensitivity(count, Point.run tape.Value x[.. count - 1])

    /// For a function that jets do not reach.
    let byDifferences (f: float[] -> float) (x: float[]) : Sensitivity =
        let step = 1e-4

        let at (a: int) (first: float) (b: int) (second: float) =
            f (
                x
                |> Array.mapi (fun i x -> x + step * ((if i = a then first else 0.0) + (if i = b then second else 0.0)))
            )

        create x.Length (f x) (fun a -> (at a 1.0 a 0.0 - at a -1.0 a 0.0) / (2.0 * step)) (fun a b ->
            (at a 1.0 b 1.0 - at a 1.0 b -1.0 - at a -1.0 b 1.0 + at a -1.0 b -1.0) / (4.0 * step * step))

    /// mass + share · inner, where the first two are in the variables that follow the first `count`.
    let mix (count: int) (mass: Sensitivity) (share: Sensitivity) (inner: Sensitivity) : Sensitivity =
        create
            (count + mass.Count)
            (mass.Value + share.Value * inner.Value)
            (fun a ->
                if a < count then
                    share.Value * inner.Slope a
                else
                    mass.Slope(a - count) + share.Slope(a - count) * inner.Value)
            (fun a b ->
                if a < count then share.Value * inner.Curvature(a, b)
                elif b < count then share.Slope(a - count) * inner.Slope b
                else mass.Curvature(a - count, b - count) + share.Curvature(a - count, b - count) * inner.Value)

    /// The implicit function theorem: the y that keeps F(y, x) constant, from F and ∂F/∂y in x, and ∂²F/∂y².
    let root (y: float) (cdf: Sensitivity) (density: Sensitivity) (bend: float) : Sensitivity =
        let slope (a: int) = -(cdf.Slope a) / density.Value

        create cdf.Count y slope (fun a b ->
            -(cdf.Curvature(a, b) + density.Slope a * slope b + density.Slope b * slope a + bend * slope a * slope b)
            / density.Value)

/// Integrals of many functions at once by the trapezoidal rule, which converges very quickly on smooth, fading integrands.
module private Trapezoid =
    let levels: int = 8

    /// The multiples of the step that each level adds, halving the step of the one before.
    let nodes (step: float) (reach: float) (level: int) : float[] =
        let step = step / float (1 <<< level)
        if level = 0 then [| -reach .. step .. reach |] else [| step - reach .. 2.0 * step .. reach |]

    /// `terms level` gives the level's weights and each function's values. The results are the integrals of the functions
    /// and of their absolute values, in units of the first step.
    let integrate (terms: int -> float[] * float[][]) : float[] * float[] =
        let sums (level: int) =
            let weights, columns = terms level
            let totals, sizes = Array.zeroCreate columns.Length, Array.zeroCreate columns.Length

            for i in 0 .. columns.Length - 1 do
                for node in 0 .. weights.Length - 1 do
                    if weights[node] <> 0.0 then
                        let term = weights[node] * columns[i][node] / float (1 <<< level)
                        totals[i] <- totals[i] + term
                        sizes[i] <- sizes[i] + abs term

            totals, sizes

        let rec refine (level: int) (totals: float[], sizes: float[]) =
            let added, addedSizes = sums level
            let halved = Array.map2 (fun old fresh -> 0.5 * old + fresh)
            let next, nextSizes = halved totals added, halved sizes addedSizes
            // The error is about the square of the last change. A function that is 0 but for rounding never settles by itself.
            let noise = 1e-7 * Array.max nextSizes
            let moves (i: int) = abs (next[i] - totals[i]) > 1e-5 * (nextSizes[i] + noise)

            if level + 1 < levels && Seq.exists moves (seq { 0 .. next.Length - 1 }) then
                refine (level + 1) (next, nextSizes)
            else
                next, nextSizes

        refine 1 (sums 0)

/// How the density between the bounds moves with its predictors, on the scale from 0 to 1.
[<Sealed>]
type internal Interior private (law: Law) =
    static let made = ConditionalWeakTable<Law, Interior>()

    let count = law.Rows.Count
    let density (x: Jet[]) = exp (law.Rows.LogDensity(x[count], x[.. count - 1]))
    let densityTape = lazy Tape.trace (count + 1) (Sensitivity.jets (count + 1) density)
    let linked = Sensitivity.ofFormula 1 (fun eta -> exp (law.Link.Value.LogInverse eta[0]))

    /// The derivatives of z in the predictors and then in y, in a power logit model.
    let standardized (x: Jet[]) =
        let forward, z = Forward(), Law.standardize law x[count] x[.. count - 1]
        z, fun (jet: Jet) (a: int) -> forward.Derivative(jet, x[a])

    /// The distribution function is R(z), whose derivatives need only R′.
    let cdfTape =
        lazy
            Tape.trace (count + 1) (fun x ->
                let z, by = standardized x
                let slope (a: int) = exp (law.Generator.Value.LogDensity z) * by z a
                Sensitivity.entries count Jet.Zero slope (slope >> by))

    /// The derivatives of the y that keeps z constant.
    let quantileProgram =
        lazy
            (Tape.trace (count + 1) (fun x ->
                let z, by = standardized x
                let slopes = Array.init count (fun a -> -(by z a) / by z count)

                Sensitivity.entries count x[count] (Array.get slopes) (fun a b ->
                    by slopes[a] b + by slopes[a] count * slopes[b]))
             |> Program)

    let densityProgram = lazy Program(Tape.trace (count + 1) (Sensitivity.jets count density))

    /// The generator's quantiles at evenly spaced normal scores, with their weights.
    let quantiles =
        Array.init Trapezoid.levels (fun level ->
            lazy
                (Trapezoid.nodes 1.0 7.0 level
                 |> Array.map (fun score ->
                     Math.CopySign(Symmetric.quantile law.Generator.Value.Law (Special.normalCdf -(abs score)), score),
                     exp (-0.5 * score * score - Special.logRootTwoPi))
                 |> Array.unzip))

    /// Distances along a half-line, by the double-exponential rule, with their weights.
    let distances =
        Array.init Trapezoid.levels (fun level ->
            lazy
                (Trapezoid.nodes 0.25 4.0 level
                 |> Array.map (fun t -> let distance = exp (t - exp -t) in distance, 0.25 * distance * (1.0 + exp -t))
                 |> Array.unzip))

    let run (program: Lazy<Program>) (eta: float[]) (responses: float[]) =
        program.Value.Columns(
            1,
            Array.init (count + 1) (fun a -> if a < count then Array.create responses.Length eta[a] else responses)
        )

    /// Nearer to 0 than this, derivatives in y overflow.
    let inside (y: float) = Math.Clamp(y, 1e-100, Math.BitDecrement 1.0)

    let densityAt (eta: float[]) (y: float) =
        Sensitivity(count + 1, Point.run densityTape.Value (Array.append eta [| y |]))

    /// The integrals of the density's derivatives below and above y, each followed by those times the distance from y.
    /// None unless they add up to those of a total probability of 1, as they do not if the density has a kink.
    let halves (eta: float[]) (y: float) (tail: float) : (float[] * float[]) option =
        let center, width = Link.logit.Apply y, min 20.0 (3.0 * tail / ((densityAt eta y).Value * y * (1.0 - y)))

        let half (direction: float) =
            Trapezoid.integrate (fun level ->
                let distances, weights = distances[level].Value

                let points =
                    distances |> Array.map (fun distance -> Special.logistic (center + direction * width * distance))

                let columns = run densityProgram eta (Array.map inside points)

                (weights, points)
                ||> Array.map2 (fun weight at -> if at = inside at then weight * width * at * (1.0 - at) else 0.0),
                Array.append columns (columns |> Array.map (Array.map2 (fun at value -> (at - y) * value) points)))

        let (below, belowSizes), (above, aboveSizes) = half -1.0, half 1.0

        let balanced (i: int) =
            abs (below[i] + above[i] - (if i = 0 then 1.0 else 0.0)) <= 1e-7 * (belowSizes[i] + aboveSizes[i])

        if Seq.forall balanced (seq { 0 .. below.Length / 2 - 1 }) then Some(below, above) else None

    static member Of(law: Law) : Interior = made.GetValue(law, (fun _ -> Interior law))

    /// The inverse link of the first predictor.
    member _.Linked(eta: float[]) : Sensitivity = linked eta

    /// The density at y, in the predictors, and its slope in y.
    member _.Density(eta: float[], y: float) : Sensitivity * float =
        let all = densityAt eta (inside y)
        Sensitivity.create count all.Value all.Slope (fun a b -> all.Curvature(a, b)), all.Slope count

    /// The distribution function at the y where it is p. None where jets do not reach it.
    member _.Cdf(eta: float[], y: float, p: float) : Sensitivity option =
        let derivatives =
            if law.Generator.IsSome then
                Some(Point.run cdfTape.Value (Array.append eta [| inside y |]))
            else
                halves eta (inside y) (min p (1.0 - p))
                |> Option.map (fun (below, above) -> if p <= 0.5 then below else Array.map (~-) above)

        derivatives |> Option.map (fun entries -> Sensitivity(count, Array.updateAt 0 p entries))

    member _.Mean(eta: float[]) : Sensitivity =
        if law.Generator.IsSome then
            let response =
                PowerLogit.response
                    (law.Link.Value.LogInverseAt eta[0])
                    (law.DispersionLink.Value.LogInverseAt eta[1])
                    eta[2]

            let totals, _ =
                Trapezoid.integrate (fun level ->
                    let z, weights = quantiles[level].Value
                    weights, run quantileProgram eta (Array.map (response >> inside) z))

            Sensitivity(count, totals)
        else
            let center =
                match law.Continuous, law.Link with
                | Some continuous, _ -> inside ((continuous eta).Quantile 0.5)
                | None, Some _ -> inside (linked eta).Value
                | None, None -> 0.5

            match halves eta center 0.5 with
            | Some(below, above) ->
                let moments = (Array.map2 (+) below above)[below.Length / 2 ..]
                Sensitivity(count, Array.updateAt 0 (center + moments[0]) moments)
            | None -> eta |> Sensitivity.byDifferences (fun eta -> (Law.continuous law eta).Mean())

/// How the whole response's distribution moves with all of a row's predictors, on the scale from 0 to 1.
[<Sealed>]
type internal Mixture(rows: Predictors) =
    /// Among the outcomes of a multinomial logit, whose last is the interior, the probability of each.
    static let outcomes =
        Array.init 3 (fun count ->
            Array.init (count + 1) (fun outcome ->
                Sensitivity.ofFormula count (fun eta ->
                    let logTotal = eta |> Array.fold (fun total next -> total + Jet.Log1pExp(next - total)) Jet.Zero
                    exp ((if outcome < count then eta[outcome] else Jet.Zero) - logTotal))))

    let state, count = rows.State, rows.State.Law.Rows.Count
    let interior, bounds = Interior.Of state.Law, state.Boundaries.Parts.Length
    let nothing = Sensitivity.create bounds 0.0 (fun _ -> 0.0) (fun _ _ -> 0.0)

    let mix (present: bool) (outcome: int) (eta: float[]) (inner: Sensitivity) =
        if bounds = 0 then
            inner
        else
            let mass = if present then outcomes[bounds].[outcome]eta[count..] else nothing
            Sensitivity.mix count mass (outcomes[bounds].[bounds]eta[count..]) inner

    let cdf = mix state.Boundaries.Zero 0

    /// P(Y = 0).
    member _.AtLower(eta: float[]) : Sensitivity = cdf eta (Sensitivity.constant 0.0)

    /// P(Y < 1).
    member _.BelowUpper(eta: float[]) : Sensitivity = cdf eta (Sensitivity.constant 1.0)

    /// P(Y ≤ y), at the y that has a share p of the interior below it.
    member _.Cdf(eta: float[], y: float, p: float) : Sensitivity =
        match interior.Cdf(eta[.. count - 1], y, p) with
        | Some inner -> cdf eta inner
        | None -> eta |> Sensitivity.byDifferences (fun eta -> (rows.UnitDistribution eta).Cdf y)

    member _.Median(eta: float[]) : Sensitivity =
        if rows.HasDirectMedian then
            interior.Linked eta
        else
            let whole = rows.UnitDistribution eta

            match whole.Median with
            | y when y < 1e-100 || y >= 1.0 -> Sensitivity.constant y
            | y ->
                let share = 1.0 - whole.MassAtLower - whole.MassAtUpper

                match interior.Cdf(eta[.. count - 1], y, (0.5 - whole.MassAtLower) / share) with
                | Some inner ->
                    let density, bend = interior.Density(eta[.. count - 1], y)
                    Sensitivity.root y (cdf eta inner) (mix false 0 eta density) (share * bend)
                | None -> eta |> Sensitivity.byDifferences (fun eta -> (rows.UnitDistribution eta).Median)

    member _.Mean(eta: float[]) : Sensitivity =
        (if state.Model.Family.IsBetaFamily then interior.Linked eta else interior.Mean eta[.. count - 1])
        |> mix state.Boundaries.One (bounds - 1) eta

    /// The standard error of a row's quantity.
    member _.StandardError(row: int, quantity: Sensitivity) : float =
        rows.StandardError(row, Array.init quantity.Count quantity.Slope)

    /// How many standard errors a probability's log odds lie above those of ½.
    member this.AboveHalf(row: int, probability: Sensitivity) : float =
        match probability.Value with
        | p when p <= 1e-12 -> -infinity
        | p when p >= 1.0 - 1e-12 -> infinity
        | p -> Link.logit.Apply p * p * (1.0 - p) / this.StandardError(row, probability)
