/// A bootstrap's intervals as result tables.
module internal PLreg.Core.BootstrapTables

/// A coefficient's or a random parameter's spread over the refits.
[<NoComparison>]
type private Spread =
    { Part: string
      Term: string
      Error: float option
      Ends: Interval option
      Shape: ShapeEstimate option }

let private ends (interval: 'Row -> Interval option) : Field<'Row> list =
    let field = Fields<'Row>()

    [ field.OptionalNumber "lower" (interval >> Option.map _.Lower) |> Field.shown "Lower"
      field.OptionalNumber "upper" (interval >> Option.map _.Upper) |> Field.shown "Upper" ]

/// The coefficients, and then the random effects' parameters.
let intervals
    (resampling: Resampling)
    (level: float)
    (fit: Fit)
    (bootstrap: Bootstrap, random: RandomBootstrapInterval list)
    : ResultTable =
    let field = Fields<Spread>()

    let rows =
        [ for found in bootstrap.Intervals ->
              { Part = found.Coefficient.Part
                Term = found.Coefficient.Term
                Error = Some found.StandardError
                Ends = Some found.Interval
                Shape = fit.Shapes |> List.tryFind (fun shape -> shape.Coefficient = found.Coefficient) }
          for found in random ->
              { Part = found.Parameter.Part
                Term = found.Parameter.Label
                Error = found.StandardError
                Ends = found.Interval
                Shape = None } ]

    // A shape's percentiles carry over to its own scale, but its spread does not.
    let natural (row: Spread) =
        match row.Shape with
        | Some shape -> { row with Term = shape.Name; Error = None; Ends = Option.map shape.FromLink row.Ends }
        | None -> row

    let drawn =
        match resampling with
        | Resampling.Parametric -> "parametric"
        | Resampling.Rows -> if fit.Model.Covariance.IsClustered then "clusters" else "rows"

    let caption =
        $"Bootstrap ({Words.significant 4 (100.0 * min level bootstrap.HighestLevel)}%%): "
        + $"{bootstrap.Replicates} replicates, {bootstrap.Failed} failed; resampling: {drawn}"

    let notes = Intervals.bootstrapNotes resampling level bootstrap fit @ Intervals.randomNotes random

    Tabulate.inSections
        caption
        (fun all -> [ caption, List.map natural all ])
        rows
        [ field.Text "part" _.Part |> Field.shown "Part"
          field.Text "term" _.Term |> Field.shown "Term"
          field.StandardError _.Error
          yield! ends (fun (row: Spread) -> row.Ends) ]
    |> Tabulate.withNotes (Notes.ofKind NoteKind.Uncertainty notes)

let random (intervals: RandomBootstrapInterval seq) : ResultTable =
    let field = Fields<RandomBootstrapInterval>()
    let parameter (row: RandomBootstrapInterval) = row.Parameter

    Tabulate.rows
        "Bootstrap of the random effects"
        intervals
        [ field.Text "part" (parameter >> _.Part) |> Field.shown "Part"
          field.Label "Parameter" (parameter >> _.Label)
          field.Text "group" (parameter >> _.Group)
          field.Text "kind" (parameter >> _.Kind)
          field.Texts "terms" (parameter >> _.Terms)
          field.StandardError _.StandardError
          yield! ends (fun (row: RandomBootstrapInterval) -> row.Interval)
          field.Whole "undefined" _.Undefined |> Field.shown "Undefined" ]
