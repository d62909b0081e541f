/// Laws that take responses of exactly 0 and 1 without an inflation part.
module internal PLreg.Core.OnBounds

open PLreg.AutoDiff

/// The estimator's responses: each that is on a bound gives way to the nearest seen inside.
let private standIns (responses: float[]) : float[] =
    let inside = responses |> Array.filter (fun y -> y > 0.0 && y < 1.0)
    let least, most = if inside.Length < 2 then 0.25, 0.75 else Array.min inside, Array.max inside

    responses
    |> Array.map (fun y ->
        if y = 0.0 then least
        elif y = 1.0 then most
        else y)

let private observed (logLikelihood: Jet -> Jet -> Jet[] -> Jet) (curvature: Jet -> Curvature -> Curvature) : Observed =
    { Count = 1
      Data = fun sample -> [| standIns sample.Responses; sample.Responses |]
      LogLikelihood = Array.head >> logLikelihood
      Curvature = Array.head >> curvature
      EdgeCurvature = None }

/// Chooses by whether an observed response is 0, between the bounds, or 1.
let bySide (seen: Jet) (zero: Jet, inside: Jet, one: Jet) : Jet =
    Jet.IfLess(Jet.Zero, seen, Jet.IfLess(seen, 1.0, inside, one), zero)

/// A law whose log-density holds on the bounds too.
let included (law: Law) : Law =
    { law with
        Observed = Some(observed (fun seen y -> law.LogDensity(Observed.following y seen)) (fun _ ofPoint -> ofPoint))
        Causes = Observed.causes law }

/// Ordered boundaries: the first predictor also gives each of these bounds a probability, through a cutpoint.
let ordered (boundaries: Boundaries) (plain: Law) : Law =
    let cutpoints = [| for bound in boundaries.Parts -> Part.Cutpoint bound.Name |]
    let firstCut = defaultArg plain.LambdaPlace plain.Count
    let places = Array.init plain.Count (fun place -> if place < firstCut then place else place + cutpoints.Length)
    let own (eta: 'T[]) = Design.pick places eta
    let law = Law.onPredictors (Array.insertManyAt firstCut cutpoints plain.Predictors) places (own, own) plain

    /// The lower and the upper cutpoint, which are the same if only one bound occurs.
    let cuts (eta: 'T[]) = eta[firstCut], eta[firstCut + cutpoints.Length - 1]

    let logs (first: Jet) (lower: Jet, upper: Jet) =
        let side (present: bool) (odds: Jet) =
            if present then -(Jet.Log1pExp -odds), -(Jet.Log1pExp odds) else Jet.Of -infinity, Jet.Zero

        let (zero, aboveZero), (one, belowOne) =
            side boundaries.Zero (lower - first), side boundaries.One (first - upper)

        zero, aboveZero + belowOne + (if cutpoints.Length = 2 then Jet.Log1mExp(lower - upper) else Jet.Zero), one

    let masses (eta: float[]) =
        let first, (lower, upper) = law.FirstAt eta, cuts eta

        (if boundaries.Zero then Special.logistic (lower - first) else 0.0),
        (if boundaries.One then Special.logistic (first - upper) else 0.0)

    let logLikelihood (seen: Jet) (y: Jet) (eta: Jet[]) =
        let zero, inside, one = logs (law.First eta) (cuts eta)
        bySide seen (zero, inside + law.LogDensity y eta, one)

    /// A bound tells what its probability does.
    let curvature (seen: Jet) (ofPoint: Curvature) : Curvature =
        fun by y eta own other ->
            let first = law.First eta
            let ofSide = bySide seen (logs first (cuts eta))

            bySide seen (Jet.Zero, ofPoint by y eta own other, Jet.Zero)
            - by (by ofSide first) first * by first own * by first other

    { law with
        Masses = Some { Logs = (fun eta -> logs (law.First eta) (cuts eta)); At = masses }
        Observed = Some(observed logLikelihood curvature)
        Causes = Observed.causes law }
