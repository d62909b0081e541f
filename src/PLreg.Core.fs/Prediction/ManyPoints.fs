/// A costly quantity between 0 and 1, at the points of many rows. Equal points are found once, and many are interpolated.
module internal PLreg.Core.ManyPoints

open System
open System.Collections.Generic
open PLreg.AutoDiff

/// An average is itself right to only about seven digits, and derivatives need three fewer than the logit.
let private demand (isAveraged: bool) : Interpolant.Demand =
    { LeastPoints = 400
      Tolerance = fun output -> (if isAveraged then 1e-7 else 1e-11) * (if output = 0 then 1.0 else 1e3) }

let private toLogit = Sensitivity.map (fun p -> log p - Jet.Log1p -p)
let private ofLogit = Sensitivity.map Jet.Logistic

let private ofDistinct (state: FitState) (f: RowPoint -> Sensitivity) (points: RowPoint[]) : Sensitivity[] =
    let threads, found, isFound = state.Model.Threads, Array.zeroCreate points.Length, Array.zeroCreate points.Length

    // A discrete distribution's quantities are not smooth in the predictors that count its steps.
    for isAveraged in (if state.Law.IsDiscrete then [] else [ false; true ]) do
        let members = Lookup.where points.Length (fun index -> points[index].IsAveraged = isAveraged)
        let at (values: float[]) = f (RowPoint(state.Parts.Length, values))
        let variables = lazy (at points[members[0]].Values).Count

        let keep (place: int) (entries: float[]) =
            found[members[place]] <- ofLogit (Sensitivity(variables.Value, entries))
            isFound[members[place]] <- true

        members
        |> Array.map (fun index -> points[index].Values)
        |> Interpolant.cover threads (demand isAveraged) (at >> toLogit >> _.Entries) keep

    let rest = Lookup.where points.Length (fun index -> not isFound[index])
    Work.eachRow threads rest.Length (fun place -> found[rest[place]] <- f points[rest[place]])
    found

/// F#'s own comparer would box every number.
let private sameNumbers: IEqualityComparer<float[]> =
    HashIdentity.FromFunctions (Array.fold (fun hash (value: float) -> HashCode.Combine(hash, value)) 0) (fun a b ->
        ReadOnlySpan(a).SequenceEqual(ReadOnlySpan b))

/// The different points, and each point's place among them.
let distinct (points: RowPoint[]) : RowPoint[] * int[] =
    let numbers, distinct = Dictionary<float[], int>(points.Length, sameNumbers), ResizeArray()

    let numberOf (point: RowPoint) =
        if numbers.TryAdd(point.Values, distinct.Count) then
            distinct.Add point
            distinct.Count - 1
        else
            numbers.GetValueOrDefault point.Values

    let places = Array.map numberOf points
    distinct.ToArray(), places

let evaluate (state: FitState) (f: RowPoint -> Sensitivity) (points: RowPoint[]) : Sensitivity[] =
    let different, places = distinct points
    ofDistinct state f different |> Design.pick places
