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

/// Confidence intervals for coefficients.
[<RequireQualifiedAccess>]
module Intervals =
    /// Each coefficient's estimate ± a multiple of its error, or None where it has no error. λ's is cut off at 0;
    /// `Skewness.interval` is better for it.
    let wald (level: float) (model: FittedModel) : Result<Interval option list, Problem> =
        Refuse.attempt (fun () ->
            let critical = Special.criticalValue level

            [ for coefficient in model.Coefficients ->
                  let least = if coefficient.Part = "skewness" && model.Lambda.IsSome then 0.0 else -infinity

                  coefficient.StandardError
                  |> Option.map (fun error ->
                      { Lower = max least (coefficient.Estimate - critical * error)
                        Upper = coefficient.Estimate + critical * error }) ])

    /// Percentile intervals from refits with ζ held.
    let bootstrap (resampling: Resampling) (replication: Replication) (fit: Fit) : Result<Bootstrap, Problem> =
        Refuse.attempt (fun () ->
            let copies = Replicates.copies fit
            let sample = Replicates.unweighted copies fit
            fit.Solution |> ignore

            let groups =
                match resampling, fit.Model.Covariance with
                | Resampling.Parametric, _ ->
                    Law.continuous fit.State.Law |> ignore
                    [||]
                | _, Covariance.Clustered name ->
                    copies |> Array.groupBy (Array.get (Preparation.clusters fit.Prepared.Frame name)) |> Array.map snd
                | _ -> copies |> Array.map Array.singleton

            let draw (seed: int) =
                if resampling = Resampling.Parametric then
                    Replicates.simulate fit sample seed
                else
                    let source = Seeds.random seed
                    Replicates.unweighted (groups |> Array.collect (fun _ -> groups[source.Next groups.Length])) fit

            let results =
                Replicates.run replication fit fit.Places.Length (fun seed ->
                    draw seed
                    |> Replicates.refit fit
                    |> Solution.requireOverlap
                    |> Solution.coefficients
                    |> Array.concat
                    |> Design.pick fit.Places)

            let describe (index: int) (coefficient: Coefficient) =
                let sorted = Replicates.sortedEntry results index

                { Coefficient = coefficient
                  StandardError = MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation sorted
                  Interval = Replicates.band replication.Level sorted }

            { Intervals = List.mapi describe fit.Coefficients
              Replicates = replication.Replicates
              Failed = replication.Replicates - results.Length })
