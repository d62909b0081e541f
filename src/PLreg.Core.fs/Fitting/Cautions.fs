/// What a reader of a fit's results should know.
module internal PLreg.Core.Cautions

/// What the search saw that casts doubt on its maximum.
let ofSearch (solution: Solution) : Message list =
    match solution.Doubt with
    | Some RivalMaximum when solution.Failure.IsNone ->
        [ Message.plain
              "The likelihood has several local maxima of about the same height, with different coefficients. The fit is the best of many "
          + "starts, but a higher one may exist, and the errors describe this one alone. Look for remote rows and outliers, or use "
          + "fewer terms or the default links." ]
    | Some RangeEnded when solution.Failure.IsNone ->
        [ "The profile of λ was still rising at the largest value tried, so this is not quite its maximum, and a higher one may exist. "
          + Message.format
              $"This happens when a remote row has a fitted median far above every response. Check that row, or fix λ ({Setting.Lambda})." ]
    | _ -> []

/// Under heavy tails, a narrow peak on tied responses outweighs all the other rows, and the likelihood has no maximum.
let ofTies (model: Model) (solution: Solution) : Message list =
    [ if solution.Failure.IsSome && not solution.Law.IsCoarse && solution.Law.LogProbability.IsSome then
          let inside = solution.Sample.Responses |> Array.filter (fun y -> y > 0.0 && y < 1.0)
          let values = inside |> Array.distinct |> Array.sort

          if 10 * values.Length < 9 * inside.Length && values.Length > 1 then
              let gap = Array.pairwise values |> Array.map (fun (a, b) -> b - a) |> Array.min
              let step = Words.number (gap * (snd model.Bounds - fst model.Bounds))

              $"The response has only {values.Length} distinct values in {inside.Length} rows, and ties can make the likelihood unbounded. "
              + Message.format
                  $"If it was rounded, say so ({Remedy(Setting.Rounded, step)}), which gives the likelihood a finite maximum." ]

/// Shapes at an end of their range, and cutpoints of bounds that the rows lack.
let ofConstants (solution: Solution) : string list =
    [ for index, part in Array.indexed solution.Law.Predictors do
          match part with
          | Part.Shape shape when solution.Failure.IsNone ->
              for reached in Option.toList (Shape.endReached shape (solution.Density.Working[index][0])) do
                  $"The shape '{shape.Name}' is estimated at an end of its range, {Words.number reached}. It has no standard error, and the other errors are conditional on it."
          | Part.Cutpoint bound when
              not (Array.contains (if bound = Part.Zero.Name then 0.0 else 1.0) solution.Sample.Responses)
              ->
              $"No response is left on the bound of the cutpoint '{bound}', so that is infinite. The value shown only marks where the likelihood stops changing."
          | _ -> () ]

let ofLambda (solution: Solution) : string list =
    match solution.Status with
    | _ when solution.Failure.IsSome -> []
    | LambdaStatus.AtZero ->
        [ "λ is estimated at its boundary, 0: the log-log model fits as well. λ has no standard error, and the others are conditional on λ = 0." ]
    | LambdaStatus.Unbounded ->
        [ "The likelihood keeps rising with λ, so λ has no finite maximum likelihood estimate; the penalized estimator avoids this. The value "
          + "shown is the least whose log-likelihood is within 1e-6 of the limit, and the errors are conditional on it." ]
    | _ -> []

/// Says of a result that rests on the likelihood alone that it does, if the model's covariance does not.
let ignoresCovariance (result: string) (model: Model) : string list =
    match model.Covariance with
    | Covariance.Observed -> []
    | _ when model.Sampled -> [ $"{result} takes the sampling weights for counts of rows, and is only a rough guide." ]
    | Covariance.Robust -> [ $"{result} ignores the robust covariance, and assumes that the model is right." ]
    | Covariance.Clustered _ -> [ $"{result} ignores the clusters, and treats the rows as independent." ]

/// Which of a fit's results do not use its robust covariance.
let ofCovariance (model: Model) (solution: Solution) : Message list =
    [ if solution.EstimatesLambda && solution.Failure.IsNone then
          for note in ignoresCovariance "λ's interval comes from its profile, which" model do
              note + Message.format $" The bootstrap's interval does not ({Setting.Bootstrap})."
      if model.Sampled then
          Message.plain
              "AIC, BIC and likelihood ratios take the sampling weights for counts of rows, and are only a rough guide."
      elif model.Covariance.IsClustered then
          Message.plain "AIC, BIC, likelihood ratios, envelopes and the parametric bootstrap ignore the clusters." ]

