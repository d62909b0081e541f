/// Looks for other local maxima by starting again elsewhere.
module internal PLreg.Core.Restarts

/// How many random points around a maximum serve as starts.
let private scatteredStarts = 16

/// With more rows than this, other maxima are too rare to repay those starts.
let private mostRowsToScatter = 1000

/// Half of the points are up to this many standard errors away.
let private scatterInErrors = 6.0

/// The others are as far away as each coefficient is from 0, plus this much in the working coordinates.
let private leastScatter = 0.2

/// Another maximum counts as higher if it gains this much log-likelihood, in units of an average row's weight.
let margin: float = 1e-4

/// A lower maximum is a rival within this much log-likelihood:
/// half of χ²₁'s 95% point, so that no test would reject it.
let private rivalGap = 1.92

/// Two fits are the same maximum within this squared distance in standard errors.
/// A rough fit errs by a twentieth of it.
let private sameMaximumDistance = 1.0

/// How to get from a start to a maximum, and which maxima are wanted.
[<NoEquality; NoComparison>]
type Plan<'Fit> =
    {
        /// Makes the first fit from each start, to the precision below.
        Newton: Newton
        Precision: Precision
        IsPromising: Iterate -> bool
        Refine: Iterate -> 'Fit option
        IsAccepted: 'Fit -> bool
    }

/// Whether two fits differ in what was held, or are different maxima by the curvature of either.
let private areApart (objective: Objective) (held: int[]) (one: Iterate) (other: Iterate) : bool =
    let gap = Array.map2 (-) one.Theta other.Theta
    let distance (at: Iterate) = Dense.dot gap (Blocked.times at.Sums.Information gap)

    held |> Array.exists (fun place -> gap[place] <> 0.0)
    || max (distance one) (distance other) > sameMaximumDistance * objective.UnitWeight

/// The accepted maxima that the starts lead to. Each distinct, promising first fit is refined, the highest first,
/// and only when the caller asks for it.
let run (plan: Plan<'Fit>) (starts: float[] seq) : 'Fit seq =
    let keepDistinct (kept: Iterate list) (fit: Iterate) =
        if kept |> List.forall (areApart plan.Newton.Objective plan.Newton.Held fit) then
            fit :: kept
        else
            kept

    starts
    |> Seq.choose (fun start -> plan.Newton.Maximize(plan.Precision, start))
    |> Seq.filter plan.IsPromising
    |> Seq.sortByDescending Iterate.peak
    |> Seq.fold keepDistinct []
    |> List.rev
    |> Seq.choose plan.Refine
    |> Seq.filter plan.IsAccepted

/// The least gain in log-likelihood that makes another maximum of this objective a higher one.
let leastGain (objective: Objective) : float = margin * objective.UnitWeight + objective.NoiseBound

let private isMaximum (iterate: Iterate) : bool = iterate.Converged && not (Iterate.runsAway iterate)

/// The plan for maxima that pass a test, with the same entries of θ held throughout.
let private maximaWhere (objective: Objective) (held: int[]) (isWanted: Iterate -> bool) : Plan<Iterate> =
    let newton = Newton(objective, Second, held)

    { Newton = newton
      Precision = Rough
      IsPromising = fun rough -> rough.Converged && isWanted rough
      Refine = fun rough -> newton.Maximize(Full, rough.Theta, rough.Sums)
      IsAccepted = fun fit -> isMaximum fit && isWanted fit }

/// Random points around a maximum.
let private scattered (held: int[]) (found: Iterate) (rows: int) : float[] list =
    let source = Seeds.random 1

    [ for attempt in 1..scatteredStarts ->
          found.Theta
          |> Array.mapi (fun j value ->
              let radius =
                  if attempt % 2 = 0 then
                      leastScatter + abs value
                  else
                      max (scatterInErrors / sqrt (abs found.Sums.Information[j, j])) (1.0 / sqrt (float rows))

              if Array.contains j held then
                  value
              else
                  value + min radius (1.0 + abs value) * (2.0 * source.NextDouble() - 1.0)) ]

/// `found` if it is a maximum, and otherwise the highest maximum that a wide search's starts lead to.
let orAnyMaximum (space: SearchSpace) (held: int[]) (starts: Lazy<float[]> list) (found: Iterate) : Iterate =
    if isMaximum found || not (SearchSpace.isWide space) then
        found
    else
        starts
        |> Seq.map _.Value
        |> run (maximaWhere space.Objective held (fun _ -> true))
        |> Seq.tryHead
        |> Option.defaultValue found

/// Whether a wide search finds another maximum at the same λ that is about as high as `found`.
let hasRival (space: SearchSpace) (held: int[]) (found: Iterate) : bool =
    let objective = space.Objective

    let isRival (other: Iterate) =
        Iterate.peak other > Iterate.peak found - rivalGap * objective.UnitWeight
        && areApart objective held found other

    SearchSpace.isWide space
    && isMaximum found
    && (space.Starts(LambdaEntry.get found.Theta) |> List.map _.Value) @ scattered held found objective.Rows
       |> run (maximaWhere objective held isRival)
       |> Seq.isEmpty
       |> not

/// A maximum at the same λ that is higher than `found`, from the other starts or from points around it.
let higher (space: SearchSpace) (held: int[]) (starts: unit -> Lazy<float[]> list) (found: Iterate) : Iterate option =
    let objective = space.Objective
    let plan = maximaWhere objective held (fun other -> Iterate.peak other > Iterate.peak found + leastGain objective)

    [ if space.Multimodal || space.HasRemoteRow() then
          yield! starts () |> List.map _.Value
      if space.Multimodal && objective.Rows <= mostRowsToScatter then
          yield! scattered held found objective.Rows ]
    // A rough fit rounds a kink off more widely, so its value cannot be compared with that of `found`.
    |> run (if objective.FinestRounding.IsSome then { plan with Precision = Full; Refine = Some } else plan)
    |> Seq.tryHead
