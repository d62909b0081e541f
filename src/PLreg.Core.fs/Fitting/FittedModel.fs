namespace PLreg.Core

open System

/// A curve or a surface in a fitted model, or a random effect that is written as one.
[<Sealed>]
type Smooth internal (state: FitState, fitted: FittedSmooth) =
    let syntax, finite = fitted.Piece.Syntax, Some >> Option.filter Double.IsFinite
    let covariates = if syntax.Kind = RandomEffect then [] else syntax.Covariates

    member internal _.State: FitState = state
    member internal _.Fitted: FittedSmooth = fitted

    /// The part of the formula, named as a coefficient's is.
    member _.Part: string = state.Parts[fitted.Part].Part.Name

    /// Its name, such as "s(x)", "s(lon,lat)" or "s(x):kinda".
    member _.Term: string = state.Parts[fitted.Part].Part.Prefix + fitted.Piece.Label

    /// The variables that it is a function of: one for a curve, two for a surface, none for a random effect.
    member _.Covariates: string list = List.map Expression.label covariates

    /// The range of each covariate in the rows that the model was fitted to.
    member _.Ranges: Interval list =
        List.init covariates.Length (fun axis ->
            let basis = SmoothEncoding.basisIn state.Schema.Learned syntax
            { Lower = basis.Lowers[axis]; Upper = basis.Uppers[axis] })

    /// The effective degrees of freedom: 1 for a straight line. NaN if the fit did not converge.
    member _.Edf: float = fitted.Test.Edf

    /// The χ² statistic of the test that the smooth is 0 everywhere.
    member _.Statistic: float option = finite fitted.Test.Statistic

    /// That test's degrees of freedom, which need not be whole.
    member _.DegreesOfFreedom: float option = finite fitted.Test.Degrees

    /// That test's approximate p-value.
    member _.PValue: float option = finite fitted.Test.PValue

