namespace PLreg.Core

/// Stops a parameter whose boundary is at infinity. It takes `Weight` · exp(`Rate` · (θ − `Origin`)) from the log-likelihood:
/// nothing that matters at an ordinary maximum, and enough to make a maximum within about 0.001 of the limit.
[<NoEquality; NoComparison>]
type internal Barrier =
    {
        Place: int
        Rate: float
        Origin: float
        Weight: float
        /// The parameters that mean nothing more once it is reached.
        Holds: int[]
    }

module internal Barriers =
    /// The likelihood nears its limit as n · exp(−`Rate` · θ), so a weight of this over n costs 2 √(this) of it.
    let private cost = 1e-7

    /// Beta's log Γ loses digits in proportion to the precision, so its barrier stands this far in front, on the log scale.
    let private beforeRounding = 4.0

    /// A barrier that holds a parameter gives half of its curvature.
    let private pressedShare = 0.1

    /// Rounding can hide that share, as in beta's log Γ at a huge precision. So a barrier also holds a parameter that has
    /// climbed this high on it and has less than this curvature, which is next to no information.
    let private pressedHeight, idleCurvature = 5e-5, 5.0

    /// A prior's parameter can go to an end of its range, and a series with a level for every row can take all of the rows' own variance.
    let create (mixed: Mixed) (variancePower: float option) (start: float[]) : Barrier list =
        let series = mixed.Terms |> Array.filter _.Term.Prior.Serial.IsSome

        let barrier (place: int) (rate: float) (origin: float) (holds: int[]) =
            { Place = place
              Rate = rate
              Origin = origin
              Weight = cost / float mixed.Fixed.Rows
              Holds = holds }

        [ for term in mixed.Terms do
              for place, parameter in Array.zip term.PriorPlaces term.Term.Prior.Parameters do
                  let centre = PriorParameter.centre parameter

                  for sign in [ 1.0; -1.0 ] do
                      barrier place (2.0 * sign) (centre + sign * abs (start[place] - centre)) [| place |]

          for power in Option.toList variancePower do
              let second = (mixed.Fixed.Likelihood.OfFirstPart mixed.Fixed.Blocks).Length
              let first, block = mixed.Starts[second], mixed.Fixed.Blocks[second]

              if block.HasIntercept && series |> Array.exists (fun term -> term.Part < second) then
                  let origin = if power < 0.0 then start[first] - beforeRounding else start[first]
                  barrier first -power origin (Array.init block.Size ((+) first)) ]

    let height (barrier: Barrier) (theta: float[]) : float =
        barrier.Weight * exp (barrier.Rate * (theta[barrier.Place] - barrier.Origin))

    /// `still` are the parameters that no longer move.
    let subtract (barriers: Barrier list) (still: int[]) (slope: Slope) : Slope =
        let active = barriers |> List.filter (fun barrier -> not (Array.contains barrier.Place still))
        let score = Array.copy slope.Score

        for barrier in (if score.Length = 0 then [] else active) do
            score[barrier.Place] <- score[barrier.Place] - barrier.Rate * height barrier slope.Theta

        { slope with
            Value = slope.Value - (active |> List.sumBy (fun barrier -> height barrier slope.Theta))
            Score = score }

    /// The parameters that have come to rest against a barrier.
    let pressed (barriers: Barrier list) (theta: float[]) (curvature: int -> float) : int[] =
        let holds (barrier: Barrier) =
            let height, curvature = height barrier theta, abs (curvature barrier.Place)

            barrier.Rate * barrier.Rate * height > pressedShare * curvature
            || height > pressedHeight && curvature < idleCurvature

        barriers |> List.filter holds |> Seq.collect _.Holds |> Array.ofSeq
