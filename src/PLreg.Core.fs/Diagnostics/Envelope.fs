namespace PLreg.Core

open System

/// One ordered residual with the band in which the model expects it.
[<Struct>]
type EnvelopePoint =
    {
        /// The row's number, from 1.
        Row: int
        /// The mean of the normal order statistic of this rank.
        NormalScore: float
        /// The residual.
        Residual: float
        /// The band's lower end.
        Lower: float
        /// The median of the simulated residuals of this rank.
        Median: float
        /// The band's upper end.
        Upper: float
    }

/// A normal probability plot's points with their simulated, pointwise band.
type Envelope =
    {
        /// The kind of residual.
        Kind: Residual
        /// The band's level: the one asked for, or the highest that so few replicates can give.
        Level: float
        /// The residuals in increasing order.
        Points: EnvelopePoint[]
        /// The number of replicates asked for.
        Replicates: int
        /// The number that could not be refitted and are not in the band.
        Failed: int
    }

/// Simulated envelopes.
[<RequireQualifiedAccess>]
module Envelope =
    /// What a reader of an envelope that was asked for at this level should know.
    let internal notes (level: float) (envelope: Envelope) (fit: Fit) : string list =
        Replicates.tooFew "envelope's band" level (envelope.Replicates - envelope.Failed)
        @ Cautions.ignoresCovariance "The envelope" fit.Model

    /// Simulates responses from the fit, refits each set with ζ held, and bands the ordered residuals.
    /// Deviance and standardized residuals exist only between the bounds, so their envelopes keep to those rows.
    let simulate (kind: Residual) (replication: Replication) (fit: Fit) : Result<Envelope, Problem> =
        Refuse.attempt (fun () ->
            let copies = Replicates.copies fit
            let residuals = Residuals.ofCopies kind replication.Seed copies fit.Solution
            let sample = Replicates.unweighted copies fit
            let shown = Lookup.where copies.Length (fun index -> not (Double.IsNaN residuals[index]))
            let rows = Predictors.OnNewGroups(fit, sample)

            // Quantile residuals are normal however the responses are recorded, so exact ones serve where that is not known.
            let record = defaultArg (Coarsening.like fit.Model sample) (Coarsening.asPoints sample)

            let draw (seed: int) =
                if kind = Residual.Quantile then
                    record (Replicates.draws fit sample seed)
                else
                    let inside =
                        Forecast.draws 1 seed (fun eta -> Distribution((rows.UnitDistribution eta).Inner)) rows

                    { sample with
                        Responses =
                            Array.map2 (fun y drawn -> if y = 0.0 || y = 1.0 then y else drawn) sample.Responses inside }

            let results =
                Replicates.run replication fit shown.Length (fun seed ->
                    let simulated =
                        draw seed |> Replicates.refit fit |> Residuals.compute kind (seed + 1) |> Design.pick shown

                    if Array.exists Double.IsNaN simulated then
                        Refuse.because ProblemKind.Unavailable "Some residuals do not exist."

                    Array.Sort simulated
                    simulated)

            let ordered = shown |> Array.sortBy (fun copy -> residuals[copy], copy)
            let scores = NormalScores.ofSize ordered.Length

            let point (rank: int) (copy: int) =
                let sorted = Replicates.sortedEntry results rank
                let band = Replicates.band replication.Level sorted

                { Row = fit.Prepared.Frame.Rows[copies[copy]]
                  NormalScore = scores rank
                  Residual = residuals[copy]
                  Lower = band.Lower
                  Median = Search.quantileOfSorted sorted 0.5
                  Upper = band.Upper }

            { Kind = kind
              Level = min replication.Level (Replicates.highestLevel results.Length)
              Points = Work.init fit.Model.Threads ordered.Length (fun rank -> point rank ordered[rank])
              Replicates = replication.Replicates
              Failed = replication.Replicates - results.Length })
