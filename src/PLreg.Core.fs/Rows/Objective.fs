namespace PLreg.Core

/// An objective at one θ. What the evaluation was not asked for is empty.
[<NoEquality; NoComparison>]
type internal Sums =
    {
        Value: float
        Score: float[]
        /// Minus the Hessian.
        Information: BlockedMatrix
        /// The gradient of the information's entry for λ, which gives the slope of λ's penalty.
        PenaltyGradient: float[]
        /// None if all of this is exact, and an evaluation nearby could gain nothing from it.
        WarmStart: WarmStart option
    }

/// What an objective that integrates over latent terms carries from one θ to the next. It starts from the last modes,
/// and its information is an approximation, good enough for Newton's steps, until the exact ("sharp") one is asked for.
and [<NoEquality; NoComparison>] internal WarmStart =
    {
        Evaluate: Order -> float -> float[] -> Sums
        /// The modes of the coefficients that are integrated out.
        Modes: float[]
        /// The same sums, with λ's row of the information and the penalty's gradient made exact; None if they are.
        SharpInLambda: Lazy<Sums> option
        /// The same sums, with all of the information made exact; None if it is.
        Sharp: Lazy<Sums> option
    }

/// What the estimator maximizes: a plain log-likelihood, or one with its latent terms integrated out.
[<NoEquality; NoComparison>]
type internal Objective =
    {
        /// The length of θ.
        Size: int
        Rows: int
        TotalWeight: float
        /// The error that values may have beyond rounding; 0 for a plain log-likelihood.
        Noise: float
        /// The narrowest width to which a kink may be rounded off; None if the likelihood has no kink.
        FinestRounding: float option
        /// Takes the order, the width over which any |x| is rounded off, and θ.
        Evaluate: Order -> float -> float[] -> Sums
    }

    /// The weight of an average row: the unit in which differences of log-likelihood are judged.
    member this.UnitWeight: float = this.TotalWeight / float this.Rows

    /// Two values that differ by less than this may differ by noise alone.
    member this.NoiseBound: float = 10.0 * this.Noise

/// Where λ stands in θ, in a model that has one.
module internal LambdaEntry =
    /// Its place in a θ of this length.
    let place (size: int) : int = size - 1

    let get (theta: float[]) : float = theta[place theta.Length]

    /// A copy of θ with another λ.
    let set (lambda: float) (theta: float[]) : float[] = Array.updateAt (place theta.Length) lambda theta

module internal Sums =
    let ofValue (value: float) : Sums =
        { Value = value
          Score = [||]
          Information = Blocked.none
          PenaltyGradient = [||]
          WarmStart = None }

    let sharp (sums: Sums) : Sums =
        sums.WarmStart |> Option.bind _.Sharp |> Option.map _.Value |> Option.defaultValue sums

    let sharpInLambda (sums: Sums) : Sums =
        sums.WarmStart |> Option.bind _.SharpInLambda |> Option.map _.Value |> Option.defaultValue sums

module internal Objective =
    /// Evaluates with whatever an earlier evaluation nearby has to offer.
    let near (objective: Objective) (earlier: Sums option) : Order -> float -> float[] -> Sums =
        match earlier |> Option.bind _.WarmStart with
        | Some warmStart -> warmStart.Evaluate
        | None -> objective.Evaluate
