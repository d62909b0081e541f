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

/// The profile likelihood of λ.
[<RequireQualifiedAccess>]
module Skewness =
    let private profileOf (fit: Fit) : Profile * ProfilePoint =
        let solution = fit.Solution

        if solution.Status = LambdaStatus.Absent then
            Refuse.because ProblemKind.Unavailable $"'{fit.Family}' has no λ. Fit a power logit model."

        let profile = Profile(solution.Density.Objective, solution.Settings.Penalized)
        let found = solution.Density.Iterate

        // A fit with λ fixed did not take the third derivatives that the penalty's slope needs.
        if solution.Status = LambdaStatus.Fixed then
            profile, profile.Describe(defaultArg (profile.Newton.Maximize(Full, found.Theta)) found)
        else
            profile, profile.Describe found

    let private intervalOf (level: float) (fit: Fit) : Interval =
        let critical, (profile, peak) = Special.criticalValue level, profileOf fit

        if fit.LambdaStatus = LambdaStatus.Fixed then
            Refuse.because ProblemKind.Unavailable "λ is fixed, so it has no interval. Let it be estimated."

        // A second peak above the cut-off belongs to the interval, so the ends are sought beyond the outermost one.
        let height = peak.Value - 0.5 * critical * critical

        let inside =
            ProfileWalk.scan profile (peak.Value - height) peak
            |> Array.filter (fun point -> point.Value > height + 0.05 || point.Lambda = peak.Lambda)

        let bound direction start otherwise =
            ProfileWalk.descendTo profile height direction start |> Option.fold (fun _ point -> point.Lambda) otherwise

        { Lower = bound -1.0 inside[0] 0.0; Upper = bound 1.0 (Array.last inside) infinity }

    /// The λ at which the maximized profile is within χ²₁/2 of its peak. The ends may be 0 and infinity.
    let interval (level: float) (fit: Fit) : Result<Interval, Problem> = Refuse.attempt (fun () -> intervalOf level fit)

    /// The profile and the penalized profile at these values of λ, on the scale of the fit's log-likelihood.
    let profileAt (watch: Watch) (lambdas: float seq) (fit: Fit) : Result<LambdaPoint list, Problem> =
        Refuse.attempt (fun () ->
            let lambdas, (profile, peak) = Seq.toArray lambdas, profileOf fit
            lambdas |> Array.iter Require.lambda
            let tally, shift = Tally(watch, lambdas.Length), fit.LogLikelihood - peak.LogLikelihood
            let shifted (value: float) = Some(value + shift) |> Option.filter Double.IsFinite

            // Each point is reached from the estimate in short steps, so that it stays on the estimate's branch.
            let reach (lambda: float) =
                let target = profile.PositionOf lambda
                let steps = int (abs (target - peak.Position) / 1.5)

                let stage (from: ProfilePoint) (k: int) =
                    profile.MoveTo(from, peak.Position + (target - peak.Position) * float k / float (steps + 1), Rough)

                let point = profile.Move(List.fold stage peak [ 1..steps ], lambda, Full)

                { Lambda = lambda
                  LogLikelihood = shifted point.LogLikelihood
                  Penalized = shifted point.Penalized }

            Work.init fit.Model.Threads lambdas.Length (fun i -> tally.Run(fun () -> reach lambdas[i])) |> List.ofArray)

    /// The profiles on a grid that spans λ's 99.5% interval, or goes well into the flat part if that has no end.
    let profile (watch: Watch) (fit: Fit) : Result<LambdaPoint list, Problem> =
        Refuse.attempt (fun () ->
            let profile, peak = profileOf fit

            let range =
                if fit.LambdaStatus = LambdaStatus.Fixed then
                    { Lower = 0.0; Upper = infinity }
                else
                    intervalOf 0.995 fit

            let lower, upper =
                profile.PositionOf range.Lower, min (peak.Position + 2.5) (profile.PositionOf range.Upper)

            List.sort (peak.Lambda :: [ for k in 0..40 -> profile.LambdaAt(lower + (upper - lower) * float k / 40.0) ])
            |> List.distinct)
        |> Result.bind (fun lambdas -> profileAt watch lambdas fit)
