namespace PLreg.Core

open System

/// How often to refit, and how wide a band or an interval to report.
[<NoEquality; NoComparison>]
type Replication =
    {
        /// The number of refits.
        Replicates: int
        /// The same seed gives the same result on any number of threads.
        Seed: int
        /// The share of the replicates that the band or interval holds.
        Level: float
        /// Progress and cancellation.
        Watch: Watch
    }

/// Makes replication settings.
[<RequireQualifiedAccess>]
module Replication =
    /// This many replicates from this seed, at the 95% level.
    let create (replicates: int) (seed: int) : Replication =
        { Replicates = replicates; Seed = seed; Level = 0.95; Watch = Watch.none }

module internal Replicates =
    /// The most numbers that a replication keeps.
    let private capacity = 1e9

    /// Each row's index, as often as its weight says: every counted copy of a row needs its own draw.
    let copies (fit: Fit) : int[] =
        match fit.Prepared.Sample.Weights |> Option.filter (fun _ -> not fit.Model.Sampled) with
        | None -> Array.init fit.RowsUsed id
        | Some weights when Array.forall Double.IsInteger weights && fit.Observations <= 1e8 ->
            weights |> Array.mapi (fun row weight -> Array.create (int weight) row) |> Array.concat
        | Some _ ->
            Refuse.because
                ProblemKind.Unavailable
                (Message.format
                    $"Resampling treats weights as counts of rows, so they must be whole numbers that sum to at most 1e8. Round them, or use {Remedy(Setting.SamplingWeights, fit.Model.Weights.Value)}.")

    /// Those copies, which keep only sampling weights.
    let unweighted (rows: int[]) (fit: Fit) : Sample =
        Sample.select
            rows
            (if fit.Model.Sampled then fit.Prepared.Sample else { fit.Prepared.Sample with Weights = None })

    /// Values drawn from the fitted model, with new effects for its groups.
    let draws (fit: Fit) (sample: Sample) (seed: int) : float[] =
        let rows = Predictors.OnNewGroups(fit, sample)
        Forecast.draws 1 seed rows.UnitDistribution rows

    /// The same, recorded as the sample's own responses were.
    let simulate (fit: Fit) (sample: Sample) : int -> Sample =
        match Coarsening.like fit.Model sample with
        | Some record -> draws fit sample >> record
        | None ->
            Refuse.because
                ProblemKind.Unavailable
                (Message.format
                    $"""The responses' intervals overlap, so they do not show how a new response would have been recorded. Resample the rows ({Remedy(Setting.Resampling, "Rows")}), or use a method that draws nothing.""")

    /// The same model, with ζ held, on another sample.
    let refit (fit: Fit) (sample: Sample) : Solution =
        let solution = fit.Solution

        Solver.fit solution.Law { solution.Settings with Threads = 1 } solution.Boundaries sample
        |> Solution.requireConverged

    /// The results of the replicates that succeed. Each gets a seed of its own, and gives `size` numbers.
    let run (replication: Replication) (fit: Fit) (size: int) (replicate: int -> float[]) : float[][] =
        let count = replication.Replicates
        Require.level replication.Level

        if count < 2 || float count * float (size + 10) > capacity then
            Refuse.argument
                $"The number of replicates is {count}, but must be from 2 to {floor (capacity / float (size + 10))} here."

        let seeds, counter = Seeds.split replication.Seed count, ProgressCounter(replication.Watch, count)

        let results =
            Work.init fit.Model.Threads count (fun i ->
                counter.Run(fun () -> Refuse.attempt (fun () -> replicate seeds[i])))

        match
            results |> Array.choose Result.toOption,
            results
            |> Array.tryPick (function
                | Error problem -> Some problem
                | Ok _ -> None)
        with
        | few, Some problem when few.Length < 2 ->
            Refuse.because
                ProblemKind.NotConverged
                ($"{count - few.Length} of {count} replicates failed. The first said: " + Problems.message problem)
        | succeeded, _ -> succeeded

    /// The probability that a further replicate falls within the range of this many.
    let highestLevel (count: int) : float = float (count - 1) / float (count + 1)

    /// Says so if the replicates are too few for the level.
    let tooFew (what: string) (level: float) (count: int) : string list =
        let percent (share: float) = Words.number (Math.Round(100.0 * share, 2)) + "%"

        [ if highestLevel count < level then
              $"The {what} is the whole range of {count} replicates, and its level is only {percent (highestLevel count)}. "
              + $"A level of {percent level} needs at least {ceil ((1.0 + level) / (1.0 - level) - 1e-6)}, and many more to be steady." ]

    /// One entry of every replicate, sorted.
    let sortedEntry (results: float[][]) (index: int) : float[] =
        results |> Array.map (fun result -> result[index]) |> Array.sort

    /// The central interval of sorted replicates. Rank (B + 1)p is the one that a further replicate falls below with probability p.
    let band (level: float) (sorted: float[]) : Interval =
        let count = float sorted.Length
        let p = max 0.0 (((count + 1.0) * (0.5 - 0.5 * level) - 1.0) / (count - 1.0))
        { Lower = Search.quantileOfSorted sorted p; Upper = Search.quantileOfSorted sorted (1.0 - p) }
