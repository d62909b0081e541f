/// A law whose responses are known only to lie in intervals, as rounded ones are.
module internal PLreg.Core.Rounded

open PLreg.AutoDiff

/// An interval counts as its midpoint's density times its width if it is narrower than this share of its distance from
/// the bounds and of the responses' spread. That errs by about 1e-8, and a difference of two tails would lose more.
let private narrow = 3e-4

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

/// The law must have a `LogProbability`.
let law (plain: Law) : Law =
    let logLikelihood (data: Jet[]) (y: Jet) (eta: Jet[]) =
        let lower, upper, width = Observed.following y data[0], Observed.following y data[1], data[2]
        let ofPoint = plain.LogDensity (PowerLogit.withinBounds lower) eta + log width
        Jet.IfLess(Jet.Zero, width, ofPoint, plain.LogProbability.Value (lower, upper) eta)

    /// An interval tells the share of a point's information that it would under the normal generator, which is smooth in
    /// the parameters where the density is not.
    let curvature (data: Jet[]) (ofPoint: Curvature) : Curvature =
        fun by y eta own other ->
            match plain.Standardized with
            | None -> ofPoint by y eta own other
            | Some standard ->
                let lower, upper, width = data[0], data[1], data[2]
                let shift, scale = Jet(Alias Jet.Zero), sqrt (defaultArg standard.Generator.Law.Information.Value 1.0)
                let z (limit: Jet) = scale * standard.Z (PowerLogit.withinBounds limit) eta + shift
                let value = Generator.normal.LogProbability(z lower, lower, z upper, 1.0 - upper)
                let share = Jet.IfLess(Jet.Zero, width, Jet.One, Jet.Max(-(by (by value shift) shift), Jet.Zero))
                share * ofPoint by y eta own other

    let observedCurvature: Curvature =
        fun by y eta own other -> Jet.Magnitude(by (by (plain.LogDensity y eta) own) other)

    { plain with
        Observed =
            Some
                { Count = 3
                  Data = fun sample -> ofSpans sample.Responses sample.Spans.Value
                  LogLikelihood = logLikelihood
                  Curvature = curvature
                  EdgeCurvature = Some(defaultArg plain.ExpectedCurvature observedCurvature) }
        // An interval's probability is smooth whatever the density.
        RoundedCurvature = lazy None
        Causes = Observed.causes plain }
