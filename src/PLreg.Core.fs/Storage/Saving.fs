/// A fitted model as plain values. docs/model-files.md describes the fields.
module internal PLreg.Core.Saving

let private fields (named: (string * Stored) list) : Stored = Stored.Fields(Array.ofList named)
let private each (write: 'T -> Stored) (values: 'T seq) : Stored = Stored.Items [| for value in values -> write value |]

let private optional (write: 'T -> Stored) (value: 'T option) : Stored =
    value |> Option.map write |> Option.defaultValue Stored.Absent

let private whole (value: int) : Stored = Stored.Number(float value)
let private numbers (values: float seq) : Stored = each Stored.Number values
let private texts (values: string seq) : Stored = each Stored.Text values
let private matrix (rows: float[][]) : Stored = each numbers rows

let private ends (interval: Interval option) : Stored =
    numbers
        [ for found in Option.toList interval do
              yield! [ found.Lower; found.Upper ] ]

/// The log-density at fixed points, by which a user's own functions are recognized.
let probes (law: Law) : float[] =
    let logDensity, count = Law.logDensityAt law.Base, law.Base.Count

    // Predictors that differ show a function that reads them in another order.
    [| for step in [ 0.0; 0.11 ] do
           for y in [ 0.05; 0.4; 0.9 ] -> logDensity (Array.init count (fun place -> 0.7 + step * float place)) y |]

let private variable (label: string, learned: Learned) : Stored =
    let kind, levels, values =
        match learned with
        | Levels levels -> "levels", levels, [||]
        | Scaling(center, scale) -> "scale", [||], [| center; scale |]
        | Polynomials(centers, norms) -> "poly", [||], Array.append centers norms
        | Knots knots -> "ns", [||], knots
        | Smoothing basis -> "smooth", [||], SmoothBasis.toNumbers basis
        | Statistics values -> "summary", [||], values
        | HeldDates -> "dates", [||], [||]
        | NoColumn -> "constant", [||], [||]

    fields
        [ "label", Stored.Text label
          "kind", Stored.Text kind
          "levels", texts levels
          "numbers", numbers values ]

/// Three flat arrays take far less room than an array for each vector.
let private vectors (all: SparseVector[]) : Stored =
    fields
        [ "counts", all |> each (_.Places.Length >> whole)
          "places", all |> Seq.collect _.Places |> each whole
          "values", all |> Seq.collect _.Values |> numbers ]

let private blocks (covariance: BlockCovariance) : Stored =
    fields [ "local", vectors covariance.Local; "loadings", vectors covariance.Loadings ]

let private latent (part: int, found: FittedLatent) : Stored =
    fields
        [ "part", whole part
          "label", Stored.Text found.Term.Label
          "levels", each texts found.Term.Levels
          "times", numbers (found.Term.Prior.Serial |> Option.map _.Grid.Times |> Option.defaultValue [||])
          "groups", whole found.Groups
          "coefficients", numbers found.Coefficients
          "root", matrix found.Root
          "estimates", found.Estimates |> each (fun own -> numbers [ own.Estimate; own.StandardError; own.Floor ]) ]

let private smallSample (adjustment: SmallSample) : Stored =
    match adjustment with
    | SmallSample.Scaled(factor, degrees) -> fields [ "scaled", numbers [ factor; degrees ] ]
    | SmallSample.Restricted found ->
        fields
            [ "places", each whole found.Places
              "covariance", matrix found.Covariance
              "gain", matrix found.Gain
              "slopes", each matrix found.Slopes ]

