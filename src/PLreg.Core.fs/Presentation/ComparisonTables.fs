/// Comparisons of families as result tables.
module internal PLreg.Core.ComparisonTables

let private caption = "Comparison of families"

let private fitOf (candidate: Candidate) : Fit option = Result.toOption candidate.Fit

let private failure (result: Result<'T, Problem>) : Message option =
    match result with
    | Ok _ -> None
    | Error problem -> Some(Problems.message problem)

let private rank (name: string) (heading: string) (place: 'Row -> int option) : Field<'Row> =
    Fields<'Row>().OptionalNumber name (place >> Option.map float) |> Field.shownAs heading (Layout.decimals 0)

let private conditionalAic (candidate: 'Row -> Candidate) : Field<'Row> =
    Fields<'Row>().OptionalNumber "conditionalAic" (candidate >> fitOf >> Option.bind _.ConditionalAic)

/// `byFit` says whether the fit statistics are printed.
let private fitFields (byFit: bool) (fits: Fit list) (candidate: 'Row -> Candidate) : Field<'Row> list =
    let field = Fields<'Row>()
    let fit = candidate >> fitOf
    let ofFit (name: string) (value: Fit -> float option) = field.OptionalNumber name (fit >> Option.bind value)

    let statistic (heading: string) (decimals: int) =
        Field.shownAs heading (Layout.decimals decimals) >> Field.shownIf byFit

    let aicRank = rank "aicRank" "Rank" (candidate >> _.AicRank)

    let ranksUpsilon = byFit && fits |> List.forall _.Random.IsEmpty
    let hasSmooths = fits |> List.exists (fun found -> found.ConditionalAic <> Some found.Aic)

    let warnings (row: 'Row) =
        match (candidate row).Fit with
        | Ok found -> [ for note in found.Notes -> note.Message ]
        | Error problem -> [ Problems.message problem ]

    [ field.Text "label" (candidate >> _.Label) |> Field.shown "Model"
      field.Flag "converged" (fit >> Option.isSome)
      field.OptionalText "family" (fit >> Option.map _.Family)
      ofFit "zeta" _.Zeta |> Field.shown "ζ"
      ofFit "lambda" _.Lambda |> Field.shown "λ"
      ofFit "n" (fun found -> Some found.Observations)
      ofFit "logLik" (fun found -> Some found.LogLikelihood) |> statistic "Log-lik." 2
      ofFit "aic" (fun found -> Some found.Aic) |> statistic "AIC" 2 |> Field.whenMissing "failed"
      conditionalAic candidate
      |> statistic "Cond. AIC" 2
      |> Field.shownIf (byFit && hasSmooths)
      |> Field.onlyPrinted
      aicRank |> Field.shownIf byFit |> Field.onlyPrinted
      ofFit "bic" (fun found -> Some found.Bic)
      ofFit "upsilon" _.Upsilon |> statistic "Υ" 4 |> Field.shownIf ranksUpsilon
      aicRank |> Field.shownIf false
      rank "upsilonRank" "Rank" (candidate >> _.UpsilonRank) |> Field.shownIf ranksUpsilon
      field.Messages "warnings" warnings |> Field.notInFrame ]

/// The notes that every family has.
let private common (notes: Note list list) : Note list =
    match notes with
    | [] -> []
    | first :: others -> first |> List.distinct |> List.filter (fun note -> List.forall (List.contains note) others)

/// What one family finds odd in the data concerns the others too, though each words it with its own numbers.
let private onData (shared: Note list) (candidates: Candidate list) : Note list =
    let own (candidate: Candidate) =
        [ for fit in Option.toList (fitOf candidate) do
              for note in List.except shared fit.Notes do
                  if note.Kind = NoteKind.Data then $"For {candidate.Label}: " + note.Message ]

    candidates
    |> List.map own
    |> List.tryFind (List.isEmpty >> not)
    |> Option.defaultValue []
    |> Notes.ofKind NoteKind.Data

let private isAtEndOfRange (fit: Fit) : bool =
    match fit.ZetaChoice with
    | Some { Curve = first :: (_ :: _ as rest) } -> fit.Zeta = Some first.Zeta || fit.Zeta = Some (List.last rest).Zeta
    | _ -> false

/// Each candidate comes with why it has no scores, if it should have some.
let private notes (ofScores: Note list) (candidates: (Candidate * Message option) list) : Note list =
    let fits = candidates |> List.choose (fst >> fitOf)
    let shared = common (fits |> List.map _.Notes)

    let rows =
        [ for best in List.truncate 1 fits do
              let criterion =
                  if fits |> List.exists (_.ZetaChoice >> Option.exists _.Criterion.IsLikelihood) then
                      "the likelihood"
                  else
                      "Υ"

              $"{best.RowsUsed} rows used, and {best.RowsMissing} left out for missing values. "
              + $"Each ζ was chosen by {criterion}, and the AIC does not count it."

              if not best.Random.IsEmpty then
                  "There is no rank by Υ, since the random effects absorb the noise that it judges." ]

    let atEnd =
        [ for candidate, _ in candidates do
              if fitOf candidate |> Option.exists isAtEndOfRange then candidate.Label ]

    let failures =
        [ for candidate, unscored in candidates do
              for reason in failure candidate.Fit |> Option.orElse unscored |> Option.toList do
                  $"{candidate.Label} failed. " + reason ]

    Notes.ofKind NoteKind.Interpretation rows
    @ ofScores
    @ Notes.ofKind
        NoteKind.Boundary
        [ if not atEnd.IsEmpty then
              $"""ζ is at an end of its range for {String.concat ", " atEnd}.""" ]
    @ shared
    @ onData shared (List.map fst candidates)
    @ Notes.ofKind NoteKind.Omission failures

let byFit (candidates: Candidate list) : ResultTable =
    Tabulate.rows caption candidates (fitFields true (List.choose fitOf candidates) id @ [ conditionalAic id ])
    |> Tabulate.styled TextStyle.NoCaption
    |> Tabulate.withNotes (notes [] [ for candidate in candidates -> candidate, None ])

let byValidation (candidates: ValidatedCandidate list) : ResultTable =
    let field, ofScore = Fields<ValidatedCandidate>(), Fields<Score>()
    let validation (row: ValidatedCandidate) = Result.toOption row.Validation
    let validations = List.choose validation candidates

    let score (name: string) (value: Validation -> Score option) =
        field.OptionalNumber name (validation >> Option.bind value >> Option.map _.Estimate) |> Field.notInJson

    let percent (share: float) = Layout.decimals 1 (100.0 * share)
    let behind (row: ValidatedCandidate) = if row.Rank = Some 1 then None else row.Difference

    let method =
        [ for best in List.truncate 1 validations ->
              $"The scores are from {best.Method}. Each fold chose ζ again; the ζ and λ shown are those of all the rows." ]

    Tabulate.rows
        caption
        candidates
        [ yield! fitFields false [] (fun (row: ValidatedCandidate) -> row.Candidate)
          score "logScore" (fun found -> Some found.LogScore)
          |> Field.shownAs "Log score" (Layout.decimals 4)
          |> Field.whenMissing "failed"
          rank "validationRank" "Rank" (fun (row: ValidatedCandidate) -> row.Rank)
          field.Nested
              "logScoreDifference"
              _.Difference
              [ ofScore.Number "estimate" _.Estimate; ofScore.Number "stdError" _.StandardError ]
          field.OptionalNumber "toBest" (_.Difference >> Option.map _.Estimate)
          |> Field.shownAs "To best" (Layout.decimals 4)
          |> Field.notInJson
          field.OptionalNumber "stdError" (behind >> Option.map _.StandardError)
          |> Field.shownAs "Std. error" (Layout.digits 2)
          |> Field.notInJson
          score "crps" _.Crps |> Field.shown "CRPS"
          score "coverage50" _.Coverage50 |> Field.shownAs "50%" percent
          score "coverage90" _.Coverage90 |> Field.shownAs "90%" percent
          rank "aicRank" "AIC rank" (fun (row: ValidatedCandidate) -> row.Candidate.AicRank) |> Field.onlyPrinted
          conditionalAic (fun (row: ValidatedCandidate) -> row.Candidate) ]
    |> Tabulate.styled TextStyle.NoCaption
    |> Tabulate.withNotes (
        notes
            (Notes.ofKind NoteKind.Interpretation method @ common (validations |> List.map _.Noted))
            [ for row in candidates -> row.Candidate, failure row.Validation ]
    )
