/// An interval for each of a fit's parameters, from its profile likelihood.
module internal PLreg.Core.LikelihoodIntervals

/// How near to the critical value the root must come before one more Newton step gives the end of a profile interval.
let private profileTolerance = 1e-3

/// The same for a calibrated interval, whose critical value has a larger Monte Carlo error than this.
let private calibratedTolerance = 0.03

/// The same for the point at which replicates are drawn, since their distribution changes slowly.
let private pilotTolerance = 0.2

/// A factor of the likelihood, with all that its parameters share.
[<NoEquality; NoComparison>]
type private FactorPeak = { Factor: LikelihoodFactor; Peak: (Iterate * Thoroughness) option; Source: Redraws.Source }

/// A reported parameter.
[<NoEquality; NoComparison>]
type private Parameter =
    {
        FactorPeak: FactorPeak
        Quantity: ProfiledQuantity
        /// For a correlation, how far before it in the list its standard deviations are.
        RestsOn: int list
    }

/// The intervals, with each coefficient's and then each random parameter's.
/// One is None if the fits along its profile failed.
[<NoEquality; NoComparison>]
type Found = { Intervals: Interval option[]; Bootstraps: Calibration.Outcome list[] }

let private peaksOf (model: Model) (solution: Solution) : FactorPeak list =
    [ for index, factor in List.indexed (LocalMaxima.factorsOf solution) ->
          { Factor = factor
            Peak = LocalMaxima.highest factor
            Source = if index = 0 then Redraws.ofDensity model solution else Redraws.ofInflation solution.Boundaries } ]

/// The coefficients of each of a factor's predictors.
let private coefficientsOf (factorPeak: FactorPeak) : Parameter[][] =
    let optimum = factorPeak.Factor.Optimum

    let blocks, starts =
        match optimum.Integrated with
        | Some integrated -> integrated.Mixed.Fixed.Blocks, integrated.Mixed.Starts
        | None -> optimum.Model.Blocks, optimum.Model.Starts

    [| for part, block in Array.indexed blocks ->
           [| for combination in block.ToUser ->
                  { FactorPeak = factorPeak
                    Quantity =
                      match factorPeak.Factor.LambdaRange with
                      | Some range when part = blocks.Length - 1 -> Quantities.ofLambda range
                      | _ -> Quantities.ofCombination (SparseVector.shift starts[part] combination)
                    RestsOn = [] } |] |]

let private variancesOf (factorPeak: FactorPeak) : Parameter list =
    [ for integrated in Option.toList factorPeak.Factor.Optimum.Integrated do
          for term in integrated.Mixed.Terms |> Array.filter _.Term.Prior.HasLevels do
              for index, reported in List.indexed (LatentEstimates.reported term.Term) ->
                  { FactorPeak = factorPeak
                    Quantity = Quantities.ofLatent term reported
                    RestsOn =
                      match reported with
                      | Deviation _ -> []
                      | Correlation(first, second) -> [ index - first; index - second ]
                      | OfPrior _ -> [ index ] } ]

/// The restricted likelihood does not depend on the first part's coefficients, so they take the full one.
let private parametersOf (fit: Fit) : Parameter[] =
    let solution = fit.Solution
    let factorPeaks = peaksOf fit.Model solution
    let parts = factorPeaks |> Seq.collect coefficientsOf |> Seq.toArray

    for index, part in Array.indexed solution.Law.Predictors do
        match part with
        | Part.Shape shape ->
            parts[index] <-
                parts[index] |> Array.map (fun own -> { own with Quantity = Quantities.ofShape shape own.Quantity })
        | _ -> ()

    if solution.Settings.Restricted then
        let full =
            Solver.fit solution.Law { solution.Settings with Restricted = false } solution.Boundaries solution.Sample

        parts[0] <- (coefficientsOf (peaksOf fit.Model (Solution.requireConverged full)).Head)[0]

    Array.append (Design.pick fit.Places (Array.concat parts)) (factorPeaks |> Seq.collect variancesOf |> Seq.toArray)

