/// Turns exact responses into the intervals that would have been recorded. All is on the scale from 0 to 1.
module internal PLreg.Core.Coarsening

open System

/// A limit within this share of a step from a bound is on it, and is apart only by rounding.
let private slack = 1e-9

let private below (step: float) (center: float) : float =
    let lower = center - 0.5 * step in if lower < slack * step then 0.0 else lower

let private above (step: float) (center: float) : float =
    let upper = center + 0.5 * step in if upper > 1.0 - slack * step then 1.0 else upper

/// The interval of one step around a value, cut at the bounds.
let around (step: float) (center: float) : float * float = below step center, above step center

let private spans (limits: (float * float)[]) : Spans =
    let lowers, uppers = Array.unzip limits
    { Lowers = lowers; Uppers = uppers }

let unitStep (model: Model) : float option =
    model.Rounded |> Option.map (fun step -> step / (snd model.Bounds - fst model.Bounds))

let ofRounded (step: float) (values: float[]) : Spans =
    { Lowers = Array.map (below step) values; Uppers = Array.map (above step) values }

/// Each row keeps the grid that its own interval lies on.
let private onGrid (step: float) (seen: Spans) (row: int) (y: float) : float * float =
    let edge = if seen.Uppers[row] < 1.0 then seen.Uppers[row] else seen.Lowers[row]
    around step (edge + step * (floor ((y - edge) / step) + 0.5))

/// The classes that were seen, if no two overlap and no exact value lies within one. What falls between them is exact if
/// some responses are, and otherwise belongs to a class that happened to stay empty.
let private inClasses (seen: Spans) : (float -> float * float) option =
    let all = Array.zip seen.Lowers seen.Uppers |> Array.distinct |> Array.sort
    let classes = all |> Array.filter (fun (a, b) -> a < b)
    let edges = Array.concat [ [| 0.0 |]; classes |> Array.collect (fun (a, b) -> [| a; b |]); [| 1.0 |] ]

    let classify (y: float) =
        let found = Array.BinarySearch(edges, y)
        let above = if found >= 0 then found + 1 else ~~~found
        let limits = edges[above - 1], edges[above]
        if (above % 2 = 1 && classes.Length < all.Length) || fst limits = snd limits then y, y else limits

    if all |> Array.pairwise |> Array.forall (fun ((_, upper), (lower, _)) -> upper <= lower) then
        Some classify
    else
        None

/// Records drawn responses as a sample's own were; None where its intervals do not show how that was.
let like (model: Model) (sample: Sample) : (float[] -> Sample) option =
    let recorded (limits: (float * float)[]) =
        let found = spans limits
        { sample with Responses = Sample.midpoints found; Spans = Some found }

    match sample.Spans, unitStep model with
    | None, _ -> Some(fun drawn -> { sample with Responses = drawn })
    | Some seen, Some step -> Some(Array.mapi (onGrid step seen) >> recorded)
    | Some seen, None -> inClasses seen |> Option.map (fun classify -> Array.map classify >> recorded)

/// Drawn responses as points, for a likelihood that takes intervals.
let asPoints (sample: Sample) (drawn: float[]) : Sample =
    { sample with Responses = drawn; Spans = Some { Lowers = drawn; Uppers = drawn } }
