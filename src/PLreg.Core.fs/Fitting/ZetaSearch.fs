namespace PLreg.Core

open System
open System.Globalization

/// The fit at one ζ.
type ZetaPoint =
    {
        /// ζ.
        Zeta: float
        /// Υ; None where the fit failed.
        Upsilon: float option
        /// The log-likelihood; None where the fit failed.
        LogLikelihood: float option
    }

/// How ζ was chosen.
type ZetaChoice =
    {
        /// What was made best.
        Criterion: ZetaCriterion
        /// Every ζ that was tried, in increasing order.
        Curve: ZetaPoint list
    }

/// How a family is fitted at one ζ. A fit that does not converge is None.
[<NoEquality; NoComparison>]
type internal ZetaFits =
    {
        Range: float * float
        Criterion: ZetaCriterion
        /// The global search, on a number of threads.
        Afresh: int -> float -> Solution option
        Law: float -> Law
        /// On the scale of the model's bounds.
        LogLikelihood: Solution -> float
    }

/// Υ is rough in ζ, so the range is scanned on a log scale before the lowest few local minima are refined.
/// One maximum is followed from ζ to ζ, and global searches check it at the ends of the range and at the best ζ.
module internal ZetaSearch =
    /// The points of the grid, which are evenly spaced in log ζ.
    let private gridPoints = 25

    let private centre = gridPoints / 2

    /// The most local minima of the grid that are refined.
    let private mostMinima = 3

    /// The golden sections for each, which narrow its bracket to a hundredth.
    let private goldenSections = 10

    /// From this many rows on, other maxima are rare and the curve is smooth, so the scan leaves its ends unchecked.
    let private manyRows = 10_000

    /// It then fits one in this many points of the grid, except around the local minima.
    let private coarseSpacing = 3

    /// Refining a local minimum is taken to lower it by at most this many times the greatest change between its
    /// neighbours.
    let private mostFallInSteps = 2.0

    /// Beside a jump to another maximum that change says nothing, so Υ is also taken to fall by at most this share.
    let private mostFallShare = 1.0 / 3.0

    /// Two fits are the same maximum only if their log-likelihoods are this near, in units of an average row's weight.
    let private sameLogLikelihood = 1e-4

    /// Their values of Υ must also be this near.
    let private sameUpsilon = 1e-5

    /// Laplace's method overstates the likelihood of a flat-topped density, which would then win. The estimate of that error
    /// falls short by more than half where it is large, so it counts this many times.
    let private overstatementWeight = 3.0

    let private overstatement (solution: Solution) : float =
        match solution.Density.Integrated |> Option.map _.Integral with
        | Some(ByLaplace error) when error.Value < 0.0 -> -error.Value
        | _ -> 0.0

    /// A fit without its rows, and with its θ if it lies on the maximum that is being followed.
    [<NoEquality; NoComparison>]
    type private Trial = { Point: ZetaPoint; Overstatement: float; Theta: float[] option }

    let private trial (fits: ZetaFits) (zeta: float) (found: Solution option) : Trial =
        { Point =
            { Zeta = zeta
              Upsilon = Option.bind Goodness.upsilon found
              LogLikelihood = Option.map fits.LogLikelihood found }
          Overstatement =
            found
            |> Option.filter (fun _ -> fits.Criterion.IsLikelihood)
            |> Option.map overstatement
            |> Option.defaultValue 0.0
          Theta = found |> Option.map _.Density.Iterate.Theta }

    let private loss (fits: ZetaFits) (trial: Trial) : float =
        match fits.Criterion with
        | ZetaCriterion.Upsilon -> defaultArg trial.Point.Upsilon infinity
        | ZetaCriterion.Likelihood ->
            overstatementWeight * trial.Overstatement - defaultArg trial.Point.LogLikelihood -infinity

    let private inOrder (trials: Trial seq) : Trial list =
        trials |> Seq.distinctBy _.Point.Zeta |> Seq.sortBy _.Point.Zeta |> Seq.toList

    /// Four digits, so that the ζ which a summary prints reproduces the fit.
    let private zetaAt ({ Range = lower, upper }: ZetaFits) (logZeta: float) : float =
        let digits = (exp logZeta).ToString("G4", CultureInfo.InvariantCulture)
        Math.Clamp(Double.Parse(digits, CultureInfo.InvariantCulture), lower, upper)

    let private gridAt ({ Range = lower, upper }: ZetaFits) (i: int) : float =
        log lower + log (upper / lower) * float (Math.Clamp(i, 0, gridPoints - 1)) / float (gridPoints - 1)

    /// The places on the grid of the lowest local minima, less those that refining could not make the lowest.
    let private localMinima (fits: ZetaFits) (scan: (int * Trial)[]) : int[] =
        let places, trials = scan |> Array.sortBy fst |> Array.unzip
        let losses = Array.map (loss fits) trials
        let at (i: int) = losses[Math.Clamp(i, 0, losses.Length - 1)]

        let steepest (i: int) =
            [| i - 2 .. i + 1 |] |> Array.map (fun j -> abs (at (j + 1) - at j)) |> Array.max

        [| 0 .. losses.Length - 1 |]
        |> Array.filter (fun i -> at i < infinity && at i <= min (at (i - 1)) (at (i + 1)))
        |> Array.filter (fun i -> not (at i - mostFallInSteps * steepest i > Array.min losses))
        |> Array.filter (fun i -> fits.Criterion.IsLikelihood || at i * (1.0 - mostFallShare) <= Array.min losses)
        |> Array.sortBy (fun i -> at i, i)
        |> Array.truncate mostMinima
        |> Array.map (Array.get places)

    /// `next known zeta` fits at one more ζ.
    /// Each minimum uses only the scan and its own fits, so threads change nothing.
    let private refined
        (threads: int)
        (fits: ZetaFits)
        (next: Trial seq -> float -> Trial)
        (scan: (int * Trial)[])
        : Trial list =
        let lowest = localMinima fits scan

        Work.init threads lowest.Length (fun k ->
            let known = ResizeArray(Array.map snd scan)

            let lossAt (logZeta: float) =
                let zeta = zetaAt fits logZeta

                if not (known.Exists(fun other -> other.Point.Zeta = zeta)) then
                    known.Add(next known zeta)

                loss fits (known.Find(fun other -> other.Point.Zeta = zeta))

            Search.least goldenSections (gridAt fits (lowest[k] - 1)) (gridAt fits (lowest[k] + 1)) lossAt |> ignore
            known)
        |> Seq.concat
        |> Seq.append (Array.map snd scan)
        |> inOrder

    let private afresh (counter: ProgressCounter) (fits: ZetaFits) (zeta: float) : Trial =
        { counter.Run(fun () -> trial fits zeta (fits.Afresh 1 zeta)) with Theta = None }

    let private eachAfresh (counter: ProgressCounter) (threads: int) (fits: ZetaFits) (middle: Trial) : Trial list =
        Work.init threads gridPoints (fun i ->
            i, (if i = centre then middle else afresh counter fits (zetaAt fits (gridAt fits i))))
        |> refined threads fits (fun _ -> afresh counter fits)

    let private agree (origin: Solution) (one: Trial) (other: Trial) : bool =
        let within (tolerance: float) (a: float option) (b: float option) =
            Option.map2 (-) a b |> Option.exists (fun gap -> abs gap <= tolerance)

        within
            (sameLogLikelihood * origin.Density.Objective.UnitWeight)
            one.Point.LogLikelihood
            other.Point.LogLikelihood
        && within sameUpsilon one.Point.Upsilon other.Point.Upsilon

    /// The curve from the maximum at the grid's centre,
    /// with global searches where following it fails or it is not the highest.
    let private followed
        (counter: ProgressCounter)
        (threads: int)
        (fits: ZetaFits)
        (origin: Solution)
        (middle: Trial)
        : Trial list =
        let isLarge = origin.Density.Model.Rows >= manyRows

        let onward (known: Trial seq) (zeta: float) : Trial option =
            let path =
                [ for one in known do
                      for theta in Option.toList one.Theta -> log one.Point.Zeta, theta ]

            let nearest = path |> List.minBy (fun (at, _) -> abs (at - log zeta)) |> snd

            counter.Run(fun () ->
                [ Continuation.predicted path (log zeta); nearest ]
                |> List.tryPick (Continuation.follow origin (fits.Law zeta))
                |> Option.map (Some >> trial fits zeta))

        let between (known: Trial seq) (zeta: float) : Trial =
            let below, above = inOrder known |> List.partition (fun one -> one.Point.Zeta < zeta)
            let beside = Option.toList (List.tryLast below) @ List.truncate 1 above

            (if beside |> List.forall _.Theta.IsSome then onward known zeta else None)
            |> Option.defaultWith (fun () -> afresh counter fits zeta)

        /// Follows the maximum outwards, and then checks it by global searches from the end inwards, until one agrees.
        /// If the very first agrees, its point keeps its θ as a start.
        /// Any other is close to a different maximum, and does not.
        let rec outward (known: Trial list) (places: int list) : (int * Trial) list * bool =
            match places with
            | [] -> [], isLarge
            | place :: further ->
                let zeta = zetaAt fits (gridAt fits place)

                match onward known zeta with
                | None -> places |> List.map (fun i -> i, afresh counter fits (zetaAt fits (gridAt fits i))), false
                | Some own ->
                    match outward (own :: known) further with
                    | beyond, true -> (place, own) :: beyond, true
                    | beyond, false ->
                        let other = afresh counter fits zeta
                        let found = agree origin own other
                        (place, (if found && beyond.IsEmpty then own else other)) :: beyond, found

        let by = if isLarge then coarseSpacing else 1
        let sides = [| [ centre - by .. -by .. 0 ]; [ centre + by .. by .. gridPoints - 1 ] |]

        let coarse =
            Work.init threads 2 (Array.get sides >> outward [ middle ] >> fst)
            |> List.concat
            |> List.append [ centre, middle ]
            |> Array.ofList

        let skipped =
            [| for minimum in localMinima fits coarse do
                   yield! [| max 0 (minimum - by + 1) .. min (gridPoints - 1) (minimum + by - 1) |] |]
            |> Array.except (Array.map fst coarse)

        Work.init threads skipped.Length (fun k ->
            skipped[k], between (Array.map snd coarse) (zetaAt fits (gridAt fits skipped[k])))
        |> Array.append coarse
        |> refined threads fits between

    /// The curve and the fit at its best point, if a global search finds that too.
    /// That fit takes its place on the curve, where its last digits can make another point the best.
    let rec private confirmed
        (threads: int)
        (fits: ZetaFits)
        (origin: Solution)
        (known: (float * Solution) list)
        (curve: Trial list)
        : (Trial list * Solution) option =
        let best = curve |> List.minBy (loss fits)
        let zeta = best.Point.Zeta

        match known |> List.tryFind (fst >> (=) zeta) with
        | Some(_, solution) -> Some(curve, solution)
        | None ->
            fits.Afresh threads zeta
            |> Option.map (fun solution -> trial fits zeta (Some solution), solution)
            |> Option.filter (fst >> agree origin best)
            |> Option.bind (fun (own, solution) ->
                confirmed threads fits origin ((zeta, solution) :: known) (inOrder (own :: curve)))

    /// The best ζ, its fit if that is at hand, the curve and any warnings.
    let choose (watch: Watch) (threads: int) (fits: ZetaFits) : float * Solution option * ZetaChoice * string list =
        let counter, zeta =
            ProgressCounter(watch, gridPoints + mostMinima * (goldenSections + 1)), zetaAt fits (gridAt fits centre)

        let origin = counter.Run(fun () -> fits.Afresh threads zeta)
        let middle = trial fits zeta origin

        let quickly (found: Solution) =
            followed counter threads fits found middle |> confirmed threads fits found [ zeta, found ]

        let trials, solution =
            match origin |> Option.filter Continuation.suits |> Option.bind quickly with
            | Some(trials, solution) -> trials, Some solution
            | None -> eachAfresh counter threads fits middle, None

        counter.Finish()
        let (lower, upper), curve = fits.Range, List.map _.Point trials
        let best = (trials |> List.minBy (loss fits)).Point.Zeta
        let failed = curve |> List.filter _.LogLikelihood.IsNone |> List.map (_.Zeta >> Words.number)

        best,
        solution,
        { Criterion = fits.Criterion; Curve = curve },
        [ if best < 1.01 * lower || best > 0.99 * upper then
              $"The best ζ, {Words.number best}, is at an end of the range searched ({Words.number lower} to {Words.number upper}); a better one may lie beyond."
          if not failed.IsEmpty then
              $"The fit failed at {failed.Length} of the {curve.Length} values of ζ that were tried, and those were passed over: {Words.some failed}." ]
