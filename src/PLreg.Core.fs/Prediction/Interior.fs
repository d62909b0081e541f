namespace PLreg.Core

open System
open System.Runtime.CompilerServices
open PLreg.AutoDiff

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

module internal MovedShapes =
    /// A row's distribution, for finite differences. A fitted law keeps its shapes at their estimates, so it is made again at the row's.
    let predictive (law: Law) : float[] -> Predictive =
        match law.AtShapes with
        | None -> Law.predictive law
        | Some atShapes ->
            let known = Memo<float list, Law> 100

            fun eta ->
                let shapes =
                    [ for part, value in Array.zip law.Predictors eta do
                          if part.IsShape then value ]

                Law.predictive
                    (known.Get(shapes, (fun () -> atShapes false (lazy (Array.map Array.singleton eta)))))
                    eta

/// What a standardized response z gives in closed form.
[<Sealed>]
type private ClosedForms(law: Standardized, count: int) =
    /// The derivatives of z in the predictors and then in y.
    let standardized (x: Jet[]) =
        let forward, z = Forward(), law.Z x[count] x[.. count - 1]
        z, fun (jet: Jet) (a: int) -> forward.Derivative(jet, x[a])

    /// The derivatives of the y that keeps z constant.
    let quantileProgram =
        lazy
            (Tape.trace (count + 1) (fun x ->
                let z, by = standardized x
                let slopes = Array.init count (fun a -> -(by z a) / by z count)

                Sensitivity.entries count x[count] (Array.get slopes) (fun a b ->
                    by slopes[a] b + by slopes[a] count * slopes[b]))
             |> Program)

    /// The generator's quantiles at evenly spaced normal scores, with their weights.
    let quantiles =
        Array.init Trapezoid.levels (fun level ->
            lazy
                (Trapezoid.nodes 1.0 7.0 level
                 |> Array.map (fun score ->
                     Math.CopySign(Symmetric.quantile law.Generator.Law (Special.normalCdf -(abs score)), score),
                     exp (-0.5 * score * score - Special.logRootTwoPi))
                 |> Array.unzip))

    member _.Response: float[] -> float -> float = law.Response
    member _.Quantile: Lazy<Program> = quantileProgram
    member _.Nodes(level: int) : float[] * float[] = quantiles[level].Value

/// How a plain law's density moves with its predictors, on the scale from 0 to 1.
[<Sealed>]
type private PlainInterior(law: Law) =
    let count = law.Count
    let density (x: Jet[]) = exp (law.LogDensity x[count] x[.. count - 1])
    let densityTape = lazy Tape.trace (count + 1) (Sensitivity.jets (count + 1) density)
    let moved = MovedShapes.predictive law
    let linked = Sensitivity.ofFormula 1 (fun eta -> law.Link.Value.Inverse eta[0])

    /// An estimated shape moves the distribution of z too.
    let standardized =
        law.Standardized
        |> Option.filter (fun _ -> law.AtShapes.IsNone)
        |> Option.map (fun own -> ClosedForms(own, count))

    /// An interval's probability, in the predictors. Its limits follow them.
    let probabilityTape =
        law.LogProbability
        |> Option.map (fun logProbability ->
            lazy
                Tape.trace
                    (count + 2)
                    (Sensitivity.jets count (fun x -> exp (logProbability (x[count], x[count + 1]) x[.. count - 1]))))

    let densityProgram = lazy Program(Tape.trace (count + 1) (Sensitivity.jets count density))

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

        if not law.IsDiscrete && Seq.forall balanced (seq { 0 .. below.Length / 2 - 1 }) then
            Some(below, above)
        else
            None

    member _.Linked(eta: float[]) : Sensitivity = linked eta

    member _.Density(eta: float[], y: float) : Sensitivity * float =
        let all = densityAt eta (inside y)
        Sensitivity.create count all.Value all.Slope (fun a b -> all.Curvature(a, b)), all.Slope count

    member _.Cdf(eta: float[], y: float) : Sensitivity option =
        let struct (lower, upper) = (Law.predictives law).LogTails y eta

        let isBelow = lower <= upper

        // The smaller tail keeps its digits.
        let ofTail =
            match probabilityTape with
            | Some tape ->
                Some(
                    Point.run
                        tape.Value
                        (Array.append eta (if isBelow then [| 0.0; inside y |] else [| inside y; 1.0 |]))
                )
            | None when law.IsDiscrete -> None
            | None -> halves eta (inside y) (exp (min lower upper)) |> Option.map (if isBelow then fst else snd)

        ofTail
        |> Option.map (fun entries ->
            Sensitivity(count, (if isBelow then entries else Array.map (~-) entries))
            |> Sensitivity.withValue (exp lower))

    member _.Mean(eta: float[]) : Sensitivity =
        match standardized with
        | Some closed ->
            let response = closed.Response eta

            let totals, _ =
                Trapezoid.integrate (fun level ->
                    let z, weights = closed.Nodes level
                    weights, run closed.Quantile eta (Array.map (response >> inside) z))

            Sensitivity(count, totals)
        | None ->
            let center =
                if law.HasCdf then inside ((Law.predictive law eta).Quantile 0.5)
                elif law.Link.IsSome then inside (linked eta).Value
                else 0.5

            match halves eta center 0.5 with
            | Some(below, above) ->
                let moments = (Array.map2 (+) below above)[below.Length / 2 ..]
                Sensitivity(count, Array.updateAt 0 (center + moments[0]) moments)
            | None -> eta |> Sensitivity.byDifferences (fun eta -> (moved eta).Mean())

/// The same for any law, by the chain rule from its plain one.
[<Sealed>]
type internal Interior private (law: Law) =
    static let made = ConditionalWeakTable<Law, Interior>()

    let plain = PlainInterior(law.Base)
    let formula = Sensitivity.ofFormula (if law.Plain.IsSome then law.Count else 1) law.First

    let columns =
        [ for place, part in Array.indexed law.Predictors do
              if part.IsColumn then place ]

    /// At a dose of 0 the chain rule meets 0 · ∞, so the derivatives in such a column are limits from above.
    let first (eta: float[]) =
        match columns |> List.filter (fun place -> law.Plain.IsSome && eta[place] = 0.0) with
        | [] -> formula eta
        | zeros -> Sensitivity.fromAbove zeros formula eta

    let inward (eta: float[]) =
        law.Plain
        |> Option.map (fun (_, places) -> Array.updateAt 0 (law.FirstAt eta) (Design.pick places eta))
        |> Option.defaultValue eta

    let outward (eta: float[]) (found: Sensitivity) =
        law.Plain
        |> Option.map (fun (_, places) ->
            Sensitivity.chain found (Array.updateAt 0 (first eta) (Array.map Sensitivity.variable places)))
        |> Option.defaultValue found

    static member Of(law: Law) : Interior = made.GetValue(law, (fun _ -> Interior law))

    /// The first part's predictor.
    member _.First(eta: float[]) : Sensitivity = first eta

    /// Its inverse link.
    member _.Linked(eta: float[]) : Sensitivity = outward eta (plain.Linked(inward eta))

    /// The density at y, in the predictors, and its slope in y.
    member _.Density(eta: float[], y: float) : Sensitivity * float =
        let density, slope = plain.Density(inward eta, y)
        outward eta density, slope

    /// The distribution function. None where jets do not reach it.
    member _.Cdf(eta: float[], y: float) : Sensitivity option = plain.Cdf(inward eta, y) |> Option.map (outward eta)

    member _.Mean(eta: float[]) : Sensitivity = outward eta (plain.Mean(inward eta))
