namespace PLreg.Core

open System
open PLreg.AutoDiff

/// The spread of a function of the parameters over bootstrap refits.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type BootstrappedValue internal (estimate: float, replication: Replication, sorted: float[], notes: Note list) =
    /// The estimate from the data themselves.
    member _.Estimate: float = estimate

    /// The standard deviation of the refitted estimates.
    member _.StandardError: float = MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation sorted

    /// The percentile interval.
    member _.Interval: Interval = Replicates.band replication.Level sorted

    /// The number of replicates asked for.
    member _.Replicates: int = replication.Replicates

    /// The number that are left out, because they could not be refitted or the function does not exist in them.
    member _.Failed: int = replication.Replicates - sorted.Length

    /// What a reader should know.
    member _.Notes: Note list = notes

    member internal this.Text(wording: Remedy -> string) : string =
        let show, ends = Words.significant 5, this.Interval

        $"{show estimate} (standard error {show this.StandardError}, {Words.number (100.0 * replication.Level)}%% interval "
        + $"{show ends.Lower} to {show ends.Upper}, from {sorted.Length} replicates)"
        + String.Concat [ for note in notes -> "\nNote: " + (note.In wording).Text ]

    member internal this.Printed: string = this.Text Remedy.text

    /// The estimate with its error, its interval and any notes.
    override this.ToString() : string = this.Printed

/// Any function of a model's parameters, written on jets. It is called once.
[<RequireQualifiedAccess>]
module Estimands =
    let private notes (model: FittedModel) (delta: DeltaMethod) (estimand: Estimand) : Note list =
        let names =
            [| for part in model.State.Parts do
                   for name in part.Names -> $"{part.Part.Name} {name}" |]

        let isFixed (place: int) = model.LambdaStatus.IsFixed && Option.map fst model.State.Lambda = Some place
        let held = delta.Held estimand |> Array.filter (isFixed >> not) |> Array.map (Array.get names)

        let variances =
            estimand.Gradient.Places |> Array.exists (fun place -> place >= delta.Start model.State.Parts.Length)

        let lacking = model.Random |> List.filter _.StandardError.IsNone |> List.map _.Label

        Notes.ofKind
            NoteKind.Uncertainty
            [ if not (Double.IsFinite estimand.Value) then
                  "The function is infinite or undefined at the estimates."
              if held.Length > 0 then
                  $"The error is conditional on {Words.quoted held}, which is on its boundary or has no error of its own."
              if variances && not model.State.Integral.Value.HasVarianceErrors then
                  FittedIntegral.LacksVarianceErrors
              elif variances && not lacking.IsEmpty then
                  $"The error is conditional on {Words.quoted lacking}, which is on its boundary." ]

    /// The function at the estimates, with its error by the delta method. A saved model will do.
    let estimate (f: ModelParameters -> Jet) (model: FittedModel) : Result<EstimatedValue, Problem> =
        Refuse.attempt (fun () ->
            let estimandOf, cautions = ModelParameters.Record(f, model)
            let estimand, delta = estimandOf model.State, DeltaMethod model.State
            delta.Estimate(estimand).With(notes model delta estimand @ Notes.ofKind NoteKind.Uncertainty cautions))

    /// A function that does not move along a direction is determined, whatever that direction's own estimate.
    let private isUnmoved (estimand: Estimand) (error: float) (direction: SparseVector) : bool =
        let changes =
            (direction.Places, direction.Values)
            ||> Array.map2 (fun place value -> value * SparseVector.item place estimand.Gradient)

        abs (Array.sum changes) <= Double.MaxNumber(1e-6 * Array.sumBy abs changes, 1e-4 * error)

    /// A percentile interval from refits with ζ held. A replicate is kept wherever the function exists in it, even if the
    /// replicate lacks a level or a bound that other parameters need.
    let bootstrap
        (resampling: Resampling)
        (replication: Replication)
        (f: ModelParameters -> Jet)
        (fit: Fit)
        : Result<BootstrappedValue, Problem> =
        Refuse.attempt (fun () ->
            let estimandOf, _ = ModelParameters.Record(f, fit)
            let original, draw = estimandOf fit.State, Intervals.sampler resampling fit
            let error = DeltaMethod(fit.State).StandardError original

            let replicate (seed: int) =
                let state, undetermined = PartialRefit.run fit (draw seed)
                let found = estimandOf { state with Model = { state.Model with Threads = 1 } }

                if Double.IsFinite found.Value && List.forall (isUnmoved found error) undetermined then
                    [| found.Value |]
                else
                    Refuse.because ProblemKind.Unavailable "The function has no finite estimate there."

            let sorted = Replicates.sortedEntry (Replicates.run replication fit 1 replicate) 0
            let failed = replication.Replicates - sorted.Length

            BootstrappedValue(
                original.Value,
                replication,
                sorted,
                Notes.ofKind
                    NoteKind.Uncertainty
                    [ yield! Replicates.tooFew "bootstrap's interval" replication.Level sorted.Length
                      if failed > 0 then
                          $"In {failed} of the {replication.Replicates} replicates the fit failed or the function does not exist. The interval comes from the others."
                      if resampling = Resampling.Parametric then
                          yield! Cautions.ignoresCovariance "The parametric bootstrap" fit.Model ]
            ))
