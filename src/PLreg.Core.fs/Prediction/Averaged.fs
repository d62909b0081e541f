/// A response's distribution in a new group: averaged over normal deviations of its predictors, by the trapezoidal rule.
module internal PLreg.Core.Averaged

open System

/// Nodes reach this many standard deviations, beyond which lies 2e-8 of the probability.
let private reach = 5.6

/// Over a node's spacing, a predictor moves by at most the first, and the distribution function by at most the second.
let private longestMove, largestRise = 0.6, 0.22

/// Near a pole a curve moves without limit, and no spacing would follow it.
let private longestCurveMove = 10.0

let private widestSpacing, mostHalvings = 0.8, 8

/// Points with their probabilities. `spacings` are in standard deviations.
let private grid (eta: float[]) (spreads: float[]) (spacings: float[]) : (float[] * float)[] =
    let extend (nodes: (float[] * float * float)[]) (part: int) =
        let count = int (reach / spacings[part])

        [| for at, distance, weight in nodes do
               for u in [| -count .. count |] |> Array.map (fun i -> float i * spacings[part]) do
                   if distance + u * u <= reach * reach then
                       Array.updateAt part (eta[part] + spreads[part] * u) at,
                       distance + u * u,
                       weight * exp (-0.5 * u * u) |]

    let nodes = Lookup.where eta.Length (fun part -> spreads[part] > 0.0) |> Array.fold extend [| eta, 0.0, 1.0 |]
    let total = nodes |> Array.sumBy (fun (_, _, weight) -> weight)
    nodes |> Array.map (fun (at, _, weight) -> at, weight / total)

let private spacings (moves: float[]) : float[] =
    moves |> Array.map (fun move -> min widestSpacing (longestMove / move))

/// Nodes for quantities that change over about a unit of the predictors, such as the probability of a bound.
let smoothNodes (eta: float[]) (spreads: float[]) : (float[] * float)[] = grid eta spreads (spacings spreads)

/// A curve's parameter has units of its own, so what counts is how far it moves the first predictor.
let private spacingsFor (law: Law) (eta: float[]) (spreads: float[]) : float[] =
    let move (part: int) (spread: float) =
        if law.Curve.IsSome && law.InFirstPart part && spread > 0.0 then
            [ -2.0 .. 2.0 ]
            |> List.map (fun u -> law.FirstAt(Array.updateAt part (eta[part] + u * spread) eta))
            |> List.pairwise
            |> List.map (fun (a, b) -> if Double.IsFinite(b - a) then min (abs (b - a)) longestCurveMove else 0.0)
            |> List.max
        else
            spread

    spacings (Array.mapi move spreads)

/// Such nodes in a law's own predictors, for a mean or for ordered boundaries. Those where a curve is undefined are left out.
let nodesFor (law: Law) (eta: float[]) (spreads: float[]) : (float[] * float)[] =
    let kept =
        grid eta spreads (spacingsFor law eta spreads) |> Array.filter (fst >> law.FirstAt >> Double.IsNaN >> not)

    let total = Array.sumBy snd kept
    kept |> Array.map (fun (at, weight) -> at, weight / total)

/// Nodes close enough that the rows' own distributions overlap, so that their average has no ripples.
let closeNodes (law: Law) (eta: float[]) (spreads: float[]) : (float[] * float)[] =
    let lawAt = Law.predictive law
    let median = Predictive.interior ((lawAt eta).Quantile 0.5)

    let rec narrow (part: int) (halvings: int) (spacing: float) =
        let rise (sign: float) =
            let struct (below, _) =
                (lawAt (Array.updateAt part (eta[part] + sign * spreads[part] * spacing) eta)).LogTails median

            abs (exp below - 0.5)

        if
            spreads[part] > 0.0
            && not law.IsDiscrete
            && halvings < mostHalvings
            && max (rise 1.0) (rise -1.0) > largestRise
        then
            narrow part (halvings + 1) (0.5 * spacing)
        else
            spacing

    grid eta spreads (spacingsFor law eta spreads |> Array.mapi (fun part -> narrow part 0))

let predictive (whole: Law) (eta: float[]) (spreads: float[]) : Predictive =
    let lawAt = Law.predictive whole

    // Under ordered boundaries a group counts here only as often as its responses fall between the bounds.
    let inside (at: float[]) = let zero, one = Law.masses whole at in 1.0 - zero - one

    // Under a link that must stay positive, a far node can fall outside the model; it is left out.
    let members (nodes: (float[] * float)[]) =
        let kept =
            nodes
            |> Array.map (fun (at, weight) -> lawAt at, weight * inside at)
            |> Array.filter (fun (law, _) -> not (Double.IsNaN(law.LogDensity 0.5)))

        let total = Array.sumBy snd kept
        kept |> Array.map (fun (law, weight) -> law, weight / total)

    let close, smooth = lazy members (closeNodes whole eta spreads), lazy members (nodesFor whole eta spreads)

    let average (among: Lazy<(Predictive * float)[]>) (value: Predictive -> float) =
        among.Value |> Array.sumBy (fun (law, weight) -> weight * value law)

    let logTails (y: float) =
        let mutable below = 0.0
        let mutable above = 0.0

        for law, weight in close.Value do
            let struct (lower, upper) = law.LogTails y
            below <- below + weight * exp lower
            above <- above + weight * exp upper

        struct (log below, log above)

    let rec draw (source: Random) =
        let at = Array.map2 (fun center spread -> center + spread * Seeds.normal source) eta spreads

        if whole.Masses.IsSome && source.NextDouble() > inside at then
            draw source
        else
            (lawAt at).Draw source

    let logDensity (y: float) = log (average close (fun law -> exp (law.LogDensity y)))

    let averaged =
        match (if whole.IsDiscrete then (lawAt eta).Steps else None) with
        | Some steps -> Predictive.discrete steps (fun count -> logDensity (float count / float steps))
        | None -> Predictive.ofTails logDensity logTails

    { averaged with
        Draw = draw
        Mean = fun () -> average smooth (fun law -> law.Mean())
        Expect = fun f -> average smooth (fun law -> law.Expect f) }
