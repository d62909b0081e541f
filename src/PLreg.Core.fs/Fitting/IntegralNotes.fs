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

    [ if not term.Prior.HasLevels then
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

/// Whether a series has taken all the noise, so that the second part's coefficients rest against their barrier.
let private hasNoNoise (solution: Solution) : bool =
    let second = solution.Law.SecondPlace

    solution.Density.Integrated
    |> Option.exists (fun { Mixed = mixed } ->
        mixed.Fixed.Blocks.Length > second
        && mixed.Fixed.Blocks[second].Size > 0
        && Array.contains mixed.Starts[second] mixed.Zeroed)

let private ofNoise (law: Law) : string =
    (if law.Spread.Value.VariancePower > 0.0 then
         "σ is estimated at its boundary, 0"
     else
         $"The {law.Parts[1]} is estimated at its boundary, ∞")
    + ": the series takes all the noise. The second part's coefficients only mark where the likelihood stops changing, "
    + "and have no errors. The fitted values equal the data, so the residuals, Υ, the pseudo R² and any λ or ζ say nothing."

/// As σ goes to 0, each copy of a row adds −log σ to the log-likelihood, and each time takes only one of those away.
let private ofCopies (solution: Solution) : string list =
    [ for { Mixed = mixed } in Option.toList solution.Density.Integrated do
          for { Term = term; Part = part } in mixed.Terms do
              if
                  term.Prior.Serial.IsSome
                  && solution.Law.InFirstPart part
                  && solution.Law.Spread.IsSome
                  && not solution.Law.IsCoarse
                  && (Array.distinct term.Codes).Length = mixed.Fixed.Rows
                  && mixed.Fixed.TotalWeight > float mixed.Fixed.Rows * (1.0 + 1e-9)
              then
                  $"A weight counts copies of a row, and {term.Label} has one row at each time, so it can fit the copies exactly. "
                  + "The likelihood then grows without limit, and it and the AIC say nothing. Remove the weights, or divide them by their mean." ]

let notes (solution: Solution) (parts: FittedPart[]) : string list =
    [ if solution.Failure.IsNone then
          yield! integrals solution |> List.collect (ofIntegral solution)

          for part in parts do
              for latent in part.Latent do
                  yield! ofBoundary part latent
                  yield! latent.Term.Prior.Notes latent.Term latent.OfPrior

          if hasNoNoise solution then ofNoise solution.Law

          if solution.Law.Likelihood.Kinked && solution.Density.Integrated.IsSome then
              "Under the integral, the density's kink is rounded off over 0.05 of σ while the estimates are sought."

      if solution.Failure.IsSome || hasNoNoise solution then yield! ofCopies solution

      if solution.Settings.Integration.IsSome && (integrals solution).IsEmpty then
          "The model has no random effects, so the choice of integration changes nothing." ]
