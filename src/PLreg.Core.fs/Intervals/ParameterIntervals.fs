namespace PLreg.Core

open System

/// How confidence intervals are found.
[<RequireQualifiedAccess>]
type IntervalMethod =
    /// From the standard errors, and for λ from its profile. Summaries print these, but for a few that are known to fail.
    | Wald
    /// The values that a likelihood ratio does not reject, by χ².
    | Profile
    /// The same, with a critical value for each end from a parametric bootstrap.
    | Calibrated

/// A confidence interval for each of a model's parameters, all by one method.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type ParameterIntervals
    internal
    (
        model: FittedModel,
        method: IntervalMethod,
        level: float,
        intervals: Interval option list,
        warnings: Note list,
        summary: ParameterIntervals -> string,
        profiled: int list
    ) =
    let coefficients, random = List.splitAt model.Coefficients.Length intervals

    /// The model whose parameters they are.
    member _.Model: FittedModel = model

    /// How they were found.
    member _.Method: IntervalMethod = method

    /// The confidence level.
    member _.Level: float = level

    /// One for each of the model's `Coefficients`. An end is infinite if the data do not bound it.
    member _.Coefficients: Interval option list = coefficients

    /// One for each of the model's `Random` parameters.
    member _.Random: Interval option list = random

    /// The fit's warnings as they apply to these intervals, and what else a reader should know of them.
    member _.Warnings: string list = Notes.texts warnings

    member internal _.Noted: Note list = warnings

    /// Which of Wald's intervals have given way to profiles, beside λ's.
    member internal _.Profiled: int list = profiled

    member internal this.Printed: string = summary this

    /// The model's summary, with these intervals.
    override this.ToString() : string = this.Printed

/// What is said of intervals from the likelihood, and which models cannot have them.
module internal IntervalNotes =
    /// More replicates at an end than this would only fill the memory.
    let private mostReplicates = 100_000

    let private byProfile = Remedy(Setting.Intervals, "Profile")

    let requireCalibration (replicates: int option) (fit: Fit) : unit =
        if fit.Model.Covariance <> Covariance.Observed then
            Refuse.because
                ProblemKind.Unavailable
                ("Calibrated intervals simulate from the model, so they cannot allow for a robust or clustered covariance. "
                 + Message.format
                     $"Use {byProfile} or {Setting.Bootstrap}, which do; or give the clusters a random effect.")

        for count in Option.toList replicates do
            if count < Calibration.fewest || count > mostReplicates then
                Refuse.argument
                    $"The number of replicates for each end is {count}, but must be from {Calibration.fewest} to {mostReplicates}."

        if (Coarsening.like fit.Model fit.Prepared.Sample).IsNone then
            Refuse.because
                ProblemKind.Unavailable
                (Message.format
                    $"The responses' intervals overlap, so they do not show how a simulated response would have been recorded. Use {byProfile}.")

        Law.predictive fit.State.Law |> ignore
        Replicates.copies fit |> ignore

    let warnings (method: IntervalMethod) (found: LikelihoodIntervals.Found) (fit: Fit) : Note list =
        let names =
            [| for coefficient in fit.Coefficients -> $"{coefficient.Part} {coefficient.Term}"
               for parameter in fit.Random -> $"{parameter.Part} {parameter.Label}" |]

        let named (test: int -> bool) = Lookup.where names.Length test |> Array.map (Array.get names)
        let lost = named (fun i -> found.Intervals[i].IsNone)

        // A shape is shown on its own scale, whose ends may be finite.
        let shown (i: int) (ends: Interval) =
            fit.Shapes
            |> List.tryFind (fun shape -> List.tryItem i fit.Coefficients = Some shape.Coefficient)
            |> Option.map (fun shape -> shape.FromLink ends)
            |> Option.defaultValue ends

        let isUnbounded (ends: Interval) = Double.IsInfinity(ends.Upper - ends.Lower)
        let unbounded = named (fun i -> found.Intervals[i] |> Option.exists (shown i >> isUnbounded))
        let uncalibrated = named (fun i -> found.Bootstraps[i] |> List.exists _.Critical.IsNone)
        let bootstraps = List.concat found.Bootstraps |> List.filter _.Critical.IsSome
        let drawn, failed = bootstraps |> List.sumBy _.Drawn, bootstraps |> List.sumBy _.Failed

        let applied = if method = IntervalMethod.Calibrated then Message.within Context.CalibratedIntervals else id

        Notes.map applied fit.State.Warnings
        @ Notes.ofKind
            NoteKind.Uncertainty
            [ if fit.HasDoubtfulLambda then
                  Message.plain
                      "The data say little about λ, and σ's scale depends on it. The dispersion's intervals allow for that, but its errors and p-values do not."
              if unbounded.Length > 0 then
                  Message.plain
                      $"The likelihood levels off without rejecting any value, so the data do not bound {Words.quoted unbounded} on one side or both."
              if lost.Length > 0 then
                  Message.format
                      $"There is no interval for {Words.quoted lost}: the likelihood had no maximum somewhere along the profile. Use fewer terms, or {Setting.Bootstrap}."
              if uncalibrated.Length > 0 then
                  Message.plain
                      $"Most replicates for {Words.quoted uncalibrated} had no maximum, so those are plain profile intervals on one side or both."
              if 10 * failed > drawn then
                  Message.plain
                      $"{failed} of the {drawn} replicates had no maximum, and the calibration comes from the others alone. The model may be too rich for the data."
              if fit.Model.Restricted && method = IntervalMethod.Profile then
                  $"The restricted likelihood has no profile in the {fit.State.Parts[0].Part.Name} part's coefficients, so theirs are the full likelihood's, "
                  + Message.format
                      $"""and lack REML's allowance for a small sample. {Remedy(Setting.Intervals, "Calibrated")} makes up for that.""" ]
