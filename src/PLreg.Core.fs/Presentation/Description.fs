namespace PLreg.Core

open System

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

    let private intervalsFact (wording: Remedy -> string) (method: IntervalMethod) (model: FittedModel) : string =
        let robust, state = model.Model.Covariance <> Covariance.Observed, model.State

        let isSmall =
            model.Observations <= max fewRows (fewRowsEach * float model.Parameters)
            || model.Random |> List.exists (fun found -> found.Groups <= fewGroups)

        match method with
        | IntervalMethod.Wald when isSmall && model.Converged && state.Law.HasCdf && not robust ->
            $"""Wald; in a sample this small, {wording (Remedy(Setting.Intervals, "Calibrated"))} covers better"""
        | IntervalMethod.Wald -> "Wald"
        | IntervalMethod.Profile when robust -> "profile likelihood, scaled by the robust errors"
        | IntervalMethod.Profile -> "profile likelihood"
        | IntervalMethod.Calibrated -> "profile likelihood, calibrated by a parametric bootstrap"

    /// How the fit and its intervals were made, as labels with their texts.
    let facts (wording: Remedy -> string) (method: IntervalMethod) (model: FittedModel) : (string * string) list =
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
                if specification.Weights.IsSome then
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
          "Intervals", intervalsFact wording method model ]

    /// The fit statistics that exist, as labels with their texts.
    let statistics (model: FittedModel) : (string * string) list =
        [ (if model.Model.Restricted then "Restricted log-likelihood" else "Log-likelihood"),
          Layout.decimals 3 model.LogLikelihood
          "AIC", Layout.decimals 2 model.Aic
          "BIC", Layout.decimals 2 model.Bic
          if model.PseudoR2.IsSome then
              "Pseudo R²", Layout.decimals 4 model.PseudoR2.Value
          if model.Upsilon.IsSome then "Υ", Layout.decimals 4 model.Upsilon.Value ]

    /// Unlike List.groupBy, it needs no code to be compiled when the tool starts.
    let rec private byPart (partOf: 'T -> string) (items: 'T list) : (string * 'T list) list =
        match items with
        | [] -> []
        | first :: _ ->
            let own, others = items |> List.partition (fun item -> partOf item = partOf first)
            (partOf first, own) :: byPart partOf others

    let private coefficientTables (intervals: ParameterIntervals) : TextTable list =
        let model, level = intervals.Model, intervals.Level

        let row (coefficient: Coefficient, interval: Interval option) =
            [| coefficient.Term
               Layout.digits 5 coefficient.Estimate
               Layout.orBlank (Layout.digits 4) coefficient.StandardError
               Layout.orBlank (Layout.decimals 2) coefficient.Z
               Layout.orBlank Layout.pValue coefficient.PValue
               yield! Layout.ends interval |]

        // A shape is shown on its own scale.
        let natural (coefficient: Coefficient, interval: Interval option) =
            match model.Shapes |> List.tryFind (fun shape -> shape.Coefficient = coefficient) with
            | Some shape ->
                { coefficient with
                    Term = shape.Name
                    Estimate = shape.Estimate
                    StandardError = shape.StandardError },
                Option.map shape.FromLink interval
            | None -> coefficient, interval

        // A smooth's slope says nothing by itself, unless the smooth is straight.
        let hidden =
            set
                [ for smooth in model.State.Smooths do
                      let part = model.State.Parts[smooth.Part]

                      if part.Latent[smooth.Latent].Root[0][0] <> 0.0 then
                          for place, _ in smooth.Free -> part.Part.Name, part.Names[place] ]

        List.zip model.Coefficients intervals.Coefficients
        |> List.filter (fun (coefficient, _) -> not (hidden.Contains(coefficient.Part, coefficient.Term)))
        |> byPart (fun (coefficient, _) -> coefficient.Part)
        |> List.map (fun (part, rows) ->
            { Caption = heading model part
              Header = [| "Term"; "Estimate"; "Std. error"; "z"; "p-value"; yield! Layout.endHeadings level |]
              Rows = List.map (natural >> row) rows })

    let private randomTables (intervals: ParameterIntervals) : TextTable list =
        let level, both = intervals.Level, List.zip intervals.Model.Random intervals.Random

        let row (found: RandomParameter, interval: Interval option) =
            [| found.Label
               (if Double.IsNaN found.Estimate then "none" else Layout.digits 5 found.Estimate)
               Layout.orBlank (Layout.digits 4) found.StandardError
               yield! Layout.ends interval |]

        [ for part, found in both |> byPart (fun (found, _) -> found.Part) ->
              { Caption = $"Random effects ({part})"
                Header = [| "Parameter"; "Estimate"; "Std. error"; yield! Layout.endHeadings level |]
                Rows = List.map row found } ]

    let private smoothTables (model: FittedModel) : TextTable list =
        let row (smooth: Smooth) =
            [| smooth.Term
               (if Double.IsNaN smooth.Edf then "" else Layout.decimals 2 smooth.Edf)
               Layout.orBlank (Layout.decimals 2) smooth.Statistic
               Layout.orBlank (Layout.decimals 2) smooth.DegreesOfFreedom
               Layout.orBlank Layout.pValue smooth.PValue |]

        [ for part, found in byPart (fun (smooth: Smooth) -> smooth.Part) model.Smooths ->
              { Caption = $"Smooths ({part})"
                Header = [| "Term"; "Effective df"; "χ²"; "Test df"; "p-value" |]
                Rows = List.map row found } ]

    /// The tables in reading order, with these intervals.
    let tables (intervals: ParameterIntervals) : TextTable list =
        coefficientTables intervals @ smoothTables intervals.Model @ randomTables intervals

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
