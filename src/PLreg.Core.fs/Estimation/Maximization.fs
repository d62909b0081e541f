namespace PLreg.Core

/// What became of λ.
[<RequireQualifiedAccess>]
type LambdaStatus =
    /// The model has no λ.
    | Absent
    /// It was given.
    | Fixed
    /// Its estimate is positive and finite.
    | Estimated
    /// Its estimate is exactly 0, the log-log model.
    | AtZero
    /// The likelihood rises for ever with λ. The estimate is the least λ within 1e-6 of the limiting log-likelihood.
    | Unbounded

/// What a search is to do about λ.
type internal LambdaPlan =
    | NoLambda
    | FixedLambda of value: float
    | FreeLambda of penalized: bool

/// Evidence that a search may have missed the highest maximum.
type internal Doubt =
    /// Another maximum is about as high.
    | RivalMaximum
    /// The profile of λ was still rising where its range ends.
    | RangeEnded

/// Where a search ended.
[<NoEquality; NoComparison>]
type internal Maximum =
    {
        Iterate: Iterate
        Status: LambdaStatus
        /// Whether what was maximized has a maximum there.
        Found: bool
        Doubt: Doubt option
    }

/// Finds the highest maximum of any objective.
module internal Maximization =
    let private withLambdaHeld (space: SearchSpace) (held: int[]) (lambda: float) : Iterate option =
        let newton = Newton(space.Objective, Second, held)

        let finish (near: Iterate -> Sums option) (rough: Iterate) =
            let stepped = if rough.Converged then Array.map2 (+) rough.Theta rough.Step else rough.Theta

            newton.Maximize(Full, stepped, ?near = near rough)
            |> Option.orElseWith (fun () -> newton.Maximize(Full, rough.Theta, ?near = near rough))
            |> Option.map (fun found -> { found with Iterations = found.Iterations + rough.Iterations })

        let best (space: SearchSpace) (refine: Iterate -> Iterate option) =
            let starts = space.Starts lambda

            SearchSpace.firstFit (Newton(space.Objective, Second, held)) starts
            |> Option.bind refine
            |> Option.map (Restarts.orAnyMaximum space held starts)
            |> Option.map (fun found ->
                if found.Converged then
                    defaultArg (Restarts.higher space held (fun () -> starts.Tail) found) found
                else
                    found)

        space.Subsample()
        |> Option.bind (fun small -> best small Some)
        |> Option.filter _.Converged
        |> Option.bind (finish (fun _ -> None))
        |> Option.filter _.Converged
        |> Option.orElseWith (fun () -> best space (finish (fun rough -> Some rough.Sums)))

    /// The entries of θ that Newton's method leaves alone: λ, which has a search of its own.
    let held (plan: LambdaPlan) (objective: Objective) : int[] =
        if plan = NoLambda then [||] else [| LambdaEntry.place objective.Size |]

    let ofPeak (unbounded: bool) (peak: ProfilePoint) : Maximum =
        { Iterate = peak.Iterate
          Status =
            if unbounded then LambdaStatus.Unbounded
            elif peak.Lambda = 0.0 then LambdaStatus.AtZero
            else LambdaStatus.Estimated
          Found = peak.Value > -infinity
          Doubt = None }

    /// None if the likelihood is finite at no start.
    let run (plan: LambdaPlan) (space: SearchSpace) : Maximum option =
        let holding (status: LambdaStatus) (lambda: float) =
            withLambdaHeld space (held plan space.Objective) lambda
            |> Option.map (fun found -> { Iterate = found; Status = status; Found = found.Converged; Doubt = None })

        match plan with
        | NoLambda -> holding LambdaStatus.Absent nan
        | FixedLambda lambda -> holding LambdaStatus.Fixed lambda
        | FreeLambda penalized ->
            LambdaSearch.maximize space penalized
            |> Option.map (fun found ->
                { ofPeak found.Unbounded found.Point with
                    Doubt = if LambdaSearch.isCutShort space penalized found then Some RangeEnded else None })
        |> Option.map (fun maximum ->
            if Restarts.hasRival space (held plan space.Objective) maximum.Iterate then
                { maximum with Doubt = Some RivalMaximum }
            else
                maximum)
