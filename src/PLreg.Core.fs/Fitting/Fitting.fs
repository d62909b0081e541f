/// From prepared rows to a fit.
module internal PLreg.Core.Fitting

/// What the bounds add to a log-likelihood on the scale from 0 to 1.
let boundsShift (model: Model) (interior: RowModel) : float =
    -interior.DensityWeight * log (snd model.Bounds - fst model.Bounds)

let private solve (model: Model) (prepared: Prepared) : Solution =
    let law, settings = Preparation.law model prepared, Specification.settings model

    match Refuse.attempt (fun () -> Solver.fit law settings prepared.Boundaries prepared.Sample) with
    | Ok solution -> Solution.requireOverlap solution
    | Error problem when
        problem.Kind = ProblemKind.NotConverged
        && prepared.Sample.Designs |> Array.exists (fun own -> own.Latent.Length > 0)
        ->
        // The search starts from the fit without the latent terms, which may show the cause.
        let fixedTerms = prepared.Sample.Designs |> Array.map (fun design -> Design(design.Terms, design.Offset))

        let plain =
            Solver.fit
                law
                { settings with Integration = None; Restricted = false }
                prepared.Boundaries
                { prepared.Sample with Designs = fixedTerms }

        match DominantRows.notes prepared.Frame.Rows plain, Option.map Message.plain plain.Failure with
        | cause :: _, _
        | [], Some cause ->
            Refuse.because
                problem.Kind
                ("The search found no start, since the fit of the fixed terms alone has this fault. " + cause)
        | [], None -> raise (RefusalException problem)
    | Error problem -> raise (RefusalException problem)

/// Found when it is first asked for, so that a fit whose summary nobody reads does not pay for it.
let private lambdaInterval (solution: Solution) : float -> Interval option =
    match solution.Status with
    | LambdaStatus.Absent
    | LambdaStatus.Fixed -> fun _ -> None
    | _ when solution.Failure.IsSome -> fun _ -> None
    | _ ->
        let known = lazy Memo<float, Interval option> 16

        fun level ->
            let find () =
                let lower, upper = LambdaInterval.quick level solution in Some { Lower = lower; Upper = upper }

            known.Value.Get(level, find)

/// A sandwich has no restricted likelihood, and gets the usual factor for its clusters or its rows.
let private smallSample
    (model: Model)
    (solution: Solution)
    (clusters: int[] option)
    (parts: FittedPart[])
    : SmallSample option =
    let hasLevels = parts |> Array.exists (_.Latent >> Array.exists _.Term.Prior.HasLevels)

    match clusters with
    | _ when solution.Failure.IsSome || model.Df = DfMethod.Infinite || model.Df = DfMethod.Auto && not hasLevels ->
        None
    | Some ids -> Some(SmallSample.scaled (float (Array.max ids + 1)) 1.0)
    | None when model.Covariance = Covariance.Robust ->
        Some(SmallSample.scaled solution.Density.Model.TotalWeight (float solution.Density.Model.FirstPartSize))
    | None -> Some(SmallSample.restricted solution)

/// Each smooth counts its effective degrees of freedom in place of its variance.
let private conditionalAic
    (model: Model)
    (solution: Solution)
    (parts: FittedPart[])
    (smooths: FittedSmooth[])
    : float option =
    let ofGroups =
        parts
        |> Array.sumBy (
            _.Latent >> Array.sumBy (fun latent -> if latent.Term.Prior.HasLevels then latent.Estimates.Length else 0)
        )

    let coefficients = (parts |> Array.sumBy _.Names.Length) - (if solution.Status.IsFixed then 1 else 0)

    let bends =
        smooths
        |> Array.sumBy (fun smooth ->
            if smooth.Piece.Syntax.Kind = RandomEffect then 0.0 else smooth.Test.Edf - float smooth.Free.Length)

    (if solution.Failure.IsSome then None else SmoothEstimates.conditionalLogLikelihood solution)
    |> Option.map (fun own ->
        2.0 * (float (coefficients + ofGroups) + bends - own - boundsShift model solution.Density.Model))
    |> Option.filter System.Double.IsFinite

