/// A stationary AR(1) series: effects that are k steps apart have the correlation ρᵏ.
module internal PLreg.Core.Autoregressive

open PLreg.AutoDiff

/// Across typical gaps of more steps than this, a sign that flips at every step is not worth seeking.
let private longestAlternation = 10.0

/// The correlations of typical neighbours from which a search starts at first, and again.
let private firstStart, otherStarts = 0.5, [ 0.1; 0.3; 0.55; 0.8; 0.95 ]

/// Each effect less its regression on the one before is independent of those before, with the variance 1 − lag².
let private precision (gaps: int[]) : Penalties =
    let levels (test: int -> bool) = Lookup.where gaps.Length (fun level -> test gaps[level])
    let withPrevious (later: int[]) = [| later; later |> Array.map (fun level -> level - 1) |]
    let innovation (lag: Jet) = 1.0 / ((1.0 - lag) * (1.0 + lag)), [| Jet.One; -lag |]
    let distant = levels (fun gap -> gap > 1)

    // A negative ρ has no logarithm, so the sign of its power is a datum.
    let power (rho: Jet) (steps: Jet) (sign: Jet) =
        Jet.IfLess(rho, 0.0, sign, Jet.One) * Jet.Pow(Jet.Magnitude rho, steps)

    Penalties(
        1,
        [ { Places = [| levels ((=) 0) |]; Data = [||]; Formula = fun _ _ -> Jet.One, [| Jet.One |] }
          { Places = withPrevious (levels ((=) 1)); Data = [||]; Formula = fun rho _ -> innovation rho[0] }
          { Places = withPrevious distant
            Data =
              [| distant |> Array.map (Array.get gaps >> float)
                 distant |> Array.map (Array.get gaps >> pown -1.0) |]
            Formula = fun rho data -> innovation (power rho[0] data[0] data[1]) } ]
    )

/// A negative autocorrelation says nothing of a time between two steps.
let private correlation (grid: TimeGrid) (parameters: float[]) (interval: float) : float =
    match abs interval / defaultArg grid.Step 1.0 with
    | steps when abs (steps - round steps) < TimeGrid.slack -> parameters[0] ** round steps
    | steps -> max 0.0 parameters[0] ** steps

let private check (grid: TimeGrid) (term: LatentTerm) : unit =
    if (Array.distinct term.Codes).Length < 3 || Array.max grid.Gaps = 0 then
        Refuse.at
            ProblemKind.Collinear
            [ term.Group ]
            []
            $"{term.Label} has too few times in each series for an autocorrelation. Remove it, or check its time and its groups."
    elif grid.Step.IsNone then
        Refuse.at
            ProblemKind.BadValues
            [ term.Effects[0] ]
            []
            $"The times of {term.Label} do not lie on a common step. Round them to one, as in round({term.Effects[0]})."

let private notes (grid: TimeGrid) (term: LatentTerm) (estimates: float[]) : string list =
    let rho, step, gap = estimates[0], defaultArg grid.Step 1.0, TimeGrid.typicalGap grid.Gaps

    [ if abs rho = 1.0 then
          $"The autocorrelation of {term.Label} is estimated at its boundary, {rho}: each series keeps one effect"
          + (if rho > 0.0 then ", as under a random intercept. " else " of alternating sign. ")
          + "It has no standard error, and the other errors are conditional on it."
      elif rho = 0.0 then
          $"The effects of {term.Label} are uncorrelated even at the nearest times, so its autocorrelation is put at 0 and has no standard error."
      elif abs (step - 1.0) > TimeGrid.slack then
          $"The autocorrelation of {term.Label} is that of times {Words.number step} apart, which is their common step."
      if gap > longestAlternation then
          $"The times of {term.Label} are typically {gap} steps apart, so only a positive autocorrelation is sought. "
          + "If they are regular, number them: for months, ar1(I(12 * year(date) + month(date))). For days whose times differ, write ar1(as.Date(date))." ]

let prior (grid: TimeGrid) : LatentPrior =
    let gap = TimeGrid.typicalGap grid.Gaps
    let forOneStep (ofNeighbours: float) = ofNeighbours ** (1.0 / gap)

    // Where gaps are mostly longer than a step, the likelihood is level around ρ = 0, and may have a peak on each side.
    let starts (converged: bool) =
        [ if gap > 1.0 || not converged then
              for sign in (if gap > longestAlternation then [ 1.0 ] else [ 1.0; -1.0 ]) ->
                  [ for start in otherStarts -> sign * forOneStep start ] ]

    let rho = { Name = "autocorrelation"; Lower = -1.0; Upper = 1.0; Start = forOneStep firstStart }

    { Markov.prior "ar1" grid [ rho ] (precision grid.Gaps) (correlation grid) with
        OtherStarts = starts
        Check = check grid
        Notes = notes grid }
