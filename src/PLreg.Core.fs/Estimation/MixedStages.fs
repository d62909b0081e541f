/// The stages after a marginal likelihood's peak is found: confirms it,
/// puts parameters on their boundary, and refines the integral.
module internal PLreg.Core.MixedStages

/// Quadrature nodes are added until that changes the log-likelihood by less than this.
let settledValue: float = 0.002

/// Nor may finer nodes change a standard error by more than this share.
let private settledErrors = 0.01

/// Nor may finer nodes move the estimates by more than this many squared standard errors.
let private settledDistance = 9e-6

/// A column of Λ is 0 if it is within this many squared standard errors of 0, which is where Newton's steps leave it.
let private zeroDistance = 1e-5

/// A series counts as uncorrelated if its nearest times have a correlation below this.
let private negligibleCorrelation = 1e-3

/// λ is left alone if it is within this many squared standard errors of its peak.
let private lambdaDistance = 1e-6

/// Goes on from a maximum until the information is exact, and confirms it in λ too.
let confirm (plan: LambdaPlan) (responses: float[]) (objective: Objective) (maximum: Maximum) : Maximum =
    match plan with
    | FreeLambda penalized when maximum.Status <> LambdaStatus.Unbounded ->
        let profile = Profile(objective, responses, penalized)
        let point = profile.Describe(profile.Newton.Confirm maximum.Iterate)

        let atPeak =
            point.Lambda = 0.0 && point.Slope <= 0.0
            || point.Slope * point.Slope <= lambdaDistance * objective.UnitWeight * abs point.Curvature

        if atPeak || not (ProfileWalk.usable point) then
            Maximization.ofPeak false point
        else
            Maximization.ofPeak
                false
                (profile.Describe(profile.Newton.Confirm (ProfileWalk.climb Full profile point).Iterate))
    | _ ->
        let found = Newton(objective, Second, Maximization.held plan objective).Confirm maximum.Iterate
        { maximum with Iterate = found; Found = found.Converged }

let private orderFor (plan: LambdaPlan) : Order = if plan = FreeLambda true then Third else Second

/// The maximum of an objective from a θ that is close to it. `maximum` is the earlier one that this continues.
let resume
    (plan: LambdaPlan)
    (responses: float[])
    (objective: Objective)
    (theta: float[])
    (maximum: Maximum)
    : Maximum option =
    Newton(objective, orderFor plan, Maximization.held plan objective).Maximize(Full, theta)
    |> Option.map (fun found ->
        confirm
            plan
            responses
            objective
            { maximum with Iterate = { found with Iterations = found.Iterations + maximum.Iterate.Iterations } })

let thetaAndModes (maximum: Maximum) : (float[] * float[]) option =
    maximum.Iterate.Sums.WarmStart |> Option.map (fun near -> maximum.Iterate.Theta, near.Modes)

/// The parameters of the columns of Λ that have gone to 0,
/// with the autocorrelation of a term that has no variance left.
let private vanished (mixed: Mixed) (iterate: Iterate) : int[] =
    let theta, information = iterate.Theta, iterate.Sums.Information

    [| for term in mixed.Terms do
           for _, column in Variances.entries term.Order |> Array.indexed |> Array.groupBy (snd >> snd) do
               let places = column |> Array.map (fun (index, _) -> term.FirstParameter + index)
               let distance = places |> Array.sumBy (fun i -> abs information[i, i] * theta[i] * theta[i])

               if
                   distance < zeroDistance * mixed.Fixed.TotalWeight / float mixed.Fixed.Rows
                   && places |> Array.forall (fun i -> abs theta[i] < 0.1)
               then
                   yield! places
                   yield! term.PriorPlaces |]

/// The parameters of the series that are uncorrelated. The likelihood does not depend on such an autocorrelation unless
/// some times are one step apart; and with one row at each time, the series is then only more noise, and its variance
/// is put at 0.
let private uncorrelated (mixed: Mixed) (theta: float[]) : int[] =
    [| for term in mixed.Terms do
           match term.Term.Prior.Serial with
           | Some { Grid = grid; Correlation = Some correlation } ->
               let times = (Factors.present term.Term.Codes grid.Gaps.Length).Length

               let shortest = TimeGrid.shortestInterval grid
               let correlationAt (at: float[]) = correlation (Variances.ofPrior term at) shortest

               let canBeZero =
                   not (Array.contains 1 grid.Gaps)
                   && term.Term.Prior.Parameters |> Array.forall (fun own -> own.Upper < infinity)
                   && correlationAt (Array.zeroCreate theta.Length) = 0.0

               if abs (correlationAt theta) < negligibleCorrelation then
                   if mixed.Fixed.Likelihood.InFirstPart term.Part && mixed.Fixed.TotalWeight <= float times then
                       yield term.FirstParameter
                       yield! term.PriorPlaces
                   elif canBeZero then
                       yield! term.PriorPlaces
           | _ -> () |]

