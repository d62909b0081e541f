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
          AdjustedError: float
          Degrees: float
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

    /// The error that the p-value uses, if it is adjusted for a small sample.
    member this.AdjustedStandardError: float = this.AdjustedError

    /// The degrees of freedom of its t test.
    member this.DegreesOfFreedom: float = this.Degrees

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
        Note: Message
        /// Each factor with its reference level.
        References: (string * string) list
        Failure: ProblemKind option
    }

module internal Outcome =
    /// A row for each estimate of these fits, and one for each that failed.
    let table (outcomes: Outcome seq) : ResultTable =
        let field = Fields<Outcome * TermEstimate option>()
        let outcome: Outcome * TermEstimate option -> Outcome = fst
        let estimate (value: TermEstimate -> 'T) (_: Outcome, found: TermEstimate option) = Option.map value found

        Tabulate.rows
            "Estimates"
            [ for own in outcomes do
                  if own.Estimates.Length = 0 then own, None

                  for found in own.Estimates do
                      own, Some found ]
            [ field.Text "name" (outcome >> _.Name) |> Field.shown "Name"
              field.OptionalText "part" (estimate _.Part) |> Field.shown "Part" |> Field.whenMissing "failed"
              field.OptionalText "term" (estimate _.Term) |> Field.shown "Term"
              field.OptionalNumber "estimate" (estimate _.Estimate) |> Field.shown "Estimate"
              field.StandardError(estimate _.StandardError)
              field.OptionalNumber "z" (estimate _.Z)
              field.PValue "pValue" (estimate _.PValue)
              field.OptionalNumber "qValue" (estimate _.QValue) |> Field.shownAs "q-value" Layout.pValue
              field.Number "n" (outcome >> _.Observations)
              field.Flag "converged" (outcome >> _.Failure.IsNone)
              field.Message "note" (outcome >> _.Note)
              field.OptionalNumber "df" (estimate _.DegreesOfFreedom)
              field.OptionalNumber "adjustedStdError" (estimate _.AdjustedStandardError) ]
        |> Tabulate.styled TextStyle.NoCaption

    /// That table, and then the fits' notes.
    let lines (wording: Remedy -> string) (outcomes: Outcome seq) : string list =
        [ (table outcomes).Text
          for outcome in outcomes do
              if outcome.Note <> Message.empty then
                  Layout.note $"{outcome.Name}: {outcome.Note.Worded wording}" ]

/// One among many fits.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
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
    member _.Note: string = string outcome.Note

    member internal _.Outcome: Outcome = outcome
    member internal this.Printed: string = this.ToString()

    /// The estimates and the note, as text.
    override this.ToString() : string = this.Text Remedy.text

    member internal _.Text(wording: Remedy -> string) : string = String.concat "\n" (Outcome.lines wording [ outcome ])

/// One model, fitted many times.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type ManyFits internal (fits: NamedFit[], notes: Note list) =
    /// The fits, in the order of the input.
    member _.Fits: IReadOnlyList<NamedFit> = Array.AsReadOnly fits

    /// What a reader of all the results should know.
    member _.Notes: string list = Notes.texts notes

    member internal _.Noted: Note list = notes

    member internal this.Printed: string = this.ToString()

    /// The first fits' estimates and the notes, as text.
    override this.ToString() : string = this.Text Remedy.text

    member internal _.Text(wording: Remedy -> string) : string =
        let shown = fits |> Array.truncate 5 |> Array.map _.Outcome

        [ Words.count fits.Length "fit"
          + (if shown.Length < fits.Length then $", of which the first {shown.Length}:" else ":")
          yield! Outcome.lines wording shown
          for note in notes do
              Layout.note (note.Message.Worded wording) ]
        |> String.concat "\n"
