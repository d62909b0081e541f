namespace PLreg.Core

/// Which adjusted means to find. Start with `Means.by` and change it with that module's other functions.
[<NoEquality; NoComparison>]
type MeansRequest =
    internal
        { By: string list
          Within: string list
          At: Column list
          OfPart: string option
          Adjustment: Adjustment
          Confidence: float }

/// The fitted value at some levels, with everything else averaged on the link's scale.
[<RequireQualifiedAccess>]
type AdjustedMean =
    {
        /// A level of each of `By`, and then of each of `Within`.
        Levels: string list
        /// The estimate, on the response's scale for the first part.
        Estimate: float
        /// Its standard error, by the delta method.
        StandardError: float option
        /// Wald's interval on the link's scale, carried to the estimate's. It is not adjusted for multiplicity.
        Interval: Interval option
    }

/// One adjusted mean less another, on the link's scale.
[<RequireQualifiedAccess>]
type Contrast =
    {
        /// The first mean's levels.
        First: string list
        /// The second mean's levels.
        Second: string list
        /// The difference.
        Estimate: float
        /// Its standard error.
        StandardError: float option
        /// The difference over its error.
        Z: float option
        /// The two-sided p-value, adjusted.
        PValue: float option
        /// The difference's interval, adjusted.
        Interval: Interval option
        /// Under the logit link, the first mean's odds over the second's.
        OddsRatio: float option
        /// The odds ratio's interval, adjusted.
        OddsRatioInterval: Interval option
    }

/// Adjusted means, and the contrasts of every pair of them.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type AdjustedMeans
    internal
    (request: MeansRequest, quantity: string, means: AdjustedMean list, contrasts: Lazy<Contrast list>, notes: Note list)
    =
    /// The part of the formula, named as a coefficient's is.
    member _.Part: string = request.OfPart.Value

    /// What the estimates are, such as "median", "mean" or "probability of exactly 0".
    member _.Quantity: string = quantity

    /// The factors whose levels are compared.
    member _.By: string list = request.By

    /// The factors in each of whose levels the comparisons are made apart.
    member _.Within: string list = request.Within

    /// How the contrasts allow for their number, within each combination of `Within`.
    member _.Adjustment: Adjustment = request.Adjustment

    /// The level of the intervals.
    member _.Level: float = request.Confidence

    /// A mean for each combination of levels. The first factor changes fastest.
    member _.Means: AdjustedMean list = means

    /// The pairs (1, 2), (1, 3), …, (2, 3), …, within each combination of `Within`. They are found when first read.
    member _.Contrasts: Contrast list = contrasts.Value

    /// What was averaged over or held, and what else a reader should know.
    member _.Notes: string list = Notes.texts notes

    member internal _.Noted: Note list = notes

    member internal this.Printed: string = Printing.summary "ofMeans" this

    /// The tables and the notes.
    override this.ToString() : string = this.Printed
