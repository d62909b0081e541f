namespace PLreg.Core

open System

/// The profile log-likelihood at one λ.
type LambdaPoint =
    {
        /// λ.
        Lambda: float
        /// The log-likelihood, maximized over the other parameters; None where that failed.
        LogLikelihood: float option
        /// The same with the penalty; None also where λ's information is not positive.
        Penalized: float option
    }

/// The profile likelihood of λ. It ignores clusters and a robust covariance, as the fit's warnings say.
[<RequireQualifiedAccess>]
module Skewness =
    /// The longest step in λ's position that stays on the same local maximum in the other parameters.
    let private longestStep = 1.5

    /// The default grid goes at most this far above the estimate in position, by when the profile has levelled off.
    let private furthestAboveEstimate = 2.5

    let private requireLambda (fit: Fit) : unit =
        if fit.Solution.Status = LambdaStatus.Absent then
            Refuse.because ProblemKind.Unavailable $"'{fit.Family}' has no λ. Fit a power logit model."

    let private profileOf (fit: Fit) : Profile * ProfilePoint =
        requireLambda fit
        LambdaInterval.profileOf fit.Solution

    let private intervalOf (level: float) (fit: Fit) : Interval =
        Require.level level
        requireLambda fit

        if fit.LambdaStatus = LambdaStatus.Fixed then
            Refuse.because ProblemKind.Unavailable "λ is fixed, so it has no interval. Let it be estimated."

        let lower, upper = LambdaInterval.exact level fit.Solution
        { Lower = lower; Upper = upper }

    /// The λ at which the maximized profile is within χ²₁/2 of its peak. The ends may be 0 and infinity.
    let interval (level: float) (fit: Fit) : Result<Interval, Problem> = Refuse.attempt (fun () -> intervalOf level fit)

    /// The profile and the penalized profile at these values of λ, on the scale of the fit's log-likelihood.
    let profileAt (watch: Watch) (lambdas: float seq) (fit: Fit) : Result<LambdaPoint list, Problem> =
        Refuse.attempt (fun () ->
            let lambdas, (profile, peak) = Seq.toArray lambdas, profileOf fit
            lambdas |> Array.iter Require.lambda
            let counter, shift = ProgressCounter(watch, lambdas.Length), fit.LogLikelihood - peak.LogLikelihood
            let shifted (value: float) = Some(value + shift) |> Option.filter Double.IsFinite

            // Each point is reached from the estimate in short steps, so that it follows the estimate's local maximum.
            let reach (lambda: float) =
                let target = profile.PositionOf lambda
                let steps = int (abs (target - peak.Position) / longestStep)

                let stage (from: ProfilePoint) (k: int) =
                    profile.MoveTo(from, peak.Position + (target - peak.Position) * float k / float (steps + 1), Rough)

                let point = profile.Move(List.fold stage peak [ 1..steps ], lambda, Full)

                { Lambda = lambda
                  LogLikelihood = shifted point.LogLikelihood
                  Penalized = shifted point.Penalized }

            Work.init fit.Model.Threads lambdas.Length (fun i -> counter.Run(fun () -> reach lambdas[i]))
            |> List.ofArray)

    /// The profiles on a grid that spans λ's 99.5% interval, or goes well into the level part if that has no end.
    let profile (watch: Watch) (fit: Fit) : Result<LambdaPoint list, Problem> =
        Refuse.attempt (fun () ->
            let profile, peak = profileOf fit

            let range =
                if fit.LambdaStatus = LambdaStatus.Fixed then
                    { Lower = 0.0; Upper = infinity }
                else
                    intervalOf 0.995 fit

            let lower, upper =
                profile.PositionOf range.Lower,
                min (peak.Position + furthestAboveEstimate) (profile.PositionOf range.Upper)

            List.sort (peak.Lambda :: [ for k in 0..40 -> profile.LambdaAt(lower + (upper - lower) * float k / 40.0) ])
            |> List.distinct)
        |> Result.bind (fun lambdas -> profileAt watch lambdas fit)
