/// Makes a law from a plain one: with a nonlinear first part, with columns, or for responses that are not plain points.
module internal PLreg.Core.Extension

open System.Runtime.CompilerServices
open PLreg.AutoDiff

let private build (plain: Law) (curve: Curve option) (observation: Observation) : Law =
    let own = plain.Predictors |> List.filter _.IsColumn
    let columns, described = Parts.described plain.Parts own.Length curve |> List.partition _.IsColumn
    let constants = plain.Predictors |> List.filter (fun part -> part.IsParameter || part.IsShape)
    let cutpoints = Observed.cutpoints observation
    let predictors = described @ constants @ columns @ cutpoints @ List.filter ((=) Part.Skewness) plain.Predictors
    let count, width = predictors.Length, described.Length - plain.Parts.Length + 1
    let firstColumn = described.Length + constants.Length
    let firstCut = firstColumn + columns.Length

    let places =
        Array.ofList plain.Predictors
        |> Array.mapi (fun j part ->
            if j = 0 then 0
            elif part.IsSkewness then count - 1
            else width - 1 + j)

    let first (eta: Jet[]) =
        curve
        |> Option.map (fun curve -> Curve.apply curve eta eta[firstColumn + own.Length .. firstCut - 1])
        |> Option.defaultValue eta[0]

    let firstTape = lazy Tape.trace count (fun eta -> [| first eta |])

    let firstAt (eta: float[]) =
        if curve.IsSome then (Point.run firstTape.Value eta[.. count - 1])[0] else eta[0]

    let inner (head: 'T[] -> 'T) (eta: 'T[]) =
        places |> Array.mapi (fun j place -> if j = 0 then head eta else eta[place])

    let onJets, onNumbers = inner first, inner firstAt

    // The likelihood reads its columns as data, so that it is not differentiated in them and their functions are computed once.
    let observed = Array.init (Observed.dataCount observation) (fun _ -> Graph.variable ())
    let read = Array.init columns.Length (fun _ -> Graph.variable ())
    let withData (eta: Jet[]) = onJets (Array.concat [ eta[.. firstColumn - 1]; read; eta[firstCut..] ])
    let cuts (eta: Jet[]) = Array.sub eta firstCut cutpoints.Length

    let expected: ExpectedCurvature option =
        match plain.Kind with
        | PowerLogitKind law ->
            Some(fun by y eta ->
                Observed.curvature
                    plain.Likelihood.ExpectedCurvature
                    law
                    observation
                    observed
                    (cuts eta)
                    by
                    y
                    (withData eta))
        | GeneralKind _ -> None

    let ofPoint: ExpectedCurvature =
        fun by y eta own other ->
            if plain.Kind.IsPowerLogitKind then
                plain.Likelihood.ExpectedCurvature by y (withData eta) own other
            else
                Jet.Magnitude(by (by (plain.LogDensity y (withData eta)) own) other)

    // An interval's probability is smooth whatever the density.
    let rounded (curvature: ExpectedCurvature) : ExpectedCurvature option =
        match plain.Kind with
        | PowerLogitKind law when observation <> Intervals ->
            Some(fun by y eta -> Observed.curvature curvature law observation observed (cuts eta) by y (withData eta))
        | _ -> None

    let likelihood =
        RowLikelihood(
            count,
            width,
            first,
            Array.append observed read,
            (fun y eta -> Observed.logLikelihood plain observation observed y (withData eta) (cuts eta)),
            expected,
            ?edgeCurvature = (if observation = Intervals then Some ofPoint else None),
            roundedCurvature = lazy (plain.Likelihood.SmoothCurvature |> Option.bind rounded)
        )

    let kind =
        match plain.Kind with
        | PowerLogitKind law ->
            let standardize (y: Jet) = onJets >> law.Standardize y

            PowerLogitKind
                { law with
                    Standardize = standardize
                    Standardized = lazy likelihood.Trace(fun _ y eta -> [| standardize y eta |])
                    Parameters = onNumbers >> law.Parameters }
        | GeneralKind law ->
            let tails (own: Tails) =
                { own with
                    LogTails = (fun y -> onNumbers >> own.LogTails y)
                    Continuous = onNumbers >> own.Continuous }

            GeneralKind
                { law with
                    Location = law.Location |> Option.map (fun own -> Law.location own.Link likelihood)
                    Tails = Option.map tails law.Tails }

    { plain with
        Predictors = predictors
        LogDensity = fun y -> onJets >> plain.LogDensity y
        LogProbability = plain.LogProbability |> Option.map (fun own limits -> onJets >> own limits)
        Observation = observation
        Likelihood = likelihood
        FirstAt = firstAt
        Plain = Some(plain, places)
        Curve = curve
        Kind = kind }

let private made = ConditionalWeakTable<Law, Memo<Curve option * Observation, Law>>()

let law (curve: Curve option) (observation: Observation) (plain: Law) : Law =
    if
        curve.IsNone && observation = Exact && not (List.exists (fun (part: Part) -> part.IsColumn) plain.Predictors)
    then
        plain
    else
        made.GetValue(plain, (fun _ -> Memo 16)).Get((curve, observation), (fun () -> build plain curve observation))

/// The cutpoints among a law's predictors.
let cutsOf (law: Law) (eta: 'T[]) : 'T[] =
    let count = (Observed.cutpoints law.Observation).Length
    Array.sub eta (law.BeforeLambda - count) count

/// P(Y = 0) and P(Y = 1) under ordered boundaries, and else none.
let masses (law: Law) (eta: float[]) : float * float =
    match law.Observation with
    | Ordered boundaries ->
        let first, cuts = law.FirstAt eta, cutsOf law eta

        (if boundaries.Zero then Special.logistic (cuts[0] - first) else 0.0),
        (if boundaries.One then Special.logistic (first - Array.last cuts) else 0.0)
    | _ -> 0.0, 0.0