/// `endOf` finds an end from the parameter's number, the source of its responses, and that side of its profile.
let private find
    (watch: Watch)
    (fit: Fit)
    (endOf: int -> Redraws.Source -> ProfilePath -> float option * Calibration.Outcome option)
    : Found =
    let parameters = Work.cancellable watch.Cancellation (fun () -> parametersOf fit)
    let estimates = [| yield! fit.Coefficients |> List.map _.Estimate; yield! fit.Random |> List.map _.Estimate |]
    let counter = ProgressCounter(watch, 2 * parameters.Length)
    let found = { Intervals = Array.create parameters.Length None; Bootstraps = Array.create parameters.Length [] }

    let side (index: int) (direction: float) =
        let { FactorPeak = factorPeak; Quantity = quantity; RestsOn = restsOn } = parameters[index]
        let mayVanish (back: int) = found.Intervals[index - back] |> Option.exists (fun sd -> sd.Lower = 0.0)

        match factorPeak.Peak with
        | None -> None, None
        // A variance of 0 goes with any correlation.
        | Some _ when List.exists mayVanish restsOn ->
            Some(if direction < 0.0 then quantity.Limits.Lower else quantity.Limits.Upper), None
        | Some(peak, thoroughness) ->
            endOf index factorPeak.Source (ProfilePath(factorPeak.Factor, peak, thoroughness, quantity, direction))

    // The penalized estimate is not quite the likelihood's peak, and a correlation may have no estimate.
    let holding (estimate: float) (lower: float) (upper: float) =
        { Lower = if estimate < lower then estimate else lower
          Upper = if estimate > upper then estimate else upper }

    for isCorrelation in [ false; true ] do
        let indices = Lookup.where parameters.Length (fun index -> parameters[index].RestsOn.IsEmpty <> isCorrelation)

        let ends =
            Work.init fit.Model.Threads (2 * indices.Length) (fun i ->
                counter.Run(fun () -> side indices[i / 2] (if i % 2 = 0 then -1.0 else 1.0)))

        for i, index in Array.indexed indices do
            let (lower, below), (upper, above) = ends[2 * i], ends[2 * i + 1]
            found.Intervals[index] <- Option.map2 (holding estimates[index]) lower upper
            found.Bootstraps[index] <- List.choose id [ below; above ]

    found

/// For each coefficient, the ratio of its robust error to the model's own, by which its root is too large.
let private designEffects (fit: Fit) : float[] =
    if fit.Model.Covariance = Covariance.Observed then
        [||]
    else
        let plain = Covariances.compute fit.Solution fit.Information None
        fit.Places |> Array.map (fun place -> sqrt (fit.State.Covariance[place, place] / plain[place, place]))

/// λ keeps the interval that is always printed, from the profile that was maximized.
let profile (wanted: int -> bool) (watch: Watch) (level: float) (fit: Fit) : Found =
    let normal, effects = Special.criticalValue level, designEffects fit

    find watch fit (fun index _ path ->
        let critical = normal * defaultArg (Array.tryItem index effects) 1.0

        if not (wanted index) then
            None, None
        elif path.Quantity.Form.IsLambdaPosition then
            fit.State.LambdaInterval level |> Option.map (if path.Direction < 0.0 then _.Lower else _.Upper), None
        elif critical > 0.0 && critical < infinity then
            path.Search.Find(critical, profileTolerance + path.Factor.Objective.NoiseBound) |> Option.map path.EndAt,
            None
        else
            None, None)

/// `replicates` is the number for each end; by default each gets as many as it needs, within a budget.
let calibrated (watch: Watch) (seed: int) (replicates: int option) (level: float) (fit: Fit) : Found =
    let normal, ends = Special.criticalValue level, 2 * (fit.Coefficients.Length + fit.Random.Length)
    let seeds, allowance = Seeds.split seed ends, Calibration.allowance replicates ends

    find watch fit (fun index source path ->
        match path.Search.Find(normal, pilotTolerance) with
        | None -> None, None
        | Some last when last.IsLast && last.Root <= Calibration.least level -> Some(path.EndAt last), None
        | Some pilot ->
            let own = seeds[2 * index + (if path.Direction < 0.0 then 0 else 1)]
            let outcome = Calibration.critical source level allowance own path pilot.Fit

            path.Search.Find(defaultArg outcome.Critical normal, calibratedTolerance) |> Option.map path.EndAt,
            Some outcome)