let private complete
    (model: Model)
    (prepared: Prepared)
    (found: Solution option)
    (choice: ZetaChoice option)
    (notes: Message list)
    : Fit =
    let clusters = Specification.cluster model |> Option.map (Preparation.clusters prepared.Frame)

    let solution = found |> Option.defaultWith (fun () -> solve model prepared)
    let information, sample = Information.ofObjective solution, prepared.Sample

    let grouping =
        if model.Covariance = Covariance.Robust then
            Some(if model.Sampled then Covariances.SampledRows else Covariances.SingleRows)
        else
            Option.map Covariances.Clusters clusters

    let bread = if grouping.IsSome then Information.forSandwich solution information else information

    let parts =
        let coefficients, latent = Solution.coefficients solution, LatentEstimates.ofSolution solution information

        Array.zip (Solution.parts solution.Law prepared.Boundaries) (Solution.designs solution.Law sample)
        |> Array.mapi (fun index (part, design) ->
            { Part = part; Names = design.Names; Coefficients = coefficients[index]; Latent = latent[index] })

    let integral =
        IntegralNotes.method solution
        |> Option.map (fun method ->
            { Method = method
              Account = IntegralNotes.account solution
              Covariance = lazy MixedCovariance.compute solution information true
              HasVarianceErrors = true })

    let smooths =
        integral
        |> Option.map (fun found -> SmoothEstimates.ofSolution prepared.Schema prepared.Frame solution found.Covariance)
        |> Option.defaultValue [||]

    let designs = Solution.designs solution.Law sample

    let lines =
        if solution.Failure.IsSome || smooths.Length = 0 then
            []
        else
            SmoothNotes.sharedLines prepared designs parts smooths

    let confounded =
        [| for line in lines do
               let first = Array.take line.Smooth.Part parts |> Array.sumBy _.Names.Length
               yield! SharedLines.slopes designs[line.Smooth.Part] line |> Array.map ((+) first) |]

    let state: FitState =
        { Model = model
          Law = solution.Law
          Schema = prepared.Schema
          Boundaries = prepared.Boundaries
          Parts = parts
          Covariance =
            if integral.IsSome then
                MixedCovariance.compute solution information false
            else
                Covariances.compute solution bread grouping
          Integral = integral
          SmallSample = lazy smallSample model solution clusters parts
          Smooths = smooths
          Confounded = confounded |> Array.distinct |> Array.sort
          Population = false
          EstimationError = false
          Search =
            { Converged = solution.Failure.IsNone
              Iterations = solution.Density.Iterate.Iterations
              Status = solution.Status
              Choice = choice }
          Rows =
            { Observations = if model.Sampled then round (Sample.totalWeight sample) else Sample.totalWeight sample
              Used = sample.Responses.Length
              Missing = prepared.Missing
              Excluded = prepared.Excluded
              OutsideSubset = prepared.OutsideSubset }
          Statistics =
            { LogLikelihood = Solution.logLikelihood solution + boundsShift model solution.Density.Model
              PseudoR2 = lazy Goodness.pseudoR2 solution
              Upsilon = lazy Goodness.upsilon solution
              Explained = lazy None
              ConditionalAic = lazy conditionalAic model solution parts smooths }
          LambdaInterval = lambdaInterval solution
          SavedIntervals = Map.empty
          Warnings =
            Notes.ofKind NoteKind.Convergence (Option.toList solution.Failure)
            @ Notes.ofKind NoteKind.Data (DominantRows.notes prepared.Frame.Rows solution)
            @ Notes.ofKind NoteKind.Data (Cautions.ofTies model solution)
            @ Notes.ofKind NoteKind.Convergence (Cautions.ofSearch solution)
            @ Notes.ofKind NoteKind.Boundary (Cautions.ofConstants solution)
            @ Notes.ofKind NoteKind.Boundary (Cautions.ofLambda solution)
            @ Notes.ofKind NoteKind.Uncertainty bread.Notes
            @ Notes.ofKind NoteKind.RandomEffects (IntegralNotes.notes solution parts)
            @ Notes.ofKind
                NoteKind.Model
                (if smooths.Length = 0 then [] else SmoothNotes.notes prepared solution parts smooths)
            @ Notes.ofKind NoteKind.Model (SmoothNotes.ofOverlaps designs parts smooths lines)
            @ Notes.ofKind NoteKind.Uncertainty (Cautions.ofWeights model solution)
            @ Notes.ofKind NoteKind.Uncertainty (Cautions.ofSandwich model solution clusters)
            @ Notes.ofKind NoteKind.Uncertainty (Cautions.ofManyCoefficients model solution)
            @ Notes.ofKind NoteKind.Model (Cautions.ofSettings model solution)
            @ Notes.ofKind NoteKind.CovarianceIgnored (Cautions.ofCovariance model solution)
            @ Notes.ofKind NoteKind.Data prepared.Notes
            @ Notes.ofKind NoteKind.Model notes }

    let explained =
        lazy
            (if solution.Law.HasCdf && solution.Failure.IsNone then
                 VarianceShares.compute state prepared
             else
                 None)

    Fit(
        { state with Statistics = { state.Statistics with Explained = explained } },
        prepared,
        solution,
        lazy (Information.ofRows solution information),
        Intervals.summary
    )

