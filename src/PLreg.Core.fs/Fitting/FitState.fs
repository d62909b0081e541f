namespace PLreg.Core

/// One linear predictor's estimates. A fixed λ is among them.
[<NoEquality; NoComparison>]
type internal FittedPart =
    { Part: Part
      Names: string[]
      Coefficients: float[]
      Latent: FittedLatent[] }

    /// The fixed coefficients and then the latent ones, as the joint covariance has them.
    member this.Joint: float[] = Array.append this.Coefficients (this.Latent |> Array.collect _.Coefficients)

/// What a fit has when something is integrated out of its likelihood.
[<NoEquality; NoComparison>]
type internal FittedIntegral =
    {
        /// Laplace's method, if any part of the likelihood needed it.
        Method: Integration
        /// How the integral was taken, in words.
        Account: string
        /// Over each part's fixed coefficients and then its latent ones, and last over all the terms' `Variances`.
        Covariance: Lazy<BlockCovariance>
        /// False for a model from a file of format 2, whose variances are taken as known.
        HasVarianceErrors: bool
    }

    static member LacksVarianceErrors: string =
        "The model's file is of format 2, which lacks the covariance of the variances, so errors take them as known. Fit and save it again."

/// What became of a table's rows.
type internal RowCounts =
    {
        /// The rows used, each counted as often as its weight says.
        Observations: float
        Used: int
        Missing: int
        /// Left out on request, or for a weight of 0.
        Excluded: int
        OutsideSubset: int
    }

/// How the search for the estimates ended.
type internal SearchOutcome = { Converged: bool; Iterations: int; Status: LambdaStatus; Choice: ZetaChoice option }

/// Shares of the response's variance, and the root mean squared error. What does not exist is NaN.
[<NoEquality; NoComparison>]
type internal Explained = { MarginalR2: float; ConditionalR2: float; Icc: float; Rmse: float }

/// Overall measures of fit. Those that take a pass over the rows are found when they are asked for.
[<NoEquality; NoComparison>]
type internal FitStatistics =
    {
        LogLikelihood: float
        PseudoR2: Lazy<float option>
        Upsilon: Lazy<float option>
        Explained: Lazy<Explained option>
        /// Only a model with smooths has one of its own.
        ConditionalAic: Lazy<float option>
    }

/// Everything that a fit found, without its data.
[<NoEquality; NoComparison>]
type internal FitState =
    {
        /// With ζ settled.
        Model: Model
        Law: Law
        Schema: Schema
        Boundaries: Boundaries
        Parts: FittedPart[]
        /// Over the coefficients of all the parts, in order.
        Covariance: BlockCovariance
        Integral: FittedIntegral option
        /// It is found when a test or an interval first needs it.
        SmallSample: Lazy<SmallSample option>
        Smooths: FittedSmooth[]
        /// The places of the coefficients that share a trend with a smooth, and so have no test of their own.
        Confounded: int[]
        /// Whether predictions are for new groups, whatever the rows' own.
        Population: bool
        /// Whether predicted distributions allow for the errors of the estimates.
        EstimationError: bool
        Search: SearchOutcome
        Rows: RowCounts
        Statistics: FitStatistics
        /// The interval of λ that summaries print, at a level. A saved model has it at 0.95 alone.
        LambdaInterval: float -> Interval option
        /// The 95% profile intervals that summaries print, which a saved model cannot find again. They are numbered among the
        /// reported coefficients and then the random parameters.
        SavedIntervals: Map<int, Interval option>
        Warnings: Note list
    }

    /// λ's place among all the coefficients, and its value.
    member this.Lambda: (int * float) option =
        this.Parts
        |> Array.tryFindIndex _.Part.IsSkewness
        |> Option.map (fun index ->
            Array.take index this.Parts |> Array.sumBy _.Names.Length, this.Parts[index].Coefficients[0])

    /// Whether a response can be exactly on a bound.
    member this.HasMasses: bool = this.Boundaries <> Inflation.none || this.Law.Masses.IsSome

    member this.Estimates: float[] = this.Parts |> Array.collect _.Coefficients