/// Estimates and fit statistics, with all that prediction needs. This is what a saved model holds.
[<StructuredFormatDisplay("{Printed}")>]
type FittedModel internal (state: FitState, summary: FittedModel -> string) =
    /// Where each reported coefficient stands among the parameters.
    let places =
        let all = Array.init state.Covariance.Size id

        match state.Lambda with
        | Some(place, _) when state.Search.Status.IsFixed -> Array.removeAt place all
        | _ -> all

    /// Each coefficient, with its test and its interval.
    let described =
        lazy
            (let delta, found = lazy DeltaMethod state, ResizeArray<Coefficient * EstimatedValue>()
             let mutable place = 0

             for { Part = part; Names = names; Coefficients = estimates } in state.Parts do
                 for j in 0 .. names.Length - 1 do
                     let error = sqrt (max 0.0 state.Covariance[place, place])

                     let isTested =
                         not (
                             part.IsSkewness || part.IsShape || part.IsCutpoint || Array.contains place state.Confounded
                         )

                     let value =
                         if Double.IsFinite error && state.SmallSample.Value.IsSome then
                             delta.Value.Estimate(
                                 Estimand(estimates[j], SparseVector.single (delta.Value.OfFixed place) 1.0)
                             )
                         else
                             EstimatedValue(estimates[j], error)

                     if not (part.IsSkewness && state.Search.Status.IsFixed) then
                         found.Add(
                             { Part = part.Name
                               Term = names[j]
                               Estimate = estimates[j]
                               StandardError = Some error |> Option.filter Double.IsFinite
                               Z = if isTested then value.Z else None
                               PValue = if isTested then value.PValue else None },
                             value
                         )

                     place <- place + 1

             found.ToArray())

    /// λ's 95% interval, if it spans a factor of ten and reaches much further than λ's standard error suggests.
    let weakLambda () =
        let understated (interval: Interval) =
            let place, lambda = state.Lambda.Value
            let reach = Special.criticalValue 0.95 * sqrt state.Covariance[place, place]
            state.Model.Covariance <> Covariance.Observed || not (interval.Upper < lambda + 1.2 * reach)

        (if state.Search.Status = LambdaStatus.Estimated then state.LambdaInterval 0.95 else None)
        |> Option.filter (fun interval -> interval.Upper > 10.0 * interval.Lower && understated interval)

    let weakLambdaNote (interval: Interval) =
        let show = Words.significant 3
        let upTo = if Double.IsFinite interval.Upper then "to " + show interval.Upper else "up"
        $"λ is weakly determined, from {show interval.Lower} {upTo}, so the dispersion's errors and p-values are too small."

    let explained (value: Explained -> float) =
        state.Statistics.Explained.Value |> Option.map value |> Option.filter Double.IsFinite

    /// Whether the errors understate how far λ, and with it the dispersion, may be from their estimates.
    member internal _.HasDoubtfulLambda: bool =
        state.Search.Status = LambdaStatus.AtZero
        || state.Search.Status = LambdaStatus.Unbounded
        || weakLambda().IsSome

    member internal _.State: FitState = state
    member internal _.Places: int[] = places

    /// The number of parameters that the AIC counts.
    member internal _.Parameters: int =
        places.Length + (state.Parts |> Array.sumBy (fun part -> part.Latent |> Array.sumBy _.Estimates.Length))

    /// Which of the coefficients is λ, if that was estimated.
    member internal _.LambdaIndex: int option =
        state.Lambda |> Option.bind (fun (place, _) -> Array.tryFindIndex ((=) place) places)

    /// The model that was fitted, with ζ as it was chosen.
    member _.Model: Model = state.Model

    /// The generator's or the likelihood's name, such as "t" or "beta".
    member _.Family: string = state.Law.Name

    /// ζ, given, chosen or estimated, if the generator has one.
    member _.Zeta: float option = state.Law.Standardized |> Option.bind _.Generator.Zeta

    /// How ζ was chosen, if it was.
    member _.ZetaChoice: ZetaChoice option = state.Search.Choice

    /// λ, estimated or fixed, in a power logit model.
    member _.Lambda: float option = Option.map snd state.Lambda

    /// What became of λ.
    member _.LambdaStatus: LambdaStatus = state.Search.Status

    /// The estimator. A model without λ has nothing to penalize.
    member _.Estimator: Estimator = if state.Lambda.IsSome then state.Model.Estimator else Estimator.MaximumLikelihood

    /// The estimated parameters, part by part.
    member _.Coefficients: Coefficient list = [ for coefficient, _ in described.Value -> coefficient ]

    /// The same, each with any adjusted error and its degrees of freedom.
    member _.CoefficientValues: EstimatedValue list = [ for _, value in described.Value -> value ]

    /// The generator's estimated shapes.
    member this.Shapes: ShapeEstimate list =
        [ for part in state.Parts do
              match part.Part with
              | Part.Shape shape ->
                  ShapeEstimate(
                      shape,
                      this.Coefficients |> List.find (fun own -> own.Part = part.Part.Name && own.Term = part.Names[0])
                  )
              | _ -> () ]

    /// The standard deviations and correlations of the random effects, part by part.
    member _.Random: RandomParameter list =
        [ for part in state.Parts do
              for latent in part.Latent |> Array.filter _.Term.Prior.HasLevels do
                  for estimate in latent.Estimates ->
                      RandomParameter(part.Part.Name, latent, estimate, state.SmallSample) ]

    /// The smooths, in the formula's order.
    member _.Smooths: Smooth list = [ for smooth in state.Smooths -> Smooth(state, smooth) ]

    /// How the latent terms were integrated out; None if the likelihood has no integral.
    member _.Integration: Integration option = state.Integral |> Option.map _.Method

    /// The coefficients' covariance, with NaN in the row and column of one that has no standard error.
    /// It is formed when it is asked for, and raises an ArgumentException beyond 20,000 coefficients.
    member _.Covariance: float[,] =
        if places.Length > Limits.covarianceOrder then
            Refuse.because
                ProblemKind.TooLarge
                $"The covariance of {places.Length} coefficients is past the limit of {Limits.covarianceOrder} for a full matrix. Each coefficient has its standard error, and tests need no matrix."

        array2D (BlockCovariance.writtenOut (BlockCovariance.select places state.Covariance))

    /// The number of rows used, each counted as often as its weight says.
    member _.Observations: float = state.Rows.Observations

    /// The number of rows used.
    member _.RowsUsed: int = state.Rows.Used

    /// The number of rows left out for a missing value.
    member _.RowsMissing: int = state.Rows.Missing

    /// The number of rows left out on request or for a weight of 0.
    member _.RowsExcluded: int = state.Rows.Excluded

    /// The number of rows that fail the subset's condition.
    member _.RowsOutsideSubset: int = state.Rows.OutsideSubset

    /// The log-likelihood at the estimates, without the penalty, on the scale of the model's bounds.
    member _.LogLikelihood: float = state.Statistics.LogLikelihood

    /// Akaike's criterion. It counts the variances and an estimated λ, even at 0, and ζ only if it was estimated with the rest.
    member this.Aic: float = 2.0 * float this.Parameters - 2.0 * state.Statistics.LogLikelihood

    /// The criterion by which models with smooths compare: the log-likelihood at the fitted smooths, with groups still
    /// integrated out, and their effective degrees of freedom. Without smooths it is the AIC.
    member this.ConditionalAic: float option =
        if this.Smooths |> List.forall _.Covariates.IsEmpty then
            Some this.Aic
        else
            state.Statistics.ConditionalAic.Value

    /// The share of the response's variance, over the rows and new groups, that the fixed terms and the smooths explain.
    member _.MarginalR2: float option = explained _.MarginalR2

    /// The share that the random effects explain with them.
    member _.ConditionalR2: float option = explained _.ConditionalR2

    /// The random effects' share of what the other terms leave; None without any.
    member _.Icc: float option = explained _.Icc

    /// The root mean squared distance of the responses from their fitted means, which use the groups' predicted effects.
    member _.Rmse: float option = explained _.Rmse

    /// Schwarz's criterion, counting parameters as the AIC does.
    member this.Bic: float = log state.Rows.Observations * float this.Parameters - 2.0 * state.Statistics.LogLikelihood

    /// The squared correlation of the first linear predictor with the link of the response; None if the predictor is constant.
    /// The predictor has the groups' predicted effects in it.
    member _.PseudoR2: float option = state.Statistics.PseudoR2.Value

    /// Υ, the mean distance of the ordered quantile residuals from normal scores. Smaller is better.
    member _.Upsilon: float option = state.Statistics.Upsilon.Value

    /// Whether a maximum was reached. If not, the estimates are where the search stopped, and the warnings say why.
    member _.Converged: bool = state.Search.Converged

    /// The Newton steps taken at the final λ.
    member _.Iterations: int = state.Search.Iterations

    /// What a reader of the results should know. The first reading profiles an estimated λ.
    member this.Warnings: string list = Notes.texts this.Notes

    /// The warnings, each with its kind and its remedies.
    member _.Notes: Note list =
        state.Warnings @ Notes.ofKind NoteKind.Boundary (weakLambda () |> Option.map weakLambdaNote |> Option.toList)

    /// The same model in another state.
    member internal _.With(other: FitState) : FittedModel = FittedModel(other, summary)

    member internal this.Printed: string = summary this

    /// The summary.
    override this.ToString() : string = this.Printed

/// A fitted model with the rows it was fitted to, which diagnostics and further inference need.
[<Sealed>]
type Fit
    internal
    (
        state: FitState,
        prepared: Prepared,
        solution: Solution,
        information: Lazy<Information>,
        summary: FittedModel -> string
    ) =
    inherit FittedModel(state, summary)

    member internal _.Prepared: Prepared = prepared
    /// The design of each predictor, on the rows used.
    member internal _.Designs: Design[] = Solution.designs state.Law prepared.Sample

    member internal _.Information: Information = information.Value

    /// Refuses a fit that did not converge.
    member internal _.Solution: Solution = Solution.requireConverged solution

    /// The numbers of the rows used, counted from 1. Results by row come in this order.
    member _.Rows: int[] = Array.copy prepared.Frame.Rows

    /// The responses of the rows used, on the scale of the model's bounds. An interval is given as its midpoint.
    member _.Responses: float[] =
        Response.recorded (Schema.variablesOn prepared.Schema prepared.Frame) prepared.Schema.Response