/// A maximum, with the model and the quadrature nodes that it belongs to.
[<NoEquality; NoComparison>]
type Stage = { Mixed: Mixed; Fineness: int option; Objective: Objective; Maximum: Maximum }

/// Goes on from a stage with another model or other nodes, at θ.
let private movedTo
    (marginal: Marginal)
    (plan: LambdaPlan)
    (mixed: Mixed)
    (fineness: int option)
    (theta: float[])
    (from: Stage)
    : Stage option =
    let iterate = from.Maximum.Iterate
    let sharp = Some iterate |> Option.filter (fun own -> own.Sums.WarmStart |> Option.exists _.Sharp.IsNone)

    let objective =
        marginal.Objective(
            mixed,
            fineness,
            thetaAndModes from.Maximum |> Option.map (fun (_, modes) -> theta, modes),
            ?sharp = sharp
        )

    resume plan mixed.Fixed.Responses objective theta from.Maximum
    |> Option.map (fun maximum -> { Mixed = mixed; Fineness = fineness; Objective = objective; Maximum = maximum })

let moved (marginal: Marginal) (plan: LambdaPlan) (mixed: Mixed) (fineness: int option) (from: Stage) : Stage option =
    movedTo marginal plan mixed fineness from.Maximum.Iterate.Theta from

/// Holds the parameters that have reached their boundary, and maximizes over the rest.
let rec onBoundary (marginal: Marginal) (plan: LambdaPlan) (stage: Stage) : Stage =
    let iterate = stage.Maximum.Iterate

    let atBarriers =
        Barriers.pressed marginal.Barriers iterate.Theta (fun place -> iterate.Sums.Information[place, place])

    let fresh (places: int[]) = Array.except stage.Mixed.Zeroed places
    let zeros = fresh (Array.append (vanished stage.Mixed iterate) (uncorrelated stage.Mixed iterate.Theta))
    let theta = iterate.Theta |> Array.mapi (fun place value -> if Array.contains place zeros then 0.0 else value)

    // A variance that goes to 0 may release another parameter from its barrier.
    match (if zeros.Length > 0 then zeros else fresh atBarriers) with
    | [||] -> stage
    | places ->
        stage
        |> movedTo
            marginal
            plan
            { stage.Mixed with Zeroed = Array.append stage.Mixed.Zeroed places }
            stage.Fineness
            theta
        |> Option.map (onBoundary marginal plan)
        |> Option.defaultValue stage

/// How much finer nodes change the log-likelihood, and whether they leave the estimates and their errors as they are.
let private refinement (marginal: Marginal) (plan: LambdaPlan) (fineness: int) (stage: Stage) : float * bool =
    let iterate = stage.Maximum.Iterate

    let finer =
        marginal.Objective(stage.Mixed, Some(fineness + 1), thetaAndModes stage.Maximum).Evaluate
            Second
            iterate.Rounding
            iterate.Theta

    let change, held = finer.Value - iterate.Sums.Value, Maximization.held plan stage.Objective

    // Rounding a kink off already moves the estimates and their errors by more than is otherwise allowed.
    let leniency = if stage.Mixed.Fixed.Likelihood.Kinked then 5.0 else 1.0

    let agrees (coarse: Cholesky) (fine: Cholesky) =
        let a, b, drift = Cholesky.inverse coarse, Cholesky.inverse fine, Array.map2 (-) finer.Score iterate.Sums.Score

        Dense.dot drift (Cholesky.solve fine drift) < leniency * leniency * settledDistance * stage.Objective.UnitWeight
        && Seq.init a.Size id
           |> Seq.forall (fun i -> abs (a[i, i] - b[i, i]) <= 2.0 * leniency * settledErrors * b[i, i])

    change,
    abs change < 0.5 * settledValue
    && stage.Maximum.Found
    && (Option.map2 agrees iterate.Factor (Cholesky.factor held finer.Information) |> Option.contains true)

/// Adds quadrature nodes until the results settle.
let rec refined (marginal: Marginal) (plan: LambdaPlan) (failures: int) (from: Stage) : Stage * Integral =
    let stage = onBoundary marginal plan from
    let iterate = stage.Maximum.Iterate

    match stage.Fineness with
    | None ->
        stage,
        ByLaplace(
            lazy
                (thetaAndModes stage.Maximum
                 |> Option.map (fun (theta, modes) -> LaplaceError.estimate stage.Mixed iterate.Rounding modes theta)
                 |> Option.defaultValue nan)
        )
    | Some fineness ->
        let change, settled = refinement marginal plan fineness stage
        let failures = if stage.Maximum.Found then failures else failures + 1

        // Coarse nodes can keep a search from converging, but two refinements show whether that is the cause.
        (if settled || failures > 2 || fineness = AdaptiveQuadrature.Finest stage.Mixed then
             None
         else
             moved marginal plan stage.Mixed (Some(fineness + 1)) stage)
        |> Option.map (refined marginal plan failures)
        |> Option.defaultValue (stage, ByQuadrature(fineness, change))
