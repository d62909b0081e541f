namespace PLreg.Core

/// A fit in words.
[<RequireQualifiedAccess>]
module Summary =
    /// The summary of the intervals' model, with those intervals.
    let textWith (intervals: ParameterIntervals) : string = Description.summary Remedy.text intervals

    /// The model, the coefficient tables with 95% intervals (see `Intervals.confidence`), the fit statistics and the warnings.
    let text (model: FittedModel) : string = textWith (Intervals.printed 0.95 model)

    /// The summary, with intervals at another level.
    let textAt (level: float) (model: FittedModel) : Result<string, Problem> =
        Refuse.attempt (fun () -> textWith (Intervals.printed level model))

    /// The tests of terms, with their notes.
    let ofTerms (table: TermTable) : string = table.ToString()

    /// Adjusted means and their contrasts, with their notes.
    let ofMeans (means: AdjustedMeans) : string = means.ToString()