let fit (watch: Watch) (model: Model) (prepared: Prepared) : Fit =
    match model.Family with
    | Choosing(family, asked) ->
        let hasLatent = prepared.Sample.Designs |> Array.exists (fun design -> design.Latent.Length > 0)

        // An interval's residual is drawn from the fitted distribution, so Υ would choose by the seed.
        let criterion =
            if prepared.Observation = Intervals || hasLatent && asked.IsNone then
                ZetaCriterion.Likelihood
            else
                defaultArg asked ZetaCriterion.Upsilon

        let at (zeta: float) = { model with Family = PowerLogitFamily(family.At zeta) }

        let afresh (threads: int) (zeta: float) =
            match
                Refuse.attempt (fun () ->
                    solve { at zeta with Threads = threads } prepared |> Solution.requireConverged)
            with
            | Ok solution -> Some solution
            | Error { Kind = ProblemKind.NotConverged } -> None
            | Error problem -> raise (RefusalException problem)

        let zeta, found, choice, notes =
            ZetaSearch.choose
                watch
                model.Threads
                { Range = family.Range
                  Criterion = criterion
                  Afresh = afresh
                  Law = fun zeta -> Preparation.law (at zeta) prepared
                  LogLikelihood =
                    fun solution -> Solution.logLikelihood solution + boundsShift model solution.Density.Model }

        let changed =
            [ if prepared.Observation = Intervals && asked <> Some criterion then
                  Message.plain
                      "ζ is chosen by the likelihood, since the Υ of rounded or interval responses is partly random."
              elif hasLatent && criterion.IsUpsilon then
                  Message.format
                      $"Latent terms absorb some of the noise, so Υ is apt to choose tails that are too heavy. Prefer {Setting.ZetaByLikelihood}." ]

        complete (at zeta) prepared found (Some choice) (changed @ List.map Message.plain notes)
    | _ -> complete model prepared None None []

/// The same fits with one method of integration. If only some use Laplace's, the others are fitted again with it, so that
/// its error cancels between them.
let integratedAlike (fits: Fit list) : Fit list =
    let byLaplace (fit: Fit) =
        [ for factor, optimum in List.indexed fit.Solution.Optima do
              for integrated in Option.toList optimum.Integrated -> factor, integrated.Integral.IsByLaplace ]

    let methods = fits |> List.collect byLaplace
    let differs (factor: int, isLaplace: bool) = List.contains (factor, not isLaplace) methods

    let withLaplace (fit: Fit) =
        if List.forall snd (byLaplace fit) then
            fit
        else
            complete { fit.Model with Integration = Some Integration.Laplace } fit.Prepared None fit.ZetaChoice []

    if List.exists differs methods then List.map withLaplace fits else fits