/// `warnings` are the fit's, in the words of whoever saves it.
let store (warnings: string seq) (fitted: FittedModel) : Stored =
    let state, model = fitted.State, fitted.Model

    let integration = StoredNames.write StoredNames.integrations

    // Variances without errors have no rows in a file.
    let joint =
        state.Integral
        |> Option.map (fun integral ->
            let all = integral.Covariance.Value
            let size = if integral.HasVarianceErrors then all.Size else state.Parts |> Array.sumBy _.Joint.Length
            BlockCovariance.select (Array.init size id) all)

    let ofZeta (point: ZetaPoint) =
        each (optional Stored.Number) [ Some point.Zeta; point.Upsilon; point.LogLikelihood ]

    fields
        [ "formula", Stored.Text model.Text
          "dot", texts state.Schema.Dot
          "variables", Map.toSeq state.Schema.Learned |> each variable
          "family", Stored.Text fitted.Family
          "zeta", optional Stored.Number fitted.Zeta
          "link", Stored.Text model.Link.Name
          "dispersionLink", Stored.Text model.DispersionLink.Name
          "own",
          texts
              [ yield! Option.toList (Families.ownFunction model.Family)
                if not model.Link.IsBuiltIn then "link"
                if not model.DispersionLink.IsBuiltIn then "dispersionLink" ]
          "probes", numbers (probes state.Law)
          "columns", texts (Specification.columns model)
          "estimator", StoredNames.write StoredNames.estimators fitted.Estimator
          "lambdaStatus", StoredNames.write StoredNames.statuses fitted.LambdaStatus
          "bounds", numbers [ fst model.Bounds; snd model.Bounds ]
          "weights", optional Stored.Text model.Weights
          "samplingWeights", Stored.Flag model.Sampled
          "df", StoredNames.write StoredNames.dfMethods model.Df
          "smallSample", optional smallSample state.SmallSample.Value
          "confounded", each whole state.Confounded
          "subset", optional Stored.Text model.Subset
          "outsideSubset", whole fitted.RowsOutsideSubset
          "lambdaInterval", ends (state.LambdaInterval 0.95)
          "profileIntervals",
          Intervals.profiled true 0.95 fitted
          |> each (fun own -> fields [ "parameter", whole own.Key; "ends", ends own.Value ])
          "drop", each whole model.Drop
          "references", model.References |> each (fun pair -> texts [ pair.Key; pair.Value ])
          "covarianceKind", Stored.Text(if model.Covariance = Covariance.Observed then "observed" else "robust")
          "cluster", optional Stored.Text (Specification.cluster model)
          "zetaCriterion", fitted.ZetaChoice |> optional (_.Criterion >> StoredNames.write StoredNames.criteria)
          "zetaCurve", Option.toList fitted.ZetaChoice |> List.collect _.Curve |> each ofZeta
          "parts", state.Parts |> each (_.Part.Name >> Stored.Text)
          "terms", state.Parts |> each (_.Names >> texts)
          "parameters", state.Parts |> each (_.Coefficients >> numbers)
          "covariance", matrix state.Covariance.Core
          "blocks", (if BlockCovariance.isDense state.Covariance then Stored.Absent else blocks state.Covariance)
          "integrationAsked", optional integration model.Integration
          "integration", optional integration fitted.Integration
          "integrationAccount", state.Integral |> optional (_.Account >> Stored.Text)
          "reml", Stored.Flag model.Restricted
          "population", Stored.Flag state.Population
          "estimationError", Stored.Flag state.EstimationError
          "zetaRange",
          Families.estimatedZeta model.Family |> Option.map (fun (a, b) -> { Lower = a; Upper = b }) |> ends
          "rounded", optional Stored.Number model.Rounded
          "ordered", Stored.Flag model.Ordered
          "nonlinear", texts (List.map fst model.Nonlinear)
          "starts", numbers (List.map snd model.Nonlinear)
          "parameterFormulas", texts model.Parameters
          "latent",
          each
              latent
              [ for index, part in Array.indexed state.Parts do
                    for found in part.Latent -> index, found ]
          "smooths",
          state.Smooths |> each (fun { Test = test } -> numbers [ test.Edf; test.Statistic; test.Degrees; test.PValue ])
          "jointCovariance", joint |> optional (_.Core >> matrix)
          "jointBlocks", optional blocks joint
          "varianceErrors", state.Integral |> optional (_.HasVarianceErrors >> Stored.Flag)
          "n", Stored.Number fitted.Observations
          "rows", each whole [ fitted.RowsUsed; fitted.RowsMissing; fitted.RowsExcluded ]
          "logLik", Stored.Number fitted.LogLikelihood
          "pseudoR2", optional Stored.Number fitted.PseudoR2
          "upsilon", optional Stored.Number fitted.Upsilon
          "conditionalAic", optional Stored.Number fitted.ConditionalAic
          "explained",
          state.Statistics.Explained.Value
          |> optional (fun own -> numbers [ own.MarginalR2; own.ConditionalR2; own.Icc; own.Rmse ])
          "converged", Stored.Flag fitted.Converged
          "iterations", whole fitted.Iterations
          "warnings", texts warnings ]
