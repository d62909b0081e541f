namespace PLreg.Core

/// What a bootstrap draws.
[<RequireQualifiedAccess>]
type Resampling =
    /// New responses from the fitted model.
    | Parametric
    /// Rows with replacement; whole clusters if the model's covariance is clustered.
    | Rows

/// A coefficient's spread over bootstrap refits.
type BootstrapInterval =
    {
        /// The coefficient.
        Coefficient: Coefficient
        /// The standard deviation of the refitted estimates.
        StandardError: float
        /// The percentile interval.
        Interval: Interval
    }

/// The result of a bootstrap.
type Bootstrap =
    {
        /// One for each coefficient.
        Intervals: BootstrapInterval list
        /// The number of replicates asked for.
        Replicates: int
        /// The number that could not be refitted and are not in the intervals.
        Failed: int
    }

    /// The level of the replicates' whole range. Intervals that were asked for at a higher level have only this one.
    member this.HighestLevel: float = Replicates.highestLevel (this.Replicates - this.Failed)

/// The spread of a standard deviation or a correlation of random effects over bootstrap refits.
[<Sealed>]
type RandomBootstrapInterval internal (parameter: RandomParameter, level: float, refitted: float[]) =
    let sorted = refitted |> Array.filter System.Double.IsFinite |> Array.sort
    let enough = Some sorted |> Option.filter (fun values -> values.Length > 1)

    /// The standard deviation or the correlation.
    member _.Parameter: RandomParameter = parameter

    /// The number of refits that lack it and are left out: a correlation does not exist where a variance is 0.
    member _.Undefined: int = refitted.Length - sorted.Length

    /// The standard deviation of the refitted estimates; None if fewer than two exist.
    member _.StandardError: float option =
        enough |> Option.map MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation

    /// The percentile interval; None if fewer than two refitted estimates exist.
    member _.Interval: Interval option = enough |> Option.map (Replicates.band level)

