/// Looks for a higher maximum elsewhere, in fits where a likelihood is apt to have several.
module internal PLreg.Core.Restarts

/// How many points around a maximum are tried, and up to how many rows: beyond that, rival maxima are rare and dear.
let private attempts, mostRowsToScatter = 16, 1000

/// Half of the points are up to this many standard errors away.
let private reachInErrors = 6.0

/// Another maximum counts as higher if it gains this much, in units of an average row's weight.
let margin: float = 1e-4

/// A lower maximum is a rival if it is this near: half of χ²'s 95% point, so a likelihood ratio would not reject it.
let private rivalGap = 1.92

/// Two fits are the same maximum within this squared distance in standard errors; a rough fit errs by a twentieth of it.
let private sameMaximum = 1.0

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

let private isMaximum (iterate: Iterate) : bool = iterate.Converged && not (Iterate.runsAway iterate)

/// Whether two fits at one λ are different maxima, by the curvature of either.
let areApart (objective: Objective) (one: Iterate) (other: Iterate) : bool =
    let gap = Array.map2 (-) one.Theta other.Theta

    let distance (at: Iterate) =
        gap |> Array.mapi (fun j along -> along * Dense.dot (Blocked.row at.Sums.Information j) gap) |> Array.sum

    max (distance one) (distance other) > sameMaximum * objective.UnitWeight

/// The converged fits, highest first, with each maximum once.
let distinct (objective: Objective) (fits: Iterate seq) : Iterate list =
    let keep (kept: Iterate list) (fit: Iterate) =
        if kept |> List.forall (areApart objective fit) then fit :: kept else kept

    fits |> Seq.filter _.Converged |> Seq.sortByDescending Iterate.peak |> Seq.fold keep [] |> List.rev

/// The maxima that the starts lead to and that pass a test, highest first.
let private maxima (objective: Objective) (held: int[]) (wanted: Iterate -> bool) (starts: float[] seq) : Iterate seq =
    let newton = Newton(objective, Second, held)

    starts
    |> Seq.choose (fun start -> newton.Maximize(Rough, start))
    |> Seq.filter wanted
    |> distinct objective
    |> Seq.choose (fun rough -> newton.Maximize(Full, rough.Theta, rough.Sums))
    |> Seq.filter (fun fit -> isMaximum fit && wanted fit)

/// For a search that ended at no maximum, the highest that any start leads to.
let rescue (space: SearchSpace) (held: int[]) (starts: Lazy<float[]> list) (found: Iterate) : Iterate =
    if isMaximum found || not (SearchSpace.hasSpares space) then
        found
    else
        starts
        |> Seq.map _.Value
        |> maxima space.Objective held _.Converged
        |> Seq.tryHead
        |> Option.defaultValue found

/// Whether another maximum at the same λ is about as high as `found`. Only a search space with spare starts is searched.
let hasRival (space: SearchSpace) (held: int[]) (found: Iterate) : bool =
    let objective = space.Objective

    let rivals (other: Iterate) =
        Iterate.peak other > Iterate.peak found - rivalGap * objective.UnitWeight && areApart objective found other

    SearchSpace.hasSpares space
    && isMaximum found
    && (space.Starts(Array.last found.Theta) |> List.map _.Value) @ scattered held found objective.Rows
       |> maxima objective held rivals
       |> Seq.isEmpty
       |> not

/// A converged fit that is higher than `found`, from the other starts or from points around it.
let better (space: SearchSpace) (held: int[]) (starts: unit -> Lazy<float[]> list) (found: Iterate) : Iterate option =
    let objective = space.Objective
    let newton, kinked = Newton(objective, Second, held), objective.FinestRounding.IsSome
    let bar = Iterate.peak found + margin * objective.UnitWeight + 10.0 * objective.Noise

    [ if space.Multimodal || space.HasRemoteRow() then
          yield! starts () |> List.map _.Value
      if space.Multimodal && objective.Rows <= mostRowsToScatter then
          yield! scattered held found objective.Rows ]
    |> List.choose (fun start -> newton.Maximize((if kinked then Full else Rough), start))
    |> List.filter (fun other -> other.Converged && Iterate.peak other > bar)
    |> List.sortByDescending Iterate.peak
    |> Seq.choose (fun other -> if kinked then Some other else newton.Maximize(Full, other.Theta, other.Sums))
    |> Seq.tryFind (fun other -> isMaximum other && other.Sums.Value > bar)
