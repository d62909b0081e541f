/// From prepared rows to a fit.
module internal PLreg.Core.Fitting

/// What the bounds add to a log-likelihood on the scale from 0 to 1.
let boundsShift (model: Model) (interior: Objective) : float =
    -interior.TotalWeight * log (snd model.Bounds - fst model.Bounds)

let private solve (model: Model) (prepared: Prepared) : Solution =
    Solver.fit (Specification.law model) (Specification.settings model) prepared.Boundaries prepared.Sample
    |> Solution.requireOverlap

let private lambdaNotes (solution: Solution) : string list =
    match solution.Status with
    | _ when solution.Failure.IsSome -> []
    | LambdaStatus.AtZero ->
        [ "λ is estimated at its boundary, 0: the log-log model fits as well. λ has no standard error, and the others are conditional on λ = 0." ]
    | LambdaStatus.Unbounded ->
        [ "The likelihood keeps rising with λ, so λ has no finite maximum likelihood estimate. The value shown is the least whose "
          + "log-likelihood is within 1e-6 of the limit, and the errors are conditional on it. The penalized estimator avoids this." ]
    | _ -> []

/// Settings that are allowed but may not be what was meant.
let private cautions (model: Model) (solution: Solution) (clusters: int[] option) : string list =
    let objective = solution.Density.Objective

    [ for count in clusters |> Option.map (fun ids -> Array.max ids + 1) |> Option.toList do
          if count < max 30 (2 * objective.Size) then
              $"There are only {count} clusters, so the cluster-robust errors are likely to be too small."
      if model.Bounds = (0.0, 100.0) && Array.max objective.Responses <= 0.01 then
          "The bounds are 0 and 100, but no response is above 1. If the values are fractions "
          + "(12.5% in a file is read as 0.125), leave the bounds out."
      if objective.TotalWeight < 0.9 * float objective.Rows then
          "The weights average less than 1. They count rows, so the errors are those of a smaller sample; "
          + "if they are relative weights, rescale them to average 1."
      if solution.Law.Generator |> Option.exists _.IsRugged then
          "This density has a cusp or two modes, so the likelihood has many local maxima. "
          + "The fit is the best of several starts; a slightly higher one may exist." ]

let private complete (model: Model) (prepared: Prepared) (choice: ZetaChoice option) (notes: string list) : Fit =
    let clusters =
        match model.Covariance with
        | Covariance.Clustered name -> Some(Preparation.clusters prepared.Frame name)
        | _ -> None

    let solution = solve model prepared
    let information, sample = Information.ofDensity solution, prepared.Sample

    let meat =
        if model.Covariance = Covariance.Robust then
            Some(Covariances.robustMeat solution)
        else
            clusters |> Option.map (Covariances.clusterMeat solution)

    let state =
        { Model = model
          Law = solution.Law
          Schema = prepared.Schema
          Boundaries = prepared.Boundaries
          Terms =
            Solution.allDesigns solution.Law prepared.Boundaries sample.Designs sample.Inflation |> Array.map _.Names
          Parameters = Solution.coefficients solution
          Covariance = Covariances.compute solution information meat
          Status = solution.Status
          Choice = choice
          Observations = Sample.totalWeight sample
          Used = sample.Responses.Length
          Missing = prepared.Missing
          Excluded = prepared.Excluded
          OutsideSubset = prepared.OutsideSubset
          LambdaInterval = fun _ -> None
          LogLikelihood = Solution.logLikelihood solution + boundsShift model solution.Density.Objective
          PseudoR2 = lazy Goodness.pseudoR2 solution
          Upsilon = lazy Goodness.upsilon solution
          Converged = solution.Failure.IsNone
          Iterations = solution.Density.Iterate.Iterations
          Warnings =
            Option.toList solution.Failure
            @ lambdaNotes solution
            @ information.Notes
            @ cautions model solution clusters
            @ prepared.Notes
            @ notes }

    Fit(state, prepared, solution, information)

let fit (watch: Watch) (model: Model) (prepared: Prepared) : Fit =
    watch.Cancellation.ThrowIfCancellationRequested()

    match model.Family with
    | Choosing(family, criterion) ->
        let at (zeta: float) = { model with Family = PowerLogitFamily(family.At zeta) }

        let evaluate (zeta: float) =
            let candidate = { at zeta with Threads = 1 }

            match Refuse.attempt (fun () -> solve candidate prepared |> Solution.requireConverged) with
            | Ok solution ->
                { Zeta = zeta
                  Upsilon = Goodness.upsilon solution
                  LogLikelihood = Some(Solution.logLikelihood solution + boundsShift model solution.Density.Objective) }
            | Error { Kind = ProblemKind.NotConverged } -> { Zeta = zeta; Upsilon = None; LogLikelihood = None }
            | Error problem -> raise (RefusalException problem)

        let zeta, choice, notes = ZetaSearch.choose watch model.Threads family.Range criterion evaluate
        complete (at zeta) prepared (Some choice) notes
    | _ -> complete model prepared None []