/// Confidence intervals for coefficients.
[<RequireQualifiedAccess>]
module Intervals =
    /// Each coefficient's estimate ± a multiple of its error, or None where it has no error. λ's is cut off at 0;
    /// `confidence` is better for it.
    let wald (level: float) (model: FittedModel) : Result<Interval option list, Problem> =
        Refuse.attempt (fun () ->
            Require.level level

            [ for index, value in List.indexed model.CoefficientValues ->
                  value.Interval level
                  |> Option.map (fun ends ->
                      if Some index = model.LambdaIndex then { ends with Lower = max 0.0 ends.Lower } else ends) ])

    /// Below this error on its link's scale, a shape's profile is as good as a parabola.
    let private sharpShape = 0.1

    /// The rows times the parameters up to which profiles are taken unasked. A row counts as ten under an integral.
    let private mostUnasked = 500_000.0

    /// The parameters whose Wald intervals are known to fail, numbered among the coefficients and then the random ones: a
    /// dispersion beside a doubtful λ, and a standard deviation at 0.
    let private failingWald (model: FittedModel) : int list =
        let coefficients, second = model.Coefficients, List.tryItem 1 model.State.Law.Parts
        let isDoubtful = model.HasDoubtfulLambda

        [ for index, coefficient in List.indexed coefficients do
              if isDoubtful && Some coefficient.Part = second then index
          for index, parameter in List.indexed model.Random do
              if parameter.IsStandardDeviation && parameter.Estimate = 0.0 then
                  coefficients.Length + index ]

    /// The profile intervals that stand in for Wald's: those of shapes, and by default also of those parameters.
    let internal profiled (isDefault: bool) (level: float) (model: FittedModel) : Map<int, Interval option> =
        let isSharp (shape: ShapeEstimate) = shape.Coefficient.StandardError |> Option.exists ((>) sharpShape)

        let shapes =
            [ for shape in (if List.forall isSharp model.Shapes then [] else model.Shapes) ->
                  List.findIndex ((=) shape.Coefficient) model.Coefficients ]

        let others = if isDefault && model.Converged then failingWald model else []
        let work = float others.Length * float model.RowsUsed * (if model.Integration.IsSome then 10.0 else 1.0)
        let wanted = shapes @ (if work <= mostUnasked then others else [])

        let find: int -> Interval option =
            match model with
            | :? Fit as fit when model.Converged && not wanted.IsEmpty ->
                Array.get
                    (LikelihoodIntervals.profile (fun index -> List.contains index wanted) Watch.none level fit)
                        .Intervals
            | _ ->
                fun index -> if level = 0.95 then model.State.SavedIntervals.TryFind index |> Option.flatten else None

        Map
            [ for index in wanted do
                  if (find index).IsSome || List.contains index shapes then index, find index ]

    /// Wald's intervals, with λ's profile interval and those others.
    let private withProfiles (isDefault: bool) (level: float) (model: FittedModel) : ParameterIntervals =
        let plain =
            (wald level model |> Problem.orRaise)
            @ (model.Random |> List.map (fun parameter -> parameter.Interval level))

        let profiles = profiled isDefault level model

        let replaced =
            Option.toList model.LambdaIndex
            |> List.fold (fun all index -> Map.add index (model.State.LambdaInterval level) all) profiles

        let lacking = if model.Converged then failingWald model |> List.filter (profiles.ContainsKey >> not) else []

        let notes =
            [ if lacking |> List.exists (fun index -> index < model.Places.Length) then
                  Message.format
                      $"""The dispersion's Wald intervals are too narrow, as its scale depends on λ. Use {Remedy(Setting.Intervals, "Profile")}.""" ]

        ParameterIntervals(
            model,
            IntervalMethod.Wald,
            level,
            plain |> List.mapi (fun index own -> defaultArg (replaced.TryFind index) own),
            model.Notes @ Notes.ofKind NoteKind.Uncertainty notes,
            Description.summary Remedy.text,
            List.ofSeq profiles.Keys
        )

    /// The intervals that summaries print.
    let internal printed (level: float) (model: FittedModel) : ParameterIntervals = withProfiles true level model

    /// The coefficients' intervals that summaries print. They are Wald's, but profiles for λ, for shapes, and for the dispersion
    /// where λ is weakly determined. A saved model holds those at 0.95 alone.
    let confidence (level: float) (model: FittedModel) : Result<Interval option list, Problem> =
        Refuse.attempt (fun () -> (printed level model).Coefficients)

    /// How a fitted model prints.
    let internal summary (model: FittedModel) : string = string (printed 0.95 model)

    /// The intervals of `confidence`, with the random effects' own and the fit's warnings.
    let usual (level: float) (fit: Fit) : Result<ParameterIntervals, Problem> =
        Refuse.attempt (fun () -> printed level fit)

    let internal byMethod
        (method: IntervalMethod)
        (watch: Watch)
        (seed: int)
        (replicates: int option)
        (level: float)
        (fit: Fit)
        : Result<ParameterIntervals, Problem> =
        let describe (found: LikelihoodIntervals.Found) =
            ParameterIntervals(
                fit,
                method,
                level,
                List.ofArray found.Intervals,
                IntervalNotes.warnings method found fit,
                Description.summary Remedy.text,
                []
            )

        Refuse.attempt (fun () ->
            Require.level level

            match method with
            | IntervalMethod.Calibrated ->
                IntervalNotes.requireCalibration replicates fit
                describe (LikelihoodIntervals.calibrated watch seed replicates level fit)
            | _ when replicates.IsSome ->
                Refuse.argument "Only calibrated intervals have replicates. Leave their number out."
            | IntervalMethod.Profile -> describe (LikelihoodIntervals.profile (fun _ -> true) watch level fit)
            | IntervalMethod.Wald -> withProfiles false level fit)

    /// For every parameter, the values that the likelihood ratio does not reject. λ keeps its interval from `confidence`.
    /// Under a robust covariance, each coefficient's ratio is scaled as its variance is.
    let profile (watch: Watch) (level: float) (fit: Fit) : Result<ParameterIntervals, Problem> =
        byMethod IntervalMethod.Profile watch 0 None level fit

    /// Profile intervals that keep their level in small samples: each end has its own critical value, from a parametric
    /// bootstrap with ζ held. The same seed gives the same result on any number of threads.
    let calibrated (watch: Watch) (seed: int) (level: float) (fit: Fit) : Result<ParameterIntervals, Problem> =
        byMethod IntervalMethod.Calibrated watch seed None level fit

    /// `calibrated`, with a number of replicates of your choice for each end. More make the ends depend less on the seed.
    let calibratedWith (replication: Replication) (fit: Fit) : Result<ParameterIntervals, Problem> =
        let count = Some replication.Replicates
        byMethod IntervalMethod.Calibrated replication.Watch replication.Seed count replication.Level fit

    /// The resampling that assumes no more than the model's covariance does: of rows or clusters if that is robust, and
    /// also if the likelihood cannot be drawn from.
    let resamplingFor (model: FittedModel) : Resampling =
        let canRecord () =
            match model with
            | :? Fit as fit -> (Coarsening.like fit.Model fit.Prepared.Sample).IsSome
            | _ -> true

        if model.Model.Covariance = Covariance.Observed && model.State.Law.HasCdf && canRecord () then
            Resampling.Parametric
        else
            Resampling.Rows

    /// The sample that a seed draws.
    let internal sampler (resampling: Resampling) (fit: Fit) : int -> Sample =
        let choose (units: 'T[]) (seed: int) =
            let source = Seeds.random seed
            units |> Array.map (fun _ -> units[source.Next units.Length])

        match resampling, fit.Model.Covariance with
        | Resampling.Parametric, _ ->
            Law.predictive fit.State.Law |> ignore
            Replicates.simulate fit (Replicates.unweighted (Replicates.copies fit) fit)
        | _ when fit.Prepared.Schema.Parts |> List.exists (fun part -> not (Terms.groups part).IsEmpty) ->
            Refuse.because
                ProblemKind.Unavailable
                ("Drawing rows would break up the groups of the random effects. "
                 + (if fit.State.Law.HasCdf then
                        "Use the parametric bootstrap, which draws new effects for them."
                    else
                        "The parametric bootstrap needs a cdf, which this likelihood lacks. Use profile intervals."))
        | _, Covariance.Clustered name ->
            // A cluster is drawn whole, so its rows keep their weights, which need not be whole numbers.
            let ids = Preparation.clusters fit.Prepared.Frame name
            let lone = Cautions.withinOneCluster fit.Prepared.Sample (Array.get ids)

            if lone.Length > 2 then
                Refuse.because
                    ProblemKind.Unavailable
                    (Message.format
                        $"""{Words.quoted lone} each rest on one cluster, and most draws of clusters would lack one of them. Leave that factor out, or use {Remedy(Setting.Resampling, "Parametric")}.""")

            let clusters = Array.init fit.RowsUsed id |> Array.groupBy (Array.get ids) |> Array.map snd
            fun seed -> Sample.select (Array.concat (choose clusters seed)) fit.Prepared.Sample
        | _ ->
            let copies = Replicates.copies fit
            fun seed -> Replicates.unweighted (choose copies seed) fit

    /// What a reader of a bootstrap should know.
    let internal bootstrapNotes
        (resampling: Resampling)
        (level: float)
        (bootstrap: Bootstrap)
        (fit: Fit)
        : Message list =
        [ yield!
              Replicates.tooFew "bootstrap's interval" level (bootstrap.Replicates - bootstrap.Failed)
              |> List.map Message.plain
          if 10 * bootstrap.Failed > bootstrap.Replicates then
              $"{bootstrap.Failed} of the {bootstrap.Replicates} replicates failed, and the intervals come from the others alone. "
              + (if resampling = Resampling.Parametric then
                     Message.plain "Their fits found no maximum, so the model may be too rich for the data."
                 else
                     (Message.format
                         $"""A draw that misses a rare level cannot be fitted: merge such levels, or use {Remedy(Setting.Resampling, "Parametric")}."""))
          if resampling = Resampling.Parametric then
              yield! Cautions.ignoresCovariance "The parametric bootstrap" fit.Model |> List.map Message.plain

              if fit.Smooths |> List.exists (fun smooth -> not smooth.Covariates.IsEmpty) then
                  Message.plain "Each replicate is drawn around the fitted smooths, and chooses their smoothness again."
          for found in bootstrap.Intervals |> List.filter (fun found -> found.Coefficient.Part = Part.Cutpoint("").Name) do
              if found.StandardError > 3.0 * defaultArg found.Coefficient.StandardError infinity then
                  Message.plain
                      $"Some replicates have no response on the bound of the cutpoint '{found.Coefficient.Term}', which is infinite in those. Its error means nothing, and a far end of its interval stands for infinity."
          if fit.HasDoubtfulLambda then
              Message.plain
                  "The data say little about λ, or put it at an end of its range, so the bootstrap's intervals for λ and the dispersion may be too narrow." ]

    /// What a reader of the random effects' bootstrap intervals should know.
    let internal randomNotes (intervals: RandomBootstrapInterval list) : Message list =
        [ for found in intervals do
              let parameter = found.Parameter

              let name =
                  $"""{parameter.Kind} of {String.concat " and " parameter.Terms} by {parameter.Group} in the {parameter.Part} part"""

              if found.Undefined > 0 then
                  Message.plain
                      $"The {name} does not exist in {found.Undefined} of the replicates, where a variance is 0. Its interval comes from the others."

              if parameter.StandardError.IsNone && not (System.Double.IsNaN parameter.Estimate) then
                  Message.plain $"The {name} is on its boundary, where a bootstrap's interval may be too narrow." ]

    /// A refit's coefficients, and then its random effects' parameters.
    let private refitted (fit: Fit) (solution: Solution) : float[] =
        [| yield! Solution.coefficients solution |> Array.concat |> Design.pick fit.Places
           for optimum in solution.Optima do
               for latent in Array.concat (LatentEstimates.ofOptimum optimum None) do
                   if latent.Term.Prior.HasLevels then
                       for estimate in latent.Estimates -> estimate.Estimate |]

    /// `bootstrap`, with an interval from the same refits for each of the fit's `Random` parameters.
    let bootstrapWithRandom
        (resampling: Resampling)
        (replication: Replication)
        (fit: Fit)
        : Result<Bootstrap * RandomBootstrapInterval list, Problem> =
        Refuse.attempt (fun () ->
            fit.Solution |> ignore
            let draw, count = sampler resampling fit, fit.Places.Length

            let results =
                Replicates.run replication fit (count + fit.Random.Length) (fun seed ->
                    draw seed |> Replicates.refit fit |> Solution.requireOverlap |> refitted fit)

            let describe (index: int) (coefficient: Coefficient) =
                let sorted = Replicates.sortedEntry results index

                { Coefficient = coefficient
                  StandardError = MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation sorted
                  Interval = Replicates.band replication.Level sorted }

            { Intervals = List.mapi describe fit.Coefficients
              Replicates = replication.Replicates
              Failed = replication.Replicates - results.Length },
            [ for index, parameter in List.indexed fit.Random ->
                  RandomBootstrapInterval(parameter, replication.Level, Replicates.sortedEntry results (count + index)) ])

    /// Percentile intervals from refits with ζ held. Only `Resampling.Rows` allows for clusters; see `resamplingFor`.
    let bootstrap (resampling: Resampling) (replication: Replication) (fit: Fit) : Result<Bootstrap, Problem> =
        bootstrapWithRandom resampling replication fit |> Result.map fst
