namespace PLreg.Core

open System
open System.Collections.Generic

/// One estimate of one among many fits. What does not exist is NaN.
[<Struct; NoEquality; NoComparison>]
type TermEstimate =
    internal
        { Label: string * string
          Value: float
          Error: float
          P: float
          Q: float }

    /// The part of the formula, named as a coefficient's is.
    member this.Part: string = fst this.Label

    /// A coefficient's term, a random effect's such as "site: sd of (Intercept)", or a smooth's, which has only a test.
    member this.Term: string = snd this.Label

    /// The estimate.
    member this.Estimate: float = this.Value

    /// The standard error.
    member this.StandardError: float = this.Error

    /// The estimate over its error. λ and the variances have none, since 0 is their boundary.
    member this.Z: float = if Double.IsNaN this.P then nan else this.Value / this.Error

    /// The two-sided p-value.
    member this.PValue: float = this.P

    /// The Benjamini-Hochberg q-value, among all the fits that have a p-value for this term.
    member this.QValue: float = this.Q

/// The little that is kept of a fit, when there may be millions.
[<NoEquality; NoComparison>]
type internal Outcome =
    {
        Name: string
        Estimates: TermEstimate[]
        Observations: float
        Note: string
        /// Each factor with its reference level.
        References: (string * string) list
        Failure: ProblemKind option
    }

/// One among many fits.
[<Sealed>]
type NamedFit internal (outcome: Outcome) =
    /// The level or the response.
    member _.Name: string = outcome.Name

    /// The estimates; none if the fit failed.
    member _.Estimates: IReadOnlyList<TermEstimate> = Array.AsReadOnly outcome.Estimates

    /// The number of rows used, each counted as often as its weight says. NaN if the fit failed.
    member _.Observations: float = outcome.Observations

    /// Whether a maximum was reached.
    member _.Converged: bool = outcome.Failure.IsNone

    /// Why the fit failed, or else the first sentence of each of its warnings. It may be empty.
    member _.Note: string = outcome.Note

/// One model, fitted many times.
[<Sealed>]
type ManyFits internal (fits: NamedFit[], notes: string list) =
    /// The fits, in the order of the input.
    member _.Fits: IReadOnlyList<NamedFit> = Array.AsReadOnly fits

    /// What a reader of all the results should know.
    member _.Notes: string list = notes
