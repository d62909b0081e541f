namespace PLreg.Core

open PLreg.AutoDiff

/// The model for exact zeros and ones: a logit, or a multinomial logit against the interior.
module internal Inflation =
    let none: Boundaries = { Zero = false; One = false }

    let boundariesOf (responses: float[]) : Boundaries =
        let { Least = least; Most = most } = Extent.ofValues responses
        { Zero = least = 0.0; One = most = 1.0 }

    /// The log odds of 0 and of 1 against the interior, and the logarithm of the sum of all three odds.
    let private logOdds (boundaries: Boundaries) (absent: Jet) (eta: Jet[]) : Jet * Jet * Jet =
        let first, last = eta[0], Array.last eta
        let ofBounds = if eta.Length = 1 then first else first + Jet.Log1pExp(last - first)
        (if boundaries.Zero then first else absent), (if boundaries.One then last else absent), Jet.Log1pExp ofBounds

    let private logProbability (boundaries: Boundaries) (y: Jet) (eta: Jet[]) : Jet =
        let ifZero, ifOne, logTotal = logOdds boundaries Jet.Zero eta
        Jet.IfLess(-y, 0.0, Jet.IfLess(y, 1.0, Jet.Zero, ifOne), ifZero) - logTotal

    /// log P(Y = 0), log P(0 < Y < 1) and log P(Y = 1), from the inflation part's predictors.
    let logs (boundaries: Boundaries) (eta: Jet[]) : Jet * Jet * Jet =
        let zero, one, logTotal = logOdds boundaries (Jet.Of -infinity) eta
        zero - logTotal, -logTotal, one - logTotal

    /// P(Y = 0) and P(Y = 1), from the inflation part's predictors.
    let masses (boundaries: Boundaries) (eta: float[]) : float * float =
        let logTotal = eta |> Array.fold Special.logSumExp 0.0

        (if boundaries.Zero then exp (eta[0] - logTotal) else 0.0),
        (if boundaries.One then exp (Array.last eta - logTotal) else 0.0)

    /// The design of each bound that occurs, from the formula's parts after the density's. One such part serves both bounds.
    let designs (boundaries: Boundaries) (described: 'T[]) : 'T[] =
        boundaries.Parts |> List.mapi (fun index _ -> described[min index (described.Length - 1)]) |> Array.ofList

    let private likelihoods = Memo<Boundaries, RowLikelihood> 4

    let model (threads: int) (boundaries: Boundaries) (sample: Sample) (blocks: Block[]) : RowModel =
        let likelihood =
            likelihoods.Get(boundaries, (fun () -> RowLikelihood(blocks.Length, logProbability boundaries)))

        RowModel.create threads likelihood sample.Responses sample.Weights blocks

    /// Refuses a fit whose estimates run away along a step. The likelihood is concave, so that is separation.
    let separated (boundaries: Boundaries) (designs: Design[]) (movers: (int * int) list) : 'T =
        let slopes = movers |> List.filter (fun (part, j) -> j > 0 || not designs[part].HasIntercept)
        let named = if slopes.IsEmpty then movers else slopes
        let terms = named |> List.map (fun (part, j) -> designs[part].Names[j]) |> List.distinct
        let parts = named |> List.map (fun (part, _) -> boundaries.Parts[part].Name + "s") |> List.distinct

        let apart =
            if parts.Length < designs.Length && obj.ReferenceEquals(designs[0], designs[1]) then
                " To keep it for the other bound, describe the two apart: the formula's last two parts are then for the zeros and for the ones."
            else
                ""

        Refuse.at
            ProblemKind.Separation
            terms
            []
            ($"""Separation in the inflation part: at some values of {Words.quoted terms}, exact {String.concat " and " parts} occur never or always, """
             + $"so the estimates are infinite. Remove that term from the inflation part, or merge its levels.{apart}")
