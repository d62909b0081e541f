namespace PLreg.Core

/// Stops a parameter whose boundary is at infinity. It takes `Weight` · exp(`Rate` · (θ − `Origin`)) from the log-likelihood:
/// nothing that matters at an ordinary maximum, and enough to make a maximum within about 0.001 of the limit.
[<NoEquality; NoComparison>]
type internal Wall =
    {
        Place: int
        Rate: float
        Origin: float
        Weight: float
        /// The parameters that mean nothing more once it is reached.
        Holds: int[]
    }

module internal Walls =
    /// The likelihood nears its limit as n · exp(−`Rate` · θ), so a weight of this over n costs 2 √(this) of it.
    let private cost = 1e-7

    /// Beta's log Γ loses digits in proportion to the precision, so its wall stands this far in front, on the log scale.
    let private beforeRounding = 4.0

    /// A wall that holds a parameter gives half of its curvature.
    let private pressedShare = 0.1

    /// Rounding can hide that share, as in beta's log Γ at a huge precision. So a wall also holds a parameter that has
    /// climbed this high on it and has less than this curvature, which is next to no information.
    let private pressedHeight, idleCurvature = 5e-5, 5.0

    /// An autocorrelation can go to ±1, and a term with a level for every row can take all of the rows' own variance.
    let create (mixed: Mixed) (variancePower: float option) (start: float[]) : Wall list =
        let series = mixed.Terms |> Array.filter _.Term.Structure.IsAutoregressive

        let wall (place: int) (rate: float) (origin: float) (holds: int[]) =
            { Place = place
              Rate = rate
              Origin = origin
              Weight = cost / float mixed.Fixed.Rows
              Holds = holds }

        [ for term in series do
              for sign in [ 1.0; -1.0 ] do
                  let place = term.FirstParameter + 1
                  wall place (2.0 * sign) (sign * start[place]) [| place |]

          for power in Option.toList variancePower do
              let second = mixed.Fixed.Likelihood.Width
              let first, block = mixed.Starts[second], mixed.Fixed.Blocks[second]

              if block.HasIntercept && series |> Array.exists (fun term -> term.Part < second) then
                  let origin = if power < 0.0 then start[first] - beforeRounding else start[first]
                  wall first -power origin (Array.init block.Size ((+) first)) ]

    let height (wall: Wall) (theta: float[]) : float = wall.Weight * exp (wall.Rate * (theta[wall.Place] - wall.Origin))

    /// `still` are the parameters that no longer move.
    let subtract (walls: Wall list) (still: int[]) (slope: Slope) : Slope =
        let active = walls |> List.filter (fun wall -> not (Array.contains wall.Place still))
        let score = Array.copy slope.Score

        for wall in (if score.Length = 0 then [] else active) do
            score[wall.Place] <- score[wall.Place] - wall.Rate * height wall slope.Theta

        { slope with
            Value = slope.Value - (active |> List.sumBy (fun wall -> height wall slope.Theta))
            Score = score }

    /// The parameters that have come to rest against a wall.
    let pressed (walls: Wall list) (theta: float[]) (curvature: int -> float) : int[] =
        let holds (wall: Wall) =
            let height, curvature = height wall theta, abs (curvature wall.Place)

            wall.Rate * wall.Rate * height > pressedShare * curvature
            || height > pressedHeight && curvature < idleCurvature

        walls |> List.filter holds |> Seq.collect _.Holds |> Array.ofSeq
