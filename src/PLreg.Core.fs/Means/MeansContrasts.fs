/// The differences or ratios of means, with tests and intervals that allow for their number.
module internal PLreg.Core.MeansContrasts

open System

/// Among this many levels, the two of each contrast.
let private pairs (set: Pairing) (levels: int) : (int * int)[] =
    match set with
    | Pairing.Pairs ->
        [| for first in 0 .. levels - 1 do
               for second in first + 1 .. levels - 1 -> first, second |]
    | Pairing.Control -> [| for level in 1 .. levels - 1 -> level, 0 |]
    | Pairing.Sequential -> [| for level in 1 .. levels - 1 -> level, level - 1 |]
    | _ -> [||]

/// Their number.
let count (set: Pairing) (levels: int) : float =
    if set = Pairing.Pairs then
        0.5 * float levels * float (levels - 1)
    else
        float (pairs set levels).Length

/// A ratio is tested on the logarithm's scale. Means of opposite signs have none, and so no test.
let private ratio (delta: DeltaMethod) (first: Estimand) (second: Estimand) : EstimatedValue =
    match first.Value / second.Value with
    | value when value > 0.0 ->
        delta.Estimate(Estimand.chain (log value) [ 1.0 / first.Value, first; -1.0 / second.Value, second ], Scale.Log)
    | value -> EstimatedValue(value, nan)

/// Means that are equal but for the error of an integral have a difference whose test would be one of that error.
let private unlessEqual (cells: MeansCells) (first: int) (found: EstimatedValue) (equal: float) : EstimatedValue =
    match found.StandardError, cells.Means[first].StandardError with
    | Some error, Some own when error < 1e-9 * own && abs (found.Estimate - equal) < 1e-9 * own ->
        EstimatedValue(equal, 0.0)
    | _ -> found

/// The contrasts within each run of `levels` cells.
let compute
    (state: FitState)
    (request: MeansRequest)
    (set: Pairing)
    (cells: MeansCells)
    (labels: string list[])
    (levels: int)
    : (Contrast * EstimatedValue) list =
    let delta, compared = DeltaMethod state, pairs set levels
    let critical = Multiplicity.criticalValue request.Adjustment levels compared.Length request.Confidence
    let odds (value: 'T option) : 'T option = if cells.IsLogit && not request.Ratio then value else None

    let estimate (first: int, second: int) =
        Work.check ()

        match request.Ratio, request.Of with
        | true, _ -> unlessEqual cells first (ratio delta (cells.Estimand first) (cells.Estimand second)) 1.0
        | false, Some _ -> unlessEqual cells first (delta.Estimate(cells.Difference first second)) 0.0
        | false, None -> delta.Estimate(cells.Difference first second)

    [ for start in 0..levels .. cells.Means.Length - 1 do
          let own = compared |> Array.map (fun (first, second) -> start + first, start + second)
          let found = Array.map estimate own

          let pValues = Multiplicity.pValues request.Adjustment levels found

          for index, value in Array.indexed found do
              let interval = value.Within(critical value.DegreesOfFreedom)

              let contrast: Contrast =
                  { First = labels[fst own[index]]
                    Second = labels[snd own[index]]
                    Estimate = value.Estimate
                    StandardError = value.StandardError
                    Z = value.Z
                    PValue = Some pValues[index] |> Option.filter Double.IsFinite
                    Interval = interval
                    OddsRatio = odds (Some(exp value.Estimate))
                    OddsRatioInterval =
                      odds interval |> Option.map (fun ends -> { Lower = exp ends.Lower; Upper = exp ends.Upper }) }

              contrast, value ]
