/// Looks for a higher maximum elsewhere, in fits where a likelihood is apt to have several.
module internal PLreg.Core.Restarts

/// How many points around a maximum are tried, and up to how many rows: beyond that, rival maxima are rare and dear.
let private attempts, mostRowsToScatter = 16, 1000

/// Half of the points are up to this many standard errors away.
let private reachInErrors = 6.0

/// Another maximum counts as higher if it gains this much, in units of an average row's weight.
let margin: float = 1e-4

/// Points some standard errors away, and some a sizeable share of each predictor away.
let private scattered (held: int[]) (found: Iterate) (rows: int) : float[] list =
    let source = Seeds.random 1

    [ for attempt in 1..attempts ->
          found.Theta
          |> Array.mapi (fun j value ->
              let reach =
                  if attempt % 2 = 0 then
                      0.2 + abs value
                  else
                      max (reachInErrors / sqrt (abs found.Sums.Information[j, j])) (1.0 / sqrt (float rows))

              if Array.contains j held then
                  value
              else
                  value + min reach (1.0 + abs value) * (2.0 * source.NextDouble() - 1.0)) ]

/// A converged fit that is higher than `found`, from the other starts or from points around it.
let better (terrain: Terrain) (held: int[]) (starts: unit -> Lazy<float[]> list) (found: Iterate) : Iterate option =
    let objective = terrain.Objective
    let newton, kinked = Newton(objective, Second, held), objective.FinestRounding.IsSome
    let bar = Iterate.peak found + margin * objective.UnitWeight + 10.0 * objective.Noise

    [ if terrain.Rugged || terrain.HasRemoteRow() then
          yield! starts () |> List.map _.Value
      if terrain.Rugged && objective.Rows <= mostRowsToScatter then
          yield! scattered held found objective.Rows ]
    |> List.choose (fun start -> newton.Maximize((if kinked then Full else Rough), start))
    |> List.filter (fun other -> other.Converged && Iterate.peak other > bar)
    |> List.sortByDescending Iterate.peak
    |> Seq.choose (fun other -> if kinked then Some other else newton.Maximize(Full, other.Theta, other.Sums))
    |> Seq.tryFind (fun other -> other.Converged && not (Iterate.runsAway other) && other.Sums.Value > bar)
