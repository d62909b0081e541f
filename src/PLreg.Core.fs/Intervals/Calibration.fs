/// The critical value for one end of a profile interval, from a parametric bootstrap of the test that the end is true.
///
/// The signed root of the likelihood ratio is very nearly normal even in small samples, but not standard. So replicates
/// need only give its mean and its spread. They are drawn at the end and not at the estimates, since the two can differ
/// much: an estimate may be on a boundary. Most of a root's variation is the score's, whose mean is known to be 0 and
/// whose variance is the mean information. Regressing on those makes a few dozen replicates as good as many hundreds.
module internal PLreg.Core.Calibration

open System

/// The fewest replicates for an end.
let fewest: int = 24

/// How many are added at a time.
let private batch = 8

/// No more are added once the critical value has this standard error, which is 2.5% of an end's distance at 95%.
let private targetError = 0.05

/// All the ends together get about this many replicates at most.
let private budget = 1000

/// One end gets at most this many.
let private mostForOne = 200

/// The root's variance is taken to be at least this, since a smaller one comes from a boundary or from chance.
let private leastVariance = 0.25

/// How many replicates an end gets, at least and at most.
let allowance (asked: int option) (ends: int) : int * int =
    asked
    |> Option.map (fun count -> count, count)
    |> Option.defaultValue (fewest, Math.Clamp(budget / max 1 ends, fewest, mostForOne))

/// Near a boundary the roots on the far side are cut short, which says nothing of this side's tail.
/// So no critical value is below that of a one-sided limit, whose error is then at most the whole interval's.
let least (level: float) : float =
    let critical = Special.criticalValue level
    if level > 0.75 then Special.criticalValue (2.0 * level - 1.0) else 0.5 * critical

/// The signed root, positive where the replicate's estimate is on the data's side; and the sums at the truth.
[<NoEquality; NoComparison>]
type private Replicate = { Root: float; Sums: Sums }

let private replicate (path: ProfilePath) (truth: float[]) (drawn: Objective) : Replicate option =
    let factor, quantity = path.Factor, path.Quantity
    let target = Quantities.value quantity truth
    let width = drawn.FinestRounding |> Option.map (max NewtonTuning.roundings[1]) |> Option.defaultValue 0.0
    let first = drawn.Evaluate Second width truth

    let objective =
        { drawn with
            Evaluate =
                fun order rounding theta ->
                    if order = Second && rounding = width && theta = truth then
                        first
                    else
                        Objective.near drawn (Some first) order rounding theta }

    let held () =
        if quantity.Form.IsLambdaPosition then
            LocalMaxima.find { factor with LambdaRange = None } Thoroughness.Approximate objective truth
        else
            Quantities.hold
                factor
                Thoroughness.Approximate
                objective
                (Quantities.penalty quantity path.Error target)
                truth
            |> Option.map fst

    Some first
    |> Option.filter (fun sums -> sums.Score.Length > 0)
    |> Option.map (if factor.LambdaRange.IsSome then Sums.sharpInLambda else id)
    |> Option.filter (fun sums -> sums.Score.Length > 0 && Lookup.allFinite sums.Information.Values)
    |> Option.bind (fun sums ->
        held ()
        |> Option.bind (fun held ->
            LocalMaxima.find factor Thoroughness.Approximate objective held.Theta
            |> Option.map (fun free ->
                let side = path.Direction * (target - Quantities.value quantity free.Theta)
                { Root = Math.CopySign(sqrt (2.0 * max 0.0 (free.Value - held.Value)), side); Sums = sums })))

