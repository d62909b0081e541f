/// What a row contributes when its response is an interval or may be on a bound, and the data that this reads.
///
/// The estimator's own "response" is always strictly between the bounds, so that starts and λ's range need no special cases:
/// an interval's midpoint, or the nearest value seen inside. What was really observed follows it in the data.
module internal PLreg.Core.Observed

open PLreg.AutoDiff

/// An interval counts as its midpoint's density times its width if it is narrower than this share of its distance from
/// the bounds and of the responses' spread. That errs by about 1e-8, and a difference of two tails would lose more.
let private narrow = 3e-4

/// The number of data that follow the response.
let dataCount (observation: Observation) : int =
    match observation with
    | Exact -> 0
    | Intervals -> 3
    | Ordered _
    | Closed -> 1

let cutpoints (observation: Observation) : Part list =
    match observation with
    | Ordered boundaries -> boundaries.Parts |> List.map (_.Name >> Part.Cutpoint)
    | _ -> []

/// log P(Y = 0), log P(0 < Y < 1) and log P(Y = 1), from the first predictor and the cutpoints.
let orderedLogs (boundaries: Boundaries) (first: Jet) (cuts: Jet[]) : Jet * Jet * Jet =
    let side (present: bool) (odds: Jet) =
        if present then -(Jet.Log1pExp -odds), -(Jet.Log1pExp odds) else Jet.Of -infinity, Jet.Zero

    let zero, aboveZero = side boundaries.Zero (cuts[0] - first)
    let one, belowOne = side boundaries.One (first - Array.last cuts)
    zero, aboveZero + belowOne + (if cuts.Length = 2 then Jet.Log1mExp(cuts[0] - cuts[1]) else Jet.Zero), one

/// Chooses by whether an observed response is 0, between the bounds, or 1.
let bySide (observed: Jet) (zero: Jet, inside: Jet, one: Jet) : Jet =
    Jet.IfLess(Jet.Zero, observed, Jet.IfLess(observed, 1.0, inside, one), zero)

/// A datum that moves with the response, so that leverage shifts a whole interval.
let private following (y: Jet) (datum: Jet) : Jet = Jet.Define(datum, y, (fun () -> Jet.One))

/// `eta` are the plain law's predictors.
let logLikelihood (plain: Law) (observation: Observation) (data: Jet[]) (y: Jet) (eta: Jet[]) (cuts: Jet[]) : Jet =
    match observation with
    | Exact -> plain.LogDensity y eta
    | Closed -> plain.LogDensity (following y data[0]) eta
    | Ordered boundaries ->
        let zero, inside, one = orderedLogs boundaries eta[0] cuts
        bySide data[0] (zero, inside + plain.LogDensity y eta, one)
    | Intervals ->
        let lower, upper, width = following y data[0], following y data[1], data[2]
        let ofPoint = plain.LogDensity (PowerLogit.withinBounds lower) eta + log width
        Jet.IfLess(Jet.Zero, width, ofPoint, plain.LogProbability.Value (lower, upper) eta)

/// A power logit law's expected curvature, from a point's. A bound tells what its probability does. An interval tells the share of a point's
/// information that it would under the normal generator, which is smooth in the parameters where the density is not.
let curvature
    (plain: ExpectedCurvature)
    (law: PowerLogitLaw)
    (observation: Observation)
    (data: Jet[])
    (cuts: Jet[])
    : ExpectedCurvature =
    fun by y eta own other ->
        let ofPoint = plain by y eta

        match observation with
        | Ordered boundaries ->
            let masses = bySide data[0] (orderedLogs boundaries eta[0] cuts)

            bySide data[0] (Jet.Zero, ofPoint own other, Jet.Zero)
            - by (by masses eta[0]) eta[0] * by eta[0] own * by eta[0] other
        | Intervals ->
            let shift, pace = Jet(Alias Jet.Zero), sqrt (defaultArg law.Generator.Law.Information.Value 1.0)
            let z (limit: Jet) = pace * law.Standardize (PowerLogit.withinBounds limit) eta + shift
            let value = Generator.normal.LogProbability(z data[0], data[0], z data[1], 1.0 - data[1])
            Jet.IfLess(Jet.Zero, data[2], Jet.One, Jet.Max(-(by (by value shift) shift), Jet.Zero)) * ofPoint own other
        | _ -> ofPoint own other

/// The limits, which meet at the midpoint of a narrow interval; and its width, which is 1 for a point and 0 if it is wide.
let private ofSpans (midpoints: float[]) (spans: Spans) : float[][] =
    let center = Array.average midpoints
    let spread = midpoints |> Array.averageBy (fun y -> abs (y - center))

    let widths =
        (spans.Lowers, spans.Uppers)
        ||> Array.map2 (fun a b ->
            if a = b then 1.0
            elif b - a < narrow * min spread (min a (1.0 - b)) then b - a
            else 0.0)

    let hasNarrow = widths |> Array.exists (fun width -> width > 0.0 && width < 1.0)

    let limits (own: float[]) =
        if hasNarrow then
            Array.map3 (fun width limit midpoint -> if width > 0.0 then midpoint else limit) widths own midpoints
        else
            own

    [| midpoints; limits spans.Lowers; limits spans.Uppers; widths |]

let private standIns (responses: float[]) : float[] =
    let inside = responses |> Array.filter (fun y -> y > 0.0 && y < 1.0)
    let least, most = if inside.Length < 2 then 0.25, 0.75 else Array.min inside, Array.max inside

    responses
    |> Array.map (fun y ->
        if y = 0.0 then least
        elif y = 1.0 then most
        else y)

/// Whether a row's response is a point strictly between the bounds.
let isPoint (sample: Sample) (row: int) : bool =
    match sample.Spans with
    | Some spans -> spans.Lowers[row] = spans.Uppers[row]
    | None -> sample.Responses[row] > 0.0 && sample.Responses[row] < 1.0

/// The estimator's response, and the data that follow it.
let data (law: Law) (sample: Sample) : float[][] =
    match law.Observation with
    | Exact -> [| sample.Responses |]
    | Intervals -> ofSpans sample.Responses sample.Spans.Value
    | Ordered _
    | Closed -> [| standIns sample.Responses; sample.Responses |]

/// A law's likelihood on the rows that its density is fitted to.
let model (threads: int) (law: Law) (sample: Sample) (blocks: Block[]) : RowModel =
    let mutable columns = data law sample
    let mutable part = 0

    for predictor in law.Predictors do
        if predictor.IsColumn then
            columns <- Array.append columns [| blocks[part].Offset.Value |]

        part <- part + 1

    let rows = RowModel.ofColumns threads law.Likelihood columns sample.Weights blocks

    if law.Observation = Exact then
        rows
    else
        { rows with DensityWeight = Lookup.where rows.Rows (isPoint sample) |> Array.sumBy rows.Weight }
