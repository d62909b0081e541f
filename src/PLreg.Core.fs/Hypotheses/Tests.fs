namespace PLreg.Core

open System

/// A χ² test.
type ChiSquaredTest =
    {
        /// The statistic.
        Statistic: float
        /// The number of restrictions.
        DegreesOfFreedom: int
        /// The upper tail's probability. A Wald test in a model with adjusted errors has that of their F.
        PValue: float
    }

/// Tests of a reduced model against a full one.
type NestedTests =
    {
        /// From twice the difference of the log-likelihoods at the two fits' estimates.
        LikelihoodRatio: ChiSquaredTest
        /// From the full fit's covariance; None where that lacks an entry which the test needs. It is unreliable for λ.
        Wald: ChiSquaredTest option
        /// What a reader of the results should know.
        Notes: string list
    }

/// A likelihood-ratio test whose p-value comes from responses simulated under the reduced model.
[<Sealed>]
type BootstrapTest internal (statistic: float, simulated: float[], replicates: int, notes: string list) =
    /// Twice the difference of the log-likelihoods.
    member _.Statistic: float = statistic

    /// The share of the ratios that are at least as large, the observed one included.
    member _.PValue: float =
        float (1 + (simulated |> Array.filter (fun ratio -> ratio >= statistic)).Length)
        / float (1 + simulated.Length)

    /// The number of replicates asked for.
    member _.Replicates: int = replicates

    /// The number that could not be refitted and are left out.
    member _.Failed: int = replicates - simulated.Length

    /// What a reader of the result should know.
    member _.Notes: string list = notes

