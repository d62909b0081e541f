namespace PLreg.Core

/// How λ is estimated.
[<RequireQualifiedAccess>]
type Estimator =
    /// The profile likelihood of λ is penalized by half the logarithm of its information.
    | PenalizedMaximumLikelihood
    /// Plain maximum likelihood.
    | MaximumLikelihood

/// What a choice of ζ makes best.
[<RequireQualifiedAccess>]
type ZetaCriterion =
    /// The least Υ.
    | Upsilon
    /// The greatest log-likelihood.
    | Likelihood

/// How the estimates' covariance is found.
[<RequireQualifiedAccess>]
type Covariance =
    /// The inverse of the observed information.
    | Observed
    /// The sandwich estimator, with no small-sample factor.
    | Robust
    /// The sandwich estimator with scores summed within the values of a column.
    | Clustered of column: string

[<NoEquality; NoComparison>]
type internal Family =
    | PowerLogitFamily of generator: Generator
    | Choosing of family: GeneratorFamily * criterion: ZetaCriterion
    | BetaFamily
    | OwnFamily of likelihood: Likelihood

/// What to fit, and how. Start with `Model.create` and change it with the `Model.with…` functions.
[<NoEquality; NoComparison>]
type Model =
    internal
        { Text: string
          Family: Family
          Link: Link
          DispersionLink: DispersionLink
          Lambda: float option
          Estimator: Estimator
          Bounds: float * float
          Weights: string option
          Subset: string option
          Drop: int list
          References: Map<string, string>
          Covariance: Covariance
          Integration: Integration option
          Restricted: bool
          Threads: int }

    /// The formula.
    member this.Formula: string = this.Text

module internal Specification =
    let create (formula: string) (family: Family) : Model =
        { Text = formula
          Family = family
          Link = Link.logit
          DispersionLink = DispersionLink.log
          Lambda = None
          Estimator = Estimator.PenalizedMaximumLikelihood
          Bounds = 0.0, 1.0
          Weights = None
          Subset = None
          Drop = []
          References = Map.empty
          Covariance = Covariance.Observed
          Integration = None
          Restricted = false
          Threads = System.Environment.ProcessorCount }

    let isPowerLogit (model: Model) : bool = model.Family.IsPowerLogitFamily || model.Family.IsChoosing

    /// The paper's name for the models with this fixed λ, or with none.
    let prefix (lambda: float option) : string =
        match lambda with
        | Some 0.0 -> "log-log"
        | Some 1.0 -> "GJS"
        | _ -> "PL"

    let partNames (model: Model) : string list =
        match model.Family with
        | BetaFamily -> [ "mean"; "precision" ]
        | OwnFamily likelihood -> likelihood.Parts
        | _ -> [ "median"; "dispersion" ]

    let law (model: Model) : Law =
        match model.Family with
        | PowerLogitFamily generator -> Law.powerLogit generator model.Link model.DispersionLink
        | BetaFamily -> Law.beta model.Link model.DispersionLink
        | OwnFamily likelihood -> Law.ofLikelihood likelihood
        | Choosing(family, _) ->
            Refuse.argument $"This needs a value of zeta for the {family.Name} generator. Give one."

    let settings (model: Model) : Settings =
        { Lambda = model.Lambda
          Penalized = model.Estimator = Estimator.PenalizedMaximumLikelihood
          Integration = model.Integration
          Restricted = model.Restricted
          Threads = model.Threads }

    let validate (model: Model) : unit =
        model.Bounds ||> Require.bounds
        model.Lambda |> Option.iter Require.lambda

        if model.Threads < 1 then
            Refuse.argument $"The number of threads is {model.Threads}, but must be at least 1."

        if model.Lambda.IsSome && not (isPowerLogit model) then
            Refuse.argument "lambda belongs to power logit models, and this family has none. Leave it out."

        if model.Family.IsOwnFamily && (model.Link <> Link.logit || model.DispersionLink <> DispersionLink.log) then
            Refuse.argument
                "A likelihood of your own applies its links itself, so the model's links would be ignored. Leave them out."

        match model.Family with
        | PowerLogitFamily generator -> generator.Law |> ignore
        | Choosing(family, _) ->
            let lower, upper = family.Range

            if not (lower > 0.0 && lower < upper && upper < infinity) then
                Refuse.argument
                    $"The range for zeta, {Words.number lower} to {Words.number upper}, must be positive, finite and increasing."
        | _ -> ()
