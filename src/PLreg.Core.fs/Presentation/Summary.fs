namespace PLreg.Core

open System

/// A fit in words.
[<RequireQualifiedAccess>]
module Summary =
    /// Such as "Power logit regression, t(5) generator".
    let internal title (model: FittedModel) : string =
        match model.State.Law.Kind, model.Model.Lambda with
        | PowerLogitKind law, Some 0.0 -> $"Log-log regression, {law.Generator} generator"
        | PowerLogitKind law, Some 1.0 -> $"GJS regression, {law.Generator} generator"
        | PowerLogitKind law, _ -> $"Power logit regression, {law.Generator} generator"
        | GeneralKind _, _ ->
            if model.Model.Family.IsBetaFamily then
                "Beta regression"
            else
                $"Regression with the {model.Family} likelihood"

    /// Such as "PL-t(5)".
    let internal label (model: FittedModel) : string =
        match model.State.Law.Kind with
        | PowerLogitKind law -> $"{Specification.prefix model.Model.Lambda}-{law.Generator}"
        | GeneralKind _ -> model.Family

    /// Such as "Median (logit link)".
    let internal heading (model: FittedModel) (part: string) : string =
        let law, (lower, upper) = model.State.Law, model.Model.Bounds
        let name = part.Substring(0, min 1 part.Length).ToUpperInvariant() + part[1..]

        match
            (model.State.Parts |> Array.find (fun found -> found.Part.Name = part)).Part, law.Link, law.DispersionLink
        with
        | Part.Zero, _, _ -> $"Exactly {Words.number lower} (log odds against the interior)"
        | Part.One, _, _ -> $"Exactly {Words.number upper} (log odds against the interior)"
        | Part.Skewness, _, _ -> "Skewness (profile interval)"
        | Part.Described(0, _), Some link, _ -> $"{name} ({link} link)"
        | Part.Described(1, _), _, Some link -> $"{name} ({link} link)"
        | _ -> name

    /// How the fit was made, as labels with their texts.
    let internal facts (model: FittedModel) : (string * string) list =
        let specification, (lower, upper) = model.Model, model.Model.Bounds

        [ "Formula", specification.Text.Trim()
          for condition in Option.toList specification.Subset do
              "Subset", condition.Trim()
          "Rows",
          String.Join(
              ", ",
              [ $"{model.RowsUsed} used"
                if specification.Subset.IsSome then
                    $"{model.RowsOutsideSubset} outside the subset"
                if model.RowsMissing > 0 then $"{model.RowsMissing} left out for missing values"
                if model.RowsExcluded > 0 then $"{model.RowsExcluded} dropped or of weight 0"
                if specification.Weights.IsSome then
                    $"weights '{specification.Weights.Value}' sum to {Words.number model.Observations}" ]
          )
          if (lower, upper) <> (0.0, 1.0) then
              "Bounds", $"{Words.number lower} to {Words.number upper}"
          "Estimator",
          match specification.Lambda, model.Estimator with
          | Some lambda, _ -> $"maximum likelihood with λ fixed at {Words.number lambda}"
          | _, Estimator.PenalizedMaximumLikelihood -> "penalized maximum likelihood"
          | _ -> "maximum likelihood"
          for choice in Option.toList model.ZetaChoice do
              "ζ",
              $"""{Words.number model.Zeta.Value}, chosen by {if choice.Criterion = ZetaCriterion.Upsilon then "least Υ" else "likelihood"}"""
          match specification.Covariance with
          | Covariance.Observed -> ()
          | Covariance.Robust -> "Errors", "robust"
          | Covariance.Clustered column -> "Errors", $"robust, clustered by '{column}'" ]

    /// The fit statistics that exist, as labels with their texts.
    let internal statistics (model: FittedModel) : (string * string) list =
        [ "Log-likelihood", Layout.decimals 3 model.LogLikelihood
          "AIC", Layout.decimals 2 model.Aic
          "BIC", Layout.decimals 2 model.Bic
          if model.PseudoR2.IsSome then
              "Pseudo R²", Layout.decimals 4 model.PseudoR2.Value
          if model.Upsilon.IsSome then "Υ", Layout.decimals 4 model.Upsilon.Value ]

    let internal columns (level: float) : string[] =
        let percent (share: float) = Words.number (50.0 + share * 50.0) + "%"
        [| "Estimate"; "Std. error"; "z"; "p-value"; percent -level; percent level |]

    /// Each part with its rows: the term, and then the cells under `columns`.
    let internal cells (level: float) (model: FittedModel) : (string * string[] list) list =
        let show (format: float -> string) = Option.fold (fun _ -> format) ""

        let row (coefficient: Coefficient, interval: Interval option) =
            [| coefficient.Term
               Layout.digits 5 coefficient.Estimate
               show (Layout.digits 4) coefficient.StandardError
               show (Layout.decimals 2) coefficient.Z
               show Layout.pValue coefficient.PValue
               show (Layout.digits 4) (interval |> Option.map _.Lower)
               show (Layout.digits 4) (interval |> Option.map _.Upper) |]

        List.zip model.Coefficients (Intervals.confidence level model |> Problem.orRaise)
        |> List.groupBy (fun (coefficient, _) -> coefficient.Part)
        |> List.map (fun (part, rows) -> part, List.map row rows)

    let private write (level: float) (model: FittedModel) : string =
        let columns = columns level

        let coefficients =
            [ for part, rows in cells level model do
                  Array.create (columns.Length + 1) ""
                  Array.append [| heading model part |] columns
                  yield! rows |> List.map (fun row -> Array.updateAt 0 ("  " + row[0]) row) ]

        [ title model
          yield! Layout.table 2 [ for label, fact in facts model -> [| label + ":"; fact |] ]
          yield! Layout.table 1 coefficients
          ""
          String.Join("   ", [ for label, value in statistics model -> label + " " + value ])
          if model.Converged then
              "Converged."
          else
              "NOT CONVERGED: the numbers above are where the search stopped."
          for warning in model.Warnings do
              "Note: " + Layout.printable warning
          if
              model.Converged
              && model.Lambda.IsSome
              && model.Model.Lambda.IsNone
              && (model.State.LambdaInterval level).IsNone
          then
              "Note: The saved model does not hold λ's profile interval at this level. Fit the model again to get it." ]
        |> String.concat "\n"

    /// The model, the coefficient tables with 95% intervals (see `Intervals.confidence`), the fit statistics and the warnings.
    let text (model: FittedModel) : string = write 0.95 model

    /// The summary, with intervals at another level.
    let textAt (level: float) (model: FittedModel) : Result<string, Problem> =
        Refuse.attempt (fun () -> write level model)