/// Hypothesis tests.
[<RequireQualifiedAccess>]
module Tests =
    /// The least squared distance from the estimates to the reduced model, in the covariance's metric.
    let private wald (full: Fit) (degrees: int) (subspace: Nesting.Subspace) : (float * Wald.Adjusted option) option =
        let gap, covariance = Array.map2 (-) full.State.Estimates subspace.Origin, full.State.Covariance

        // A parameter without an error is no obstacle where the two models agree on it.
        let tested =
            Array.init gap.Length id
            |> Array.except subspace.Shared
            |> Array.filter (fun i -> gap[i] <> 0.0 || Double.IsFinite covariance[i, i])

        let restrictions () =
            let delta = DeltaMethod full.State

            tested
            |> Array.map (fun place -> Estimand(gap[place], SparseVector.single (delta.OfFixed place) 1.0))
            |> Wald.across (subspace.Directions |> Array.map (Design.pick tested))

        Wald.statistic covariance tested gap subspace.Directions
        |> Option.map (fun statistic -> statistic, Wald.adjusted full.State degrees statistic (lazy restrictions ()))

    /// Two fits of one optimum differ by rounding, which must not halve a p-value of 1 on the boundary.
    let private beyondNoise (noise: float) (statistic: float) : float =
        if statistic < 1e-9 + 20.0 * noise then 0.0 else statistic

    /// The two fits with one method of integration, and a note if that took a refit.
    let private comparable (full: Fit) (reduced: Fit) : Fit * Fit * string list =
        let alike = Fitting.integratedAlike [ full; reduced ]

        alike[0],
        alike[1],
        [ if not (obj.ReferenceEquals(alike[0], full) && obj.ReferenceEquals(alike[1], reduced)) then
              "One model is integrated by Laplace's method, so the other is fitted again with it for this test, and its error cancels." ]

    /// Likelihood-ratio and Wald tests. The models must be nested, and fitted to the same rows with the same ζ.
    /// To test a value of λ, fix it in the reduced model.
    let nested (full: Fit) (reduced: Fit) : Result<NestedTests, Problem> =
        Refuse.attempt (fun () ->
            let subspace = Nesting.subspace full reduced
            let full, reduced, refitted = comparable full reduced

            let penalized = [ full.Solution; reduced.Solution ] |> List.exists _.IsPenalized

            let degrees, variances = full.Parameters - reduced.Parameters, Nesting.variancesDropped full reduced
            let testsLatent = degrees > full.Places.Length - reduced.Places.Length
            let onBoundary = full.Model.Lambda.IsNone && reduced.Model.Lambda = Some 0.0
            let boundaries = variances + (if onBoundary then 1 else 0)
            let ratio = 2.0 * (full.LogLikelihood - reduced.LogLikelihood)

            let noise = full.Solution.Noise

            let test (statistic: float) =
                let statistic = beyondNoise noise statistic
                let tail (degrees: int) = Special.chiSquaredTail degrees statistic

                { Statistic = statistic
                  DegreesOfFreedom = degrees
                  PValue =
                    [ 0..boundaries ]
                    |> List.sumBy (fun held ->
                        MathNet.Numerics.Distributions.Binomial.PMF(0.5, boundaries, held) * tail (degrees - held)) }

            let wald = if testsLatent then None else wald full degrees subspace
            let adjusted = if onBoundary then None else Option.bind snd wald

            let dispersions (fit: Fit) =
                fit.Coefficients |> List.filter (fun found -> found.Part = "dispersion") |> List.length

            { LikelihoodRatio = test ratio
              Wald =
                wald
                |> Option.map (fst >> test)
                |> Option.map (fun plain ->
                    { plain with PValue = adjusted |> Option.map _.PValue |> Option.defaultValue plain.PValue })
              Notes =
                [ if boundaries = 1 then
                      let what = if onBoundary then "λ = 0" else "A variance of 0"
                      $"{what} is on the boundary, so the p-values come from an equal mixture of χ² with {degrees - 1} and {degrees} degrees of freedom."
                  elif boundaries > 1 then
                      $"{boundaries} parameters are on their boundary, so the p-value comes from a binomial mixture of χ² with {degrees - boundaries} to {degrees} "
                      + "degrees of freedom. That is exact only if their estimates are independent."
                  yield! refitted
                  for own in Option.toList adjusted do
                      $"Wald's p-value is that of F = {Words.significant 4 own.F} on {degrees} and {Words.significant 3 own.Denominator} degrees of freedom, with adjusted errors."

                      if own.Denominator < Wald.fewDegrees then
                          "With so few degrees of freedom the likelihood ratio's p-value is too small. Use Wald's, or the bootstrap test."
                  if ratio < -1e-6 - 20.0 * noise then
                      let cause =
                          if penalized then
                              "The penalized estimator allows that; use maximum likelihood for this test."
                          else
                              "The full fit is only a local maximum."

                      $"The reduced fit has the higher log-likelihood, by {Words.number (-0.5 * ratio)}, so the ratio is shown as 0. {cause}"
                  if testsLatent then
                      "There is no Wald test, since it is not valid for variances."
                  elif wald.IsNone then
                      "There is no Wald test, since the full fit's covariance is singular or lacks a tested parameter."
                      + (if full.Model.Covariance.IsClustered then
                             " A clustered covariance can test no more restrictions than it has clusters, less one."
                         else
                             "")
                  elif full.Model.Lambda.IsNone && reduced.Model.Lambda.IsSome then
                      "The Wald test of a value of λ is unreliable: unless the data determine λ closely, it can reject a true value a third of the time. "
                      + "Use the likelihood ratio, or λ's interval."
                  elif dispersions full > dispersions reduced && full.HasDoubtfulLambda then
                      "The data say little about λ, or put it at an end of its range, so the Wald test of the dispersion is unreliable. Use the likelihood ratio."
                  if full.Model.Covariance <> Covariance.Observed then
                      yield!
                          Cautions.ignoresCovariance
                              (if wald.IsSome then
                                   "The Wald test uses the robust covariance, but the likelihood ratio"
                               else
                                   "The likelihood ratio")
                              full.Model
                  else
                      yield!
                          Cautions.ignoresCovariance
                              "The full model's covariance is the one that counts, so each test"
                              reduced.Model ] })

    /// The likelihood ratio of `nested`, against its own distribution and not χ²: both models are refitted, with ζ held, to
    /// responses drawn from the reduced one. The replication's level is not used.
    let bootstrap (replication: Replication) (full: Fit) (reduced: Fit) : Result<BootstrapTest, Problem> =
        Refuse.attempt (fun () ->
            Nesting.subspace full reduced |> ignore
            Nesting.variancesDropped full reduced |> ignore
            let full, reduced, _ = comparable full reduced

            if full.Model.Covariance <> Covariance.Observed then
                Refuse.because
                    ProblemKind.Unavailable
                    ("The bootstrap test simulates from the reduced model, so it cannot allow for a robust or clustered covariance. "
                     + "Use the Wald test, which does; or give the clusters a random effect.")

            let ratio (large: Solution) (small: Solution) =
                beyondNoise large.Noise (2.0 * (Solution.logLikelihood large - Solution.logLikelihood small))

            let observed, rows = ratio full.Solution reduced.Solution, Replicates.copies reduced
            let large, small = Replicates.unweighted rows full, Replicates.unweighted rows reduced
            Law.predictive reduced.State.Law |> ignore
            let simulate = Replicates.simulate reduced small

            let simulated =
                Replicates.run replication full 1 (fun seed ->
                    let drawn = simulate seed
                    let counterpart = { drawn with Designs = large.Designs; Inflation = large.Inflation }
                    [| ratio (Replicates.refit full counterpart) (Replicates.refit reduced drawn) |])
                |> Array.concat

            let failed = replication.Replicates - simulated.Length

            let notes =
                [ if Array.max simulated < observed then
                      $"No simulated ratio was as large as the observed one, so the bootstrap's p-value is the least that {simulated.Length} replicates can give."
                  if 10 * failed > replication.Replicates then
                      $"{failed} of the {replication.Replicates} replicates had no maximum, and the p-value comes from the others alone. The full model may be too rich for the data." ]

            BootstrapTest(observed, simulated, replication.Replicates, notes))
