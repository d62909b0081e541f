/// What a reader should know of how a likelihood was integrated, and of variances on their boundary.
module internal PLreg.Core.IntegralNotes

/// An error of this much in a log-likelihood moves an AIC by 1.
let private noticeableError = 0.5

let private integrals (solution: Solution) : (string * Integrated) list =
    let named (what: string) (optimum: Optimum) =
        optimum.Integrated |> Option.map (fun integrated -> what, integrated) |> Option.toList

    named "" solution.Density @ List.collect (named " for the inflation part") (Option.toList solution.Inflation)

let method (solution: Solution) : Integration option =
    match integrals solution with
    | [] -> None
    | all ->
        Some(
            if all |> List.exists (snd >> _.Integral.IsByLaplace) then
                Integration.Laplace
            else
                Integration.Quadrature
        )

let account (solution: Solution) : string =
    [ for what, integrated in integrals solution ->
          (if integrated.Integral.IsByLaplace then "Laplace's method" else "adaptive quadrature") + what ]
    |> String.concat ", and "

let private size (value: float) : string = Words.significant 2 (abs value)

let private ofIntegral (solution: Solution) (what: string, integrated: Integrated) : string list =
    [ match integrated.Integral with
      | ByQuadrature(_, change) when not (abs change < MixedStages.settledValue) ->
          $"The quadrature{what} has not settled: its last refinement changed the log-likelihood by {size change}, and the goal is {MixedStages.settledValue}."
      | ByLaplace error when abs error.Value > noticeableError ->
          let remedy =
              if AdaptiveQuadrature.Suits(integrated.Mixed.Terms |> Array.map _.Term) then
                  " Quadrature has no such error"
                  + (if solution.Settings.Restricted then ", but needs a fit without REML." else ".")
              else
                  ""

          let cause =
              if solution.Law.IsCoarse then
                  "Groups whose rows share one interval cause that, and it can spoil the errors too."
              else
                  "A density far from the normal, and small groups, cause that."

          $"""Laplace's method{what} puts the log-likelihood about {size error.Value} too {if error.Value > 0.0 then "low" else "high"}, """
          + $"so a difference in AIC under {size (2.0 * error.Value)} means nothing. {cause}{remedy}"
      | _ -> () ]

let private ofBoundary (part: FittedPart) (latent: FittedLatent) : string list =
    let term = latent.Term
    let rank = Array.transpose latent.Root |> Array.filter (Array.exists ((<>) 0.0)) |> Array.length
    let where = $"{part.Part.Prefix}{term.Label} in the {part.Part.Name} part"

    [ if term.Structure.IsPenalized then
          ()
      elif rank = 0 then
          $"The variance of {where} is estimated at its boundary, 0: its effects differ no more than chance makes them. "
          + "It has no standard error, and the other errors are conditional on it."
      elif rank < latent.Root.Length then
          (if rank = 1 then
               $"The correlation in {where} is estimated at its boundary, ±1"
           else
               $"The covariance of {where} is singular")
          + ": the data support fewer effects than the term has. The other errors are conditional on that." ]

let private ofSeries (latent: FittedLatent) : string list =
    [ for step in Option.toList (Series.step latent.Term) do
          let correlation = (List.last latent.Estimates).Estimate

          if abs correlation = 1.0 then
              $"The autocorrelation of {latent.Term.Label} is estimated at its boundary, {correlation}: each series keeps one effect"
              + (if correlation > 0.0 then ", as under a random intercept. " else " of alternating sign. ")
              + "It has no standard error, and the other errors are conditional on it."
          elif correlation = 0.0 then
              $"The effects of {latent.Term.Label} are uncorrelated even at the nearest times, so its autocorrelation is put at 0 and has no standard error."
          elif abs (step - 1.0) > Series.slack then
              $"The autocorrelation of {latent.Term.Label} is that of times {Words.number step} apart, which is their common step."

          match latent.Term.Structure with
          | Autoregressive(gaps, _) when Series.typicalGap gaps > Series.longestAlternation ->
              $"The times of {latent.Term.Label} are typically {Series.typicalGap gaps} steps apart, so only a positive autocorrelation is sought. "
              + "If they are regular, number them: for months, ar1(I(12 * year(date) + month(date))). For days whose times differ, write ar1(as.Date(date))."
          | _ -> () ]

/// Whether a series has taken all the noise, so that the second part's coefficients rest against their barrier.
let private ofNoise (solution: Solution) : string list =
    let second = solution.Law.SecondPlace

    [ match solution.Density.Integrated with
      | Some { Mixed = mixed } when
          mixed.Fixed.Blocks.Length > second
          && mixed.Fixed.Blocks[second].Size > 0
          && Array.contains mixed.Starts[second] mixed.Zeroed
          ->
          (if solution.Law.Spread.Value.VariancePower > 0.0 then
               "σ is estimated at its boundary, 0"
           else
               "The precision is estimated at its boundary, ∞")
          + ": the AR(1) term takes all the noise. The second part's coefficients only mark where the likelihood stops changing, "
          + "and have no errors. The fitted values equal the data, so the residuals, Υ, the pseudo R² and any λ or ζ say nothing."
      | _ -> () ]

let notes (solution: Solution) (parts: FittedPart[]) : string list =
    [ if solution.Failure.IsNone then
          yield! integrals solution |> List.collect (ofIntegral solution)

          for part in parts do
              for latent in part.Latent do
                  yield! ofBoundary part latent
                  yield! ofSeries latent

          yield! ofNoise solution

          if solution.Law.Likelihood.Kinked && solution.Density.Integrated.IsSome then
              "Under the integral, the density's kink is rounded off over 0.05 of σ while the estimates are sought."

      if solution.Settings.Integration.IsSome && (integrals solution).IsEmpty then
          "The model has no random effects, so the choice of integration changes nothing." ]
