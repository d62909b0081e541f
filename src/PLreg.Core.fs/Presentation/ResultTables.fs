namespace PLreg.Core

/// Each result as a table, from which its text, HTML, CSV, JSON and frame follow.
[<RequireQualifiedAccess>]
module ResultTables =
    /// The coefficients with their intervals, and the fit's warnings.
    let coefficients (intervals: ParameterIntervals) : ResultTable =
        Description.coefficientTable intervals.Level intervals.Coefficients intervals.Model
        |> Tabulate.withNotes (Description.notes intervals)

    /// The standard deviations and correlations of the random effects, with their intervals.
    let random (intervals: ParameterIntervals) : ResultTable = Description.randomTable intervals

    /// The generator's estimated shapes, on their own scale.
    let shapes (intervals: ParameterIntervals) : ResultTable =
        let field = Fields<ShapeEstimate>()

        let ofLink (shape: ShapeEstimate) =
            intervals.Coefficients[List.findIndex ((=) shape.Coefficient) intervals.Model.Coefficients]

        Tabulate.rows
            "Shapes"
            intervals.Model.Shapes
            [ field.Text "name" _.Name |> Field.shown "Shape"
              field.Number "estimate" _.Estimate |> Field.shownAs "Estimate" (Layout.digits 5)
              field.StandardError _.StandardError
              yield! field.Ends intervals.Level (fun shape -> ofLink shape |> Option.map shape.FromLink) ]

    /// The smooths, with their tests.
    let smooths (model: FittedModel) : ResultTable = Description.smoothTable model

    /// The groups' predicted effects.
    let groups (effects: GroupEffect seq) : ResultTable =
        let field = Fields<GroupEffect>()

        Tabulate.rows
            "Effects of the groups"
            effects
            [ field.Text "part" _.Part |> Field.shown "Part"
              field.Text "group" _.Group |> Field.shown "Group"
              field.Text "level" _.Level |> Field.shown "Level"
              field.Text "term" _.Term |> Field.shown "Term"
              field.Number "estimate" _.Estimate |> Field.shown "Estimate"
              field.StandardError _.StandardError
              field.OptionalNumber "influence" _.Influence |> Field.shown "Influence" ]

    /// The tests of terms.
    let terms (table: TermTable) : ResultTable = table.Table

    /// Adjusted means.
    let means (found: AdjustedMeans) : ResultTable = found.MeansTable

    /// The contrasts of adjusted means.
    let contrasts (found: AdjustedMeans) : ResultTable = found.ContrastTable

    /// Finds the average effects on any quantity, with intervals at this level.
    let effectsOn (quantity: Quantity) (level: float) (watch: Watch) (fit: Fit) : Result<ResultTable, Problem> =
        Refuse.attempt (fun () ->
            Require.level level

            Effects.explain quantity watch fit
            |> EffectTables.create (Quantity.describe fit.Model.Bounds quantity) level)

    /// Finds the average effects on the median.
    let effects (watch: Watch) (fit: Fit) : Result<ResultTable, Problem> = effectsOn Quantity.Median 0.95 watch fit

    /// Finds the average effects on the mean.
    let meanEffects (watch: Watch) (fit: Fit) : Result<ResultTable, Problem> = effectsOn Quantity.Mean 0.95 watch fit

    /// Models side by side, under these labels.
    let models (labelled: (string * FittedModel) seq) : ResultTable =
        let field = Fields<string * FittedModel>()
        let model: string * FittedModel -> FittedModel = snd
        let formulas (own: FittedModel) = String.concat "; " (own.Model.Text :: own.Model.Parameters)

        let parameters (own: FittedModel) =
            let penalized = own.Smooths |> List.filter (fun smooth -> not smooth.Covariates.IsEmpty)
            own.Coefficients.Length + own.Random.Length + penalized.Length

        Tabulate.rows
            "Models"
            labelled
            [ field.Text "label" fst |> Field.shown "Model"
              field.Text "formula" (model >> formulas) |> Field.shown "Formula"
              field.OptionalNumber "lambda" (model >> _.Lambda) |> Field.shown "λ"
              field.Whole "parameters" (model >> parameters) |> Field.shown "Parameters"
              field.Number "logLik" (model >> _.LogLikelihood) |> Field.shownAs "Log-lik." (Layout.decimals 3) ]
        |> Tabulate.styled TextStyle.NoCaption

    /// Makes the tests of `Tests.nested`.
    let tests (full: Fit) (reduced: Fit) : Result<ResultTable, Problem> =
        let field = Fields<string * string * ChiSquaredTest>()
        let waldLabel = if full.Model.Lambda <> reduced.Model.Lambda then "Wald (unreliable for λ)" else "Wald"
        let test (_: string, _: string, found: ChiSquaredTest) = found

        let tabulate (found: NestedTests) =
            Tabulate.rows
                "Tests of the reduced model"
                [ "likelihoodRatio", "Likelihood ratio", found.LikelihoodRatio
                  for wald in Option.toList found.Wald do
                      "wald", waldLabel, wald ]
                [ field.Text "test" (fun (name, _, _) -> name)
                  field.Label "Test" (fun (_, label, _) -> label)
                  field.Number "statistic" (test >> _.Statistic) |> Field.shownAs "Statistic" (Layout.decimals 4)
                  field.Whole "df" (test >> _.DegreesOfFreedom) |> Field.shown "df"
                  field.PValue "pValue" (test >> _.PValue >> Some) ]
            |> Tabulate.styled TextStyle.NoCaption
            |> Tabulate.withNotes (Notes.ofKind NoteKind.Uncertainty found.Notes)

        Tests.nested full reduced |> Result.map tabulate

    /// A comparison of families by AIC and Υ.
    let comparison (candidates: Candidate seq) : ResultTable = ComparisonTables.byFit (List.ofSeq candidates)

    /// A comparison of families by cross-validation.
    let validatedComparison (candidates: ValidatedCandidate seq) : ResultTable =
        ComparisonTables.byValidation (List.ofSeq candidates)

    /// A cross-validation's scores.
    let scores (validation: Validation) : ResultTable = validation.Table

    /// Each row that a cross-validation scored.
    let heldOut (validation: Validation) : ResultTable =
        let field = Fields<HeldOutRow>()

        Tabulate.rows
            "Rows held out"
            validation.Scored
            [ field.Whole "row" _.Row |> Field.shown "Row"
              field.Whole "fold" _.Fold |> Field.shown "Fold"
              field.Number "median" _.Median |> Field.shown "Median"
              field.Number "logScore" _.LogScore |> Field.shown "Log score"
              field.Number "crps" _.Crps |> Field.shown "CRPS"
              field.Number "absoluteError" _.AbsoluteError |> Field.shown "Absolute error"
              field.Number "coverage50" _.Coverage50 |> Field.shownAs "In 50%" Words.number
              field.Number "coverage90" _.Coverage90 |> Field.shownAs "In 90%" Words.number ]
        |> Tabulate.withNotes validation.Noted

    /// The profile of λ.
    let profile (points: LambdaPoint seq) : ResultTable =
        let field = Fields<LambdaPoint>()

        Tabulate.rows
            "Profile of λ"
            points
            [ field.Number "lambda" _.Lambda |> Field.shown "λ"
              field.OptionalNumber "logLik" _.LogLikelihood |> Field.shownAs "Log-lik." (Layout.decimals 3)
              field.OptionalNumber "penalized" _.Penalized |> Field.shownAs "Penalized" (Layout.decimals 3) ]

    /// Every ζ that was tried. It has no rows unless ζ was chosen.
    let zetas (model: FittedModel) : ResultTable =
        let field = Fields<ZetaPoint>()

        Tabulate.rows
            "Choice of ζ"
            (model.ZetaChoice |> Option.toList |> List.collect _.Curve)
            [ field.Number "zeta" _.Zeta |> Field.shown "ζ"
              field.OptionalNumber "upsilon" _.Upsilon |> Field.shownAs "Υ" (Layout.decimals 4)
              field.OptionalNumber "logLik" _.LogLikelihood |> Field.shownAs "Log-lik." (Layout.decimals 3) ]

    /// How each estimate changes without some rows.
    let changes (deletion: Deletion) : ResultTable =
        let field = Fields<CoefficientChange>()

        Tabulate.rows
            "Changes without the rows"
            deletion.Changes
            [ field.Text "part" _.Before.Part |> Field.shown "Part"
              field.Text "term" _.Before.Term |> Field.shown "Term"
              field.Number "before" _.Before.Estimate |> Field.shown "Before"
              field.Number "after" _.After.Estimate |> Field.shown "After"
              field.Number "change" (fun row -> row.After.Estimate - row.Before.Estimate) |> Field.shown "Change"
              field.OptionalNumber "inStdErrors" _.InStandardErrors |> Field.shownAs "In errors" (Layout.decimals 2) ]
        |> Tabulate.withNotes (Notes.map (fun warning -> "Without those rows: " + warning) deletion.Fit.Notes)

    /// Runs a bootstrap, and gives the intervals of the coefficients and then of the random effects' parameters.
    let bootstrap (resampling: Resampling) (replication: Replication) (fit: Fit) : Result<ResultTable, Problem> =
        Intervals.bootstrapWithRandom resampling replication fit
        |> Result.map (BootstrapTables.intervals resampling replication.Level fit)

    /// A bootstrap's intervals of the random effects' parameters, in detail.
    let randomBootstrap (intervals: RandomBootstrapInterval seq) : ResultTable = BootstrapTables.random intervals

    /// The ordered residuals with their band.
    let envelope (found: Envelope) : ResultTable =
        let field = Fields<EnvelopePoint>()

        let outside =
            found.Points |> Array.filter (fun point -> point.Residual < point.Lower || point.Residual > point.Upper)

        let note =
            $"{outside.Length} of {found.Points.Length} residuals are outside the band. {found.Failed} of {found.Replicates} replicates failed."

        Tabulate.rows
            "Envelope of the residuals"
            found.Points
            [ field.Whole "row" _.Row |> Field.shown "Row"
              field.Number "normalScore" _.NormalScore |> Field.shown "Normal score"
              field.Number "residual" _.Residual |> Field.shown "Residual"
              field.Number "lower" _.Lower |> Field.shown "Lower"
              field.Number "median" _.Median |> Field.shown "Median"
              field.Number "upper" _.Upper |> Field.shown "Upper" ]
        |> Tabulate.withNotes (Notes.ofKind NoteKind.Interpretation [ note ])

    /// Each estimate of many fits. A fit that failed has one row.
    let estimates (many: ManyFits) : ResultTable =
        Outcome.table (many.Fits |> Seq.map _.Outcome) |> Tabulate.withNotes many.Noted
