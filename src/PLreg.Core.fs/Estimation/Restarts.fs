/// Looks for a higher maximum elsewhere, in fits where a likelihood is apt to have several.
module internal PLreg.Core.Restarts

open System
open System.Numerics.Tensors

/// Whether a row lies far out in a covariate. Heavy tails can then either follow that row or disown it.
let private hasRemoteRow (objective: Objective) : bool =
    let block = objective.Blocks[0]

    let remote (j: int) (column: float[]) =
        let deviations = Array.zeroCreate column.Length
        TensorPrimitives.Subtract(ReadOnlySpan column, block.Centers[j], Span deviations)
        let spread = TensorPrimitives.Norm(ReadOnlySpan deviations) / sqrt (float column.Length)
        abs (TensorPrimitives.MaxMagnitude(ReadOnlySpan deviations)) > 2.5 * spread

    block.Design.Columns |> Seq.indexed |> Seq.exists (fun (j, column) -> column.Length > 0 && remote j column)

/// Few rows for each parameter, a link that flattens slowly, or a density that is not concave near its centre.
let isRugged (law: Law) (objective: Objective) : bool =
    objective.Rows < 8 * objective.Size
    || law.Link |> Option.exists (fun link -> link = Link.cauchit || not link.IsBuiltIn)
    || law.Generator |> Option.exists _.IsRugged

/// Points some standard errors away, and some a sizeable share of each predictor away.
let private scattered (found: Iterate) (rows: int) : float[] list =
    let source, free = Seeds.random 1, found.Step.Length

    [ for attempt in 1..16 ->
          found.Theta
          |> Array.mapi (fun j value ->
              let reach =
                  if attempt % 2 = 0 then
                      0.2 + abs value
                  else
                      max (6.0 / sqrt (abs (found.Sums.Information[j][j]))) (1.0 / sqrt (float rows))

              if j < free then value + min reach (1.0 + abs value) * (2.0 * source.NextDouble() - 1.0) else value) ]

/// A converged fit that is higher than `found`, from the other starts or from points around it.
let better (law: Law) (objective: Objective) (starts: unit -> Lazy<float[]> list) (found: Iterate) : Iterate option =
    let newton, rugged = Newton(objective, Second, found.Step.Length), isRugged law objective
    let margin = 1e-4 * objective.TotalWeight / float objective.Rows

    [ if rugged || hasRemoteRow objective then yield! starts () |> List.map _.Value
      if rugged && objective.Rows <= 1000 then yield! scattered found objective.Rows ]
    |> List.choose (fun start -> newton.Maximize((if objective.Likelihood.Kinked then Full else Rough), start))
    |> List.filter (fun other -> other.Converged && Iterate.peak other > Iterate.peak found + margin)
    |> List.sortByDescending Iterate.peak
    |> Seq.choose (fun other -> if objective.Likelihood.Kinked then Some other else newton.Maximize(Full, other.Theta))
    |> Seq.tryFind (fun other ->
        other.Converged && not (Iterate.runsAway other) && other.Sums.Value > Iterate.peak found + margin)