/// The direction in θ whose score is the quantity's, less what the other parameters explain.
let private efficient (path: ProfilePath) (truth: float[]) (replicates: Replicate[]) : float[] option =
    let first, quantity = replicates[0].Sums, path.Quantity
    let mean = Array.zeroCreate first.Information.Values.Length

    for found in replicates do
        let entries = found.Sums.Information.Values

        for i in 0 .. mean.Length - 1 do
            mean[i] <- mean[i] + entries[i] / float replicates.Length

    // The penalty changes the direction's length alone, and makes up for a quantity that has next to no information.
    let information =
        { first with Information = { first.Information with Values = mean } }
        |> Quantities.penalized (Quantities.penalty quantity path.Error (Quantities.value quantity truth)) truth

    let slopes = Array.zeroCreate truth.Length
    SparseVector.addTo slopes 1.0 (Quantities.gradient quantity truth)

    let isLambdaFree =
        path.Factor.LambdaRange.IsSome && (LambdaEntry.get truth > 0.0 || quantity.Form.IsLambdaPosition)

    (if isLambdaFree then Cholesky.factor [||] information.Information else None)
    |> Option.orElseWith (fun () -> Cholesky.factor path.Factor.Optimum.Held information.Information)
    |> Option.map (fun factor -> Cholesky.solve factor slopes)

/// The mean of some values with its standard error, by regression on controls whose true means are 0.
let private controlledMean (controls: float[][]) (values: float[]) : float * float =
    let rec regress (columns: float[][]) =
        match Dense.choleskyWithin 1e-8 columns.Length (Dense.timesTransposed columns columns) with
        | None -> regress columns[.. columns.Length - 2]
        | Some factor ->
            let products = Dense.apply columns values
            let slopes = Dense.solve factor products

            let variance =
                (Dense.dot values values - Dense.dot slopes products) / float (values.Length - columns.Length)

            slopes[0], sqrt (max 0.0 variance * (Dense.solve factor (Dense.unit columns.Length 0))[0])

    regress (Array.append [| Array.create values.Length 1.0 |] controls)

/// The critical value, and its standard error.
let private estimate (path: ProfilePath) (truth: float[]) (normal: float) (replicates: Replicate[]) : float * float =
    let controls =
        match efficient path truth replicates with
        | None -> [||]
        | Some direction ->
            let scores = replicates |> Array.map (fun found -> Dense.dot direction found.Sums.Score)
            let curvature (found: Replicate) = Dense.dot direction (Blocked.times found.Sums.Information direction)
            [| scores; Array.map2 (fun score found -> score * score - curvature found) scores replicates |]

    let meanOf (f: float -> float) = controlledMean controls (replicates |> Array.map (fun found -> f found.Root))
    let mean = fst (meanOf id)
    let spread = sqrt (max leastVariance (fst (meanOf (fun root -> pown (root - mean) 2))))
    let error = snd (meanOf (fun root -> root + 0.5 * normal * pown (root - mean) 2 / spread))

    // An uncertain critical value loses coverage just as more spread in the root would.
    mean + normal * sqrt (spread * spread + error * error), error

/// What a bootstrap at one end found. There is no critical value if most of its replicates failed.
type Outcome = { Critical: float option; Drawn: int; Failed: int }

let critical
    (from: Redraws.Source)
    (level: float)
    (fewest: int, most: int)
    (seed: int)
    (path: ProfilePath)
    (truth: float[])
    : Outcome =
    let source, sampler = Seeds.random seed, Redraws.sampler from path.Factor.Optimum truth
    let normal = Special.criticalValue level

    let rec extend (drawn: int) (earlier: Replicate[]) =
        let count = if drawn = 0 then fewest else min batch (most - drawn)
        let more = Array.init count (fun _ -> replicate path truth (sampler source))
        let replicates, drawn = Array.append earlier (Array.choose id more), drawn + count
        let outcome = { Critical = None; Drawn = drawn; Failed = drawn - replicates.Length }

        if 2 * outcome.Failed > drawn then
            outcome
        else
            match estimate path truth normal replicates with
            | _, error when error > targetError && drawn < most -> extend drawn replicates
            | value, _ -> { outcome with Critical = Some(max value (least level)) |> Option.filter Double.IsFinite }

    extend 0 [||]