/// The coefficients whose rows all lie in one cluster. A score sums to 0 there, so it shows none of their variance.
let withinOneCluster (sample: Sample) (clusterOf: int -> int) : string[] =
    [| for design in Array.append sample.Designs sample.Inflation do
           let homes = Array.create design.Size -1

           for row in 0 .. sample.Responses.Length - 1 do
               Design.eachEntry design row (fun place entry ->
                   if entry <> 0.0 then
                       homes[place] <- if homes[place] = -1 || homes[place] = clusterOf row then clusterOf row else -2)

           yield! Lookup.where homes.Length (fun place -> homes[place] >= 0) |> Array.map (Array.get design.Names) |]
    |> Array.distinct

/// Where a robust covariance has too little to go on.
let ofSandwich (model: Model) (solution: Solution) (clusters: int[] option) : Message list =
    let lone =
        if model.Covariance = Covariance.Observed then
            [||]
        else
            withinOneCluster solution.Sample (clusters |> Option.map Array.get |> Option.defaultValue id)

    [ for count in clusters |> Option.map (fun ids -> Array.max ids + 1) |> Option.toList do
          if count < max 30 (2 * (solution.Density.Model.Size - lone.Length)) then
              $"There are only {count} clusters, so the cluster-robust errors are likely to be too small."
              + (if model.Df = DfMethod.Adjusted then
                     Message.empty
                 else
                     Message.format $" {Setting.AdjustedDf} mends some of that.")
      if lone.Length > 0 then
          $"""The robust errors of {Words.quoted lone} are far too small, as each rests on one {if clusters.IsSome then "cluster" else "row"}. """
          + Message.plain
              "So is the intercept's, if the reference level is like them. Do not use those; the other errors hold." ]

/// Maximum likelihood makes no allowance for the first part's coefficients, which matters when they are many.
let ofManyCoefficients (model: Model) (solution: Solution) : Message list =
    let size, rows = solution.Density.Fixed.FirstPartSize, solution.Density.Model.TotalWeight
    let share = float size / rows

    [ if
          size >= 20
          && share > 0.1
          && share < 1.0
          && not model.Restricted
          && model.Df <> DfMethod.Adjusted
          && solution.Law.DispersionLink.IsSome
      then
          let affected =
              Message.plain "the spread, the errors and the intervals"
              |> Message.unless Context.CalibratedIntervals "the spread and the errors"

          Message.format
              $"The {solution.Law.Parts.Head} part has {size} coefficients for {Words.number rows} rows, so {affected} are about "
          + $"{round (100.0 * (1.0 - sqrt (1.0 - share)))}%% too small. "
          + Message.format $"{Setting.Reml} allows for that, and so does a random effect in place of a factor." ]

/// Settings that are allowed but may not be what was meant.
let ofSettings (model: Model) (solution: Solution) : string list =
    let rows = solution.Density.Model

    [ if model.Bounds = (0.0, 100.0) && Array.max rows.Responses <= 0.01 then
          "The bounds are 0 and 100, but no response is above 1. If the values are fractions "
          + "(12.5% in a file is read as 0.125), leave the bounds out."
      if Law.hasMultimodalDensity solution.Law then
          "This density has a cusp or two modes, so the likelihood has many local maxima. "
          + "The fit is the best of several starts; a slightly higher one may exist." ]

/// Counts are whole numbers, and are large only where rows can be alike, as rounded responses are.
let ofWeights (model: Model) (solution: Solution) : Message list =
    [ for weights in (if model.Sampled then [] else Option.toList solution.Sample.Weights) do
          let mean, usual =
              Array.average weights, (if solution.Law.IsCoarse || solution.Law.IsDiscrete then 1000.0 else 10.0)

          if mean > usual || not (Array.forall System.Double.IsInteger weights) then
              $"The weights average {Words.significant 3 mean} and do not look like counts of rows, but are taken as such, so the errors are those of {Words.number (round (Array.sum weights))} rows. "
              + Message.format
                  $"For survey weights or exposures, use {Remedy(Setting.SamplingWeights, model.Weights.Value)}." ]

/// For a formula that is given both to beta regression and to power logit models.
let ofSharedOffset (schema: Schema) : string list =
    [ if schema.Second |> Option.exists (fun part -> not part.Offsets.IsEmpty) then
          "The offset in the formula's second part has opposite meanings here: it raises σ, and so the spread, in a power logit model, "
          + "but raises the precision, and so lowers the spread, in beta regression. To compare like with like, make it an ordinary "
          + "term, or fit beta regression by itself with the offset reversed (precision is roughly proportional to 1/σ²)." ]
