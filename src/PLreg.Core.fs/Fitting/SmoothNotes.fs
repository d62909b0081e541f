/// What a reader should know of a fit's smooths: that one has no bend left, or may need a larger basis.
module internal PLreg.Core.SmoothNotes

open System

/// A pattern in the residuals counts at the first p-value if the smooth uses this share of its basis, and else at the second.
let private nearlyFull, whenFull, otherwise = 0.7, 0.01, 1e-4

/// Each value's class, among classes of about equal counts.
let private classes (count: int) (values: float[]) : int[] =
    let sorted = Design.pick (Start.spread (min 4096 values.Length) values.Length) values |> Array.sort
    let edges = Array.init (count - 1) (fun j -> sorted[(j + 1) * sorted.Length / count]) |> Array.distinct

    values
    |> Array.map (fun value ->
        let found = Array.BinarySearch(edges, value)
        if found >= 0 then found + 1 else ~~~found)

/// The p-value of a test that the scores average 0 in each of several times more cells than the smooth has functions.
let private patternIn
    (weights: float[] option)
    (scores: float[])
    (points: float[][])
    (functions: int)
    (edf: float)
    : float =
    let side = if points.Length = 1 then 4 * functions else int (ceil (sqrt (4.0 * float functions)))
    let cells = points |> Array.map (classes side) |> Array.reduce (Array.map2 (fun a b -> a * side + b))

    let sums, squares =
        Array.zeroCreate<float>(pown side points.Length), Array.zeroCreate<float>(pown side points.Length)

    for row in 0 .. cells.Length - 1 do
        if not (Double.IsNaN scores[row]) then
            let weighted = scores[row] * (if weights.IsSome then weights.Value[row] else 1.0)
            sums[cells[row]] <- sums[cells[row]] + weighted
            squares[cells[row]] <- squares[cells[row]] + weighted * scores[row]

    let filled = Lookup.where sums.Length (fun cell -> squares[cell] > 0.0)

    if filled.Length <= functions + points.Length + 1 then
        1.0
    else
        filled
        |> Array.sumBy (fun cell -> sums[cell] * sums[cell] / squares[cell])
        |> Special.chiSquaredTail (filled.Length - int edf)

let private tooSmall (prepared: Prepared) (scores: float[]) (where: string) (smooth: FittedSmooth) : string list =
    let variables, syntax = Schema.variablesOn prepared.Schema prepared.Frame, smooth.Piece.Syntax
    let functions, by = smooth.Places.Length - smooth.Free.Length, SmoothEncoding.multiplier variables smooth.Piece
    let own = if by.Length = 0 then scores else Array.map2 (*) scores by
    let edf, most = smooth.Test.Edf, smooth.Places.Length
    let p = patternIn prepared.Sample.Weights own (SmoothEncoding.points variables syntax) functions edf
    let k = functions + (if syntax.Kind = Cyclic then 2 else syntax.Covariates.Length + 1)

    [ if p < (if edf > nearlyFull * float most then whenFull else otherwise) then
          let larger =
              SmoothEncoding.points variables syntax
              |> Array.transpose
              |> Seq.distinct
              |> Seq.truncate (min SmoothSyntax.largestDimension (2 * k))
              |> Seq.length

          if larger > k then
              $"k = {k} may be too small for {where}: it uses {Words.number (Math.Round(edf, 1))} of its {most} degrees of freedom, and the residuals still follow "
              + $"""{syntax.Covariates |> List.map Expression.label |> String.concat " and "}. Refit with k = {larger}. If the pattern stays, look for a missing term or grouping.""" ]

let private onBoundary (where: string) (smooth: FittedSmooth) : string =
    let shape =
        match smooth.Piece.Syntax.Kind, smooth.Piece.Syntax.Covariates with
        | Cyclic, _ -> "flat"
        | _ when smooth.Free.Length = 0 -> "nothing beside the other terms"
        | _, [ _ ] -> "a straight line"
        | _ -> "a plane"

    $"{where} is estimated as {shape}: the data show no bend, so its smoothing variance is at its boundary, 0. The errors are conditional on that."

let notes (prepared: Prepared) (solution: Solution) (parts: FittedPart[]) (smooths: FittedSmooth[]) : string list =
    let curved =
        smooths |> Array.filter (fun smooth -> smooth.Piece.Syntax.Kind <> RandomEffect && solution.Failure.IsNone)

    [ for part, own in Array.groupBy (fun (smooth: FittedSmooth) -> smooth.Part) curved do
          let scores = SmoothEstimates.scores solution part

          for smooth in own do
              let where = $"{parts[part].Part.Prefix}{smooth.Piece.Label} in the {parts[part].Part.Name} part"

              if parts[part].Latent[smooth.Latent].Root[0][0] = 0.0 then
                  onBoundary where smooth

              if Double.IsFinite smooth.Test.Edf then
                  yield! tooSmall prepared scores where smooth ]

/// The lines that smooths share with other terms. A straight smooth adds no trend to those.
let sharedLines
    (prepared: Prepared)
    (designs: Design[])
    (parts: FittedPart[])
    (smooths: FittedSmooth[])
    : SharedLine list =
    let variables, differences =
        Schema.variablesOn prepared.Schema prepared.Frame, Array.concat (SmoothEstimates.overlapping smooths)

    [ for smooth in smooths do
          if
              parts[smooth.Part].Latent[smooth.Latent].Root[0][0] <> 0.0
              || differences |> Array.exists (LanguagePrimitives.PhysicalEquality smooth)
          then
              yield! SharedLines.find variables prepared.Sample designs[smooth.Part] smooth ]

/// Says what overlapping terms leave unidentified, and what is tested in its place.
let ofOverlaps
    (designs: Design[])
    (parts: FittedPart[])
    (smooths: FittedSmooth[])
    (lines: SharedLine list)
    : Message list =
    [ for levels in SmoothEstimates.overlapping smooths do
          let reference, last = levels[0].Piece.Label, (Array.last levels).Piece.Label

          Message.plain (
              $"The curves of {reference} and its other levels overlap with a term for all levels, so only their differences are identified. "
              + $"Each is tested against {reference}, which has no test of its own"
              + String.Concat
                  [ for common in smooths |> Array.filter (SmoothEstimates.isCommonTo levels) ->
                        $", and {common.Piece.Label} is tested as that level's whole curve" ]
              + $". Their slopes, as printed and drawn, are relative to {last}."
          )
      for (part, label), own in lines |> List.groupBy (fun line -> line.Smooth.Part, line.Smooth.Piece.Syntax.Label) do
          match
              own
              |> Seq.collect (SharedLines.slopes designs[part])
              |> Seq.distinct
              |> Seq.map (Array.get parts[part].Names)
              |> Seq.toList
          with
          | [] -> ()
          | names ->
              $"{Words.quoted names} and {label} share a trend in the {parts[part].Part.Name} part, and only its sum is identified. "
              + Message.format
                  $"So those coefficients have no test, and {label}'s is of its bends. {Setting.TermTests} tests the trend." ]
