namespace PLreg.Core

open System

[<NoEquality; NoComparison>]
type private CoefficientRow = { Coefficient: Coefficient; Value: EstimatedValue; Ends: Interval option }

/// What is said of a fit. The summary and the report both show all the facts, tables, statistics and notes given here.
module internal Description =
    /// Such as "Power logit regression, t(5) generator".
    let title (model: FittedModel) : string = model.State.Law.Titles.Title model.Model.Lambda

    /// Such as "PL-t(5)".
    let label (model: FittedModel) : string = model.State.Law.Titles.Label model.Model.Lambda

    /// Such as "Median (logit link)".
    let private heading (model: FittedModel) (part: string) : string =
        let law, (lower, upper) = model.State.Law, model.Model.Bounds
        let name = part.Substring(0, min 1 part.Length).ToUpperInvariant() + part[1..]

        match
            (model.State.Parts |> Array.find (fun found -> found.Part.Name = part)).Part, law.Link, law.DispersionLink
        with
        | Part.Zero, _, _ -> $"Exactly {Words.number lower} (log odds against the interior)"
        | Part.One, _, _ -> $"Exactly {Words.number upper} (log odds against the interior)"
        | Part.Skewness, _, _ -> "Skewness (profile interval)"
        | Part.Cutpoint _, _, _ -> "Cutpoints (ordered boundaries)"
        | Part.Parameter _, _, _ -> "Parameters"
        | (Part.Described(0, _) | Part.OfCurve _), Some link, _ -> $"{name} ({link.Name} link)"
        | Part.Described(index, _), _, Some link when index = law.SecondPlace -> $"{name} ({link.Name} link)"
        | _ -> name

    /// Wald's 95% intervals cover less than about 94% up to this many rows, rows for each parameter, or groups.
    let private fewRows, fewRowsEach, fewGroups = 200.0, 20.0, 20

    let private intervalsFact (wording: Remedy -> string) (intervals: ParameterIntervals) : string =
        let model = intervals.Model
        let robust, coefficients = model.Model.Covariance <> Covariance.Observed, Array.ofList model.Coefficients

        let isSmall =
            model.Observations <= max fewRows (fewRowsEach * float model.Parameters)
            || model.Random |> List.exists (fun found -> found.Groups <= fewGroups)

        let profiled =
            [ for index in intervals.Profiled ->
                  if index < coefficients.Length then "the " + coefficients[index].Part else "an sd at 0" ]

        let wald =
            if profiled.IsEmpty then
                "Wald"
            else
                $"""Wald, and profile for {String.concat " and " (List.distinct profiled)}"""

        match intervals.Method with
        | IntervalMethod.Wald when isSmall && model.Converged && model.State.Law.HasCdf && not robust ->
            $"""{wald}; in a sample this small, {wording (Remedy(Setting.Intervals, "Calibrated"))} covers better"""
        | IntervalMethod.Wald -> wald
        | IntervalMethod.Profile when robust -> "profile likelihood, scaled by the robust errors"
        | IntervalMethod.Profile -> "profile likelihood"
        | IntervalMethod.Calibrated -> "profile likelihood, calibrated by a parametric bootstrap"

    /// How the fit and its intervals were made, as labels with their texts.
    let facts (wording: Remedy -> string) (intervals: ParameterIntervals) : (string * string) list =
        let model = intervals.Model
        let specification, (lower, upper) = model.Model, model.Model.Bounds

        let likelihood =
            if specification.Restricted then "restricted maximum likelihood (REML)" else "maximum likelihood"

        [ "Formula", specification.Text.Trim()
          for formula in specification.Parameters do
              "Parameter", formula.Trim()
          for condition in Option.toList specification.Subset do
              "Subset", condition.Trim()
          "Rows",
          String.Join(
              ", ",
              [ $"{string model.RowsUsed} used"
                if specification.Subset.IsSome then
                    $"{model.RowsOutsideSubset} outside the subset"
                if model.RowsMissing > 0 then $"{model.RowsMissing} left out for missing values"
                if model.RowsExcluded > 0 then $"{model.RowsExcluded} dropped or of weight 0"
                if specification.Sampled then
                    $"sampling weights '{specification.Weights.Value}'"
                elif specification.Weights.IsSome then
                    $"weights '{specification.Weights.Value}' sum to {Words.number model.Observations}" ]
          )
          if (lower, upper) <> (0.0, 1.0) then
              "Bounds", $"{Words.number lower} to {Words.number upper}"
          for step in Option.toList specification.Rounded do
              "Rounded", $"to steps of {Words.number step}"
          if not model.Random.IsEmpty then
              "Groups",
              String.Join(
                  ", ",
                  model.Random |> List.map (fun found -> $"{found.Group} {found.Groups}") |> List.distinct
              )
          "Estimator",
          match specification.Lambda, model.Estimator with
          | Some lambda, _ -> $"{likelihood} with λ fixed at {Words.number lambda}"
          | _, Estimator.PenalizedMaximumLikelihood -> "penalized " + likelihood
          | _ -> likelihood
          for integral in Option.toList model.State.Integral do
              "Integral", integral.Account
          for choice in Option.toList model.ZetaChoice do
              "ζ",
              $"""{Words.number model.Zeta.Value}, chosen by {if choice.Criterion = ZetaCriterion.Upsilon then "least Υ" else "likelihood"}"""
          match specification.Covariance with
          | Covariance.Observed -> ()
          | Covariance.Robust -> "Errors", "robust"
          | Covariance.Clustered column -> "Errors", $"robust, clustered by '{column}'"
          match model.State.SmallSample.Value with
          | Some(SmallSample.Restricted _) -> "Tests", "t, with adjusted errors and Satterthwaite's degrees of freedom"
          | Some(SmallSample.Scaled(factor, degrees)) ->
              "Tests",
              $"t with {Words.number degrees} degrees of freedom, and errors multiplied by {Words.significant 4 (sqrt factor)}"
          | None -> ()
          "Intervals", intervalsFact wording intervals ]

    let private existing (format: float -> string) (values: (string * float option) list) : (string * string) list =
        [ for label, value in values do
              for own in Option.toList value -> label, format own ]

    /// The fit statistics that exist, as labels with their texts: a line for the likelihood's, and one for the fitted values'.
    let private statisticLines (model: FittedModel) : (string * string) list list =
        let isPlain, hasSmooths = model.Random.IsEmpty, model.Smooths |> List.exists (_.Covariates.IsEmpty >> not)

        [ [ (if model.Model.Restricted then "Restricted log-likelihood" else "Log-likelihood"),
            Layout.decimals 3 model.LogLikelihood
            yield!
                existing
                    (Layout.decimals 2)
                    [ "AIC", Some model.Aic
                      "Conditional AIC", (if hasSmooths then model.ConditionalAic else None)
                      "BIC", Some model.Bic ]
            yield!
                existing
                    (Layout.decimals 4)
                    [ (if isPlain then "Pseudo R²" else "Pseudo R² with the groups' effects"), model.PseudoR2
                      "Υ", model.Upsilon ] ]
          existing
              (Layout.decimals 4)
              (if isPlain then
                   [ "R²", model.MarginalR2 ]
               else
                   [ "Marginal R²", model.MarginalR2; "Conditional R²", model.ConditionalR2; "ICC", model.Icc ])
          @ existing (Layout.digits 4) [ "RMSE", model.Rmse ] ]
        |> List.filter (List.isEmpty >> not)

    let statistics (model: FittedModel) : (string * string) list = List.concat (statisticLines model)

    let coefficientTable (level: float) (intervals: Interval option list) (model: FittedModel) : ResultTable =
        let field = Fields<CoefficientRow>()

        // A shape is shown on its own scale.
        let natural (row: CoefficientRow) =
            match model.Shapes |> List.tryFind (fun shape -> shape.Coefficient = row.Coefficient) with
            | Some shape ->
                { Coefficient = { row.Coefficient with Term = shape.Name }
                  Value = EstimatedValue(shape.Estimate, defaultArg shape.StandardError nan)
                  Ends = Option.map shape.FromLink row.Ends }
            | None -> row

        // A smooth's slope says nothing by itself, unless the smooth is straight.
        let hidden =
            set
                [ for smooth in model.State.Smooths do
                      let part = model.State.Parts[smooth.Part]

                      if part.Latent[smooth.Latent].Root[0][0] <> 0.0 then
                          for place, _ in smooth.Free -> part.Part.Name, part.Names[place] ]

        let sections (rows: CoefficientRow list) =
            rows
            |> List.filter (fun row -> not (hidden.Contains(row.Coefficient.Part, row.Coefficient.Term)))
            |> List.groupBy _.Coefficient.Part
            |> List.map (fun (part, own) -> heading model part, List.map natural own)

        let rows =
            List.map3
                (fun coefficient value ends -> { Coefficient = coefficient; Value = value; Ends = ends })
                model.Coefficients
                model.CoefficientValues
                intervals

        Tabulate.inSections
            "Coefficients"
            sections
            rows
            [ field.Text "part" _.Coefficient.Part
              field.Text "term" _.Coefficient.Term |> Field.shown "Term"
              field.Number "estimate" _.Value.Estimate |> Field.shownAs "Estimate" (Layout.digits 5)
              yield! field.ErrorAndZ rows _.Value _.Coefficient.Z
              field.PValue "pValue" _.Coefficient.PValue
              yield! field.Ends level _.Ends
              yield! field.Adjusted _.Value ]
        |> Tabulate.styled TextStyle.CaptionInHeader

    let randomTable (intervals: ParameterIntervals) : ResultTable =
        let field = Fields<RandomParameter * Interval option>()
        let parameter: RandomParameter * Interval option -> RandomParameter = fst

        Tabulate.byPart
            "Random effects"
            (parameter >> _.Part)
            (List.zip intervals.Model.Random intervals.Random)
            [ field.Label "Parameter" (parameter >> _.Label)
              field.Text "part" (parameter >> _.Part)
              field.Text "group" (parameter >> _.Group)
              field.Whole "groups" (parameter >> _.Groups)
              field.Text "kind" (parameter >> _.Kind)
              field.Texts "terms" (parameter >> _.Terms)
              field.Number "estimate" (parameter >> _.Estimate)
              |> Field.shownAs "Estimate" (Layout.digits 5)
              |> Field.whenMissing "none"
              field.StandardError(parameter >> _.StandardError)
              yield! field.Ends intervals.Level snd ]
        |> Tabulate.styled TextStyle.CaptionInHeader

    let smoothTable (model: FittedModel) : ResultTable =
        let field = Fields<Smooth>()

        Tabulate.byPart
            "Smooths"
            (fun (smooth: Smooth) -> smooth.Part)
            model.Smooths
            [ field.Text "part" _.Part
              field.Text "term" _.Term |> Field.shown "Term"
              field.Number "edf" _.Edf |> Field.shownAs "Effective df" (Layout.decimals 2)
              field.OptionalNumber "statistic" _.Statistic |> Field.shownAs "χ²" (Layout.decimals 2)
              field.OptionalNumber "df" _.DegreesOfFreedom |> Field.shownAs "Test df" (Layout.decimals 2)
              field.PValue "pValue" _.PValue ]
        |> Tabulate.styled TextStyle.CaptionInHeader

    /// The printed tables in reading order, with these intervals.
    let tables (intervals: ParameterIntervals) : TextTable list =
        [ coefficientTable intervals.Level intervals.Coefficients intervals.Model
          smoothTable intervals.Model
          randomTable intervals ]
        |> List.collect _.Sections

    /// The fit's warnings, and what the tables lack at this level.
    let notes (intervals: ParameterIntervals) : Note list =
        let model = intervals.Model

        intervals.Noted
        @ Notes.ofKind
            NoteKind.Omission
            [ if
                  intervals.Method = IntervalMethod.Wald
                  && model.Converged
                  && model.LambdaIndex |> Option.exists (fun index -> intervals.Coefficients[index].IsNone)
              then
                  "The saved model does not hold λ's profile interval at this level. Fit the model again to get it."
              if model.Converged && not (model :? Fit || model.Shapes.IsEmpty) && intervals.Level <> 0.95 then
                  "A saved model holds its shapes' profile intervals at 95% alone." ]

    /// All of the above, as plain text.
    let summary (wording: Remedy -> string) (intervals: ParameterIntervals) : string =
        let model = intervals.Model

        [ title model
          yield! Layout.table 2 [ for label, fact in facts wording intervals -> [| label + ":"; fact |] ]
          ""
          yield! Layout.tables TextStyle.CaptionInHeader (tables intervals)
          ""
          for line in statisticLines model do
              String.Join("   ", [ for label, value in line -> label + " " + value ])
          if model.Converged then
              "Converged."
          else
              "NOT CONVERGED: the numbers above are where the search stopped."
          for note in notes intervals do
              Layout.note (note.Message.Worded wording) ]
        |> String.concat "\n"

    /// The parts and the curve's parameters that have a linear predictor for each row.
    let linearPredictors (model: FittedModel) : string list =
        let constants =
            [ for { Part = part } in model.State.Parts do
                  if part.IsSkewness || part.IsShape || part.IsCutpoint then part.Name ]

        (model.Coefficients |> List.map _.Part |> List.except constants) @ List.map fst model.Model.Nonlinear
        |> List.distinct

    /// What a reader should know before setting two fits side by side.
    let comparisonNotes (other: FittedModel) (model: FittedModel) : string list =
        let raisesSpread (own: FittedModel) =
            own.State.Law.Spread |> Option.forall (fun spread -> spread.VariancePower > 0.0)

        let kind (own: FittedModel) = own.State.Law.IsCoarse, own.Model.Rounded

        if kind other <> kind model then
            [ "The models' responses are not rounded or bracketed alike, so their log-likelihoods and AICs cannot be compared." ]
        elif other.Model.Text = model.Model.Text && raisesSpread other <> raisesSpread model then
            Cautions.ofSharedOffset model.State.Schema
        else
            []
