namespace PLreg.Core

open PLreg.AutoDiff

/// Which bounds have a probability of their own.
type internal Boundaries =
    { Zero: bool
      One: bool }

    member this.Parts: string list = (if this.Zero then [ "zero" ] else []) @ (if this.One then [ "one" ] else [])

/// The model for exact zeros and ones: a logit, or a multinomial logit against the interior.
module internal Inflation =
    let none: Boundaries = { Zero = false; One = false }

    let boundariesOf (responses: float[]) : Boundaries =
        { Zero = Array.contains 0.0 responses; One = Array.contains 1.0 responses }

    let private logProbability (boundaries: Boundaries) (y: Jet) (eta: Jet[]) : Jet =
        let first, last = eta[0], Array.last eta
        let logOdds = if eta.Length = 1 then first else first + Jet.Log1pExp(last - first)
        let ifZero = if boundaries.Zero then first else Jet.Zero
        let ifOne = if boundaries.One then last else Jet.Zero
        Jet.IfLess(-y, 0.0, Jet.IfLess(y, 1.0, Jet.Zero, ifOne), ifZero) - Jet.Log1pExp logOdds

    /// P(Y = 0) and P(Y = 1), from the inflation part's predictors.
    let masses (boundaries: Boundaries) (eta: float[]) : float * float =
        let logTotal = eta |> Array.fold Special.logSumExp 0.0

        (if boundaries.Zero then exp (eta[0] - logTotal) else 0.0),
        (if boundaries.One then exp (Array.last eta - logTotal) else 0.0)

    let objective (threads: int) (boundaries: Boundaries) (sample: Sample) (block: Block) : Objective =
        let count = boundaries.Parts.Length

        Objective.create
            threads
            (RowLikelihood(count, logProbability boundaries))
            sample.Responses
            sample.Weights
            (Array.create count block)

    /// The likelihood is concave, so a search that does not settle has met separation.
    let requireOverlap (boundaries: Boundaries) (design: Design) (objective: Objective) (iterate: Iterate) : unit =
        if not iterate.Converged || Iterate.runsAway iterate then
            let movers = Iterate.movers objective iterate
            let slopes = movers |> List.filter (fun (_, j) -> design.Columns[j].Length > 0)
            let named = if slopes.IsEmpty then movers else slopes
            let terms = named |> List.map (fun (_, j) -> design.Names[j]) |> List.distinct

            let parts =
                named
                |> List.map (fun (part, _) -> boundaries.Parts[part] + "s")
                |> List.distinct
                |> String.concat " and "

            Refuse.at
                ProblemKind.Separation
                terms
                []
                ($"Separation in the inflation part: at some values of {Words.quoted terms}, exact {parts} occur never or always, "
                 + "so the estimates are infinite. Remove that term from the inflation part, or merge its levels.")
